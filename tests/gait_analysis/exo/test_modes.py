"""Live references on ramps, stairs and at a seat, for a scripted wearer."""

from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.core.cycle import generic_table
from gait_analysis.core.modes import NOT_FORWARD_WALKING
from gait_analysis.core.phases import Phases
from gait_analysis.errors import BadInput
from gait_analysis.exo import DeviceJoints, LiveReferences
from gait_analysis.exo.live.choice import FOLLOWABLE
from support.exo import as_arrays, force_line_miss
from support.trajectory_controller import commanded

LEG = [f"right_{joint}" for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")]
DEVICE = DeviceJoints(LEG, lower=[-0.6, 0, -0.8], upper=[2.2, 2.2, 0.9])
RATE, DT = 0.8, 0.01
DAY = (
    *(
        ("stand", 0.2),
        ("sit", 1.8),
        ("sit_to_stand", 1.5),
        ("stand", 1),
        ("level", 2.3),
        ("stairs_up", 5),
        ("level", 1.1),
    ),
    *(("stairs_down", 5), ("stand", 2.5), ("stand_to_sit", 1.5), ("sit", 2)),
)


def live(references, script, each=lambda t: None, copied=False):
    """Drive `references` through (mode, seconds) as a tracker would. The right leg's phase is `RATE` times the time."""
    rows, truth, tick = [], [], 0
    for mode, seconds in script:
        for share in np.arange(0, 1, DT / seconds).tolist()[: round(seconds / DT)]:
            t, tick = tick * DT, tick + 1
            legs = {"left": ((RATE * t + 0.5) % 1, RATE), "right": (RATE * t % 1, RATE)}
            if "sit" in mode or mode == "stand":
                legs = dict.fromkeys(legs, (share, 1 / seconds if "_to_" in mode else 0.0))
            phases = Phases(legs, NOT_FORWARD_WALKING.get(mode, ""), mode=mode)
            references.observe_phase(t, dict(phases) if copied else phases)
            rows.append(references.step(t))
            truth.append(mode)
            each(t)
    return as_arrays(rows, truth=np.array(truth))


def test_a_day_is_followed_continuously_within_the_limits_and_by_newtons_laws():
    references, messages = LiveReferences(1.75, DEVICE, modes=FOLLOWABLE), []
    run = live(references, DAY, lambda t: round(t / DT) % 20 or messages.append((t, references.trajectory())))
    assert not references.warnings
    assert run.valid.all()
    assert (run.mode == run.truth).mean() > 0.9
    assert set(run.state[run.mode == "sit"]) == {"seated"}
    assert np.abs(np.diff(run.joint_velocity, axis=0)).max() <= DEVICE.max_acceleration * DT + 1e-9
    assert np.abs(np.diff(run.com_velocity, axis=0)).max() < 15 * DT
    assert np.abs(np.diff(run.zmp, axis=0)).max() < 6 * DT
    assert np.gradient(run.com, DT, axis=0)[1:-1] == pytest.approx(run.com_velocity[1:-1], abs=0.03)
    sent = commanded(messages, run.joint_position[0], delay_s=0.02)
    assert np.abs(sent.acceleration).max() <= 1.001 * DEVICE.max_acceleration

    # Four strides climb eight stairs, and as many lead down again.
    assert run.zmp[:, 2].max() == pytest.approx(8 * 0.17, abs=0.1)
    assert (run.zmp[-1, 2], run.com[-1, 2]) == pytest.approx((0, 0.55 * 1.75 - 0.32), abs=0.05)
    for mode, start in (("stairs_up", 9.3), ("stairs_down", 15.4)):
        rows = (run.t > start) & (run.t < start + 2)
        stride = generic_table().motion(mode).at(LEG, RATE * run.t[rows])
        assert np.degrees(np.sqrt(np.mean((run.joint_position[rows] - stride) ** 2))) < 1.5
        assert force_line_miss(run.t[rows], run.com[rows], run.zmp[rows]).max() < 0.02
    rising = run.truth == "sit_to_stand"
    knee = generic_table().motion("sit_to_stand").at(LEG[1:2], np.linspace(0, 1, rising.sum()))
    assert np.degrees(np.abs(run.joint_position[rising, 1:2] - knee)).max() < 8
    assert np.median(force_line_miss(run.t[rising], run.com[rising], run.zmp[rising])) < 0.03


@pytest.mark.parametrize(
    ("modes", "mode", "followed"),
    [
        (None, "stairs_up", ""),
        (None, "sit", ""),
        (None, "ramp_up", "level"),
        (["level"], "ramp_up", ""),
        (["stairs_up"], "level", ""),
        (["stairs_up"], "stairs_down", ""),
        (["stairs_up"], "stand", "stand"),
        (["ramp_down"], "ramp_down", "ramp_down"),
        (FOLLOWABLE, "run", ""),
    ],
)
def test_a_device_follows_only_what_it_opted_in_to(modes, mode, followed):
    run = live(LiveReferences(1.75, DEVICE, modes=modes), [(mode, 0.3)])
    assert (run.mode[-1], run.valid[-1]) == (followed, bool(followed))


def test_a_copy_of_the_phases_has_lost_the_stairs_pace_and_holds():
    assert not live(LiveReferences(1.75, DEVICE, modes=FOLLOWABLE), [("stairs_up", 0.3)], copied=True).valid.any()


def test_the_odometrys_height_overrules_the_tables_and_the_footprints_climb():
    references, footprints = LiveReferences(1.75, DEVICE, modes=["stairs_up"]), []

    def measure(t):
        if round(t / DT) % 25 == 0:
            references.observe_pose(t, 0.58 * RATE * t, 0.0, 0.0, 0.24 * RATE * t)
        footprints.extend(references.new_footprints())

    run = live(references, [("stairs_up", 6)], measure)
    assert run.com[-1, 2] == pytest.approx(0.55 * 1.75 + 0.24 * RATE * 6, abs=0.08)
    assert np.diff([one.z for one in footprints]).mean() == pytest.approx(0.12, abs=0.01)


def test_a_button_changes_the_terrain_at_the_next_swing_and_not_under_the_body():
    pressed, usual = (LiveReferences(1.75, DEVICE, modes=FOLLOWABLE) for _ in range(2))
    run = live(pressed, [("level", 3.7)], lambda t: t == 2.6 and pressed.set_mode("stairs_up"))
    level = live(usual, [("level", 3.7)])
    stance = run.t < 2.5 + 0.55 / RATE
    assert run.joint_position[stance] == pytest.approx(level.joint_position[stance])
    assert run.mode[-1] == "stairs_up"
    assert np.degrees(run.joint_position[-1, 1]) > 60 > 20 > np.degrees(level.joint_position[-1, 1])


def test_a_button_seats_and_raises_a_wearer_who_stands_but_lifts_no_hold():
    references = LiveReferences(1.75, DEVICE, modes=FOLLOWABLE)
    presses = {0.5: "sit", 3.0: "stand", 5.0: "sit"}
    run = live(references, [("stand", 5), ("run", 1)], lambda t: t in presses and references.set_mode(presses[t]))
    assert list(dict.fromkeys(run.mode)) == ["stand", "stand_to_sit", "sit", "sit_to_stand", ""]
    seated = generic_table().motion("stand_to_sit").columns[LEG[1]][-1]
    assert run.joint_position[[299, 499], 1] == pytest.approx([seated, 0], abs=0.1)
    with pytest.raises(BadInput, match="may follow stand, level, not 'sit'"):
        LiveReferences(1.75).set_mode("sit")


@pytest.mark.parametrize("phase", [0.2, 0.58, 0.72, 0.9])
def test_a_hold_can_first_finish_the_step_and_starts_no_other(phase):
    script, knees = [("level", round((2 + phase) / RATE, 2)), ("run", 1.5)], DeviceJoints(["left_knee_flexion", LEG[1]])
    run = live(LiveReferences(1.75, knees, finish_step=True), script)
    assert not run.valid[run.truth == "run"].any()
    assert not run.joint_velocity[-50:].any()
    assert np.degrees(run.joint_position[-1]).max() < 35
    if phase == 0.58:
        assert np.degrees(live(LiveReferences(1.75, knees), script).joint_position[-1, 1]) > 55


def test_limits_that_cut_a_mode_short_and_modes_without_a_motion_are_named():
    (warning,) = LiveReferences(1.75, DeviceJoints([LEG[1]]), modes=["level", "stairs_up"]).warnings
    assert "cut stairs_up short: right_knee_flexion by" in warning
    level_only = replace(generic_table(), motions=tuple(generic_table().paces("level")))
    for options, cause in (
        ({"modes": ["run"]}, "not 'run'"),
        ({"modes": "level"}, "must be a list"),
        ({"modes": ["sit"], "table": level_only}, "no motion for sit_to_stand"),
    ):
        with pytest.raises(BadInput, match=cause):
            LiveReferences(1.75, **options)


def test_the_hold_ends_with_the_stairs_when_ticks_are_quicker_than_phases():
    references, problems = LiveReferences(1.75, DEVICE), []
    for tick in range(220):
        t, mode = tick * DT, "stairs_up" if 100 <= tick < 201 else "level"
        if tick % 3 == 0:
            legs = {"right": (RATE * t % 1, RATE)}
            references.observe_phase(t, Phases(legs, NOT_FORWARD_WALKING.get(mode, ""), mode=mode))
        problems.append(references.step(t).problem)
    assert set(problems[102:201]) == {NOT_FORWARD_WALKING["stairs_up"]}
    assert not problems[207]

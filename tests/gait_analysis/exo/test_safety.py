"""The whole live chain, from closed-form sensors to joint references."""

from functools import cache

import numpy as np
import pytest

from gait_analysis.conventions import JOINTS
from gait_analysis.core.cycle import usual_cycle
from gait_analysis.core.phases import Phases, Pose
from gait_analysis.exo import DeviceJoints, LiveReferences
from gait_analysis.imu import GaitTracker
from gait_analysis.imu.body_path import BodyPath
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.phase.thigh_stride import ThighStride
from gait_analysis.imu.sampling import select
from gait_analysis.recording import Recording, read_recording
from gait_sim.assistance import Assistance
from support.exo import replay, walk
from support.feet import Walk, there_and_back
from support.legs import HEIGHT_M, walked
from support.trajectory_controller import commanded

KNEES = DeviceJoints(["left_knee_flexion", "right_knee_flexion"])
STOPPING = Walk(duration_s=10, stop_s=6)


@cache
def stopped():
    return replay(LiveReferences(1.75, KNEES), STOPPING.recording(rate_hz=100), 100)


@pytest.mark.parametrize(("column", "side"), [(0, "left"), (1, "right")])
def test_no_knee_swings_after_its_last_contact(column, side):
    run, last_s = stopped(), STOPPING.contacts(side)[-1]
    knee = np.degrees(run.joint_position[:, column])
    assert run.valid[run.t > 2].all()
    assert knee[(run.t > last_s - 0.5) & (run.t < last_s)].max() > 50
    assert knee[run.t > last_s + 0.1].max() < 25


def test_the_com_stops_with_the_feet():
    run = stopped()
    assert (run.com[:, 0] - run.com[-1, 0]).max() < 0.25


def test_the_example_assistance_is_zero_once_the_wearer_stands():
    tracker, recording, torques = GaitTracker(["left_foot", "right_foot"]), STOPPING.recording(rate_hz=100), []
    for row, t in enumerate(recording.imus["left_foot"].t.tolist()):
        for name, imu in recording.imus.items():
            tracker.push(name, t, imu.acceleration[row], imu.angular_velocity[row])
        phases = {side: phase if rate else None for side, (phase, rate) in tracker.phases().items()}
        torques.append(max(map(abs, Assistance()(phases).values())))
    assert max(torques[300:600]) > 24
    assert max(torques[round(100 * max(STOPPING.contacts("left")[-1], STOPPING.contacts("right")[-1])) + 30 :]) == 0


def test_a_leg_without_a_sensor_is_not_swung_on_a_foot_alone():
    run = replay(LiveReferences(1.75, KNEES), Recording({"right_foot": STOPPING.imu("right", 100)}), 100)
    left, right = np.degrees(run.joint_position.max(axis=0))
    assert left < 25 < 50 < right


def only(recording, *placements):
    return Recording({placement: recording.imus[placement] for placement in placements})


@pytest.mark.parametrize(("speed", "thighs"), [(0.5, ["right_thigh"]), (1.2, ["left_thigh", "right_thigh"])])
def test_thighs_alone_give_the_wearers_pace(speed, thighs):
    recording, place = walked(speed)
    run = replay(LiveReferences(HEIGHT_M, KNEES), only(recording, *thighs), 50)
    assert run.valid[run.t > 7].all()
    assert np.ptp(np.interp([7, 13], run.t, run.com[:, 0])) == pytest.approx(place(13) - place(7), rel=0.12)
    assert run.stride_source[-1] == "rough"


def test_a_measured_stride_overrules_a_rough_one_until_no_more_come():
    references, places = LiveReferences(1.75), {}
    for t in np.arange(0, 12, 0.02).tolist():
        references.observe_phase(t, Phases({"right": (t % 1, 1.0)}, relative_stride=0.4))
        if t < 4:
            references.observe_stride(1.2)
        reference = references.step(t)
        places[round(t, 2)] = reference.com[0], reference.stride_source
    assert (places[6][0] - places[4][0], places[6][1]) == (pytest.approx(2 * 1.2, abs=0.05), "measured")
    assert (places[11][0] - places[9][0], places[11][1]) == (pytest.approx(2 * 0.7, abs=0.05), "rough")


def test_a_knee_that_is_raised_and_set_down_again_covers_no_ground():
    thigh = ThighStride()
    for t in np.arange(0, 3.2, 0.01).tolist():
        swinging = t % 1 > 0.5
        thigh.update(t, LegMotion(swinging, -4 * np.sin(4 * np.pi * t) * swinging), 1.0)
    assert thigh.relative_length == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize(("person", "is_shown"), [("pp01", False), ("pp11", True)])
def test_a_leg_without_a_sensor_swings_or_the_references_say_that_it_does_not(gait_data, person, is_shown):
    imu = read_recording(gait_data / "imu/stroke_treadmill" / person).imus["left_shank"]
    shank = Recording({"left_shank": select(imu, imu.t < 20)})
    run = replay(LiveReferences(1.75, KNEES), shank, 50)
    late = run.t > 12
    if is_shown:
        assert run.valid[late].all()
        assert np.degrees(run.joint_position[late, 1].max()) > 45
    else:
        assert all("the right leg has no sensor" in problem for problem in run.problem[late])
        assert replay(LiveReferences(1.75, DeviceJoints(["left_knee_flexion"])), shank, 50).valid[late].all()


def test_a_foot_that_is_drawn_back_before_its_first_step_does_not_turn_the_path_round():
    path = BodyPath()
    for t in np.arange(0, 2, 0.01).tolist():
        ahead_m = float(np.interp(t, [0, 0.7, 1.2, 1.9], [0, 0.4, 0, 1.0]))
        path.sense("left_foot", t, LegMotion(True, 0.0, place=1j * ahead_m, velocity=0j))
        path.sense("right_foot", t, LegMotion(False, 0.0, velocity=0j))
        pose = path.pose(t, 0.6)
    assert (pose.x, pose.y) == pytest.approx((0.5, 0), abs=0.1)


def test_backward_steps_hold_with_the_reason():
    imus = {name: there_and_back(imu) for name, imu in Walk(duration_s=7, stop_s=4).recording(rate_hz=50).imus.items()}
    run = replay(LiveReferences(1.75, KNEES), Recording(imus), 50)
    assert set(run.problem[(run.t > 10) & (run.t < 13)]) == {"the wearer steps backward"}


def test_the_waist_alone_drives_no_joint():
    tracker = GaitTracker(["waist"])
    tracker.push("waist", 0.0, (0, 0, 9.81), (0, 0, 0))
    assert "no sensor on the legs" in tracker.phases().problem


@pytest.mark.parametrize("stride_s", [0.9, 1.6])
@pytest.mark.parametrize(("sensor", "tolerance"), [("switch", 0.04), ("load", 0.04), ("knee", 0.04), ("hip", 0.06)])
def test_a_devices_own_sensor_gives_the_phase_and_the_stop(sensor, tolerance, stride_s):
    tracker, angles, errors, strides = GaitTracker([]), usual_cycle(1.3).angles, [], []
    for t in np.arange(0, 11 * stride_s, 0.005).tolist():
        phase = min(t / stride_s, 8.3) % 1
        if sensor == "switch":
            update = tracker.push_switch("right", t, phase < 0.62 and not 0.01 < phase < 0.015)
        elif sensor == "load":
            update = tracker.push_load("right", t, 700 * min(phase / 0.03, max(0.63 - phase, 0) / 0.1, 1))
        else:
            joint = f"right_{sensor}_flexion"
            angle = np.interp(phase, np.linspace(0, 1, len(angles)), angles[:, JOINTS.index(joint)])
            update = tracker.push_encoder(joint, t, angle + 0.3)
        strides += update.strides
        found, rate = tracker.phases()["right"]
        if 5 < t / stride_s < 8:
            errors.append((found - phase + 0.5) % 1 - 0.5 if rate else 1)
    assert np.sqrt(np.mean(np.square(errors))) < tolerance
    assert strides[-1]["stride_time_s"] == pytest.approx(stride_s, abs=0.02)
    assert rate == 0


def test_a_switch_times_the_contacts_and_the_imu_still_measures_the_strides():
    steady, tracker, events, strides = Walk(duration_s=7), GaitTracker(["right_foot"]), [], []
    imu = steady.imu("right", 100)
    for t, force, rate in zip(imu.t.tolist(), imu.acceleration, imu.angular_velocity, strict=True):
        closed = (t + 0.045) / steady.stride_s % 1 < 0.65
        for update in (tracker.push_switch("right", t, closed), tracker.push("right_foot", t, force, rate)):
            events, strides = events + update.events, strides + update.strides
    assert [event.t for event in events if event.kind == "initial_contact"][-1] == pytest.approx(6.56, abs=0.006)
    assert (strides[-1]["length_m"], strides[-1]["stride_time_s"]) == pytest.approx((1.3, 1.1), abs=0.03)


@cache
def streamed():
    """A start, a sudden change of pace, a hold in mid-swing and a stop, sent five times a second and at the hold."""
    references, messages = LiveReferences(1.75), []

    def send(t):
        if round(t * 200) % 40 == 0 or round(t * 200) == 1161:
            messages.append((t, references.trajectory()))

    def pace(t):
        return (0, 0) if t < 0.5 or t > 8.3 else (0.8, 1.1) if t < 3.1 else (1.1, 1.6)

    return walk(references, 10, pace, silent=lambda t: 5.72 < t < 6.3, each=send), messages


@pytest.mark.parametrize(
    "lag", [{}, {"from_desired_state": True}, {"delay_s": 0.01}, {"delay_s": 0.03}, {"time_constant_s": 0.03}]
)
def test_the_trajectory_controller_stays_within_the_limits(lag):
    (run, messages), device = streamed(), DeviceJoints()
    output = commanded(messages, run.joint_position[0], **lag)
    lower, upper = device.range()
    assert np.abs(output.acceleration).max() <= device.max_acceleration * 1.001
    assert np.abs(output.velocity).max() <= device.max_speed * 1.001
    assert ((output.position >= lower - 1e-3) & (output.position <= upper + 1e-3)).all()
    steady = (run.t > 1.5) & (run.t < 3)
    followed = np.column_stack([np.interp(run.t[steady], output.t, joint) for joint in output.position.T])
    assert np.degrees(np.abs(followed - run.joint_position[steady]).max()) < (
        12 if lag.keys() - {"from_desired_state"} else 4
    )


def test_a_copy_of_the_phases_keeps_their_hold():
    references, one_sided = LiveReferences(1.75, KNEES), LiveReferences(1.75, KNEES)
    for t in np.arange(0, 1, 0.02).tolist():
        phases = Phases({"left": (t, 1.0), "right": ((t + 0.5) % 1, 1.0)}, "the wearer climbs stairs")
        references.observe_phase(t, dict(phases))
        one_sided.observe_phase(t, dict(Phases({"left": (t, 1.0)}, unseen_side="right")))
        assert references.step(t).problem == "the wearer climbs stairs"
        assert "the right leg has no sensor" in one_sided.step(t).problem
        assert phases["left"] == (t, 0.0)
        assert phases.estimated["left"] == (t, 1.0)


@pytest.mark.parametrize("gap_s", [0, 10])
@pytest.mark.parametrize("at_sample_rate", [True, False])
def test_the_com_is_anchored_anew_when_the_odometry_starts_again(gap_s, at_sample_rate):
    references, apart_m = LiveReferences(1.75), {}
    for tick, t in enumerate(np.arange(0, 26 + gap_s, 0.02).tolist()):
        x = 1.2 * (t if t < 20 else t - 20 - gap_s)
        if x >= 0:
            pose = Pose(t, x, speed_m_s=1.2) if at_sample_rate else None
            references.observe_phase(t, Phases({"right": (t % 1, 1.0)}, pose=pose))
            if tick % 50 == 0:
                references.observe_stride(1.2)
                references.observe_pose(t, x, 0.0, 0.0)
        reference = references.step(t)
        if reference.valid and x >= 0:
            apart_m[t] = abs(reference.com[0] - x)
    assert max(apart_m) > 25.9 + gap_s
    assert max(apart_m.values()) < 0.8

import json
import math

import numpy as np
import pandas as pd
import pinocchio as pin
import pytest

from gait_analysis.conventions import GRAVITY
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.physics import Assistance, Exoskeleton, Scenario
from gait_sim.physics.outcome import gait_figures, joint_work
from gait_sim.physics.run import pieces
from gait_sim.physics.simulation import Simulation
from gait_sim.predict import Request, predict
from gait_suite.cli import main
from support.predictions import predicted

REPERTOIRES = {}


def started(body=None, **options):
    plan, scenario = (predicted(1.2, body) if body else predicted(1.2)).plan, Scenario("physics", **options)
    simulation = Simulation(plan, scenario, repertoire=REPERTOIRES.get((body, scenario.device)))
    REPERTOIRES[body, scenario.device] = simulation.repertoire
    return simulation


def walk(duration_s, body=None, **options):
    run = next(pieces(started(body, **options), duration_s, duration_s))
    assert run.fell_at_s is None
    return run


@pytest.fixture(scope="module")
def run():
    return walk(15)


def test_it_stands_then_walks_at_the_plans_speed_with_a_persons_variability(run):
    assert np.ptp(run.motion.query("t < 1").com_x) < 0.005
    figures = gait_figures(run.truth.strides)
    assert figures["speed_m_s"] == pytest.approx(1.2, rel=0.03)
    assert 0.8 < figures["stride_time_cv_percent"] < 3.5
    for _, events in run.truth.events.groupby("side"):
        assert (events.event.to_numpy()[1:] != events.event.to_numpy()[:-1]).all()


def test_nothing_but_the_ground_and_gravity_changes_its_momentum(run):
    motion = run.motion
    for axis, weight in zip("xyz", (0, 0, GRAVITY), strict=True):
        acceleration = (motion[f"left_force_{axis}"] + motion[f"right_force_{axis}"]).to_numpy() / 73 - weight
        gained = np.cumsum(acceleration)[:-1] * 0.01
        velocity = np.diff(motion[f"com_{axis}"]) / 0.01
        assert np.abs((velocity - gained)[100:] - (velocity - gained)[:-100]).max() < 0.08


def test_torques_stay_within_the_limits_of_the_urdf_through_a_push():
    simulation = started(pushes=((4.2, 100, 0),))
    trace = simulation.advance(1500)
    assert simulation.fell_at_s is None
    assert trace.v[840:900, 0].max() > 2
    assert (np.abs(trace.torques) <= simulation.model.effortLimit[6:]).all()


@pytest.mark.parametrize("t", [4.0, 4.3, 4.6, 4.9])
def test_it_survives_a_sideways_push_with_its_legs_apart(t):
    simulation = started(pushes=((t, 0, 30),))
    simulation.advance(800)
    while simulation.next_s < t + 2.5:
        simulation.advance(5)
        assert simulation.fell_at_s is None
        assert simulation.world.leg_overlap() < 0.01


def test_it_turns_slows_and_stops_on_command():
    simulation = started(commands=((0.2, 0.9, 0), (4, 0.9, 0.4), (8, 0, 0)))
    trace = simulation.advance(2400)
    assert np.linalg.norm(trace.v[1100:1600, :2], axis=1).mean() == pytest.approx(0.9, rel=0.08)
    assert trace.q[-1, 3] == pytest.approx(0.4 * 4, abs=0.1)
    assert simulation.walker.controller.standing
    assert np.abs(trace.v[-20:, :3]).max() < 0.05


@pytest.mark.parametrize("degrees", [-5, 5])
def test_it_walks_up_and_down_a_real_slope(degrees):
    position = walk(8, slope_rad=math.radians(degrees)).truth.position.query("t > 4")
    assert np.ptp(position.x) > 4
    assert np.polyfit(position.x, position.z, 1)[0] == pytest.approx(math.tan(math.radians(degrees)), abs=0.005)


def test_on_a_steep_slope_it_turns_slowly_and_faces_uphill_to_stop():
    slope = math.radians(11)
    plan = predict(Request(Body(), 1.1, slope_rad=slope)).plan
    scenario = Scenario("physics", ("waist",), commands=((0.2, None, 0), (2, None, 0.3), (5, 0, 0)))
    simulation = Simulation(plan, scenario)
    assert "0.19 rad/s on a slope of 11.0°" in simulation.limits_met()[0]
    assert "across a slope" in simulation.risk_of_falling()
    heading = simulation.advance(2600).q[:, 3]
    assert heading.max() > 0.5 and abs(heading[-1]) < 0.3
    assert simulation.walker.controller.standing


def test_a_prosthesis_walks_on_its_springs_and_dampers_alone():
    motion = walk(7, Body(prosthesis="left:transfemoral")).motion.query("t > 4")
    assert np.ptp(motion.pelvis_x) > 3
    assert motion.left_knee_flexion.max() > 0.7
    assert np.corrcoef(motion.left_ankle_dorsiflexion, motion.left_ankle_dorsiflexion_torque)[0, 1] < -0.98


def test_a_prosthetic_walker_comes_to_a_stand_with_its_feet_side_by_side():
    simulation = started(Body(prosthesis="left:transfemoral"), commands=((1, None, 0), (3.5, 0, 0)))
    trace = simulation.advance(1600)
    assert simulation.fell_at_s is None
    assert simulation.walker.controller.standing
    assert np.ptp(simulation.repertoire.soles.footprints(trace.q[-1])[:, 0]) < 0.05


def test_timely_assistance_lowers_the_wearers_work_and_late_assistance_raises_it():
    runs = [walk(9, device=Exoskeleton(4), assistance=pulse) for pulse in (Assistance(), None, Assistance(shift=0.4))]
    timely, idle, late = (joint_work(run.motion, Body())["total"] for run in runs)
    assert timely < 0.9 * idle < idle * 1.05 < late
    standing = runs[1].motion.query("0.5 < t < 1")
    assert (standing.left_force_z + standing.right_force_z).mean() == pytest.approx(77 * GRAVITY, rel=0.005)


def test_the_device_keeps_to_its_limit_and_lets_go_when_commands_stop():
    simulation = started()
    simulation.walker.assist({"left_hip_flexion": 500.0})
    applied = simulation.advance(40).assistance[:, 0]
    assert applied.tolist() == [0] + [60] * 20 + [0] * 19
    for bad in ({"left_elbow_flexion": 1.0}, {"left_hip_flexion": math.nan}):
        with pytest.raises(BadInput, match="left_"):
            simulation.walker.assist(bad)


def test_a_run_repeats_exactly_and_another_seed_walks_differently(run):
    assert walk(3).motion.equals(run.motion[:300])
    assert not np.allclose(walk(4, seed=1).motion.com_x, run.motion.com_x[:400], atol=1e-3)


def test_a_fall_ends_the_command_with_status_1_and_the_data_so_far(tmp_path, capsys):
    (tmp_path / "plan.json").write_text(predicted(1.2).plan.to_json())
    out = tmp_path / "run"
    assert main(f"simulate {tmp_path}/plan.json --push 0.5 -400 0 --out {out}".split()) == 1
    assert "fell" in capsys.readouterr().err
    fell_at_s = json.loads((out / "summary.json").read_text())["fell_at_s"]
    assert 0.5 < fell_at_s < 3
    assert pd.read_csv(out / "motion.csv").t.iloc[-1] == pytest.approx(fell_at_s, abs=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mode": "playback", "pushes": ((1, 10, 0),)}, "needs the mode physics"),
        ({"mode": "physics", "slope_rad": 1.0}, "slope"),
        ({"mode": "physics", "commands": ((1, math.nan, 0),)}, "speed"),
        ({"placements": ("nose",)}, "placements"),
        ({"seed": -1}, "seed"),
    ],
)
def test_an_impossible_scenario_is_refused(options, cause):
    with pytest.raises(BadInput, match=cause):
        Scenario(**options)


@pytest.mark.parametrize("impulse", [(8, 0), (0, 8), (0, -8)])
def test_a_push_adds_its_impulse_in_the_axes_that_the_walker_has_turned_to(impulse):
    simulation = started(commands=((0.0, 0.0, 0.5),), pushes=((4.0, *impulse),))
    simulation.advance(795)
    trace, model = simulation.advance(35), simulation.model
    data, momenta = model.createData(), []
    for row in (0, -1):
        pin.centerOfMass(model, data, trace.q[row], trace.v[row])
        momenta.append(73 * data.vcom[0][:2])
    yaw = trace.q[5, 3]
    assert 1 < yaw < 2.5
    added = complex(*(momenta[1] - momenta[0] - 0.005 * trace.wrenches[:-1, :, :2].sum(axis=(0, 1))))
    assert added == pytest.approx(complex(*impulse) * np.exp(1j * yaw), abs=1)

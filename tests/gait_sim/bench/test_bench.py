import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES
from gait_analysis.errors import BadInput, NotReached
from gait_sim.bench import Bench, DeviceSensors, Impedance
from gait_sim.bench.bench import DEFAULT_SCENARIO
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_sim.physics import Exoskeleton, Scenario, simulate
from gait_sim.physics.actuators import Actuators
from gait_sim.physics.disturbances import Disturbances
from gait_sim.physics.gait_library import walkable_plan
from gait_sim.physics.terrain import Terrain

KNEES = ("left_knee_flexion", "right_knee_flexion")
FEET = replace(DEFAULT_SCENARIO, placements=("left_foot",))


@pytest.fixture(scope="module")
def bench():
    return Bench(Body(), 0.7, FEET, DeviceSensors(delay_s=0.03, drop_outs=((0.2, 0.3),)))


def run(bench, seconds, commands=lambda t: {}, seed=0):
    steps = [(bench.reset(seed), {"t": 0.0, "fell": False})]
    while steps[-1][1]["t"] < seconds and not steps[-1][1]["fell"]:
        steps.append(bench.step(commands(steps[-1][1]["t"])))
    return steps[1:]


def test_sensors_show_the_truth_late_and_equal_seeds_repeat(bench):
    steps = run(bench, 1.6)
    readings, (_, measured) = steps[-1][0], steps[-5]
    assert readings.t == measured["t"]
    assert readings.angles[KNEES[0]] == pytest.approx(measured["q"][COORDINATES.index(KNEES[0])], abs=2e-4)
    assert list(readings.loads.values()) == pytest.approx(measured["wrenches"][:, 2], abs=15)
    for side in SIDES:
        assert {one.switches[side] for one, _ in steps if one.loads[side] > 60} == {True}
    assert {closed for one, _ in steps for side, closed in one.switches.items() if one.loads[side] < 5} == {False}
    assert all(bool(one.imus) != (0.2 <= one.t < 0.3) for one, _ in steps)
    assert run(bench, 1.6)[-1][0].loads == readings.loads != run(bench, 1.6, seed=1)[-1][0].loads


def test_a_reset_forgets_which_foot_was_on_the_ground(bench):
    after = [(run(bench, seconds), run(bench, 0.1))[1][-1][1]["q"] for seconds in (0.1, 1.35, 1.95)]
    assert (np.ptp(after, axis=0) == 0).all()


def test_a_stuck_motor_disturbs_the_wearer(bench):
    runs = run(bench, 3.5), run(bench, 3.5, lambda t: dict.fromkeys(KNEES, 30.0 * (t > 3)))
    changes = [b["q"] - a["q"] for (_, a), (_, b) in zip(*runs, strict=False)]
    assert np.degrees(np.abs(changes)[:, COORDINATES.index(KNEES[0])].max()) > 8


def test_locked_knees_fell_the_wearer_and_then_a_step_is_an_error(bench):
    before = run(bench, 0.5)[-1][1]["q"]
    assert run(bench, 8, lambda t: dict.fromkeys(KNEES, Impedance(500, 10, 2.0)) if t > 2 else {})[-1][1]["fell"]
    with pytest.raises(NotReached, match="reset the bench"):
        bench.step({})
    assert (run(bench, 0.5)[-1][1]["q"] == before).all()


def test_bad_commands_are_refused(bench):
    bench.reset()
    for commands in ({"left_elbow_flexion": 1.0}, {KNEES[0]: math.nan}, [1.0]):
        with pytest.raises(BadInput):
            bench.step(commands)
    with pytest.raises(BadInput, match="too much: a turn"):
        bench.walk(1.0, 1.5)


def test_a_motor_follows_with_its_lag_and_ends_after_the_time_out():
    actuators, index = (
        Actuators(Exoskeleton(), Body(device=read_device("hip-exoskeleton"))),
        JOINTS.index("left_hip_flexion"),
    )
    actuators.command(0.0, {"left_hip_flexion": Impedance(100, 0, 0.3)})
    torques = [actuators.step(0.005 * k, np.full(19, 0.2), np.zeros(19))[0][index] for k in range(60)]
    # The stiffness that the motor has reached is in series with the strap's 200 N·m/rad.
    early, full = (0.1 / (1 / reached + 1 / 200) for reached in (100 * (1 - 1 / math.e), 100))
    assert (torques[1], torques[19], torques[59]) == pytest.approx((early, full, 0), abs=0.01)


def test_an_impedance_pulls_toward_its_angle_and_resists_motion():
    actuators = Actuators(Exoskeleton(), Body())
    actuators.command(0.0, {KNEES[0]: Impedance(40, 2, angle_rad=0.5, torque_nm=1)})
    torques, _ = actuators.step(0.0, np.full(19, 0.2), np.full(19, 1.5))
    assert torques[JOINTS.index(KNEES[0])] == pytest.approx(40 * 0.3 - 2 * 1.5 + 1)


def test_a_trip_waits_for_mid_swing_and_holds_that_foot_back():
    disturbances = Disturbances((), [(1.0, 5.0)])
    assert disturbances.force(0.5, 0.0, 1.5) is disturbances.force(1.0, 0.0, 0.5) is None
    links, forces = zip(*iter(lambda: disturbances.force(1.0, math.pi / 2, 1.5), None), strict=True)
    assert set(links) == {"left_foot"}
    assert 0.005 * np.sum(forces, axis=0) == pytest.approx([0, -5, 0])


def test_gymnasium_accepts_the_environment():
    gymnasium = pytest.importorskip("gymnasium")
    from gymnasium.utils.env_checker import check_env

    check_env(gymnasium.make("gait_suite/Wearer-v0", speed_m_s=0.7, scenario=FEET, control="impedance").unwrapped)


def test_a_ramp_rises_by_its_length_and_half_its_easing():
    _, slope, origin = Terrain(0.0, [(2.0, 3.0, 0.1)]).tangent(np.array([20.0, 0, 1]), 20.0)
    assert (slope, origin[2]) == pytest.approx((0, 3 * math.sin(0.1) + 5 * (1 - math.cos(0.1)) / 0.1), abs=1e-3)


def test_the_walker_sets_off_up_a_steep_slope_and_a_cut_turn_is_named():
    scenario = Scenario("physics", ("waist",), commands=((1, None, 0), (5.9, None, 1.5)))
    walk = simulate(walkable_plan(Body(), 0.7, math.radians(11)), 6, scenario)
    way = walk.motion.iloc[-1] - walk.motion.iloc[0]
    assert walk.fell_at_s is None and way.com_x > 2
    assert way.com_z / way.com_x == pytest.approx(math.tan(math.radians(11)), abs=0.02)
    cut, risk = walk.warnings
    assert cut == "a turn of 1.5 rad/s is beyond the walker's 0.19 rad/s on a slope of 11.0°"
    assert "no gait is planned across a slope" in risk


def test_the_environment_pickles_draws_and_uses_the_whole_range_of_a_one_way_motor():
    gymnasium = pytest.importorskip("gymnasium")
    body = Body(device=read_device("ankle-exoskeleton"))
    made = gymnasium.make("gait_suite/Wearer-v0", body=body, speed_m_s=0.7, scenario=FEET, render_mode="rgb_array")
    env = pickle.loads(pickle.dumps(made.unwrapped))
    env.reset(seed=0)
    assert env.render().shape == (320, 320, 3) and env.render().min() < 100
    for action, torque in ((1.0, 0.0), (0.8, -5.0), (0.5, -12.5)):
        info = [env.step(np.full(2, action, np.float32)) for _ in range(16)][-1][-1]
        assert info["device_torques"][JOINTS.index("left_ankle_dorsiflexion")] == pytest.approx(torque, abs=0.1)

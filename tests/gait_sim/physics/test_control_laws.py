import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are

from gait_analysis.conventions import COORDINATES, JOINTS
from gait_sim.body import Body
from gait_sim.physics.lqr import EXOGENOUS_INPUTS, INPUTS, STATES, periodic_riccati
from gait_sim.physics.moving_reference import MovingReference
from gait_sim.physics.stance_control import knee_brakes
from gait_sim.physics.wearer import ReactiveWearer


def test_the_gain_of_a_constant_system_is_that_of_scipys_riccati_solver():
    random = np.random.default_rng(0)
    a, b = random.normal(size=(STATES, STATES)) / math.sqrt(STATES), random.normal(size=(STATES, INPUTS))
    q, r = np.eye(STATES), 3 * np.eye(INPUTS)
    p = solve_discrete_are(a, b, q, r)
    gain = periodic_riccati([(np.hstack([a, b]), block_diag(q, r))], 60)[0][0]
    assert gain == pytest.approx(np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a), abs=1e-8)


def commanded(reference, seconds, speed, turn):
    for _ in range(round(200 * seconds)):
        reference.advance(speed, turn)
    return dict(zip(EXOGENOUS_INPUTS, reference.exogenous_inputs(0.0, 0.0, 0.0), strict=True))


@pytest.mark.parametrize("left", [1, -1])
def test_the_reference_keeps_to_its_acceleration_and_its_turn_rate(left):
    reference = MovingReference(0, 0, 0)
    inputs = commanded(reference, 1, 1.2, 5 * left)
    assert (inputs["speed"], inputs["turn"], inputs["gravity_x"]) == pytest.approx((0.5, 0.5 * left, -0.5))
    inputs = commanded(reference, 0.5, 0, 0)
    assert (inputs["speed"], inputs["turn"], inputs["gravity_x"]) == pytest.approx((0.25, 0.1 * left, 0.5))


def test_uphill_the_reference_speeds_up_more_gently():
    up, down = (commanded(MovingReference(math.radians(degrees), 0, 0), 1, 1.2, 0)["speed"] for degrees in (11, -11))
    assert (up, down) == pytest.approx((0.25, 0.5))


def test_after_a_left_turn_on_a_rising_slope_downhill_is_to_the_left():
    reference, pull = MovingReference(0.07, 0, 0), 9.81 * math.sin(0.07)
    assert reference.downhill() == pytest.approx((-pull, 0))
    # Reaching 0.5 rad/s at 0.8 rad/s² loses half of the 0.625 s that it takes.
    inputs = commanded(reference, math.pi + 0.3125, 0, 0.5)
    assert (inputs["gravity_x"], inputs["gravity_y"]) == pytest.approx((0, pull), abs=0.005)
    state = np.zeros(50)
    state[[1, 3, 25]] = 2, math.pi / 2, 1
    assert reference.to_local(state)[[0, 1, 3, 25, 26]] == pytest.approx([2, 0, 0, 0, -1], abs=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pushed_walker_drags_the_reference_along(sign):
    reference, state = MovingReference(0, 0, 0), np.zeros(50)
    state[:2] = 0.3 * sign, -0.2 * sign
    assert reference.saturate_error(*state[:2]) == (0.05 * sign, -0.05 * sign)
    assert reference.to_local(state)[:2] == pytest.approx([0.05 * sign, -0.05 * sign])


@pytest.mark.parametrize(
    ("progress", "free"), [(0.5, "left"), (1.5, None), (2.5, "right"), (3.1, "right"), (3.5, None), (None, None)]
)
def test_weight_brakes_a_prosthetic_knee_except_from_its_push_off_to_late_swing(progress, free):
    wrenches = np.zeros((2, 6))
    wrenches[:, 2] = 100, 600
    brakes = {COORDINATES[row]: value for row, value in knee_brakes(Body(1.741), wrenches, progress).items()}
    expected = {f"{side}_knee_flexion": 0 if side == free else value for side, value in (("left", 20), ("right", 120))}
    assert brakes == pytest.approx(expected)


def test_a_torque_that_was_learnt_on_stairs_is_not_expected_on_the_level():
    walker = SimpleNamespace(phase=0.4, pace_m_s=1.0, stride_s=1.2, mode="stairs_up", transition=np.eye(50, 75))
    wearer, pulse = ReactiveWearer(walker, Body()), np.full(len(JOINTS), 10.0)
    for _ in range(200):
        expected = wearer._expect(pulse).copy()
    assert expected == pytest.approx(pulse, rel=0.05)
    walker.mode = "level"
    assert not wearer._expect(0 * pulse).any()

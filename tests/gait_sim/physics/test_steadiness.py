import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from gait_sim.physics.lqr import GRAVITY_X, INPUTS, STATES
from gait_sim.physics.steadiness import MOST_SWAY_M_S, sway_m_s
from gait_sim.physics.world import SAMPLE_S


def pendulum_sway(limit):
    """An inverted pendulum of 1 m along x, whose first input accelerates it."""
    dynamics, gains = np.zeros((STATES, STATES + INPUTS)), np.zeros((1, INPUTS, STATES))
    own, gain = np.array([[1, SAMPLE_S], [9.81 * SAMPLE_S, 1]]), np.array([20.0, 6.0])
    dynamics[np.ix_([0, 25], [0, 25])], dynamics[25, [GRAVITY_X, STATES]], gains[0, 0, [0, 25]] = own, SAMPLE_S, gain
    room = np.full((1, 2, INPUTS - 1), limit) * [[-1], [1]]
    settled = solve_discrete_lyapunov(own - np.outer([0, SAMPLE_S], gain), np.diag([0, 0.05**2 * SAMPLE_S]))
    return sway_m_s([(dynamics, dynamics)], gains, room, repeats=True), np.sqrt(settled[1, 1])


def test_with_torque_to_spare_the_sway_is_that_of_lyapunovs_equation():
    found, expected = pendulum_sway(np.inf)
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_limit_within_the_usual_corrections_lets_the_pendulum_topple():
    assert pendulum_sway(1.0)[0] < 0.1 * MOST_SWAY_M_S < MOST_SWAY_M_S < pendulum_sway(0.03)[0]

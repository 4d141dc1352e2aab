import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PPoly

from gait_analysis.exo.lqr import track_zmp
from support.exo import numerical_lqr


def random_reference(seed, degree, pieces=5):
    """Pieces that need not even join."""
    random = np.random.default_rng(seed)
    breaks = np.cumsum(random.uniform(0.1, 0.7, pieces + 1))
    return PPoly(random.normal(0, 0.2, (degree + 1, pieces, 2)), breaks)


@pytest.mark.parametrize(("degree", "weight"), [(0, 1e-5), (1, 1e-2), (3, 1e-5), (5, 1e-3)])
def test_closed_form_equals_a_numerical_lqr(degree, weight):
    zmp = random_reference(degree, degree)
    times = np.linspace(zmp.x[0], zmp.x[-1] + 1, 200)
    state = track_zmp(zmp, 0.9, np.array([0.05, 0.0]), np.array([-0.3, 0.0]), weight).at(times)
    position, velocity = numerical_lqr(zmp, 0.9, (0.05, -0.3), weight, times)
    np.testing.assert_allclose(state.com[:, 0], position, atol=1e-6)
    np.testing.assert_allclose(state.com_velocity[:, 0], velocity, atol=1e-5)


@given(st.integers(0, 10_000), st.integers(0, 4), st.floats(0.5, 1.3))
def test_com_starts_as_given_is_smooth_and_settles_above_the_last_zmp(seed, degree, height):
    zmp = random_reference(seed, degree)
    start = np.random.default_rng(seed).normal(0, 0.5, (2, 2))
    motion = track_zmp(zmp, height, *start)
    first = motion.at(zmp.x[0])
    np.testing.assert_allclose([first.com, first.com_velocity], start, atol=1e-9)
    before, after = motion.at(zmp.x[1:] - 1e-9), motion.at(zmp.x[1:])
    np.testing.assert_allclose(before.com, after.com, atol=1e-7)
    np.testing.assert_allclose(before.com_velocity, after.com_velocity, atol=1e-6)
    np.testing.assert_allclose(motion.at(zmp.x[-1] + 20).com, zmp(zmp.x[-1]), atol=1e-9)


def test_an_hour_of_standing_does_not_overflow():
    zmp = PPoly(np.array([[[0.0, 0.0], [1.0, 2.0], [0.0, 0.0]]]), [0.0, 5.0, 3605.0, 3606.0])
    state = track_zmp(zmp, 1.0, np.zeros(2), np.zeros(2)).at(1800.0)
    np.testing.assert_allclose(state.com, [1.0, 2.0])

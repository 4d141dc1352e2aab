import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_analysis.imu.sampling import select
from gait_analysis.imu.segment.attitude import AttitudeFilter, smoothed_attitude, to_world
from gait_analysis.recording import ImuSeries

T = np.arange(0, 60, 0.01)


def swaying(t):
    return Rotation.from_euler("ZYX", np.c_[1.5 * np.sin(0.5 * t), 0.4 * np.sin(2 * t), 0.3 * np.cos(3 * t)])


def samples():
    """A biased gyroscope, and a magnet that bends the field by 56° from 45 s to 52 s."""
    field = np.array([0.0, 20.0, -40.0]) + np.outer((T > 45) & (T < 52), [30.0, 0.0, -20.0])
    rate = (swaying(T - 0.01).inv() * swaying(T)).as_rotvec() / 0.01 + 0.003
    return ImuSeries(T, swaying(T).inv().apply([0, 0, 9.81]), rate, swaying(T).inv().apply(field))


@pytest.mark.parametrize("estimate", [lambda s: AttitudeFilter(100).push(s), lambda s: smoothed_attitude(s, 100)])
def test_a_passing_magnet_does_not_turn_the_heading(estimate):
    attitude = estimate(samples())
    error = (Rotation.from_quat(attitude[:, [1, 2, 3, 0]]) * swaying(T).inv()).magnitude()
    assert np.degrees(error[T > 30].max()) < 4
    np.testing.assert_allclose(to_world(attitude, samples().acceleration)[T > 30, 2], 9.81, atol=0.02)


def test_chunking_changes_nothing():
    chunked = AttitudeFilter(100)
    parts = [chunked.push(select(samples(), rows)) for rows in np.split(np.arange(len(T)), [0, 1, 8, 3000])]
    np.testing.assert_array_equal(np.vstack(parts), AttitudeFilter(100).push(samples()))

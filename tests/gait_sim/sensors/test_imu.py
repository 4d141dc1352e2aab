from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import GRAVITY
from gait_analysis.errors import BadInput
from gait_sim.sensors import SENSOR_MODELS, SensorModel
from gait_sim.sensors.imu import SIMULATED_PLACEMENTS, ImuSet, ideal_signals
from gait_sim.sensors.soft_mount import MountHinge, SoftMounts

STEP_S = 0.005


def at_rest(samples=4000, seed=0, step_s=STEP_S, **errors):
    sensors = ImuSet(SIMULATED_PLACEMENTS, replace(SENSOR_MODELS["ideal"], **errors), seed, step_s)
    return sensors.measure(np.zeros((samples + 2, 9, 3)), np.tile(np.eye(3), (samples + 2, 9, 1, 1)))


@given(st.floats(-15, 15), st.floats(0, 1))
def test_a_sensor_on_a_turntable_feels_gravity_and_the_centripetal_force(rate, radius):
    rotations = Rotation.from_rotvec(np.outer(rate * STEP_S * np.arange(5), [0, 0, 1])).as_matrix()
    force, spin, _ = ideal_signals(rotations[:, None] @ [radius, 0, 0], rotations[:, None], STEP_S)[1, 0]
    assert force == pytest.approx([-(rate**2) * radius, 0, GRAVITY], rel=1e-3, abs=1e-8)
    assert spin == pytest.approx([0, 0, rate], abs=1e-9)


def test_noise_has_the_stated_density():
    values = at_rest(accelerometer_noise=0.002, gyroscope_noise=0.001, magnetometer_noise=0.05).values
    assert values.std(axis=0).mean(axis=(0, 2)) == pytest.approx(np.array([0.002, 0.001, 0.05]) * 200**0.5, rel=0.02)


def test_drift_has_the_stated_size_and_time_constant():
    rates = at_rest(step_s=5.0, gyroscope_drift=0.01).values[:, :, 1]
    assert rates.std() == pytest.approx(0.01, rel=0.05)
    assert np.mean(rates[20:] * rates[:-20]) / rates.var() == pytest.approx(np.exp(-1), abs=0.04)


def test_bias_gain_and_mounting_vary_between_sensors_as_stated():
    def forces(**errors):
        return np.vstack([at_rest(1, seed, **errors).values[0, :7, 0] for seed in range(60)])

    assert forces(accelerometer_bias=0.1).std(axis=0) == pytest.approx(0.1, rel=0.15)
    assert forces(scale_error=0.01)[:, 2].std() == pytest.approx(0.01 * GRAVITY, rel=0.15)
    assert forces(mounting_rad=0.1)[:, 0].std() == pytest.approx(0.1 * GRAVITY / 3**0.5, rel=0.15)
    anyhow = forces(mounting_rad=np.pi)
    assert np.linalg.norm(anyhow, axis=1) == pytest.approx(GRAVITY)
    assert anyhow.std(axis=0) == pytest.approx(GRAVITY / 3**0.5, rel=0.1)


def test_output_saturates_is_quantised_and_is_sometimes_lost():
    samples = at_rest(accelerometer_noise=0.05, accelerometer_range=8.0, bits=6, drop_probability=0.1)
    forces = samples.values[:, :, 0]
    assert forces.max() == 8
    assert np.diff(np.unique(forces)).min() == 0.25
    assert len(samples.series(np.arange(4000.0))["hand"].t) == pytest.approx(3600, abs=80)


@pytest.mark.parametrize("errors", [{"scale_error": -1}, {"drop_probability": 1}, {"bits": "16"}])
def test_an_impossible_model_is_refused(errors):
    with pytest.raises(BadInput, match=next(iter(errors))):
        SensorModel(**errors)


def test_a_soft_mount_at_resonance_swings_as_a_damped_oscillator():
    t, omega = np.arange(2000) * STEP_S, 2 * np.pi * 3
    signals = np.zeros((len(t), 3, 3))
    signals[:, 0, 0] = 0.1 * np.sin(omega * t)
    mounts = SoftMounts([(0, MountHinge((0.0, -0.1), 3.0, 0.25))], 1.0, STEP_S)
    mounts.apply(signals[:, None], np.zeros((len(t) + 2, 1, 3, 3)))
    # The rate is in phase with the drive, and a forward jolt swings a hanging mass backward: about +y.
    assert signals[1000:, 1, 1] == pytest.approx(np.sin(omega * t[1000:]) / (2 * 0.25 * omega), abs=0.002)
    assert np.abs(signals[1000:, 0, 0]).max() == pytest.approx(0.1 * np.hypot(1, 2), rel=0.03)


def test_the_magnetic_field_points_north_and_dips_into_the_ground():
    facing_west = np.tile(Rotation.from_euler("z", 90, degrees=True).as_matrix(), (3, 1, 1, 1))
    forward, left, up = ideal_signals(np.zeros((3, 1, 3)), facing_west, STEP_S)[0, 0, 2]
    assert forward == pytest.approx(0, abs=1e-9) and left < 0
    assert 55 < np.degrees(np.arctan2(-up, -left)) < 75
    assert 45 < np.hypot(left, up) < 55

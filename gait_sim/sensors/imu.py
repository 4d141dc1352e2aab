"""Turns the poses of sensor frames into what IMUs there would measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from gait_analysis.conventions import GRAVITY, LEG_PLACEMENTS, Array
from gait_analysis.core.compiled import kernel
from gait_analysis.recording.types import ImuSeries
from gait_sim.sensors.model import SensorModel
from gait_sim.sensors.soft_mount import SoftMounts, hinges_of

SIMULATED_PLACEMENTS = (*LEG_PLACEMENTS, "waist", "hand", "pocket")
DEFAULT_PLACEMENTS = SIMULATED_PLACEMENTS[:-1]
# Mid-northern latitudes, with magnetic north along x.
EARTH_FIELD_UT = np.array([20.0, 0.0, -44.0])
# The hand's sensor is a phone: y points along the fingers, and z out of the screen, up while texting.
PHONE_AXES = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
# The correlation time of the bias instability, a first-order Gauss-Markov process.
_DRIFT_TIME_S = 100.0


@dataclass(frozen=True)
class ImuSamples:
    """A block of samples from several sensors.

    Attributes:
        values: Specific force [m/s²], angular velocity [rad/s] and magnetic field [µT], shape (n, sensors, 3, 3).
        lost: True for a lost sample, shape (n, sensors); None if the sensors lose none.
    """

    placements: Sequence[str]
    values: Array
    lost: NDArray[np.bool_] | None = None

    @property
    def kept(self) -> NDArray[np.bool_]:
        """False for a lost sample, shape (n, sensors)."""
        return np.ones(self.values.shape[:2], bool) if self.lost is None else ~self.lost

    def readings(self, row: int) -> dict[str, tuple[Array, Array]]:
        """One sample's acceleration and angular velocity, for each sensor that did not lose it."""
        forces, spins = self.values[row, :, 0], self.values[row, :, 1]
        return {
            name: (forces[index], spins[index])
            for index, name in enumerate(self.placements)
            if self.lost is None or not self.lost[row, index]
        }

    def series(self, t: Array) -> dict[str, ImuSeries]:
        """Each sensor's samples at the times `t` [s], without the lost ones."""
        return {
            name: ImuSeries(t[kept], *np.ascontiguousarray(self.values[kept, index].swapaxes(0, 1)))
            for index, (name, kept) in enumerate(zip(self.placements, self.kept.T, strict=True))
        }


def ideal_signals(positions: Array, rotations: Array, step_s: float) -> Array:
    """Rᵀ(p̈ + g), ω and Rᵀb by central differences, for all but the first and last pose.

    Differences average over the neighbouring samples as a sensor's own low-pass filter does, so an impact keeps its
    impulse and the signals integrate back to the poses.

    Args:
        positions: In the world [m], shape (n + 2, sensors, 3).
        rotations: From each sensor's axes to the world's, shape (n + 2, sensors, 3, 3).
        step_s: The time between poses [s].

    Returns:
        Specific force [m/s²], angular velocity [rad/s] and magnetic field [µT], shape (n, sensors, 3, 3).
    """
    signals = np.zeros((len(positions) - 2, positions.shape[1], 3, 3))
    # One layout in memory needs one compiled version.
    _differentiate(np.ascontiguousarray(positions), np.ascontiguousarray(rotations), step_s, signals)
    return signals


@kernel
def _differentiate(positions: Array, rotations: Array, step_s: float, signals: Array) -> None:
    sine = np.zeros(3)
    for row in range(len(signals)):
        for sensor in range(positions.shape[1]):
            before, now, after = rotations[row, sensor], rotations[row + 1, sensor], rotations[row + 2, sensor]
            one, path = signals[row, sensor], positions[row : row + 3, sensor]
            sine[:] = 0.0
            for k in range(3):
                force = (path[2, k] - 2 * path[1, k] + path[0, k]) / step_s**2 + (GRAVITY if k == 2 else 0.0)
                for axis in range(3):
                    one[0, axis] += force * now[k, axis]
                    one[2, axis] += EARTH_FIELD_UT[k] * now[k, axis]
                    # The skew part of the turn beforeᵀ · after is its axis times the sine of its angle.
                    i, j = (axis + 2) % 3, (axis + 1) % 3
                    sine[axis] += (before[k, i] * after[k, j] - before[k, j] * after[k, i]) / 2
            size = min(max(math.sqrt(sine[0] ** 2 + sine[1] ** 2 + sine[2] ** 2), 1e-12), 1.0)
            for axis in range(3):
                one[1, axis] = sine[axis] * math.asin(size) / (2 * step_s * size)


class ImuSet:
    """Sensors with seeded errors, which depend neither on the other sensors chosen nor on the blocks' sizes.

    Attributes:
        mountings: The rotation of each sensor within its segment, shape (sensors, 3, 3).
    """

    def __init__(
        self, placements: Sequence[str], model: SensorModel, seed: int, step_s: float, arm_is_held: bool = False
    ) -> None:
        self._placements, self._step_s, self._drop_probability = placements, step_s, model.drop_probability
        self._chosen = np.array([SIMULATED_PLACEMENTS.index(name) for name in placements])
        self._random, self._losses = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
        hinges = [(index, hinge) for index, name in enumerate(placements) for hinge in hinges_of(name, arm_is_held)]
        self._soft_mounts = SoftMounts(hinges, model.wobble, step_s)
        mounting, gain, bias, drift = self._normal(4).take(self._chosen, axis=1)
        self.mountings = np.array([_mounting(draws.ravel()[:4], model.mounting_rad) for draws in mounting])
        if "hand" in placements:
            self.mountings[placements.index("hand")] = PHONE_AXES @ self.mountings[placements.index("hand")]
        bias *= _per_signal(model.accelerometer_bias, model.gyroscope_bias, model.magnetometer_bias)
        densities = _per_signal(model.accelerometer_noise, model.gyroscope_noise, model.magnetometer_noise)
        drift_size = _per_signal(model.accelerometer_drift, model.gyroscope_drift, 0)
        self._errors = np.array([1 + gain * model.scale_error, bias, drift * drift_size])
        self._drift_memory = math.exp(-step_s / _DRIFT_TIME_S)
        ranges = _per_signal(model.accelerometer_range, model.gyroscope_range, 0)
        self._sizes = np.hstack(
            [
                densities / math.sqrt(step_s),
                drift_size * math.sqrt(1 - self._drift_memory**2),
                np.where(ranges > 0, ranges, np.inf),
                np.maximum(2 * ranges / 2**model.bits * (model.bits > 0), 1e-12),
            ]
        )
        # Measuring no sample compiles the loops now, and not in the first tick of a run in real time.
        self.measure(np.zeros((2, len(placements), 3)), np.zeros((2, len(placements), 3, 3)))

    def measure(self, positions: Array, rotations: Array) -> ImuSamples:
        """The next samples, from the poses of the segments' sensor frames with one more before and after.

        `positions` [m] has the shape (n + 2, sensors, 3), and `rotations` (n + 2, sensors, 3, 3).
        """
        rotations = np.ascontiguousarray(rotations)
        values = ideal_signals(positions, rotations, self._step_s)
        self._soft_mounts.apply(values, rotations)
        draws = self._normal(2 * len(values))
        _add_errors(values, draws, self._chosen, self.mountings, self._errors, self._drift_memory, self._sizes)
        if not self._drop_probability:
            return ImuSamples(self._placements, values)
        chances = self._losses.random((len(values), len(SIMULATED_PLACEMENTS))).take(self._chosen, axis=1)
        return ImuSamples(self._placements, values, chances < self._drop_probability)

    def _normal(self, count: int) -> Array:
        """Draws for every placement, so that a sensor's own do not depend on which others are worn."""
        return self._random.standard_normal((count, len(SIMULATED_PLACEMENTS), 3, 3))


@kernel
def _add_errors(
    values: Array, draws: Array, chosen: Array, mountings: Array, errors: Array, memory: float, sizes: Array
) -> None:
    """Turn ideal `values` by the `mountings`, and give them their errors in place, from two normal `draws` each.

    Args:
        chosen: Each sensor's place in the `draws`.
        errors: The gain, the bias and the drift of each value of a sample. The drift wanders, with this `memory`.
        sizes: A row for each signal: its noise, its drift's step, its range and its resolution.
    """
    gain, bias, drift = errors[0], errors[1], errors[2]
    for row in range(len(values)):
        for sensor in range(len(chosen)):
            noises, steps, turn = draws[2 * row, chosen[sensor]], draws[2 * row + 1, chosen[sensor]], mountings[sensor]
            for signal in range(3):
                noise, wander, most, resolution = sizes[signal, 0], sizes[signal, 1], sizes[signal, 2], sizes[signal, 3]
                one = values[row, sensor, signal]
                x, y, z = one[0], one[1], one[2]
                for axis in range(3):
                    at, ideal = (sensor, signal, axis), x * turn[0, axis] + y * turn[1, axis] + z * turn[2, axis]
                    drift[at] = memory * drift[at] + wander * steps[signal, axis]
                    value = gain[at] * ideal + bias[at] + noise * noises[signal, axis] + drift[at]
                    one[axis] = np.rint(min(max(value, -most), most) / resolution) * resolution


def _per_signal(accelerometer: float, gyroscope: float, magnetometer: float) -> Array:
    return np.array([[accelerometer], [gyroscope], [magnetometer]], float)


def _mounting(draws: Array, angle: float) -> Array:
    """A rotation from four normal draws. As a quaternion they are uniform over all rotations."""
    if angle >= math.pi:
        return np.array(pin.Quaternion(draws / np.linalg.norm(draws)).matrix())
    return np.array(pin.exp3(draws[:3] * angle / math.sqrt(3)))

"""The whole attitude, for a heading or with hindsight, by VQF (Laidig and Seel, Information Fusion 91, 2023).

VQF estimates the gyroscope's bias, and leaves the magnetometer out while the field's strength or dip is disturbed.
It needs evenly spaced samples. Quaternions are (w, x, y, z), and turn the sensor's axes into a frame with z up.
We use the authors' package with its default parameters.
"""

from types import ModuleType

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import dot, resample
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.imu.sampling import BLOCK_SAMPLES, select
from gait_analysis.imu.segment.grid import on_grid
from gait_analysis.recording.types import ImuSeries

_SETTLING_S = 15.0  # The filter has forgotten how it started after this long.


def _vqf() -> ModuleType:
    """Imported on first use: it has no wheel for some processors, and the legs do without it live."""
    try:
        import vqf
    except ImportError as error:
        raise NotReached(
            "the attitude filter needs the package vqf: run pip install vqf (on ARM this takes a C++ compiler)"
        ) from error
    return vqf


class AttitudeFilter:
    """The causal filter. Its result does not depend on how the samples are chunked.

    Args:
        rate_hz: The even sampling rate.
        use_magnetometer: Hold the heading to the magnetic field, where the samples have one.

    Raises:
        NotReached: The package vqf is not installed.
    """

    def __init__(self, rate_hz: float, use_magnetometer: bool = True) -> None:
        self._filter = _vqf().VQF(1 / rate_hz)
        self._use_magnetometer = use_magnetometer

    def push(self, samples: ImuSeries) -> Array:
        """The attitude at each of the next `samples`, shape (n, 4). Raises `BadInput` without a gyroscope."""
        if not len(samples.t):
            return np.empty((0, 4))
        return _best(self._filter.updateBatch(*_signals(samples, self._use_magnetometer)))


def smoothed_attitude(samples: ImuSeries, rate_hz: float, use_magnetometer: bool = True) -> Array:
    """The attitude at each sample from a forward and a backward pass, shape (n, 4).

    Args:
        samples: Evenly spaced at `rate_hz`.
        rate_hz: The sampling rate.
        use_magnetometer: Hold the heading to the magnetic field, where the samples have one.

    Raises:
        BadInput: The samples have no angular velocity.
        NotReached: The package vqf is not installed.
    """
    return _best(_vqf().offlineVQF(*_signals(samples, use_magnetometer), 1 / rate_hz))


def smooth_verticals(samples: ImuSeries, up: Array) -> None:
    """Write to `up` the vertical in the sensor's axes at each of a stretch's `samples`, as hindsight shows it."""
    for start in range(0, len(samples.t), 4 * BLOCK_SAMPLES):
        t = samples.t[start : start + 4 * BLOCK_SAMPLES]
        even = on_grid(select(samples, slice(*samples.t.searchsorted([t[0] - _SETTLING_S, t[-1] + _SETTLING_S]))))
        up[start : start + len(t)] = resample(even.t, upward(smoothed_attitude(even, RATE_HZ)), t.clip(max=even.t[-1]))


def to_world(attitudes: Array, vectors: Array) -> Array:
    """Turn each of `vectors` (n, 3) by its quaternion (n, 4)."""
    turned = np.cross(attitudes[:, 1:], vectors)
    return vectors + 2 * (attitudes[:, :1] * turned + np.cross(attitudes[:, 1:], turned))


def upward(attitudes: Array) -> Array:
    """The vertical in the sensor's axes, for each of the quaternions in `attitudes`."""
    w, x, y, z = attitudes.T
    return np.array([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]).T


def turn_between(first: Array, second: Array) -> Array:
    """The turn to the left about the vertical [rad] from each of the `first` quaternions to the `second`."""
    sine = first[:, 0] * second[:, 3] - first[:, 3] * second[:, 0] + first[:, 1] * second[:, 2]
    sine -= first[:, 2] * second[:, 1]
    return (2 * np.arctan2(sine, dot(first, second)) + np.pi) % (2 * np.pi) - np.pi


def _signals(samples: ImuSeries, use_magnetometer: bool) -> list[Array | None]:
    if samples.angular_velocity is None:
        raise BadInput("attitude needs a gyroscope")
    field = samples.magnetic_field if use_magnetometer else None
    # VQF skips a magnetometer reading of zero.
    signals = samples.angular_velocity, samples.acceleration, None if field is None else np.nan_to_num(field)
    return [None if signal is None else np.require(signal, float, ("C", "W")) for signal in signals]


def _best(estimates: dict[str, Array]) -> Array:
    return estimates["quat9D" if "quat9D" in estimates else "quat6D"]

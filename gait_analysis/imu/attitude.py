"""Attitude of a sensor that never rests, by VQF (Laidig and Seel, Information Fusion 91, 2023).

VQF estimates the gyroscope's bias, and leaves the magnetometer out while the field's strength or dip is disturbed.
It needs evenly spaced samples. Quaternions are (w, x, y, z), and turn the sensor's axes into a frame with z up.
"""

import numpy as np
from vqf import VQF, offlineVQF

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.types import ImuSeries


class AttitudeFilter:
    """The causal filter. Its result does not depend on how the samples are chunked."""

    def __init__(self, rate_hz: float, use_magnetometer: bool = True) -> None:
        self._filter = VQF(1 / rate_hz)
        self._use_magnetometer = use_magnetometer

    def push(self, samples: ImuSeries) -> Array:
        """The attitude at each sample, shape (n, 4)."""
        if not len(samples.t):
            return np.empty((0, 4))
        return _best(self._filter.updateBatch(*_signals(samples, self._use_magnetometer)))


def smoothed_attitude(samples: ImuSeries, rate_hz: float, use_magnetometer: bool = True) -> Array:
    """The attitude at each sample from a forward and a backward pass, shape (n, 4)."""
    return _best(offlineVQF(*_signals(samples, use_magnetometer), 1 / rate_hz))


def to_world(attitudes: Array, vectors: Array) -> Array:
    """Turn each of `vectors` (n, 3) by its quaternion (n, 4)."""
    turned = np.cross(attitudes[:, 1:], vectors)
    return vectors + 2 * (attitudes[:, :1] * turned + np.cross(attitudes[:, 1:], turned))


def _signals(samples: ImuSeries, use_magnetometer: bool) -> list[Array | None]:
    if samples.angular_velocity is None:
        raise BadInput("attitude needs a gyroscope")
    field = samples.magnetic_field if use_magnetometer else None
    # VQF skips a magnetometer reading of zero.
    signals = samples.angular_velocity, samples.acceleration, None if field is None else np.nan_to_num(field)
    return [None if signal is None else np.require(signal, float, ("C", "W")) for signal in signals]


def _best(estimates: dict[str, Array]) -> Array:
    return estimates["quat9D" if "quat9D" in estimates else "quat6D"]

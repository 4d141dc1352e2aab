"""Mends two faults of a leg sensor's electronics that only a stretch of its samples shows."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_analysis.conventions import Array
from gait_analysis.core.signals import length, resample, runs
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S, select
from gait_analysis.imu.segment.stillness import SWINGING_RAD_S, TURNING_RAD_S
from gait_analysis.recording.types import ImuSeries

_SHORTEST_HOLD_S = 0.025  # A briefer repeat comes from a driver that publishes faster than it measures.
_INSPECTED_S = 60.0  # The lag is sought over at most this long, from the first swing on.
_LONGEST_LAG_STEPS = 10  # It is at most this many steps of the even grid, either way.
_STRIDE_STEPS = 15  # What is slower than this many steps belongs to the stride, and not to its impacts.
_TOLERATED_LAG_S = 0.012  # Sound sensors on feet show a lag of up to 10 ms.
_LEAST_CORRELATION = 0.3  # They show a correlation well above this.


def without_held_readings(samples: ImuSeries) -> tuple[ImuSeries, list[str]]:
    """`samples` without those in which a driver repeated its last reading in place of a lost one, and a warning.

    What is left has short holes, which the estimators bridge and the checks on strides know of. A hold that would
    leave a gap stays, and counts as a frozen sensor.
    """
    t, rates = samples.t, samples.angular_velocity
    if rates is None:
        return samples, []
    rows = np.flatnonzero(rates[1:, 0] == rates[:-1, 0]) + 1
    held = np.zeros(len(t), bool)
    held[rows] = (rates[rows] == rates[rows - 1]).all(axis=1) & (length(rates[rows]) > TURNING_RAD_S)
    for first, after in runs(held):
        bridged = after < len(t) and t[after] - t[first - 1] < LONGEST_DROPOUT_S
        held[first:after] = bridged and t[after - 1] - t[first - 1] > _SHORTEST_HOLD_S
    if not held.any():
        return samples, []
    return select(samples, ~held), [f"left out {held.sum()} samples that only held the reading before them"]


def without_lag(samples: ImuSeries) -> tuple[ImuSeries, list[str]]:
    """A foot's `samples` with the accelerometer on the gyroscope's time, and a warning if it was not.

    A force that is 40 ms old, turned by the present attitude, makes a descent of level ground.
    """
    if not (lag_s := accelerometer_lag_s(samples)):
        return samples, []
    t = samples.t
    moved = resample(t, samples.acceleration, np.clip(t + lag_s, t[0], t[-1]))
    warning = f"{_describe(lag_s)}, which was made up for; rises are still rough, so ramps count as level"
    return replace(samples, acceleration=moved), [warning]


def lag_doubts(samples: ImuSeries) -> list[str]:
    """A warning if a foot's accelerometer lags. It serves live, where the lag is found too late to be made up for."""
    lag_s = accelerometer_lag_s(samples)
    return [f"{_describe(lag_s)}, so level ground can pass for a ramp or for stairs"] if lag_s else []


def _describe(lag_s: float) -> str:
    return f"the accelerometer {'lags' if lag_s > 0 else 'leads'} the gyroscope by about {1000 * abs(lag_s):.0f} ms"


def accelerometer_lag_s(samples: ImuSeries) -> float:
    """How long after the gyroscope the accelerometer shows the same jolts [s]; 0 if that is harmless or cannot be told.

    On a rigid body a jolt changes the force and the angular acceleration at the same instant. The lag is that of the
    best correlation between the sizes of those two changes.
    """
    rates = samples.angular_velocity
    if rates is None:
        return 0.0
    start = samples.t[np.argmax(rates.ravel() > SWINGING_RAD_S) // 3]
    grid = np.arange(start, min(start + _INSPECTED_S, samples.t[-1]), 1 / RATE_HZ)
    if len(grid) < 20 * _LONGEST_LAG_STEPS:
        return 0.0
    rows = slice(samples.t.searchsorted(start), samples.t.searchsorted(grid[-1]) + 1)
    linear = _jolts(resample(samples.t[rows], samples.acceleration[rows], grid), 1)
    angular = _jolts(resample(samples.t[rows], rates[rows], grid), 2)[_LONGEST_LAG_STEPS:-_LONGEST_LAG_STEPS]
    products = np.correlate(linear, angular, "valid")
    best = int(products.argmax())
    clear = products[best] > _LEAST_CORRELATION * np.sqrt((linear @ linear) * (angular @ angular))
    if not clear or best in (0, len(products) - 1):
        return 0.0
    before, peak, after = products[best - 1 : best + 2]
    lag_s = float(best - _LONGEST_LAG_STEPS + (before - after) / (2 * (before - 2 * peak + after))) / RATE_HZ
    return lag_s if abs(lag_s) >= _TOLERATED_LAG_S else 0.0


def _jolts(values: Array, order: int) -> Array:
    """The size of that derivative. Its fourth root keeps a few hard impacts from outweighing all the others."""
    size = np.sqrt(np.sqrt(length(gaussian_filter1d(values, 1.0, axis=0, order=order))))
    return size - gaussian_filter1d(size, _STRIDE_STEPS)

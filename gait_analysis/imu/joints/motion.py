"""How each sensor moved in a stretch of time, on one even clock."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import dot, known, resample, runs
from gait_analysis.imu.joints.inclination import RATE_HZ, attitude
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S
from gait_analysis.recording.types import ImuSeries

_FEWEST_SAMPLES = RATE_HZ // 2
# Samples that come faster than this share of the clock's interval are averaged.
_FASTER = 0.75


@dataclass(frozen=True)
class SensorMotion:
    """One sensor at `RATE_HZ`, in its own axes, with NaN where it sent nothing. Each field has the shape (n, 3).

    Attributes:
        force: Specific force [m/s²].
        rates: Angular velocity [rad/s].
        up: The vertical.
    """

    force: Array
    rates: Array
    up: Array

    @property
    def tilt_rates(self) -> Array:
        """The angular velocity without its vertical part, which is turning [rad/s]."""
        return self.rates - dot(self.rates, self.up)[:, None] * self.up

    def __getitem__(self, rows: slice) -> "SensorMotion":
        return SensorMotion(self.force[rows], self.rates[rows], self.up[rows])


def smoothed_motion(samples: ImuSeries, t: Array) -> SensorMotion:
    """The motion at the times `t` [s], which are 1 / `RATE_HZ` apart, from finite samples in the order of time."""
    force, rates = _even(samples, t)
    up = np.full(force.shape, np.nan)
    for start, end in runs(known(force)):
        if end - start >= _FEWEST_SAMPLES:
            up[start:end] = attitude(force[start:end], rates[start:end])[:, 2]
    return SensorMotion(force, rates, up)


def within_samples(stamps: Array, values: Array, t: Array) -> Array:
    """`values` at `stamps`, interpolated to the times `t` [s]; NaN outside them and in their gaps."""
    if len(stamps) < 2:
        return np.full((len(t), *values.shape[1:]), np.nan)
    even = resample(stamps, values, t)
    before = np.clip(np.searchsorted(stamps, t - 1e-6) - 1, 0, len(stamps) - 2)
    even[(np.diff(stamps)[before] > LONGEST_DROPOUT_S) & (t < stamps[before + 1] - 1e-6)] = np.nan
    return even


def _even(samples: ImuSeries, t: Array) -> tuple[Array, Array]:
    assert samples.angular_velocity is not None
    first, last = np.searchsorted(samples.t, t[[0, -1]])
    rows = slice(max(first - 2, 0), last + 2)
    stamps, values = samples.t[rows], np.c_[samples.acceleration[rows], samples.angular_velocity[rows]]
    even, intervals = within_samples(stamps, values, t), np.diff(stamps)
    if len(intervals) and np.median(intervals) < _FASTER / RATE_HZ:
        # Means over each interval keep an impact's impulse, which picking samples would alias.
        areas = np.cumsum(np.r_[0 * values[:1], (values[1:] + values[:-1]) / 2 * intervals[:, None]], axis=0)
        edges = np.clip(np.append(t - 0.5 / RATE_HZ, t[-1] + 0.5 / RATE_HZ), stamps[0], stamps[-1])
        even = 0 * even + np.diff(resample(stamps, areas, edges), axis=0) / np.maximum(np.diff(edges), 1e-9)[:, None]
    return even[:, :3], even[:, 3:]

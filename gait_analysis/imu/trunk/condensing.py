"""Condenses a sensor's samples to its outline: how it tilts, turns, rises and sinks."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import dot, integral, length, unit_or_zero
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.outline import OUTLINE_HZ, Outline
from gait_analysis.imu.sampling import split_at_gaps
from gait_analysis.imu.segment.attitude import AttitudeFilter, turn_between, upward
from gait_analysis.imu.segment.grid import on_grid
from gait_analysis.imu.trunk.smoothing import smooth, thinned
from gait_analysis.recording.types import ImuSeries

_BLOCK = round(RATE_HZ / OUTLINE_HZ)
_UNREST_S = 0.25  # The force's spread is taken over about this time.
_STILL_M_S2 = 0.15  # Where it is well below this, the sensor is taken to neither rise nor sink.
_LEAST_STILLNESS = 0.02  # Without a still moment, the mean vertical velocity is zero all the same.
_DRIFT_S = 1.5  # The sensor's bias and the velocity's drift are means over about this time.
_BOUNCE_S = 0.15  # Smoothing by this much removes most of the steps' bounce, and little of a rise from a chair.


def condense(t: Array, force: Array, attitudes: Array | None) -> Array:
    """A row for each tenth of a second of the even grid: time, force, its square, its upward part, and attitude."""
    along = length(force) if attitudes is None else dot(force, upward(attitudes))
    means = np.column_stack([thinned(part, _BLOCK) for part in (t, force, dot(force, force), along)])
    middles = np.full((len(means), 4), np.nan) if attitudes is None else attitudes[_BLOCK // 2 :: _BLOCK][: len(means)]
    return np.hstack([means, middles])


def unrest(rows: Array) -> Array:
    """The standard deviation of the force [m/s²] round each of the `rows` from `condense`."""
    means = smooth(rows[:, 1:5], _UNREST_S, OUTLINE_HZ)
    return np.sqrt(np.abs(means[:, 3] - dot(means[:, :3], means[:, :3])))


def outlines_of(samples: ImuSeries) -> list[Outline]:
    """The outline of each unbroken stretch of a sensor with a gyroscope whose estimator makes none, as a thigh's."""
    grids = (on_grid(part) for part in split_at_gaps(samples) if part.t[-1] - part.t[0] > _DRIFT_S)
    return [outline_of(condense(one.t, one.acceleration, AttitudeFilter(RATE_HZ).push(one))) for one in grids]


def outline_of(rows: Array) -> Outline:
    """The outline of a whole stretch's `rows` from `condense`.

    Gravity, the sensor's bias and the drift of the integral are all taken from the stillest moments nearby, so that
    a rise from a chair keeps its full height.
    """
    spread, attitudes = unrest(rows), rows[:, 6:]
    stillness = _LEAST_STILLNESS + 1 / (1 + (spread / _STILL_M_S2) ** 4)

    def without_drift(values: Array) -> Array:
        return values - smooth(stillness * values, _DRIFT_S, OUTLINE_HZ) / smooth(stillness, _DRIFT_S, OUTLINE_HZ)

    climb = smooth(without_drift(integral(without_drift(rows[:, 5]), OUTLINE_HZ)), _BOUNCE_S, OUTLINE_HZ)
    if np.isnan(attitudes[0, 0]):
        up = unit_or_zero(smooth(rows[:, 1:4], _UNREST_S, OUTLINE_HZ))
        return Outline(rows[:, 0], up, np.full(len(rows), np.nan), climb, spread)
    heading = np.append(0.0, np.cumsum(turn_between(attitudes[:-1], attitudes[1:])))
    return Outline(rows[:, 0], upward(attitudes), heading, climb, spread)

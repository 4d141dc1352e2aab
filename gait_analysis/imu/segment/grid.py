"""Brings samples of any rate and spacing onto the even grid, one hop at a time."""

import math
from collections.abc import Iterator

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.sampling import select
from gait_analysis.recording.types import ImuSeries


class Grid:
    """The grid starts at the first sample. A hop is given out by the first sample that lies beyond it."""

    def __init__(self, hop_s: float, use_magnetometer: bool) -> None:
        self._hop = round(hop_s * RATE_HZ)
        self._use_magnetometer = use_magnetometer
        self._held: list[ImuSeries] = []
        self._origin_s = math.nan
        self._given = 0

    def push(self, samples: ImuSeries) -> Iterator[tuple[ImuSeries, float]]:
        """Each hop that these samples complete, and the time [s] of the sample that does."""
        if not len(samples.t):
            return
        if not self._held:
            self._origin_s = float(samples.t[0])
        self._held.append(samples)
        if samples.t[-1] < self._due_s():
            return
        held = self._joined()
        while held.t[-1] >= self._due_s():
            last = int(np.searchsorted(held.t, self._due_s()))
            hop = self._resample(select(held, slice(last + 1)), self._hop)
            now = float(held.t[last])
            held = select(held, slice(max(last - 1, 0), None))
            self._held = [held]
            yield hop, now

    def rest(self) -> ImuSeries:
        """The last, incomplete hop."""
        held = self._joined()
        return self._resample(held, max(0, math.floor((held.t[-1] - self._origin_s) * RATE_HZ) + 1 - self._given))

    def _due_s(self) -> float:
        return self._origin_s + (self._given + self._hop - 0.5) / RATE_HZ

    def _joined(self) -> ImuSeries:
        if len(self._held) == 1:
            return self._held[0]

        def join(name: str) -> Array | None:
            parts = [getattr(part, name) for part in self._held]
            return None if any(part is None for part in parts) else np.concatenate(parts)

        t, force = (np.concatenate([getattr(part, name) for part in self._held]) for name in ("t", "acceleration"))
        return ImuSeries(t, force, join("angular_velocity"), join("magnetic_field"))

    def _resample(self, samples: ImuSeries, count: int) -> ImuSeries:
        """The next `count` points of the grid."""
        t, grid = samples.t - self._origin_s, (self._given + np.arange(count)) / RATE_HZ
        self._given += count
        optional = samples.angular_velocity, samples.magnetic_field if self._use_magnetometer else None
        others = (None if values is None else resampled(t, values, grid) for values in optional)
        return ImuSeries(self._origin_s + grid, resampled(t, samples.acceleration, grid), *others)


def resampled(t: Array, values: Array, grid: Array) -> Array:
    """The columns of `values` at the times `t` [s], brought to some successive times of the `grid` [s].

    Samples that come much faster than the grid's are averaged over each of its intervals, so that an impact keeps its
    impulse and vibration does not alias. Those that lie on the grid are copied. The others are interpolated, and
    the first and the last are held.
    """
    first = int(t.searchsorted(grid[0] - 1e-6)) if len(grid) else 0
    own = slice(first, first + len(grid))
    if len(t[own]) == len(grid) and (np.abs(t[own] - grid) < 1e-6).all():
        return np.array(values[own], float, order="F")
    if len(t) - 1 <= 1.5 * RATE_HZ * (t[-1] - t[0]):
        return np.array([np.interp(grid, t, column) for column in values.T]).T
    edges = np.clip(np.append(grid - 0.5 / RATE_HZ, grid[-1:] + 0.5 / RATE_HZ), t[0], t[-1])
    means = []
    for column in values.T:
        # A NaN must spoil only the intervals that it touches, and not the rest of the running sum.
        parts = np.diff(t) * (column[1:] + column[:-1]) / 2
        area = np.diff(np.interp(edges, t, np.append(0.0, np.nancumsum(parts))))
        means.append(area / np.maximum(np.diff(edges), 1e-9) + 0 * np.interp(grid, t, column))
    return np.array(means).T


def on_grid(samples: ImuSeries) -> ImuSeries:
    """All of two or more samples at once, without the magnetometer."""
    grid = Grid(samples.t[-1] - samples.t[0] + 1, use_magnetometer=False)
    next(grid.push(samples), None)
    return grid.rest()

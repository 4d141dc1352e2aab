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
        """Faster samples are averaged over each interval of the grid, so that vibration does not alias."""
        t = samples.t - self._origin_s
        grid = (self._given + np.arange(count)) / RATE_HZ
        edges = np.clip((self._given - 0.5 + np.arange(count + 1)) / RATE_HZ, t[0], t[-1])
        fast = len(t) - 1 > 1.5 * RATE_HZ * (t[-1] - t[0])
        self._given += count

        def column(values: Array) -> Array:
            if not fast:
                return np.interp(grid, t, values)
            area = np.r_[0.0, np.cumsum(np.diff(t) * (values[1:] + values[:-1]) / 2)]
            return np.diff(np.interp(edges, t, area)) / np.diff(edges)

        def columns(values: Array) -> Array:
            return np.array([column(one) for one in values.T]).T

        optional = samples.angular_velocity, samples.magnetic_field if self._use_magnetometer else None
        resampled = (None if values is None else columns(values) for values in optional)
        return ImuSeries(self._origin_s + grid, columns(samples.acceleration), *resampled)


def on_grid(samples: ImuSeries) -> ImuSeries:
    """All of two or more samples at once, without the magnetometer."""
    grid = Grid(samples.t[-1] - samples.t[0] + 1, use_magnetometer=False)
    next(grid.push(samples), None)
    return grid.rest()

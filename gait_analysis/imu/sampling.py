"""Makes raw samples fit for the estimators: finite, in order, and cut at gaps."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Indices, Mask
from gait_analysis.recording.types import ImuSeries

LONGEST_DROPOUT_S = 0.25  # A longer time without samples is a gap, which no estimator bridges.
LONG_HOLE_S = 0.12  # A shorter hole is bridged, but from this length on it can hide a whole movement.
LOSS_PERIODS = 1.75  # An interval of this many periods is no jitter: a sample was lost.
LOWEST_RATE_HZ = 15.0  # A lower rate shows no gait events.
LARGEST_READING = 1e4  # This is far beyond any worn sensor's range, and small enough that no sum of squares overflows.
BLOCK_SAMPLES = 8192  # The compiled loops take this many samples at a time, which bounds the memory of their results.
_CLOCK_RESET_S = 1.0  # A stamp that goes back further than this is not merely out of order.
_STAMPS_TO_CONFIRM_RESET = 3  # One such stamp may be a very late message, but this many in a row are a new clock.


def select(samples: ImuSeries, rows: slice | Mask | Indices) -> ImuSeries:
    """Those rows of every signal."""
    optional = (
        None if values is None else values[rows] for values in (samples.angular_velocity, samples.magnetic_field)
    )
    return ImuSeries(samples.t[rows], samples.acceleration[rows], *optional)


def blocks(samples: ImuSeries) -> Iterator[tuple[Array, Array, Array]]:
    """The times, forces and rates, a part at a time, as copies of the one type that the loops are compiled for."""
    assert samples.angular_velocity is not None
    for start in range(0, len(samples.t), BLOCK_SAMPLES):
        rows = slice(start, start + BLOCK_SAMPLES)
        yield (
            np.array(samples.t[rows], float),
            np.array(samples.acceleration[rows], float, order="C"),
            np.array(samples.angular_velocity[rows], float, order="C"),
        )


def usable_samples(samples: ImuSeries) -> ImuSeries:
    """`samples` without those that are not finite, repeated or out of order. Nothing is copied if all are good.

    Within a second, the sample that comes first wins, as it does live. A stamp that is further off, forward or back,
    does not take the later samples with it: as many stay as can be in order.
    """
    good = np.isfinite(samples.t)
    for values in (samples.acceleration, samples.angular_velocity):
        if values is not None and len(values) and not -LARGEST_READING < values.min() <= values.max() < LARGEST_READING:
            good &= (np.abs(values) < LARGEST_READING).all(axis=1)
    if good.all() and (samples.t[1:] > samples.t[:-1]).all():
        kept = _without_stray_ends(samples.t)
        return samples if kept == slice(0, len(good)) else select(samples, kept)
    rows = np.flatnonzero(good)
    t = samples.t[rows]
    latest = np.maximum.accumulate(t)
    wild = (t < latest - _CLOCK_RESET_S).any()
    rows = rows[_longest_increasing(t) if wild else np.diff(latest, prepend=-np.inf) > 0]
    return select(samples, rows[_without_stray_ends(samples.t[rows])])


def _longest_increasing(t: Array) -> Indices:
    """The indices of a longest strictly increasing subsequence, by patience sorting."""
    values = t.tolist()
    # Pile k holds the samples that end a subsequence of k + 1, and `tails` the last and lowest value of each.
    piles: list[list[int]] = []
    tails: list[float] = []
    for index, value in enumerate(values):
        place = bisect_left(tails, value)
        if place == len(piles):
            piles.append([])
        piles[place].append(index)
        tails[place : place + 1] = [value]
    kept = [piles.pop()[-1]]
    for pile in reversed(piles):
        # The sample just before follows the same clock, unless it is the wild one: then take the nearest in time.
        later, index = values[kept[-1]], pile[bisect_left(pile, kept[-1]) - 1]
        kept.append(index if later - values[index] <= _CLOCK_RESET_S else next(i for i in pile if values[i] < later))
    return np.array(kept[::-1], np.intp)


def _without_stray_ends(t: Array) -> slice:
    """A wild stamp can be in order at either end, but lies over a second from its neighbour."""
    if len(t) < 3 or (t[1] - t[0] <= _CLOCK_RESET_S and t[-1] - t[-2] <= _CLOCK_RESET_S):
        return slice(0, len(t))
    near = np.flatnonzero(np.diff(t) <= _CLOCK_RESET_S)
    # If most stamps lie that far apart, the clock's unit is wrong, which the caller reports.
    return slice(int(near[0]), int(near[-1]) + 2) if 2 * len(near) >= len(t) else slice(0, len(t))


def split_at_gaps(samples: ImuSeries, cuts: Sequence[float] = ()) -> list[ImuSeries]:
    """The stretches of two or more samples between dropouts, and between the times `cuts` [s]."""
    gaps = np.flatnonzero(np.diff(samples.t) > LONGEST_DROPOUT_S) + 1
    edges = np.sort(np.r_[0, gaps, samples.t.searchsorted(cuts), len(samples.t)])
    return [select(samples, slice(edges[i], edges[i + 1])) for i in np.flatnonzero(np.diff(edges) > 1)]


class SampleGate:
    """The same rules for one live sensor, a sample at a time. `faults` counts what it met."""

    NOT_FINITE, REPEATED, LATE, GAP, CLOCK_RESET = "not finite", "repeated", "out of order", "gap", "clock reset"
    REFUSED = (NOT_FINITE, REPEATED, LATE)

    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._last_t: float | None = None
        self._early_stamps = self._refused = 0

    def check(self, t: float, readings: Sequence[float]) -> str | None:
        """The sample's fault, if any. After a gap or a clock reset the sample is good, and starts a new stretch."""
        fault = self._fault(t, readings)
        if fault:
            self.faults[fault] += 1
        if fault in self.REFUSED:
            self._refused += 1
        else:
            self._last_t, self._early_stamps, self._refused = t, 0, 0
        return fault

    def is_starved(self, t: float) -> bool:
        """Whether it has refused all samples up to the stamp `t` [s], for long enough to hide a movement.

        The time stops with the last good sample, so if no other sensor is sending, no timeout would show this.
        """
        recent = self._last_t is not None and abs(t - self._last_t) < LONG_HOLE_S
        return self._refused > _STAMPS_TO_CONFIRM_RESET and not recent

    def restart(self) -> None:
        """The next sample is on a new clock."""
        self._last_t = None

    def _fault(self, t: float, readings: Sequence[float]) -> str | None:
        if t - t != 0 or not all(abs(value) < LARGEST_READING for value in readings):
            return self.NOT_FINITE
        if self._last_t is None or 0 < t - self._last_t <= LONGEST_DROPOUT_S:
            return None
        if t >= self._last_t:
            return self.GAP if t > self._last_t else self.REPEATED
        self._early_stamps = self._early_stamps + 1 if t < self._last_t - _CLOCK_RESET_S else 0
        return self.CLOCK_RESET if self._early_stamps >= _STAMPS_TO_CONFIRM_RESET else self.LATE

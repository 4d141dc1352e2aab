"""Makes raw samples fit for the estimators: finite, in order, and cut at gaps."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gait_analysis.recording.types import ImuSeries

LONGEST_DROPOUT_S = 0.25
# Far beyond any worn sensor's range, and small enough that no sum of squares overflows.
LARGEST_READING = 1e4
_CLOCK_RESET_S = 1.0
_STAMPS_TO_CONFIRM_RESET = 3


def select(samples: ImuSeries, rows: Any) -> ImuSeries:
    optional = (
        None if values is None else values[rows] for values in (samples.angular_velocity, samples.magnetic_field)
    )
    return ImuSeries(samples.t[rows], samples.acceleration[rows], *optional)


def usable_samples(samples: ImuSeries) -> ImuSeries:
    """`samples` without those that are not finite, repeated or out of order. Nothing is copied if all are good."""
    good = np.isfinite(samples.t)
    for values in (samples.acceleration, samples.angular_velocity):
        if values is not None and len(values) and not -LARGEST_READING < values.min() <= values.max() < LARGEST_READING:
            good &= (np.abs(values) < LARGEST_READING).all(axis=1)
    if not good.all() or (samples.t[1:] <= samples.t[:-1]).any():
        good[1:] &= samples.t[1:] > np.maximum.accumulate(np.where(good, samples.t, -np.inf))[:-1]
        return select(samples, good)
    return samples


def split_at_gaps(samples: ImuSeries) -> list[ImuSeries]:
    """The stretches of two or more samples between dropouts."""
    edges = np.r_[0, np.flatnonzero(np.diff(samples.t) > LONGEST_DROPOUT_S) + 1, len(samples.t)]
    return [select(samples, slice(edges[i], edges[i + 1])) for i in np.flatnonzero(np.diff(edges) > 1)]


class SampleGate:
    """The same rules for one live sensor, a sample at a time. `faults` counts what it met."""

    NOT_FINITE, REPEATED, LATE, GAP, CLOCK_RESET = "not finite", "repeated", "out of order", "gap", "clock reset"
    REFUSED = (NOT_FINITE, REPEATED, LATE)

    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._last_t: float | None = None
        self._early_stamps = 0

    def check(self, t: float, readings: Sequence[float]) -> str | None:
        """The sample's fault, if any. After a gap or a clock reset the sample is good, and starts a new stretch."""
        fault = self._fault(t, readings)
        if fault:
            self.faults[fault] += 1
        if fault not in self.REFUSED:
            self._last_t, self._early_stamps = t, 0
        return fault

    def _fault(self, t: float, readings: Sequence[float]) -> str | None:
        if t - t != 0 or not all(abs(value) < LARGEST_READING for value in readings):
            return self.NOT_FINITE
        if self._last_t is None or 0 < t - self._last_t <= LONGEST_DROPOUT_S:
            return None
        if t >= self._last_t:
            return self.GAP if t > self._last_t else self.REPEATED
        # One very late message is no new clock; several in a row are.
        self._early_stamps = self._early_stamps + 1 if t < self._last_t - _CLOCK_RESET_S else 0
        return self.CLOCK_RESET if self._early_stamps >= _STAMPS_TO_CONFIRM_RESET else self.LATE

"""Spaces evenly the samples that a driver stamps on arrival, in bursts or all alike.

A sensor samples at a steady period, and the last sample of a burst has waited least. So each sample is timed one
period after the one before, and the wait that this implies at each burst's end steers the clock. A wait that is far
beyond the link's jitter means that samples were lost, and leaves a hole.
"""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import Records, State, allocate, inner, kernel, view

# An interval under this share of the period lies within a burst. Respacing starts and ends at these shares of them.
_CLOSE, _BURSTY, _SMOOTH = 0.3, 0.08, 0.01
_SHARE_SAMPLES, _PERIOD_SAMPLES = 100, 3000
_FEWEST_BURSTS, _JITTER_BURSTS = 3, 20
# Nothing is stamped this late: after such a step the stamps are taken as they come.
_LONGEST_WAIT_S = 0.6
# The time in which a wait is steered out, and the most by which that may stretch a period.
_STEERING_S, _LARGEST_STRETCH = 1.5, 0.05
# A loss is a wait of this many periods, and of this many times the jitter.
_LOSS_PERIODS, _LOSS_JITTERS = 0.6, 4.0
# A link is regular once this share of its bursts has the largest size.
_REGULAR = 0.5
# Stamps that are off by less than this cost a stride under a centimetre.
_NOTABLE_S = 0.004


class Pace(State):
    """What is known of one sensor's link."""

    always: bool
    stamp: float = math.nan
    t: float
    active: bool
    close_share: float
    period_s: float
    step_s: float
    burst_end: float
    """The stamp at the last burst's end."""
    size: int
    bursts: int
    total_s: float
    """This and `total_samples` are sums over the bursts, which fade. Lost samples count."""
    total_samples: float
    largest: int
    largest_share: float
    interval_s: float
    """The mean time from burst to burst."""
    wait_s: float
    jitter_s: float


@inner
def _end_burst(pace: Pace) -> None:
    elapsed, size = pace.stamp - pace.burst_end, pace.size
    pace.burst_end, pace.size = pace.stamp, 0
    if math.isnan(elapsed):
        return
    pace.bursts += 1
    gain = 1 / min(pace.bursts, _JITTER_BURSTS)
    pace.largest_share += gain * ((1.0 if size == pace.largest else 0.0) - pace.largest_share)
    if size > pace.largest:
        pace.largest, pace.largest_share = size, gain
    on_time = abs(elapsed - pace.interval_s) < _CLOSE * pace.interval_s
    pace.interval_s += gain * (elapsed - pace.interval_s)
    wait, lost = pace.stamp - pace.t, 0.0
    if pace.active:
        if pace.largest_share > _REGULAR and on_time:
            lost = float(pace.largest - size)
        elif wait > max(_LOSS_PERIODS * pace.period_s, _LOSS_JITTERS * pace.jitter_s) + pace.period_s * (size > 1):
            lost = float(round(wait / pace.period_s)) if pace.bursts > _JITTER_BURSTS else 0.0
        pace.t += lost * pace.period_s
        wait -= lost * pace.period_s
        pace.jitter_s += gain * (abs(wait - pace.wait_s) - pace.jitter_s)
    pace.wait_s = wait
    # While the sums are short, or the stamps are sound, they follow quickly.
    kept = max(1 - size / (_PERIOD_SAMPLES if pace.active else _SHARE_SAMPLES), 0.0)
    pace.total_s, pace.total_samples = kept * pace.total_s + elapsed, kept * pace.total_samples + size + lost
    pace.period_s = pace.total_s / pace.total_samples
    pace.step_s = pace.period_s * (1 + min(max(wait / _STEERING_S, -_LARGEST_STRETCH), _LARGEST_STRETCH))


@inner
def _retime(pace: Pace, stamp: float) -> float:
    interval = stamp - pace.stamp
    if not 0 <= interval < _LONGEST_WAIT_S or abs(pace.stamp - pace.t) > _LONGEST_WAIT_S / 2:
        if -_LONGEST_WAIT_S < interval < 0:
            return stamp
        # The first sample of the next burst has waited for about one burst.
        pace.t = stamp - (max(pace.interval_s - pace.period_s, 0.0) if pace.active else 0.0)
        if 0 <= interval < _LONGEST_WAIT_S:
            pace.bursts, pace.total_s, pace.total_samples, pace.largest, pace.active = 0, 0.0, 0.0, 0, False
        pace.stamp, pace.burst_end, pace.size = stamp, math.nan, 1
        return pace.t
    close = interval <= _CLOSE * pace.period_s
    if not close:
        _end_burst(pace)
    pace.close_share += ((1.0 if close else 0.0) - pace.close_share) * (1 / _SHARE_SAMPLES)
    pace.stamp, pace.size = stamp, pace.size + 1
    if pace.active:
        pace.t += pace.step_s
        pace.active = pace.always or pace.close_share > _SMOOTH
    elif not close and pace.bursts >= _FEWEST_BURSTS and (pace.always or pace.close_share > _BURSTY):
        pace.active, pace.t = True, pace.t + pace.step_s
    else:
        pace.t = stamp
    return pace.t


@kernel
def _retime_all(paces: Sequence[Pace], t: Array) -> float:
    """Replace the stamps, and return the largest change [s]."""
    moved_s = 0.0
    for i in range(len(t)):
        stamp, t[i] = t[i], _retime(paces[0], t[i])
        moved_s = max(moved_s, abs(t[i] - stamp))
    return moved_s


_loop = cast(Callable[[Records, Array], float], _retime_all)


class Respacer:
    """Gives one sensor's samples their times. Sound stamps pass unchanged.

    Args:
        always: The stamps are known to be times of arrival, so their jitter is removed even without bursts.

    Attributes:
        bursty: A sample has been moved by more than a link's ordinary jitter.
    """

    def __init__(self, always: bool = False) -> None:
        self.bursty = False
        self._records, self._one = allocate(Pace), np.zeros(1)
        if always:
            view(Pace, self._records).always = True

    def push(self, stamp: float) -> float:
        """The time [s] of the next sample, which has this finite stamp."""
        self._one[0] = stamp
        moved_s = _loop(self._records, self._one)
        self.bursty = self.bursty or moved_s > _NOTABLE_S
        return self._one.item() if moved_s else stamp

    def push_many(self, stamps: Array) -> Array:
        """The times of the next samples."""
        t = np.array(stamps, float)
        self.bursty = _loop(self._records, t) > _NOTABLE_S or self.bursty
        return t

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

_CLOSE_SHARE = 0.3  # An interval under this share of the period lies within a burst.
_BURSTY_SHARE = 0.08  # Respacing starts when this share of the intervals is that short.
_SMOOTH_SHARE = 0.01  # It ends when less than this share is.
_SHARE_SAMPLES = 100  # That share is taken over this many samples, and so is the period while the stamps are sound.
_PERIOD_SAMPLES = 3000  # While respacing, the period is taken over this many, so that the link's jitter averages out.
_FEWEST_BURSTS = 3  # The period is not known before this many bursts.
_JITTER_BURSTS = 20  # The link's jitter and usual burst are means over this many.
LONGEST_WAIT_S = 0.6  # No link holds a sample this long, so after such a step the stamps are taken as they come.
_STEERING_S = 1.5  # A wait is steered out of the clock in about this time.
_LARGEST_STRETCH = 0.05  # Steering changes a period by at most this share.
_LOSS_PERIODS = 0.6  # Samples were lost if the wait exceeds this many periods.
_LOSS_JITTERS = 4.0  # It must also exceed this many times the link's jitter.
_NOTABLE_S = 0.004  # Stamps that are off by less than this cost a stride under a centimetre.


class Pace(State):
    """What is known of one sensor's link."""

    always: bool
    """Respace even without bursts."""
    stamp: float = math.nan
    t: float
    """The time that was given to the sample with that stamp."""
    active: bool
    close_share: float
    period_s: float
    step_s: float
    """The period, as stretched by the steering."""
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
    on_time = abs(elapsed - pace.interval_s) < _CLOSE_SHARE * pace.interval_s
    pace.interval_s += gain * (elapsed - pace.interval_s)
    wait, lost = pace.stamp - pace.t, 0.0
    if pace.active:
        # On a link whose bursts mostly have one size, a smaller burst that comes on time has lost the difference.
        if pace.largest_share > 1 / 2 and on_time:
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
    if not 0 <= interval < LONGEST_WAIT_S or abs(pace.stamp - pace.t) > LONGEST_WAIT_S / 2:
        if -LONGEST_WAIT_S < interval < 0:
            return stamp
        # The first sample of the next burst has waited for about one burst.
        pace.t = stamp - (max(pace.interval_s - pace.period_s, 0.0) if pace.active else 0.0)
        if 0 <= interval < LONGEST_WAIT_S:
            pace.bursts, pace.total_s, pace.total_samples, pace.largest, pace.active = 0, 0.0, 0.0, 0, False
        pace.stamp, pace.burst_end, pace.size = stamp, math.nan, 1
        return pace.t
    close = interval <= _CLOSE_SHARE * pace.period_s
    if not close:
        _end_burst(pace)
    pace.close_share += ((1.0 if close else 0.0) - pace.close_share) * (1 / _SHARE_SAMPLES)
    pace.stamp, pace.size = stamp, pace.size + 1
    if pace.active:
        pace.t += pace.step_s
        pace.active = pace.always or pace.close_share > _SMOOTH_SHARE
    elif not close and pace.bursts >= _FEWEST_BURSTS and (pace.always or pace.close_share > _BURSTY_SHARE):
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

"""Tells whether live sensors share one clock, by the order in which their samples come.

A sample that has not waited on its way is as new as the newest of any sensor. So the least lag of a sensor behind
that newest stamp, over a window, is its clock's offset plus the least delay of its link. Nothing tells those apart.
Bursts and a stalled receiver add only lags that pass. The order resolves no less than the leader's interval.
"""

import math
from collections import Counter
from dataclasses import dataclass

from gait_analysis.imu.registry import rank
from gait_analysis.imu.segment.stamps import OTHER_CLOCK_S

# This offset shifts the TSI by about 0.02.
LARGEST_OFFSET_S = 0.025
# The least lag is taken over this long, which outlasts a burst.
_WINDOW_S = 0.5
# A sensor with fewer samples in a window has no say in it.
_FEWEST_SAMPLES = 3
# An offset must last this many windows, since a link can be slow for a moment. One that no link explains needs half.
_WINDOWS = 4


@dataclass(slots=True)
class _Heard:
    """One sensor in the present window."""

    first_t: float
    last_t: float
    least_lag_s: float
    count: int = 1


class ClockWatch:
    """Holds each sensor's clock against that of the most trusted sensor; among equals, the one that is ahead.

    Attributes:
        offsets_s: For each sensor that is off, how far its stamps are behind.
    """

    def __init__(self) -> None:
        self.offsets_s: dict[str, float] = {}
        self._newest = -math.inf
        self._window: dict[str, _Heard] = {}
        self._suspect: Counter[str] = Counter()

    def observe(self, placement: str, t: float) -> bool:
        """Take a sample's time [s], in the order of arrival. Returns whether `offsets_s` was judged anew."""
        self._newest = max(self._newest, t)
        heard = self._window.get(placement)
        if heard is None:
            self._window[placement] = _Heard(t, t, self._newest - t)
            return False
        heard.last_t, heard.least_lag_s, heard.count = t, min(heard.least_lag_s, self._newest - t), heard.count + 1
        if t - heard.first_t < _WINDOW_S:
            return False
        self._judge({name: one.least_lag_s for name, one in self._window.items() if one.count >= _FEWEST_SAMPLES})
        # A leader that has fallen silent is forgotten.
        self._newest = max(one.last_t for one in self._window.values())
        self._window = {}
        return True

    def _judge(self, lags_s: dict[str, float]) -> None:
        if not lags_s:
            return
        reference_s = lags_s[min(lags_s, key=lambda name: (rank(name), lags_s[name]))]
        for name, lag_s in lags_s.items():
            offset_s = lag_s - reference_s
            # Once off, a clock must come well within the limit.
            if abs(offset_s) > LARGEST_OFFSET_S / (2 if name in self.offsets_s else 1):
                self._suspect[name] += 1
                if self._suspect[name] >= _WINDOWS / (2 if abs(offset_s) > OTHER_CLOCK_S else 1):
                    self.offsets_s[name] = offset_s
            else:
                self._suspect[name] = 0
                self.offsets_s.pop(name, None)

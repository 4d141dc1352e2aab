"""Gives one live sensor's samples their times, from its stamps or from their arrival."""

import math

from gait_analysis.errors import BadInput
from gait_analysis.imu.segment.bursts import LONGEST_WAIT_S, Respacer
from gait_analysis.imu.segment.settings import ARRIVAL, AUTO

# No link is this slow, so stamps this far apart are on different clocks.
OTHER_CLOCK_S = 2.0
# A stamp is stuck once it has outlasted any burst, and has come this often: one repeat after a pause proves nothing.
_FEWEST_REPEATS = 5
# Without times of arrival, it is stuck once it has come this often.
_STUCK_SAMPLES = 100
# Two clocks drift apart by less than this [s/s]. Crystals differ by 1e-4, and a sensor's own oscillator by 1e-2.
_DRIFT = 0.02


class Stamper:
    """Sound stamps pass unchanged.

    Args:
        stamps: One of `settings.STAMPS`.

    Attributes:
        on_arrival: The stamps are ignored, by choice or because they stood still.
        stuck: The stamps stand still, and nothing can replace them.
        anchored: The stamps are moved to the clock of arrival.
        respaced: Samples have come in bursts, and were spaced evenly.
        delay_s: The lower envelope of arrival minus stamp; NaN without times of arrival.
    """

    def __init__(self, stamps: str) -> None:
        self.on_arrival, self._may_choose = stamps == ARRIVAL, stamps == AUTO
        self.stuck = self.anchored = self.respaced = False
        self.delay_s = math.nan
        self._respacer = Respacer(always=self.on_arrival)
        self._stamp = self._stamp_arrival_s = math.nan
        self._repeats = 0

    def time(self, stamp: float, arrival_s: float | None, same_reading: bool) -> float:
        """The time [s] of the next sample. One that came twice, with the `same_reading`, gets NaN.

        Raises:
            BadInput: Samples are to be stamped on arrival, and this one has no time of arrival.
        """
        if not self.on_arrival:
            self._follow(stamp, arrival_s)
            if self._repeats and same_reading and not self.on_arrival:
                return math.nan
        if self.on_arrival:
            if arrival_s is None:
                raise BadInput("to stamp samples on arrival, give each one its arrival_s")
            stamp = arrival_s
        elif self.anchored:
            stamp += self.delay_s
        t = self._respacer.push(stamp)
        self.respaced = self.respaced or self._respacer.bursty
        return t

    def anchor(self) -> bool:
        """Move the stamps to the clock of arrival from now on, if they are on another. Returns whether that is new."""
        if self.anchored or self.on_arrival or not abs(self.delay_s) > OTHER_CLOCK_S / 2:
            return False
        self.anchored = True
        return True

    def _follow(self, stamp: float, arrival_s: float | None) -> None:
        if stamp != self._stamp:
            if arrival_s is not None:
                # The quickest sample shows the clocks' offset best. After a jump, or at first, start anew.
                delay_s, risen_s = arrival_s - stamp, self.delay_s + _DRIFT * abs(stamp - self._stamp)
                self.delay_s = risen_s if 0 < delay_s - risen_s < OTHER_CLOCK_S else delay_s
            self._stamp, self._repeats, self.stuck = stamp, 0, False
            self._stamp_arrival_s = math.nan if arrival_s is None else arrival_s
            return
        self._repeats += 1
        if arrival_s is None:
            self.stuck = self._repeats >= _STUCK_SAMPLES
        elif arrival_s - self._stamp_arrival_s > LONGEST_WAIT_S and self._repeats >= _FEWEST_REPEATS:
            if self._may_choose:
                self.on_arrival, self._respacer = True, Respacer(always=True)
            else:
                self.stuck = True

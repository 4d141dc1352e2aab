"""A phase variable: a function of a sensor's present state that rises once through each stride.

It runs from 0 to 1 while the leg prepares to lift, and from 1 to 2 while the leg advances. It keeps step with the leg,
not with the clock, so it stalls when the leg does. It does not rise evenly, so a table turns it into a phase. The table
starts with values of ordinary walking, and learns the wearer's from each steady stride.
"""

import math
from collections.abc import Sequence

from gait_analysis.imu.leg.motion import LegMotion

BEFORE_SWING = 0.53  # The phase waits here until the leg shows that it is lifting.
KNOTS_PER_UNIT = 8  # The table has this many knots for each half of the stride.
# Scales a speed against a distance in the phase portrait, as a share of the stride time.
_PORTRAIT_SHARE = 0.12
_LEARNING = 0.3  # Each steady stride's weight in the table.
_SMALLEST_SD = 0.015  # However even the last strides were, the next may differ by this much [cycles].


class PhaseVariable:
    """What the variables of all sensors share.

    Args:
        usual: The phase at which the variable passes 1/8, 2/8 and so on to 15/8 [% of the cycle].
        spread: The standard deviation of each [%].

    Attributes:
        t: The time of the newest sample [s].
        value: From 0 to 2, or NaN where the sensor says nothing about the phase.
        lifting: Whether the sensor shows the leg leaving the ground, or off it.
        moving: Whether the sensor shows more motion than that of standing.
        vaulting: Whether the body is passing over this leg, so that the other must be swinging.
        shuffled: Whether the last swing was too small to be a step.
        blind_until: The sensor cannot show a push-off, so the phase may run this far without one.
        contact_at: The last initial contact that this sensor saw [s].
    """

    def __init__(self, usual: Sequence[float], spread: Sequence[float]) -> None:
        self.t = self.contact_at = -math.inf
        self.value = math.nan
        self.lifting = self.moving = self.vaulting = self.shuffled = False
        self.blind_until = 0.0
        self._phases = [percent / 100 for percent in usual]
        self._variances = [(percent / 100) ** 2 for percent in spread]
        self._passed_at: list[float] = []
        self._stride_s = math.inf

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s], in a walk of `stride_s` [s] a stride."""
        raise NotImplementedError

    def measurement(self) -> tuple[float, float] | None:
        """The phase that `value` stands for and its variance [cycles, cycles²], or None outside the table."""
        place = self.value * KNOTS_PER_UNIT - 1
        if not 0 <= place < len(self._phases) - 1:
            return None
        knot = int(place)
        share, (low, high) = place - knot, self._phases[knot : knot + 2]
        # Between two knots that lie far apart, the straight line is a guess.
        guess = share * (1 - share) * (high - low) ** 2 / 4
        variance = (1 - share) * self._variances[knot] + share * self._variances[knot + 1] + guess
        return low + share * (high - low), max(variance, _SMALLEST_SD**2)

    def _take(self, t: float, value: float) -> None:
        self.t, self.value = t, value
        while len(self._passed_at) < len(self._phases) and value * KNOTS_PER_UNIT >= len(self._passed_at) + 1:
            self._passed_at.append(t)

    def land(self, t: float) -> None:
        """Close the stride at the initial contact at `t` [s], and learn from it if it was like the one before."""
        stride_s = t - self.contact_at
        if alike(stride_s, self._stride_s):
            for knot, passed_at in enumerate(self._passed_at):
                error = (passed_at - self.contact_at) / stride_s - self._phases[knot]
                self._phases[knot] += _LEARNING * error
                self._variances[knot] += _LEARNING * (error**2 - self._variances[knot])
        self.contact_at, self._stride_s, self._passed_at = t, stride_s, []


def portrait_angle(distance: float, speed: float, stride_s: float) -> float:
    """The angle of (speed, distance) in the phase portrait, from 0 as a movement starts to 1 as it ends.

    Both grow with the size of the step, so the angle does not depend on it.
    """
    return math.atan2(distance, max(speed, 0.0) * _PORTRAIT_SHARE * stride_s) / (math.pi / 2)


def alike(one_s: float, other_s: float) -> bool:
    """Whether two stride times can belong to the same steady walk."""
    return 0.8 * other_s < one_s < 1.25 * other_s

"""Finds a side's initial contacts roughly, in a stream of joint angles."""

import math

from gait_analysis.conventions import INITIAL_CONTACT
from gait_analysis.core.events import Event

# A hip must turn back by this much before its extreme counts, which noise and a wobble do not.
_TURN_RAD = 0.15


class HipEvents:
    """A foot lands about when the other hip is most extended. That is known once the hip has flexed by 0.15 rad."""

    def __init__(self, side: str) -> None:
        self._side = side
        self._extending = False
        self._extreme = (-math.inf, math.nan)

    def push(self, t: float, other_hip_flexion: float) -> Event | None:
        """Take `other_hip_flexion` [rad] at the time `t` [s]. Just past its minimum, return the contact there."""
        angle, when = self._extreme
        beyond = angle - other_hip_flexion if self._extending else other_hip_flexion - angle
        if beyond > 0:
            self._extreme = other_hip_flexion, t
        elif beyond < -_TURN_RAD:
            self._extending, self._extreme = not self._extending, (other_hip_flexion, t)
            return None if self._extending else Event(when, self._side, INITIAL_CONTACT)
        return None

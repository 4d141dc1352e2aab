"""Gait events from a device's own sensors: foot switches, load cells, and encoders at the hip or the knee.

Each turns its readings into toe-offs and initial contacts, and into the `LegMotion` that its phase variable follows.
The rules are this project's own.
"""

import math

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT, TOE_OFF
from gait_analysis.core.events import Event
from gait_analysis.imu.estimator import HIP, KNEE, LOAD_CELL, SWITCH
from gait_analysis.imu.leg.motion import LegMotion

ENCODED_JOINTS = {"hip_flexion": HIP, "knee_flexion": KNEE}

_CLOSING_S = 0.015  # A switch must stay closed for this long, since it bounces.
_OPENING_S = 0.03  # It must stay open for longer, since the heel may let go before the toes press.
_LANDED_SHARE = 0.1  # A foot has landed when it bears this share of the body's weight.
_LIFTED_SHARE = 0.05  # It has left the ground when it bears less than this share.
_USUAL_MASS_KG = 70.0  # A wearer whose mass is not given is taken to have this one.
_SMOOTHING_S = 0.02  # An encoder's rate is the mean over this long, which hides its steps.
_SHORTEST_STANCE_S = 0.3  # No walker's leg lifts again this soon after it has landed.
LONGEST_SWING_S = 2.0  # No walker's swing lasts longer.
_FLEXING_RAD_S = 0.5  # A joint that starts a swing flexes faster than this.
_FLEXED_RAD = 0.1  # A hip swings once it has also flexed this far.
_STOPPED_SHARE = 0.2  # A joint has stopped when its rate has fallen to this share of its peak.
_TERMINAL_SWING_SHARE = 0.38  # A hip stops flexing this share of the swing before the contact.
KNEE_AT_TOE_OFF_RAD = 0.55  # The toes leave when the knee has bent this far from straight.
_EXTENDED_SHARE = 0.6  # A knee can land once it has undone this share of its bend.


class DeviceSensor:
    """What the sensors share.

    Args:
        side: `left` or `right`.

    Attributes:
        swinging: Whether a toe-off has been found, and no contact since.
    """

    def __init__(self, side: str) -> None:
        self._side = side
        self.swinging = False
        self._changed_at = -math.inf

    def push(self, t: float, value: float) -> list[Event]:
        """The event that the reading at `t` [s] shows, if any."""
        raise NotImplementedError

    def motion(self) -> LegMotion:
        """The leg's state at the newest reading."""
        return LegMotion(self.swinging, 0.0)

    def _toggle(self, t: float, now: float) -> list[Event]:
        self.swinging, self._changed_at = not self.swinging, t
        return [Event(t, self._side, TOE_OFF if self.swinging else INITIAL_CONTACT, now)]


class FootSwitch(DeviceSensor):
    """Reads 1 while any part of the sole is down, and 0 otherwise. It may bounce."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._differs_since = math.inf
        self._has_stood = False

    def push(self, t: float, value: float) -> list[Event]:
        """The event that the reading at `t` [s] confirms. It is timed at the first reading that showed it."""
        self._has_stood |= bool(value)
        if bool(value) != self.swinging or not self._has_stood:
            self._differs_since = math.inf
            return []
        self._differs_since = min(self._differs_since, t)
        if t - self._differs_since < (_CLOSING_S if self.swinging else _OPENING_S):
            return []
        since, self._differs_since = self._differs_since, math.inf
        return self._toggle(since, t)


class LoadCell(FootSwitch):
    """Reads the force along the leg or under the foot [N], of either sign.

    Args:
        side: `left` or `right`.
        mass_kg: The wearer's, if it is known.
    """

    def __init__(self, side: str, mass_kg: float | None) -> None:
        super().__init__(side)
        self._weight_n = GRAVITY * (mass_kg or _USUAL_MASS_KG)

    def push(self, t: float, value: float) -> list[Event]:
        """As a switch with hysteresis."""
        return super().push(t, abs(value) > self._weight_n * (_LANDED_SHARE if self.swinging else _LIFTED_SHARE))


class Encoder(DeviceSensor):
    """Reads a joint's flexion [rad], from any zero."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._t = self._angle = math.nan
        self._rate = self._peak_rad_s = 0.0

    def motion(self) -> LegMotion:
        """The flexion's rate counts as a forward swing, which is a negative sagittal rate."""
        return LegMotion(self.swinging, -self._rate)

    def _differentiate(self, t: float, angle: float) -> float:
        """Returns the change of the angle."""
        dt, step = (t - self._t, angle - self._angle) if math.isfinite(self._t) else (0.0, 0.0)
        self._t, self._angle = t, angle
        self._rate += (step - self._rate * dt) / (dt + _SMOOTHING_S)
        return step


class HipEncoder(Encoder):
    """Nothing in a hip's angle marks the contact, so it is put at its usual time after the flexion has ended."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._flexed_rad, self._lands_at = 0.0, math.inf

    def push(self, t: float, value: float) -> list[Event]:
        """The event that the angle at `t` [s] shows, if any."""
        step = self._differentiate(t, value)
        if not self.swinging:
            may_swing = self._rate > 0 and t > self._changed_at + _SHORTEST_STANCE_S
            self._flexed_rad = self._flexed_rad + step if may_swing else 0.0
            self._peak_rad_s, self._lands_at = 0.0, math.inf
            return self._toggle(t, t) if self._flexed_rad > _FLEXED_RAD and self._rate > _FLEXING_RAD_S else []
        self._peak_rad_s, self._flexed_rad = max(self._peak_rad_s, self._rate), 0.0
        if self._rate < _STOPPED_SHARE * self._peak_rad_s:
            self._lands_at = min(self._lands_at, t + (t - self._changed_at) / (1 / _TERMINAL_SWING_SHARE - 1))
        return self._toggle(self._lands_at, t) if t >= self._lands_at else []


class KneeEncoder(Encoder):
    """The toes leave as the knee bends past what stance needs, and the heel lands as it stops extending."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self._straightest, self._most_bent = math.inf, -math.inf

    def motion(self) -> LegMotion:
        """With the bend from the straightest angle of this stance."""
        return LegMotion(self.swinging, -self._rate, bend_rad=self._angle - self._straightest)

    def push(self, t: float, value: float) -> list[Event]:
        """The event that the angle at `t` [s] shows, if any."""
        self._differentiate(t, value)
        if not self.swinging:
            self._straightest = min(self._straightest, value)
            self._most_bent, self._peak_rad_s = value, 0.0
            bends = value - self._straightest > KNEE_AT_TOE_OFF_RAD and self._rate > _FLEXING_RAD_S
            return self._toggle(t, t) if bends and t > self._changed_at + _SHORTEST_STANCE_S else []
        self._most_bent, self._peak_rad_s = max(self._most_bent, value), max(self._peak_rad_s, -self._rate)
        extended = self._most_bent - value > _EXTENDED_SHARE * (self._most_bent - self._straightest)
        if extended and -self._rate < _STOPPED_SHARE * self._peak_rad_s:
            self._straightest = value
            if t - self._changed_at < LONGEST_SWING_S:
                return self._toggle(t, t)
            # A knee that stayed bent this long was not swinging: the wearer sat, or knelt.
            self.swinging = False
        return []


def new_sensor(kind: str, side: str, mass_kg: float | None) -> DeviceSensor:
    """A sensor of one of the four kinds, for a wearer of this mass."""
    if kind == LOAD_CELL:
        return LoadCell(side, mass_kg)
    return FootSwitch(side) if kind == SWITCH else HipEncoder(side) if kind == HIP else KneeEncoder(side)

"""The phases of both legs, from whichever sensors are on them."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, SIDES, TOE_OFF
from gait_analysis.core.events import UNKNOWN_SIDE, Event
from gait_analysis.imu.estimator import HIP, KNEE, LOAD_CELL, SWITCH, segment_of, side_of
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.phase.estimator import PhaseEstimator
from gait_analysis.imu.phase.other_swing import OtherSwing
from gait_analysis.imu.phase.segments import ContactVariable, FootVariable, KneeVariable, LimbVariable
from gait_analysis.imu.phase.thigh_stride import ThighStride
from gait_analysis.imu.phase.variable import PhaseVariable
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S

_VARIABLES: dict[str, Callable[[], PhaseVariable]] = {
    "foot": FootVariable,
    "shank": partial(LimbVariable, is_thigh=False),
    "thigh": partial(LimbVariable, is_thigh=True),
    HIP: partial(LimbVariable, is_thigh=True),
    KNEE: KneeVariable,
    SWITCH: ContactVariable,
    LOAD_CELL: ContactVariable,
}
# While a leg is between these phases, the other swings.
_SINGLE_SUPPORT = 0.03, 0.45


class PhaseTracker:
    """Keeps a phase variable for each sensor on a leg, and an estimator for each side.

    Attributes:
        legs: The estimators by side. `unknown` appears with the first sensor on a leg of unknown side.
    """

    def __init__(self) -> None:
        self.legs = {side: PhaseEstimator(side) for side in SIDES}
        self._variables: dict[str, PhaseVariable] = {}
        self._thighs: dict[str, ThighStride] = {}
        # By the side of the sensors, while the other side has none.
        self._other_swings: dict[str, OtherSwing] = {}

    def sense(self, placement: str, t: float, motion: LegMotion, events: Iterable[Event]) -> None:
        """Take the `motion` of a sensor on a leg at `t` [s], and the `events` that this sample showed."""
        variable = self._variables.get(placement) or self._add(placement)
        for event in events:
            if event.kind == INITIAL_CONTACT:
                variable.land(event.t)
        stride_s = self.legs[side_of(placement)].stride_s
        variable.update(t, motion, stride_s)
        if thigh := self._thighs.get(placement):
            thigh.update(t, motion, stride_s)

    def observe(self, event: Event) -> None:
        """Take an event that the fusion of all sensors has accepted."""
        for leg in self.legs.values():
            leg.observe(event)
        if event.kind == TOE_OFF and event.side in self._other_swings:
            self._other_swings[event.side].lift()

    def advance(self, t: float) -> None:
        """Bring all phases to the time `t` [s]."""
        for leg in self.legs.values():
            leg.advance(t)
        for side, swing in self._other_swings.items():
            leg = self.legs[side]
            if leg.walking:
                swing.update(leg.phase, any(variable.vaulting for variable in leg.variables))
            else:
                swing.forget()

    def relative_stride(self, t: float) -> float:
        """The rough stride length from the thighs and hips that are sending at `t` [body heights]; NaN without any."""
        lengths = [thigh.relative_length for thigh in self._thighs.values() if t - thigh.t < LONGEST_DROPOUT_S]
        return sum(lengths) / len(lengths) if lengths else math.nan

    def unseen_side(self) -> str:
        """The side without a sensor, if the other's shank or thigh fails to show its swings in this walk; or ""."""
        for side, swing in self._other_swings.items():
            if swing.unseen and self.legs[side].walking:
                return OTHER_SIDE[side]
        return ""

    def confidence(self, side: str) -> float:
        """That of a side's phase. A leg without a sensor has the other's, but none in a swing that nothing shows."""
        leg, other = self.legs[side], self.legs[OTHER_SIDE[side]]
        if leg.variables or not other.variables:
            return leg.confidence
        supports = _SINGLE_SUPPORT[0] < other.phase < _SINGLE_SUPPORT[1]
        return other.confidence if not supports or any(variable.vaulting for variable in other.variables) else 0.0

    def _add(self, placement: str) -> PhaseVariable:
        variable, side = _VARIABLES[segment_of(placement)](), side_of(placement)
        if side == UNKNOWN_SIDE:
            self.legs.setdefault(side, PhaseEstimator(side))
        self.legs[side].variables.append(variable)
        self._variables[placement] = variable
        if segment_of(placement) in ("thigh", HIP):
            self._thighs[placement] = ThighStride()
        if all(self.legs[one].variables for one in SIDES):
            self._other_swings.clear()
        elif side in SIDES and isinstance(variable, LimbVariable):
            self._other_swings.setdefault(side, OtherSwing())
        return variable

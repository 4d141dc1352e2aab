"""What a live tracker tells a controller at one instant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gait_analysis.core.modes import NOT_FORWARD_WALKING

# A phase's confidence is its chance of being within this of the truth [cycles].
PHASE_TOLERANCE = 0.05


@dataclass(frozen=True, slots=True)
class Pose:
    """Where the walker is at time `t` [s, m, rad], and the mean speed and turn rate on the way there."""

    t: float = math.nan
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    heading_rad: float = 0.0
    speed_m_s: float = 0.0
    turn_rate_rad_s: float = 0.0


class _HeldLeg(tuple[float, float]):
    """A phase and its rate that remember the reasons for a hold, so that a copy into a plain dictionary keeps them."""

    problem: str
    unseen_side: str


class Phases(dict[str, tuple[float, float]]):
    """For each side, the gait phase (0 to 1 from initial contact) and its rate [cycles/s].

    The rate is 0 whenever a controller for level walking must not act on that leg: in standing, while there is a
    `problem`, and for the `unseen_side`.

    Attributes:
        estimated: The phases with their estimated rates, which a problem does not set to 0.
        problem: Why a controller must not act on these phases, such as a failed sensor; empty if it may.
        confidence: For each side, the estimated chance that its phase is within 5 % of a cycle. It is 0 for a leg that
            stands, and for one without a sensor unless the other leg shows that it swings.
        pose: Where the wearer is now, in the odometry's frame; None unless both feet or both shanks are navigated.
        relative_stride: A rough stride length from the angles of the thighs or hips [body heights]; NaN without them.
        unseen_side: A leg without a sensor whose swings the other's shank or thigh fails to show; otherwise empty.
        mode: What the wearer is doing, as one of `MODES`; empty while that is not known.
        estimated_confidence: As `confidence`, but not set to 0 by a problem.
        mode_confidence: The estimated chance that `mode` is right; NaN where the sensors give none.
        moments: The joint moments that the cycle table expects in this mode, phase and pace, by joint [N·m/kg].

    In a mode other than walking on a surface or standing, `problem` is that mode's text in `NOT_FORWARD_WALKING`
    provided that nothing else is wrong. A controller that is made for the mode may then follow `during`. While the
    wearer rises or sits down, that holds the share of the motion that is done, and its rate.
    """

    def __init__(
        self,
        legs: Mapping[str, tuple[float, float]],
        problem: str = "",
        confidence: Mapping[str, float] | None = None,
        pose: Pose | None = None,
        relative_stride: float = math.nan,
        unseen_side: str = "",
        mode: str = "",
        mode_confidence: float = math.nan,
        moments: Mapping[str, float] | None = None,
    ) -> None:
        super().__init__(legs)
        self.estimated = dict(legs)
        self.problem = problem
        self.estimated_confidence = dict(confidence or {})
        self.confidence = dict.fromkeys(confidence or (), 0.0) if problem else self.estimated_confidence
        self.pose = pose
        self.relative_stride = relative_stride
        self.unseen_side = unseen_side
        self.mode = mode
        self.mode_confidence = mode_confidence
        self.moments = dict(moments or {})
        if problem or unseen_side:
            for side, (phase, rate) in legs.items():
                self[side] = held = _HeldLeg((phase, 0.0 if problem or side == unseen_side else rate))
                held.problem, held.unseen_side = problem, unseen_side

    def during(self, *modes: str) -> dict[str, tuple[float, float]]:
        """The phases for a controller that is made for these `modes`, such as `stairs_up`.

        The rates are 0 in any other mode, and whenever something else is wrong, such as a failed sensor.
        """
        may_act = self.mode in modes and self.problem in ("", NOT_FORWARD_WALKING.get(self.mode))
        return {
            side: (phase, rate if may_act and side != self.unseen_side else 0.0)
            for side, (phase, rate) in self.estimated.items()
        }


def as_phases(legs: Mapping[str, tuple[float, float]]) -> Phases:
    """`legs` as `Phases`, with the reasons for a hold if its values were copied from some."""
    if isinstance(legs, Phases):
        return legs
    held = next((leg for leg in legs.values() if isinstance(leg, _HeldLeg)), None)
    return Phases(legs, held.problem, unseen_side=held.unseen_side) if held else Phases(legs)

"""What a wearer has learnt of a powered prosthesis: how each joint differs from the passive one that they know.

The difference is a torque that is linear in the joint's angle and rate, `offset − stiffness · angle − damping · rate`.
Its three coefficients vary through the stride. In stance they follow the share of each part, since the body's motion
over the foot sets the pace there. In swing they follow the time since toe-off, since the leg then sets its own pace: a
wearer who hurries does not make a knee straighten any sooner. In standing and in setting off they follow the ankle's
angle.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

LOADING, ALONE, PUSH_OFF, SWING = range(4)
"""The parts of a leg's stride. They begin with its contact, the other's toe-off and contact, and its own toe-off."""
STANDING, LAST_STANCE, SETTLING = range(4, 7)
"""Beside those: from standing until the first push-off; alone on the leg in a stop; and on both feet after that."""
POINTS = (4, 10, 8, 30)
"""How many evenly spaced laws each part has. They lie about 30 ms apart, as the optimiser's knots do."""
LONGEST_SWING_S = 0.75
"""The swing's laws cover this time, at the reference height."""
LEANING_POINTS = 12
"""How many laws there are for a standing foot."""
FURTHEST_LEAN_RAD = math.radians(18)
"""They cover the ankle's angles from 0 to this, about which the heel lifts in a first step."""
_OVER_THE_FOOT = 0.4
"""After this share of single support the body is over the foot, which is as far as it gets in a stop."""
_BLUR = 1.1
"""Laws are blended over this many spacings. A sharper switch could slip between the optimiser's knots."""
_AT_THE_ENDS = 1e-9
"""The weight that the first and the last law keep beyond their ends, as in a swing that outlasts them all."""

FeltLaw = tuple[Any, Any, Any]
"""The offset [N·m], the stiffness [N·m/rad] and the damping [N·m·s/rad], as numbers or CasADi symbols."""


@dataclass(frozen=True)
class FeltJoint:
    """One joint's laws on open ground.

    Attributes:
        leaning: The laws of a wearer who leans over a standing foot, for ankle angles up to `FURTHEST_LEAN_RAD`.
        parts: For each part of the leg's stride, as many laws as `POINTS` says. All lie at the middles of equal spans.
    """

    leaning: tuple[FeltLaw, ...]
    parts: tuple[tuple[FeltLaw, ...], ...]

    def law(self, part: int, share: Any, ankle_rad: Any = 0.0) -> FeltLaw:
        """The law at a `share` of a `part`, which in swing is the share of `LONGEST_SWING_S`.

        That leg's dorsiflexion `ankle_rad` counts only before and after the steps.
        """
        if part == STANDING:
            return _blended(self.leaning, ankle_rad / FURTHEST_LEAN_RAD)
        if part == LAST_STANCE:
            return self.law(ALONE, _OVER_THE_FOOT * share)
        if part == SETTLING:
            ends = zip(self.law(ALONE, _OVER_THE_FOOT), self.law(STANDING, 0.0, ankle_rad), strict=True)
            offset, stiffness, damping = (first + share * (last - first) for first, last in ends)
            return offset, stiffness, damping
        return _blended(self.parts[part], share)


def _blended(laws: Sequence[FeltLaw], share: Any) -> FeltLaw:
    """The mean of the `laws` by Gaussian weights about this `share` of the way through them."""
    place = share * len(laws) - 0.5
    weights = [math.e ** (-(((place - index) / _BLUR) ** 2) / 2) for index in range(len(laws))]
    # Far beyond either end all of those vanish, and the law at that end is to hold.
    beyond = place / (place**2 + 1) ** 0.5
    weights[0] += _AT_THE_ENDS * (1 - beyond)
    weights[-1] += _AT_THE_ENDS * (1 + beyond)
    offset, stiffness, damping = (
        sum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)
        for values in zip(*laws, strict=True)
    )
    return offset, stiffness, damping


def parts_with_ends(parts: Sequence[int], from_rest: bool, to_rest: bool) -> list[int]:
    """A leg's `parts` in the order of a motion, with those renamed that belong to its start or its stop.

    A motion without a step is all `STANDING`.
    """
    named, stepping = list(parts), [index for index, part in enumerate(parts) if part in (ALONE, SWING)]
    if not stepping:
        return [STANDING] * len(named)
    if from_rest:
        moving = next(index for index in range(stepping[0], len(parts)) if parts[index] != ALONE)
        named[:moving] = [STANDING] * moving
    if to_rest:
        down = stepping[-1] + 1
        alone = next(index for index in range(down, 0, -1) if parts[index - 1] != ALONE)
        named[alone:] = [LAST_STANCE] * (down - alone) + [SETTLING] * (len(parts) - down)
    return named

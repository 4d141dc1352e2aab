"""The weaknesses, stiffnesses and limits of range by which a walk may be explained, each with one severity."""

import math
from dataclasses import dataclass, replace

from gait_sim.body import Body
from gait_sim.body.conditions import LEAST_STRENGTH_SHARE, MUSCLE_GROUPS, Pairs, Value
from gait_sim.body.strength import joint_range
from gait_sim.predict.stride import StrideCurves

WEAK = "weak"
STIFF = "stiff"
LEAST_ANGLE = "least angle"
GREATEST_ANGLE = "greatest angle"
_TRACE = 1e-3
"""A weakness [share] or stiffness [N·m/rad] too slight to change a gait, which still gives its problem those terms."""


@dataclass(frozen=True)
class Impairment:
    """Something that may be wrong with either leg. A severity of 0 changes nothing, and one of 1 shows clearly.

    Attributes:
        kind: `WEAK`, `STIFF`, `LEAST_ANGLE` or `GREATEST_ANGLE`.
        part: A muscle group if it is weak, and else a joint, without the side.
        size: At severity 1: the share of strength that is left; the stiffness [N·m/rad per kg at the reference height];
            or how far the limit cuts into the angles that the body would use without it [rad].
        words: What a clinician calls it.
    """

    kind: str
    part: str
    size: float
    words: str

    def joint(self, side: str) -> str:
        """The joint on `side` at which it acts."""
        name = f"{side}_{self.part}"
        return MUSCLE_GROUPS[name][0] if self.kind == WEAK else name

    def is_open(self, body: Body, side: str) -> bool:
        """Whether the `body` has this joint of its own, and does not already state such a value for it."""
        name, joint = f"{side}_{self.part}", self.joint(side)
        stated = dict({WEAK: body.weak, STIFF: body.stiff_nm_rad}.get(self.kind, body.range_rad))
        return joint not in body.prosthetic_joints and not {name, joint} & set(stated)

    def given_to(self, body: Body, side: str, severity: float, unimpaired: StrideCurves) -> Body:
        """The `body` with this impairment on `side`, in round figures. `unimpaired` is its stride without it."""
        name = f"{side}_{self.part}"
        if self.kind == WEAK:
            share = max(round(self.size**severity, 2), LEAST_STRENGTH_SHARE)
            return replace(body, weak=_with(body.weak, name, share))
        if self.kind == STIFF:
            stiffness = float(f"{severity * self.size * body.mass_kg * body.scale:.2g}")
            return replace(body, stiff_nm_rad=_with(body.stiff_nm_rad, name, stiffness))
        (low, high), used = joint_range(body, name), unimpaired.angles[name]
        if self.kind == LEAST_ANGLE:
            low = _whole_degrees(used.min() + severity * self.size)
        else:
            high = _whole_degrees(used.max() - severity * self.size)
        return replace(body, range_rad=_with(body.range_rad, name, (low, high)))


def barely_impaired(body: Body) -> Body:
    """A sound `body` with a trace of every impairment. It walks as before, and shares one formulation with them all."""
    parts = {kind: [one.part for one in IMPAIRMENTS if one.kind == kind] for kind in (WEAK, STIFF)}
    limited = [one.part for one in IMPAIRMENTS if one.kind not in parts]
    return replace(
        body,
        weak=tuple((part, 1 - _TRACE) for part in parts[WEAK]),
        stiff_nm_rad=tuple((part, _TRACE) for part in parts[STIFF]),
        range_rad=tuple((part, joint_range(body, f"left_{part}")) for part in limited),
    )


def _with(pairs: Pairs[Value], name: str, value: Value) -> Pairs[Value]:
    return tuple((dict(pairs) | {name: value}).items())


def _whole_degrees(angle_rad: float) -> float:
    return math.radians(round(math.degrees(angle_rad)))


# A limit to flexion is not among them: walking cannot tell it from stiffness, and it would wrongly forbid sitting.
IMPAIRMENTS = (
    Impairment(WEAK, "dorsiflexors", 0.06, "weak dorsiflexors"),
    Impairment(WEAK, "plantarflexors", 0.35, "weak plantarflexors"),
    Impairment(WEAK, "knee_extensors", 0.15, "weak knee extensors"),
    Impairment(WEAK, "hip_flexors", 0.15, "weak hip flexors"),
    Impairment(WEAK, "hip_extensors", 0.15, "weak hip extensors"),
    Impairment(STIFF, "hip_flexion", 1.5, "a stiff hip"),
    Impairment(STIFF, "knee_flexion", 0.4, "a stiff knee"),
    Impairment(STIFF, "ankle_dorsiflexion", 2.5, "a stiff ankle"),
    Impairment(LEAST_ANGLE, "hip_flexion", math.radians(12), "a hip that does not extend fully"),
    Impairment(LEAST_ANGLE, "knee_flexion", math.radians(20), "a knee that does not straighten"),
    Impairment(GREATEST_ANGLE, "ankle_dorsiflexion", math.radians(12), "an ankle that does not bend upward fully"),
)

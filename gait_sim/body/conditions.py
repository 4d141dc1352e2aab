"""Checks the tables of a `Body` that give a value by joint or segment, and brings them into one form."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.errors import BadInput
from gait_sim.device.description import MAX_DAMPING_NM_S_RAD, MAX_SEGMENT_KG, MAX_STIFFNESS_NM_RAD
from gait_sim.device.names import SEGMENTS, checked_number, named, require_distinct, without_side

Value = TypeVar("Value")
# Sorted pairs, since a body must be hashable.
Pairs = tuple[tuple[str, Value], ...]

LEAST_STRENGTH_SHARE = 0.01
"""A paralysed muscle keeps this share of its strength, since effort is a torque divided by the strength."""
# The joint that a muscle group turns, and whether it does so in the positive (0) or negative (1) direction.
MUSCLE_GROUPS = {
    f"{side}_{group}": (f"{side}_{joint}", direction)
    for side in SIDES
    for joint, groups in {
        "hip_flexion": ("hip_flexors", "hip_extensors"),
        "hip_adduction": ("hip_adductors", "hip_abductors"),
        "knee_flexion": ("knee_flexors", "knee_extensors"),
        "ankle_dorsiflexion": ("dorsiflexors", "plantarflexors"),
    }.items()
    for direction, group in enumerate(groups)
}
# The least and greatest value of each part of a prosthesis, and its unit.
PROSTHESIS_PARTS = {
    "ankle_stiffness": (10.0, MAX_STIFFNESS_NM_RAD, "N·m/rad"),
    "ankle_damping": (0.0, MAX_DAMPING_NM_S_RAD, "N·m·s/rad"),
    "knee_stiffness": (0.0, MAX_STIFFNESS_NM_RAD, "N·m/rad"),
    "knee_damping": (0.0, MAX_DAMPING_NM_S_RAD, "N·m·s/rad"),
    "mass": (0.2, 10.0, "kg"),
}
_NARROWEST_RANGE_RAD = math.radians(2)
"""A joint's range is at least this wide, which leaves the optimiser room between its ends."""


def masses(table: object) -> Pairs[float]:
    return _pairs("masses_kg", table, SEGMENTS, lambda where, kg: checked_number(where, kg, 0, MAX_SEGMENT_KG, "kg"))


def weaknesses(table: object) -> Pairs[float]:
    known = (*JOINTS, *MUSCLE_GROUPS)
    pairs = _pairs("weak", table, known, lambda where, share: checked_number(where, share, LEAST_STRENGTH_SHARE, 1))
    for name, _ in pairs:
        if name in MUSCLE_GROUPS and MUSCLE_GROUPS[name][0] in dict(pairs):
            raise BadInput(f"weak gives both {name} and their whole joint")
    return pairs


def stiffnesses(table: object) -> Pairs[float]:
    return _pairs("stiff", table, JOINTS, lambda where, k: checked_number(where, k, 0, MAX_STIFFNESS_NM_RAD, "N·m/rad"))


def ranges(table: object) -> Pairs[tuple[float, float]]:
    def checked(where: str, ends: object) -> tuple[float, float]:
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise BadInput(f"{where} needs a least and a greatest angle")
        low, high = (checked_number(where, end, -math.pi, math.pi, "rad") for end in ends)
        if high - low < _NARROWEST_RANGE_RAD - 1e-9:
            raise BadInput(f"{where}: the greatest angle must lie at least 2 degrees above the least")
        return low, high

    return _pairs("range", table, JOINTS, checked)


def prosthesis_parts(table: object, amputations: Mapping[str, str]) -> Pairs[float]:
    """A part without a side is set on each prosthesis that has it."""
    known = [
        f"{side}_{part}"
        for side, level in amputations.items()
        for part in PROSTHESIS_PARTS
        if level == "transfemoral" or not part.startswith("knee")
    ]
    if table and not known:
        raise BadInput("prosthesis_parts needs a prosthesis")

    def checked(where: str, value: object) -> float:
        return checked_number(where, value, *PROSTHESIS_PARTS[without_side(where.rpartition(" ")[2])])

    return _pairs("prosthesis_parts", table, known, checked)


def _pairs(where: str, table: object, known: Collection[str], checked: Callable[[str, object], Value]) -> Pairs[Value]:
    entries = list(table.items()) if isinstance(table, Mapping) else table
    if not isinstance(entries, list | tuple) or not all(isinstance(one, tuple) and len(one) == 2 for one in entries):
        raise BadInput(f"{where} must give a value for each name, not {table!r:.60}")
    pairs = [
        (name, checked(f"{where} of {name}", value)) for key, value in entries for name in named(where, key, known)
    ]
    require_distinct(where, (name for name, _ in pairs))
    return tuple(sorted(pairs, key=lambda pair: pair[0]))

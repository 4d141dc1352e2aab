"""Which sensors make which joint."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from gait_analysis.conventions import SIDES, Array
from gait_analysis.imu.step_length import WAIST as WAIST

SEGMENTS = ("thigh", "shank", "foot")
CHAIN = (WAIST, *(f"{side}_{segment}" for side in SIDES for segment in SEGMENTS))


class Joint(NamedTuple):
    """The placements above and below a joint. Its angle is `sign` times the lower one's pitch less the upper one's."""

    side: str
    upper: str
    lower: str
    sign: int


JOINTS = {
    f"{side}_{name}": Joint(side, WAIST if upper == WAIST else f"{side}_{upper}", f"{side}_{lower}", sign)
    for side in SIDES
    for name, upper, lower, sign in (
        ("hip_flexion", WAIST, "thigh", 1),
        ("knee_flexion", "thigh", "shank", -1),
        ("ankle_dorsiflexion", "shank", "foot", 1),
    )
}


def joints_of(placements: Collection[str]) -> list[str]:
    """The joints that these sensors measure. A hip does without the waist, but one sensor alone measures nothing."""
    worn = set(placements) & set(CHAIN)
    found = [name for name, joint in JOINTS.items() if joint.lower in worn and joint.upper in worn | {WAIST}]
    return found if len(worn) > 1 else []


def sensors_of(placements: Collection[str]) -> list[str]:
    """Those of `placements` that belong to a measured joint, from the waist down."""
    used = {name for joint in joints_of(placements) for name in (JOINTS[joint].upper, JOINTS[joint].lower)}
    return [name for name in CHAIN if name in used and name in placements]


def joint_angles(pitches: Mapping[str, Array], joints: Sequence[str], has_waist: bool) -> dict[str, Array]:
    """The `joints`' angles that the segments' `pitches` give [rad]. Without a waist, a hip is from the vertical."""
    known: dict[str, Array | float] = {**pitches} if has_waist else {**pitches, WAIST: 0.0}
    named = {name: JOINTS[name] for name in joints}
    return {
        name: joint.sign * (pitches[joint.lower] - known[joint.upper])
        for name, joint in named.items()
        if joint.lower in known and joint.upper in known
    }

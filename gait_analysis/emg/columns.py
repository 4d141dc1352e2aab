"""Tells EMG from joint angles, labels and everything else, by the names and units of the columns."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from gait_analysis.conventions import LEG_JOINTS, SIDES
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.names import meaning
from gait_analysis.recording.units import kind_of_unit

SAGITTAL = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
TIME = re.compile(r"(t|time|times|time ?stamp|seconds|x)( s| secs?| seconds| ms)?|x m?s \d+|time .+")
SUBJECT = re.compile(r"(subject|participant|person)( id)?")
TRIAL = re.compile(r"(trial|cycle)( id)?")
CYCLE_POINT = re.compile(r"point|(gait )?cycle (percent|point)|percent")
_ALIASES = {"knee_angle": "knee_flexion", "ankle_angle": "ankle_dorsiflexion", "subtalar_angle": "ankle_inversion"}
_SIDE_OF_WORD = {word: side for side in SIDES for word in (side, side[0], side[0] + "t")}
_NOT_EMG = re.compile(
    r"\b(frame|sample|index|id|unnamed|sync|trigger|switch\d*|grf|cop|force|moment|torque|angle|pelvis|lumbar|arm"
    r"|elbow|acc|gyro?|mag|[cfm]\d*[xyz]\d*)\b|^(activity|markers?|events?)( names?)?$"
)
_LETTERED_AXIS = re.compile(r"(?<![a-z])[agw]_?[xyz](?![a-z])", re.IGNORECASE)
_VOLTAGE = re.compile(r"[mµμun]?v(olts?)?|(micro|milli)volts?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[cm]?m|k?n|n ?[.·*-]? ?m?m|deg(rees)?|°|rad|on|k?pa", re.IGNORECASE)


def words(name: str) -> str:
    """A name in lower case, with single spaces for all punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def side_of(name: str) -> str | None:
    """`left` or `right` if a word of the name says so, else None."""
    named = (_SIDE_OF_WORD[word] for word in words(name).split() if word in _SIDE_OF_WORD)
    return next(named, next((side for side in SIDES if words(name).startswith(side)), None))


def joint_of(name: str) -> str | None:
    """Our name for a column of leg angles, such as `right_knee_flexion` for OpenSim's `knee_angle_r`."""
    joint = "_".join(word for word in words(name).split() if word not in (*_SIDE_OF_WORD, "deg", "rad"))
    joint = _ALIASES.get(joint, joint)
    return "_".join(filter(None, (side_of(name), joint))) if joint in LEG_JOINTS else None


def is_label(name: str) -> bool:
    """Whether a column holds times, subjects, trials or points of the cycle, and so no signal."""
    return any(pattern.fullmatch(words(name)) for pattern in (TIME, SUBJECT, TRIAL, CYCLE_POINT))


def is_other_quantity(name: str, unit: str) -> bool:
    """Whether a column's `unit`, or its name, shows an inertial sensor's axis, a load, a position or a switch."""
    said = meaning(name, letters=_LETTERED_AXIS.search(name) is not None)
    # In brackets, MG is the medial gastrocnemius, and no acceleration.
    by_unit = unit != "MG" and not _VOLTAGE.fullmatch(unit) and (kind_of_unit(unit) or _OTHER_UNIT.fullmatch(unit))
    return bool(by_unit or (said.kind and said.axis in ("x", "y", "z")))


def muscle_columns(source: str, names: Sequence[str], units: Sequence[str], patterns: Sequence[str]) -> list[int]:
    """The columns that match `patterns`; else those named EMG; else all that are not known to be something else."""
    if patterns:
        return _matching(source, names, patterns)
    usable = [i for i, name in enumerate(names) if name and not (is_label(name) or is_other_quantity(name, units[i]))]
    found = [index for index in usable if "emg" in names[index].casefold()] or [
        index for index in usable if not (joint_of(names[index]) or _NOT_EMG.search(words(names[index])))
    ]
    if not found:
        raise BadInput(
            f"{source} has no column that looks like EMG, by its name and unit, among "
            f"{listed(names) or 'unnamed columns'}; name the muscles with --muscles"
        )
    return found


def angle_columns(source: str, names: Sequence[str], wanted: Sequence[str], muscles: Sequence[str]) -> dict[str, int]:
    """The column of each joint in `wanted`; else of the sagittal joints, on the muscles' side if they have one."""
    joints = [joint_of(name) or name for name in names]
    if wanted:
        known = [(joint_of(one) or one) if one not in names else joints[names.index(one)] for one in wanted]
        return {joints[index]: index for index in _matching(source, joints, known)}
    sides = {side_of(muscle) for muscle in muscles}
    found = {joint: joints.index(joint) for joint in joints if joint_of(joint) and joint.endswith(SAGITTAL)}
    return {joint: index for joint, index in found.items() if {side_of(joint)} == sides} or found


def _matching(source: str, names: Sequence[str], patterns: Sequence[str]) -> list[int]:
    found: list[int] = []
    for pattern in patterns:
        own = [index for index, name in enumerate(names) if name == pattern] or [
            index for index, name in enumerate(names) if name and fnmatchcase(name.casefold(), pattern.casefold())
        ]
        if not own:
            raise BadInput(f"{source} has no column {pattern!r}; it has {listed(names, 40) or 'no column names'}")
        found += own
    return list(dict.fromkeys(found))

"""What users call the body's joints and segments. A name without a side stands for both sides."""

import difflib
from collections.abc import Collection, Iterable
from numbers import Real

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.errors import BadInput, require_range

LIMB_SEGMENTS = ("thigh", "shank", "foot", "upper_arm", "forearm", "hand")
SEGMENTS = ("pelvis", "trunk", "head", *(f"{side}_{segment}" for side in SIDES for segment in LIMB_SEGMENTS))
_SAGITTAL = {
    "hip": "hip_flexion",
    "knee": "knee_flexion",
    "ankle": "ankle_dorsiflexion",
    "shoulder": "shoulder_flexion",
    "elbow": "elbow_flexion",
}


def side_of(name: str) -> str | None:
    """The side with which the name of a joint, a segment or a prosthesis begins, if any."""
    return next((side for side in SIDES if name.startswith(side)), None)


def without_side(name: str) -> str:
    side, _, rest = name.partition("_")
    return rest if side in SIDES else name


def named(where: str, name: object, known: Collection[str]) -> list[str]:
    """Those of `known` that `name` stands for. `hip`, `knee` and `ankle` are short for their sagittal joints.

    Raises:
        BadInput: It stands for none. The message begins with `where`.
    """
    text = str(name)
    short = without_side(text)
    full = text.removesuffix(short) + _SAGITTAL.get(short, short)
    if found := [one for one in known if full in (one, without_side(one))]:
        return found
    sideless = list(dict.fromkeys(map(without_side, known)))
    near = difflib.get_close_matches(text, [*known, *sideless], 1, cutoff=0.75)
    hint = f"did you mean {near[0]}?" if near else f"it takes {', '.join(sideless)}, with left_ or right_ for one side"
    raise BadInput(f"{where} has no {text!r:.60}; {hint}")


def joints_named(where: str, name: object) -> list[str]:
    return named(where, name, JOINTS)


def checked_number(where: str, value: object, low: float, high: float, unit: str = "") -> float:
    """`value` as a float. Raises `BadInput`, naming `where`, unless it is a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BadInput(f"{where} must be a number, not {value!r:.60}")
    try:
        number = float(value)
    except OverflowError:
        number = float("inf")
    require_range(where, number, low, high, unit)
    return number


def require_distinct(where: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise BadInput(f"{where} gives {name} twice")
        seen.add(name)


def is_mirrored(entries: Iterable[tuple[str, object]]) -> bool:
    """Whether each name with a side has its twin, with an equal value."""
    pairs = list(entries)
    left, right = ({without_side(name): value for name, value in pairs if name.startswith(side)} for side in SIDES)
    return left == right

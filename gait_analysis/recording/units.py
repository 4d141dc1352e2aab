"""The units of time and of the sensors, and the ways in which headers spell them."""

import math
import re

from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, FORCES, GYROSCOPE, MAGNETOMETER

TIME = "time"
STANDARD_GRAVITY = 9.80665  # The unit g [m/s²], by its definition.

# For each unit: its size in s, m/s², rad/s or µT, and its spellings once reduced to lower-case letters and digits.
_ACCELERATIONS = {
    "m/s²": (1.0, r"m(eters?|etres?)?(p|per)?s(ec|econd)?(2|s|sq|squared)"),
    "g": (STANDARD_GRAVITY, r"gs?|gn|gforce"),
    "mg": (STANDARD_GRAVITY / 1000, r"mg|millig"),
    "cm/s²": (0.01, r"cms(ec)?[2s]"),
    "mm/s²": (0.001, r"mms(ec)?[2s]"),
    "ft/s²": (0.3048, r"fts(ec)?[2s]"),
}
_UNITS = {
    TIME: {
        "s": (1.0, r"s|secs?|seconds?|sek"),
        "ms": (1e-3, r"ms|msecs?|millis(ec(ond)?s?)?"),
        "us": (1e-6, r"us(ecs?)?|micros(ec(ond)?s?)?"),
        "ns": (1e-9, r"ns|nsecs?|nanos(ec(ond)?s?)?"),
        "min": (60.0, r"min(ute)?s?"),
        "h": (3600.0, r"h|hours?"),
        "days": (86400.0, r"d|days?"),
    },
    **dict.fromkeys(FORCES, _ACCELERATIONS),
    GYROSCOPE: {
        "rad/s": (1.0, r"rad(ians?)?(p|per)?(s|sec|second)?1?"),
        "deg/s": (math.pi / 180, r"(deg(rees?)?|grad)(p|per)?(s|sec|second)1?|dps|deg"),
        "mdeg/s": (math.pi / 180_000, r"mdps|mdegs"),
        "mrad/s": (0.001, r"mrads"),
        "rpm": (math.pi / 30, r"rpm"),
    },
    MAGNETOMETER: {
        "µT": (1.0, r"ut|microteslas?"),
        "T": (1e6, r"t|teslas?"),
        "mT": (1e3, r"mt"),
        "nT": (1e-3, r"nt"),
        "gauss": (100.0, r"g|ga|gauss"),
        "milligauss": (0.1, r"mg|mgauss|milligauss"),
    },
}
_SIGNS = str.maketrans({"µ": "u", "μ": "u", "²": "2", "¹": "1", "°": "deg", "º": "deg", "˚": "deg"})


def unit_named(kind: str, spelling: str) -> str:
    """The unit of `kind` that is meant, or "" if there is none."""
    # A sign that was lost on the way stays, so that what is left of µs is not taken for s.
    plain = re.sub("[^a-z0-9?\ufffd]", "", spelling.translate(_SIGNS).lower().removeprefix("in "))
    return next((unit for unit, (_, pattern) in _UNITS[kind].items() if re.fullmatch(pattern, plain)), "")


def kind_of_unit(spelling: str) -> str:
    """The quantity that a unit belongs to, or "". A bare g counts as acceleration; degrees alone are an angle."""
    if spelling.lower() in ("rad", "deg", "radians", "degrees", "°"):
        return ""
    return next((kind for kind in (ACCELERATION, GYROSCOPE, MAGNETOMETER, TIME) if unit_named(kind, spelling)), "")


def base_unit(kind: str) -> str:
    """s, m/s², rad/s or µT: the unit in which a recording holds this quantity."""
    return next(iter(_UNITS[kind]))


def scale(kind: str, unit: str) -> float:
    """The size in s, m/s², rad/s or µT of a unit that `unit_named` gave."""
    return _UNITS[kind][unit][0]


def given_scale(kind: str, unit: str | float) -> float:
    """The size of a unit that the user gave by its name, or as a number for raw counts."""
    try:
        factor = float(unit)
    except ValueError:
        factor = scale(kind, name) if (name := unit_named(kind, str(unit))) else math.nan
    if not 1e-12 <= (factor if kind == TIME else abs(factor)) <= 1e6:
        names = ", ".join(_UNITS[kind]).replace("²", "2")
        raise BadInput(f"{unit!r} is not a unit of {kind}; use one of {names}, or the size of one count in the first")
    return factor

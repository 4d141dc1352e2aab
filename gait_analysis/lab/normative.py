"""Reads a normative band: the mean and standard deviation of healthy gait over the cycle."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.errors import BadInput
from gait_analysis.lab.angles import ANGLES
from gait_analysis.recording.files.table import Table, listed, open_table
from gait_analysis.recording.files.text import MB

_FORCES = {"anterior": "anterior_force", "mediolateral": "medial_force", "vertical": "vertical_force"}
_ANGLE_UNITS = {"deg": np.pi / 180, "°": np.pi / 180, "": np.pi / 180, "rad": 1.0}
_FORCE_UNITS = {"bw": 1.0, "": 1.0, "%bw": 0.01, "n/kg": 1 / GRAVITY}
# A band may name a moment by the opposite direction.
_OPPOSITES = {
    "hip_extension": "hip_flexion",
    "hip_abduction": "hip_adduction",
    "knee_extension": "knee_flexion",
    "ankle_plantarflexion": "ankle_dorsiflexion",
}
_MOMENTS = _OPPOSITES | {name: name for name in _OPPOSITES.values()}
_TEXTS = ("group", "speed", "quantity", "variable", "unit")
_LARGEST = 50 * MB
# A healthy ankle is within this of neutral at contact; a curve further off has another zero.
_ANKLE_AT_CONTACT_RAD = np.radians(12)
_CYCLE_SLACK = 10
"""A curve may start this many percent late, or end as early."""
_STANCE_PERCENT = 50
"""Forces, moments and powers may end with the stance, which lasts at least this long."""
_LARGEST_MEAN = {"angle": np.radians(130), "force": 3.0, "moment": 5.0, "power": 20.0}
"""These lie well beyond a fast walk, and far below values in a wrong unit [rad, body weights, N·m/kg, W/kg]."""
_LEAST_PEAK = {
    "hip_flexion": np.radians(3),
    "knee_flexion": np.radians(3),
    "ankle_dorsiflexion": np.radians(3),
    "vertical_force": 0.5,
}
"""Every walk moves these curves further. Radians taken for degrees stay under 2.5°."""


@dataclass(frozen=True)
class Normative:
    """For each curve of `TrialAnalysis.curves`, rows of percent of the cycle, mean and standard deviation."""

    name: str
    bands: Mapping[str, Array]
    notes: tuple[str, ...]


def read_normative(
    path: Path, group: str | None = None, speed: str | None = None, pace: Mapping[str, float] | None = None
) -> Normative:
    """The band of one group (default: the first) at one of its speeds.

    Args:
        pace: The walker's `speed_m_s` and `speed_dimensionless`. Without `speed` they choose the nearest one in a
            `speeds.csv` beside the file; failing that, `natural` or the first is taken.
    """
    rows = _frame(open_table(path, limit=_LARGEST), ("cycle_percent", "mean", "sd"), _TEXTS, needed="variable")
    group = _choose(path, "group", rows.group, group)
    rows = rows[rows.group == group]
    nearest = _nearest_speed(path.with_name("speeds.csv"), group, pace or {}) if speed is None else None
    speed = _choose(path, "speed", rows.speed, speed, (nearest, "natural"))
    bands, read_as = {}, {}
    for (quantity, variable, unit), curve in rows[rows.speed == speed].groupby(["quantity", "variable", "unit"]):
        if variable in ANGLES and quantity in ("angle", ""):
            name, units = variable, _ANGLE_UNITS
        elif variable in _FORCES and quantity in ("grf", ""):
            name, units = _FORCES[variable], _FORCE_UNITS
        elif variable in _MOMENTS and quantity == "moment":
            name, units = f"{_MOMENTS[variable]}_moment", {"nm/kg": 1.0 if variable == _MOMENTS[variable] else -1.0}
        elif variable in ("hip", "knee", "ankle") and quantity == "power":
            name, units = f"{variable}_power", {"w/kg": 1.0}
        else:
            continue
        if unit not in units:
            raise BadInput(f"{path}: {variable} is in {unit!r}, not in one of {listed(list(units))}")
        values = curve[["cycle_percent", "mean", "sd"]].dropna().sort_values("cycle_percent").to_numpy()
        if len(values) > 1:
            bands[name] = (values * [1, units[unit], abs(units[unit])]).T
            _check_cycle(f"{path}: {variable}", bands[name], 100 - _CYCLE_SLACK if name in ANGLES else _STANCE_PERCENT)
            read_as[name] = f"{variable}, read in {unit or next(iter(units))},"
    if not bands:
        raise BadInput(f"{path} has none of the variables {listed([*ANGLES, *_FORCES])}")
    _check_sizes(path, bands, read_as)
    notes = _to_clinical_convention(bands)
    return Normative(", ".join(filter(None, (path.name, group, speed.replace("_", " ")))), bands, notes)


def _check_cycle(where: str, band: Array, least_end: float) -> None:
    percent, _, sd = band
    if not np.isfinite(band).all() or sd.min() < 0:
        raise BadInput(f"{where} has a value that is not finite, or a negative sd")
    if not (0 <= percent[0] <= _CYCLE_SLACK and least_end <= percent[-1] <= 101):
        raise BadInput(f"{where} has cycle_percent from {percent[0]:g} to {percent[-1]:g}; write it from 0 to 100")
    if np.diff(percent).min() == 0:
        raise BadInput(f"{where} has two rows for one cycle_percent; tell the curves apart by group or speed")


def _check_sizes(path: Path, bands: Mapping[str, Array], read_as: Mapping[str, str]) -> None:
    """Refuse curves that no healthy walk has: they are in another unit than the one stated or assumed."""
    for name, (_, mean, _) in bands.items():
        kind = "angle" if name in ANGLES else name.rpartition("_")[2]
        size = "large" if np.abs(mean).max() > _LARGEST_MEAN[kind] else None
        if size or np.abs(mean).max() < _LEAST_PEAK.get(name, 0):
            raise BadInput(
                f"{path}: {read_as[name]} is too {size or 'small'} for a healthy walk; check the column unit"
            )


def _frame(table: Table, numbers: tuple[str, ...], texts: tuple[str, ...], needed: str) -> pd.DataFrame:
    """The columns of numbers, and those of text in lower case; a column of text that is absent is empty."""
    present = [name for name in texts if name == needed or name in map(str.casefold, table.names)]
    values, words = table.read([*map(table.column, numbers)], [*map(table.column, present)])
    found = {name: [word.lower() for word in column] for name, column in zip(present, words, strict=True)}
    return pd.DataFrame(values, columns=numbers).assign(**dict.fromkeys(texts, "") | found)


def _choose(path: Path, kind: str, names: pd.Series, wanted: str | None, usual: tuple[str | None, ...] = ()) -> str:
    choices = list(names.unique()) or [""]
    if wanted is not None and wanted.lower() not in choices:
        raise BadInput(f"{path} has no {kind} {wanted!r}; it has {listed(choices) or 'none'}")
    return next(
        name for name in (wanted and wanted.lower(), *usual, choices[0]) if name is not None and name in choices
    )


def _nearest_speed(path: Path, group: str, pace: Mapping[str, float]) -> str | None:
    if not path.is_file():
        return None
    table = open_table(path, limit=_LARGEST)
    for column, own in pace.items():
        if column in map(str.casefold, table.names) and np.isfinite(own):
            speeds = _frame(table, (column,), ("group", "speed"), needed="speed").dropna()
            speeds = speeds[speeds.group.isin([group, ""])]
            if len(speeds):
                return speeds.speed[(speeds[column] - own).abs().idxmin()]
    return None


def _to_clinical_convention(bands: dict[str, Array]) -> tuple[str, ...]:
    notes = []
    if "pelvis_tilt" in bands and bands["pelvis_tilt"][1].mean() < 0:
        bands["pelvis_tilt"][1] *= -1
        notes.append("the band's pelvic tilt is negative, so its sign is reversed")
    ankle = bands.get("ankle_dorsiflexion")
    if ankle is not None and abs(ankle[1, 0]) > _ANKLE_AT_CONTACT_RAD:
        notes.append(f"the band's ankle angle is shifted by {-np.degrees(ankle[1, 0]):+.0f}° to be neutral at contact")
        ankle[1] -= ankle[1, 0]
    return tuple(notes)

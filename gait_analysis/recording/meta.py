"""Reads a recording's optional `meta.json`."""

import json
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from gait_analysis.conventions import HEIGHT_RANGE_M, MASS_RANGE_KG
from gait_analysis.errors import BadInput, require_range
from gait_analysis.recording.files.cells import MISSING, to_number
from gait_analysis.recording.files.text import MB, read_text
from gait_analysis.recording.options import RATE_RANGE_HZ

FORMAT_VERSION = 1
# MATLAB writes an unknown value as an empty array.
_UNKNOWN = MISSING | {"unknown", "[]", "{}"}
_AFFECTED = {"left": "left", "l": "left", "right": "right", "r": "right"}
_TIME_OF_DAY = re.compile(r"[T ]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True)
class Meta:
    """What a folder's `meta.json` says about the person and the sampling rate. None where it is silent."""

    height_m: float | None = None
    mass_kg: float | None = None
    rate_hz: float | None = None


@dataclass(frozen=True)
class Labels:
    """Who was measured and when, as `meta.json` spells it. None where it is silent.

    Attributes:
        date: The day of the recording, or the local time of its first sample, such as 2025-03-01T08:30:00.
        affected_side: `left` or `right`; None for any other entry, such as both.
    """

    subject: str | None = None
    cohort: str | None = None
    visit: str | None = None
    date: str | None = None
    affected_side: str | None = None

    @property
    def time_of_day_s(self) -> float:
        """The time from midnight to the first sample; 0 unless `date` has an hour and a minute."""
        clock = _TIME_OF_DAY.search(self.date or "")
        return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0) if clock else 0.0


def read_labels(path: Path) -> Labels:
    """The labels of a recording's folder, or of the folder that holds the file at `path`.

    There are none if its `meta.json` cannot be read: one that lies beside a file may belong to something else.
    """
    try:
        entries = read_entries(path if path.is_dir() else path.parent)[1]
    except (BadInput, OSError):
        return Labels()
    given = {field.name: str(entries[field.name]).strip() for field in fields(Labels) if field.name in entries}
    side = _AFFECTED.get(given.pop("affected_side", "").lower())
    return Labels(**given, affected_side=side)


def read_entries(folder: Path) -> tuple[Path | None, dict[str, Any]]:
    """The folder's `meta.json` if it has one, and its known values under keys in lower case."""
    path = next((file for file in sorted(folder.iterdir()) if file.name.lower() == "meta.json"), None)
    if path is None:
        return None, {}
    text = read_text(path, 10 * MB)
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path} is not JSON: {error}") from error
    if not isinstance(entries, dict):
        raise BadInput(f'{path} must hold an object, such as {{"height_m": 1.75}}')
    known = {key: value for key, value in entries.items() if str(value).strip().lower() not in _UNKNOWN}
    return path, {key.strip().lower(): value for key, value in known.items()}


def read_meta(folder: Path) -> Meta:
    """Raises: `BadInput` if the file is not a JSON object, is of a newer version, or has an impossible value."""
    path, entries = read_entries(folder)

    def number(key: str) -> float | None:
        try:
            return to_number(str(entries[key]).strip()) if key in entries else None
        except ValueError as error:
            raise BadInput(f"{path}, {key}: {error}") from None

    if (version := number("format_version") or FORMAT_VERSION) > FORMAT_VERSION:
        raise BadInput(f"{path} has format_version {version:g}, which needs a newer gait_suite than this one")
    height_m, mass_kg = number("height_m"), number("mass_kg")
    if height_m is not None:
        if HEIGHT_RANGE_M[0] <= height_m / 100 <= HEIGHT_RANGE_M[1]:
            raise BadInput(f"{path}: height_m is {height_m:g}, which looks like centimetres; write {height_m / 100:g}")
        require_range(f"{path}: height_m", height_m, *HEIGHT_RANGE_M, "m")
    if mass_kg is not None:
        require_range(f"{path}: mass_kg", mass_kg, *MASS_RANGE_KG, "kg")
    # The rate only stands in for missing times, so one given in another form does no harm.
    rate_hz = entries.get("rate_hz")
    usable = isinstance(rate_hz, int | float) and RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]
    return Meta(height_m, mass_kg, rate_hz if usable else None)

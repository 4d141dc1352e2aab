"""Reads marker trajectories from text: the TRC format of Cortex and OpenSim, and vendors' tables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import WHITESPACE, is_number, split
from gait_analysis.recording.files.table import Table, open_tables
from gait_analysis.recording.lab.checks import LARGEST_FILE, blank_unseen, check_clock, length_unit
from gait_analysis.recording.lab.header import cells_of, first_lines, missing_rows, stated_number, table_below
from gait_analysis.recording.lab.types import Markers, Trial

_NAMES = re.compile(r"\W*frame ?#?\W+time\b", re.IGNORECASE)
# Two times that were rounded to two digits are off by at most 0.01 s together.
_ROUNDING_S = 0.011
_SAME_RATE_SHARE = 0.02  # The header's rate and the times' agree within this share.


def read_trc(path: Path) -> Trial:
    """The markers [m] in the file's own axes and on its clock [s]."""
    lines = first_lines(path)
    row = next((index for index, line in enumerate(lines) if _NAMES.match(line)), None)
    if row is None:
        raise BadInput(f"{path} has no line of marker names that starts with Frame# and Time")
    filled = [cells for line in lines[:row] if (cells := cells_of(line))]
    at = next((i for i, cells in enumerate(filled[:-1]) if cells[0].lower() == "datarate"), None)
    stated = {} if at is None else dict(zip(map(str.lower, filled[at]), filled[at + 1], strict=False))
    # Cortex appends the reflections that have no label to the rows in which it sees them.
    table = replace(table_below(path, lines, row), open_ended=True)
    # Names with spaces are separated by tabs, even where the numbers are separated by spaces.
    separator = "\t" if table.layout.separator == WHITESPACE else table.layout.separator
    cells = split(lines[row], separator if separator in lines[row] else WHITESPACE)
    names = [name for name in cells if name][2:]
    values = table.numbers()
    check = missing_rows(path, len(values), stated_number(stated.get("numframes")))
    if len(names) < (total := int(stated_number(stated.get("nummarkers")) or 0)):
        check += (f"the header of {path.name} names {len(names)} of {total} markers; a name left out shifts the rest",)
        # Where a name stands above every third column, a blank one keeps its marker's place.
        names = names if any(cells[3::3] + cells[4::3]) else cells[2::3][:total]
    if np.isfinite(values[:, 2 + 3 * len(names) :]).any() and any(map(is_number, names)):
        raise BadInput(f"{path}: the marker names in line {row + 1} do not match the columns")
    count, rate = min(len(names), (values.shape[1] - 2) // 3), stated_number(stated.get("datarate"))
    t, columns = _times(values[:, 0], values[:, 1], rate), values[:, 2 : 2 + 3 * count]
    return _trial(path, t, names[:count], columns, rate, stated.get("units", ""), check)


def marker_table(tables: list[Table]) -> Table | None:
    """The one that is a vendor's export of markers."""
    return next((table for table in tables if table.layout.vendor and table.layout.vendor.marker), None)


def read_marker_export(path: Path) -> Trial:
    """The same from the text that Vicon Nexus, Qualisys Track Manager or OptiTrack Motive exports."""
    table = marker_table(tables := open_tables(path, limit=LARGEST_FILE))
    assert table and table.layout.vendor
    vendor = table.layout.vendor
    matches = (re.fullmatch(vendor.marker, title, re.IGNORECASE) for title in table.titles)
    labels = {column: found[1] for column, found in enumerate(matches) if found}
    if not labels:
        raise BadInput(f"{path} is {vendor.name}, without markers; {vendor.advice}")
    for first, label in labels.items():
        if [name[-1:].upper() for name in table.names[first : first + 3]] != ["X", "Y", "Z"]:
            raise BadInput(f"{path}: the columns of {label} are not X, Y and Z in a row")
    clock = [index for index, name in enumerate(table.names[:2]) if name.lower().startswith("time")]
    values = table.numbers([0, *clock, *(first + axis for first in labels for axis in range(3))])
    rate, unit = table.layout.rates_hz[0], table.layout.units[min(labels)] or "mm"
    t = _times(values[:, 0], values[:, 1], rate) if clock else table.frame_times()
    unread = (f"only the markers of {path.name} are read; export C3D for its forces and EMG",) * (len(tables) > 1)
    return _trial(path, t, list(labels.values()), values[:, 1 + len(clock) :], rate, unit, unread)


def _trial(
    path: Path, t: Array, names: list[str], columns: Array, rate: float | None, unit: str, warnings: tuple[str, ...]
) -> Trial:
    if not names:
        raise BadInput(f"{path} holds no marker")
    check_clock(path, t)
    positions = blank_unseen(columns.reshape(len(t), len(names), 3))
    metres, doubts = length_unit(positions, unit)
    # Every speed and duration hangs on which of the two is right.
    if rate and abs((timed := 1 / np.median(np.diff(t))) / rate - 1) >= _SAME_RATE_SHARE:
        warnings += (f"{path.name} states {rate:g} Hz, but its times give {timed:.4g} Hz; the times are used",)
    return Trial((path,), Markers(t, tuple(names), positions * metres), warnings=warnings + doubts)


def _times(frames: Array, times: Array, rate: float | None) -> Array:
    """Times are often rounded to a millisecond or two digits, so the frame numbers are used where the two agree."""
    exact = times[:1] + (frames - frames[:1]) / rate if rate and np.isfinite(frames + times).all() else times
    return exact if np.allclose(exact, times, rtol=0, atol=_ROUNDING_S) else times

"""One view of the files that hold EMG or angles: named columns, a clock, and each row's subject and trial."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.emg.clocks import on_one_clock
from gait_analysis.emg.columns import CYCLE_POINT, SAGITTAL, SUBJECT, TIME, TRIAL, words
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import is_missing, is_number
from gait_analysis.recording.files.table import Table, listed, open_tables
from gait_analysis.recording.files.vendors import export_advice
from gait_analysis.recording.formats.timing import stated_rate
from gait_analysis.recording.lab import Trial, read_lab_file
from gait_analysis.recording.lab.checks import LARGEST_FILE, finite_or_nan
from gait_analysis.recording.lab.formats import lab_format
from gait_analysis.recording.lab.header import first_lines

_NUMBERED = re.compile(r"(emg|voltage|v|ch(annel)?)? ?\d*( ?[(\[（].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class SheetRows:
    """The values of some columns, with times [s] and labels where the file has them."""

    values: Array
    t: Array | None = None
    subjects: Sequence[str] = ()
    trials: Sequence[str] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sheet:
    """Column names, and a way to read only the columns that are needed. `cycles`: rows are points of a cycle."""

    names: tuple[str, ...]
    read: Callable[[Sequence[int]], SheetRows]
    cycles: bool = False
    warnings: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


def open_sheets(path: Path) -> tuple[Sheet, Sheet]:
    """Where to look for EMG and where for angles. They differ only in a C3D file."""
    if advice := export_advice(path):
        raise BadInput(advice)
    kind = lab_format(path)
    if kind in ("trc", "cortex"):
        raise BadInput(f"{path} holds markers or forces, not EMG or joint angles")
    if kind == "c3d" or (kind and any("endheader" in line.lower() for line in first_lines(path))):
        trial = read_lab_file(path)
        channels = trial.channels
        if channels is None:
            return Sheet((), lambda _: SheetRows(np.empty((0, 0)))), _model_outputs(trial)
        sheet = Sheet(
            channels.names,
            lambda own: SheetRows(channels.values[:, own], channels.t),
            False,
            trial.warnings,
            channels.units,
        )
        return sheet, _model_outputs(trial) if kind == "c3d" else sheet
    tables = open_tables(path, limit=LARGEST_FILE)
    # Of the sections of Nexus' export, only that of the devices can hold EMG.
    tables = [table for table in tables if not table.layout.vendor or table.sheet.lower() == "devices"] or tables
    if len(tables) > 1:
        raise BadInput(f"{path} has several sheets of numbers ({listed([one.sheet for one in tables])}); keep one")
    if (vendor := tables[0].layout.vendor) and vendor.marker:
        raise BadInput(f"{path} is {vendor.name} of markers, not of EMG; export the analog devices, or export C3D")
    sheet = _table_sheet(tables[0])
    return sheet, sheet


def _model_outputs(trial: Trial) -> Sheet:
    """Plug-in Gait's sagittal angles, whose signs are ours."""
    stored = {name.rpartition(":")[2].casefold(): values for name, values in trial.model_outputs.items()}
    labels = {f"{side}_{joint}": f"{side[0]}{joint.split('_')[0]}angles" for side in SIDES for joint in SAGITTAL}
    found = {joint: stored[label][:, 0] for joint, label in labels.items() if label in stored and trial.markers}
    t = trial.markers.t if trial.markers else None
    return Sheet(tuple(found), lambda columns: SheetRows(np.column_stack(list(found.values()))[:, columns], t))


def _table_sheet(table: Table) -> Sheet:
    layout = table.layout
    units = tuple(unit or _bracketed(name) for name, unit in zip(table.names, layout.units, strict=True))
    names = _channel_names(table)
    subject, trial, point = (_find(names, pattern)[:1] for pattern in (SUBJECT, TRIAL, CYCLE_POINT))
    # Each time column serves the channels after it, as in Delsys' exports. Of several in a row, the first does.
    clocks = _find(table.names, TIME)
    clocks = [one for one in clocks if one == clocks[0] or one - 1 not in clocks]

    def read(columns: Sequence[int]) -> SheetRows:
        own = [max((one for one in clocks if one < column), default=clocks[0]) for column in columns] if clocks else []
        used = sorted(set(own))
        values, texts = table.read([*columns, *used], [*subject, *trial])
        values, stamps = finite_or_nan(values[:, : len(columns)]), values[:, len(columns) :]
        labels = (texts[0] if subject else (), texts[-1] if trial else ())
        if used:
            by_clock = {one: stamps[:, at] * _seconds_in_unit(table, one) for at, one in enumerate(used)}
            times = [by_clock[one] for one in own]
        elif layout.vendor and all(rates_hz := [layout.rates_hz[column] for column in columns]):
            t = table.frame_times()
            times = [t * (max(layout.rates_hz) / rate_hz) for rate_hz in rates_hz]
        elif rate_hz := stated_rate(table):
            times = [np.arange(len(values)) / rate_hz] * len(columns)
        else:
            return SheetRows(values, None, *labels)
        t, values, warnings = on_one_clock(table.name, [names[column] for column in columns], times, values)
        timed = np.isfinite(t)
        subjects, trials = (list(compress(cells, timed)) for cells in labels)
        return SheetRows(values[timed], t[timed], subjects, trials, warnings)

    worded = {index for index, cells in enumerate(zip(*layout.sample, strict=True)) if _is_text(cells)}
    shown = tuple("" if index in worded or index in clocks else name for index, name in enumerate(names))
    return Sheet(shown, read, cycles=bool(point) and not clocks, units=units)


def _channel_names(table: Table) -> list[str]:
    """Names that repeat get their sensor's in front. A sensor's only channel, as `EMG 1 (mV)`, takes its name."""
    groups, names = table.layout.groups, table.names
    sensors = {index: groups[index] for index, name in enumerate(names) if name and _NUMBERED.fullmatch(name)}
    one_each = all(sensors.values()) and len(set(sensors.values())) == len(sensors)
    titles = [
        title if name and names.count(name) > 1 else name for name, title in zip(names, table.titles, strict=True)
    ]
    return [sensors[index] if one_each and index in sensors else title for index, title in enumerate(titles)]


def _bracketed(name: str) -> str:
    return found[1] if (found := re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)) else ""


def _is_text(cells: Sequence[str]) -> bool:
    return not any(map(is_number, cells)) and not all(map(is_missing, cells))


def _find(names: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    return [index for index, name in enumerate(names) if pattern.fullmatch(words(name))]


def _seconds_in_unit(table: Table, column: int) -> float:
    return 1e-3 if "ms" in words(f"{table.names[column]} {table.layout.units[column]}").split() else 1.0

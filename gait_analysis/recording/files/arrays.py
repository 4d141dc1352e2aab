"""Presents the arrays of a MAT, HDF5 or Parquet file as tables, so that they are read as any text table is.

Arrays of one length stand side by side in one table. A column is named by the path to its array, so that
`left_foot/acc`, of shape (n, 3) or (3, n), gives `left_foot.acc.x` to `left_foot.acc.z`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.progress import report_progress
from gait_analysis.recording.channel import check_sample_count
from gait_analysis.recording.files.layout import TableLayout, check_column_count
from gait_analysis.recording.files.table import StoredTable, Table

BLOCK_ROWS = 100_000
_SAMPLE_ROWS = 60
# Shorter arrays are settings, such as a calibration matrix.
FEWEST_ROWS = 10

Place = tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """An array in a file.

    Attributes:
        place: The names of the groups or structures round it, and its own.
        shape: Its rows and columns.
        blocks: Reads its columns, so many rows at a time.
        labels: The names of its columns, if the file gives them.
        units: Those of its columns, if the file states them.
    """

    place: Place
    shape: tuple[int, int]
    blocks: Callable[[int], Iterator[Any]]
    labels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


@dataclass
class Contents:
    """A file's arrays, its single values such as a sampling rate, and its short lists of names."""

    variables: list[Variable] = field(default_factory=list)
    settings: dict[Place, str] = field(default_factory=dict)
    names: dict[Place, tuple[str, ...]] = field(default_factory=dict)

    def add(
        self,
        place: Place,
        shape: tuple[int, ...],
        read: Callable[[Any], np.ndarray],
        labels: Place = (),
        unit: str = "",
    ) -> None:
        """Add a vector or a matrix, unless it is short. `read` indexes it. Its longer side is taken for the rows."""
        if len(shape) not in (1, 2) or not min(shape) or (length := max(shape)) < FEWEST_ROWS:
            return
        width = math.prod(shape) // length

        def blocks(step: int) -> Iterator[np.ndarray]:
            for rows in (slice(start, start + step) for start in range(0, length, step)):
                yield read(rows).reshape(-1, width).T if shape[0] == length else read(np.s_[:, rows])

        self.variables.append(Variable(place, (length, width), blocks, labels, (unit,) * width))


def as_text(cells: np.ndarray) -> list[str]:
    """Each value as it would stand in a text table."""
    return [
        (cell.decode(errors="replace") if isinstance(cell, bytes) else "" if cell is None else str(cell)).strip()
        for cell in cells.tolist()
    ]


def tables_of(path: Path, contents: Contents) -> list[Table]:
    """One table for each length of the arrays, the longest first."""
    by_length: dict[int, list[Variable]] = defaultdict(list)
    for variable in contents.variables:
        by_length[variable.shape[0]].append(variable)
    tables: list[Table] = []
    for length, variables in sorted(by_length.items(), reverse=True):
        name = f"{path}, arrays of {length} rows" if len(by_length) > 1 else str(path)
        check_sample_count(name, length)
        check_column_count(name, count := sum(variable.shape[1] for variable in variables))
        names = tuple(name for variable in variables for name in _column_names(variable, contents))
        units = tuple(unit for variable in variables for unit in variable.units or [""] * variable.shape[1])
        first = (as_text(cells) for variable in variables for cells in next(variable.blocks(_SAMPLE_ROWS)))
        above, sample = _settings(variables, contents), tuple(zip(*first, strict=True))
        layout = TableLayout("\t", above, names, ("",) * count, units, count, (".",) * count, sample)
        tables.append(StoredTable(name, layout, frames=partial(_frames, path, variables)))
    return tables


def _column_names(variable: Variable, contents: Contents) -> list[str]:
    """Three columns are x, y and z. Other matrices take the one list of names beside them that fits, or have none."""
    place, width = variable.place, variable.shape[1]
    beside = [names for own, names in contents.names.items() if own[:-1] == place[:-1] and len(names) == width > 1]
    if len(variable.labels) == width:
        return [".".join((*place, label)) if label else "" for label in variable.labels]
    if width == 1:
        return [".".join(place)]
    if width == 3:
        return [".".join((*place, axis)) for axis in "xyz"]
    return [".".join((*place[:-1], label)) for label in beside[0]] if len(beside) == 1 else [""] * width


def _settings(variables: Sequence[Variable], contents: Contents) -> tuple[str, ...]:
    """Lines such as `rate: 100`: those that stand with these arrays or round them, or else all of the file's."""
    round_them = {variable.place[:depth] for variable in variables for depth in range(len(variable.place) + 1)}
    near = {place: value for place, value in contents.settings.items() if place[:-1] in round_them}
    return tuple(f"{place[-1]}: {value}" for place, value in (near or contents.settings).items())


def _frames(path: Path, variables: Sequence[Variable], wanted: Sequence[int]) -> Iterator[pd.DataFrame]:
    places = [(variable, column) for variable in variables for column in range(variable.shape[1])]
    chosen = {index: places[index] for index in wanted}
    needed, done = list({variable for variable, _ in chosen.values()}), 0
    for blocks in zip(*(variable.blocks(BLOCK_ROWS) for variable in needed), strict=True):
        if done:
            report_progress(f"reading {path.name}", done / variables[0].shape[0])
        done += len(blocks[0][0])
        columns = {index: blocks[needed.index(variable)][column] for index, (variable, column) in chosen.items()}
        yield pd.DataFrame({index: one if one.dtype.kind in "biuf" else as_text(one) for index, one in columns.items()})

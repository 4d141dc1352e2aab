"""Presents the arrays of a MAT, HDF5 or Parquet file as tables, so that they are read as any text table is.

Arrays of one length stand side by side in one table. A column is named by the path to its array, so that
`left_foot/acc`, of shape (n, 3) or (3, n), gives `left_foot.acc.x` to `left_foot.acc.z`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress
from gait_analysis.recording.channel import check_sample_count
from gait_analysis.recording.files.cells import to_number
from gait_analysis.recording.files.layout import MOST_COLUMNS, TableLayout
from gait_analysis.recording.files.table import Block, Table
from gait_analysis.recording.files.text import NoData

BLOCK_ROWS = 100_000
_SAMPLE_ROWS = 60
# Shorter arrays are settings, such as a calibration matrix.
FEWEST_ROWS = 10

Place = tuple[str, ...]
# Yields the columns with these numbers, a block of rows at a time.
ColumnReader = Callable[[Sequence[int]], Iterator[list[np.ndarray]]]


@dataclass(frozen=True)
class Variable:
    """An array in a file.

    Attributes:
        place: The names of the groups or structures round it, and its own.
        shape: Its rows and columns.
        rows: Reads the rows from a first up to a last, shape (rows, columns).
        labels: The names of its columns, if the file gives them.
        unit: The unit that the file states.
    """

    place: Place
    shape: tuple[int, int]
    rows: Callable[[int, int], np.ndarray]
    labels: tuple[str, ...] = ()
    unit: str = ""


@dataclass
class Contents:
    """A file's arrays, its single numbers such as a sampling rate, and its short lists of names."""

    variables: list[Variable] = field(default_factory=list)
    numbers: dict[Place, float] = field(default_factory=dict)
    names: dict[Place, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class ArrayTable(Table):
    """A table whose columns are stored as numbers."""

    columns: ColumnReader = field(kw_only=True)

    def blocks(self, numbers: Sequence[int], texts: Sequence[int] = ()) -> Iterator[Block]:
        """As `Table.blocks`."""
        for block in self.columns([*numbers, *texts]):
            values = np.empty((len(block[0]), len(numbers)))
            for index, cells in enumerate(block[: len(numbers)]):
                try:
                    values[:, index] = cells if cells.dtype.kind in "biuf" else list(map(to_number, as_text(cells)))
                except ValueError as error:
                    raise BadInput(f"{self.name}, column {self.names[numbers[index]]}: {error}") from None
            yield values, [as_text(cells) for cells in block[len(numbers) :]]


def as_text(cells: np.ndarray) -> list[str]:
    """Each value as it would stand in a text table."""
    return [
        (cell.decode(errors="replace") if isinstance(cell, bytes) else "" if cell is None else str(cell)).strip()
        for cell in cells.tolist()
    ]


def array_table(
    name: str, names: Sequence[str], units: Sequence[str], above: Sequence[str], columns: ColumnReader
) -> ArrayTable:
    """The table with these columns. `above` holds lines such as `rate: 100`, as above a text table's header."""
    count = len(names)
    if count > MOST_COLUMNS:
        raise BadInput(f"{name} has more than the limit of {MOST_COLUMNS} columns")
    first = next(columns(range(count)), [])
    sample = tuple(zip(*(as_text(cells[:_SAMPLE_ROWS]) for cells in first), strict=True))
    if not sample:
        raise NoData(f"{name} holds no rows of numbers")
    layout = TableLayout("\t", tuple(above), tuple(names), ("",) * count, tuple(units), count, (".",) * count, sample)
    return ArrayTable(name, layout, lambda: iter(()), columns=columns)


def tables_of(path: Path, contents: Contents) -> list[Table]:
    """One table for each length of the arrays, the longest first."""
    by_length: dict[int, list[Variable]] = defaultdict(list)
    for variable in contents.variables:
        by_length[variable.shape[0]].append(variable)
    tables: list[Table] = []
    for length, variables in sorted(by_length.items(), reverse=True):
        check_sample_count(str(path), length)
        names = [name for variable in variables for name in _column_names(variable, contents)]
        units = [variable.unit for variable in variables for _ in range(variable.shape[1])]
        name = f"{path}, arrays of {length} rows" if len(by_length) > 1 else str(path)
        tables.append(array_table(name, names, units, _settings(variables, contents), partial(_read, name, variables)))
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


def _settings(variables: Sequence[Variable], contents: Contents) -> list[str]:
    """The numbers that stand with these arrays or round them; or else all of the file's."""
    round_them = {variable.place[:depth] for variable in variables for depth in range(len(variable.place) + 1)}
    near = {place: number for place, number in contents.numbers.items() if place[:-1] in round_them}
    return [f"{place[-1]}: {number:f}" for place, number in (near or contents.numbers).items()]


def _read(name: str, variables: Sequence[Variable], wanted: Sequence[int]) -> Iterator[list[np.ndarray]]:
    places = [(number, column) for number, variable in enumerate(variables) for column in range(variable.shape[1])]
    chosen, length = [places[index] for index in wanted], variables[0].shape[0]
    # A table's first look asks for every column, of which there may be thousands.
    step = max(_SAMPLE_ROWS, BLOCK_ROWS * 10 // max(len(wanted), 10))
    for start in range(0, length, step):
        if start:
            report_progress(f"reading {Path(name).name}", start / length)
        blocks = {number: variables[number].rows(start, start + step) for number in {number for number, _ in chosen}}
        yield [blocks[number][:, column] for number, column in chosen]

"""Reads the cells of an Excel workbook (xlsx or xls), with the types that it stores."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.archive import zip_names
from gait_analysis.recording.files.text import MB, Kind, check_size, kind_of, library_errors

LARGEST_WORKBOOK = 100 * MB
_LARGEST_UNPACKED = 600 * MB
# Unlike the sheets, the other parts (shared strings, styles) are held in memory whole.
_LARGEST_OTHER_PART = 60 * MB
_MOST_CELLS = 30_000_000
_MOST_ROWS = 1 << 20  # Excel's own limit.


def is_workbook(path: Path) -> bool:
    """Whether the content is xlsx or xls. A damaged zip file raises `BadInput`."""
    return kind_of(path) is Kind.OFFICE or "xl/workbook.xml" in zip_names(path)


def sheet_rows(path: Path) -> dict[str, list[list[float | str]]]:
    """Each sheet's rows by its name. Numbers and durations [s] are numbers, and all else is text."""
    check_size(path, path.stat().st_size, LARGEST_WORKBOOK)
    sheets, cells = dict[str, list[list[float | str]]](), 0
    with library_errors(path, "a workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, rows in _xls_sheets(path) if kind_of(path) is Kind.OFFICE else _xlsx_sheets(path):
            sheets[name] = []
            for row in rows:
                sheets[name].append(list(map(_cell, row)))
                if (cells := cells + len(row)) > _MOST_CELLS or len(sheets[name]) > _MOST_ROWS:
                    raise BadInput(f"{path} has more than the limit of {_MOST_CELLS:,} cells or {_MOST_ROWS:,} rows")
    return sheets


def _xlsx_sheets(path: Path) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    check_size(path, sum(part.file_size for part in parts), _LARGEST_UNPACKED, path.stat().st_size)
    others = [part for part in parts if not part.filename.startswith(("xl/worksheets/", "xl/media/"))]
    check_size(path, sum(part.file_size for part in others), _LARGEST_OTHER_PART, path.stat().st_size)
    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            # Some programs state a wrong extent, which would cut the data off.
            sheet.reset_dimensions()
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(path: Path) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    options = {"logfile": io.StringIO()}
    sheets = pd.read_excel(path, None, header=None, dtype=object, na_filter=False, engine="xlrd", engine_kwargs=options)
    return ((name, cells.where(cells.notna(), None).to_numpy().tolist()) for name, cells in sheets.items())


def _cell(value: object) -> float | str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return int(value) if value % 1 == 0 else value
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return "" if value is None else " ".join(str(value).split())

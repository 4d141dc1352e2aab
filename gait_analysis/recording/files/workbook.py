"""Reads the cells of an Excel workbook (xlsx or xls), with the types that it stores."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.archive import zip_names
from gait_analysis.recording.files.text import MB, check_size, first_bytes, library_errors

LARGEST_WORKBOOK = 100 * MB
_LARGEST_UNPACKED = 600 * MB
# Unlike the sheets, the other parts (shared strings, styles) are held in memory whole.
_LARGEST_OTHER_PART = 60 * MB
_MOST_CELLS = 30_000_000
_MOST_ROWS = 1 << 20
_XLS = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """Whether the content is xlsx or xls. A damaged zip file raises `BadInput`."""
    return first_bytes(path, 4) == _XLS or "xl/workbook.xml" in zip_names(path)


def sheet_rows(path: Path) -> dict[str, list[list[float | str]]]:
    """Each sheet's rows by its name. Numbers and durations [s] are numbers, and all else is text."""
    check_size(path, path.stat().st_size, LARGEST_WORKBOOK)
    sheets, cells = dict[str, list[list[float | str]]](), 0
    with library_errors(path, "a workbook", "install that"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, rows in _xls_sheets(path) if first_bytes(path, 4) == _XLS else _xlsx_sheets(path):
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
    import xlrd

    book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _cell(value: object) -> float | str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return int(value) if value % 1 == 0 else value
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return "" if value is None else " ".join(str(value).split())

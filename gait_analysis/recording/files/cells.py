"""What one line or cell of a table holds."""

import csv
import math
import re
from collections.abc import Iterable
from contextlib import suppress

WHITESPACE = " "
MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "?", ".", "-nan(ind)"))
# A spreadsheet's errors, such as #DIV/0!, are no comments.
COMMENT = re.compile(r"\s*(#+(?!#|N/A|[A-Z/0]+[!?])|//|%)\s*")

_NUMBER = re.compile(r"[-+−]?((\d+|\d{1,3}([.,'’ \xa0\u202f]\d{3})+)([.,]\d*)?|[.,]\d+)([eEdD][-+−]?\d+)?|[-+]?[iI]nf")
_CLOCK = re.compile(r"(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[ T_,]{0,2})?\d+[:-]\d\d?[:.,\d-]*( ?[AP]M)?( ?[A-Z]*[-+\d:]*)")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_PLAIN = str.maketrans({"−": "-", "d": "e", "D": "e"} | dict.fromkeys("'’ \xa0\u202f"))


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes and padding."""
    if '"' in line:
        # A quote that is never closed is a character like any other.
        with suppress(csv.Error):
            plain = " ".join(line.split()) if separator == WHITESPACE else line.strip(" ")
            return list(map(str.strip, *csv.reader([plain], delimiter=separator, skipinitialspace=True, strict=True)))
    return line.split() if separator == WHITESPACE else [cell.strip() for cell in line.split(separator)]


def is_missing(cell: str) -> bool:
    """Whether a cell stands for an unknown value."""
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number."""
    return len(cell) < 100 and _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a time of day, as opposed to a name."""
    return is_number(cell) or (len(cell) < 50 and ":" in cell and _CLOCK.fullmatch(cell) is not None)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells prove. `1,234` proves nothing, and `0,234` or `1,23` a comma."""
    marks = [
        max(".,", key=cell.rfind)
        for cell in cells
        if ("," in cell or "." in cell) and is_number(cell) and not _GROUPED.fullmatch(cell)
    ]
    return max(".,", key=marks.count) if marks else None


def to_number(cell: str, decimal: str = ".") -> float:
    """The cell's value, or NaN if it is missing. `decimal` decides only what `1,234` and `1.234` mean.

    Raises:
        ValueError: The cell holds something else.
    """
    if is_missing(cell):
        return math.nan
    if not is_number(cell):
        raise ValueError(f"{cell[:40]!r} is not a number")
    if grouped := _GROUPED.fullmatch(cell):
        mark = decimal if not grouped[2] else "," if grouped[1] == "." else "."
    else:
        mark = max(".,", key=cell.rfind)
    return float(cell.translate(_PLAIN).replace("," if mark == "." else ".", "").replace(",", "."))

"""The few lines that stand above the table in a laboratory's text files."""

import re
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import is_number, to_number
from gait_analysis.recording.files.table import Table, open_table
from gait_analysis.recording.files.text import text_blocks
from gait_analysis.recording.lab.checks import LARGEST_FILE

_HEADER_LINES = 200


def first_lines(path: Path) -> list[str]:
    return next(text_blocks(path, LARGEST_FILE), "").split("\n", _HEADER_LINES)[:_HEADER_LINES]


def cells_of(line: str) -> list[str]:
    """The words of a header line, whatever separates them."""
    separators = r'[\s;|"]+' if re.search(r"[\t;|]", line) else r'[\s,"]+'
    return [cell for cell in re.split(separators, line) if cell]


def stated_number(text: str | None) -> float | None:
    return to_number(text) if text and is_number(text) else None


def table_below(path: Path, lines: list[str], row: int) -> Table:
    """The table whose data start at the first line of numbers below line `row`, counted from 0."""
    for index in range(row + 1, len(lines)):
        if (cells := cells_of(lines[index])) and is_number(cells[0]):
            return open_table(path, data_line=index + 1, limit=LARGEST_FILE)
    raise BadInput(f"{path} has a header but no rows of numbers")


def missing_rows(path: Path, found: int, stated: float | None) -> tuple[str, ...]:
    """A warning if there are fewer rows than the header says. People trim these files by hand, so it is no error."""
    if stated is None or found >= stated - 1:
        return ()
    return (f"{path.name} holds {found} of the {stated:g} rows that its header states; it may be cut short",)

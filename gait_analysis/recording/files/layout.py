"""Finds the separator, the header and the decimal mark of a table from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import COMMENT, WHITESPACE, decimal_mark, is_missing, is_value, split
from gait_analysis.recording.files.text import NoData
from gait_analysis.recording.files.vendors import Vendor, find_vendor

LINES_INSPECTED = 1000
MOST_COLUMNS = 4000
_SAMPLE_ROWS = 30
_MOST_OWNER_ROWS = 3
_MOST_VENDOR_ROWS = 8
_ROWS_THAT_PROVE_DATA = 5
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_STRAY_SEPARATOR = re.compile(r'[\t;|,]|\d"? +"?[-+]?\d')
_RATE = re.compile(r"\d+([.,]\d+)?")
_CALIBRATION_FLAGS = {"CAL", "UNCAL", "RAW"}
_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμun]?(s|secs?|seconds?|g|v|t|m|n|nm|n\.?mm?)|[ck][mg]|(m|cm|mm|deg|rad|°|º|degrees?) ?[/*·].*"
    r"|deg|degrees|rad|°|dps|rpm|gauss|hz|%|a\.u\.|local.*|no.units|ticks|kpa|hpa|n/a|-",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableLayout:
    """How a table is written.

    Attributes:
        above: The lines above the data: titles, names and units.
        names: Each column's name, or "" where it has none.
        groups: Each column's sensor, quantity or marker, from the rows above the names; or "".
        units: Each column's entry in a row of units, or "".
        width: The usual number of cells in a row of data.
        decimals: Each column's decimal mark.
        sample: The cells of the first rows of data.
        vendor: Whose export it is, if its header is one of `VENDORS`.
        rates_hz: Each column's sampling rate in that header, or 0.
    """

    separator: str
    above: tuple[str, ...]
    names: tuple[str, ...]
    groups: tuple[str, ...]
    units: tuple[str, ...]
    width: int
    decimals: tuple[str, ...]
    sample: tuple[tuple[str, ...], ...]
    vendor: Vendor | None = None
    rates_hz: tuple[float, ...] = ()


def find_layout(name: str, lines: Sequence[str], data_line: int | None = None) -> TableLayout:
    """The layout of the table that starts with `lines`. `data_line`, counted from 1, fixes where its data start."""
    filled = [line for line in lines[(data_line or 1) - 1 :] if line.strip(' \t,;|"')]
    sample = [line for line in filled if not COMMENT.match(line)]
    sample = sample[len(sample) // 2 :][-_SAMPLE_ROWS:]
    separator = _separator(sample)
    late_rows = [split(line, separator) for line in sample]
    numeric = _numeric_columns(late_rows)
    if not numeric:
        raise NoData(f"{name} holds no rows of numbers")
    start = data_line - 1 if data_line else _data_start(lines, separator, numeric)
    # A vendor's header may end in rows of numbers, such as rates and ranges.
    vendor, stated, end = find_vendor([split(line, separator) for line in lines[: start + _MOST_VENDOR_ROWS]])
    start = max(start, end)
    rows = [row for line in lines[start : start + 2 * _SAMPLE_ROWS] if any(row := split(line, separator))]
    width = Counter(len(row) for row in rows + late_rows).most_common(1)[0][0]
    owners, names, units = _header(lines[:start], separator, numeric)
    owners = [line.split("\t") for line in stated.get("owners", "").splitlines()] if vendor else owners
    listed = [f"{label} {axis}" for label in stated.get("labels", "").split("\t") if label for axis in "XYZ"]
    listed = listed or stated.get("channels", "").split("\t")
    if stated.get("names"):
        names, units = stated["names"].split("\t"), stated.get("units", stated.get("unit", "")).split("\t")
        units *= len(names) if "unit" in stated else 1
    elif listed[0] and (listed[0].lower() not in map(str.lower, names) or names[0].upper() == "CHANNEL_NAMES"):
        names = ["Frame", "Time"] * (width > len(listed) + 1) + listed
    if separator == "," and names and sum(map(bool, late_rows[0])) > 1.5 * len(names) and not (data_line or vendor):
        raise BadInput(
            f"{name} has {len(names)} column names but {width} values in a row. "
            "If commas are its decimal marks too, save it with semicolons between the columns"
        )
    check_column_count(name, count := max(len(names), *map(len, rows + late_rows)))
    first, late = ([_padded(row, count) for row in part] for part in (rows, late_rows))
    rates = _padded(stated["rates"].split("\t") if "rates" in stated else [stated.get("rate", "")] * count, count)
    return TableLayout(
        separator=separator,
        above=tuple(lines[:start]),
        names=_padded(names, count),
        groups=_groups(owners, _padded(names, count), bool(vendor)),
        units=_padded(units, count),
        width=width,
        decimals=_decimals(first + late, separator),
        sample=tuple(first),
        vendor=vendor,
        rates_hz=tuple(float(rate[0].replace(",", ".")) if (rate := _RATE.match(one)) else 0 for one in rates),
    )


def find_named_layout(name: str, lines: Sequence[str], column: str) -> TableLayout:
    """The layout of a table that may hold no number, so that its header is known by the name of one `column`."""
    for start, line in enumerate(lines, 1):
        for separator in _SEPARATORS[:-1]:
            names = tuple(split(line, separator))
            if len(names) > 1 and column in map(str.casefold, names):
                rows = tuple(_padded(split(row, separator), len(names)) for row in lines[start:] if row.strip())
                blank, decimals = _padded((), len(names)), _decimals(list(rows), separator)
                return TableLayout(separator, tuple(lines[:start]), names, blank, blank, len(names), decimals, rows)
    raise NoData(f"{name} has no header with a column {column!r}")


def check_column_count(name: str, count: int) -> None:
    """Raise `BadInput` for more than `MOST_COLUMNS`."""
    if count > MOST_COLUMNS:
        raise BadInput(f"{name} has more than the limit of {MOST_COLUMNS} columns")


def _padded(row: Sequence[str], count: int) -> tuple[str, ...]:
    return (*row[:count], *[""] * (count - len(row)))


def _groups(owners: Sequence[Sequence[str]], names: Sequence[str], certain: bool) -> tuple[str, ...]:
    """Each cell of the rows of `owners` holds up to the next one.

    Unless it is `certain` that they are no titles, rows are taken from the lowest up while columns are named alike.
    """
    groups = [""] * len(names)
    for taken, row in enumerate(reversed(owners)):
        titles = [(group, name) for group, name in zip(groups, names, strict=True) if name]
        if not certain and (len(set(titles)) == len(titles) or sum(map(bool, row)) <= bool(taken)):
            break
        owner = ""
        for column, cell in enumerate(_padded(row, len(names))):
            owner = cell or owner
            groups[column] = f"{owner} {groups[column]}".strip()
    return tuple(groups)


def _separator(lines: Sequence[str]) -> str:
    """The one that splits most lines, and leaves the fewest cells with another separator inside."""

    def untidiness(separator: str) -> float:
        rows = [split(line, separator) for line in lines]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            return 2.0
        cells = [cell for row in rows for cell in row if cell]
        stray = sum(cell[-1] == "," or bool(_STRAY_SEPARATOR.search(cell) and not is_value(cell)) for cell in cells)
        # Spaces also stand inside names and dates, so they must do clearly better.
        return stray / max(len(cells), 1) + (0.25 if separator == WHITESPACE else 0)

    present = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    if any("\t" in line for line in lines) and WHITESPACE not in present:
        present.append(WHITESPACE)
    return min(present, key=untidiness, default="\t")


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in rows:
        for column, cell in enumerate(row):
            votes[column] += 2 if is_value(cell) else 0 if is_missing(cell) else -1
    return [column for column, vote in sorted(votes.items()) if vote > 0]


def _counts(row: Sequence[str], numeric: Sequence[int]) -> tuple[int, int]:
    """How many values and how many words a row has in the columns of numbers."""
    cells = [row[column] for column in numeric if column < len(row) and not is_missing(row[column])]
    values = sum(map(is_value, cells))
    return values, len(cells) - values


def _data_start(lines: Sequence[str], separator: str, numeric: Sequence[int]) -> int:
    """Rows of words divide the lines into runs. The data are the first run of several full rows, or the longest."""
    runs: list[list[int]] = [[]]
    full_rows = 0
    for index, line in enumerate(lines):
        row = split(line, separator)
        values, words = _counts(row, numeric)
        if words > values and (2 * words > len(numeric) or not full_rows):
            runs.append([])
            full_rows = 0
        elif COMMENT.match(line):
            continue
        elif values > words or (runs[1:] and not words and len(row) > numeric[-1] and any(row)):
            runs[-1].append(index)
            full_rows += 2 * values > len(numeric)
            if full_rows == _ROWS_THAT_PROVE_DATA:
                return runs[-1][0]
    return (max(reversed(runs), key=len) or [len(lines)])[0]


def _header(
    lines: Sequence[str], separator: str, numeric: Sequence[int]
) -> tuple[list[list[str]], list[str], list[str]]:
    """The rows that may name the columns' owners, and the rows of names and units. Each is empty if there is none."""
    rows = [split(line[mark.end() :] if (mark := COMMENT.match(line)) else line, separator) for line in lines]
    rows = [row for row in rows if any(row)]
    units: list[str] = []
    while rows:
        row = rows.pop()
        cells = [cell for cell in row if cell]
        if not units and rows and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > max(len(cells), 2):
            units = [cell.strip("[]()") if cell[:1] in "[(" else cell for cell in row]
        elif rows and {cell.upper() for cell in cells} <= _CALIBRATION_FLAGS:
            continue
        elif 2 * _counts(row, numeric)[1] >= len(numeric) and any(character.isalpha() for character in "".join(row)):
            return [one for one in rows[-_MOST_OWNER_ROWS:] if len(one) > 1], row, units
    return [], units, []


def _decimals(rows: Sequence[Sequence[str]], separator: str) -> tuple[str, ...]:
    columns = list(zip(*rows, strict=True))
    proven = [decimal_mark(column) for column in columns]
    has_commas = separator != "," and any("," in cell and is_value(cell) for row in rows for cell in row)
    usual = max(".,", key=proven.count) if any(proven) else "," if has_commas else "."
    return tuple(mark or usual for mark in proven)

"""Reads a table of numbers from delimited text or a workbook.

    table = open_table(path)
    values = table.numbers([table.column("time"), table.column("force")])

pandas parses the rows. A column in which it meets anything but plain numbers comes as text, and `to_number` reads that.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.cells import COMMENT, WHITESPACE, is_missing, is_value, split, to_number
from gait_analysis.recording.files.layout import LINES_INSPECTED, TableLayout, find_layout, find_named_layout
from gait_analysis.recording.files.text import LARGEST_WHOLE_TEXT, NoData, Text, read_text, text_blocks
from gait_analysis.recording.files.vendors import SECTION_START
from gait_analysis.recording.files.workbook import is_workbook, sheet_rows

# A line that starts with a number is a row of data.
_OTHER_LINE = re.compile(r'\n(?!-?\d|[ "]*[-+]?\d)(.*)')
_REMARK = "<remark>"
_UNCLOSED_QUOTE = re.compile(r'^[^"\n]*(?:"[^"\n]*"[^"\n]*)*"[^"\n]*$', re.MULTILINE)
Block = tuple[Array, list[list[str]]]


@dataclass(frozen=True)
class Table:
    """A table whose header has been read. Columns are counted from 0, and `name` is for messages.

    `sheet` names a workbook's sheet or a file's section. In an `open_ended` table, rows may run on past the columns.
    """

    name: str
    layout: TableLayout
    text: Text = lambda: iter(())
    sheet: str = ""
    open_ended: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names, with "" for one that has none."""
        return self.layout.names

    @property
    def titles(self) -> list[str]:
        """Each column's name after that of its sensor, quantity or marker, if the header has rows of those."""
        return [f"{group} {name}".strip() for group, name in zip(self.layout.groups, self.names, strict=True)]

    def column(self, name: str) -> int:
        """The one column of this name, in any letter case."""
        found = [index for index, own in enumerate(self.names) if own.casefold() == name.strip().casefold()]
        if len(found) > 1:
            raise BadInput(f"{self.name} has {len(found)} columns named {name!r}")
        if not found:
            raise BadInput(f"{self.name} has no column {name!r}; it has {listed(self.names) or 'no column names'}")
        return found[0]

    def numbers(self, columns: Sequence[int] | None = None) -> Array:
        """The values of `columns` (default: all), shape (rows, columns), with NaN for empty cells."""
        return self.read(range(len(self.names)) if columns is None else columns)[0]

    def frame_times(self) -> Array:
        """The times [s] of a vendor's rows from their rate. Nexus counts frames from 1, and their sub-frames from 0."""
        if not (rate_hz := max(self.layout.rates_hz)):
            raise BadInput(f"{self.name} has no times and states no sampling rate")
        if not re.fullmatch("frame sub.?frame", " ".join(self.names[:2]), re.IGNORECASE):
            return np.arange(len(self.numbers([0]))) / rate_hz
        frames, parts = self.numbers([0, 1]).T
        return ((frames - 1) * (parts.max() + 1) + parts) / rate_hz

    def read(self, numbers: Sequence[int], texts: Sequence[int] = (), *, most_rows: int | None = None) -> Block:
        """The columns `numbers` as one array, and each of the columns `texts` as a list.

        Raises:
            BadInput: A row is faulty, or there are more than `most_rows`. The rest of the file is then not read.
        """
        blocks, count = [], 0
        for block in self.blocks(numbers, texts):
            count += len(block[0])
            if most_rows is not None and count > most_rows:
                raise BadInput(f"{self.name} has more than the {most_rows} rows allowed")
            blocks.append(block)
        words = [[cell for _, part in blocks for cell in part[index]] for index in range(len(texts))]
        return np.concatenate([np.empty((0, len(numbers))), *(values for values, _ in blocks)]), words

    def blocks(self, numbers: Sequence[int], texts: Sequence[int] = ()) -> Iterator[Block]:
        """What `read` gives, a few thousand rows at a time. Empty rows, comments and repeated headers are left out."""
        line, to_skip = 1, len(self.layout.above)
        for text in self.text():
            if to_skip:
                *skipped, text = text.split("\n", to_skip)
                line, to_skip = line + len(skipped), to_skip - len(skipped)
            if text:
                cells, count = self._parsed(text, line, numbers, texts)
                yield self._block(cells, numbers, texts)
                line += count

    def _parsed(self, text: str, line: int, numbers: Sequence[int], texts: Sequence[int]) -> tuple[pd.DataFrame, int]:
        """The cells of the rows of data, indexed by their line from `line` on; and the number of lines."""
        layout, count, last = self.layout, len(self.names), text.rpartition("\n")[2]
        text = _UNCLOSED_QUOTE.sub(lambda odd: odd[0].replace('"', ""), text) if '"' in text else text
        # A remark gives way to a row with a mark past its last column, so that the rows keep their lines' numbers.
        marked = "\n" + layout.separator.join(["NA"] * count + [_REMARK])
        rows = "\n" + text.removesuffix("\n")
        if not _starts_with_digits(text):
            rows = _OTHER_LINE.sub(lambda one: marked if self._is_remark(one[1]) else one[0], rows)
        decimal = max(".,", key=layout.decimals.count)
        cells = pd.read_csv(
            io.BytesIO((layout.separator.join(map(str, range(count + 1))) + rows).encode()),
            sep=r"\s+" if layout.separator == WHITESPACE else layout.separator,
            decimal=decimal,
            usecols=sorted({*numbers, *texts, count}),
            dtype={str(one): object for one in (*numbers, *texts) if one in texts or layout.decimals[one] != decimal},
            na_values={str(one): ("", "NaN", "nan", "NA") for one in {*numbers, count} - {*texts}},
            keep_default_na=False,
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        ).rename(columns=int)
        cells.index += line
        surplus = cells[count].dropna()
        if len(longer := surplus.index[surplus != _REMARK]) and not (self.open_ended or layout.vendor):
            found = len(split(text.split("\n")[longer[0] - line], layout.separator))
            raise BadInput(f"{self.name}, line {longer[0]}: {found} values, but {count} columns")
        found = len(split(last, layout.separator))
        if not self._is_remark(last) and found < layout.width and any(layout.sample[0][found:]) and not layout.vendor:
            raise BadInput(f"{self.name} is cut short in line {cells.index[-1]}; remove that line to use the rest")
        return cells.drop(index=surplus.index[surplus == _REMARK]) if len(surplus) else cells, len(cells)

    def _block(self, cells: pd.DataFrame, numbers: Sequence[int], texts: Sequence[int]) -> Block:
        values = np.empty((len(numbers), len(cells)))
        for own, column in zip(values, numbers, strict=True):
            is_plain = cells[column].dtype.kind in "biuf"
            own[:] = cells[column] if is_plain else [self._number(column, *one) for one in cells[column].items()]
        return values.T, [[str(cell).strip() for cell in cells[column].tolist()] for column in texts]

    def _number(self, column: int, line: object, cell: object) -> float:
        if isinstance(cell, float):
            return cell
        try:
            # Some loggers write a column's name again when they have no value for it.
            return to_number("" if cell == self.names[column] else str(cell).strip(), self.layout.decimals[column])
        except ValueError as error:
            raise BadInput(f"{self.name}, line {line}, column {self.names[column] or column + 1}: {error}") from None

    def _is_remark(self, line: str) -> bool:
        """Whether a line among the data is empty, the header again, a comment, or a few words such as a footer."""
        if line in self.layout.above:
            return True
        row = split(line, self.layout.separator)
        filled = [cell for cell in row if cell]
        if len(filled) == self.layout.width or not filled:
            return not filled
        if is_value(filled[0]) or is_missing(filled[0]):
            return False
        return bool(COMMENT.match(line)) or len(filled) == 1 or 2 * len(row) <= self.layout.width


@dataclass(frozen=True)
class StoredTable(Table):
    """A table whose numbers are stored as numbers. `frames` gives the wanted columns' cells, block by block."""

    frames: Callable[[Sequence[int]], Iterable[pd.DataFrame]] = field(kw_only=True)

    def blocks(self, numbers: Sequence[int], texts: Sequence[int] = ()) -> Iterator[Block]:
        """As `Table.blocks`."""
        return (self._block(cells, numbers, texts) for cells in self.frames([*numbers, *texts]))


def open_table(
    path: Path, *, data_line: int | None = None, with_column: str = "", limit: int = LARGEST_WHOLE_TEXT
) -> Table:
    """The table in a text file, or in the one sheet of a workbook that has numbers.

    Args:
        path: The file, which may be gzipped.
        data_line: The line at which the data start, counted from 1, for formats that fix it.
        with_column: A name in the header, in lower case, for a table that may hold words alone.
        limit: The most bytes of text to accept.

    Raises:
        BadInput: The file holds no table, or several.
    """
    tables = open_tables(path, data_line=data_line, with_column=with_column, limit=limit)
    if len(tables) > 1:
        raise BadInput(f"{path} has several sheets of numbers ({listed([one.sheet for one in tables])}); keep one")
    return tables[0]


def open_tables(
    path: Path, *, data_line: int | None = None, with_column: str = "", limit: int = LARGEST_WHOLE_TEXT
) -> list[Table]:
    """Like `open_table`, but gives every sheet or section that has numbers."""
    find = partial(find_named_layout, column=with_column) if with_column else partial(find_layout, data_line=data_line)
    tables = []
    if is_workbook(path):
        for sheet, rows in sheet_rows(path).items():
            with suppress(NoData):
                text = partial(iter, ["\n".join(map(_line, rows)) + "\n"])
                tables.append(_with_cells(text_table(f"{path}, sheet {sheet}", text, find, sheet), rows))
    elif SECTION_START.search(next(text_blocks(path, limit), "")[:1000]):
        starts = list(SECTION_START.finditer(whole := read_text(path, limit)))
        for start, end in zip(starts, [*(one.start() for one in starts[1:]), None], strict=True):
            with suppress(NoData):
                table = text_table(f"{path}, {start[1]}", partial(iter, [whole[start.start() : end]]), find, start[1])
                tables += [table] * bool(table.layout.vendor)
    else:
        return [text_table(str(path), partial(text_blocks, path, limit), find)]
    if not tables:
        raise NoData(f"{path} has no sheet with {f'a column {with_column!r}' if with_column else 'rows of numbers'}")
    return tables


def listed(names: Sequence[str], most: int = 12, width: int = 60) -> str:
    """Names for a message, shortened if they are many or long."""
    shown = [name[:width] for name in names if name]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def text_table(name: str, text: Text, find: Callable[..., TableLayout] = find_layout, sheet: str = "") -> Table:
    """The table in this `text`, whose layout `find` gets from its name and its first lines."""
    lines = (line for block in islice(text(), 2) for line in block.removesuffix("\n").split("\n"))
    return Table(name, find(name, list(islice(lines, LINES_INSPECTED))), text, sheet)


def _with_cells(table: Table, rows: Sequence[Sequence[float | str]]) -> Table:
    """A sheet's table with its typed cells. Text that was opened with the wrong separator stays text."""
    if table.layout.separator != "\t":
        return table
    kept = {
        line: dict(enumerate(row))
        for line, row in enumerate(rows, 1)
        if line > len(table.layout.above) and row and not (isinstance(row[0], str) and table._is_remark(_line(row)))
    }
    cells = pd.DataFrame(list(kept.values()), list(kept), range(len(table.names)), object)
    return StoredTable(table.name, table.layout, sheet=table.sheet, frames=lambda _: [cells.where(cells.notna(), "")])


def _starts_with_digits(text: str) -> bool:
    """Whether every line does. This takes a fifth of the time of a pattern."""
    data = np.frombuffer(text.encode(), np.uint8)
    return text[0].isdigit() and bool((data[np.flatnonzero(data[:-1] == ord("\n")) + 1] - ord("0") < 10).all())


def _line(row: Sequence[float | str]) -> str:
    return "\t".join(map(str, row))

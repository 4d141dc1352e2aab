"""Finds the columns of a table that hold the three axes of a quantity."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, GRAVITY_ONLY, GYROSCOPE, LINEAR
from gait_analysis.recording.files.cells import is_number, to_number
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.names import Meaning, meaning, split_unit
from gait_analysis.recording.units import TIME, kind_of_unit, unit_named


@dataclass(frozen=True)
class Column:
    """`title` is the header's text; `name` is that without its unit, or the role that the user `assigned`.

    `cells` are its first ones, and it is `repeated` if another column has the same name in the header.
    """

    index: int
    title: str
    name: str
    unit: str
    cells: tuple[str, ...] = field(compare=False)
    decimal: str
    repeated: bool
    assigned: bool = False

    def numbers(self) -> Array:
        """The numbers that it starts with."""
        return np.array([to_number(cell, self.decimal) for cell in self.cells if is_number(cell)])

    def distinct(self, counts: Callable[[str], bool] = is_number) -> int:
        """How many different values it starts with. A column that stays at 0 was not recorded, and has none."""
        return sum(map(counts, set(self.cells))) if any(cell.strip("0.,") for cell in self.cells) else 0


@dataclass(frozen=True)
class Triple:
    """The x, y and z columns of a quantity. `kind` is "" if the header does not name it."""

    columns: tuple[Column, ...]
    kind: str
    rank: int
    rest: tuple[str, ...]

    @property
    def unit(self) -> str:
        """The first unit that its columns state, or ""."""
        return next((column.unit for column in self.columns if column.unit), "")

    @property
    def titles(self) -> str:
        """Its first and last column, for messages."""
        return f"{self.columns[0].title} … {self.columns[-1].title}"


def columns_of(table: Table, assigned: Mapping[str, str]) -> list[Column]:
    """The table's columns, with the user's roles in place of their names."""
    columns, layout = [], table.layout
    for index, (group, own, title) in enumerate(zip(layout.groups, table.names, table.titles, strict=True)):
        (owner, shared_unit), (name, unit) = split_unit(group), split_unit(own)
        title, name = title or f"column {index + 1}", f"{owner} {name}".strip()
        unit, cells = layout.units[index] or unit or shared_unit, tuple(row[index] for row in layout.sample)
        columns.append(Column(index, title, name, unit, cells, layout.decimals[index], table.names.count(own) > 1))
    for role, wanted in assigned.items():
        index = int(wanted) - 1 if wanted.isdecimal() and wanted not in table.names else table.column(wanted)
        if not 0 <= index < len(columns):
            raise BadInput(f"{table.name} has no column {wanted}; it has {len(columns)} columns")
        if columns[index].assigned:
            raise BadInput(f"--columns gives column {wanted} of {table.name} two roles")
        columns[index] = replace(columns[index], name=role, assigned=True)
    return columns


def find_triples(table: Table, columns: list[Column]) -> list[Triple]:
    """Raises: `BadInput` if a quantity lacks an axis, has one twice, or mixes units."""
    groups: dict[tuple[Meaning, tuple[str, ...]], list[tuple[str, Column]]] = defaultdict(list)
    for column in columns:
        said = meaning(column.name, letters=True)
        kind = _kind(column, said)
        if said.axis and said.is_reading and kind is not None:
            # Two quantities of one kind, such as gFx and ax, differ in their letters.
            letters = tuple(sorted(set(column.name.casefold()) - set("xyz0123 _.-")))
            unit = (unit_named(kind, column.unit) or "?",) if kind and column.unit and column.repeated else ()
            rank = said.rank + 2 * (unit == ("?",))
            groups[replace(said, kind=kind, axis="", rank=rank), letters + unit].append((said.axis, column))
    triples, flaws = [], []
    for (said, _), members in groups.items():
        axes = "".join(sorted(axis for axis, _ in members))
        ordered = tuple(column for _, column in sorted(members, key=lambda member: member[0]))
        if axes in ("xyz", "012", "123"):
            triples.append(Triple(ordered, said.kind, said.rank, said.rest))
        elif said.kind and axes.isalpha() and len(members) > 1:
            flaws.append((said, " and ".join(axis for axis in "xyz" if axis not in axes), ordered))
    by_user = {triple.kind for triple in triples if triple.columns[0].assigned}
    by_user |= {LINEAR} if ACCELERATION in by_user else set()
    for said, missing, ordered in flaws:
        if ordered[0].assigned or (said.kind in (ACCELERATION, GYROSCOPE) and said.kind not in by_user):
            titles = ", ".join(column.title for column in ordered[:9])
            flaw = f"no column for {missing}" if missing else "several columns for one axis; choose with --columns"
            raise BadInput(f"{table.name}: the {said.kind} ({titles}) has {flaw}")
    triples = [triple for triple in triples if triple.kind not in by_user or triple.columns[0].assigned]
    for triple in triples:
        if triple.kind and len({unit_named(triple.kind, column.unit) for column in triple.columns} - {""}) > 1:
            raise BadInput(f"{table.name}: the columns {triple.titles} have different units")
    return triples


def _kind(column: Column, said: Meaning) -> str | None:
    """The quantity by name or else by unit; "" if neither tells; None if the unit is that of something else."""
    if column.assigned or not column.unit or meaning(column.name).kind:
        return said.kind
    by_unit = kind_of_unit(column.unit)
    if said.kind and unit_named(said.kind, column.unit):
        return said.kind
    if said.kind == GYROSCOPE and unit_named(ACCELERATION, column.unit) == "m/s²":
        return GRAVITY_ONLY
    if by_unit == TIME or column.unit.lower() in ("m", "mm", "cm", "n", "deg", "rad"):
        return None
    return by_unit or (said.kind if said.kind == ACCELERATION or column.unit.endswith("/s") else "")

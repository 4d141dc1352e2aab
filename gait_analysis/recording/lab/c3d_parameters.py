"""A C3D file's parameters, any of which may be absent, short, or of another type or shape than the format asks.

The format is described at c3d.org. Groups and parameters form a chain, in which each says where the next one starts.
"""

import itertools
import math
import struct
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.recording.files.text import encoding_of
from gait_analysis.recording.lab.checks import finite_or_nan

INTEL, DEC, MIPS = 84, 85, 86
TEXT, BYTE, INTEGER, FLOAT = -1, 1, 2, 4
_MOST_DIMENSIONS = 7  # The format allows no more.
# A count of empty texts takes no room in the file, so its size does not limit them.
_MOST_VALUES = 1 << 20


def decode(data: bytes | np.ndarray, kind: int, processor: int) -> np.ndarray:
    """The signed integers or floats in these bytes, as the processor that wrote the file stores them."""
    if kind == FLOAT and processor == DEC:
        # DEC's floats have their halves exchanged, and read four times too large as IEEE ones.
        halves = np.frombuffer(data, "<u2").reshape(-1, 2)[:, ::-1]
        return np.ascontiguousarray(halves).view("<f4").ravel() / 4
    return np.frombuffer(data, f"{'>' if processor == MIPS else '<'}{'f' if kind == FLOAT else 'i'}{kind}")


@dataclass(frozen=True)
class _Entry:
    kind: int
    shape: tuple[int, ...]
    data: bytes


class C3dParameters:
    """The parameters, looked up by the upper-case names of their group and their own.

    Attributes:
        processor: `INTEL`, `DEC` or `MIPS`.
        damaged_after: The name of the last sound entry, if the chain breaks off after it.
    """

    def __init__(self, section: bytes, processor: int) -> None:
        """`section` holds the bytes from the first entry up to the frames."""
        self.processor = processor
        self.damaged_after: str | None = None
        groups: dict[int, str] = {}
        entries: list[tuple[int, str, _Entry]] = []
        at, last = 0, ""
        try:
            while at < len(section) and section[at]:
                name_length, group = struct.unpack_from("bb", section, at)
                # A negative length marks a locked entry.
                name = section[at + 2 : at + 2 + abs(name_length)].decode("ascii", "replace").strip("\0 ").upper()
                at += 2 + abs(name_length)
                (step,) = struct.unpack_from(">H" if processor == MIPS else "<H", section, at)
                if group < 0:
                    groups.setdefault(-group, name)
                else:
                    entries.append((group, name, _entry(section[at + 2 : at + step if step else None])))
                at, last = at + step if step else len(section), name
        except (ValueError, struct.error):
            self.damaged_after = last
        self._entries = {(groups.get(group, ""), name): entry for group, name, entry in entries}

    def shape(self, group: str, name: str) -> tuple[int, ...] | None:
        """The dimensions, or None for a parameter that is absent."""
        return entry.shape if (entry := self._entries.get((group, name))) else None

    def numbers(self, group: str, name: str, unsigned: bool = False) -> Array:
        """The values in the file's order, in which the first dimension runs fastest.

        Args:
            group: Such as `ANALOG`.
            name: Such as `SCALE`. Past the format's 255 values, it is continued in `SCALE2`, `SCALE3` and so on.
            unsigned: Whether integers are without a sign, as counts are.
        """
        parts = [np.empty(0)]
        for entry in self._parts(group, name):
            if entry.kind == TEXT:
                with suppress(ValueError):
                    parts.append(np.array([float(text) for text in _texts(entry)]))
            else:
                values = decode(entry.data, entry.kind, self.processor).astype(float)
                parts.append(values % 256**entry.kind if unsigned and entry.kind != FLOAT else values)
        return finite_or_nan(np.concatenate(parts))

    def number(self, group: str, name: str, unsigned: bool = False) -> float | None:
        """The first of `numbers`, if there is a finite one."""
        values = self.numbers(group, name, unsigned)
        return float(values[0]) if len(values) and np.isfinite(values[0]) else None

    def count(self, group: str, name: str) -> int | None:
        """A whole number that is not negative, whatever type it is stored as."""
        value = self.number(group, name, unsigned=True)
        return None if value is None or value < 0 else round(value)

    def texts(self, group: str, name: str, count: int | None = None) -> list[str]:
        """The texts, continued as `numbers` are, and cut or padded to `count`."""
        texts = [text for entry in self._parts(group, name) if entry.kind == TEXT for text in _texts(entry)]
        return texts if count is None else (texts + [""] * count)[:count]

    def _parts(self, group: str, name: str) -> list[_Entry]:
        keys = ((group, f"{name}{number if number > 1 else ''}") for number in itertools.count(1))
        return [self._entries[key] for key in itertools.takewhile(self._entries.__contains__, keys)]


def _entry(content: bytes) -> _Entry:
    """A parameter from its type, dimensions and values. The description after them is often wrong, and not read."""
    kind, rank = struct.unpack_from("bB", content)
    shape = tuple(content[2 : 2 + rank])
    size = abs(kind) * math.prod(shape)
    data = content[2 + rank : 2 + rank + size]
    if kind not in (TEXT, BYTE, INTEGER, FLOAT) or rank > _MOST_DIMENSIONS or len(data) < size:
        raise ValueError("no parameter")
    if math.prod(filter(None, shape)) > _MOST_VALUES:
        raise ValueError("too many values")
    return _Entry(kind, shape, data)


def _texts(entry: _Entry) -> list[str]:
    width = entry.shape[0] if entry.shape else 1
    starts = (row * width for row in range(math.prod(entry.shape[1:])))
    rows = [entry.data[start : start + width].partition(b"\0")[0] for start in starts]
    encoding = encoding_of(b" ".join(rows))
    return [row.decode(encoding, "replace").strip() for row in rows]

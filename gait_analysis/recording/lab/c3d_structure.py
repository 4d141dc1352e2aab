"""Checks a C3D file's structure before ezc3d reads it.

ezc3d trusts the file: it pads one that is cut short, and wrong counts or offsets make it crash or fill the memory.
"""

import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import check_size, first_bytes

LARGEST_C3D = 200_000_000
# What ezc3d needs for each number in a file, with a margin.
_MEMORY_A_NUMBER = 70
_BLOCK = 512
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
_LONGEST_PARAMETERS = 4_000_000
_TEXT, _FLOAT = -1, 4

Values = dict[tuple[str, str], tuple[int, bytes]]


@dataclass(frozen=True)
class _Data:
    """Where the frames lie, in bytes, and whether nothing else follows them."""

    start: int
    frames: int
    frame_size: int
    word_size: int
    is_last: bool


def check_structure(path: Path) -> int:
    """The number of frames that the file has room for, or 0 if other data may follow them.

    Raises:
        BadInput: Header and parameters disagree with each other or with the file's size.
        MemoryError: ezc3d would run out of memory, which ends the process.
    """
    size = path.stat().st_size
    check_size(path, size, LARGEST_C3D)
    start = first_bytes(path, _LONGEST_PARAMETERS)
    if not start:
        raise BadInput(f"{path} is empty")
    if start[1:2] != bytes([_KEY]) or not start[0]:
        raise BadInput(f"{path} is not a C3D file: it does not start like one")
    try:
        data = _data_section(start)
    except (IndexError, struct.error):
        raise BadInput(f"{path} is cut short or damaged in its parameters") from None
    except BadInput as error:
        raise BadInput(f"{path} cannot be read as C3D: {error}") from None
    # Some programs count one frame more than they write.
    if size < (needed := data.start + (data.frames - 1) * data.frame_size):
        raise BadInput(f"{path} is cut short: its frames need {needed:,} bytes, and it has {size:,}")
    np.empty(size // data.word_size * _MEMORY_A_NUMBER, np.uint8)
    return (size - data.start - _BLOCK) // data.frame_size if data.is_last else 0


def _data_section(start: bytes) -> _Data:
    at = (start[0] - 1) * _BLOCK
    processor = start[at + 3]
    if processor not in (_INTEL, _DEC):
        raise BadInput(
            "its byte order is MIPS; export it again" if processor == _MIPS else "its parameters are damaged"
        )
    values = _parameters(start, at + 4)
    points, first, last, data_block = struct.unpack_from("<H2x2H6xH", start, 2)

    def number(group: str, name: str, default: float) -> float:
        kind, data = values.get((group, name), (2, b""))
        if kind == _TEXT:
            raise BadInput(f"its parameter {group}:{name} is not a number")
        if kind == _FLOAT and data:
            return _float(data[:4], processor)
        return int.from_bytes(data[:kind], "little") if data else default

    rate, channels = number("POINT", "RATE", _float(start[20:24], processor)), number("ANALOG", "USED", 0)
    analog_rate = number("ANALOG", "RATE", 0)
    if not (0.1 < rate < 1e6 and 0 <= analog_rate < 1e4 * rate):
        raise BadInput(f"its rates are {rate:g} Hz for markers and {analog_rate:g} Hz for analog channels")
    points, analogs = number("POINT", "USED", points), channels * round(analog_rate / rate)
    frames = min(filter(None, (max(last - first + 1, 0), number("POINT", "FRAMES", 0))), default=0)
    if not (1 <= frames < 1e8 and 0 < points + analogs < 1e8 and data_block > start[0]):
        raise BadInput("it announces no frames of markers or analog channels")
    for name in ("SCALE", "OFFSET") if channels else ():
        kind, data = values.get(("ANALOG", name), (_TEXT, b""))
        if kind == _TEXT or len(data) // kind < min(channels, 255):
            raise BadInput(f"its parameter ANALOG:{name} does not cover its {channels:g} analog channels")
    word = 4 if number("POINT", "SCALE", _float(start[12:16], processor)) < 0 else 2
    is_last = not number("ROTATION", "USED", 0)
    return _Data((data_block - 1) * _BLOCK, int(frames), max(int(4 * points + analogs), 1) * word, word, is_last)


def _parameters(start: bytes, at: int) -> Values:
    """Each parameter's type and bytes. Groups and parameters form a chain, in which each says where the next is."""
    groups: dict[int, str] = {}
    entries = []
    while name_length := abs(struct.unpack_from("b", start, at)[0]):
        (group,) = struct.unpack_from("b", start, at + 1)
        name = start[at + 2 : at + 2 + name_length].decode("latin-1").strip().upper()
        at += 2 + name_length
        (step,) = struct.unpack_from("<H", start, at)
        end = at + 2
        if group < 0:
            if groups.setdefault(-group, name) != name:
                raise BadInput(f"its group {name[:40]!r} is damaged")
        else:
            kind, rank = struct.unpack_from("bB", start, end)
            shape = start[end + 2 : end + 2 + rank]
            if not group or kind not in (_TEXT, 1, 2, _FLOAT) or rank > 7 or math.prod(filter(None, shape)) > 1 << 20:
                raise BadInput(f"its parameter {name[:40]!r} is damaged")
            data, end = end + 2 + rank, end + 2 + rank + abs(kind) * math.prod(shape)
            entries.append((group, name, kind, start[data:end]))
        end += 1 + start[end]
        if not step:
            break
        if end > at + step:
            raise BadInput(f"its parameter {name[:40]!r} is damaged")
        at += step
    return {(groups.get(group, ""), name): (kind, data) for group, name, kind, data in entries}


def _float(data: bytes, processor: int) -> float:
    """DEC's floats have their halves exchanged and are four times as large."""
    if processor == _DEC:
        return struct.unpack("<f", data[2:] + data[:2])[0] / 4
    return struct.unpack("<f", data)[0]

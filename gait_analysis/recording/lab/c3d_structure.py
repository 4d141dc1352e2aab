"""Finds where a C3D file's frames lie, and decodes them.

The header and the parameters each state the frames' layout, and programs get either wrong. Where they disagree, the
file's size decides.
"""

import struct
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import check_size
from gait_analysis.recording.lab.c3d_parameters import DEC, FLOAT, INTEGER, INTEL, MIPS, C3dParameters, decode
from gait_analysis.recording.lab.checks import LARGEST_FILE, finite_or_nan

_BLOCK = 512  # A C3D file consists of blocks of this many bytes.
# The largest count that 16 bits hold. Past it, a program writes this, or the remainder.
_FULL = 0xFFFF
# A pose is a 4 × 4 matrix and its reliability.
_POSE_WORDS = 17
_RATE_RANGE_HZ = (0.1, 1e6)
# Two rates that differ by more than this share are not the same one, rounded.
_RATE_TOLERANCE = 1e-3
# Offsets this far from zero are the middle of an unsigned 16-bit converter's range.
_UNSIGNED_OFFSET = 1 << 14
# The end of the header: a key, the number of events, their times, and their labels. Each byte that is skipped is an x.
_HEADER_EVENTS = "298x HH 2x 72s 20x 72s"
_MOST_EVENTS = 18  # The header has room for no more.
# With this key a label has four letters, and otherwise two.
_LONG_LABELS = 12345


@dataclass(frozen=True)
class C3dContent:
    """What a C3D file holds, in its own units.

    Attributes:
        parameters: All of them.
        rate_hz: Frames a second.
        first_frame: Counted from 0.
        points: Shape (frames, points, 3), NaN where the file marks a point as invalid.
        analogs: With offset and scale applied, shape (frames, samples a frame, channels).
        poses: The `ROTATION` group's matrices, shape (frames, samples a frame, segments, 4, 4), NaN where invalid.
        header_events: The time [s] and label of each event in the header, where older programs keep them.
        warnings: What had to be repaired.
    """

    parameters: C3dParameters
    rate_hz: float
    first_frame: int
    points: Array
    analogs: Array
    poses: Array
    header_events: tuple[tuple[float, str], ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Layout:
    """The first byte of the frames; and in each, the points, analog channels, and samples of each channel."""

    start: int
    scale: float
    points: int
    channels: int
    samples: int

    @property
    def kind(self) -> int:
        return FLOAT if self.scale < 0 else INTEGER

    @property
    def frame_size(self) -> int:
        return (4 * self.points + self.channels * self.samples) * self.kind


def read_content(path: Path) -> C3dContent:
    """Decode a C3D file of any processor, with integers or floats.

    Raises:
        BadInput: It is no C3D file, too large, cut short, or holds no frames.
    """
    check_size(path, path.stat().st_size, LARGEST_FILE)
    data = path.read_bytes()
    if not data:
        raise BadInput(f"{path} is empty")
    if data[1:2] != b"P" or data[0] < 2:
        raise BadInput(f"{path} is not a C3D file: it does not start like one")
    try:
        with np.errstate(all="ignore"):
            return _content(data, path.name)
    except BadInput as error:
        raise BadInput(f"{path} {error}") from None


def _content(data: bytes, name: str) -> C3dContent:
    at = (data[0] - 1) * _BLOCK
    if len(data) < at + _BLOCK:
        raise BadInput("is cut short before the end of its parameters")
    # Some programs number the processors from 1.
    processor = data[at + 3] + (INTEL - 1) * (data[at + 3] <= MIPS - INTEL + 1)
    if processor not in (INTEL, DEC, MIPS):
        raise BadInput("cannot be read as C3D: its parameters are damaged")
    words = (decode(data[:_BLOCK], INTEGER, processor).astype(int) & _FULL).tolist()
    header_scale, _, header_rate = decode(data[12:24], FLOAT, processor).tolist()
    data_start = (words[8] - 1) * _BLOCK
    if data_start > len(data):
        raise BadInput("is cut short or damaged in its parameters")
    parameters, warnings = C3dParameters(data[at + 4 : data_start if data_start > at else None], processor), []
    if parameters.damaged_after is not None:
        warnings.append(f"the parameters of {name} are damaged after {parameters.damaged_after[:40]!r}")
    stated = (parameters.number("POINT", "RATE") or 0, header_rate)
    rates = [one for one in stated if _RATE_RANGE_HZ[0] < one < _RATE_RANGE_HZ[1]]
    if not rates:
        raise BadInput("cannot be read as C3D: it states no frame rate")
    if abs(rates[-1] / rates[0] - 1) > _RATE_TOLERANCE:
        warnings.append(f"{name} states {rates[0]:g} frames a second, which is used, but its header {rates[1]:g}")
    first, counts, long_counts = _stated_frames(words[3], words[4], parameters)
    pose_start = ((parameters.count("ROTATION", "DATA_START") or 0) - 1) * _BLOCK
    has_poses = bool(parameters.count("ROTATION", "USED")) and pose_start > at
    end = min(pose_start, len(data)) if has_poses else len(data)
    layouts = [one for one in _layouts(words, header_scale, rates[0], parameters) if one.start > at]
    fitting = [one for one, count in product(layouts, counts + long_counts) if _fills(one, count, end)]
    if not layouts or not ((layout := (fitting or layouts)[0]).frame_size or has_poses):
        raise BadInput("cannot be read as C3D: it announces no frames of markers, analog channels or segment poses")
    if len(layouts) > 1 and not fitting:
        warnings.append(f"the header and the parameters of {name} disagree on what a frame holds; check the result")
    frames = _frame_count(data, layout, end, first, counts, long_counts)
    if not frames:
        raise BadInput("cannot be read as C3D: it announces no frames")
    poses = _poses(data, pose_start, frames, rates[0], parameters) if has_poses else np.empty((frames, 1, 0, 4, 4))
    stored = np.frombuffer(data, np.uint8)[layout.start : layout.start + frames * layout.frame_size]
    values = decode(stored, layout.kind, processor).reshape(frames, layout.frame_size // layout.kind)
    analog_rate = parameters.number("ANALOG", "RATE")
    if layout.channels and analog_rate and abs(analog_rate / rates[0] / layout.samples - 1) > _RATE_TOLERANCE:
        warnings.append(
            f"{name} states {analog_rate:g} Hz for its analog channels, but holds {layout.samples} samples a frame, "
            f"which is {layout.samples * rates[0]:g} Hz; forces may drift against the markers"
        )
    points, analogs = _points(values, layout), _analogs(values, layout, parameters, warnings)
    events = _header_events(data, processor)
    return C3dContent(parameters, rates[0], max(first - 1, 0), points, analogs, poses, events, tuple(warnings))


def _layouts(words: list[int], header_scale: float, rate_hz: float, parameters: C3dParameters) -> list[_Layout]:
    """Every combination of what is stated, the likeliest first."""
    _, header_points, header_analogs, *_ = words
    header_block, header_samples = words[8:10]
    # Floats need no scale, so all negative ones are the same.
    stated = (parameters.number("POINT", "SCALE"), header_scale)
    scales = [max(one, 0) or -1.0 for one in stated if one and np.isfinite(one)]
    channels = (parameters.count("ANALOG", "USED"), header_analogs // max(header_samples, 1))
    ratio = round((parameters.number("ANALOG", "RATE") or 0) / rate_hz)
    samples = [one for one in (ratio, header_samples) if one > 0] or [1]
    blocks = filter(None, (header_block, parameters.count("POINT", "DATA_START")))
    points = (parameters.count("POINT", "USED"), header_points)
    layouts = (
        _Layout((block - 1) * _BLOCK, scale, point_count, channel_count, sample_count if channel_count else 1)
        for block, scale, point_count, channel_count, sample_count in product(blocks, scales, points, channels, samples)
        if point_count is not None and channel_count is not None
    )
    return list(dict.fromkeys(layouts))


def _fills(layout: _Layout, frames: int, end: int) -> bool:
    """Whether so many frames end in the last block."""
    return 0 <= end - layout.start - frames * layout.frame_size <= _BLOCK


def _stated_frames(first: int, last: int, parameters: C3dParameters) -> tuple[int, list[int], list[int]]:
    """The first frame's number from 1, the counts of frames in 16 bits, and those in more.

    Vicon keeps the first and the last frame in `TRIAL`, as two words each, and C-Motion the count in
    `POINT:LONG_FRAMES`. Cropping a trial may leave them as they were, so `TRIAL` must agree with the header.
    """
    counts = [last - first + 1 if last != _FULL else 0, parameters.count("POINT", "FRAMES") or 0]
    long_counts = [parameters.count("POINT", "LONG_FRAMES") or 0, counts[1] if counts[1] > _FULL else 0]
    fields = [parameters.numbers("TRIAL", f"ACTUAL_{one}_FIELD", unsigned=True)[:2] for one in ("START", "END")]
    start, end = (int(np.nansum(words * [1, _FULL + 1][: len(words)])) for words in fields)
    if start and first in (min(start, _FULL), start & _FULL):
        first = start
        if last in (min(end, _FULL), end & _FULL):
            long_counts.append(end - start + 1)
    return first, [one for one in counts if 0 < one < _FULL], [one for one in long_counts if one > 0]


def _frame_count(data: bytes, layout: _Layout, end: int, first: int, counts: list[int], long_counts: list[int]) -> int:
    if not layout.frame_size:
        return max(counts + long_counts, default=0)
    room = max(end - layout.start, 0) // layout.frame_size
    overflows = first + room > _FULL
    stated = long_counts if overflows and long_counts else counts + long_counts
    # Some programs count one frame more than they write.
    possible = [count for count in stated if count <= room + 1]
    if stated and not possible:
        needed = layout.start + min(stated) * layout.frame_size
        raise BadInput(f"is cut short: its frames need {needed:,} bytes, and it has {end:,}")
    frames = min(max(possible, default=0), room)
    if (overflows and not long_counts) or not stated:
        # No count can be trusted, so the frames run up to the zeros that fill the last block.
        written = len(data[layout.start : end].rstrip(b"\0"))
        return max(frames, min(-(-written // layout.frame_size), room))
    return frames


def _points(values: np.ndarray, layout: _Layout) -> Array:
    """Each point has three coordinates, and a word that is negative if they are invalid."""
    stored = values[:, : 4 * layout.points].reshape(len(values), layout.points, 4)
    points = stored[..., :3].astype(float)
    if layout.kind == INTEGER:
        points *= layout.scale
    points[stored[..., 3] < 0] = np.nan
    return points


def _analogs(values: np.ndarray, layout: _Layout, parameters: C3dParameters, warnings: list[str]) -> Array:
    """(stored − `OFFSET`) · `SCALE` · `GEN_SCALE`. `FORMAT` says whether the first two have a sign."""
    count = layout.channels
    analogs = values[:, 4 * layout.points :].astype(float).reshape(len(values), layout.samples, count)
    form = "".join(parameters.texts("ANALOG", "FORMAT", 1)).upper()
    looks_unsigned = bool((np.abs(parameters.numbers("ANALOG", "OFFSET")[:count]) > _UNSIGNED_OFFSET).any())
    unsigned = form.startswith("UNSIGNED") or (not form and looks_unsigned)
    if unsigned and layout.kind == INTEGER:
        analogs %= _FULL + 1
    offsets, scales = parameters.numbers("ANALOG", "OFFSET", unsigned), parameters.numbers("ANALOG", "SCALE")
    if len(scales) < count:
        warnings.append(f"analog channels from number {len(scales) + 1} on have no scale, and are taken as stored")
    analogs -= np.r_[offsets, np.zeros(count)][:count]
    analogs *= np.r_[scales, np.ones(count)][:count] * (parameters.number("ANALOG", "GEN_SCALE") or 1)
    return finite_or_nan(analogs)


def _poses(data: bytes, start: int, frames: int, rate_hz: float, parameters: C3dParameters) -> Array:
    """They follow the frames, always as floats, and column by column."""
    segments = parameters.count("ROTATION", "USED") or 0
    ratio = parameters.count("ROTATION", "RATIO") or round((parameters.number("ROTATION", "RATE") or 0) / rate_hz)
    shape = (frames, max(ratio, 1), segments, _POSE_WORDS)
    if len(data) < (end := start + FLOAT * frames * shape[1] * segments * _POSE_WORDS):
        raise BadInput(f"is cut short: its segment poses need {end:,} bytes, and it has {len(data):,}")
    stored = decode(data[start:end], FLOAT, parameters.processor).reshape(shape)
    poses = finite_or_nan(stored[..., :-1].astype(float)).reshape(*shape[:-1], 4, 4).swapaxes(-1, -2)
    poses[stored[..., -1] < 0] = np.nan
    return poses


def _header_events(data: bytes, processor: int) -> tuple[tuple[float, str], ...]:
    key, count, times, labels = struct.unpack_from((">" if processor == MIPS else "<") + _HEADER_EVENTS, data)
    width, count = 4 if key == _LONG_LABELS else 2, count if count <= _MOST_EVENTS else 0
    texts = (labels[at : at + width].decode("latin-1").strip("\0 ") for at in range(0, width * count, width))
    return tuple(zip(decode(times, FLOAT, processor)[:count].tolist(), texts, strict=True))

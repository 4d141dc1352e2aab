"""Reads `sensor_msgs/Imu` and `MagneticField` from ROS 1 and ROS 2 bags, without ROS.

The two messages are unpacked here, since their layout is fixed. That takes half the time of a general deserialiser,
and accepts the padding that some recorders leave. A bag's `metadata.yaml` is not needed.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress
from gait_analysis.recording.channel import ACCELERATION, GYROSCOPE, MAGNETOMETER, Channel, GrowingArray, Log, Samples
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.files.text import MB, Damaged, Kind, kind_of, library_errors
from gait_analysis.recording.formats.bag_files import bag_messages, zstd
from gait_analysis.recording.names import meaning, placement_in
from gait_analysis.recording.options import Options

_IMU, _FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_BATCH = 20_000  # Messages become arrays this many at a time, to bound the memory.
# What follows the header, in bytes to skip (x) and doubles (d): each vector with its first covariance.
_BODIES = {_IMU: "104x4d64x4d64x", _FIELD: "4d64x"}
_QUANTITIES = {_IMU: ((GYROSCOPE, "rad/s"), (ACCELERATION, "m/s²")), _FIELD: ((MAGNETOMETER, ""),)}


def bag_channels(paths: Sequence[Path], stem: str, options: Options, log: Log) -> list[Channel]:
    """The channels of the bag that consists of these files. A damaged one is read as far as it goes, with a warning."""
    name, channels = str(paths[0] if len(paths) == 1 else paths[0].parent), []
    for (topic, message), (clocks, *vectors) in sorted(_read(name, paths, log).items()):
        said, source = meaning(topic), f"{name}, topic {topic}"
        # A filter republishes imu/data_raw as imu/data. Cameras have one topic for each quantity.
        rank = int(message == _IMU and not topic.endswith("raw"))
        device = said.rest if placement_in(said.rest) else meaning(stem).rest + said.rest
        for own, (kind, unit) in zip(vectors, _QUANTITIES[message], strict=True):
            if message == _FIELD or said.kind not in (ACCELERATION, GYROSCOPE) or said.kind == kind:
                rate_hz = options.rate_hz if message == _IMU else None
                load = partial(_samples, source, clocks.array(), own.array(), rate_hz, log)
                channels.append(Channel(kind, source, "", device, load, rank, usual_unit=unit))
    return channels


def _samples(source: str, clocks: Array, vectors: Array, rate_hz: float | None, log: Log) -> Samples:
    stamps, received = clocks.T
    if rate_hz:
        t, how = received[0] + np.arange(len(stamps)) / rate_hz, f"a rate of {rate_hz:g} Hz as given"
    elif stamps.min() == stamps.max():
        t, how = received.copy(), "the time of recording, since the messages have no stamps"
    else:
        t, how = stamps.copy(), "the messages' stamps"
    log.note(source, f"times from {how}")
    return Samples(t, vectors[:, :3].copy()).reported(vectors[:, 3])


def _read(name: str, paths: Sequence[Path], log: Log) -> dict[tuple[str, str], list[GrowingArray]]:
    """For each topic and its type: stamp and time of recording [s], then each vector with its first covariance."""
    grown: dict[tuple[str, str], list[GrowingArray]] = {}
    topics, damages = set[str](), list[str]()
    rows = _rows(paths, topics, damages)
    while batch := list(islice(rows, _BATCH)):
        for key in {key for key, _ in batch}:
            if key not in grown:
                vectors = (GrowingArray(key[0], 4) for _ in _QUANTITIES[key[1]])
                grown[key] = [GrowingArray(key[0], 2, exact=True), *vectors]
            parts = np.hsplit(np.array([row for own, row in batch if own == key]), [2, 6])
            for array, part in zip(grown[key], parts, strict=False):
                array.extend(part)
    if all(kind != _IMU for _, kind in grown):
        if damages:
            raise BadInput(f"{damages[0]}; `rosbag reindex` (ROS 1) or `mcap recover` may repair it")
        raise BadInput(f"{name} has no sensor_msgs/Imu messages; its topics are {listed(sorted(topics)) or 'none'}")
    log.warnings += [f"{damage}, so the rest of that file is missing" for damage in damages]
    return grown


def _rows(paths: Sequence[Path], topics: set[str], damages: list[str]) -> Iterator[tuple[tuple[str, str], tuple]]:
    """Each sensor message's topic and type, and its numbers. All `topics` and any `damages` are collected meanwhile."""

    def wanted(topic: str, kind: str) -> bool:
        topics.add(topic)
        return kind in _BODIES

    for done, path in enumerate(paths):
        report_progress("reading the bag", done / len(paths))
        unpack = _unpack_ros1 if kind_of(path) is Kind.ROS1 else _unpack_cdr
        try:
            with library_errors(path, "a bag"):
                for topic, kind, received_ns, data in bag_messages(path, wanted):
                    stamp, vectors = unpack(data, _BODIES[kind])
                    yield (topic, kind), (stamp, received_ns / 1e9, *vectors)
        except Damaged as error:
            damages.append(str(error))


def _unpack_ros1(data: bytes, body: str) -> tuple[float, tuple[float, ...]]:
    seconds, nanoseconds, frame_length = struct.unpack_from("<4xIII", data)
    return seconds + nanoseconds / 1e9, struct.unpack_from("<" + body, data, 16 + frame_length)


def _unpack_cdr(data: bytes, body: str) -> tuple[float, tuple[float, ...]]:
    """The second byte gives the byte order and the version of CDR: 1 aligns doubles to 8 bytes, 2 to 4."""
    if Kind.ZSTD.signature.match(data):
        data = zstd.ZstdDecompressor().decompress(data, MB)
    order, alignment = "<" if data[1] & 1 else ">", 8 if data[1] < 2 else 4
    seconds, nanoseconds, frame_length = struct.unpack_from(order + "4xiII", data)
    start = 12 + frame_length
    return seconds + nanoseconds / 1e9, struct.unpack_from(order + body, data, 4 + start + -start % alignment)

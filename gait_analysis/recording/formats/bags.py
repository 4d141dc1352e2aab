"""Reads `sensor_msgs/Imu` and `MagneticField` from ROS 1 and ROS 2 bags, without ROS.

The two messages are unpacked here, since their layout is fixed. That takes half the time of a general deserialiser,
and accepts the padding that some recorders leave. A bag's `metadata.yaml` is not needed.
"""

import struct
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress
from gait_analysis.recording.channel import (
    ACCELERATION,
    GYROSCOPE,
    MAGNETOMETER,
    Channel,
    GrowingArray,
    Log,
    Samples,
    check_sample_count,
    reported,
)
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.files.text import MB, first_bytes
from gait_analysis.recording.formats.bag_files import MCAP, ROS1, SQLITE, ZSTD, BagFile, Topic, zstd
from gait_analysis.recording.names import meaning, placement_in
from gait_analysis.recording.options import Options

_IMU, _FIELD = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_BATCH = 20_000
# What follows the header, in bytes to skip (x) and doubles (d): each vector with its first covariance.
_BODIES = {_IMU: "104x4d64x4d64x", _FIELD: "4d64x"}
_QUANTITIES = {_IMU: ((GYROSCOPE, "rad/s"), (ACCELERATION, "m/s²")), _FIELD: ((MAGNETOMETER, ""),)}


def is_bag(path: Path) -> bool:
    """Whether the file starts like a ROS 1 bag, or like an MCAP, SQLite or zstd file."""
    return first_bytes(path).startswith((ROS1, MCAP, SQLITE, ZSTD))


def bag_channels(paths: Sequence[Path], stem: str, options: Options, log: Log) -> list[Channel]:
    """The channels of the bag that consists of these files. A damaged one is read as far as it goes, with a warning."""
    name, files = str(paths[0] if len(paths) == 1 else paths[0].parent), [BagFile(path) for path in paths]
    topics = _sensor_topics(name, files)
    read = cache(partial(_read, files, topics, log))

    @cache
    def times(topic: str) -> Array:
        stamps, received = read()[topic][0].T
        if options.rate_hz and topics[topic] == _IMU:
            t, how = (
                received[0] + np.arange(len(stamps)) / options.rate_hz,
                f"a rate of {options.rate_hz:g} Hz as given",
            )
        elif stamps.min() == stamps.max():
            t, how = received.copy(), "the time of recording, since the messages have no stamps"
        else:
            t, how = stamps.copy(), "the messages' stamps"
        log.note(f"{name}, topic {topic}", f"times from {how}")
        return t

    def load(topic: str, part: int) -> Samples:
        if not len(read()[topic][0]):
            raise BadInput(f"{name} is damaged: it lists messages of {topic}, but holds none")
        vectors = read()[topic][part]
        return reported(Samples(times(topic), vectors[:, :3].copy()), vectors[:, 3])

    channels = []
    for topic, message in topics.items():
        said = meaning(topic)
        # A filter republishes imu/data_raw as imu/data. Cameras have one topic for each quantity.
        rank = int(message == _IMU and not topic.endswith("raw"))
        device = said.rest if placement_in(said.rest) else meaning(stem).rest + said.rest
        for part, (kind, unit) in enumerate(_QUANTITIES[message], 1):
            if message == _FIELD or said.kind not in (ACCELERATION, GYROSCOPE) or said.kind == kind:
                source = f"{name}, topic {topic}"
                channels.append(Channel(kind, source, "", device, partial(load, topic, part), rank, usual_unit=unit))
    return channels


def _sensor_topics(name: str, files: Sequence[BagFile]) -> dict[str, str]:
    """The type of each topic that has messages of a sensor."""
    counts = Counter[Topic]()
    for file in files:
        counts.update(file.counts())
    topics = {topic: kind for (topic, kind), count in sorted(counts.items()) if kind in _BODIES and count}
    if _IMU not in topics.values():
        if damaged := next((file for file in files if file.damage), None):
            raise BadInput(f"{_damage(damaged)}; `rosbag reindex` (ROS 1) or `mcap recover` may repair it")
        names = sorted({topic.name for topic in counts})
        raise BadInput(f"{name} has no sensor_msgs/Imu messages; its topics are {listed(names) or 'none'}")
    for topic, kind in topics.items():
        check_sample_count(f"{name}, topic {topic}", counts[Topic(topic, kind)])
    return topics


def _damage(file: BagFile) -> str:
    return f"{file.path} is a bag that is cut short or damaged ({file.damage})"


def _read(files: Sequence[BagFile], topics: dict[str, str], log: Log) -> dict[str, list[Array]]:
    """For each topic: stamp and time of recording [s], then each vector with its first covariance."""
    grown = {
        topic: [GrowingArray(topic, 2, exact=True), *(GrowingArray(topic, 4) for _ in _QUANTITIES[message])]
        for topic, message in topics.items()
    }
    batches: dict[str, list[tuple[float, ...]]] = {topic: [] for topic in topics}

    def store(topic: str) -> None:
        if batches[topic]:
            for rows, part in zip(grown[topic], np.hsplit(np.array(batches[topic]), [2, 6]), strict=False):
                rows.extend(part)
            batches[topic].clear()

    for done, file in enumerate(files):
        report_progress("reading the bag", done / len(files))
        unpack = _unpack_ros1 if first_bytes(file.path).startswith(ROS1) else _unpack_cdr
        for (topic, kind), received_ns, data in file.messages({Topic(*entry) for entry in topics.items()}):
            try:
                stamp, vectors = unpack(data, _BODIES[kind])
            except (struct.error, IndexError, TypeError, zstd().ZstdError):
                file.damage = f"a message of {topic} is incomplete"
                break
            batches[topic].append((stamp, received_ns / 1e9, *vectors))
            if len(batches[topic]) == _BATCH:
                store(topic)
        if file.damage:
            log.warnings.append(f"{_damage(file)}, so the rest of that file is missing")
    for topic in topics:
        store(topic)
    return {topic: [rows.array() for rows in parts] for topic, parts in grown.items()}


def _unpack_ros1(data: bytes, body: str) -> tuple[float, tuple[float, ...]]:
    seconds, nanoseconds, frame_length = struct.unpack_from("<4xIII", data)
    return seconds + nanoseconds / 1e9, struct.unpack_from("<" + body, data, 16 + frame_length)


def _unpack_cdr(data: bytes, body: str) -> tuple[float, tuple[float, ...]]:
    """The second byte gives the byte order and the version of CDR: 1 aligns doubles to 8 bytes, 2 to 4."""
    if data[:4] == ZSTD:
        data = zstd().ZstdDecompressor().decompress(data, MB)
    order, alignment = "<" if data[1] & 1 else ">", 8 if data[1] < 2 else 4
    seconds, nanoseconds, frame_length = struct.unpack_from(order + "4xiII", data)
    start = 12 + frame_length
    return seconds + nanoseconds / 1e9, struct.unpack_from(order + body, data, 4 + start + -start % alignment)

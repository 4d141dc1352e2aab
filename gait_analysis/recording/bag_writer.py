"""Writes a rosbag2 (MCAP) that still opens if the writing process is killed.

An MCAP file is whole only once it is closed. So the bag grows by closed files, and `metadata.yaml` is replaced in one
step to list them. A file lasts 5 s or a tenth of the bag so far: a kill loses no more than that, and a day of
recording has about a hundred files.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Final, TypedDict

import yaml
from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

_SHORTEST_FILE_NS = 5_000_000_000
_OPEN = ".open"
_ROOT = "rosbag2_bagfile_information"
_FOREVER = QosTime(9223372036, 854775807)
# Version 8 is the newest that Jazzy's and later tools all read.
_BAG_VERSION: Final = 8


class _TopicDescription(TypedDict):
    msgdef: str
    rihs01: str
    offered_qos_profiles: list[Qos]


class _FileEntry(TypedDict):
    path: str
    starting_time: dict[str, int]
    duration: dict[str, int]


class _TopicEntry(TypedDict):
    topic_metadata: dict[str, str]
    message_count: int


class _BagMetadata(TypedDict):
    """The entries of `metadata.yaml` that change when a file is added."""

    files: list[_FileEntry]
    relative_file_paths: list[str]
    message_count: int
    topics_with_message_count: list[_TopicEntry]
    starting_time: dict[str, int]
    duration: dict[str, int]


def standard_types() -> Typestore:
    """The standard messages of the ROS distribution in use, or of Kilted."""
    stores = {store.value: store for store in Stores}
    return get_typestore(stores.get(f"ros2_{os.environ.get('ROS_DISTRO')}", Stores.ROS2_KILTED))


class BagWriter:
    """A new bag in the folder `path`, which must not exist yet."""

    def __init__(self, path: Path) -> None:
        path.mkdir(parents=True)
        self.path = path
        self.types = standard_types()
        self._topics: dict[str, tuple[str, _TopicDescription]] = {}
        self._metadata: _BagMetadata | None = None
        self._writer: Writer | None = None
        self._connections: dict[str, Connection] = {}
        self._first_ns: int | None = None
        self._file_ends_ns = 0
        # An empty first file makes the folder a bag from the start.
        self._open_file()
        self._close_file()

    def add_topic(self, topic: str, kind: str, latched: bool = False) -> None:
        """Declare a topic of a standard type such as `sensor_msgs/msg/Imu`."""
        durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
        delivery = (QosHistory.KEEP_LAST, 1 if latched else 100, QosReliability.RELIABLE, durability)
        description: _TopicDescription = {
            "msgdef": self.types.generate_msgdef(kind, ros_version=2)[0],
            "rihs01": self.types.hash_rihs01(kind),
            "offered_qos_profiles": [Qos(*delivery, _FOREVER, _FOREVER, QosLiveliness.AUTOMATIC, _FOREVER, False)],
        }
        self._topics[topic] = (kind, description)

    def write(self, topic: str, time_ns: int, data: bytes | memoryview) -> None:
        """Append one message, serialised as CDR."""
        if self._writer and time_ns >= self._file_ends_ns:
            self._close_file()
        if self._writer is None:
            self._first_ns = time_ns if self._first_ns is None else self._first_ns
            self._file_ends_ns = time_ns + max(_SHORTEST_FILE_NS, (time_ns - self._first_ns) // 10)
        writer = self._writer or self._open_file()
        if topic not in self._connections:
            kind, description = self._topics[topic]
            self._connections[topic] = writer.add_connection(topic, kind, **description)
        writer.write(self._connections[topic], time_ns, data)

    def close(self) -> None:
        """Finish the last file, and list it in `metadata.yaml`."""
        if self._writer:
            self._close_file()

    def abandon(self) -> None:
        """Give up the file that is open, as after a failed write. The bag keeps those that were closed."""
        writer, self._writer = self._writer, None
        if writer:
            # Closing fails again, but frees the file's descriptor, and with it the space.
            with suppress(Exception):
                writer.close()
        shutil.rmtree(self.path / _OPEN, ignore_errors=True)

    def _open_file(self) -> Writer:
        self._writer = Writer(self.path / _OPEN, version=_BAG_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._connections = {}
        return self._writer

    def _close_file(self) -> None:
        assert self._writer
        writer, self._writer = self._writer, None
        writer.close()
        part = yaml.load(writer.metapath.read_bytes(), yaml.CSafeLoader)[_ROOT]
        earlier = self._metadata if self._metadata and self._metadata["message_count"] else None
        name = f"{self.path.name}_{len(earlier['files']) if earlier else 0}.mcap"
        _move_when_stored(writer.path / part["files"][0]["path"], self.path / name)
        part["files"][0]["path"] = part["relative_file_paths"][0] = name
        self._metadata = _joined(earlier, part) if earlier else part
        writer.metapath.write_text(yaml.dump({_ROOT: self._metadata}, Dumper=yaml.CSafeDumper), encoding="utf-8")
        _move_when_stored(writer.metapath, self.path / "metadata.yaml")
        shutil.rmtree(writer.path)


def _move_when_stored(file: Path, target: Path) -> None:
    """After a power failure, a file that was renamed before it reached the disk may be empty."""
    with file.open("rb") as opened:
        os.fsync(opened.fileno())
    file.replace(target)


def _joined(earlier: _BagMetadata, part: _BagMetadata) -> _BagMetadata:
    """The metadata of a bag with one more file."""
    topics: dict[str, _TopicEntry] = {}
    for entry in (*earlier["topics_with_message_count"], *part["topics_with_message_count"]):
        total = topics.setdefault(entry["topic_metadata"]["name"], {**entry, "message_count": 0})
        total["message_count"] += entry["message_count"]
    files = earlier["files"] + part["files"]
    starts = [file["starting_time"]["nanoseconds_since_epoch"] for file in files]
    end = max(start + file["duration"]["nanoseconds"] for start, file in zip(starts, files, strict=True))
    return {
        **earlier,
        "files": files,
        "relative_file_paths": [file["path"] for file in files],
        "message_count": earlier["message_count"] + part["message_count"],
        "topics_with_message_count": list(topics.values()),
        "starting_time": {"nanoseconds_since_epoch": min(starts)},
        "duration": {"nanoseconds": end - min(starts)},
    }

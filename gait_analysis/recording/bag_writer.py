"""Writes a rosbag2 (MCAP) that still opens if the writing process is killed.

An MCAP file is whole only once it is closed. So the bag grows by closed files, and `metadata.yaml` is replaced in one
step to list them. A file lasts 5 s or a tenth of the bag so far: a kill loses no more than that, and a day of
recording has about a hundred files.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, Final

import yaml
from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

_SHORTEST_FILE_NS = 5_000_000_000  # A kill loses only the open file, so files start this short.
_OPEN = ".open"
_ROOT = "rosbag2_bagfile_information"
_FOREVER = QosTime(9223372036, 854775807)  # The duration that ROS takes for infinite.
# Version 8 is the newest that Jazzy's and later tools all read.
_BAG_VERSION: Final = 8


class BagWriter:
    """A new bag in the folder `path`, which must not exist yet."""

    def __init__(self, path: Path) -> None:
        path.mkdir(parents=True)
        self.path = path
        # The standard messages of the ROS distribution in use, or of Kilted.
        self.types = get_typestore(getattr(Stores, f"ROS2_{os.getenv('ROS_DISTRO')}".upper(), Stores.ROS2_KILTED))
        self._topics: dict[str, tuple[str, Qos]] = {}
        self._metadata: dict[str, Any] = {}
        self._writer: Writer | None = None
        self._connections: dict[str, Connection] = {}
        self._first_ns: int | None = None
        self._file_ends_ns = 0
        # An empty first file makes the folder a bag from the start.
        self._open_file()
        self.close()

    def add_topic(self, topic: str, kind: str, latched: bool = False) -> None:
        """Declare a topic of a standard type such as `sensor_msgs/msg/Imu`."""
        durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
        delivery = (QosHistory.KEEP_LAST, 1 if latched else 100, QosReliability.RELIABLE, durability)
        self._topics[topic] = kind, Qos(*delivery, _FOREVER, _FOREVER, QosLiveliness.AUTOMATIC, _FOREVER, False)

    def write(self, topic: str, time_ns: int, data: bytes | memoryview) -> None:
        """Append one message, serialised as CDR."""
        if time_ns >= self._file_ends_ns:
            self.close()
        if self._writer is None:
            self._first_ns = time_ns if self._first_ns is None else self._first_ns
            self._file_ends_ns = time_ns + max(_SHORTEST_FILE_NS, (time_ns - self._first_ns) // 10)
        writer = self._writer or self._open_file()
        if topic not in self._connections:
            kind, qos = self._topics[topic]
            connection = writer.add_connection(topic, kind, typestore=self.types, offered_qos_profiles=[qos])
            self._connections[topic] = connection
        writer.write(self._connections[topic], time_ns, data)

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

    def close(self) -> None:
        """Finish the file that is open, and list it in `metadata.yaml`."""
        writer, self._writer = self._writer, None
        if writer is None:
            return
        writer.close()
        part = yaml.load(writer.metapath.read_bytes(), yaml.CSafeLoader)[_ROOT]
        earlier = self._metadata if self._metadata.get("message_count") else None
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


def _joined(earlier: dict[str, Any], part: dict[str, Any]) -> dict[str, Any]:
    """The metadata of a bag with one more file."""
    whole = earlier | {key: earlier[key] + part[key] for key in ("files", "relative_file_paths", "message_count")}
    topics: dict[str, dict[str, Any]] = {}
    for entry in (*earlier["topics_with_message_count"], *part["topics_with_message_count"]):
        total = topics.setdefault(entry["topic_metadata"]["name"], {**entry, "message_count": 0})
        total["message_count"] += entry["message_count"]
    starts = [one["starting_time"]["nanoseconds_since_epoch"] for one in (earlier, part)]
    end = max(start + one["duration"]["nanoseconds"] for start, one in zip(starts, (earlier, part), strict=True))
    span = {"starting_time": {"nanoseconds_since_epoch": min(starts)}, "duration": {"nanoseconds": end - min(starts)}}
    return whole | span | {"topics_with_message_count": list(topics.values())}

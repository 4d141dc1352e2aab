"""Reads what a device's own sensors measured beside a recording's IMUs: encoders, load cells and foot switches."""

import contextlib
import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import open_table
from gait_analysis.recording.files.text import Damaged, Kind, kind_of
from gait_analysis.recording.formats.bag_files import BAGS, bag_messages

DeviceSamples = dict[str, list[tuple[float, Any]]]
"""By sensor, its times [s] and values in order. An encoder is named after its joint, and gives an angle [rad] and a
rate [rad/s] or None. `<side>_load` gives a force [N], and `<side>_switch` whether it is closed."""

_TABLE_STEMS = ("device", "exoskeleton")
_TOPICS = {
    "/device/joint_states": "sensor_msgs/msg/JointState",
    **{f"/device/{side}/wrench": "geometry_msgs/msg/WrenchStamped" for side in SIDES},
    **{f"/device/{side}/contact": "std_msgs/msg/Bool" for side in SIDES},
}
_store = cache(get_typestore)
_PADDING = range(8)
"""Some recorders leave this many bytes after a message, which the deserialiser refuses."""


def read_device_samples(path: Path) -> DeviceSamples:
    """Those of a bag's `device/*` topics, or of a folder's `device.csv` or `exoskeleton.csv`. There may be none.

    The table has a column `t`, and any of `<joint>`, `<joint>_rate`, `<side>_load` and `<side>_switch`.

    Raises:
        BadInput: The table or a message cannot be read.
    """
    samples: DeviceSamples = defaultdict(list)
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        is_table, is_bag = path.is_dir() and file.name.lower().partition(".")[0] in _TABLE_STEMS, kind_of(file) in BAGS
        # The reader of the IMUs warns of a damaged bag.
        with contextlib.suppress(*[Damaged] if is_bag else []):
            for sensor, t, value in _in_bag(file) if is_bag else _in_table(file) if is_table else ():
                samples[sensor].append((t, value))
    return {sensor: sorted(rows, key=lambda row: row[0]) for sensor, rows in samples.items()}


def _in_table(file: Path) -> Iterator[tuple[str, float, Any]]:
    table = open_table(file, with_column="t")
    names = [name.lower() for name in table.names]
    others = [f"{side}_{kind}" for side in SIDES for kind in ("load", "switch")]
    used = [name for name in ("t", *JOINTS, *(f"{joint}_rate" for joint in JOINTS), *others) if name in (*names, "t")]
    columns = dict(zip(used, table.numbers([table.column(name) for name in used]).T.tolist(), strict=True))
    for name in (name for name in used if name in (*JOINTS, *others)):
        rates = columns.get(f"{name}_rate") or [math.nan] * len(columns["t"])
        for t, value, rate in zip(columns["t"], columns[name], rates, strict=True):
            if math.isfinite(t + value):
                encoded = value, rate if math.isfinite(rate) else None
                yield name, t, encoded if name in JOINTS else bool(value) if name.endswith("switch") else value


def _in_bag(path: Path) -> Iterator[tuple[str, float, Any]]:
    """A switch has no stamp, and takes that of the device's message before it."""
    is_ros1, walkers, t = kind_of(path) is Kind.ROS1, set(), None
    for topic, kind, received_ns, data in bag_messages(path, _is_of_device):
        walkers.add(topic.rpartition("device/")[0])
        if len(walkers) > 1:
            raise BadInput(f"{path} holds the device topics of several walkers")
        message, side = _deserialised(path, is_ros1, data, kind), topic.split("/")[-2]
        if topic.endswith("contact"):
            yield f"{side}_switch", received_ns / 1e9 if t is None else t, bool(message.data)
            continue
        t = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        if topic.endswith("wrench"):
            yield f"{side}_load", t, float(message.wrench.force.z)
        else:
            rates = message.velocity.tolist() or [None] * len(message.name)
            for joint, angle, rate in zip(message.name, message.position.tolist(), rates, strict=False):
                if joint in JOINTS:
                    yield joint, t, (angle, rate)


def _is_of_device(topic: str, kind: str) -> bool:
    return any(kind == own and f"/{topic}".endswith(end) for end, own in _TOPICS.items())


def _deserialised(path: Path, is_ros1: bool, data: bytes, kind: str) -> Any:
    deserialise = _store(Stores.ROS1_NOETIC).deserialize_ros1 if is_ros1 else _store(Stores.ROS2_HUMBLE).deserialize_cdr
    for padding in _PADDING:
        with contextlib.suppress(SerdeError, AssertionError, ValueError, struct.error):
            return deserialise(data[: len(data) - padding], kind)
    raise BadInput(f"{path} has a {kind} of the device that cannot be read")

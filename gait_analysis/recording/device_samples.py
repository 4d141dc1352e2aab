"""Reads what a device's own sensors measured beside a recording's IMUs: encoders, load cells and foot switches."""

import contextlib
import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import open_table
from gait_analysis.recording.files.text import first_bytes
from gait_analysis.recording.formats.bag_files import ROS1, BagFile
from gait_analysis.recording.formats.bags import is_bag

DeviceSamples = dict[str, list[tuple[float, Any]]]
"""By sensor, its times [s] and values in order. An encoder is named after its joint, and gives an angle [rad] and a
rate [rad/s] or None. `<side>_load` gives a force [N], and `<side>_switch` whether it is closed."""

_TABLE_STEMS = ("device", "exoskeleton")
_TOPICS = {
    "/device/joint_states": "sensor_msgs/msg/JointState",
    **{f"/device/{side}/wrench": "geometry_msgs/msg/WrenchStamped" for side in SIDES},
    **{f"/device/{side}/contact": "std_msgs/msg/Bool" for side in SIDES},
}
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
        is_table = path.is_dir() and file.name.lower().partition(".")[0] in _TABLE_STEMS
        for sensor, t, value in _in_bag(file) if is_bag(file) else _in_table(file) if is_table else ():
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
    file, is_ros1 = BagFile(path), first_bytes(path).startswith(ROS1)
    wanted = {
        one
        for one in file.counts()
        for end, kind in _TOPICS.items()
        if one.kind == kind and f"/{one.name}".endswith(end)
    }
    if len({topic.name.rpartition("device/")[0] for topic in wanted}) > 1:
        raise BadInput(f"{path} holds the device topics of several walkers")
    if not wanted:
        return
    store, t = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE), None
    for topic, received_ns, data in file.messages(wanted):
        message = _deserialised(store.deserialize_ros1 if is_ros1 else store.deserialize_cdr, data, topic.kind, path)
        side = topic.name.split("/")[-2]
        if topic.name.endswith("contact"):
            yield f"{side}_switch", received_ns / 1e9 if t is None else t, bool(message.data)
            continue
        t = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
        if topic.name.endswith("wrench"):
            yield f"{side}_load", t, float(message.wrench.force.z)
        else:
            rates = message.velocity.tolist() or [None] * len(message.name)
            for joint, angle, rate in zip(message.name, message.position.tolist(), rates, strict=False):
                if joint in JOINTS:
                    yield joint, t, (angle, rate)


def _deserialised(deserialise: Any, data: bytes, kind: str, path: Path) -> Any:
    for padding in _PADDING:
        with contextlib.suppress(SerdeError, AssertionError, ValueError, struct.error):
            return deserialise(data[: len(data) - padding], kind)
    raise BadInput(f"{path} has a {kind} of the device that cannot be read")

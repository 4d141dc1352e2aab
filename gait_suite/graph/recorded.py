"""What a run of the graph left in its bag, as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rosbags.highlevel import AnyReader
from transforms3d.euler import quat2euler

from gait_analysis.conventions import INITIAL_CONTACT, JOINTS, SIDES, TOE_OFF, Array
from gait_analysis.recording.types import EVENT_COLUMNS, STRIDE_COLUMNS

# Dense topics are read for the end of a run alone, so that a long one needs no more memory.
DENSE_WINDOW_S = 60
_DENSE = (
    "/joint_states",
    *(f"/sim/{name}" for name in ("odometry", "com", "zmp", "left/wrench", "right/wrench")),
    *(f"/exo/{name}" for name in ("zmp", "com", "footprints", "command")),
)
_EVENTS = [(side, event) for side in (*SIDES, "unknown") for event in (INITIAL_CONTACT, TOE_OFF)]
_SPARSE = ("/robot_description", "/gait/stride", "/gait/symmetry")
# Published from the start of its node, before anybody can listen.
_HEARTBEAT = "/exo/valid "
# rosbags makes its message classes at run time, so they have no static type.
Message = Any
Topics = Mapping[str, list[Message]]


@dataclass(frozen=True)
class Recorded:
    """The results on a graph's topics. Those of the simulator are empty after a replay.

    Attributes:
        events: Detected `t,side,event`.
        true_events: The simulator's.
        strides: One row for each `gait/stride`.
        symmetry: `t` and the values of each `gait/symmetry`.
        footprints: `side,x,y,yaw,length_m` of the references' footprints.
        zmp: Rows of x, y, z [m] of the reference.
        com: The same for the centre of mass.
        motion: The simulated body, with the columns of `motion.csv`.
        urdf: The simulated body's description.
        clock_span_s: The first and last time on the clock.
        reports: The values that each node last put on `/diagnostics`.
        commands: `t` and the torque [N·m] that a user's controller gave each motor; empty without one.
        true_modes: The simulator's `t_start`, `t_end` and `mode`.
        errors: What each node that ended in an error last said of it.
    """

    events: pd.DataFrame
    true_events: pd.DataFrame
    strides: pd.DataFrame
    symmetry: pd.DataFrame
    footprints: pd.DataFrame
    zmp: Array
    com: Array
    motion: pd.DataFrame
    urdf: str
    clock_span_s: tuple[float, float]
    reports: Mapping[str, Mapping[str, str]]
    commands: pd.DataFrame
    true_modes: pd.DataFrame
    errors: Mapping[str, str]


def read_recorded(folder: Path) -> Recorded:
    """Read `folder/bag`. A run has several bags if its recorder was restarted."""
    topics: dict[str, list[Message]] = defaultdict(list)
    statuses: dict[str, Message] = {}
    first_s, last_s = np.inf, -np.inf
    modes: list[tuple[float, str]] = []
    events = [f"/{source}/{side}/{event}" for source in ("gait", "sim") for side, event in _EVENTS]
    for bag in sorted(file.parent for file in folder.glob("bag*/metadata.yaml")):
        with AnyReader([bag]) as reader:
            window = reader.end_time - DENSE_WINDOW_S * 10**9
            for names, start in ((_DENSE, window), ((*_SPARSE, *events), None)):
                for topic, message in _messages(reader, names, start):
                    topics[topic].append(message)
            for _, tick in chain(islice(_messages(reader, ["/clock"], None), 1), _messages(reader, ["/clock"], window)):
                first_s, last_s = min(first_s, _seconds(tick.clock)), max(last_s, _seconds(tick.clock))
            modes += _modes(reader)
            for _, message in _messages(reader, ["/diagnostics"], window):
                statuses.update({status.name.lstrip("/"): status for status in message.status})
    return Recorded(
        events=_events(topics, "gait"),
        true_events=_events(topics, "sim"),
        strides=_named_values(topics["/gait/stride"], STRIDE_COLUMNS).drop(columns="t"),
        symmetry=_named_values(topics["/gait/symmetry"], ("tsi", "ssi")),
        footprints=_footprints(topics["/exo/footprints"]),
        zmp=np.reshape([_xyz(message.point) for message in topics["/exo/zmp"]], (-1, 3)),
        com=np.reshape([_xyz(message.point) for message in topics["/exo/com"]], (-1, 3)),
        motion=_motion(topics) if topics["/sim/odometry"] else pd.DataFrame(),
        urdf=topics["/robot_description"][-1].data if topics["/robot_description"] else "",
        clock_span_s=(first_s, last_s),
        reports={node: _values(status) for node, status in statuses.items()},
        commands=pd.DataFrame(
            {"t": _seconds(one.header.stamp), **dict(zip(one.name, one.effort, strict=True))}
            for one in topics["/exo/command"]
        ),
        true_modes=pd.DataFrame(modes, columns=["t_start", "mode"]).assign(t_end=[*(t for t, _ in modes), last_s][1:]),
        errors={node: status.message for node, status in statuses.items() if status.level == status.ERROR},
    )


def lost_messages(reports: Mapping[str, Mapping[str, str]]) -> dict[str, int]:
    """For each node and topic, how many fewer messages the node received than all nodes published. Empty if none."""
    published: dict[str, int] = defaultdict(int)
    received = {}
    for node, values in reports.items():
        for key, count in values.items():
            kind, _, topic = key.partition(" ")
            if kind == "published":
                published[topic] += int(count)
            elif kind == "received":
                received[node, topic] = int(count)
    missing = {f"{topic} at {node}": published[topic] - count for (node, topic), count in received.items()}
    return {where: count for where, count in missing.items() if count > 0 and not where.startswith(_HEARTBEAT)}


def _messages(reader: AnyReader, names: Sequence[str], start_ns: int | None) -> Iterable[tuple[str, Message]]:
    if connections := [connection for connection in reader.connections if connection.topic in names]:
        for connection, _, data in reader.messages(connections, start_ns):
            yield connection.topic, reader.deserialize(data, connection.msgtype)


def _modes(reader: AnyReader) -> list[tuple[float, str]]:
    """Each change of the true mode. A String has no stamp, but a simulation's bag is timed by its clock."""
    connections = [connection for connection in reader.connections if connection.topic == "/sim/mode"]
    messages: Iterable[Message] = reader.messages(connections) if connections else ()
    texts: list[tuple[int, Message]] = [(t_ns, reader.deserialize(data, one.msgtype)) for one, t_ns, data in messages]
    return [(t_ns / 1e9, text.data) for t_ns, text in texts]


def _seconds(stamp: Message) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def _xyz(vector: Message) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _roll_pitch_yaw(rotation: Message) -> tuple[float, float, float]:
    return quat2euler((rotation.w, *_xyz(rotation)))


def _values(status: Message) -> dict[str, str]:
    return {pair.key: pair.value for pair in status.values}


def _events(topics: Topics, source: str) -> pd.DataFrame:
    rows = [
        (_seconds(one.stamp), side, event) for side, event in _EVENTS for one in topics[f"/{source}/{side}/{event}"]
    ]
    return pd.DataFrame(sorted(rows), columns=list(EVENT_COLUMNS)).astype({"t": float})


def _named_values(messages: list[Message], always: Sequence[str]) -> pd.DataFrame:
    rows = [
        {"t": _seconds(message.header.stamp), **{key: _number(text) for key, text in _values(status).items()}}
        for message in messages
        for status in message.status
    ]
    table = pd.DataFrame(rows)
    return table.reindex(columns=list(dict.fromkeys(["t", *always, *table.columns])))


def _number(text: str) -> float | str:
    try:
        return float(text or "nan")
    except ValueError:
        return text


def _footprints(messages: list[Message]) -> pd.DataFrame:
    rows = [
        (marker.ns, *_xyz(marker.pose.position)[:2], _roll_pitch_yaw(marker.pose.orientation)[2], marker.scale.x)
        for message in messages
        for marker in message.markers
        if marker.ns in SIDES
    ]
    return pd.DataFrame(rows, columns=["side", "x", "y", "yaw", "length_m"])


def _motion(topics: Topics) -> pd.DataFrame:
    def table(topic: str, columns: Sequence[str], row: Callable[[Message], Sequence[float] | Array]) -> pd.DataFrame:
        # A restarted simulator repeats its times: the last run counts.
        rows = {_seconds(message.header.stamp): row(message) for message in topics[topic]}
        return pd.DataFrame(list(rows.values()), index=list(rows), columns=list(columns), dtype=float)

    def pose(message: Message) -> tuple[float, ...]:
        return *_xyz(message.pose.pose.position), *_roll_pitch_yaw(message.pose.pose.orientation)

    joint_columns = [*JOINTS, *(f"{joint}_torque" for joint in JOINTS)]
    parts = [
        table("/joint_states", joint_columns, lambda message: np.append(message.position, message.effort)),
        table("/sim/odometry", [f"pelvis_{name}" for name in ("x", "y", "z", "roll", "pitch", "yaw")], pose),
        table("/sim/com", [f"com_{axis}" for axis in "xyz"], lambda message: _xyz(message.point)),
    ]
    for side in SIDES:
        columns = [f"{side}_force_{axis}" for axis in "xyz"]
        parts.append(table(f"/sim/{side}/wrench", columns, lambda message: _xyz(message.wrench.force)))
    zmp = table("/sim/zmp", ["zmp_x", "zmp_y"], lambda message: _xyz(message.point)[:2])
    return pd.concat(parts, axis=1, join="inner").join(zmp).sort_index().reset_index(names="t")

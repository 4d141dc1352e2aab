"""Reads the tables that stand under lines of `name=value`: OpenSim's MOT and STO, and the forces of Cortex."""

import re
from pathlib import Path

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import open_table
from gait_analysis.recording.lab.checks import LARGEST_FILE, check_clock, finite_or_nan
from gait_analysis.recording.lab.force_columns import plates_from_points, plates_in
from gait_analysis.recording.lab.header import cells_of, first_lines, missing_rows, stated_number, table_below
from gait_analysis.recording.lab.types import Channels, Trial

_END = re.compile(r"\W*endheader", re.IGNORECASE)
_ANGLE = re.compile(
    r"(pelvis_(tilt|list|rotation)|lumbar_(extension|bending|rotation)|(hip_(flexion|adduction|rotation)"
    r"|(knee|ankle|subtalar|mtp)_angle|knee_adduction|arm_(flex|add|rot)|elbow_flex|pro_sup|wrist_(flex|dev))_[rl])"
)
# An angle above this, a little over 2π, is in degrees.
_LARGEST_RADIANS = 7
# Only if all angles are below this is the header's inDegrees believed.
_AMBIGUOUS_BELOW = 0.3
# Cortex writes force, centre of pressure and free moment.
_COLUMNS_A_PLATE = 7
_STATE_PATH = re.compile(r"/jointset/\w+/(\w+)/value")


def read_storage(path: Path) -> Trial:
    """All columns as channels, and plates from those that hold ground reaction forces. The header may be absent.

    The joint angles of OpenSim's gait models get the unit `deg` or `rad`; values stay as the file has them.
    """
    lines = first_lines(path)
    if (kind := _setting(lines, "DataType") or "double") != "double":
        held = "orientations as quaternions" if kind == "quaternion" else f"values of type {kind}"
        raise BadInput(f"{path} holds only {held}; give the sensors' own export, or the inverse kinematics' result")
    end = next((index for index, line in enumerate(lines) if _END.match(line)), None)
    if end is None:
        table = open_table(path, limit=LARGEST_FILE)
        names = list(table.names)
    else:
        table = table_below(path, lines, end)
        # Names are separated by tabs even where the numbers are separated by spaces.
        names = list(table.names) if any(table.names) else cells_of("\t".join(table.layout.above[end + 1 :]))
    names = [_STATE_PATH.sub(r"\1", name) for name in names]
    clock = next((index for index, name in enumerate(names) if name.lower() == "time"), None)
    if clock is None:
        raise BadInput(f"{path} has no column named time")
    values = finite_or_nan(table.numbers())
    check_clock(path, values[:, clock])
    kept = [index for index, name in enumerate(names[: values.shape[1]]) if name and index != clock]
    angles = [index for index in kept if _ANGLE.fullmatch(names[index].lower())]
    # The header's inDegrees is often wrong, and no joint turns by more than a full circle in radians.
    # The pelvis' heading does, lap after lap.
    joints = [index for index in angles if names[index].lower() != "pelvis_rotation"] or angles
    largest = np.nan_to_num(np.abs(values[:, joints])).max(initial=0)
    in_degrees = largest > _LARGEST_RADIANS or (largest < _AMBIGUOUS_BELOW and _setting(lines, "inDegrees") == "yes")
    units = tuple(("deg" if in_degrees else "rad") if index in angles else "" for index in kept)
    channels = Channels(values[:, clock], tuple(names[index] for index in kept), values[:, kept], units)
    warnings = missing_rows(path, len(values), stated_number(_setting(lines, "nRows")))
    return Trial((path,), plates=plates_in(channels), channels=channels, warnings=warnings)


def read_cortex(path: Path) -> Trial:
    """Each plate's ground reaction force and moment in a `.forces` file. The first sample is at 0 s."""
    lines = first_lines(path)
    rate, count = (stated_number(_setting(lines, name)) for name in ("SampleRate", "NumberOfForcePlates"))
    if not rate or not count or count < 1:
        raise BadInput(f"{path} lacks the header lines SampleRate= and NumberOfForcePlates=")
    values = finite_or_nan(table_below(path, lines, 0).numbers())
    if not values.shape[1] > _COLUMNS_A_PLATE * count:
        raise BadInput(f"{path} has {values.shape[1]} columns, too few for {count:g} plates")
    t = (values[:, 0] - 1) / rate
    check_clock(path, t)
    loads = []
    for columns in np.split(values[:, 1 : 1 + _COLUMNS_A_PLATE * int(count)], int(count), axis=1):
        # MZ is the moment about the vertical, whichever axis that is.
        vertical = np.eye(3)[np.nansum(np.abs(columns[:, :3]), axis=0).argmax()]
        loads.append((columns[:, :3], columns[:, 3:6], np.outer(columns[:, 6], vertical)))
    warnings = missing_rows(path, len(values), stated_number(_setting(lines, "NumberOfSamples")))
    return Trial((path,), plates=plates_from_points(t, loads), warnings=warnings)


def _setting(lines: list[str], name: str) -> str:
    """The value of a line `name=value`, in lower case; empty if there is no such line."""
    pattern = re.compile(rf"\W*{name}\s*=\s*([\w.]+(,\d+)?)", re.IGNORECASE)
    return next((match[1].lower() for line in lines if (match := pattern.match(line))), "")

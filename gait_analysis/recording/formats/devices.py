"""What the exports of some devices and apps leave unsaid: their columns' names, their rate, units or signs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from gait_analysis.recording.channel import ACCELERATION, FORCES, GYROSCOPE, LINEAR, Channel, Log, Samples
from gait_analysis.recording.files.cells import is_number, to_number
from gait_analysis.recording.files.table import Table, open_table, text_table
from gait_analysis.recording.files.text import NoData, Text
from gait_analysis.recording.formats.stamps import is_stamp
from gait_analysis.recording.inference import acceleration_unit, steady_part
from gait_analysis.recording.units import base_unit

_ROS2_FIELDS = (
    *("header.stamp.sec", "header.stamp.nanosec", *[""] * 14),
    *(
        name
        for vector in ("angular_velocity", "linear_acceleration")
        for name in (f"{vector}.x", f"{vector}.y", f"{vector}.z", f"{vector}_covariance0", *[""] * 8)
    ),
)
_GENEACTIV = ("time", "acc x (g)", "acc y (g)", "acc z (g)", "light", "button", "temperature")
_CORE_MOTION_NAMES = ("accelerometerAcceleration", "motionUserAcceleration", "userAcceleration")
# A line of an Android trace has a time, a `TYPE_*` name and values. The lines of all sensors are interleaved.
_ANDROID_EVENT = r'[ "]*[\d.,]+[ "]*[\t,; ][ "]*TYPE_'
_ANDROID_SENSORS = r"((ACCELEROMETER|GYROSCOPE)(_UNCALIBRATED)?|LINEAR_ACCELERATION|GRAVITY|MAGNETIC_FIELD)\b"
_ANDROID_NAMES = ("time", "type", "x", "y", "z")
_X_IMU_RATE_ADDRESS = 69  # The register that holds the code of the sample rate.


def android_trace(name: str, text: Text) -> Table | None:
    """The inertial sensors' lines as a table, if the text is an Android trace. Other lines are left empty."""
    if not re.search(f"^{_ANDROID_EVENT}", next(text(), "")[:50_000], re.MULTILINE | re.IGNORECASE):
        return None
    others = re.compile(f"^(?!{_ANDROID_EVENT}{_ANDROID_SENSORS}).+", re.MULTILINE | re.IGNORECASE)
    table = text_table(name, lambda: (others.sub("", block) for block in text()))
    return _named(replace(table, open_ended=True), _ANDROID_NAMES)


def with_known_names(table: Table) -> Table:
    """The table, with the names that its format implies if its header has none, or has them in the wrong place."""
    layout, names = table.layout, table.names
    if not layout.sample:
        return table
    first = layout.sample[0]
    if layout.above and "geneactiv" in layout.above[0].lower() and layout.width == len(_GENEACTIV):
        return _named(table, _GENEACTIV)
    # `ros2 topic echo --csv` writes the 40 fields of an Imu message, the third its frame.
    if not any(names) and len(names) == len(_ROS2_FIELDS) and not is_number(first[2]):
        return _named(table, _ROS2_FIELDS)
    # A time and three axes, as from Axivity's tools. That they are an acceleration is then tested by gravity.
    if not any(names) and len(names) == 4 and is_stamp(first[0]):
        return _named(table, ("time", "x", "y", "z"))
    if len(names) > 3 and all(names[:-1]) and not names[-1] and first[-1] and _starts_with_row_names(table):
        return _named(table, ("", *names[:-1]))
    return table


def _starts_with_row_names(table: Table) -> bool:
    """R's `write.table` numbers the rows in a first column, and leaves its name out of the header."""
    cells = [row[0] for row in table.layout.sample]
    counts = all(map(is_number, cells)) and all(to_number(b) - to_number(a) == 1 for a, b in pairwise(cells))
    return counts and (table.names[0].lower().endswith("x") or '"' in "".join(table.layout.above))


def _named(table: Table, names: Sequence[str]) -> Table:
    blank = ("",) * len(table.names)
    return replace(table, layout=replace(table.layout, names=(*names, *blank[len(names) :]), groups=blank, units=blank))


def register_rate(path: Path) -> tuple[float, str] | None:
    """The rate [Hz] of the first x-IMU's `<name>_CalInertialAndMag.csv`, which has no times, and how it is known."""
    name, found, _ = path.name.partition("CalInertialAndMag")
    if not found or not (registers := path.with_name(f"{name}Registers.csv")).is_file():
        return None
    # The register's values from 1 to 10 stand for 1, 2, 4 … 512 Hz.
    codes = [code for address, code in open_table(registers).numbers([1, 2]) if address == _X_IMU_RATE_ADDRESS]
    return (2.0 ** (codes[-1] - 1), f"by {registers.name}") if codes and 1 <= codes[-1] <= 10 else None


def with_app_conventions(path: Path, table: Table, channels: list[Channel], log: Log) -> list[Channel]:
    """The channels of a table, corrected if it comes from Android, Sensor Logger or Apple's Core Motion."""
    if table.open_ended and table.names[: len(_ANDROID_NAMES)] == _ANDROID_NAMES:
        return [replace(one, unit=base_unit(one.kind)) for one in channels]
    if "seconds_elapsed" in (name.lower() for name in table.names):
        return [_sensor_logger(path, channel, log) for channel in channels]
    if any(name.startswith(_CORE_MOTION_NAMES) for name in table.names):
        # Core Motion's own estimates stand beside its raw readings, as a second set for the same sensor.
        return [
            replace(one, sign=-1 if one.kind in FORCES else 1, rank=one.rank + one.columns.startswith("motion"))
            for one in channels
        ]
    return channels


def _sensor_logger(path: Path, channel: Channel, log: Log) -> Channel:
    """Its "Accelerometer" lacks gravity, and iOS reports every acceleration with the opposite sign."""
    if channel.kind == GYROSCOPE:
        return replace(channel, usual_unit="rad/s")
    if channel.kind not in FORCES:
        return channel
    if channel.kind == ACCELERATION and channel.rank == 0:
        channel = replace(channel, kind=LINEAR, usual_unit="m/s²")
    if metadata := _metadata(path):
        reversed_sign = metadata["platform"] == "ios" and metadata.get("standardisation") != "true"
        return replace(channel, sign=-1 if reversed_sign else 1)
    if channel.rank < 0:
        return channel

    def load() -> Samples:
        """Without the metadata, only a unit of g gives an iPhone away."""
        samples = channel.load()
        if channel.kind == ACCELERATION and acceleration_unit(*steady_part(samples.t, samples.values)) == "g":
            log.note(channel.source, "a unit of g shows an iPhone, so the sign is reversed to read +g upward")
            return replace(samples, values=-samples.values)
        log.warnings.append(
            "Sensor Logger's Metadata.csv is missing. If this is from an iPhone without standardised units, "
            "the path is mirrored; then give --acc-unit=-1"
        )
        return samples

    return replace(channel, load=load)


def _metadata(path: Path) -> dict[str, str]:
    for file in (one for one in path.parent.iterdir() if one.name.lower() == "metadata.csv"):
        with suppress(NoData, IndexError):
            layout = open_table(file, with_column="platform").layout
            return {name.lower(): cell.lower() for name, cell in zip(layout.names, layout.sample[0], strict=True)}
    return {}

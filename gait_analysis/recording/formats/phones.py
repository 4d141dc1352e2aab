"""What phone apps leave unsaid: which acceleration lacks gravity, and that iOS reports it with the opposite sign."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from gait_analysis.recording.channel import ACCELERATION, GRAVITY_ONLY, GYROSCOPE, LINEAR, Channel, Log, Samples
from gait_analysis.recording.files.cells import split
from gait_analysis.recording.files.table import Table
from gait_analysis.recording.files.text import MB, read_text
from gait_analysis.recording.inference import acceleration_unit, steady_part

_FORCES = (ACCELERATION, LINEAR, GRAVITY_ONLY)
_CORE_MOTION_NAMES = ("accelerometerAcceleration", "motionUserAcceleration", "userAcceleration")


def with_app_conventions(path: Path, table: Table, channels: list[Channel], log: Log) -> list[Channel]:
    """The channels of a table, corrected if it comes from Sensor Logger or from Apple's Core Motion."""
    if "seconds_elapsed" in (name.lower() for name in table.names):
        return [_sensor_logger(path, channel, log) for channel in channels]
    if any(name.startswith(_CORE_MOTION_NAMES) for name in table.names):
        # Core Motion's own estimates stand beside its raw readings, as a second set for the same sensor.
        return [
            replace(one, sign=-1 if one.kind in _FORCES else 1, rank=one.rank + one.columns.startswith("motion"))
            for one in channels
        ]
    return channels


def _sensor_logger(path: Path, channel: Channel, log: Log) -> Channel:
    if channel.kind == GYROSCOPE:
        return replace(channel, usual_unit="rad/s")
    if channel.kind not in _FORCES:
        return channel
    if channel.kind == ACCELERATION and channel.rank == 0:
        channel = replace(channel, kind=LINEAR, usual_unit="m/s²")
    metadata = _metadata(path)
    if "platform" in metadata:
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
    file = next((one for one in sorted(path.parent.iterdir()) if one.name.lower() == "metadata.csv"), None)
    lines = [line for line in read_text(file, MB).lower().splitlines() if line.strip()] if file else []
    for names, values in pairwise(lines):
        if "platform" in names:
            separator = max(",;\t", key=names.count)
            return dict(zip(split(names, separator), split(values, separator), strict=False))
    return {}

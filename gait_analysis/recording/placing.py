"""Groups channels into sensors, and decides where each sensor was worn."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, GYROSCOPE, LINEAR, Channel, Log
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.names import meaning, placement_in, words
from gait_analysis.recording.options import Options

Sensor = list[Channel]


def place(path: Path, channels: Sequence[Channel], options: Options, log: Log) -> dict[str, Sensor]:
    """The channels of each placement, in the order of `PLACEMENTS`.

    Raises:
        BadInput: There is no accelerometer, or names and options leave a placement open or give it twice.
    """
    sensors = _sensors(path, channels, log)
    chosen = {placement: _selected(path, sensors, name) for placement, name in options.sensors.items()}
    if len({id(sensor) for sensor in chosen.values()}) < len(chosen):
        raise BadInput(f"--sensor gives one sensor of {path} two placements")
    named: dict[str | None, list[Sensor]] = defaultdict(list)
    for sensor in sensors:
        if not any(sensor is other for other in chosen.values()):
            named[placement_in(sensor[0].device)].append(sensor)
    unknown = named.pop(None, [])
    found = {placement: rivals for placement, rivals in named.items() if placement}
    found |= {placement: [sensor] for placement, sensor in chosen.items()}
    in_plain_layout = path.is_dir() and "_".join(sensors[0][0].device) in PLACEMENTS
    if len(sensors) == 1 and not chosen and not in_plain_layout:
        own = options.placement or next(iter(found), None) or placement_in(words(path.resolve().name))
        found, unknown = ({own: sensors}, []) if own else (found, unknown)
    if options.placement:
        found = {options.placement: found[options.placement]} if options.placement in found else {}
    elif found and unknown and not chosen:
        log.warnings.append(f"left out {_labels(unknown, sensors)}: say where it was worn with --sensor PLACEMENT=NAME")
    if not found:
        raise _unplaced(path, sensors, options.placement)
    for placement, rivals in found.items():
        if len(rivals) > 1:
            raise BadInput(f"{path} has several sensors for {placement}: {_labels(rivals)}. Choose with --sensor")
        first = rivals[0][0]
        if "_".join(first.device) != placement:
            log.note(first.source, f"{first.columns or 'the sensor'} taken as {placement}")
    return {placement: found[placement][0] for placement in PLACEMENTS if placement in found}


def _sensors(path: Path, channels: Sequence[Channel], log: Log) -> list[Sensor]:
    groups: dict[tuple[str, ...], Sensor] = defaultdict(list)
    for channel in sorted(channels, key=lambda one: (one.kind not in (ACCELERATION, LINEAR), one.rank)):
        groups[channel.device].append(channel)
    sensors = [group for group in groups.values() if group[0].kind in (ACCELERATION, LINEAR)]
    if not sensors:
        fix = "if that is in another file, give the folder of both"
        kinds = " and ".join(sorted({channel.kind for channel in channels}))
        raise BadInput(f"{path} holds {kinds} but no acceleration: {listed(log.warnings, 3, 400) or fix}")
    strays = [channel for group in groups.values() if group not in sensors for channel in group]
    for stray in strays:
        # A gyroscope that is named otherwise belongs to the only sensor at its place, or to the only sensor of all.
        where = placement_in(stray.device)
        alone = len(sensors) == 1 and sum(channel.kind == stray.kind for channel in channels) == 1
        owners = [one for one in sensors if placement_in(one[0].device) == where] if where else sensors * alone
        if len(owners) == 1 and all(channel.kind != stray.kind for channel in owners[0]):
            owners[0].append(stray)
        elif stray.kind == GYROSCOPE:
            log.warnings.append(f"left out {stray}: no acceleration has a matching name")
    return sensors


def _selected(path: Path, sensors: Sequence[Sensor], name: str) -> Sensor:
    """The one sensor that `name` stands for: its whole label, words of it, or any part of it."""
    wanted, part = meaning(name).rest, name.casefold()
    for matches in (
        lambda channel: part in (channel.source.casefold(), str(channel).casefold()),
        lambda channel: channel.source.casefold().endswith(("/" + part.lstrip("/"), " " + part)),
        lambda channel: wanted and any(channel.device[i : i + len(wanted)] == wanted for i in range(50)),
        lambda channel: part in str(channel).casefold().removeprefix(str(path).casefold()),
    ):
        found = [sensor for sensor in sensors if any(map(matches, sensor))]
        if len(found) == 1:
            return found[0]
        if found:
            raise BadInput(f"--sensor: {name!r} fits several sensors: {_labels(found)}")
    raise BadInput(f"--sensor: {path} has no sensor {name!r}; it has {_labels(sensors)}")


def _labels(sensors: Sequence[Sensor], among: Sequence[Sensor] = ()) -> str:
    """Their files, with the columns where a file has several of the sensors, or of those that they are `among`."""
    sources = [sensor[0].source for sensor in among or sensors]
    firsts = (sensor[0] for sensor in sensors)
    return listed([str(one) if sources.count(one.source) > 1 else one.source for one in firsts], width=400)


def _unplaced(path: Path, sensors: Sequence[Sensor], placement: str | None) -> BadInput:
    if placement:
        return BadInput(
            f"{path} has no sensor named for {placement}; it has {_labels(sensors)}. "
            f"Choose one with --sensor {placement}=NAME"
        )
    if len(sensors) == 1:
        return BadInput(f"{path}: say where the sensor was worn with --placement, one of {', '.join(PLACEMENTS)}")
    return BadInput(
        f"{path} has {len(sensors)} sensors: {_labels(sensors)}. Say where each was worn with --sensor PLACEMENT=NAME, "
        f"where NAME is a part of its name and PLACEMENT one of {', '.join(PLACEMENTS)}"
    )

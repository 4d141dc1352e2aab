"""Reads sensors from any table: our own layout, a spreadsheet, or the text that a device or app exports."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, GRAVITY_ONLY, LINEAR, Channel, Log, check_sample_count
from gait_analysis.recording.files.binary import binary_tables
from gait_analysis.recording.files.table import Table, listed, open_tables
from gait_analysis.recording.files.text import MB, kind_of, text_blocks
from gait_analysis.recording.files.workbook import is_workbook
from gait_analysis.recording.formats import devices, xsens
from gait_analysis.recording.formats.columns import Column, Triple, columns_of, find_triples
from gait_analysis.recording.formats.table_data import TableData
from gait_analysis.recording.formats.timing import find_clock
from gait_analysis.recording.names import Meaning, meaning, split_unit, words
from gait_analysis.recording.options import Options
from gait_analysis.recording.units import base_unit

LARGEST_TABLE = 4000 * MB
_KEY_NAMES = {"sensor", "device", "imu", "placement", "location", "node", "type", "side", "foot", "topic"}
# These also name things that are no sensor, so they count only if their values take turns from the start.
_POSSIBLE_KEY_NAMES = {"id", "channel", "chan", "canal", "kanal", "address", "addr", "mac", "capteur", "sensore"}


class NoSensor(BadInput):
    """A readable file holds something other than an inertial sensor's samples."""


def table_channels(
    path: Path, stem: str, options: Options, log: Log, rate_hz: float | None, alone: bool
) -> list[Channel]:
    """The channels of a file's tables. In a file that stands `alone`, bare x, y and z are taken for acceleration."""
    if not (tables := binary_tables(path)):
        trace = not is_workbook(path) and devices.android_trace(str(path), partial(text_blocks, path, LARGEST_TABLE))
        tables = [trace] if trace else open_tables(path, limit=LARGEST_TABLE)
    channels, refusals = [], []
    for table in tables:
        name = f"{stem} {table.sheet}" if len(tables) > 1 or meaning(table.sheet).kind else stem
        try:
            channels += _channels(path, table, name, options, log, rate_hz, alone and len(tables) == 1)
        except NoSensor as error:
            refusals.append(error)
    if not channels:
        raise refusals[0]
    return channels


def _channels(
    path: Path, table: Table, name: str, options: Options, log: Log, rate_hz: float | None, alone: bool
) -> list[Channel]:
    if (vendor := table.layout.vendor) and vendor.marker:
        raise NoSensor(f"{table.name} is {vendor.name} of markers; give it by itself as text, or export C3D or TRC")
    table = devices.with_known_names(table)
    try:
        columns = columns_of(table, options.columns)
    except BadInput as error:
        raise NoSensor(str(error)) from error
    _check_length(path, table)
    triples = find_triples(table, columns)
    data = TableData(table, options, log, _key_column(columns) if triples else None)
    data.other_rate = lambda: devices.register_rate(path) or (rate_hz and (rate_hz, "by meta.json")) or None
    if xsens.is_export(table) and not options.columns:
        return xsens.export_channels(data, columns, triples, meaning(name).rest)
    clocks = {triple: find_clock(table, columns, triple, use_times=not options.rate_hz) for triple in triples}
    for triple, clock in clocks.items():
        data.want(triple.columns, clock, _first_covariance(triple, columns) if _is_ros_field(triple) else None)
    channels, keys = [], data.keys()
    for key in keys:
        label, key_unit = split_unit(key)
        in_key = meaning(label)
        context = meaning(f"{name} {label}" if len(keys) > 1 or in_key.kind else name)
        is_reading = context.is_reading or bool((alone and context.kind) or (in_key.kind and in_key.is_reading))
        context = replace(context, kind=in_key.kind or context.kind, is_reading=is_reading)
        for triple in triples:
            if kind := _kind(triple, context, alone and not any(other.kind for other in triples) and len(keys) == 1):
                # Our own layout and the messages of ROS are in SI units.
                is_si = words(triple.columns[0].title) in (("a", "x"), ("g", "x")) or _is_ros_field(triple)
                channel = Channel(
                    kind=kind,
                    source=f"{table.name}, sensor {key}" if len(keys) > 1 else table.name,
                    columns=triple.titles,
                    device=triple.rest if triple.columns[0].assigned and triple.rest else context.rest + triple.rest,
                    load=partial(data.samples, triple.columns, clocks[triple], key),
                    rank=triple.rank + context.rank * (context.kind == kind or context.rank < 0),
                    unit=triple.unit or key_unit,
                    usual_unit=base_unit(kind) if is_si else "",
                )
                channels.append(channel)
    if not channels:
        raise NoSensor(_no_sensor(table))
    return devices.with_app_conventions(path, table, channels, log)


def _kind(triple: Triple, context: Meaning, bare_is_acceleration: bool) -> str:
    """The columns' own quantity, unless the name of their file says more."""
    if not context.is_reading and not meaning(triple.columns[0].name, letters=not context.kind).kind:
        return triple.kind if triple.columns[0].assigned else ""
    if triple.kind == ACCELERATION and context.kind in (LINEAR, GRAVITY_ONLY) and not triple.columns[0].assigned:
        return context.kind
    if triple.kind == LINEAR and _is_ros_field(triple):
        return ACCELERATION
    return triple.kind or ("" if triple.rest else context.kind or (ACCELERATION if bare_is_acceleration else ""))


def _is_ros_field(triple: Triple) -> bool:
    return triple.columns[0].title.lower()[:-2].endswith(("linear_acceleration", "angular_velocity"))


def _first_covariance(triple: Triple, columns: list[Column]) -> Column | None:
    """The column in which a ROS message marks this field as not reported."""
    wanted = (*words(triple.columns[0].title)[:-1], "covariance", "0")
    return next((column for column in columns if words(column.title) == wanted), None)


def _key_column(columns: list[Column]) -> Column | None:
    for column in columns:
        own = set(words(column.name))
        named = own & _KEY_NAMES and own <= _KEY_NAMES | {"id", "name"} and not column.assigned
        cells = set(column.cells)
        takes_turns = bool(own) and own <= _POSSIBLE_KEY_NAMES and len(cells) > 1
        if (named or takes_turns) and 0 < len(cells - {""}) <= len(column.cells) / 2:
            return column
    return None


def _check_length(path: Path, table: Table) -> None:
    """Refuse far too many rows before reading them, going by the length of the first."""
    if table.layout.sample and not table.sheet and not kind_of(path):
        longest = max(sum(map(len, row)) + len(row) for row in table.layout.sample)
        check_sample_count(table.name, path.stat().st_size / longest / 3)


def _no_sensor(table: Table) -> str:
    if vendor := table.layout.vendor:
        return f"{table.name} is {vendor.name}, without acceleration or markers; {vendor.advice}"
    if not any(table.names):
        return (
            f"{table.name} has no column names; give the roles of its {len(table.names)} columns, "
            "as in --columns t,ax,ay,az,gx,gy,gz"
        )
    return (
        f"{table.name} has no columns of acceleration in x, y and z among {listed(table.names)}; "
        "name them as in --columns ax=NAME,ay=NAME,az=NAME. If it holds markers, export C3D or TRC"
    )

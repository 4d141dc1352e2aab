"""Text exports of Xsens (Movella) sensors, from MT Manager and from the DOT app.

Both count packets, and may count ticks in `SampleTimeFine`. What the user did not export is worked out from the rest:
the rate from increments or orientations, and the sensor's own readings from increments, or from free acceleration and
orientation.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.channel import ACCELERATION, GYROSCOPE, MAGNETOMETER, Channel, Samples
from gait_analysis.recording.clock import in_order
from gait_analysis.recording.files.table import Table, listed
from gait_analysis.recording.formats.columns import Column, Triple
from gait_analysis.recording.formats.table_data import Columns, Rate, TableData
from gait_analysis.recording.formats.timing import Clock, find_clock
from gait_analysis.recording.inference import PLAUSIBLE_RATE_HZ, typical_step
from gait_analysis.recording.units import STANDARD_GRAVITY, base_unit

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_GROUPS = {
    "free": r"freeacc[xyzenu]",
    "quaternion": r"quat(q[0-3]|[wxyz])",
    "euler": r"euler[xyz]|roll|pitch|yaw",
    "matrix": r"mat[0-3][0-3]",
    "dv": r"velinc[xyz]|dv[123xyz]",
    "dq": r"oriincq[0-3]|dq[wxyz]",
    "ticks": r"sampletimefine",
    "counter": r"(packet)?counter",
}
# Names sort in the order of their axes, but for the three angles.
_AXES = {"roll": "x", "pitch": "y", "yaw": "z"}
_WIDTHS = {"matrix": 9, "quaternion": 4, "dq": 4, "ticks": 1, "counter": 1}
_MT_TICK_HZ = 1e4
_DOT_TICK_HZ = 1e6
_TICK_WRAP = 2**32  # The counter of ticks has 32 bits.
_RATES_HZ = np.array([20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 200, 400])
# A rate is implied by this many readings or more, each large enough [m/s² or rad/s] to stand out of the noise.
_FEWEST_READINGS = 20
_SMALLEST_READING = 0.5
_RATE_TOLERANCE = 0.02  # A measured rate is taken for one of those within this share.


def is_export(table: Table) -> bool:
    """Whether the table has the counters of an Xsens export."""
    names = {_plain(name) for name in table.names}
    return bool(names & {"packetcounter", "sampletimefine"}) or {"counter", "accx", "gyrx"} <= names


def export_channels(
    data: TableData, columns: Sequence[Column], triples: Sequence[Triple], device: tuple[str, ...]
) -> list[Channel]:
    """The channels of an export, measured or derived."""
    table = data.table
    groups = _groups(table, columns)
    measured = {one.kind: one for one in triples if one.kind in (ACCELERATION, GYROSCOPE, MAGNETOMETER)}
    turns = groups.get("quaternion") or groups.get("matrix") or groups.get("euler", ())
    clock, is_dot = Clock(counter=groups.get("counter", ())), False
    if ticks := groups.get("ticks"):
        # MT sensors tick at 10 kHz and DOT at 1 MHz: only one of these gives a rate that they can run at.
        is_dot = typical_step(ticks[0].numbers()) > _MT_TICK_HZ / PLAUSIBLE_RATE_HZ[0]
        tick_s = 1 / (_DOT_TICK_HZ if is_dot else _MT_TICK_HZ)
        if not data.options.rate_hz:
            clock = Clock(ticks, sizes_s=(tick_s,), period_s=_TICK_WRAP * tick_s, is_free=True)
    else:
        own = find_clock(table, columns, Triple(tuple(columns), "", 0, ()), use_times=not data.options.rate_hz)
        clock = own if own.written or (own.stamps and "utc" not in own.stamps[0].title.lower()) else clock
    for group in (*groups.values(), *(triple.columns for triple in measured.values())):
        data.want(group, clock)
    elsewhere, samples = data.other_rate, partial(data.samples, clock=clock)
    data.other_rate = lambda: elsewhere() or _implied_rate(data, groups, measured, turns)

    def derived(kind: str, groups: Sequence[Columns], formula: Callable[[Samples], Array]) -> Channel:
        titles = ", ".join(f"{group[0].title} … {group[-1].title}" for group in groups)
        data.want(joined := sum(groups, ()), clock)

        def load() -> Samples:
            if turns in groups:
                data.log.warnings.append(f"{table.name} has no raw {kind}; it was derived from the fused orientation")
            ordered, _ = in_order(table.name, samples(joined))
            return replace(ordered, values=formula(ordered))

        return Channel(kind, table.name, titles, device, load, unit=base_unit(kind))

    usual = {ACCELERATION: "m/s²", GYROSCOPE: "deg/s" if is_dot else "rad/s", MAGNETOMETER: ""}
    channels = {
        kind: Channel(kind, table.name, one.titles, device, partial(samples, one.columns), 0, one.unit, usual[kind])
        for kind, one in measured.items()
    }
    for kind, sources, formula in (
        (ACCELERATION, [groups.get("dv", ())], lambda one: one.values / _step_s(one)),
        (GYROSCOPE, [groups.get("dq", ())], lambda one: _rotations(one.values).as_rotvec() / _step_s(one)),
        (GYROSCOPE, [turns], _from_orientations),
        (ACCELERATION, [groups.get("free", ()), turns], _from_free_acceleration),
    ):
        if kind not in channels and all(sources):
            channels[kind] = derived(kind, sources, formula)
    if ACCELERATION not in channels:
        raise BadInput(f"{table.name} has no acceleration among {listed(table.names)}; export Acc_* and Gyr_* too")
    return list(channels.values())


def _plain(name: str) -> str:
    return re.sub(r"\(.*\)|[^a-z0-9]", "", name.lower())


def _groups(table: Table, columns: Sequence[Column]) -> dict[str, Columns]:
    """The columns of each group that was exported whole and with values."""
    groups = {}
    for name, pattern in _GROUPS.items():
        found = tuple(column for column in columns if re.fullmatch(pattern, _plain(column.title)))
        if len(found) == _WIDTHS.get(name, 3) and any(column.distinct(bool) for column in found):
            groups[name] = tuple(sorted(found, key=lambda one: _AXES.get(_plain(one.title), _plain(one.title))))
    if any("Coordinate system: NED" in line for line in table.layout.above):
        # Free acceleration is only used with z up.
        groups.pop("free", None)
    return groups


def _implied_rate(
    data: TableData, groups: dict[str, Columns], measured: dict[str, Triple], turns: Columns
) -> Rate | None:
    """The ratio of a reading to its increment, if that is close to a rate that the sensors offer."""
    if "dv" in groups and ACCELERATION in measured:
        readings, steps, how = measured[ACCELERATION], data.values(groups["dv"])[1:], "velocity increments"
    elif turns and GYROSCOPE in measured:
        readings, steps, how = measured[GYROSCOPE], _turns_between(data.values(turns)), "changes of orientation"
    else:
        return None
    sizes, steps = np.linalg.norm(data.values(readings.columns)[1:], axis=1), np.linalg.norm(steps, axis=1)
    # A gyroscope at rest shows only its noise.
    clear = (sizes > _SMALLEST_READING) & (steps > 0)
    if clear.sum() < _FEWEST_READINGS:
        return None
    errors = np.abs(np.median(sizes[clear] / steps[clear]) / _RATES_HZ - 1)
    return (float(_RATES_HZ[errors.argmin()]), f"by the {how}") if errors.min() < _RATE_TOLERANCE else None


def _rotations(values: Array) -> "Rotation":
    """From quaternions (w, x, y, z), from matrices row by row, or from roll, pitch and yaw in degrees."""
    from scipy.spatial.transform import Rotation

    # Rows that hold no rotation become the identity, since SciPy would refuse the whole array.
    values = np.nan_to_num(values.astype(float), posinf=0, neginf=0).clip(-1e6, 1e6)
    if values.shape[1] == 3:
        return Rotation.from_euler("xyz", values, degrees=True)
    if values.shape[1] == 9:
        matrices = values.reshape(-1, 3, 3)
        matrices[np.abs(np.linalg.det(matrices) - 1) > 0.1] = np.eye(3)
        return Rotation.from_matrix(matrices)
    values[np.linalg.norm(values, axis=1) < 1e-6] = 1, 0, 0, 0
    return Rotation.from_quat(values[:, [1, 2, 3, 0]])


def _turns_between(orientations: Array) -> Array:
    if len(orientations) < 2:
        return np.empty((0, 3))
    return (_rotations(orientations[:-1]).inv() * _rotations(orientations[1:])).as_rotvec()


def _step_s(samples: Samples) -> float:
    return float(np.median(np.diff(samples.t)))


def _from_orientations(samples: Samples) -> Array:
    rates = _turns_between(samples.values) / np.diff(samples.t)[:, None]
    return np.vstack([rates[:1], rates])


def _from_free_acceleration(samples: Samples) -> Array:
    """Free acceleration is in the Earth's axes, z up, without gravity."""
    return _rotations(samples.values[:, 3:]).inv().apply(samples.values[:, :3] + [0, 0, STANDARD_GRAVITY])

"""Reads a recording, in whatever form it comes."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.assembly import Assembly
from gait_analysis.recording.channel import Log
from gait_analysis.recording.clock import counter_origins
from gait_analysis.recording.discovery import find_channels, is_data_file
from gait_analysis.recording.files.archive import unpacked, zip_names
from gait_analysis.recording.files.vendors import MAKERS_ENDINGS, export_advice
from gait_analysis.recording.files.workbook import is_workbook
from gait_analysis.recording.formats.bag_files import JOURNAL_ENDINGS
from gait_analysis.recording.meta import Meta, read_meta
from gait_analysis.recording.options import Options, parse_columns, parse_sensors
from gait_analysis.recording.placing import place
from gait_analysis.recording.types import ImuSeries, Recording


def read_recording(
    path: str | Path,
    placement: str | None = None,
    *,
    sensors: Mapping[str, str] | str = "",
    columns: Mapping[str, str | int] | str = "",
    rate_hz: float | None = None,
    time_unit: str | float | None = None,
    acc_unit: str | float | None = None,
    gyro_unit: str | float | None = None,
) -> Recording:
    """Read a recording folder, a device's or app's export, a table, a ROS bag, or a zip archive of one of these.

    Args:
        path: The folder or file.
        placement: Where the only sensor was worn; or, of several sensors, the one to read.
        sensors: For each placement, a part of the name of its file, sheet, topic or columns.
        columns: For `t`, `ax` … `mz`, or `left_foot.ax` and the like, a column's name or its number from 1.
        rate_hz: The sampling rate, in place of the file's times.
        time_unit: s, ms, us or ns, or the seconds in one tick.
        acc_unit: m/s2, g or mg, or the m/s² in one count.
        gyro_unit: rad/s or deg/s, or the rad/s in one count.

    Returns:
        Each placement's samples on one clock [s, m/s², rad/s, µT]. The `notes` say where each quantity came from and in
        which unit, and the `warnings` what was repaired.

    Raises:
        BadInput: The path holds no readable recording, is ambiguous, is past a limit, or is too large for the memory.
    """
    options = Options(
        placement,
        parse_sensors(sensors) if isinstance(sensors, str) else sensors,
        parse_columns(columns) if isinstance(columns, str) else {role: str(name) for role, name in columns.items()},
        rate_hz,
        time_unit,
        acc_unit,
        gyro_unit,
    )
    path = Path(path)
    try:
        # Absurd values overflow on their way to being refused.
        with np.errstate(all="ignore"):
            if path.is_dir():
                return _read(path, options)
            if advice := export_advice(path):
                raise BadInput(advice)
            return _read_archive(path, options) if zip_names(path) and not is_workbook(path) else _read(path, options)
    except MemoryError as error:
        raise BadInput(f"{path} does not fit in this machine's memory; split it, or read one --placement") from error
    except OSError as error:
        raise BadInput(f"{error.filename or path} cannot be read: {error.strerror or error}") from error


def _read_archive(path: Path, options: Options) -> Recording:
    beside = ("meta.json", *MAKERS_ENDINGS, *JOURNAL_ENDINGS)
    with unpacked(path, lambda name: is_data_file(name) or name.lower().endswith(beside)) as folder:
        try:
            return _read(folder, options)
        except BadInput as error:
            raise BadInput(str(error).replace(str(folder), str(path))) from error


def _read(path: Path, options: Options) -> Recording:
    log = Log()
    meta = read_meta(path) if path.is_dir() else Meta()
    placed = place(path, find_channels(path, options, log, meta.rate_hz), options, log)
    built = {placement: Assembly(placement, channels, options, log) for placement, channels in placed.items()}
    imus = _on_one_clock(built, log)
    inside = f"{path if path.is_dir() else path.parent}{os.sep}"
    notes, warnings = (
        tuple(dict.fromkeys(text.replace(f" {inside}", " ").removeprefix(inside) for text in texts))
        for texts in (log.notes, log.warnings)
    )
    return Recording(imus, meta.height_m, meta.mass_kg, notes, warnings)


def _on_one_clock(built: Mapping[str, Assembly], log: Log) -> dict[str, ImuSeries]:
    imus = {placement: one.series for placement, one in built.items()}
    periods = {placement: one.counter_period_s for placement, one in built.items() if one.counter_period_s}
    if periods:
        starts = {placement: float(imus[placement].t[0]) for placement in periods}
        origins = counter_origins(starts, min(periods.values()))
        imus |= {name: replace(imus[name], t=imus[name].t - origin) for name, origin in origins.items() if origin}
        if origins == starts and len(set(starts.values())) > 1:
            log.warnings.append("the sensors' counters are not synchronised; they are taken to start together")
    if max(imu.t[0] for imu in imus.values()) > min(imu.t[-1] for imu in imus.values()):
        spans = ", ".join(f"{name} {imu.t[0]:.1f} to {imu.t[-1]:.1f} s" for name, imu in imus.items())
        log.warnings.append(f"the sensors never all record at once, so their clocks may differ: {spans}")
    return imus

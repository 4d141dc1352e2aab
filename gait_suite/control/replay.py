"""Runs a controller open loop on a recording: the wearer does what they did, whatever the torques."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from pathlib import Path

import pandas as pd

from gait_analysis.control import Readings, Runner
from gait_analysis.control.readings import Sample
from gait_analysis.control.ticks import Ticks
from gait_analysis.errors import BadInput
from gait_analysis.imu import analyze_recording
from gait_analysis.recording import Recording
from gait_analysis.recording.device_samples import DeviceSamples
from gait_analysis.recording.files.table import open_table
from gait_suite.scoring import true_events_of


def replay(recording: Recording, device: DeviceSamples, runner: Runner, step: Callable[[Readings], object]) -> None:
    """Call `step` with each tick of the `recording` and of the `device`'s own sensors, for this `runner`.

    Raises:
        BadInput: The recording lacks a sensor that the runner needs.
    """
    present = [*recording.imus, *device]
    if lacking := [name for name in runner.needs if name not in present]:
        raise BadInput(
            f"the controller needs {', '.join(lacking)}, which the recording lacks; it has {', '.join(present)}"
        )
    ticks = Ticks([name for name in (*runner.needs, *runner.gait_sensors) if name in present])
    for sample in heapq.merge(*_streams(recording, device), key=lambda sample: sample.t):
        for readings in ticks.add(sample):
            step(readings)
    for readings in ticks.finish():
        step(readings)


def _streams(recording: Recording, device: DeviceSamples) -> Iterator[Iterable[Sample]]:
    for name, imu in recording.imus.items():
        rates = repeat(None) if imu.angular_velocity is None else imu.angular_velocity
        yield map(Sample, repeat(name), imu.t.tolist(), zip(imu.acceleration, rates, strict=False))
    for name, samples in device.items():
        yield [Sample(name, t, value) for t, value in samples]


def true_gait(path: Path, recording: Recording) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """The events and the spells of each mode, from the recording's truth or else from its offline analysis.

    Returns:
        `t,side,event`; `t_start,t_end,mode`; and which of `events` and `modes` are the analysis'.
    """
    tables = {"events": true_events_of(path), "modes": _true_modes(path / "truth_modes.csv")}
    if estimated := [name for name, table in tables.items() if table.empty]:
        try:
            analysis = analyze_recording(recording)
        except BadInput:
            # No sensor shows a gait. The torques are still worth seeing.
            return tables["events"], tables["modes"], estimated
        tables |= {name: getattr(analysis, name) for name in estimated}
    return tables["events"], tables["modes"], estimated


def _true_modes(file: Path) -> pd.DataFrame:
    if not file.is_file():
        return pd.DataFrame(columns=["t_start", "t_end", "mode"])
    table = open_table(file, with_column="mode")
    times, (modes,) = table.read([table.column("t_start"), table.column("t_end")], [table.column("mode")])
    return pd.DataFrame({"t_start": times[:, 0], "t_end": times[:, 1], "mode": modes})


def modes_at(t: pd.Series, spells: pd.DataFrame) -> pd.Series:
    """The mode of the spell that holds each time; empty outside them."""
    modes = pd.Series("", t.index, object)
    for start, end, mode in spells[["t_start", "t_end", "mode"]].itertuples(index=False):
        modes[(t >= start) & (t < end)] = mode
    return modes

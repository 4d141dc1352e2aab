"""Runs a simulation offline, and gives it as a recording with its truth."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, JOINTS, OTHER_SIDE
from gait_analysis.core.events import Event, event_columns
from gait_analysis.errors import require_range
from gait_analysis.progress import report_progress
from gait_analysis.recording.folder_writer import write_recording, write_rows
from gait_analysis.recording.truth import MODE_COLUMNS, Truth
from gait_analysis.recording.types import STRIDE_COLUMNS, Recording
from gait_sim.motion import motion_table
from gait_sim.physics.exoskeleton import ASSISTED_JOINTS
from gait_sim.physics.scenario import Scenario
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.trace import Trace
from gait_sim.physics.world import RATE_HZ
from gait_sim.plan import Plan

# From a few samples to a day [s].
DURATION_RANGE_S = (0.1, 86_400.0)
# About 30 MB a minute while it is put together.
LONGEST_IN_MEMORY_S = 1800.0
# A longer walk is written in pieces of this length [s].
_PIECE_S = 10


@dataclass(frozen=True)
class Run:
    """A simulated walk, or a piece of one.

    Attributes:
        recording: What the IMUs measured, at 200 Hz.
        truth: The true events, strides, position and modes.
        motion: The table of `motion.csv`, at 100 Hz. Physics mode adds `<joint>_assist` for the exoskeleton's joints.
        fell_at_s: When the body fell, which ends the walk early; None if it did not.
        warnings: Of what was asked that is beyond the walker, and at the end of a stumble or a flight not reached.
    """

    recording: Recording
    truth: Truth
    motion: pd.DataFrame
    fell_at_s: float | None = None
    warnings: Sequence[str] = ()

    def write(self, folder: str | Path, motion: bool = True, append: bool = False) -> None:
        """Write the recording folder, with or without `motion.csv`. With `append`, continue the one that is there."""
        write_recording(Path(folder), self.recording, self.truth, append)
        if motion:
            write_rows(Path(folder, "motion.csv"), self.motion, append)


def simulate(plan: Plan, duration_s: float, scenario: Scenario | None = None) -> Run:
    """Walk `plan` for `duration_s`. Equal arguments give equal results."""
    require_range("the duration", duration_s, DURATION_RANGE_S[0], LONGEST_IN_MEMORY_S, "s")
    return next(pieces(Simulation(plan, scenario or Scenario()), duration_s, duration_s))


def pieces(simulation: Simulation, duration_s: float, piece_s: float = _PIECE_S) -> Iterator[Run]:
    """Run the `simulation` for `duration_s` or until it falls, in consecutive pieces of `piece_s` and constant memory.

    Raises:
        BadInput: The duration is out of range.
    """
    require_range("the duration", duration_s, *DURATION_RANGE_S, "s")
    total, strides, spells = round(duration_s * RATE_HZ), _Strides(), _Spells()
    while simulation.samples < total and simulation.fell_at_s is None:
        trace = simulation.advance(min(math.ceil(piece_s * RATE_HZ), total - simulation.samples))
        report_progress("walking", simulation.samples / total)
        last = simulation.samples == total or simulation.fell_at_s is not None
        run = _as_run(simulation, trace, strides, spells.table(trace, simulation.next_s if last else None))
        yield replace(run, warnings=[*run.warnings, *simulation.mishaps()]) if last else run


class _Strides:
    """Joins each initial contact to the ones before it."""

    def __init__(self) -> None:
        self._last: dict[str, Event] = {}

    def table(self, events: Sequence[Event]) -> pd.DataFrame:
        rows = []
        for end in (event for event in events if event.kind == INITIAL_CONTACT):
            start, other = self._last.get(end.side), self._last.get(OTHER_SIDE[end.side])
            self._last[end.side] = end
            if start:
                stride = _travel(start, end)
                step = complex(math.nan, math.nan)
                if other and other.t > start.t and stride:
                    step = _travel(other, end) * abs(stride) / stride
                rows.append((end.side, start.t, end.t, abs(stride), step.real, abs(step.imag)))
        return pd.DataFrame(rows, columns=[*STRIDE_COLUMNS, "step_length_m", "step_width_m"])


class _Spells:
    """Joins the samples of one locomotion mode."""

    def __init__(self) -> None:
        self._start_s, self._mode = 0.0, ""

    def table(self, trace: Trace, end_s: float | None) -> pd.DataFrame:
        """Those that end within the `trace`, and the last one too if the walk ends at `end_s`."""
        rows, ending = [], [] if end_s is None else [(end_s, "")]
        for t, mode in [*zip(trace.t.tolist(), trace.modes, strict=True), *ending]:
            if mode != self._mode:
                rows += [(self._start_s, t, self._mode)] * bool(self._mode)
                self._start_s, self._mode = t, mode
        return pd.DataFrame(rows, columns=MODE_COLUMNS)


def _travel(start: Event, end: Event) -> complex:
    return complex(end.heel[0] - start.heel[0], end.heel[1] - start.heel[1])


def _as_run(simulation: Simulation, trace: Trace, strides: _Strides, modes: pd.DataFrame) -> Run:
    body, half = simulation.plan.body, slice(None, None, 2)
    events = sorted(trace.events, key=lambda event: event.t)
    truth = Truth(
        events=pd.DataFrame(event_columns(events)),
        strides=strides.table(events),
        position=pd.DataFrame(np.column_stack([trace.t, trace.q[:, :3]])[half], columns=list("txyz")),
        modes=modes,
    )
    t, q, torques, wrenches = (part[half] for part in (trace.t, trace.q, trace.torques, trace.wrenches))
    motion = motion_table(simulation.model, t, q, torques, wrenches, simulation.terrain.slope_rad)
    motion[["zmp_x", "zmp_y"]] = simulation.zero_moment_points(trace)[half, :2]
    if simulation.walker:
        for name in ASSISTED_JOINTS:
            motion[f"{name}_assist"] = trace.assistance[half, JOINTS.index(name)]
    return Run(
        Recording(trace.imus.series(trace.t), body.height_m, body.mass_kg),
        truth,
        motion,
        simulation.fell_at_s,
        simulation.cautions(),
    )

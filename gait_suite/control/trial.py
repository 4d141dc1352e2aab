"""One wearer on one of the bench's courses, as a task for a worker."""

import types
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from gait_analysis.control import Runner
from gait_analysis.control.controller_file import TIME_LIMIT_S, Call, ControllerFile
from gait_analysis.conventions import Summary
from gait_analysis.errors import NotReached
from gait_sim.bench.bench import Bench
from gait_sim.bench.course import MODE_STAGES, Course, run_course
from gait_sim.body import Body
from gait_sim.body.prosthesis import prosthetic_motors
from gait_suite.control.loading import Settings, make_runner
from gait_suite.control.verdict import Log, judge
from gait_suite.dataset.workers import Workers

PRACTICE = ("after-fall", "always", "never")
"""When the wearer of a powered prosthesis learns it and walks the course again. The first is the default."""
_KEPT_BENCHES = 4
"""A bench takes longer to prepare than a short course to walk, so a worker keeps those of a search's wearers."""
_idle_benches: dict[tuple[Course, Body], Bench] = {}


@dataclass(frozen=True, eq=False)
class Trial:
    """Without a controller's `file`, the motors get no commands."""

    course: Course
    body: Body
    seed: int
    file: ControllerFile | None = None
    settings: Settings = field(default_factory=dict)
    time_limit_s: float = TIME_LIMIT_S
    practice: str = PRACTICE[0]


@dataclass(frozen=True)
class Outcome:
    """The `figures` and `trace` of `run_course`, the `warnings` of `judge`, and the `failure` of the controller."""

    figures: Summary
    trace: pd.DataFrame
    warnings: list[str] = field(default_factory=list)
    failure: str = ""


def run_trial(trial: Trial) -> Outcome:
    """Walk the course. When the controller fails on the way, the wearer goes on with the motors in their safe state.

    Raises:
        BadInput: The controller failed at the very start, or hung.
    """
    with _bench(trial) as bench:
        if trial.file is None:
            return Outcome(*run_course(trial.course, trial.body, None, trial.seed, bench))
        return trial.file.run(partial(_with_controller, trial, trial.file, bench), trial.time_limit_s)


def _with_controller(trial: Trial, file: ControllerFile, bench: Bench, module: types.ModuleType, call: Call) -> Outcome:
    """The first walk, or the one after practice if the `trial` calls for that and the wearer finds a gait."""
    new_runner = partial(make_runner, file, module, trial.body, trial.settings, call=call)
    first = _judged(trial, bench, new_runner(), call)
    fell_at_s, fell_in = first.figures["fell_at_s"], first.figures["fell_in"]
    # Practice is on open ground, so it does not help against a fall on stairs or by a seat.
    needed = trial.practice == "after-fall" and fell_in is not None and fell_in not in MODE_STAGES
    if first.failure or not (prosthetic_motors(trial.body) and (needed or trial.practice == "always")):
        return first
    try:
        second = _judged(trial, bench.practised(lambda: partial(call, new_runner().step)), new_runner(), call)
    except NotReached as error:
        return replace(first, warnings=[*first.warnings, f"is one that practice did not teach to walk with: {error}"])
    second.figures["practised"] = True
    if fell_in:
        second.warnings.append(f"needs practice: without any, the wearer fell at {fell_at_s:.1f} s")
    return second


def _judged(trial: Trial, bench: Bench, runner: Runner, call: Call) -> Outcome:
    log = Log(runner)
    figures, trace = run_course(trial.course, trial.body, partial(call, log.step), trial.seed, bench)
    table = log.table()
    rows = np.searchsorted(trace.t, table.t).clip(0, len(trace) - 1)
    more, warnings = judge(table, pd.Series(trace["mode"].to_numpy()[rows]), trial.body, runner)
    return Outcome(figures | more | {"practised": False}, trace, warnings, str(runner.failure or ""))


@contextmanager
def _bench(trial: Trial) -> Iterator[Bench]:
    key = trial.course, trial.body
    # A bench is taken out while it is in use, since a cluster's worker may run several threads.
    bench = _idle_benches.pop(key, None) or trial.course.bench(trial.body, trial.seed)
    yield bench
    _idle_benches[key] = bench
    for oldest in list(_idle_benches)[:-_KEPT_BENCHES]:
        _idle_benches.pop(oldest, None)


def run_trials(workers: Workers, trials: Sequence[Trial]) -> Iterator[tuple[Trial, Outcome]]:
    """Each of the `trials` with its outcome, in the order in which they end. Raises what one of them raised."""
    for trial, outcome in workers.outcomes(run_trial, trials):
        if isinstance(outcome, BrokenExecutor):
            raise NotReached(
                f"the process that ran {trial.file.name if trial.file else 'a walk'} ended without a result"
            )
        if isinstance(outcome, Exception):
            raise outcome
        yield trial, outcome

"""One wearer on one of the bench's courses, as a task for a worker."""

import types
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from gait_analysis.control.controller_file import TIME_LIMIT_S, Call, ControllerFile
from gait_analysis.conventions import Summary
from gait_analysis.errors import NotReached
from gait_sim.bench.bench import Bench
from gait_sim.bench.course import Controller, Course, run_course
from gait_sim.body import Body
from gait_suite.control.loading import Settings, make_runner
from gait_suite.control.verdict import Log, judge
from gait_suite.dataset.workers import Workers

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
    file = trial.file
    if file is None:
        return Outcome(*_walk(trial, None))

    def work(module: types.ModuleType, call: Call) -> Outcome:
        assert file
        runner = make_runner(file, module, trial.body, trial.settings, call=call)
        log = Log(runner)
        figures, trace = _walk(trial, partial(call, log.step))
        table = log.table()
        rows = np.searchsorted(trace.t, table.t).clip(0, len(trace) - 1)
        more, warnings = judge(table, pd.Series(trace["mode"].to_numpy()[rows]), trial.body, runner)
        return Outcome(figures | more, trace, warnings, str(runner.failure or ""))

    return file.run(work, trial.time_limit_s)


def _walk(trial: Trial, controller: Controller | None) -> tuple[Summary, pd.DataFrame]:
    course, key = trial.course, (trial.course, trial.body)
    # A bench is taken out while it is in use, since a cluster's worker may run several threads.
    bench = _idle_benches.pop(key, None) or course.bench(trial.body, trial.seed)
    result = run_course(course, trial.body, controller, trial.seed, bench)
    _idle_benches[key] = bench
    for oldest in list(_idle_benches)[:-_KEPT_BENCHES]:
        _idle_benches.pop(oldest, None)
    return result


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

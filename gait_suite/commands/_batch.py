"""Analyses several paths, each into a folder of its own: in this process, or on the data sets' workers."""

import argparse
import io
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from gait_analysis.errors import BadInput, GaitError, NotReached
from gait_analysis.progress import report_progress
from gait_analysis.terminal import printable
from gait_suite.commands import NO_MEMORY
from gait_suite.commands._outcomes import OUTCOMES, failed_row, outcome_row, write_outcomes
from gait_suite.commands._output import REPORT, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.report.page import Headline, ReportTable, Section
from gait_suite.results import SUMMARY, Summary, is_out_of_space, result_folder
from gait_suite.results.scratch import files_under

_OVERVIEW = ("step_count", "distance_m", "speed_m_s", "cadence_steps_min", "tsi", "ssi")
_OUTCOMES = "outcomes"
# A worker takes as long to start as a short recording takes to analyse, so fewer paths are faster without.
_FEWEST_FOR_WORKERS = 6
# The standard streams and Matplotlib belong to a whole process, and a Dask worker may have several threads.
_STREAMS = threading.Lock()

Analyze = Callable[[argparse.Namespace, Path, Path], Summary]


@dataclass(frozen=True)
class _Task:
    analyze: Analyze
    args: argparse.Namespace
    path: Path
    name: str


@dataclass(frozen=True)
class _Result:
    """What a worker sends back, so that it needs no access to the result folder."""

    overview: Summary
    files: dict[Path, bytes]
    printed: str
    warned: str


def analyze_several(analyze: Analyze, args: argparse.Namespace, folder: Path) -> GaitError | None:
    """Run `analyze` on each of `args.paths`, and write an overview. A path that fails does not stop the others.

    Returns:
        The error to end with once the result is in place, if some paths failed.

    Raises:
        GaitError: Every path failed.
    """
    names = _folder_names(args.paths)
    own = argparse.Namespace(**vars(args) | {"paths": []})
    tasks = [_Task(analyze, own, path, name) for path, name in zip(args.paths, names, strict=True)]
    alone = args.workers == 1 or not (args.workers or args.scheduler or len(tasks) >= _FEWEST_FOR_WORKERS)
    entries: dict[str, Summary] = {task.name: {"name": task.name, "path": task.path, "error": None} for task in tasks}
    failures: list[type[Exception]] = []
    outcomes: dict[str, Summary] = {}
    results = _here(tasks, folder) if alone else _on_workers(tasks, folder, args.workers, args.scheduler)
    with progress_bar():
        for done, (task, outcome) in enumerate(results, 1):
            if not isinstance(outcome, Exception):
                outcomes[task.name] = outcome.pop(_OUTCOMES)
                entries[task.name] |= outcome
            elif is_out_of_space(outcome) or isinstance(outcome, ModuleNotFoundError):
                raise outcome
            else:
                entries[task.name]["error"] = _cause(outcome)
                outcomes[task.name] = failed_row(task.path, _cause(outcome))
                # The error itself would keep the recording's samples alive, through its traceback.
                failures.append(type(outcome))
            report_progress(f"{done} of {len(tasks)} recordings", done / len(tasks))
    rows = list(entries.values())
    warnings = [f"{row['name']}: {row['error']}" for row in rows if row["error"]]
    kind = BadInput if any(issubclass(one, BadInput | OSError | MemoryError) for one in failures) else NotReached
    failure = kind(f"{len(failures)} of {len(tasks)} paths could not be analysed")
    if len(failures) == len(tasks):
        print(*(printable(f"gait analyze: {warning}") for warning in warnings), sep="\n", file=sys.stderr)
        raise failure
    table = write_outcomes(folder, {name: outcomes[name] for name in names})
    headlines = [Headline("Analysed", len(rows) - len(failures)), Headline("Failed", len(failures))]

    def sections() -> Iterator[Section]:
        from gait_suite.report.cohort import cohort_sections

        yield from cohort_sections(table, [None if row["error"] else f"{row['name']}/{REPORT}" for row in rows])
        if warned := [[warning, row["name"]] for row in rows for warning in row.get("warnings", ())]:
            yield Section("Their warnings", table=ReportTable(["Warning", "Recording"], warned))

    finish(args, folder, "All recordings", {"recordings": rows, "warnings": warnings}, headlines, sections)
    return failure if failures else None


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return NO_MEMORY
    return str(error) if isinstance(error, GaitError | OSError) else f"{type(error).__name__}: {error}"


def _overview(task: _Task, folder: Path) -> Summary:
    summary = task.analyze(argparse.Namespace(**vars(task.args), recording_name=task.name), task.path, folder)
    figures = {key: summary.get(key) for key in _OVERVIEW}
    return figures | {"warnings": list(summary.get("warnings", ())), _OUTCOMES: outcome_row(task.path, summary)}


def _here(tasks: Sequence[_Task], folder: Path) -> Iterator[tuple[_Task, Summary | Exception]]:
    for task in tasks:
        outcome: Summary | Exception
        try:
            with result_folder(folder / task.name) as own:
                outcome = _overview(task, own)
        except Exception as error:
            outcome = error
        yield task, outcome


def _on_workers(
    tasks: Sequence[_Task], folder: Path, workers: int | None, scheduler: str | None
) -> Iterator[tuple[_Task, Summary | Exception]]:
    from gait_suite.dataset.workers import outcomes

    if scheduler:
        tasks = [_from_any_folder(task) for task in tasks]
    for task, result in outcomes(_work, tasks, workers, scheduler):
        if isinstance(result, Exception):
            yield task, result
            continue
        for name, content in result.files.items():
            (folder / task.name / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / task.name / name).write_bytes(content)
        with _STREAMS:
            print(result.printed, end="", flush=True)
            print(result.warned, end="", file=sys.stderr)
        yield task, result.overview


def _from_any_folder(task: _Task) -> _Task:
    """The task with absolute paths, since a cluster's workers have working folders of their own."""
    flags = {name: value.absolute() if isinstance(value, Path) else value for name, value in vars(task.args).items()}
    if flags.get("prediction") not in (None, "auto"):
        flags["prediction"] = str(Path(flags["prediction"]).absolute())
    return _Task(task.analyze, argparse.Namespace(**flags), task.path.absolute(), task.name)


def _work(task: _Task) -> _Result:
    printed, warned = io.StringIO(), io.StringIO()
    with _STREAMS, tempfile.TemporaryDirectory(prefix="gait-") as scratch:
        with redirect_stdout(printed), redirect_stderr(warned):
            overview = _overview(task, Path(scratch))
        files = {name: Path(scratch, name).read_bytes() for name in files_under(Path(scratch))}
    # A progress bar is of no use once the work is done.
    warnings = "".join(line for line in warned.getvalue().splitlines(keepends=True) if not line.startswith("["))
    return _Result(overview, files, printed.getvalue(), warnings)


def _folder_names(paths: Sequence[Path]) -> list[str]:
    """Each path's own name, without a file's endings, and numbered where that is taken."""
    from gait_analysis.recording.files.text import decoded_name

    taken = {SUMMARY, REPORT, OUTCOMES}
    names = []
    for path in paths:
        stem = path.resolve().name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem
        name = stem = decoded_name(stem).strip(".") or "recording"
        number = 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        names.append(name)
    return names

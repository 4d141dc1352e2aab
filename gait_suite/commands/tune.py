"""Search a controller's settings for the least metabolic cost without a fall, over several simulated wearers.

The controller and most flags are those of gait bench. Run the same command again to resume after a kill. The status
is 1 if no settings kept every wearer upright.
"""

import argparse
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd

from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.progress import report_progress
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.body import Body
from gait_suite.commands._controller import Chosen, add_controller_arguments, chosen
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.control.loading import Settings
from gait_suite.control.trial import Trial
from gait_suite.control.tuning import (
    FAILED_COST,
    Candidate,
    Journal,
    Ranges,
    change_percent,
    cost,
    journal_file,
    search,
)
from gait_suite.dataset.workers import Workers
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder
from gait_suite.results.folder import replaceable_files

Walks = Callable[[Sequence[tuple[Settings | None, int]]], list[list[Summary]]]
"""For each pair of settings and a seed, every wearer's result. With None for the settings they walk without device."""

_COURSE = "short"
_AT_THE_END_SHARE = 0.02
"""A winner within this share of a range from its end may be beaten beyond it."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    add_controller_arguments(parser, _COURSE)
    parser.add_argument(
        "--vary", action="append", required=True, metavar="NAME=LOW:HIGH", help="a setting to search; repeatable"
    )
    parser.add_argument(
        "--runs", type=int, default=40, metavar="N", help="settings to try, each on every wearer (default: %(default)s)"
    )
    parser.add_argument(
        "--checks",
        type=int,
        default=2,
        metavar="N",
        help="fresh seeds on which to check the best (default: %(default)s)",
    )
    add_output_arguments(parser, "tune")


def run(args: argparse.Namespace) -> None:
    """Search, check the best on fresh seeds beside the controller's own defaults, and write the result."""
    ranges, course = _ranges(args.vary), args.course or _COURSE
    require_range("--runs", args.runs, 1, 100_000)
    require_range("--checks", args.checks, 1, 1000)
    own = chosen(args, {name: low for name, (low, _) in ranges.items()})
    if both := [name for name in ranges if name in own.settings]:
        raise BadInput(f"{both[0]} cannot be both set and varied")
    replaceable_files(args.out, own.inputs)
    has_defaults = all(name in own.defaults for name in ranges)
    total, done = len(own.bodies) * (1 + args.runs + args.checks * (2 + has_defaults)), count(1)

    def trial(settings: Settings | None, seed: int, body: Body) -> Trial:
        if settings is None:
            return Trial(course, replace(body, device=None), seed)
        return Trial(course, body, seed, own.file, {**own.settings, **settings}, args.time_limit)

    def walks(asked: Sequence[tuple[Settings | None, int]]) -> list[list[Summary]]:
        results = iter(journal.results([trial(*one, body) for one in asked for body in own.bodies.values()]))
        return [[next(results) for _ in own.bodies] for _ in asked]

    with journal_file(args.out) as file:
        with progress_bar(), Workers(args.workers, args.scheduler) as workers:
            journal = Journal(file, workers, lambda: report_progress("tuning", next(done) / total))
            tried = _search(ranges, args.runs, args.seed, walks)
            best, best_cost = min(tried, key=lambda pair: pair[1])
            rivals: dict[str, Settings] = {"best": best, **({"defaults": {}} if has_defaults else {})}
            checks = _check(rivals, range(args.seed + 1, args.seed + 1 + args.checks), list(own.bodies), walks)
        summary = _summary(best, best_cost, ranges, checks)
        summary |= {"course": course, "settings": own.settings, "run_count": len(tried), "resumed": journal.resumed}
        _write(args, own, ranges, tried, checks, summary)
    announce(args)
    if summary["best"] is None:
        raise NotReached(f"with each of the {len(tried)} settings a wearer fell, or the controller failed")
    if summary["check_failures"]:
        raise NotReached("on fresh seeds, a wearer fell with the best settings or the controller failed")


def _ranges(texts: Sequence[str]) -> Ranges:
    ranges = {}
    for text in texts:
        name, _, ends = (part.strip() for part in text.partition("="))
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            low = high = math.nan
        if not (name.isidentifier() and 0 < high - low < math.inf):
            raise BadInput(f"--vary takes NAME=LOW:HIGH with LOW below HIGH, not {text!r:.60}")
        if name in ranges:
            raise BadInput(f"--vary gives {name} twice")
        ranges[name] = low, high
    return ranges


def _search(ranges: Ranges, runs: int, seed: int, walks: Walks) -> list[tuple[Candidate, float]]:
    def costs_of(candidates: list[Candidate]) -> list[float]:
        return [cost(results, free) for results in walks([(one, seed) for one in candidates])]

    (free,) = walks([(None, seed)])
    if not all(walk["metabolic_w_kg"] > 0 for walk in free):
        raise NotReached("even without the device, a wearer has no steady walk on this course to compare with")
    return list(search(ranges, runs, seed, costs_of))


def _check(rivals: dict[str, Settings], seeds: range, wearers: Sequence[str], walks: Walks) -> pd.DataFrame:
    """A row for each rival, fresh seed and wearer."""
    asked = [(label, seed) for label in ("", *rivals) for seed in seeds]
    results = dict(zip(asked, walks([(rivals.get(label), seed) for label, seed in asked]), strict=True))
    return pd.DataFrame(
        {
            "settings": label,
            "seed": seed,
            "wearer": wearer,
            "metabolic_change_percent": change_percent(walk, free),
            "fell_in": walk["fell_in"],
            "failure": walk["failure"],
            "warnings": "; ".join(walk["warnings"]),
        }
        for label, seed in asked
        if label
        for wearer, walk, free in zip(wearers, results[label, seed], results["", seed], strict=True)
    )


def _summary(best: Candidate, best_cost: float, ranges: Ranges, checks: pd.DataFrame) -> Summary:
    won, defaults = (checks[checks.settings == label] for label in ("best", "defaults"))
    failed, found = won[won.fell_in.notna() | won.failure.astype(bool)], best_cost < FAILED_COST
    checked, by_default = won.metabolic_change_percent.mean(), defaults.metabolic_change_percent.mean(skipna=False)
    warnings = [
        f"on the seed {row.seed}, {row.wearer} met: {row.failure or f'a fall in the stage {row.fell_in}'}"
        for row in failed.itertuples()
    ]
    warned = won[won.warnings.astype(bool)].drop_duplicates("wearer")
    warnings += [f"on {row.wearer}, the controller with these settings {row.warnings}" for row in warned.itertuples()]
    if checked >= by_default:
        warnings.append("on fresh seeds these settings are no better than the controller's defaults")
    for name, (low, high) in ranges.items():
        if found and min(best[name] - low, high - best[name]) < _AT_THE_END_SHARE * (high - low):
            warnings.append(f"the best {name} lies at an end of its range, so a wider one may hold a better")
    return {
        "best": best if found else None,
        "searched_change_percent": best_cost if found else None,
        "metabolic_change_percent": checked,
        "defaults_change_percent": by_default,
        "check_failures": len(failed),
        "ranges": ranges,
        "warnings": warnings,
    }


def _write(
    args: argparse.Namespace,
    own: Chosen,
    ranges: Ranges,
    tried: Sequence[tuple[Candidate, float]],
    checks: pd.DataFrame,
    summary: Summary,
) -> None:
    candidates, costs = pd.DataFrame([one for one, _ in tried]), np.array([cost for _, cost in tried])
    changes = pd.Series(np.where(costs < FAILED_COST, costs, np.nan), name="metabolic_change_percent")
    failures = pd.Series(np.maximum(costs // FAILED_COST, 0).astype(int), name="failed_wearers")
    headlines = [
        *(Headline(f"Best {name}", str(value)) for name, value in (summary["best"] or {}).items()),
        Headline("Metabolic change on fresh seeds", summary["metabolic_change_percent"], "%", 1),
        Headline("The same with the defaults", summary["defaults_change_percent"], "%", 1),
        Headline("Falls and failures on fresh seeds", summary["check_failures"]),
        Headline("Settings tried", len(tried)),
    ]

    def sections() -> Iterable[Section]:
        from gait_suite.report.tune import tune_sections

        return tune_sections(candidates, changes, ranges, checks)

    with result_folder(args.out, own.inputs) as folder:
        write_csv(folder / "runs.csv", pd.concat([candidates, changes, failures], axis=1), decimals=12)
        write_csv(folder / "checks.csv", checks)
        finish(args, folder, f"Tuning {own.file.name} on the {summary['course']} course", summary, headlines, sections)

"""Tunes a controller's file: searches its settings on the bench, and checks the best of them on fresh seeds."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from gait_analysis.control.controller_file import TIME_LIMIT_S, ControllerFile
from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_sim.bench.course import COURSES, Course
from gait_sim.bench.stairs import stairs_course
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_suite.control.loading import Settings, inspect_controller, wearing
from gait_suite.control.trial import PRACTICE, Trial, run_trial
from gait_suite.control.tuning import FAILED_COST, Candidate, Ranges, change_percent, cost, result_of, search

Walks = Callable[[Sequence[tuple[Settings | None, int]]], list[list[Summary]]]
"""For each pair of settings and a seed, every wearer's result. With None for the settings they walk without device."""

_AT_THE_END_SHARE = 0.02
"""A winner within this share of a range from its end may be beaten beyond it."""
_CONFIDENCE = 0.95
"""A saving that is less sure than this gets a warning."""


@dataclass(frozen=True)
class Tuning:
    """What a search found.

    Attributes:
        summary: The figures of `gait tune`, such as `metabolic_change_percent` on fresh seeds, `check_failures` and
            `warnings`.
        runs: A row for each set of settings that was tried.
        checks: A row for each walk on a fresh seed.
    """

    summary: Summary
    runs: pd.DataFrame
    checks: pd.DataFrame

    @property
    def best(self) -> dict[str, float] | None:
        """The varied settings of least cost; None if a wearer fell or the controller failed with all of them."""
        best: dict[str, float] | None = self.summary["best"]
        return best

    def require_upright(self) -> None:
        """Raises `NotReached` unless the best settings kept every wearer upright, also on the fresh seeds."""
        if self.best is None:
            raise NotReached(f"with each of the {len(self.runs)} settings a wearer fell, or the controller failed")
        if self.summary["check_failures"]:
            raise NotReached(f"the best settings, {self.best}, failed their check: {self.summary['warnings'][0]}")


def tune_controller(
    path: str | Path,
    wearers: Sequence[Body],
    vary: Ranges,
    *,
    course: str | tuple[float, ...] = "short",
    settings: Settings | None = None,
    runs: int = 40,
    checks: int = 2,
    seed: int = 0,
) -> Tuning:
    """Search a controller's settings for the least metabolic cost without a fall, as `gait tune` does.

    It walks in this process. The command also uses every core, and resumes after a kill.

    Args:
        path: The controller's file. It is run, so give only one that you trust.
        wearers: A body without a device wears the file's `DEVICE`.
        vary: The lowest and the highest value of each setting to search.
        course: The name of one of the bench's courses. Or a flight of stairs on which the cost is taken: its number of
            steps, their rise [m] (negative downward), and optionally their depth [m].
        settings: The controller's other keyword arguments.
        runs: How many sets of settings to try, each on every wearer.
        checks: On how many fresh seeds the best walks again.
        seed: Of everything that is random.

    Raises:
        BadInput: The file, a setting, the course or a wearer cannot be used.
        NotReached: A wearer fell or the controller failed with all settings, or with the best on a fresh seed.
    """
    if isinstance(course, str) and course not in COURSES:
        raise BadInput(f"the course must be one of {', '.join(COURSES)}, or a flight's steps and rise, not {course!r}")
    file, fixed = ControllerFile.read(Path(path)), dict(settings or {})
    source, defaults = inspect_controller(file, fixed | {name: low for name, (low, _) in vary.items()})
    device = read_device(source) if source else None
    bodies = {
        f"wearer {number}": body if body.device else wearing(body, device) for number, body in enumerate(wearers, 1)
    }
    walked = COURSES[course] if isinstance(course, str) else stairs_course(*course)
    request = TuningRequest(file, bodies, vary, walked, fixed, defaults, runs, checks, seed)
    tuning = tune(request, lambda trials: [result_of(run_trial(trial)) for trial in trials])
    tuning.require_upright()
    return tuning


@dataclass(frozen=True)
class TuningRequest:
    """The arguments of `tune_controller`, with the file read, the wearers labelled and the controller's `defaults`."""

    file: ControllerFile
    bodies: Mapping[str, Body]
    ranges: Ranges
    course: Course
    settings: Settings
    defaults: Settings
    runs: int
    checks: int
    seed: int
    time_limit_s: float = TIME_LIMIT_S
    practice: str = PRACTICE[0]

    def __post_init__(self) -> None:
        require_range("the number of runs", self.runs, 1, 100_000)
        require_range("the number of checks", self.checks, 1, 1000)
        if not (self.bodies and self.ranges):
            raise BadInput("a search needs at least one wearer, and one setting to vary")
        for name, (low, high) in self.ranges.items():
            if name in self.settings:
                raise BadInput(f"{name} cannot be both set and varied")
            if not 0 < high - low < math.inf:
                raise BadInput(f"the range of {name} must be finite and rise, but runs from {low} to {high}")

    @property
    def has_defaults(self) -> bool:
        """Whether the controller can run without the varied settings, and so be the best one's rival."""
        return all(name in self.defaults for name in self.ranges)

    @property
    def walk_count(self) -> int:
        """How many times somebody walks the course."""
        return len(self.bodies) * (1 + self.runs + self.checks * (2 + self.has_defaults))

    def trial(self, settings: Settings | None, seed: int, body: Body) -> Trial:
        """One walk with these varied `settings`, or with None for them, without the device."""
        if settings is None:
            return Trial(self.course, replace(body, device=None), seed)
        return Trial(
            self.course, body, seed, self.file, {**self.settings, **settings}, self.time_limit_s, self.practice
        )


def tune(request: TuningRequest, results_of: Callable[[Sequence[Trial]], list[Summary]]) -> Tuning:
    """Carry out the `request`. `results_of` walks trials, and gives the `result_of` each in their order."""
    bodies, seed = request.bodies, request.seed

    def walks(asked: Sequence[tuple[Settings | None, int]]) -> list[list[Summary]]:
        results = iter(results_of([request.trial(*one, body) for one in asked for body in bodies.values()]))
        return [[next(results) for _ in bodies] for _ in asked]

    tried = _search(request.ranges, request.runs, seed, walks)
    best, best_cost = min(tried, key=lambda pair: pair[1])
    rivals: dict[str, Settings] = {"best": best, **({"defaults": {}} if request.has_defaults else {})}
    checks = _check(rivals, range(seed + 1, seed + 1 + request.checks), list(bodies), walks)
    costs = np.array([cost for _, cost in tried])
    runs = pd.DataFrame([one for one, _ in tried]).assign(
        metabolic_change_percent=np.where(costs < FAILED_COST, costs, np.nan),
        failed_wearers=np.maximum(costs // FAILED_COST, 0).astype(int),
    )
    return Tuning(_summary(best, best_cost, request.ranges, checks), runs, checks)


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


def _margin(won: pd.DataFrame, searched: float) -> float:
    """The one-sided margin of the mean change on fresh seeds [%], by Student's t.

    The `searched` change counts toward the scatter, so that one fresh seed is enough. Its luck only widens the margin.
    """
    by_seed = won.groupby("seed").metabolic_change_percent.mean().to_numpy()
    scatter = np.std([*by_seed, searched], ddof=1)
    return float(stats.t.ppf(_CONFIDENCE, len(by_seed)) * scatter / math.sqrt(len(by_seed)))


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
    if checked >= 0:
        warnings.append("even with these settings, the device costs more than walking without it")
    elif found and -checked < (margin := _margin(won, best_cost)):
        warnings.append(
            f"the saving may be chance: from seed to seed it is uncertain by {margin:.1f} %; give more checks"
        )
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

"""Searches a controller's settings for the least metabolic cost without a fall, by CMA-ES.

CMA-ES (Hansen 2016) is what human-in-the-loop studies use, since it needs no gradient and only ranks noisy costs. Every
candidate meets the same wearers with the same seed, so that their differences are not those of chance.
"""

import fcntl
import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from cmaes import CMA

from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput
from gait_suite import __version__
from gait_suite.control.trial import Outcome, Trial, run_trials
from gait_suite.dataset.workers import Workers

Ranges = Mapping[str, tuple[float, float]]
Candidate = dict[str, float]

JOURNAL = ".tune-journal.jsonl"
JOURNAL_VERSION = 1
FIRST_SPREAD = 0.3
"""The first standard deviation as a share of each range. It is Hansen's advice, and that of evenly spread points."""
FAILED_COST = 1000.0
"""What each fall or failure adds to a change of cost [%], so that any candidate without one is better."""
_DIGITS = 5


def search(
    ranges: Ranges, count: int, seed: int, costs_of: Callable[[list[Candidate]], Sequence[float]]
) -> Iterator[tuple[Candidate, float]]:
    """Try `count` candidates within the `ranges`, a generation at a time, and yield each with its cost.

    Equal seeds and costs give equal candidates, so a search is resumed by running it again with its costs remembered.
    """
    lows, highs = np.transpose(list(ranges.values()))
    size = len(ranges)
    optimiser = CMA(np.full(size, 0.5), FIRST_SPREAD, np.tile([0.0, 1.0], (size, 1)), seed=seed % 2**32)
    for done in range(0, count, optimiser.population_size):
        number = min(optimiser.population_size, count - done)
        points = [optimiser.ask() for _ in range(number)] if done else list(_latin_hypercube(number, size, seed))
        candidates = [
            dict(zip(ranges, _rounded(lows + point * (highs - lows), lows, highs), strict=True)) for point in points
        ]
        costs = costs_of(candidates)
        yield from zip(candidates, costs, strict=True)
        if len(points) == optimiser.population_size:
            optimiser.tell(list(zip(points, costs, strict=True)))


def _latin_hypercube(count: int, size: int, seed: int) -> np.ndarray:
    """Points from 0 to 1, one in each of `count` equal parts of every axis. A few random ones often miss half of it."""
    random = np.random.default_rng(seed % 2**32)
    return np.column_stack([random.permutation(count) + random.random(count) for _ in range(size)]) / count


def _rounded(values: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> list[float]:
    """To few digits of each range, so that the settings that are printed are exactly those that were tried."""
    decimals = _DIGITS - 1 - np.ceil(np.log10(highs - lows)).astype(int)
    return np.clip(
        [round(float(value), int(places)) for value, places in zip(values, decimals, strict=True)], lows, highs
    ).tolist()


def cost(walks: Sequence[Summary], free_walks: Sequence[Summary]) -> float:
    """The mean change of metabolic cost [%] from each wearer's free walk, with `FAILED_COST` for each who failed."""
    changes = [change_percent(walk, free) for walk, free in zip(walks, free_walks, strict=True)]
    failures = sum(map(math.isnan, changes))
    return failures * FAILED_COST if failures else float(np.mean(changes))


def change_percent(walk: Summary, free: Summary) -> float:
    """A `walk`'s metabolic cost over that of the `free` one [%]; NaN if the wearer fell or the controller failed."""
    if walk["fell_at_s"] is not None or walk["failure"]:
        return math.nan
    return 100 * (walk["metabolic_w_kg"] / free["metabolic_w_kg"] - 1)


def result_of(outcome: Outcome) -> Summary:
    """What a search keeps of a walk: its figures, `warnings` and `failure`."""
    return outcome.figures | {"warnings": outcome.warnings, "failure": outcome.failure}


class Journal:
    """Runs trials, and notes each result in a `file` at once, so that a killed search loses only those under way.

    Attributes:
        resumed: How many results came from an earlier search.
    """

    def __init__(self, file: IO[str], workers: Workers, on_result: Callable[[], None]) -> None:
        self._file, self._workers, self._on_result = file, workers, on_result
        self._results: dict[str, Summary] = {}
        self.resumed = 0
        file.seek(0)
        for line in file:
            # A kill may have cut the last line short.
            with suppress(ValueError, TypeError):
                key, result = json.loads(line)
                self._results[key] = result
        self._earlier = set(self._results)

    def results(self, trials: Sequence[Trial]) -> list[Summary]:
        """The `result_of` each trial."""
        keys = {trial: _key(trial) for trial in trials}
        self.resumed += len(self._earlier.intersection(keys.values()))
        new = list({key: trial for trial, key in keys.items() if key not in self._results}.values())
        for _ in range(len(trials) - len(new)):
            self._on_result()
        for trial, outcome in run_trials(self._workers, new):
            line = json.dumps([keys[trial], result_of(outcome)], default=lambda value: value.item())
            self._results[keys[trial]] = json.loads(line)[1]
            print(f"\n{line}", end="", file=self._file, flush=True)
            self._on_result()
        return [self._results[keys[trial]] for trial in trials]


@contextmanager
def journal_file(out: Path) -> Iterator[IO[str]]:
    """The journal in the folder `out`. It is removed when the block ends well, since the result then has it all."""
    out.mkdir(parents=True, exist_ok=True)
    with (out / JOURNAL).open("a+", encoding="utf-8", errors="replace") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise BadInput(f"another search is writing to {out}") from error
        yield file
        (out / JOURNAL).unlink()


def _key(trial: Trial) -> str:
    """A checksum of what decides a trial's result, with the modules that lie beside its controller."""
    inputs = JOURNAL_VERSION, __version__, trial.course, trial.body, trial.seed, trial.practice
    digest = hashlib.sha256(repr((inputs, sorted(trial.settings.items()))).encode())
    if trial.file:
        digest.update(trial.file.source)
        for module in sorted(trial.file.folder.glob("*.py")):
            if module.stem.encode() in trial.file.source and module.is_file():
                digest.update(module.read_bytes())
    return digest.hexdigest()

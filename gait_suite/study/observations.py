"""Reads a study's table of subjects and conditions, and measures its recordings."""

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.errors import BadInput, GaitError
from gait_analysis.progress import report_progress, watching_progress
from gait_analysis.recording.files.table import Table, listed, open_table

MEASURES = ("tsi", "flat_foot_tsi", "ssi", "speed_m_s", "cadence_steps_min", "distance_m", "step_count")
SUBJECT, VALUE = "subject", "value"
_PATH = "path"
_RECORDING = "recording"  # The first column of `outcomes.csv`.
_OUTCOME_FACTORS = ("cohort", "visit")
_SIDE_COLUMNS = ("device_side", "carry_side")
_MOST_ROWS = 100_000
# Sums of squares must stay finite.
_LARGEST_VALUE = 1e100
Analyze = Callable[[Path, str], Mapping[str, float | None]]


def read_observations(
    file: Path, measure: str, factors: Sequence[str], analyze: Analyze
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The table's rows as `subject`, the factors and `value`; the factors' names; and warnings.

    With a column `path`, a measure of `MEASURES` comes from `analyze(recording, device_side)`. Any other is a column.
    Without `factors`, they are the columns that have no other role, or in a table of outcomes those of `cohort` and
    `visit` that vary.

    Raises:
        BadInput: A column or label is missing, a label has two spellings, there are not one or two factors, or the
            table has no rows or over 100,000.
    """
    table = open_table(file, with_column=SUBJECT)
    names = [name.strip().lower() for name in table.names]
    from_recordings = _PATH in names and measure in MEASURES
    roles = (SUBJECT, _PATH, *_SIDE_COLUMNS, measure.lower(), "")
    if not factors and _RECORDING in names:
        factors = _varying(table, [name for name in _OUTCOME_FACTORS if name in names])
    factors = list(factors) or [name for name, plain in zip(table.names, names, strict=True) if plain not in roles]
    if not 1 <= len({factor.lower() for factor in factors} - {SUBJECT, VALUE}) == len(factors) <= 2:
        raise BadInput(f"name one or two of {file}'s columns with --factors; it has {listed(table.names)}")
    sides = [name for name in _SIDE_COLUMNS if name in names][:1]
    wanted = [SUBJECT, *factors, *([_PATH, *sides] if from_recordings else [])]
    measured = [] if from_recordings else [table.column(measure)]
    numbers, cells = table.read(measured, [table.column(name) for name in wanted], most_rows=_MOST_ROWS)
    if not len(numbers):
        raise BadInput(f"{table.name} has 0 rows below its header")
    labelled = zip([SUBJECT, *factors], cells, strict=False)
    rows = pd.DataFrame({name: _labels(file, name, column) for name, column in labelled})
    if (huge := np.abs(numbers) > _LARGEST_VALUE).any():
        raise BadInput(f"{file}: row {huge.argmax() + 1} of the data has a {measure} of {numbers[huge][0]:g}")
    if not from_recordings:
        return rows.assign(**{VALUE: numbers[:, 0]}), factors, []
    paths, *given_sides = cells[1 + len(factors) :]
    values, warnings = _measured(
        file.parent, paths, given_sides[0] if given_sides else [""] * len(paths), measure, analyze
    )
    return rows.assign(**{VALUE: values}), factors, warnings


def _varying(table: Table, names: Sequence[str]) -> list[str]:
    """Those of the columns that hold more than one label."""
    _, cells = table.read([], [table.column(name) for name in names], most_rows=_MOST_ROWS)
    return [name for name, column in zip(names, cells, strict=True) if len(set(column) - {""}) > 1]


def _labels(file: Path, name: str, cells: Sequence[str]) -> list[str]:
    """A column of subjects or levels. Two spellings of one word would silently count as two, so they are refused."""
    labels = [unicodedata.normalize("NFC", cell) for cell in cells]
    spellings: dict[str, str] = {}
    for row, label in enumerate(labels, 1):
        if not label:
            raise BadInput(f"{file}: row {row} of the data has no {name}")
        if (first := spellings.setdefault(label.casefold(), label)) != label:
            raise BadInput(f"{file}: row {row} of the data spells the {name} {first!r:.60} as {label!r:.60}")
    return labels


def _measured(
    folder: Path, paths: Sequence[str], sides: Sequence[str], measure: str, analyze: Analyze
) -> tuple[list[float], list[str]]:
    """A recording that fails costs its own value and no other."""
    values, warnings = [], []
    for number, (path, side) in enumerate(zip(paths, sides, strict=True), 1):
        value = None
        try:
            with watching_progress(lambda *_: None):
                value = (
                    analyze(folder / path.replace("\\", "/"), side.lower() or "right").get(measure) if path else None
                )
        except (GaitError, OSError) as error:
            warnings.append(f"{path} is left out: {error}")
        values.append(math.nan if value is None else float(value))
        report_progress("recordings", number / len(paths))
    return values, warnings

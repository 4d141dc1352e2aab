"""`outcomes.csv`: a row for each recording or trial of a batch or a session."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from gait_suite.results import Summary

if TYPE_CHECKING:
    import pandas as pd

OUTCOMES = "outcomes.csv"
_LAST_COLUMNS = ["warnings", "error"]


def outcome_row(path: Path, summary: Summary) -> Summary:
    """The labels of the recording or trial at `path`, and the figures of its `summary`."""
    from gait_analysis.clinical.outcomes import outcomes_of
    from gait_analysis.recording.meta import read_labels

    labels = read_labels(path)
    return asdict(labels) | outcomes_of(summary, labels.affected_side)


def failed_row(path: Path, error: str) -> Summary:
    """The row of a recording that could not be analysed, with its labels if they can be read."""
    from gait_analysis.recording.meta import Labels, read_labels

    return asdict(read_labels(path) if path.exists() else Labels()) | {"error": error}


def write_outcomes(folder: Path, rows: Mapping[str, Summary]) -> pd.DataFrame:
    """Write the `rows`, which are given by their recordings' names, and return their table."""
    import pandas as pd

    from gait_analysis.recording.csv_writer import write_csv

    table = pd.DataFrame([{"recording": name} | row for name, row in rows.items()])
    table = table.reindex(columns=[*table.columns.drop(_LAST_COLUMNS, errors="ignore"), *_LAST_COLUMNS])
    write_csv(folder / OUTCOMES, table)
    return table

"""Holds detected gait events against true ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.recording.files.table import open_table
from gait_analysis.recording.types import EVENT_COLUMNS

# A found event and a true one pair up within this time.
TOLERANCE_S = 0.1


def true_events_of(recording: Path) -> pd.DataFrame:
    """The `t,side,event` of a recording's `truth_events.csv`; no rows if it has none."""
    file = recording / "truth_events.csv"
    if not file.is_file():
        return pd.DataFrame(columns=EVENT_COLUMNS).astype({"t": float})
    table = open_table(file, with_column="event")
    times, (sides, events) = table.read([table.column("t")], [table.column("side"), table.column("event")])
    return pd.DataFrame({"t": times[:, 0], "side": sides, "event": events})


def paired_events(found: pd.DataFrame, true: pd.DataFrame) -> pd.DataFrame:
    """`true` with a column `error_s`: the detected time minus the true one, or NaN where the event was missed.

    Two events pair if they are of one side and kind, each is the other's nearest, and they are within 0.1 s.
    A detection of unknown side may pair with either side.
    """
    paired = true.assign(error_s=np.nan)
    for (side, event), group in true.groupby(["side", "event"]):
        same_side = found.side.isin([side, "unknown"]) | (side == "unknown")
        candidates = found.t[same_side & (found.event == event)].sort_values().to_numpy()
        if len(candidates):
            times = group.t.sort_values()
            nearest = _nearest(candidates, times.to_numpy())
            mutual = _nearest(times.to_numpy(), candidates[nearest]) == np.arange(len(times))
            errors = candidates[nearest] - times
            paired.loc[times.index, "error_s"] = errors.where(mutual & (errors.abs() <= TOLERANCE_S))
    return paired


def _nearest(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)

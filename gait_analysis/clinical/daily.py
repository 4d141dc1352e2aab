"""Walking in daily life, in the definitions of the Mobilise-D consortium as its library mobgap applies them."""

import math

import numpy as np
import pandas as pd

from gait_analysis.clinical.activities import WALKING_MODES, count_steps
from gait_analysis.conventions import SIDES, Array, Summary
from gait_analysis.core import modes
from gait_analysis.core.statistics import statistics_of
from gait_analysis.imu import WearableAnalysis

DAY_S = 86_400.0
WHOLE_DAY_H = 12.0  # A day enters the mean over days if it was recorded for longer than this.
_STRIDE_TIME_S = (0.2, 3.0)  # Mobilise-D counts only strides whose duration lies in this range.
_SHORTEST_STRIDE_M = 0.15  # It leaves out shorter strides than this too. One of unknown length counts.
_LONGEST_BREAK_S = 3.0  # A longer time between two counted strides ends a bout.
_FEWEST_STRIDES_A_SIDE = 3  # A bout needs this many strides of each side that is measured.
_LONGEST_SAMPLE_S = 1.0  # A longer time between two samples counts as not recorded.
_MEANS = {
    "speed_m_s": "speed_m_s",
    "cadence_steps_min": "cadence_steps_min",
    "stride_length_m": "length_m",
    "stride_time_s": "stride_time_s",
}
# Each class holds the bouts that last longer than its first time and at most its second [s]. Then come its statistics.
_CLASSES = {
    "bouts": (
        (0, math.inf),
        {"duration_s": "median p90 cv", "cadence_steps_min": "mean cv", "stride_time_s": "mean cv"},
    ),
    "bouts_10_to_30s": ((10, 30), {"speed_m_s": "mean", "stride_length_m": "mean"}),
    "bouts_over_10s": ((10, math.inf), {"speed_m_s": "p90"}),
    "bouts_over_30s": (
        (30, math.inf),
        {
            "speed_m_s": "mean p90 cv",
            "stride_length_m": "mean cv",
            "cadence_steps_min": "mean p90",
            "stride_time_s": "mean",
        },
    ),
    "bouts_over_60s": ((60, math.inf), {}),
}


def walking_bouts(analysis: WearableAnalysis) -> pd.DataFrame:
    """The rows of `walking_bouts.csv`: the runs of strides that Mobilise-D calls walking bouts.

    Returns:
        `t_start`, `t_end`, `duration_s`, the counts of `strides`, `steps` and `turns`, and the means over the strides
        `speed_m_s`, `cadence_steps_min`, `stride_length_m` and `stride_time_s`.
    """
    strides = analysis.strides
    counts = strides.stride_time_s.between(*_STRIDE_TIME_S) & strides["mode"].isin(WALKING_MODES)
    strides = strides[counts & ~(strides.length_m < _SHORTEST_STRIDE_M)].sort_values("t_start")
    # The analysis' own bouts end at the recording's gaps, across which no bout may reach.
    breaks = (strides.t_start - strides.t_end.cummax().shift() > _LONGEST_BREAK_S) | (strides.bout.diff() != 0)
    number = breaks.cumsum().to_numpy()
    means = {name: (column, "mean") for name, column in _MEANS.items()}
    edges = {"t_start": ("t_start", "min"), "t_end": ("t_end", "max"), "strides": ("t_end", "size")}
    bouts = strides.groupby(number).agg(**edges, **means)
    sides = [side for side in SIDES if (strides.side == side).any()]
    of_side = [(strides.side == side).groupby(number).sum() for side in sides] or [bouts.strides]
    bouts = bouts[np.min(of_side, axis=0) >= _FEWEST_STRIDES_A_SIDE].reset_index(drop=True)
    start, end = bouts.t_start.to_numpy(float), bouts.t_end.to_numpy(float)
    middles = np.sort((analysis.turns.t_start + analysis.turns.t_end).to_numpy(float) / 2)
    turns = middles.searchsorted(end) - middles.searchsorted(start)
    bouts = bouts.assign(duration_s=end - start, steps=count_steps(analysis, start, end), turns=turns)
    return bouts[["t_start", "t_end", "duration_s", "strides", "steps", "turns", *_MEANS]]


def aggregate_bouts(bouts: pd.DataFrame) -> Summary:
    """Mobilise-D's outcomes over some rows of `walking_bouts`, usually a day's. Each bout counts alike.

    Returns:
        The totals `walking_min`, `steps` and `turns`. For each class of duration its count, such as
        `bouts_over_30s_count`, and statistics such as `bouts_over_30s_p90_speed_m_s`. A `cv` is a ratio.
    """
    figures = {"walking_min": bouts.duration_s.sum() / 60, "steps": bouts.steps.sum(), "turns": bouts.turns.sum()}
    for name, ((shortest_s, longest_s), columns) in _CLASSES.items():
        own = bouts[bouts.duration_s.between(shortest_s, longest_s, inclusive="right")]
        figures[f"{name}_count"] = len(own)
        for column, wanted in columns.items():
            values = own[column].astype(float)
            found = {**statistics_of(values), "median": values.quantile(0.5), "p90": values.quantile(0.9)}
            figures |= {f"{name}_{statistic}_{column}": found[statistic] for statistic in wanted.split()}
    return figures


def daily_totals(bouts: pd.DataFrame, activities: pd.DataFrame, t: Array, time_of_day_s: float = 0.0) -> pd.DataFrame:
    """The rows of `days.csv`. A bout or an activity belongs to the day on which it starts.

    Args:
        bouts: From `walking_bouts`.
        activities: From `find_activities`.
        t: The times of a sensor's samples [s], increasing.
        time_of_day_s: The time from midnight to the first sample. With 0, days are 24 h from the start.

    Returns:
        For each `day` with samples, counted from 1: `recorded_h`, the outcomes of `aggregate_bouts`, and the `rises`.
    """

    def day_of(times: Array | pd.Series) -> Array:
        return (np.asarray(times, float) - t[0] + time_of_day_s).clip(0) // DAY_S

    days = day_of(t)
    firsts = np.flatnonzero(np.diff(days, prepend=-1))
    intervals = np.diff(t, append=t[-1])
    recorded_s = np.add.reduceat(intervals * (intervals < _LONGEST_SAMPLE_S), firsts)
    rises = day_of(activities.t_start[activities.activity == modes.SIT_TO_STAND])
    rows = [
        {"day": int(day) + 1, "recorded_h": seconds / 3600}
        | aggregate_bouts(bouts[day_of(bouts.t_start) == day])
        | {"rises": np.count_nonzero(rises == day)}
        for day, seconds in zip(days[firsts], recorded_s, strict=True)
    ]
    return pd.DataFrame(rows)


def describe_days(days: pd.DataFrame) -> Summary:
    """The summary's `daily`: the number of whole `days` in a table of `daily_totals`, and their mean outcomes."""
    whole = days[days.recorded_h > WHOLE_DAY_H]
    return {"daily": {"days": len(whole), **whole.drop(columns="day").mean().to_dict()}} if len(whole) else {}

"""The statistics of a stride table. They take any choice of its rows: one bout, one mode, or several trials pooled."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gait_analysis.conventions import SIDES, Summary
from gait_analysis.core.strides import CADENCE_AT_1_HZ, PERCENTAGES, SUPPORT_TIMES

PARAMETERS = (
    *("stride_time_s", "step_time_s", "stance_time_s", "swing_time_s", "double_support_s", "cadence_steps_min"),
    *("length_m", "step_length_m", "step_width_m", "speed_m_s", "clearance_m", "contact_angle_rad", "rise_m"),
    *SUPPORT_TIMES,
    *PERCENTAGES,
)
# The scatter of fewer strides is mostly chance, and is left empty.
_FEWEST_STRIDES_FOR_VARIABILITY = 4


class Statistics(TypedDict):
    """Mean, sample standard deviation, coefficient of variation sd / |mean|, and the number of values behind them."""

    mean: float
    sd: float
    cv: float
    count: int


def statistics_of(values: ArrayLike) -> Statistics:
    """The statistics of the finite values, in their unit. The mean needs one and the deviation two, or is NaN."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    mean = float(finite.mean()) if len(finite) else math.nan
    sd = float(finite.std(ddof=1)) if len(finite) > 1 else math.nan
    return Statistics(mean=mean, sd=sd, cv=sd / abs(mean) if mean else math.nan, count=len(finite))


def describe_strides(strides: pd.DataFrame, sides: Sequence[str] = SIDES, more: Sequence[str] = ()) -> Summary:
    """The entries that the summary of every walk has.

    Args:
        strides: The rows of a stride table that are to count. A column that it lacks is taken as not known.
        sides: The sides to list under `parameters`.
        more: Columns to list there besides `PARAMETERS`.

    Returns:
        Over both sides: `speed_m_s` as summed length over summed time, `cadence_steps_min` of the mean stride time,
        `stride_time_cv_percent` (from four strides on), and the means `stride_length_m`, `stance_percent`,
        `swing_percent` and `double_support_percent`. Under `parameters`, each side's `Statistics` of each column.
    """
    names = list(dict.fromkeys((*PARAMETERS, *more)))
    columns = dict(zip(names, strides.reindex(columns=names).to_numpy(float).T, strict=True))
    length_m, time_s = columns["length_m"], columns["stride_time_s"]
    measured, time = np.isfinite(length_m + time_s), statistics_of(time_s)
    rows = {side: (strides.side == side).to_numpy() for side in sides}
    return {
        "speed_m_s": float(length_m[measured].sum() / time_s[measured].sum()) if measured.any() else math.nan,
        "cadence_steps_min": CADENCE_AT_1_HZ / time["mean"],
        "stride_length_m": statistics_of(length_m)["mean"],
        "stride_time_cv_percent": 100 * time["cv"] if time["count"] >= _FEWEST_STRIDES_FOR_VARIABILITY else math.nan,
        **{name: statistics_of(columns[name])["mean"] for name in PERCENTAGES},
        "parameters": {
            side: {name: statistics_of(values[rows[side]]) for name, values in columns.items()} for side in sides
        },
    }

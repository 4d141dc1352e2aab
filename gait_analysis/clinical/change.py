"""Whether a person's gait differs between two visits by more than the error of its measurement.

The unit of replication is the walk, and not the stride: two walks differ by more than their strides' scatter implies.
With n₁ and n₂ walks, whose means scatter within the visits with the variance s² on d degrees of freedom, the error of
the difference is √(s̃² (1/n₁ + 1/n₂)), where

    s̃² = (d₀ s₀² + d s²) / (d₀ + d),    s₀² = (retest CV · mean)² + the error of a walk's mean from its own strides.

The ratio of difference and error has Student's distribution on d₀ + d degrees of freedom. This is a moderated t-test:
with one walk a visit it rests on the known retest error, and with many on the person's own. s̃ is never taken
to be less than s, since a patient may well vary more than the healthy adults whose retest error is known.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from gait_analysis.conventions import SIDES, Array, Summary
from gait_analysis.core.signals import mean_of
from gait_analysis.imu.bouts import FEWEST_STRIDES

# The level of every interval and test here, as clinical studies use it.
CONFIDENCE = 0.95
# Each measure's coefficient of variation between a healthy person's walks of one session, from benchmarks/clinic.py.
# It is the larger of those measured at the feet and at the waist. The Timed Up and Go was measured in a pocket.
RETEST_CV = {
    "speed_m_s": 0.053,
    "cadence_steps_min": 0.026,
    "stride_length_m": 0.051,
    "stance_percent": 0.015,
    "double_support_percent": 0.1,
    "step_time_s": 0.044,
    "swing_time_s": 0.052,
    "tsi": 0.029,
    "tug_time_s": 0.052,
}
# The retest error has this many degrees of freedom, so it weighs as much as five of the person's own walks.
_RETEST_DEGREES = 4.0
_HIGHEST_CORRELATION = 0.9  # A correlation between successive strides is taken to be at most this.
_OF_BOTH_SIDES = ("speed_m_s", "cadence_steps_min", "stride_length_m", "stance_percent", "double_support_percent")
_OF_EACH_SIDE = ("step_time_s", "swing_time_s", "step_length_m")
_TEST_RESULTS = {"tug": "time_s", "5sts": "time_s", "10mwt": "speed_m_s", "6mwt": "distance_m"}
_COLUMNS = "measure before after difference low high detectable p p_holm exceeds_error walks_before walks_after"
Measures = Mapping[str, Array]


def counted_strides(strides: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    """The strides behind the `summary`'s means: the steady ones of its mode, or all of that mode if few are steady."""
    if "mode" in summary:
        strides = strides[strides["mode"] == summary["mode"]]
    return strides[strides.steady] if strides.steady.sum() >= FEWEST_STRIDES else strides


def walk_measures(strides: pd.DataFrame, summary: Summary) -> dict[str, Array]:
    """What is compared of one recording or trial: each measure's values, stride by stride or as one figure.

    Args:
        strides: Its stride table.
        summary: Its summary, with a test's figures and the curves' `peaks` if it has any.
    """
    strides = counted_strides(strides, summary).rename(columns={"length_m": "stride_length_m"}).sort_values("t_end")
    measures = {}
    if test := summary.get("test"):
        measures[f"{test}_{_TEST_RESULTS[test]}"] = summary.get(f"test_{_TEST_RESULTS[test]}", math.nan)
    measures |= {name: strides[name] if strides[name].notna().any() else summary[name] for name in _OF_BOTH_SIDES}
    measures |= {name: summary[name] for name in ("tsi", "ssi")}
    for side in SIDES:
        measures |= {f"{side}_{name}": strides[name][strides.side == side] for name in _OF_EACH_SIDE}
        peaks = summary.get("peaks", {}).get(side, {})
        measures |= {f"{side}_{name}": value for name, value in peaks.items() if name.endswith("_range_rad")}
    arrays = {name: np.atleast_1d(np.asarray(values, float)) for name, values in measures.items()}
    return {name: values[np.isfinite(values)] for name, values in arrays.items() if np.isfinite(values).any()}


def compare_visits(before: Sequence[Measures], after: Sequence[Measures]) -> pd.DataFrame:
    """The rows of `change.csv`: one for each measure that both visits have. Each visit is its walks' `walk_measures`.

    Returns:
        The `measure`; the means of the walks `before` and `after`; their `difference` with its 95 % interval from
        `low` to `high`; the smallest `detectable` difference, which is half of that interval; `p`; `p_holm`, which
        allows for the number of measures; whether the difference `exceeds_error`; and the walks counted. A measure
        with no known retest error has no interval unless a visit has two walks.
    """
    rows = []
    for name in dict.fromkeys(name for walk in before for name in walk):
        visits = [[walk[name] for walk in visit if name in walk] for visit in (before, after)]
        if all(visits):
            first, second = (mean_of(np.array([walk.mean() for walk in visit])) for visit in visits)
            error, degrees = _error(name, visits)
            change, reach = second - first, error * stats.t.ppf((1 + CONFIDENCE) / 2, degrees)
            p = 2 * stats.t.sf(abs(change) / error, degrees)
            interval = change, change - reach, change + reach, reach
            rows.append((name, first, second, *interval, p, math.nan, None, *map(len, visits)))
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    ranked = table.p.dropna().sort_values().astype(float)
    table["p_holm"] = (ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1)
    return table.assign(exceeds_error=(table.p < 1 - CONFIDENCE).astype("boolean").where(table.p.notna()))


def verdict(changes: pd.DataFrame) -> str:
    """How many measures in a table of `compare_visits` changed, allowing for their number, such as "2 of 9"."""
    return f"{(changes.p_holm < 1 - CONFIDENCE).sum()} of {changes.p_holm.count()} measures"


def _error(name: str, visits: Sequence[Sequence[Array]]) -> tuple[float, float]:
    """The standard error of the difference between two visits' means, and its degrees of freedom; NaN if unknown."""
    means = [np.array([walk.mean() for walk in visit]) for visit in visits]
    squares = sum(((own - own.mean()) ** 2).sum() for own in means)
    degrees = float(sum(len(own) - 1 for own in means))
    retest_cv = RETEST_CV.get(name.removeprefix("left_").removeprefix("right_").removeprefix("10mwt_"))
    own_error = _error_of(squares, degrees, means)
    if retest_cv:
        of_strides = np.mean([_variance_of_mean(walk) for visit in visits for walk in visit])
        squares += _RETEST_DEGREES * ((retest_cv * np.concatenate(means).mean()) ** 2 + of_strides)
        degrees += _RETEST_DEGREES
    return float(np.fmax(own_error, _error_of(squares, degrees, means))), degrees


def _error_of(squares: float, degrees: float, means: Sequence[Array]) -> float:
    return math.sqrt(squares / degrees * sum(1 / len(own) for own in means)) if squares else math.nan


def _variance_of_mean(values: Array) -> float:
    """Strides resemble their neighbours. With a lag-1 correlation r, n of them are worth n (1 − r) / (1 + r)."""
    deviations = values - values.mean()
    if not (squares := deviations @ deviations):
        return 0.0
    r = np.clip(deviations[1:] @ deviations[:-1] / squares, 0, _HIGHEST_CORRELATION)
    return squares / (len(values) - 1) / max(len(values) * (1 - r) / (1 + r), 1)

"""Confidence intervals over strides, by the jackknife."""

import math
from collections.abc import Callable
from typing import TypedDict

import numpy as np

from gait_analysis.conventions import Array

# The jackknife gives no interval from fewer strides.
FEWEST_STRIDES = 3


class Estimate(TypedDict):
    """A value, its 95 % interval, and the strides behind it. The interval is NaN with fewer than three."""

    value: float
    low: float
    high: float
    strides: int


def student_quantile(freedom: int) -> float:
    """The 97.5 % quantile of Student's t by the Cornish-Fisher series: within 1 % from two degrees of freedom on.

    Importing SciPy's would hold up the node, and add a tenth to the time of a report.
    """
    return float(np.polyval([1.58953, 2.55585, 2.82250, 2.37227, 1.95996], 1 / freedom))


def jackknife(
    statistic: Callable[..., Array], *samples: Array, within: tuple[float, float] = (-math.inf, math.inf)
) -> Estimate:
    """`statistic` of the samples' means, with an interval from leaving out one stride at a time.

    The standard error is √((n − 1) / n · Σ (θᵢ − θ̄)²), and the interval Student's. Strides count as independent.

    Args:
        statistic: Takes one mean for each sample, and must accept a further leading axis.
        samples: One row for each stride, so that values of the same stride leave together. NaN rows are absent.
        within: The range to which the interval is cut.
    """
    present = [np.asarray(np.isfinite(sample).all(axis=tuple(range(1, sample.ndim)))) for sample in samples]
    count = min(int(rows.sum()) for rows in present)
    if not count:
        return Estimate(value=math.nan, low=math.nan, high=math.nan, strides=0)
    value = float(statistic(*(sample[rows].mean(axis=0) for sample, rows in zip(samples, present, strict=True))))
    reach = math.nan
    if count >= FEWEST_STRIDES:
        used, without = np.logical_or.reduce(present), []
        for sample, rows in zip(samples, present, strict=True):
            own = rows[used].reshape(-1, *[1] * (sample.ndim - 1))
            values = np.where(own, sample[used], 0.0)
            without.append((values.sum(axis=0) - values) / (own.sum() - own))
        error = math.sqrt((used.sum() - 1) * np.var(statistic(*without)))
        reach = student_quantile(count - 1) * error
    low, high = np.clip([value - reach, value + reach], *within).tolist()
    return Estimate(value=value, low=low, high=high, strides=count)

"""Confidence intervals over strides, by the jackknife."""

import math
from collections.abc import Callable
from typing import TypedDict

import numpy as np

from gait_analysis.conventions import Array

CONFIDENCE = 0.95
FEWEST_STRIDES = 3


class Estimate(TypedDict):
    """A value, its 95 % interval, and the strides behind it. The interval is NaN with fewer than three."""

    value: float
    low: float
    high: float
    strides: int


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
        from scipy.special import stdtrit

        used, without = np.logical_or.reduce(present), []
        for sample, rows in zip(samples, present, strict=True):
            own = rows[used].reshape(-1, *[1] * (sample.ndim - 1))
            values = np.where(own, sample[used], 0.0)
            without.append((values.sum(axis=0) - values) / (own.sum() - own))
        error = math.sqrt((used.sum() - 1) * np.var(statistic(*without)))
        reach = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    low, high = np.clip([value - reach, value + reach], *within).tolist()
    return Estimate(value=value, low=low, high=high, strides=count)

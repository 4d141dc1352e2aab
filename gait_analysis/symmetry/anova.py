"""Repeated-measures analysis of variance for one or two factors, with Tukey's comparisons.

statsmodels gives each effect's F. The sphericity correction comes from the covariance S of the effect's k orthonormal
contrasts: Greenhouse and Geisser's ε = (tr S)² / (k tr S²), and Mauchly's W = det S / (tr S / k)^k.
"""

import itertools
import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd
from scipy import linalg, stats

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput, NotReached

_CONFIDENCE = 0.95
ROUNDING = 1e-24  # An error below this share of the values' squares is rounding, and any ratio would be an accident.


def repeated_anova(values: Array, factors: Sequence[str]) -> pd.DataFrame:
    """A row for each main effect and the interaction.

    Args:
        values: One axis of subjects, then one axis of levels for each of `factors`.

    Returns:
        `effect`, `ss`, `df`, `ms`, `error_df`, `error_ms`, `f`, `p`, `epsilon`, `p_corrected`, `p_sphericity`,
        `partial_eta_squared` and `generalized_eta_squared`. F and p are NaN where subjects do not differ in an effect.
    """
    if values.ndim != len(factors) + 1 or min(values.shape) < 2 or not np.isfinite(values).all():
        raise BadInput(
            "an analysis of variance needs two or more subjects, each with two or more levels of each factor"
        )
    subjects, axes = len(values), range(len(factors))
    ratios = _f_ratios(values)
    unexplained = float(np.sum((values - values.mean(axis=0)) ** 2))
    rows = []
    for effect in (chosen for size in axes for chosen in itertools.combinations(axes, size + 1)):
        scores = values.reshape(subjects, -1) @ _contrasts(values.shape[1:], effect)
        df, covariance = scores.shape[1], np.atleast_2d(np.cov(scores.T))
        ss, error_ss, error_df = (
            subjects * np.sum(scores.mean(axis=0) ** 2),
            (subjects - 1) * covariance.trace(),
            df * (subjects - 1),
        )
        varies = error_ss > ROUNDING * np.sum(values**2)
        f = ratios[":".join(f"factor{axis}" for axis in effect)] if varies else math.nan
        epsilon = covariance.trace() ** 2 / (df * np.sum(covariance**2)) if varies else math.nan
        rows.append(
            {
                "effect": " × ".join(factors[axis] for axis in effect),
                **f_test(ss, df, error_ss, error_df, f, epsilon),
                "p_sphericity": _mauchly(covariance, subjects) if varies else math.nan,
                "partial_eta_squared": ss / (ss + error_ss) if varies else math.nan,
                "generalized_eta_squared": ss / (ss + unexplained) if varies else math.nan,
            }
        )
    return pd.DataFrame(rows)


def f_test(ss: float, df: int, error_ss: float, error_df: int, f: float, epsilon: float) -> dict[str, float]:
    """An effect's columns from `ss` to `p_corrected`. `epsilon` scales both degrees of freedom for the last."""
    return {
        "ss": ss,
        "df": df,
        "ms": ss / df,
        "error_df": error_df,
        "error_ms": error_ss / error_df,
        "f": f,
        "p": stats.f.sf(f, df, error_df),
        "epsilon": epsilon,
        "p_corrected": stats.f.sf(f, epsilon * df, epsilon * error_df),
    }


def tukey(values: Array, levels: Sequence[str]) -> pd.DataFrame:
    """Every pair of levels of `values`, shape (subjects, levels), against the subject × level error.

    Returns:
        `first`, `second`, their `difference`, the honest significant difference `hsd` at 5 %, `p`, and Cohen's `dz`.
    """
    subjects, count = values.shape
    (effect,) = repeated_anova(values, ["level"]).itertuples()
    error = math.sqrt(effect.error_ms / subjects) if effect.f >= 0 else math.nan
    spread = stats.studentized_range(count, effect.error_df)
    hsd, rows = error * spread.ppf(_CONFIDENCE), []
    for first, second in itertools.combinations(range(count), 2):
        changes = values[:, first] - values[:, second]
        mean, deviation = changes.mean(), changes.std(ddof=1) or math.nan
        rows.append((levels[first], levels[second], mean, hsd, spread.sf(abs(mean) / error), mean / deviation))
    return pd.DataFrame(rows, columns=["first", "second", "difference", "hsd", "p", "dz"])


def _f_ratios(values: Array) -> pd.Series:
    try:
        from statsmodels.stats.anova import AnovaRM
    except ImportError as error:
        raise NotReached('the analysis needs statsmodels: run pip install ".[study]" in the checkout') from error
    # Plain names and numbered levels, since statsmodels evaluates them as a formula.
    names = [f"factor{axis}" for axis in range(values.ndim - 1)]
    cells = pd.MultiIndex.from_product(list(map(range, values.shape)), names=["subject", *names]).to_frame(index=False)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (
            AnovaRM(cells.assign(value=(values - values.mean()).ravel()), "value", "subject", names)
            .fit()
            .anova_table["F Value"]
        )


def _contrasts(shape: Sequence[int], effect: Sequence[int]) -> Array:
    parts = [linalg.helmert(n).T if axis in effect else np.full((n, 1), n**-0.5) for axis, n in enumerate(shape)]
    return reduce(np.kron, parts)


def _mauchly(covariance: Array, subjects: int) -> float:
    """The p of Mauchly's test by its χ² approximation; NaN for two levels, or too few subjects."""
    k = len(covariance)
    if k < 2 or subjects <= k or (w := np.linalg.det(covariance / (covariance.trace() / k))) <= 0:
        return math.nan
    statistic = -(subjects - 1 - (2 * k * k + k + 2) / (6 * k)) * math.log(w)
    return float(stats.chi2.sf(statistic, k * (k + 1) // 2 - 1))

"""Analysis of variance with groups of different subjects, alone or crossed with a repeated measure.

Each subject's repeated measures are reduced to their mean and to their orthonormal contrasts. Each of the two is
regressed on the groups, coded to sum to zero, and a term's sum of squares is what the residual gains without it. These
are the sums of type III, which weigh groups of unequal size alike.
"""

import itertools
import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd
from scipy import linalg, stats

from gait_analysis.conventions import Array
from gait_analysis.symmetry.anova import ROUNDING, f_test

_CONFIDENCE = 0.95


def group_anova(values: Array, factors: Sequence[str], groups: Sequence[str]) -> pd.DataFrame:
    """A row for each main effect and the interaction, with the columns of `repeated_anova`.

    Args:
        values: One axis of subjects, then one for each of `factors`. NaN in the groups to which they do not belong.
        factors: One or two names.
        groups: Those of the names of which each subject has one level.
    """
    axes = {name: axis for axis, name in enumerate(factors, 1)}
    between, within = ([name for name in factors if (name in groups) == grouped] for grouped in (True, False))
    measured = np.isfinite(values)
    repeats, cell = values[measured].reshape(len(values), -1), np.argwhere(measured)[:: measured[0].sum()]
    codes = {name: linalg.helmert(values.shape[axes[name]]).T[cell[:, axes[name]]] for name in between}
    terms = [chosen for size in range(len(between) + 1) for chosen in itertools.combinations(between, size)]
    constant: Array = np.ones((len(values), 1))
    design = {term: reduce(_crossed, (codes[name] for name in term), constant) for term in terms}
    strata: dict[tuple[str, ...], Array] = {(): repeats.sum(axis=1, keepdims=True) / math.sqrt(repeats.shape[1])}
    strata |= {(name,): repeats @ linalg.helmert(repeats.shape[1]).T for name in within}

    def residual(scores: Array, without: tuple[str, ...] | None = None) -> Array:
        kept = np.hstack([columns for term, columns in design.items() if term != without])
        return scores - kept @ np.linalg.lstsq(kept, scores, rcond=None)[0]

    unexplained, rows = np.sum(residual(repeats) ** 2), []
    for repeated, scores in strata.items():
        error, width = residual(scores).T @ residual(scores), scores.shape[1]
        error_ss, error_df = error.trace(), width * (len(values) - sum(one.shape[1] for one in design.values()))
        varies = 1.0 if error_ss > ROUNDING * np.sum(repeats**2) else math.nan
        epsilon = error_ss**2 / (varies * width * np.sum(error**2))
        for term in terms[not repeated :]:
            ss, df = np.sum(residual(scores, term) ** 2) - error_ss, width * design[term].shape[1]
            f = ss / df / (varies * error_ss / error_df)
            rows.append(
                {
                    "effect": " × ".join(sorted(term + repeated, key=factors.index)),
                    **f_test(ss, df, error_ss, error_df, f, epsilon),
                    "p_sphericity": math.nan,
                    "partial_eta_squared": ss / (ss + varies * error_ss),
                    "generalized_eta_squared": ss / (ss + varies * unexplained),
                }
            )
    return pd.DataFrame(rows)


def games_howell(values: Array, levels: Sequence[str]) -> pd.DataFrame:
    """Every pair of groups: Tukey's test with each pair's own variances, and Welch's degrees of freedom.

    Args:
        values: Shape (subjects, groups), with NaN in the groups to which a subject does not belong.
        levels: The groups' names.

    Returns:
        `first`, `second`, their `difference`, the honest significant difference `hsd` at 5 %, `p`, and Cohen's `d`.
    """
    means, variances = np.nanmean(values, axis=0), np.nanvar(values, axis=0, ddof=1)
    counts, rows = np.isfinite(values).sum(axis=0), []
    for first, second in itertools.combinations(range(len(levels)), 2):
        pair, difference = [first, second], means[first] - means[second]
        parts = variances[pair] / counts[pair] if variances[pair].any() else np.full(2, np.nan)
        spread = stats.studentized_range(len(levels), parts.sum() ** 2 / np.sum(parts**2 / (counts[pair] - 1)))
        error, pooled = math.sqrt(parts.sum() / 2), np.average(parts * counts[pair], weights=counts[pair] - 1)
        tests = error * spread.ppf(_CONFIDENCE), spread.sf(abs(difference) / error), difference / math.sqrt(pooled)
        rows.append((levels[first], levels[second], difference, *tests))
    return pd.DataFrame(rows, columns=["first", "second", "difference", "hsd", "p", "d"])


def _crossed(first: Array, second: Array) -> Array:
    """The columns of an interaction: each of the `first` times each of the `second`."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)

"""The linear model that every network is held against: ridge regression on the recent past of the same inputs."""

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg.features import delayed

# The linear model sees as much of the past as the networks do.
PAST_S = 0.6
# It sees that past at this many instants, 30 ms apart.
_TAPS = 21
# The ridge penalties, among which the validation part chooses.
_PENALTIES = np.logspace(-5, 1, 13)
# The delayed inputs are built for this many rows at a time, to bound the memory.
_ROWS_AT_ONCE = 5000


def baseline_lags(step_hz: float) -> NDArray[np.integer]:
    """The steps back, spread evenly over `PAST_S`, at which the linear model sees its inputs."""
    return np.unique(np.rint(np.linspace(0, PAST_S * step_hz, _TAPS)).astype(int))


def fit_baseline(
    features: list[Array], fitting: list[Array], validation: list[Array], lags: NDArray[np.integer]
) -> tuple[Array, Array]:
    """Coefficients from the fitting part alone and from both parts, with the penalty that validates best.

    `fitting` and `validation` hold each trial's angles, with NaN outside that part.
    """
    gram, cross = _products(features, fitting, lags)
    held_gram, held_cross = _products(features, validation, lags)
    candidates = [_solve(gram, cross, penalty) for penalty in _PENALTIES]
    # The squared error on the validation part, without the term YᵀY that all candidates share.
    best = int(np.argmin([np.sum(one * (held_gram @ one - 2 * held_cross)) for one in candidates]))
    return candidates[best], _solve(gram + held_gram, cross + held_cross, _PENALTIES[best])


def _products(features: list[Array], angles: list[Array], lags: NDArray[np.integer]) -> tuple[Array, Array]:
    """XᵀX and XᵀY, summed in pieces so that a long recording needs little memory."""
    size = len(lags) * features[0].shape[1] + 1
    gram, cross = np.zeros((size, size)), np.zeros((size, angles[0].shape[1]))
    for inputs, targets in zip(features, angles, strict=True):
        for start in range(0, len(inputs), _ROWS_AT_ONCE):
            wanted = targets[start : start + _ROWS_AT_ONCE]
            known = np.isfinite(wanted).all(axis=1)
            past = delayed(inputs[: start + len(wanted)], lags, start)[known]
            rows = np.column_stack([past, np.ones(len(past))])
            gram += rows.T @ rows
            cross += rows.T @ wanted[known]
    return gram, cross


def _solve(gram: Array, cross: Array, penalty: float) -> Array:
    # The last diagonal entry counts the rows. It belongs to the offset, which is not penalised.
    return np.linalg.solve(gram + np.diag(np.append(np.full(len(gram) - 1, penalty * gram[-1, -1]), 0)), cross)

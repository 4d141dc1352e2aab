"""Muscle synergies by non-negative matrix factorisation (NMF, NNMF): envelopes M ≈ activations H · weights W.

Source: Menegazzi and Floris, section 8.2, with their rule of R² ≥ 0.9. They start with multiplicative updates and
finish by alternating least squares; here hierarchical alternating least squares (HALS) does both.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput, require_range

RULES = ("threshold", "linear")
MOST_SYNERGIES = 24
"""The search for their number ends here, far beyond what walking needs."""
_MOST_ROWS = 5000
"""The weights are fitted on a random sample of this many rows, to bound the time."""
_STARTS = 5
"""The factorisation has local minima, so it is begun at this many random places."""
_MOST_SWEEPS = 500
"""It ends after this many sweeps in any case."""
_SETTLED_R2 = 2e-6
"""It has converged once a sweep gains less than this."""
_STRAIGHT_MSE = 1e-4
"""The linear rule takes the curve of R² for straight below this mean squared error, as musclesyneRgies does."""
_TINY = 1e-12
"""This keeps a factor from reaching zero, where it would stay."""
_LIVE_STEPS = 20
"""Projected gradient steps for a live sample, which must be quick."""
_OFFLINE_STEPS = 300
"""Projected gradient steps for a stored result."""
# Nearly parallel synergies would blow the starting solution up, so singular values below this share are dropped.
_SMALLEST_SINGULAR_VALUE = 1e-3


@dataclass(frozen=True)
class Synergies:
    """A factorisation, and what other numbers of synergies would explain.

    Attributes:
        weights: Each muscle's share in each synergy, shape (count, muscles). A row has length 1.
        activations: Shape (n, count), in the envelopes' unit.
        r2_by_count: R² with 1, 2, … synergies.
        counts: The number of synergies that each rule chooses.
    """

    weights: Array
    activations: Array
    r2_by_count: Array
    counts: dict[str, int]

    @property
    def count(self) -> int:
        """The number of synergies."""
        return len(self.weights)

    @property
    def r2(self) -> float:
        """The share of the variance that they explain."""
        return float(self.r2_by_count[self.count - 1])


def extract_synergies(
    envelopes: ArrayLike, count: int | None = None, *, rule: str = "threshold", r2: float = 0.9
) -> Synergies:
    """Factorise envelopes of shape (n, muscles), which should have comparable scales. Equal input gives equal output.

    R² = 1 − Σ(M − H W)² / Σ(M − mean M)², over all muscles together.

    Args:
        envelopes: Values below 0 count as 0.
        count: The number of synergies. Without it, `rule` chooses.
        rule: `threshold` takes the fewest that reach `r2`. `linear` takes the number from which on R² grows in a
            straight line, with a mean squared error under 10⁻⁴, up to ¾ of the muscles (as in musclesyneRgies).
        r2: For the rule `threshold`.

    Returns:
        Weights of length 1, activations in the envelopes' unit, and R² for each number of synergies.

    Raises:
        BadInput: There are under two muscles or fewer samples than muscles, the envelopes have a gap or are constant,
            or a setting is out of range.
    """
    data = np.maximum(np.asarray(envelopes, float), 0)
    if data.ndim != 2 or data.shape[1] < 2 or len(data) < data.shape[1] or not np.isfinite(data).all():
        raise BadInput("synergies need two or more muscles, at least as many samples, and no gaps")
    if rule not in RULES:
        raise BadInput(f"the rule must be {' or '.join(RULES)}, not {rule!r}")
    most = min(data.shape[1], MOST_SYNERGIES)
    require_range("the number of synergies", 1 if count is None else count, 1, most)
    require_range("R²", r2, 0, 1)
    rng = np.random.default_rng(0)
    sample = data if len(data) <= _MOST_ROWS else rng.choice(data, _MOST_ROWS, replace=False)
    if not np.ptp(sample, axis=0).any():
        raise BadInput("the envelopes are constant")
    fits = [factorize(sample, rank, rng) for rank in range(1, most + 1)]
    curve = np.array([fit for _, fit in fits])
    counts = {
        "threshold": min(int(np.argmax(np.append(curve, 1) >= r2)) + 1, most),
        "linear": _straight_from(curve[: data.shape[1] - round(data.shape[1] / 4)]),
    }
    weights = fits[(count or counts[rule]) - 1][0]
    return Synergies(weights, Projection(weights, steps=_OFFLINE_STEPS).activations(data), curve, counts)


def factorize(data: Array, rank: int, rng: np.random.Generator) -> tuple[Array, float]:
    """The weights and R² of the best of several starts, by hierarchical alternating least squares.

    All starts advance together, along the first axis.
    """
    signals = np.ascontiguousarray(data.T / data.max())
    energy, total_squares = np.sum(signals**2), np.sum((signals - signals.mean()) ** 2)
    weights = rng.random((_STARTS, rank, len(signals)))
    activations = np.zeros((_STARTS, rank, len(data)))
    fit = np.full(_STARTS, -np.inf)
    for _ in range(_MOST_SWEEPS):
        weights /= np.linalg.norm(weights, axis=2, keepdims=True)
        _sweep(activations, weights @ weights.swapaxes(1, 2), weights @ signals)
        gram, cross = activations @ activations.swapaxes(1, 2), activations @ signals.T
        _sweep(weights, gram, cross)
        previous, fit = fit, 1 - (energy + np.sum(weights * (gram @ weights - 2 * cross), axis=(1, 2))) / total_squares
        if fit.max() - previous.max() < _SETTLED_R2:
            break
    best = weights[fit.argmax()]
    return best / np.linalg.norm(best, axis=1, keepdims=True), float(fit.max())


class Projection:
    """Non-negative least-squares activations for fixed weights, each sample on its own and in a fixed time."""

    def __init__(self, weights: Array, steps: int = _LIVE_STEPS) -> None:
        gram = weights @ weights.T
        step_size = 1 / np.linalg.norm(gram, 2)
        self._start, self._steps = np.linalg.pinv(weights, rcond=_SMALLEST_SINGULAR_VALUE), steps
        self._keep, self._pull = np.eye(len(gram)) - step_size * gram, step_size * weights.T

    def activations(self, envelopes: Array) -> Array:
        """Projected gradient descent, from the clipped unconstrained solution."""
        result, pull = np.maximum(envelopes @ self._start, 0), envelopes @ self._pull
        for _ in range(self._steps):
            result = np.maximum(result @ self._keep + pull, 0)
        return result


def _sweep(factor: Array, gram: Array, cross: Array) -> None:
    """Replace each row of `factor` in turn by its best non-negative value."""
    for row in range(factor.shape[1]):
        residual = cross[:, row] - (gram[:, row, None] @ factor)[:, 0]
        factor[:, row] = np.maximum(factor[:, row] + residual / (gram[:, row, row, None] + _TINY), _TINY)


def _straight_from(curve: Array) -> int:
    for first in range(len(curve) - 2):
        counts, rest = np.arange(first, len(curve)), curve[first:]
        if np.mean((np.polyval(np.polyfit(counts, rest, 1), counts) - rest) ** 2) <= _STRAIGHT_MSE:
            return first + 1
    return max(len(curve) - 1, 1)

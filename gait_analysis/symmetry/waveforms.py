"""Symmetry of whole curves. A cycle is the last axis, and its last point is the next cycle's first."""

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput


def cross_correlation(right: ArrayLike, left: ArrayLike, *, centred: bool = False) -> tuple[Array, Array]:
    """The magnitude and phase symmetry of two curves, each on its own side's cycle.

    The magnitude is the largest ρ(m) = Σ l[n] r[n + m] / √(Σ l² Σ r²) over all circular shifts m; 1 means one shape,
    whatever the size. The phase is that shift as a share of the cycle, from −0.5 to 0.5, positive if the right side
    is later. Means stay in, as in Ochoa-Diaz (2015); `centred` removes them, which makes ρ Pearson's coefficient.
    """
    r, el = _one_period(right), _one_period(left)
    if r.shape[-1] != el.shape[-1]:
        raise BadInput("the two cycles must have the same number of points")
    if centred:
        r, el = r - r.mean(axis=-1, keepdims=True), el - el.mean(axis=-1, keepdims=True)
    points = r.shape[-1]
    energy = np.sqrt(np.sum(r**2, axis=-1) * np.sum(el**2, axis=-1))[..., None]
    rho = np.fft.irfft(np.fft.rfft(r) * np.fft.rfft(el).conj(), points) / np.where(energy > 0, energy, np.nan)
    lag = rho.argmax(axis=-1)
    before, peak, after = (np.take_along_axis(rho, (lag[..., None] + i) % points, -1)[..., 0] for i in (-1, 0, 1))
    # The parabola through the three highest points puts the peak between them.
    fraction = (after - before) / (2 * np.maximum(2 * peak - before - after, 1e-12))
    return np.minimum(peak, 1.0), ((lag + fraction) / points + 0.5) % 1 - 0.5


def even_harmonic_index(stride: ArrayLike) -> Array:
    """Σ |a_k|² over even k, divided by the sum over all k ≥ 1, for the COM's height during one stride.

    Two equal steps have only even harmonics, and give 1. A net rise over the stride is removed first.
    """
    height = np.asarray(stride, float)
    level = _one_period(height) - np.linspace(height[..., 0], height[..., -1], height.shape[-1], axis=-1)[..., :-1]
    energy = np.abs(np.fft.rfft(level)[..., 1:]) ** 2
    total = energy.sum(axis=-1)
    return energy[..., 1::2].sum(axis=-1) / np.where(total > 1e-24, total, np.nan)


def _one_period(cycle: ArrayLike) -> Array:
    values = np.asarray(cycle, float)
    if not values.ndim or values.shape[-1] < 5:
        raise BadInput("a cycle needs five or more points")
    return values[..., :-1]

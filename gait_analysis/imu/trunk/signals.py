"""Filters on the even grid that the trunk's estimators share. NumPy only, so that a node starts quickly."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array

RATE_HZ = 100.0
Indices = NDArray[np.intp]


@cache
def _gaussian(sigma: float) -> Array:
    reach = max(1, round(3.5 * sigma))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return weights / weights.sum()


def smooth(values: Array, sigma_s: float, rate_hz: float = RATE_HZ) -> Array:
    """A Gaussian mean along the first axis, without delay. Near the ends it weighs only the samples that exist."""
    weights = _gaussian(sigma_s * rate_hz)
    kept = slice(len(weights) // 2, len(weights) // 2 + len(values))
    covered = np.convolve(np.ones(len(values)), weights)[kept]
    if values.ndim == 1:
        return np.convolve(values, weights)[kept] / covered
    return np.column_stack([np.convolve(column, weights)[kept] / covered for column in values.T])


def peaks(values: Array) -> Indices:
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def windows(values: Array, centres: Indices, before_s: float, after_s: float) -> Array:
    """The samples round each centre, shape (centres, window, ...). The first and last sample repeat past the ends."""
    offsets = np.arange(-round(before_s * RATE_HZ), round(after_s * RATE_HZ) + 1)
    return values[np.clip(centres[:, None] + offsets, 0, len(values) - 1)]


def unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)

"""Filters on the even grid that the trunk's estimators share. NumPy only, so that a node starts quickly."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gait_analysis.conventions import Array

RATE_HZ = 100.0
Indices = NDArray[np.intp]
_BLOCK = 64


@cache
def _gaussian(sigma: float) -> Array:
    """The matrix that takes a block of samples, with the filter's reach on both sides, to the block's means."""
    reach = max(1, round(3.5 * sigma))
    distance = np.subtract.outer(np.arange(-reach, _BLOCK + reach), np.arange(_BLOCK))
    weights = np.exp(-0.5 * (distance / sigma) ** 2) * (np.abs(distance) <= reach)
    return weights / weights.sum(axis=0)


def smooth(values: Array, sigma_s: float, rate_hz: float = RATE_HZ) -> Array:
    """A Gaussian mean along the first axis, without delay. Near the ends it weighs only the samples that exist.

    As a product of matrices it is faster than `numpy.convolve`.
    """
    matrix, count = _gaussian(sigma_s * rate_hz), len(values)
    reach, columns = (len(matrix) - _BLOCK) // 2, values.reshape(count, -1).T
    padded = np.zeros((len(columns), count + len(matrix)))
    padded[:, reach : reach + count] = columns
    blocks = np.ascontiguousarray(sliding_window_view(padded, len(matrix), axis=1)[:, ::_BLOCK])
    means = (blocks @ matrix).reshape(len(columns), -1)[:, :count]
    missing = np.cumsum(matrix[:reach, 0])[::-1][:count]
    covered = np.ones(count)
    covered[: len(missing)] -= missing
    covered[::-1][: len(missing)] -= missing
    return (means / covered).T.reshape(values.shape)


def peaks(values: Array) -> Indices:
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def windows(values: Array, centres: Indices, before_s: float, after_s: float) -> Array:
    """The samples round each centre, shape (centres, window, ...). The first and last sample repeat past the ends."""
    offsets = np.arange(-round(before_s * RATE_HZ), round(after_s * RATE_HZ) + 1)
    return values[np.clip(centres[:, None] + offsets, 0, len(values) - 1)]


def window_means(values: Array, centres: Indices, before_s: float, after_s: float) -> Array:
    """The mean of each of `windows`, in a time that does not grow with their length."""
    before, after = round(before_s * RATE_HZ), round(after_s * RATE_HZ)
    margin = abs(before) + abs(after) + 1
    sums = np.concatenate([values[[0] * margin], values, values[[-1] * margin]]).cumsum(axis=0)
    return (sums[centres + margin + after] - sums[centres + margin - before - 1]) / (before + after + 1)


def unit(vectors: Array) -> Array:
    return vectors / (np.sqrt(dot(vectors, vectors)) + 1e-12)[..., None]


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)

"""Windows round chosen samples of a signal on the even grid of `RATE_HZ`, to which the estimators resample."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Indices

RATE_HZ = 100.0


def windows(values: Array, centres: Indices, before_s: float, after_s: float) -> Array:
    """The samples round each centre, shape (centres, window, ...). The first and last sample repeat past the ends.

    `centres` are indices into `values`, and a window runs from `before_s` ahead of one to `after_s` past it.
    """
    offsets = np.arange(-round(before_s * RATE_HZ), round(after_s * RATE_HZ) + 1)
    return values[np.clip(centres[:, None] + offsets, 0, len(values) - 1)]


def window_means(values: Array, centres: Indices, *reaches_s: tuple[float, float]) -> list[Array]:
    """The means of `windows` round the `centres` of `values`, in a time that does not grow with their length.

    There is one array for each of the `reaches_s`, which are pairs of the `before_s` and `after_s` of `windows`.
    """
    reaches = [(round(before_s * RATE_HZ), round(after_s * RATE_HZ)) for before_s, after_s in reaches_s]
    margin = max(abs(before) + abs(after) for before, after in reaches) + 1
    sums, at = np.concatenate([values[[0] * margin], values, values[[-1] * margin]]).cumsum(axis=0), centres + margin
    return [(sums[at + after] - sums[at - before - 1]) / (before + after + 1) for before, after in reaches]

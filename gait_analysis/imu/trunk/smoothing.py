"""A Gaussian mean whose cost does not grow with its width. Smoothing is most of the trunk's arithmetic."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.windows import RATE_HZ

_PASSES = 4  # This many moving means in a row are a Gaussian to within 3 % of its peak.


def smooth(values: Array, sigma_s: float, rate_hz: float = RATE_HZ) -> Array:
    """The mean along the first axis, without delay, over a bell with the standard deviation `sigma_s`.

    Near the ends it weighs only the samples that exist.
    """
    columns = np.array(values.reshape(len(values), -1).T, float, order="C")
    _box_passes(columns, (sigma_s * rate_hz) ** 2 / _PASSES)
    return columns.T.reshape(values.shape)


def thinned(values: Array, every: int) -> Array:
    """The mean of each whole block of `every` samples along the first axis, for what needs no higher rate."""
    blocks = values[: len(values) // every * every].T.reshape(*values.shape[1:], len(values) // every, every)
    return (blocks @ np.full(every, 1 / every)).T


@kernel
def _box_passes(columns: Array, variance: float) -> None:
    """Moving means in place. A part of one more sample at each end of the box gives it exactly this `variance`."""
    half = int((np.sqrt(1 + 12 * variance) - 1) / 2)
    part = (2 * half + 1) * (variance - half * (half + 1) / 3) / (2 * ((half + 1) ** 2 - variance))
    count = columns.shape[1]
    # `sums` holds the running sum, with its first and last value repeated beyond the ends.
    sums, scale = np.zeros(count + 2 * half + 3), np.full(count, 1 / (2 * half + 1 + 2 * part))
    for i in range(min(half + 1, count)):
        inside = min(i + half, count - 1) + 1
        scale[i] = scale[count - 1 - i] = 1 / (inside + part * (i + half + 1 < count))
    running, before, first, last, beyond = sums[half + 2 :], sums, sums[1:], sums[2 * half + 2 :], sums[2 * half + 3 :]
    for channel in range(len(columns)):
        values = columns[channel]
        for _ in range(_PASSES):
            total = 0.0
            # Each addition to the total must wait for the last, so it takes two samples at a time.
            for pair in range(count // 2):
                running[2 * pair] = total + values[2 * pair]
                total += values[2 * pair] + values[2 * pair + 1]
                running[2 * pair + 1] = total
            running[count - 1 :] = total + values[count - 1] * (count % 2)
            for i in range(count):
                values[i] = ((1 - part) * (last[i] - first[i]) + part * (beyond[i] - before[i])) * scale[i]

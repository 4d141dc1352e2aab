"""Cycle profiles: a signal cut into gait cycles, stretched to one length, aligned and averaged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput

# A cycle has a point at each per cent, and at both ends.
CYCLE_POINTS = 101
# A warp moves a point by at most this share of the cycle, so that it cannot match another peak.
_WIDEST_WARP = 0.08
# The cycles are warped onto their mean this many times.
_ALIGNMENT_ROUNDS = 3


@dataclass(frozen=True)
class CycleProfile:
    """Mean and standard deviation at each point of the cycle, over `count` cycles. NaN where they are not known."""

    mean: Array
    sd: Array
    count: int

    @property
    def percent(self) -> Array:
        """The points' places in the cycle, from 0 to 100."""
        return np.linspace(0, 100, len(self.mean))

    @property
    def peak_to_trough(self) -> Array:
        """The range of the mean, for each channel."""
        return np.ptp(self.mean, axis=0)

    @property
    def rms(self) -> Array:
        """The root mean square of the mean, for each channel. The last point repeats the first and is left out."""
        return np.sqrt(np.mean(self.mean[:-1] ** 2, axis=0))


def normalize_cycles(
    t: ArrayLike, values: ArrayLike, starts: ArrayLike, ends: ArrayLike, points: int = CYCLE_POINTS
) -> Array:
    """Resample each cycle at `points` even times from its start to its end, with a cubic Hermite spline.

    Args:
        t: Increasing times [s], possibly uneven, shape (n,).
        values: The signal, shape (n, ...).
        starts: When each cycle starts [s].
        ends: When each cycle ends [s].

    Returns:
        Shape (cycles, points, ...). Points outside `t`, or within two samples of a NaN, are NaN.
    """
    times, signal = np.asarray(t, float), np.asarray(values, float)
    first, last = np.asarray(starts, float), np.asarray(ends, float)
    if times.ndim != 1 or len(times) < 2 or signal.shape[:1] != times.shape or not (np.diff(times) > 0).all():
        raise BadInput("cycles need two or more samples, each with a time of its own, in increasing order")
    if first.ndim != 1 or first.shape != last.shape or not (first < last).all():
        raise BadInput("each cycle needs a start and a later end")
    at = np.linspace(first, last, points, axis=1)
    left = np.clip(np.searchsorted(times, at, "right") - 1, 0, len(times) - 2)
    per_channel = (..., *[None] * (signal.ndim - 1))

    def slope(i: NDArray[np.intp]) -> Array:
        before, after = np.maximum(i - 1, 0), np.minimum(i + 1, len(times) - 1)
        return (signal[after] - signal[before]) / (times[after] - times[before])[per_channel]

    width = (times[left + 1] - times[left])[per_channel]
    u = (at - times[left])[per_channel] / width
    cycles = signal[left] + u**2 * (3 - 2 * u) * (signal[left + 1] - signal[left])
    cycles += width * u * (1 - u) * ((1 - u) * slope(left) - u * slope(left + 1))
    cycles[(at < times[0] - 1e-9) | (at > times[-1] + 1e-9)] = np.nan
    return cycles


def average_cycles(cycles: ArrayLike, *, align: bool = False) -> CycleProfile:
    """Average cycles of shape (cycles, points, ...), leaving NaN out.

    Peaks that come a little earlier or later in each cycle flatten a plain mean. With `align`, the cycles without
    NaN are first warped onto each other by dynamic time warping; all channels share one warp, so give them one unit.
    """
    stack = np.asarray(cycles, float)
    if stack.ndim < 2:
        raise BadInput("cycles must have the shape (cycles, points, ...)")
    channels = tuple(range(1, stack.ndim))
    if align:
        stack = stack[np.isfinite(stack).all(axis=channels)]
        stack = _aligned(stack) if len(stack) > 1 else stack
    known = np.isfinite(stack)
    count = known.sum(axis=0)
    mean = np.sum(stack, axis=0, where=known) / np.where(count > 0, count, np.nan)
    variance = np.sum((stack - mean) ** 2, axis=0, where=known) / np.where(count > 1, count - 1, np.nan)
    return CycleProfile(mean, np.sqrt(variance), int(known.any(axis=channels).sum()))


def _aligned(cycles: Array) -> Array:
    """Warp the cycles onto the most typical one, then onto their mean, and keep their mean timing."""
    flat = cycles.reshape(*cycles.shape[:2], -1)
    rows, points = np.arange(len(flat))[:, None], np.arange(flat.shape[1])
    reference = flat[((flat - np.median(flat, axis=0)) ** 2).sum(axis=(1, 2)).argmin()]
    for _ in range(_ALIGNMENT_ROUNDS):
        warps = _warps(flat, reference)
        reference = flat[rows, warps].mean(axis=0)
    on_time = np.rint(np.interp(points, warps.mean(axis=0), points)).astype(int)
    return cycles[rows, warps[:, on_time]]


def _warps(cycles: Array, reference: Array) -> NDArray[np.intp]:
    """For each cycle, its point that matches each point of `reference`, with the least sum of squared differences.

    The ends stay fixed, and a warp advances by 0, 1 or 2 points at a time within a band round the diagonal.
    """
    count, points = cycles.shape[:2]
    band = max(1, round(_WIDEST_WARP * points))
    offsets = np.arange(-band, band + 1)
    # A small price on warping keeps flat parts, where any warp fits, on the diagonal.
    price = 1e-3 * reference.var(axis=0).sum() + 1e-300
    moves = np.array([0, -1, 1])
    total = np.tile(np.where(offsets == 0, 0.0, np.inf), (count, 1))
    came_from = np.zeros((points, count, len(offsets)), np.int8)
    for i in range(1, points):
        padded = np.pad(total, ((0, 0), (1, 1)), constant_values=np.inf)
        options = np.stack([total, padded[:, :-2] + price, padded[:, 2:] + price])
        came_from[i] = moves[options.argmin(axis=0)]
        total = options.min(axis=0) + ((cycles[:, np.clip(i + offsets, 0, points - 1)] - reference[i]) ** 2).sum(axis=2)
    place, warps = np.full(count, band), np.zeros((count, points), np.intp)
    for i in range(points - 1, 0, -1):
        warps[:, i] = i + offsets[place]
        place = place + came_from[i, np.arange(count), place]
    return warps

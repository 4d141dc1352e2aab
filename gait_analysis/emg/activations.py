"""Muscle onset and offset in each sample, and the principal activations that all kinds of gait cycle share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.core.signals import Mask, runs
from gait_analysis.errors import BadInput, require_range

# The signal is cut into windows of this length, which fit between two bursts.
_QUIET_WINDOW_S = 0.1
# This share of the windows, the quietest, is taken for noise.
_QUIET_SHARE = 0.2
# The threshold lies at least this share of the peak above the noise, however clean the signal is.
_LEAST_SHARE_OF_PEAK = 0.1
# The peak level is this percentile, so that a spike does not set it.
_PEAK_PERCENTILE = 99
# Cycles form one cluster if they differ, on average, in less than this share of their points.
_CLUSTER_DISTANCE = 0.15
# A cluster counts if it holds this share of the cycles.
_REPRESENTATIVE_SHARE = 0.1
# Clustering grows with the square of the cycles, so more than this many are thinned out.
_MOST_CYCLES = 2000


def detect_activations(
    level: ArrayLike, rate_hz: float, *, k: float = 4.0, shortest_s: float = 0.03, shortest_pause_s: float = 0.05
) -> Mask:
    """The double-threshold detector, on rectified and lightly smoothed EMG of shape (n,) or (n, muscles).

    The first threshold is the noise's mean + k standard deviations, where the noise is the quietest fifth of all
    windows of 0.1 s. It is at least a tenth of the way to the peak level, which keeps cross-talk out. The second is on
    time: pauses under `shortest_pause_s` are closed, and a burst counts if it is above the threshold for `shortest_s`.

    Source: Menegazzi and Floris, section 8.1.2, who take the noise from a stretch between two bursts. Finding the noise
    by itself, the floor against cross-talk and the shortest burst are added here.

    Args:
        level: In any unit, without gaps.
        rate_hz: Its sampling rate.
        k: From 0 to 100; 3 to 5 is usual.
        shortest_s: The shortest burst [s].
        shortest_pause_s: The shortest pause between two bursts [s].

    Returns:
        Whether the muscle is on, in the shape of `level`.

    Raises:
        BadInput: The level has another shape or a gap, or `k` or the rate is out of range.
    """
    signal = np.asarray(level, float)
    if signal.ndim not in (1, 2) or not signal.size or not np.isfinite(signal).all():
        raise BadInput("the level must have the shape (samples,) or (samples, muscles), and no gaps")
    require_range("k", k, 0, 100)
    require_range("the sampling rate", rate_hz, 1, np.inf, "Hz")
    width = int(np.clip(_QUIET_WINDOW_S * rate_hz, 1, len(signal)))
    columns = signal.reshape(len(signal), -1).T
    active = np.zeros(columns.shape, bool)
    for values, own in zip(columns, active, strict=True):
        windows = values[: len(values) // width * width].reshape(-1, width)
        noise = windows[np.argsort(windows.mean(axis=1))[: max(round(_QUIET_SHARE * len(windows)), 1)]]
        least = _LEAST_SHARE_OF_PEAK * (np.percentile(values, _PEAK_PERCENTILE) - noise.mean())
        own[:] = above = values > noise.mean() + max(k * noise.std(), least)
        for start, end in runs(~own):
            own[start:end] = start > 0 and end < len(own) and end - start < shortest_pause_s * rate_hz
        for start, end in runs(own):
            own[start:end] = above[start:end].sum() >= shortest_s * rate_hz
    return active.T.reshape(signal.shape)


@dataclass(frozen=True)
class PrincipalActivation:
    """One muscle's patterns over the points of a cycle.

    Attributes:
        principal: On in every representative cluster.
        secondary: On in some of them only.
        prototypes: The median pattern of each representative cluster, largest first.
        sizes: The number of cycles in each.
    """

    principal: Mask
    secondary: Mask
    prototypes: Mask
    sizes: tuple[int, ...]


def principal_activation(cycles: ArrayLike) -> PrincipalActivation:
    """Cluster one muscle's on/off patterns, shape (cycles, points), and intersect the clusters' prototypes.

    Clusters grow by average linkage until they differ in 15 % of the cycle. Those with a tenth of the cycles or more
    are representative, and the largest always is. Of more than 2000 cycles, evenly spaced ones are taken.

    The outline is that of CIMAP, as Menegazzi and Floris describe it in section 8.1.2. The Hamming distance and the two
    fixed shares are this project's own, so the clusters need not be CIMAP's.

    Args:
        cycles: Whether the muscle is on, at the same points of each time-normalised gait cycle.

    Returns:
        The principal and secondary activations, shape (points,), and the clusters behind them.

    Raises:
        BadInput: The patterns are empty or have another shape.
    """
    from scipy.cluster.hierarchy import fcluster, linkage

    patterns = np.asarray(cycles, bool)
    if patterns.ndim != 2 or not patterns.size:
        raise BadInput("the patterns must have the shape (cycles, points)")
    patterns = patterns[:: -(-len(patterns) // _MOST_CYCLES)]
    labels = np.ones(1, int)
    if len(patterns) > 1:
        labels = fcluster(linkage(patterns.astype(float), "average", "hamming"), _CLUSTER_DISTANCE, "distance")
    sizes = np.bincount(labels)
    least = min(_REPRESENTATIVE_SHARE * len(patterns), sizes.max())
    kept = [label for label in np.argsort(-sizes, kind="stable") if sizes[label] >= least]
    prototypes = np.array([patterns[labels == label].mean(axis=0) >= 0.5 for label in kept])
    principal = np.asarray(prototypes.all(axis=0))
    return PrincipalActivation(principal, prototypes.any(axis=0) & ~principal, prototypes, tuple(sizes[kept].tolist()))

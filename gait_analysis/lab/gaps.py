"""Fills gaps in markers: short ones with a cubic, and longer ones from neighbours on the same segment."""

from itertools import pairwise

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import known, length, runs

# A cubic bridges a gap up to this long. In a longer one it would miss part of the motion.
LONGEST_CUBIC_GAP_S = 0.12
# Markers on one segment keep their distance to within this standard deviation, despite the skin.
RIGID_M = 0.008
# Markers that are further apart are not taken to share a segment.
_FURTHEST_NEIGHBOUR_M = 0.4
# Neighbours that lie closer than this to one line do not fix the rotation about it.
_THINNEST_CLUSTER_M = 0.008
# No part of a walker moves this fast, so a faster marker has leapt.
_FASTEST_MARKER_M_S = 15.0


def carry(reference: Array, point: Array, cluster: Array) -> Array:
    """Where `point` goes when the markers `reference` (m, 3) move rigidly to `cluster` (n, m, 3), by Kabsch's method.

    Frames with fewer than three of the markers, or with all of them in a line, are NaN.
    """
    weight = np.isfinite(cluster[..., :1]).astype(float)
    count = np.maximum(weight.sum(axis=1, keepdims=True), 1)
    moved = np.nan_to_num(cluster)
    centre, old_centre = (np.sum(weight * one, axis=1, keepdims=True) / count for one in (moved, reference))
    u, spread, vt = np.linalg.svd((weight * (reference - old_centre)).transpose(0, 2, 1) @ (moved - centre))
    u[:, :, 2] *= np.linalg.det(u @ vt)[:, None]
    carried = ((point - old_centre) @ u @ vt + centre)[:, 0]
    return np.where((spread[:, 1:2] > 2 * _THINNEST_CLUSTER_M**2) & (count[:, 0] >= 3), carried, np.nan)


def distance_spread(track: Array, others: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of the distance from `track` to each of `others`; infinite if seldom both seen."""
    step = max(len(track) // 500, 1)
    distance = length(others[::step] - track[::step, None])
    enough = np.isfinite(distance).sum(axis=0) >= 5
    mean, sd = np.full((2, others.shape[1]), np.inf)
    mean[enough], sd[enough] = np.nanmean(distance[:, enough], axis=0), np.nanstd(distance[:, enough], axis=0)
    return mean, sd


def without_jumps(positions: Array, rate_hz: float) -> Array:
    """Blank the few frames in which a marker leaps away and back, as it does when it takes another's label.

    `positions` [m] has the shape (n, markers, 3) and the frame rate `rate_hz`; the result is a copy.
    """
    cleaned = positions.copy()
    leaps = length(np.diff(positions, axis=0)) > max(_FASTEST_MARKER_M_S / rate_hz, 0.05)
    for marker in np.flatnonzero(leaps.any(axis=0)):
        frames = np.flatnonzero(leaps[:, marker]) + 1
        for away, back in pairwise(frames):
            if back - away <= LONGEST_CUBIC_GAP_S * rate_hz:
                cleaned[away:back, marker] = np.nan
    return cleaned


def filled(positions: Array, marker: int, rate_hz: float) -> Array:
    """One marker's track with the gaps filled that can be. Nothing is extrapolated without neighbours.

    Args:
        positions: All markers [m], shape (n, markers, 3), NaN where unseen.
        marker: The index of the one to fill.
        rate_hz: The frame rate.
    """
    track = positions[:, marker].copy()
    seen = known(track)
    if seen.all() or seen.sum() < 5:
        return track
    mean, sd = distance_spread(track, positions)
    sd[marker] = np.inf
    close = [i for i in np.argsort(sd) if sd[i] < RIGID_M and 0.01 < mean[i] < _FURTHEST_NEIGHBOUR_M]
    neighbours = positions[:, close[:5]]
    for start, end in runs(~seen):
        if len(close) >= 3 and end - start > 2:
            track[start:end] = _from_neighbours(positions[:, marker], neighbours, start, end)
    for start, end in runs(~known(track)):
        if start > 1 and end < len(track) - 1 and end - start <= LONGEST_CUBIC_GAP_S * rate_hz:
            reach = max(round(0.02 * rate_hz), 2)
            around = np.r_[max(start - reach, 0) : start, end : min(end + reach, len(track))]
            around = around[known(track[around])]
            cubic = np.polynomial.polynomial.polyfit(around - start, track[around], min(3, len(around) - 1))
            track[start:end] = np.polynomial.polynomial.polyval(np.arange(end - start), cubic).T
    return track


def _from_neighbours(track: Array, neighbours: Array, start: int, end: int) -> Array:
    """Carry the marker from each end of the gap, and blend the two so that the track has no step."""
    estimates = []
    for edge in (start - 1, end):
        if 0 <= edge < len(track) and (there := known(neighbours[edge])).sum() >= 3:
            estimates.append(carry(neighbours[edge, there], track[edge], neighbours[start:end][:, there]))
    if len(estimates) < 2:
        return estimates[0] if estimates else track[start:end]
    share = np.linspace(0, 1, end - start + 2)[1:-1, None]
    return (1 - share) * estimates[0] + share * estimates[1]

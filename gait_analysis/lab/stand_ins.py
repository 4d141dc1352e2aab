"""Stands in for a heel or toe that no label names, with a point that anatomy allows.

A marker serves if it lies where a heel's or toe's does, and keeps its distance from the foot's other end. Otherwise
the point is constructed in the foot's plane, which holds the knee, the ankle and that other end.
"""

from itertools import product

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.signals import Mask, dot, known, length, mean_of, median_of, perpendicular, unit
from gait_analysis.lab.axes import UP, well_seen
from gait_analysis.lab.gaps import distance_spread, filled
from gait_analysis.lab.ground import flat_feet
from gait_analysis.lab.landmarks import FOREFOOT, Points, best
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.skeleton import build_skeleton
from gait_analysis.recording.lab import Markers

_OTHER_END = {"heel": "toe", "toe": "heel"}
_AHEAD_OF_ANKLE = {"heel": -0.13, "toe": 0.33}
"""An average adult's markers lie this far ahead of the ankle [shank lengths]."""
_ALLOWED_AHEAD_M = {"heel": (-0.12, -0.015), "toe": (0.05, 0.25)}
"""Anybody's markers lie within these distances ahead of the ankle."""
_FOOT_LENGTH_M = (0.08, 0.35)
"""The heel's and the toe's marker are this far apart, on anybody from a toddler to a tall adult in shoes."""
_LARGEST_RISE_M = 0.06
"""On a flat foot, those two markers differ in height by less than this."""
_RIGID_M = 0.012
"""The foot bends, so that their distance has up to this standard deviation."""
_HIGHEST_FOOT_MARKER_M = 0.11
"""A foot's markers come down to within this of the lowest marker."""
_HIGHEST_ON_SHANK = 0.1
"""A heel or toe lies no further than this share of the shank above the ankle, measured along the shank."""
_FEET_MOVE_APART_M = 0.04
"""The distance between two feet has at least this standard deviation."""


def add_stand_ins(points: Points, markers: Markers, standing: Points | None, rate_hz: float, remarks: Remarks) -> None:
    """Add the heels and toes that `points` lacks, with a warning. Where both feet lack one, both get the same kind.

    A labelled marker that sits on the shank counts as lacking.

    Args:
        points: The labelled landmarks [m], in x forward, y left, z up.
        markers: All markers, in the same axes.
        standing: The landmarks of a standing trial, which may show where a heel's marker was.
        rate_hz: The frame rate.
        remarks: Is told what stands in.
    """
    _drop_those_on_the_shank(points, remarks)
    parts = {"heel": ("heel",), "toe": FOREFOOT}
    missing = {end: [s for s in SIDES if not any(f"{s}_{one}" in points for one in parts[end])] for end in parts}
    if not any(missing.values()):
        return
    body, feet = build_skeleton(points, Remarks()).points, _feet(markers, rate_hz)
    for end, sides in missing.items():
        other_end, nothing = _OTHER_END[end], np.full((points.samples, 3), np.nan)
        others = {side: nothing if side in missing[other_end] else body[f"{side}_{other_end}"] for side in sides}
        chosen = {side: _marker(end, feet, side, others[side], body[f"{side}_ankle"], rate_hz) for side in sides}
        built = {side: _constructed(end, side, points, standing, rate_hz) for side in sides}
        if all(known(track).any() for track in chosen.values()) or not all(known(one).any() for one in built.values()):
            tracks = chosen
            warning = f"the {'rearmost' if end == 'heel' else 'foremost'} marker of the foot stands in for it"
        else:
            tracks = built
            warning = f"it is constructed from the knee, ankle and {other_end}; ankle angles are less exact"
        for side, track in tracks.items():
            if known(track).any():
                points[f"{side}_{end}"] = track
                remarks.warn(f"no label names a {end}, so {warning}")


def _drop_those_on_the_shank(points: Points, remarks: Remarks) -> None:
    for side, name in product(SIDES, ("heel", *FOREFOOT)):
        ankle, knee = (best(points[f"{side}_{one}"], points[f"{side}_{one}_lateral"]) for one in ("ankle", "knee"))
        offset, shank = points[f"{side}_{name}"] - ankle, knee - ankle
        heights = dot(offset, unit(shank)) / length(shank)
        # A marker of the other leg passes the shank too, but does not stay at one height on it.
        stays = median_of(np.abs(heights - median_of(heights))) < _HIGHEST_ON_SHANK / 4
        if stays and _HIGHEST_ON_SHANK < median_of(heights) < 1 - _HIGHEST_ON_SHANK:
            del points[f"{side}_{name}"]
            remarks.warn(f"the {side} {name.replace('_', ' ')} marker sits on the shank, and is left out")


def _flat(first: Array, second: Array, rate_hz: float) -> Mask:
    """When the foot with these two points lies flat."""
    return flat_feet(Points(len(first), {"left_heel": first, "left_toe": second}), rate_hz)["left"]


def _marker(end: str, feet: list[Array], side: str, other: Array, ankle: Array, rate_hz: float) -> Array:
    """The track of the foot's rearmost or foremost marker among those that can be its `end`; NaN if none can."""
    nothing, anchor = np.full(other.shape, np.nan), best(other, ankle)
    if not feet:
        return nothing
    by_labels = known(anchor).any()
    foot = min(feet, key=lambda one: distance_spread(anchor, one)[1].min()) if by_labels else feet[SIDES.index(side)]
    sign = -1 if end == "heel" else 1
    order = np.argsort([-sign * mean_of(ahead) for ahead in (foot[..., 0] - foot[:, :1, 0]).T])
    if not by_labels:
        return filled(foot, order[0], rate_hz)
    for index in order:
        track = foot[:, index]
        flat, (distance, spread) = _flat(track, anchor, rate_hz), distance_spread(anchor, track[:, None])
        along = (other - ankle if end == "heel" else track - other) if anchor is other else 0 * track + [1, 0, 0]
        ahead = median_of(dot(track - ankle, perpendicular(along, UP))[flat])
        rise = median_of((track - anchor)[flat, 2])
        wrong = ahead < _ALLOWED_AHEAD_M[end][0] or ahead > _ALLOWED_AHEAD_M[end][1] or not spread[0] < _RIGID_M
        if anchor is other:
            wrong |= abs(rise) > _LARGEST_RISE_M or not _FOOT_LENGTH_M[0] < distance[0] < _FOOT_LENGTH_M[1]
        # Without an ankle to measure from, a heel must at least lie behind the toe.
        wrong |= np.isnan(ahead) and sign * median_of((track - other)[flat, 0]) < _FOOT_LENGTH_M[0]
        # Neither end of the foot is higher than the ankle, as the shank's markers are.
        if not (wrong or median_of((track - ankle)[flat, 2]) > _RIGID_M):
            return filled(foot, index, rate_hz)
    return nothing


def _constructed(end: str, side: str, points: Points, standing: Points | None, rate_hz: float) -> Array:
    """The `end` at its place in the standing trial, or on the other foot, or else level with the foot's other end."""
    body = build_skeleton(points, Remarks()).points
    ankle, axes = _foot_plane(body, side, end)
    for marks, whose in ((standing, side), (points, OTHER_SIDE[side])):
        if marks and f"{whose}_{end}" in marks:
            origin, own = _foot_plane(build_skeleton(marks, Remarks()).points, whose, end)
            place = np.array([median_of(one) for one in dot(own, (marks[f"{whose}_{end}"] - origin)[:, None]).T])
            if np.isfinite(place).all():
                return ankle + place @ axes
    other = body[f"{side}_{_OTHER_END[end]}"]
    forward = perpendicular((other - ankle) * (1 if end == "heel" else -1), UP)
    shank = median_of(length(body[f"{side}_knee"] - ankle))
    offset = _AHEAD_OF_ANKLE[end] * shank * forward + (other - ankle) * UP
    flat = _flat(ankle, other, rate_hz)
    return ankle + np.array([median_of(one[flat]) for one in dot(axes, offset[:, None]).T]) @ axes


def _foot_plane(body: Points, side: str, end: str) -> tuple[Array, Array]:
    """The ankle, and two axes of shape (n, 2, 3): toward the end that is not `end`, and across that to the knee."""
    ankle = body[f"{side}_ankle"]
    along = unit(body[f"{side}_{_OTHER_END[end]}"] - ankle)
    return ankle, np.stack([along, perpendicular(body[f"{side}_knee"] - ankle, along)], axis=1)


def _feet(markers: Markers, rate_hz: float) -> list[Array]:
    """The markers of the left and of the right foot, which come near the floor and keep their distances; or none."""
    positions = well_seen(markers.positions)
    positions = positions[:, np.isfinite(positions[..., 0]).sum(axis=0) > 5]
    speed = np.percentile(np.nan_to_num(length(np.diff(positions, axis=0)) * rate_hz), 95, axis=0)
    moving = positions[:, speed > 0.4 * speed.max(initial=0)]
    if not moving.shape[1]:
        return []
    lowest = np.nanpercentile(moving[..., 2], 10, axis=0)
    order = np.argsort(lowest)
    rest = moving[:, order[lowest[order] < lowest.min() + _HIGHEST_FOOT_MARKER_M]]
    feet: list[Array] = []
    while rest.shape[1] and len(feet) < 2:
        mean, sd = distance_spread(rest[:, 0], rest)
        together = (mean < 0.4) & (sd < 0.03) | (np.arange(len(sd)) == 0)
        feet.append(rest[:, together])
        rest = rest[:, ~together]
    if len(feet) < 2 or not distance_spread(feet[0][:, 0], feet[1])[1][0] > _FEET_MOVE_APART_M:
        return []
    return sorted(feet, key=lambda foot: -mean_of(foot[..., 1]))

"""Uses a standing trial to follow landmarks whose markers were taken off, or lost, before the walk.

Each is carried by the markers on its segment, which are found by where they sit and by keeping their distances.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.signals import known, length, median_of
from gait_analysis.lab.gaps import carry, distance_spread, filled
from gait_analysis.lab.labels import label_keys
from gait_analysis.lab.landmarks import Points, best, without_copies
from gait_analysis.lab.remarks import Remarks
from gait_analysis.recording.lab import Markers

_CLUSTER_RIGID_M = 0.012
"""The distances between the markers on one segment have at most this standard deviation."""
_LARGEST_MISS_M = 0.025
"""A thigh's or shank's markers carry the knee's marker to within this distance of where it is seen."""
# Markers that all sit in this lowest share of a segment may as well belong to the segment below.
_CLUSTER_REACH = 0.25
# Each landmark that can be followed, and the segments that carry it.
_CARRIERS = {
    **dict.fromkeys(("asis", "psis", "sacrum", "crest", "hip"), ("pelvis",)),
    **dict.fromkeys(("knee_lateral", "knee_medial", "knee"), ("thigh", "shank")),
    **dict.fromkeys(("ankle_lateral", "ankle_medial", "ankle"), ("shank",)),
    **dict.fromkeys(("heel", "toe", "forefoot_medial", "forefoot_lateral"), ("foot",)),
}


def standing_pose(static: Markers) -> Markers:
    """Each marker's median position, as a trial of one frame."""
    medians = [[median_of(axis) for axis in track.T] for track in static.positions.transpose(1, 0, 2)]
    return without_copies(Markers(static.t[:1], static.names, np.array([medians])))


def shared_markers(walk: Markers, pose: Markers) -> tuple[list[int], list[int]]:
    """The indices, in `walk` and in the standing `pose`, of the markers that both show under an unambiguous label."""
    own, other = _by_label(walk, 6), _by_label(pose, 1)
    return [own[key] for key in own if key in other], [other[key] for key in own if key in other]


def _by_label(markers: Markers, fewest_frames: int) -> dict[str, int]:
    """The index of each marker that is seen in so many frames, and is the only such one with its label."""
    counts = np.isfinite(markers.positions[..., 0]).sum(axis=0)
    seen = [(key, index) for index, key in enumerate(label_keys(markers.names)) if counts[index] >= fewest_frames]
    uses = Counter(key for key, _ in seen)
    return {key: index for key, index in seen if uses[key] == 1}


def mismatch_m(walk: Markers, pose: Markers) -> float:
    """How far the distances between markers on one segment differ between `walk` and the standing `pose`.

    Returns:
        The upper quartile of the differences [m]; infinite with too few rigid pairs to tell.
    """
    own, other = shared_markers(walk := without_copies(walk), pose)
    tracks, standing = walk.positions[:: max(len(walk.t) // 100, 1), own], pose.positions[0, other]
    differences = []
    for marker in range(len(own)):
        mean, sd = distance_spread(tracks[:, marker], tracks)
        rigid = (sd < 0.004) & (mean > 0.02) & (mean < 0.4)
        differences += np.abs(mean - length(standing - standing[marker]))[rigid].tolist()
    return float(np.percentile(differences, 75)) if len(differences) >= 6 else np.inf


def add_calibrated(
    points: Points, walk: Markers, standing: Points, pose: Markers, rate_hz: float, remarks: Remarks
) -> None:
    """Add to `points` the landmarks that `standing` has, and the walk lacks in whole or in part."""
    own, other = shared_markers(walk, pose)
    if len(own) < 3:
        return
    places, followed = pose.positions[0, other], set()
    clusters = {}
    for segment, members, lowest_top in _segments(standing, places):
        # The largest rigid group may belong to a neighbouring segment; then the remaining markers are tried.
        while len(chosen := _rigid_part(walk.positions, [own[index] for index in members])) >= 3:
            indices = [own.index(marker) for marker in chosen]
            cluster = places[indices], np.stack([filled(walk.positions, one, rate_hz) for one in chosen], axis=1)
            if places[indices, 2].max() > lowest_top and _carries_its_joints(segment, cluster, points, standing):
                clusters[segment] = cluster
                break
            members = [index for index in members if index not in indices]
    for landmark, place in standing.items():
        if known(points[landmark]).mean() > 0.9:
            continue
        side, _, name = landmark.rpartition("_") if landmark == "sacrum" else landmark.partition("_")
        keys = [one if one == "pelvis" else f"{side}_{one}" for one in _CARRIERS.get(name, ())]
        estimates = [carry(clusters[key][0], place[0], clusters[key][1]) for key in keys if key in clusters]
        if estimates:
            track = best(points[landmark], np.mean(estimates, axis=0), *estimates)
            if known(track).sum() > known(points[landmark]).sum():
                points[landmark] = track
                followed.add(name.replace("_", " "))
    if followed:
        remarks.note(f"followed from the standing trial: {', '.join(sorted(followed))}")


def _carries_its_joints(segment: str, cluster: tuple[Array, Array], points: Points, standing: Points) -> bool:
    """Whether a thigh's or shank's cluster takes the knee's marker along, where the walk shows that marker."""
    side, _, name = segment.partition("_")
    knee = f"{side}_knee_lateral"
    if name not in ("thigh", "shank") or knee not in standing:
        return True
    misses = length(carry(cluster[0], standing[knee][0], cluster[1]) - points[knee])
    return not median_of(misses) > _LARGEST_MISS_M


def _segments(standing: Points, places: Array) -> Iterator[tuple[str, list[int], float]]:
    """The markers that sit on each segment while the person stands, and a height [m] that one of them must reach."""

    def height(*names: str) -> float:
        return median_of(np.array([standing[f"{side}_{name}"][0, 2] for side in SIDES for name in names]))

    ankle, knee = height("ankle_lateral", "ankle"), height("knee_lateral", "knee")
    hip, z = 2 * knee - ankle, places[:, 2]
    knees = np.array([best(standing[f"{side}_knee_lateral"], standing[f"{side}_knee"])[0] for side in SIDES])
    away = length(places[:, None, :2] - knees[:, :2])
    scale = (knee - ankle) / 0.42
    yield (
        "pelvis",
        np.flatnonzero((z > hip + 0.03 * scale) & (z < hip + 0.25 * scale) & (away.max(1) < 0.45)).tolist(),
        -np.inf,
    )
    for index, side in enumerate(SIDES):
        on_leg = (away[:, index] < away[:, 1 - index]) & (away[:, index] < 0.25)
        spans = {
            "thigh": (knee - 0.015, hip + 0.03),
            "shank": (ankle - 0.015, knee + 0.015),
            "foot": (-np.inf, ankle + 0.03),
        }
        for segment, (low, high) in spans.items():
            lowest_top = -np.inf if segment == "foot" else low + _CLUSTER_REACH * (high - low)
            yield f"{side}_{segment}", np.flatnonzero(on_leg & (z > low) & (z < high)).tolist(), lowest_top


def _rigid_part(positions: Array, markers: list[int]) -> list[int]:
    """Drop the loosest marker until the rest move as one. A hand that hung beside the thigh goes first."""
    tracks = positions[:: max(len(positions) // 500, 1), markers]
    loose = np.array([np.minimum(distance_spread(track, tracks)[1], 0.05) for track in tracks.transpose(1, 0, 2)])
    kept = list(range(len(markers)))
    while kept and loose[np.ix_(kept, kept)].max() > _CLUSTER_RIGID_M:
        kept.pop(int(loose[np.ix_(kept, kept)].sum(axis=1).argmax()))
    return [markers[index] for index in kept]

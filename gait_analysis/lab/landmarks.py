"""From labelled markers to the tracks of anatomical landmarks, in x forward, y left, z up."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.signals import dot, known, length, mean_of, median_of, unit
from gait_analysis.lab.gaps import distance_spread, filled
from gait_analysis.lab.labels import bare_labels, find_landmarks, label_key
from gait_analysis.lab.remarks import Remarks
from gait_analysis.recording.lab import Markers

LEFTWARD = {"left": 1.0, "right": -1.0}
FOREFOOT = ("toe", "forefoot_medial", "forefoot_lateral", "toe_tip")
_SAME_MARKER_M = 0.02
"""Two tracks under one label that lie nearer than this are copies of one marker."""
_NEAREST_NEIGHBOUR_M = 0.5
"""No landmark is further than a thigh's length from the next."""
_ATTACHED_M = 0.03
"""A landmark's distance from some other one on its side has a smaller standard deviation than this."""
_LEAST_ACROSS = 0.6
"""The line from a joint's medial marker to its lateral one has a larger cosine with the body's outward direction."""
_MOST_UPWARD = 0.5
"""It has a smaller cosine with the vertical. Between the malleoli, that is about 0.3."""


class Points(dict[str, Array]):
    """Tracks of shape (n, 3) by name. One that was not measured reads as NaN, which every formula passes on."""

    def __init__(self, samples: int, tracks: Mapping[str, Array] | None = None) -> None:
        super().__init__({name: track for name, track in (tracks or {}).items() if np.isfinite(track).any()})
        self.samples = samples

    def __missing__(self, name: str) -> Array:
        return np.full((self.samples, 3), np.nan)

    def middle(self, first: str, second: str) -> Array:
        """The track midway between the landmarks `first` and `second` [m]."""
        return (self[first] + self[second]) / 2

    def between_sides(self, name: str) -> Array:
        """The track midway between the left and the right landmark of this `name` [m]."""
        return self.middle(f"left_{name}", f"right_{name}")

    def across(self, name: str) -> Array:
        """The vector from the right landmark of a pair to the left one."""
        return self[f"left_{name}"] - self[f"right_{name}"]


def best(*tracks: Array) -> Array:
    """The first of the tracks that is known nearly as often as any. Mixing them would put steps in the result."""
    counts = np.array([known(track).sum() for track in tracks])
    return tracks[int(np.argmax(counts >= 0.85 * counts.max()))]


def without_copies(markers: Markers) -> Markers:
    """The `markers`, with one track for each that is stored several times under its label, whole or in pieces."""
    tracks: list[Array] = []
    names, by_label = [], dict[str, list[Array]]()
    for name, track in zip(markers.names, markers.positions.swapaxes(0, 1), strict=True):
        earlier = by_label.setdefault(label_key(name), [])
        same = next((one for one in earlier if not median_of(length(one - track)) > _SAME_MARKER_M), None)
        if same is None:
            names.append(name)
            tracks.append(track.copy())
            earlier.append(tracks[-1])
        else:
            same[~known(same)] = track[~known(same)]
    return Markers(markers.t, tuple(names), np.stack(tracks, axis=1)) if len(names) < len(markers.names) else markers


def labelled_landmarks(markers: Markers, rate_hz: float, mapping: Mapping[str, str], remarks: Remarks) -> Points:
    """The landmarks that the labels name, with their gaps filled.

    Args:
        markers: In x forward, y left, z up [m], and `without_copies`.
        rate_hz: Their frame rate.
        mapping: The user's marker map, which overrules the known marker sets.
        remarks: Is told of gaps and of labels that occur twice.
    """
    positions = markers.positions
    seen = np.isfinite(positions[..., 0])
    inside = seen.sum(axis=1) >= seen.sum(axis=1).max() / 2
    twins: dict[str, list[Array]] = {}
    tracks, patchy, found = {}, [], find_landmarks(markers.names, mapping)
    for landmark, named in found.items():
        side = landmark.partition("_")[0] if landmark.startswith(SIDES) else ""
        others = [indices[0] for other, indices in found.items() if other != landmark and other.startswith(side)]
        candidates = _on_the_body(positions, named, others)
        if strays := [markers.names[one] for one in named if one not in candidates and seen[:, one].any()]:
            remarks.note(f"a marker labelled {strays[0]} does not move with the body there, and another one is used")
        counts = seen[:, candidates].sum(axis=0)
        first = candidates[int(np.argmax(counts >= 0.5 * counts.max()))]
        tracks[landmark] = filled(positions, first, rate_hz)
        for other in candidates:
            if other != first and label_key(markers.names[other]) == label_key(markers.names[first]):
                twins.setdefault(landmark, []).append(filled(positions, other, rate_hz))
        if counts.any() and (lost := 1 - seen[inside, first].mean()) > 0.02:
            patchy.append(f"{bare_labels(markers.names)[first]} ({lost:.0%})")
    if patchy:
        remarks.note(f"markers with gaps, filled where possible: {', '.join(patchy)}")
    points = Points(len(positions), tracks)
    _tell_twins_apart(points, twins, remarks)
    return points


def _on_the_body(positions: Array, rivals: list[int], others: list[int]) -> list[int]:
    """Those of the `rivals` for one landmark that stay near one of the `others`, and at a fixed distance if any does.

    A reflection that took the label does neither, and the other foot's marker does not keep its distance.
    """
    if len(rivals) < 2 or not others:
        return rivals
    frames = positions[:: max(len(positions) // 100, 1)]
    nearest = {one: np.fmin.reduce(length(frames[:, others] - frames[:, [one]]), axis=1) for one in rivals}
    near = [one for one in rivals if not median_of(nearest[one]) > _NEAREST_NEIGHBOUR_M] or rivals
    return [one for one in near if distance_spread(frames[:, one], frames[:, others])[1].min() < _ATTACHED_M] or near


def _tell_twins_apart(points: Points, twins: Mapping[str, list[Array]], remarks: Remarks) -> None:
    """Settle each landmark whose label its `twins` carry too.

    Two that lie side by side across a knee or an ankle are its lateral and medial marker. Otherwise the landmark is
    the one that lies as its partner does on the other side of the body.
    """
    for landmark, others in twins.items():
        side, _, name = landmark.partition("_")
        medial, rivals = landmark.replace("_lateral", "_medial"), [points[landmark], *others]
        if name in ("knee_lateral", "ankle_lateral") and medial not in points:
            leftward = best(*(points.across(pair) for pair in ("asis", "crest", "trochanter", name)))
            outward = LEFTWARD[side] * unit(leftward)
            if pair := next((one for one in permutations(rivals, 2) if _lies_outward(*one, outward)), None):
                points[landmark], points[medial] = pair
                remarks.note("a label that occurs twice at a knee or ankle is taken as its lateral and medial marker")
                if len(rivals) == 2:
                    continue
                rivals = [one for one in rivals if one is not points[medial]]
        misfits = np.array([_asymmetry_m(points, landmark, one) for one in rivals])
        points[landmark] = rivals[int(np.nan_to_num(misfits, nan=np.inf).argmin())]
        chosen = "the one that lies as on the other side" if np.isfinite(misfits).any() else "the first"
        remarks.warn(f"two markers carry the label of {landmark}; {chosen} is used")


def _lies_outward(lateral: Array, medial: Array, outward: Array) -> bool:
    direction = unit(lateral - medial)
    return median_of(dot(direction, outward)) > _LEAST_ACROSS and abs(median_of(direction[:, 2])) < _MOST_UPWARD


def _asymmetry_m(points: Points, landmark: str, track: Array) -> float:
    """How much the distances from `track` to its side's landmarks differ from those of the other side's `landmark`."""
    side, _, name = landmark.partition("_")
    if side not in SIDES:
        return np.nan
    other, differences = OTHER_SIDE[side], []
    for neighbour in (key.removeprefix(side) for key in points if key.startswith(side) and key != landmark):
        usual = median_of(length(points[f"{other}_{name}"] - points[other + neighbour]))
        if usual < _NEAREST_NEIGHBOUR_M:
            differences.append(abs(median_of(length(track - points[side + neighbour])) - usual))
    return mean_of(np.array(differences))


def is_mirrored(points: Points, forward: Array) -> bool:
    """Whether the markers labelled left lie to the right of their partners, as they do in left-handed axes.

    `points` are the landmarks, and `forward` is the direction of walking.
    """
    leftward = np.cross([0, 0, 1], forward)
    pairs = [name.removeprefix("left_") for name in points if name.startswith("left_")]
    return median_of(np.array([mean_of(dot(points.across(name), leftward)) for name in pairs])) < 0

"""Joint centres and segment axes from the landmarks, each by the best method that the marker set allows."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.signals import dot, known, length, median_of, perpendicular, unit
from gait_analysis.lab.axes import UP
from gait_analysis.lab.landmarks import LEFTWARD, Points, best
from gait_analysis.lab.remarks import Remarks

_KNEE_INSET = 0.14
"""The knee's centre lies this far inside its lateral marker [shank lengths]: half a knee and a marker's radius."""
_ANKLE_INSET = 0.10
"""The ankle's centre lies this far inside its lateral marker [shank lengths]."""
# The lateral malleolus lies behind the medial one.
_TIBIAL_TORSION_RAD = np.radians(15)
_MARKER_RADIUS_M = 0.007
"""The usual marker's centre lies this far off the skin."""


@dataclass(frozen=True)
class Skeleton:
    """The body's joint centres and axes at each sample.

    Attributes:
        points: `pelvis` (between the hips), `sacrum`, `neck`, `head`, and for each side `hip`, `knee`, `ankle`, `heel`,
            `toe`, `shoulder`, `elbow` and `wrist`.
        pelvis_axes: The forward, left and up axis, shape (n, 3 axes, 3).
        anatomical_pelvis: Whether its forward axis runs from the posterior to the anterior iliac spines.
        knee_axes: For each side with a medial knee marker or a stored axis, the direction to the left.
    """

    points: Points
    pelvis_axes: Array
    anatomical_pelvis: bool
    knee_axes: Points


def build_skeleton(marks: Points, remarks: Remarks) -> Skeleton:
    """The joint centres, the pelvis' axes and the knees' axes at each sample.

    Args:
        marks: The landmarks' tracks [m], in x forward, y left, z up.
        remarks: Is told what had to stand in for a missing landmark.
    """
    marks = Points(marks.samples, marks)
    _mirror_lost_spine(marks, remarks)
    back = best(marks.between_sides("psis"), marks["sacrum"])
    frames = [_pelvis_axes(marks, pair, back) for pair in ("asis", "crest", "trochanter")]
    axes = best(*frames)
    tracks = {
        "sacrum": best(marks["sacrum"], back),
        "neck": best(marks.between_sides("shoulder"), marks.middle("c7", "sternum"), marks["c7"], marks["sternum"]),
        "head": marks.between_sides("head"),
    }
    leftward = best(axes[:, 1], *(unit(marks.across(pair)) for pair in ("asis", "crest", "trochanter", "hip")))
    knee_axes = {}
    for side in SIDES:
        own = Points(marks.samples, {k.removeprefix(f"{side}_"): v for k, v in marks.items() if k.startswith(side)})
        own["hip"] = _hip(marks, side, frames[0], back, remarks)
        own["toe"] = best(
            own["toe"],
            own.middle("forefoot_medial", "forefoot_lateral"),
            *(own[name] for name in ("toe_tip", "forefoot_medial", "forefoot_lateral")),
        )
        _add_knee_and_ankle(own, LEFTWARD[side], leftward)
        for name, other in (("heel", "toe"), ("toe", "heel")):
            if not known(own[name]).any() and known(stand_in := best(own[other], own["ankle"])).any():
                own[name] = stand_in
                remarks.warn(f"the {side} {name} has no marker, so that foot's events are less exact")
        axis = unit(best(own["knee_axis"] - marks[f"{side}_knee"], own["knee_lateral"] - own["knee_medial"]))
        knee_axes[side] = axis * np.sign(median_of(dot(axis, leftward)))
        for name in ("hip", "knee", "ankle", "heel", "toe", "shoulder", "elbow", "wrist"):
            tracks[f"{side}_{name}"] = own[name]
    tracks["pelvis"] = (tracks["left_hip"] + tracks["right_hip"]) / 2
    anatomical = axes is frames[0] and bool(known(axes).any())
    return Skeleton(Points(marks.samples, tracks), axes, anatomical, Points(marks.samples, knee_axes))


def _mirror_lost_spine(marks: Points, remarks: Remarks) -> None:
    """One lost iliac spine is the mirror image of its partner in the plane midway between the other two."""
    for lost, whole in (("asis", "psis"), ("psis", "asis")):
        for side in SIDES:
            partner, normal = marks[f"{OTHER_SIDE[side]}_{lost}"], unit(marks.across(whole))
            image = partner - 2 * dot(partner - marks.between_sides(whole), normal)[:, None] * normal
            needed = lost == "asis" or "sacrum" not in marks
            if needed and best(marks[f"{side}_{lost}"], image) is image:
                marks[f"{side}_{lost}"] = image
                remarks.warn(f"the {side} {lost.upper()} marker is missing, and is mirrored from the other side")


def _pelvis_axes(marks: Points, pair: str, back: Array) -> Array:
    left = unit(marks.across(pair))
    forward = perpendicular(marks.between_sides(pair) - back, left)
    return np.stack([forward, left, np.cross(forward, left)], axis=1)


def _hip(marks: Points, side: str, axes: Array, back: Array, remarks: Remarks) -> Array:
    front, width = marks.between_sides("asis"), median_of(length(marks.across("asis"))) - _MARKER_RADIUS_M
    depth = median_of(length(front - back)) - 2 * _MARKER_RADIUS_M
    # Harrington et al. (2007), from the width and depth of the pelvis.
    offset = [
        -0.24 * depth - 0.0099 - _MARKER_RADIUS_M,
        LEFTWARD[side] * (0.33 * width + 0.0073),
        -0.30 * width - 0.0109,
    ]
    left = unit(marks.across("asis"))
    level = np.stack([np.cross(left, perpendicular(UP, left)), left, perpendicular(UP, left)], axis=1)
    own, other = (marks[f"{one}_trochanter"] for one in (side, OTHER_SIDE[side]))
    methods = {
        "those that the file gives": marks[f"{side}_hip"],
        "by Harrington's regression": front + offset @ axes,
        "a quarter of the way between the trochanters": 0.75 * own + 0.25 * other,
        "from the pelvis' width alone": front + width * np.array([-0.25, 0.36 * LEFTWARD[side], -0.30]) @ level,
        "at the trochanter": own,
    }
    hip = best(*methods.values())
    if known(hip).any():
        remarks.note(f"hip centres are {next(name for name, track in methods.items() if track is hip)}")
    return hip


def _add_knee_and_ankle(leg: Points, sign: float, leftward: Array) -> None:
    """Add the centres of a knee and an ankle that the file does not give.

    Each lies midway between its lateral and medial marker, or else inward from the lateral one.
    """
    knee, ankle = leg["knee_lateral"], leg["ankle_lateral"]
    shank = median_of(length(best(knee, leg["knee"]) - best(ankle, leg["ankle"])))
    if not np.isfinite(shank):
        shank = median_of(length(leg["hip"] - knee))
    inward = -sign * perpendicular(leftward, unit(leg["hip"] - knee))
    leg["knee"] = best(
        leg["knee"], leg.middle("knee_lateral", "knee_medial"), knee + _KNEE_INSET * shank * inward, knee
    )
    along = unit(leg["knee"] - ankle)
    inward = perpendicular(inward, along)
    inward = np.cos(_TIBIAL_TORSION_RAD) * inward + np.sin(_TIBIAL_TORSION_RAD) * sign * np.cross(along, inward)
    leg["ankle"] = best(
        leg["ankle"], leg.middle("ankle_lateral", "ankle_medial"), ankle + _ANKLE_INSET * shank * inward, ankle
    )

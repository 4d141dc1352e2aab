"""Pelvis and joint angles in the clinical convention, each named for its positive direction.

The pelvis turns by rotation, then obliquity, then tilt, relative to the direction of walking. Forward tilt is
positive, as are obliquity with the named side up and rotation with it ahead. The hip turns by flexion, then
adduction, then internal rotation. The ankle is at zero when the shank is perpendicular to the sole. Knee varus is
positive with the ankle inward. The trunk runs from between the hips to between the shoulders, and has the pelvis'
signs.
"""

from collections.abc import Mapping

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.signals import dot, perpendicular, unit
from gait_analysis.lab.axes import UP
from gait_analysis.lab.landmarks import LEFTWARD, best
from gait_analysis.lab.skeleton import Skeleton

ANGLES = (
    *("pelvis_tilt", "pelvis_obliquity", "pelvis_rotation", "hip_flexion", "hip_adduction", "hip_rotation"),
    *("knee_flexion", "ankle_dorsiflexion", "foot_progression", "knee_varus"),
    *("trunk_tilt", "trunk_obliquity", "trunk_rotation"),
)


def foot_pitch(skeleton: Skeleton, side: str) -> Array:
    """How far the line from one side's heel marker to its toe marker points up [rad], at each sample."""
    return _arcsin(unit(skeleton.points[f"{side}_toe"] - skeleton.points[f"{side}_heel"])[:, 2])


def pelvis_tilt(skeleton: Skeleton) -> Array:
    """The pelvis' anterior tilt [rad] at each sample."""
    return np.arctan2(-skeleton.pelvis_axes[:, 0, 2], skeleton.pelvis_axes[:, 2, 2])


def joint_angles(
    skeleton: Skeleton, forward: Array, flat_pitch: Mapping[str, float], zero_tilt: float = 0.0
) -> dict[str, Array]:
    """`<side>_<angle>` [rad] for each of `ANGLES`, NaN where the markers do not tell.

    Args:
        forward: The direction of walking, shape (n, 3).
        flat_pitch: Each `foot_pitch` with the sole on the floor.
        zero_tilt: The `pelvis_tilt` that counts as level.
    """
    points, (x, y, z) = skeleton.points, skeleton.pelvis_axes.transpose(1, 0, 2)
    x, z = np.cos(zero_tilt) * x + np.sin(zero_tilt) * z, np.cos(zero_tilt) * z - np.sin(zero_tilt) * x
    leftward = np.cross(UP, forward)
    trunk = unit(points["neck"] - points["pelvis"])
    angles: dict[str, Array] = {}
    for side in SIDES:
        sign = LEFTWARD[side]
        hip, knee, ankle, heel, toe = (points[f"{side}_{name}"] for name in ("hip", "knee", "ankle", "heel", "toe"))
        thigh, shank = unit(hip - knee), unit(knee - ankle)
        unturned = perpendicular(best(y, leftward), thigh)
        axis = best(perpendicular(skeleton.knee_axes[side], thigh), unturned)
        own = (
            pelvis_tilt(skeleton) - zero_tilt,
            sign * _arcsin(y[:, 2]),
            -sign * _turn(leftward, y, UP),
            np.arctan2(-dot(thigh, x), dot(thigh, z)),
            sign * _arcsin(dot(thigh, y)),
            -sign * _turn(perpendicular(y, thigh), skeleton.knee_axes[side], thigh),
            _turn(thigh, shank, axis),
            _arcsin(dot(unit(toe - heel), shank)) - flat_pitch[side],
            -sign * _arcsin(dot(unit(toe - heel), leftward)),
            sign * _arcsin(dot(shank, perpendicular(skeleton.knee_axes[side], thigh))),
            np.arctan2(dot(trunk, forward), trunk[:, 2]),
            -sign * _arcsin(dot(trunk, leftward)),
            -sign * _turn(leftward, points.across("shoulder"), UP),
        )
        angles |= {f"{side}_{name}": values for name, values in zip(ANGLES, own, strict=True)}
    return angles


def _arcsin(values: Array) -> Array:
    return np.arcsin(np.clip(values, -1, 1))


def _turn(start: Array, end: Array, axis: Array) -> Array:
    """The right-handed angle about `axis` from `start`, which is perpendicular to it, to `end`."""
    return np.arctan2(dot(np.cross(start, end), axis), dot(start, end))

"""Compiled loops that turn what Bullet reports, the poses of inertial frames, into those of the URDF's frames.

A pose is a 4×3 array: the rotation matrix, and then the position as its last row.
"""

import math

import numpy as np

from gait_analysis.conventions import COORDINATES, JOINTS, Array
from gait_analysis.core.compiled import inner, kernel

_SIZE = len(COORDINATES)
_JOINT_COUNT = len(JOINTS)


@inner
def _compose(reported: Array, within: Array, pose: Array) -> None:
    """Fill in the `pose` of a frame whose pose is `within` one that has this position and quaternion (x, y, z, w)."""
    x, y, z, w = reported[3], reported[4], reported[5], reported[6]
    rotation = (
        (w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
        (2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
        (2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
    )
    for row in range(3):
        a, b, c = rotation[row]
        pose[3, row] = reported[row] + a * within[3, 0] + b * within[3, 1] + c * within[3, 2]
        for column in range(3):
            pose[row, column] = a * within[0, column] + b * within[1, column] + c * within[2, column]


@kernel
def fill_poses(reported: Array, carriers: Array, within: Array, poses: Array) -> None:
    """Fill in the `poses` of frames that each lie `within` one of the `reported` inertial frames.

    Args:
        reported: Seven numbers for each link: its position and quaternion.
        carriers: For each frame, the number of its link in `reported`.
    """
    for frame in range(len(poses)):
        _compose(reported[7 * carriers[frame] :], within[frame], poses[frame])


@kernel
def fill_state(reported: Array, pelvis: Array, slope_rad: float, origin: Array, last_yaw: float, state: Array) -> None:
    """Fill in the `state` in a frame that lies at this `origin` and rises along x by `slope_rad`.

    Args:
        reported: The base's position, quaternion, velocity and angular velocity, then the joints' angles and rates.
        pelvis: Its pose within the base's inertial frame.
        last_yaw: The new yaw is the one within half a turn of this [rad].
    """
    pose, vectors = np.empty((4, 3)), np.empty((6, 3))
    _compose(reported, pelvis, pose)
    position, velocity, spin, forward, left, up = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4], vectors[5]
    for axis in range(3):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        swept = reported[10 + i] * (pose[3, j] - reported[j]) - reported[10 + j] * (pose[3, i] - reported[i])
        position[axis], velocity[axis] = pose[3, axis] - origin[axis], reported[7 + axis] + swept
        spin[axis], forward[axis], left[axis], up[axis] = (
            reported[10 + axis],
            pose[axis, 0],
            pose[axis, 1],
            pose[axis, 2],
        )
    cos, sin = math.cos(slope_rad), math.sin(slope_rad)
    for vector in vectors:
        vector[0], vector[2] = cos * vector[0] + sin * vector[2], cos * vector[2] - sin * vector[0]
    yaw = math.atan2(forward[1], forward[0])
    yaw += 2 * math.pi * np.rint((last_yaw - yaw) / (2 * math.pi))
    pitch, roll = math.atan2(-forward[2], math.hypot(forward[0], forward[1])), math.atan2(left[2], up[2])
    cos, sin = math.cos(yaw), math.sin(yaw)
    roll_rate = (spin[0] * cos + spin[1] * sin) / math.cos(pitch)
    angles, rates = (yaw, pitch, roll), (spin[2] - roll_rate * forward[2], spin[1] * cos - spin[0] * sin, roll_rate)
    for axis in range(3):
        state[axis], state[_SIZE + axis] = position[axis], velocity[axis]
        state[3 + axis], state[_SIZE + 3 + axis] = angles[axis], rates[axis]
    for joint in range(_JOINT_COUNT):
        state[6 + joint], state[_SIZE + 6 + joint] = reported[13 + joint], reported[13 + _JOINT_COUNT + joint]

"""The reflection in the sagittal plane, which turns a right step into a left one."""

import numpy as np

from gait_analysis.conventions import COORDINATES, OTHER_SIDE


def _twin(name: str) -> str:
    side, _, joint = name.partition("_")
    return f"{OTHER_SIDE[side]}_{joint}" if side in OTHER_SIDE else name


# The mirror image of q is MIRROR_SIGN * q[MIRROR_ORDER].
MIRROR_ORDER = [COORDINATES.index(_twin(name)) for name in COORDINATES]
MIRROR_SIGN = np.where(np.isin(COORDINATES, ("pelvis_y", "pelvis_yaw", "pelvis_roll", "trunk_rotation")), -1.0, 1.0)
WRENCH_MIRROR_SIGN = np.array([1.0, -1, 1, -1, 1, -1])

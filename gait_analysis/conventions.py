"""Names and constants that files, topics and both libraries share.

Units are SI and radians. Axes are x forward, y left, z up.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
# The content of a `summary.json`, or a part of it: nested, and of a different type under each key.
Summary = dict[str, Any]

GRAVITY = 9.81
SIDES = ("left", "right")
OTHER_SIDE = {"left": "right", "right": "left"}
INITIAL_CONTACT = "initial_contact"
TOE_OFF = "toe_off"

HEIGHT_RANGE_M = (0.9, 2.4)
MASS_RANGE_KG = (12.0, 250.0)

LEG_JOINTS = ("hip_flexion", "hip_adduction", "hip_rotation", "knee_flexion", "ankle_dorsiflexion", "ankle_inversion")
SAGITTAL_LEG_JOINTS = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
ARM_JOINTS = ("shoulder_flexion", "shoulder_abduction", "elbow_flexion")
JOINTS = (
    *(f"{side}_{joint}" for side in SIDES for joint in LEG_JOINTS),
    "trunk_rotation",
    *(f"{side}_{joint}" for side in SIDES for joint in ARM_JOINTS),
)
# The pelvis' rotation is Rz(yaw) Ry(pitch) Rx(roll), as in REP 103.
BASE_COORDINATES = ("pelvis_x", "pelvis_y", "pelvis_z", "pelvis_yaw", "pelvis_pitch", "pelvis_roll")
COORDINATES = (*BASE_COORDINATES, *JOINTS)

LEG_PLACEMENTS = tuple(f"{side}_{segment}" for segment in ("foot", "shank", "thigh") for side in SIDES)
# Alone, one of these names a sensor whose side is not known.
LEG_SEGMENTS = ("foot", "shank", "thigh")
PLACEMENTS = (*LEG_PLACEMENTS, *LEG_SEGMENTS, "waist", "hand", "pocket")
STEP_LENGTH_MODELS = ("auto", "frequency", "weinberg", "pendulum", "adaptive", "hip_pendulum")
CLINICAL_TESTS = {
    "tug": "Timed Up and Go",
    "10mwt": "10 m walk",
    "6mwt": "6-minute walk",
    "5sts": "Five times sit-to-stand",
}
FOOT_DETECTORS = ("auto", "moving_variance")


def fixed_point(value: float, decimals: int) -> str:
    """`value` as text with that many decimals, and no minus sign if it rounds to zero."""
    return f"{round(float(value), decimals) + 0.0:.{decimals}f}"

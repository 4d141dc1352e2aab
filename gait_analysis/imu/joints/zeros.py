"""Signs that a joint's zero, from standing or assumed, does not suit this wearer."""

import math

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES
from gait_analysis.core.signals import median_of
from gait_analysis.imu.joints.alignment import ASSUMED, STRAIGHTEST_QUANTILE
from gait_analysis.imu.joints.offline import ALIGNING_MODES, Kinematics
from gait_analysis.imu.modes.timeline import modes_at

# A heel strike has the toes at least this far above where they rest in stance.
_LEAST_HEEL_STRIKE_RAD = math.radians(2)
# In walking, healthy knees go up to about this far beyond their angle in standing.
_HYPEREXTENSION_RAD = math.radians(8)
# A zero is judged on at most this many samples, which are spread evenly over the recording.
_MOST_SAMPLES = 100_000


def level_strides(strides: pd.DataFrame, side: str) -> pd.DataFrame:
    """The steady strides of that side on the level."""
    return strides[strides.steady & (strides.side == side) & strides["mode"].isin(ALIGNING_MODES)]


def lacks_heel_strike(strides: pd.DataFrame, side: str) -> bool:
    """Whether that foot usually lands flat or on its toes on the level, and so may never lie flat."""
    return median_of(level_strides(strides, side).contact_angle_rad.to_numpy()) < _LEAST_HEEL_STRIKE_RAD


def zero_warnings(kinematics: Kinematics, strides: pd.DataFrame, mode_table: pd.DataFrame) -> list[str]:
    """What a reader of the angles must know about their zeros, given the stride table and the table of modes."""
    zeros, warnings = kinematics.summary.get("zeros", {}), []
    if not zeros:
        return []
    if ASSUMED in zeros.values():
        warnings.append(
            "no quiet standing was found, so the joints' zeros are those of usual level walking: "
            "angles, moments and step lengths are wrong for someone who crouches or walks on their toes"
        )
    warnings += [
        f"{side}_foot lands without a heel strike; if its heel stays off the ground, the ankle reads too dorsiflexed"
        for side in SIDES
        if f"{side}_foot" in zeros and lacks_heel_strike(strides, side)
    ]
    angles = kinematics.angles.iloc[:: 1 + len(kinematics.angles) // _MOST_SAMPLES]
    walking = angles[np.isin(modes_at(mode_table, angles.t.to_numpy()), ALIGNING_MODES)]
    for knee, straightest in walking.filter(like="knee").quantile(STRAIGHTEST_QUANTILE).items():
        if straightest < -_HYPEREXTENSION_RAD:
            warnings.append(
                f"{knee} goes {-math.degrees(straightest):.0f}° beyond its angle in standing; unless it hyperextends, "
                "the wearer stood with bent knees, and this leg's angles and moments are offset"
            )
    return warnings

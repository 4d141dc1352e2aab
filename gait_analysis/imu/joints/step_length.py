"""Step lengths from the pitches of both thighs and both shanks.

Inertial navigation gives each foot's stride, but not where one foot lies relative to the other. The legs' geometry
does: at a contact the ankles are d = Σ ± ℓ sin θ apart, over the four segments. The step that closes a stride is then
(stride + d − d′) / 2, where d′ belongs to the step before it, so that errors common to both sides cancel. The sum is
the forward kinematics of a planar leg; using it only to share the navigated stride is this project's own.

One degree between the two legs' zeros moves the SSI by 0.012, and assumed zeros are alike on both sides, so they hide
the very asymmetry that is sought. Without quiet standing each leg is therefore levelled first. If its pitches are too
small by δ, a hip that moves forward by Δx over the standing foot seems to rise by δ Δx less than the waist does.
"""

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.signals import integral, resample
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.estimator import side_of
from gait_analysis.imu.joints.alignment import STANDING
from gait_analysis.imu.joints.chain import SEGMENTS
from gait_analysis.imu.joints.offline import Kinematics
from gait_analysis.imu.joints.zeros import lacks_heel_strike, level_strides

BOTH_LEGS = tuple(f"{side}_{segment}" for side in SIDES for segment in ("thigh", "shank"))
# A thigh and a shank each take this share of the height (Drillis and Contini, in Menegazzi and Floris).
SEGMENT_SHARE = 0.245
_FOREFOOT_SHARE = 0.08  # The ball of the foot, over which the heel rises, is this share ahead of the ankle.
_SINGLE_SUPPORT = 0.15, 0.85  # Between these shares of a stance, the other foot is off the ground.
_FEWEST_STRIDES = 2  # One stride alone may be odd, so a leg is levelled from at least this many.
_MOST_STRIDES = 200  # More strides than this would only cost time.


def step_lengths(strides: pd.DataFrame, kinematics: Kinematics, height_m: float) -> Array:
    """The length of the step that closes each stride [m].

    It is NaN where the sides do not alternate or a pitch is unknown, and throughout if the legs' zeros are assumed and
    the waist or a foot has no sensor, or a foot may never lie flat.

    Args:
        strides: The stride table, with both sides in order of time.
        kinematics: With the pitches of all of `BOTH_LEGS`.
        height_m: The wearer's height.
    """
    t, side, bout = strides.t_end.to_numpy(), strides.side.to_numpy(), strides.bout.to_numpy()
    stood = all(kinematics.summary["zeros"].get(name) == STANDING for name in BOTH_LEGS)
    leans = {leg: 0.0 if stood else _missing_lean(strides, kinematics, leg, height_m) for leg in SIDES}
    apart = np.zeros(len(t))
    for name in BOTH_LEGS:
        pitch = resample(kinematics.angles.t.to_numpy(), kinematics.pitches[name], t) + leans[side_of(name)]
        ahead = SEGMENT_SHARE * height_m * np.sin(pitch)
        apart += np.where(side == side_of(name), ahead, -ahead)
    follows = (np.roll(side, 1) != side) & (np.diff(bout, prepend=-1) == 0)
    return (strides.length_m.to_numpy() + apart - np.where(follows, np.roll(apart, 1), np.nan)) / 2


def _missing_lean(strides: pd.DataFrame, kinematics: Kinematics, side: str, height_m: float) -> float:
    """δ for this leg [rad]: the median over its steady strides on the level, or NaN if there are too few."""
    leg = [f"{side}_{segment}" for segment in SEGMENTS]
    if not len(kinematics.waist_acceleration) or not set(leg) <= set(kinematics.pitches):
        return np.nan
    if lacks_heel_strike(strides, side):
        return np.nan
    own = level_strides(strides, side)
    t, leans = kinematics.angles.t.to_numpy(), []
    for start_s, end_s, stance_s in own[["t_start", "t_end", "stance_time_s"]].dropna().to_numpy()[:_MOST_STRIDES]:
        if t[0] <= start_s and end_s <= t[-1]:
            start, end = t.searchsorted([start_s, end_s])
            support = t.searchsorted(start_s + stance_s * np.array(_SINGLE_SUPPORT))
            thigh, shank, foot = (kinematics.pitches[name][support] for name in leg)
            heel_m = _FOREFOOT_SHARE * height_m * np.maximum(-np.sin(foot), 0)
            hip_up_m = SEGMENT_SHARE * height_m * (np.cos(thigh) + np.cos(shank)) + heel_m
            hip_ahead_m = -SEGMENT_SHARE * height_m * (np.sin(thigh) + np.sin(shank))
            waist_up_m = _periodic_height(kinematics.waist_acceleration[start : end + 1, 1])[support - start]
            leans.append((np.diff(waist_up_m - hip_up_m) / np.diff(hip_ahead_m)).item())
    return float(np.nanmedian(leans)) if np.isfinite(leans).sum() >= _FEWEST_STRIDES else np.nan


def _periodic_height(acceleration: Array) -> Array:
    """The height [m] over one stride, from the upward acceleration, if height and velocity end as they began."""
    velocity = integral(acceleration - acceleration.mean(), RATE_HZ)
    return integral(velocity - velocity.mean(), RATE_HZ)

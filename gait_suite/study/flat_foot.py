"""The TSI of steps that are timed by the end of flat foot, as Abid et al. (2017) time them.

A leg may raise its heel earlier than the other without landing earlier, so this TSI need not be that of the contacts.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, SIDES, TOE_OFF, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import crossing, derivative, length, mean_of, unit
from gait_analysis.errors import BadInput
from gait_analysis.lab import TrialAnalysis
from gait_analysis.recording import Recording

FLAT_RAD_S = 0.5
"""A foot that turns more slowly than this lies flat. At push-off it turns ten times as fast."""
_CUTOFF_HZ = 10.0
"""The paper filters at this frequency."""
_LONGEST_STRIDE = 1.4
"""A stride that lasts more than this many usual ones holds a pause or a missed step."""

Turning = Mapping[str, tuple[Array, Array]]
"""For each side, times [s] and the foot's angular velocity [rad/s], shape (n, 3)."""


def turning_of_sensors(recording: Recording) -> Turning:
    """How fast the feet turn, by their gyroscopes. Raises `BadInput` unless both feet wear one."""
    turning = {}
    for side in SIDES:
        imu = recording.imus.get(f"{side}_foot")
        if imu is None or imu.angular_velocity is None:
            raise BadInput("the end of flat foot needs a gyroscope on each foot")
        turning[side] = imu.t, imu.angular_velocity
    return turning


def turning_of_markers(analysis: TrialAnalysis) -> Turning:
    """How fast the feet turn, by heel and toe. Raises `BadInput` unless both feet have these points."""
    if not all(f"{side}_{end}" in analysis.points for side in SIDES for end in ("heel", "toe")):
        raise BadInput("the end of flat foot needs markers on both feet")
    t, points = analysis.t, analysis.points
    feet = {side: unit(points[f"{side}_toe"] - points[f"{side}_heel"]) for side in SIDES}
    return {side: (t, np.cross(foot, derivative(foot, 1 / (t[1] - t[0])))) for side, foot in feet.items()}


def flat_foot_tsi(turning: Turning, events: pd.DataFrame, device_side: str) -> float:
    """The mean share of a stride that passes from the other foot's end of flat foot to that of the `device_side`.

    Args:
        turning: Of both feet.
        events: `t`, `side` and `event`, which give the stances.
        device_side: `left` or `right`.
    """
    ends = {side: _flat_foot_ends(*turning[side], events[events.side == side]) for side in SIDES}
    own, other = ends[device_side], ends[OTHER_SIDE[device_side]]
    if len(own) < 2:
        return np.nan
    strides, before = np.diff(own), np.searchsorted(other, own)
    whole = (np.diff(before) == 1) & (strides < _LONGEST_STRIDE * np.median(strides))
    return mean_of((own[1:][whole] - other[before[:-1][whole]]) / strides[whole])


def _flat_foot_ends(t: Array, angular_velocity: Array, events: pd.DataFrame) -> Array:
    """When the foot first turns faster than `FLAT_RAD_S` after its stillest moment in each stance [s]."""
    speed = length(zero_phase_lowpass(angular_velocity.astype(float), 1 / float(np.median(np.diff(t))), _CUTOFF_HZ))
    kinds, rows = events.event.to_numpy(), np.searchsorted(t, events.t.to_numpy())
    ends = []
    for index in np.flatnonzero((kinds[:-1] == INITIAL_CONTACT) & (kinds[1:] == TOE_OFF)):
        start, stop = rows[index], rows[index + 1]
        # Near toe-off the foot reverses its turn, and is slow for a moment without being flat.
        early = np.nan_to_num(speed[start : (start + 2 * stop) // 3], nan=np.inf)
        if len(early) and early.min() < FLAT_RAD_S:
            stillest = start + int(early.argmin())
            if len(moving := np.flatnonzero(speed[stillest:stop] > FLAT_RAD_S)):
                ends.append(crossing(t, speed, FLAT_RAD_S, stillest + int(moving[0])))
    return np.array(ends)

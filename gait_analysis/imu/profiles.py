"""Acceleration over the mean stride, and the two figures by which Abid (2018) compares walks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.filters import gaussian_smooth
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S, select, usable_samples
from gait_analysis.imu.segment.attitude import smoothed_attitude, to_world
from gait_analysis.imu.segment.grid import on_grid
from gait_analysis.imu.step_length import WAIST
from gait_analysis.imu.trunk.motion import resolve
from gait_analysis.recording.types import ImuSeries, Recording
from gait_analysis.symmetry import CycleProfile, average_cycles, normalize_cycles

_SEGMENTS = ("foot", WAIST, "hand", "pocket")
_FEWEST_STRIDES = 3  # Fewer strides have no spread to show.
_MOST_STRIDES = 50  # More would hardly change the mean, and warping each takes time.
_MARGIN_S = 3.0  # The attitude filter settles over this long on either side of the strides.
_SMOOTHING_S = 0.013  # This halves the power at 10 Hz, above which a sensor feels its strap more than the body.


@dataclass(frozen=True)
class StrideProfiles:
    """For each placement, acceleration [m/s²] from a contact of `side` to the next.

    At the waist, which stands in for the centre of mass, it is the vertical part. Elsewhere it is the size of the
    whole acceleration without gravity.
    """

    side: str
    profiles: dict[str, CycleProfile]

    def figures(self) -> dict[str, float | None]:
        """The waist's peak to trough and the hand's root mean square [m/s²]."""
        waist, hand = self.profiles.get(WAIST), self.profiles.get("hand")
        return {
            "com_acceleration_range_m_s2": None if waist is None else float(waist.peak_to_trough),
            "hand_rms_m_s2": None if hand is None else float(hand.rms),
        }


def stride_profiles(recording: Recording, strides: pd.DataFrame, side: str = "right") -> StrideProfiles:
    """Average up to 50 strides from the middle of the longest bout, aligned by dynamic time warping.

    Args:
        recording: Feet, waist, hand and pocket get a profile if they recorded three or more of the strides.
        strides: Columns `side`, `t_start` and `t_end`. If there is a column `steady`, only such strides count.
        side: Whose strides to take, if there are any.
    """
    if "steady" in strides:
        strides = strides[strides.steady]
    if strides.empty:
        return StrideProfiles(side, {})
    side = side if (strides.side == side).any() else str(strides.side.mode()[0])
    strides = strides[strides.side == side]
    if "bout" in strides:
        strides = strides[strides.bout == strides.bout.mode()[0]]
    first = max(0, (len(strides) - _MOST_STRIDES) // 2)
    bounds = strides[["t_start", "t_end"]].to_numpy(float)[first : first + _MOST_STRIDES]
    profiles = {}
    for placement, samples in recording.imus.items():
        if segment_of(placement) in _SEGMENTS and (profile := _profile(placement, samples, bounds)):
            profiles[placement] = profile
    return StrideProfiles(side, profiles)


def _profile(placement: str, samples: ImuSeries, bounds: Array) -> CycleProfile | None:
    near = (samples.t > bounds[0, 0] - _MARGIN_S) & (samples.t < bounds[-1, 1] + _MARGIN_S)
    samples = usable_samples(select(samples, near))
    gaps_before = np.cumsum(np.diff(samples.t, prepend=-np.inf, append=np.inf) > LONGEST_DROPOUT_S)
    before, after = np.searchsorted(samples.t, bounds).T
    whole = bounds[(before > 0) & (gaps_before[before - 1] == gaps_before[after])]
    if len(whole) < _FEWEST_STRIDES or (samples.angular_velocity is None and segment_of(placement) == "foot"):
        return None
    even = on_grid(samples)
    cycles = normalize_cycles(even.t, _acceleration(placement, even), whole[:, 0], whole[:, 1])
    return average_cycles(cycles, align=True)


def _acceleration(placement: str, even: ImuSeries) -> Array:
    force = even.acceleration
    attitudes = None if even.angular_velocity is None else smoothed_attitude(even, RATE_HZ, use_magnetometer=False)
    if placement == WAIST:
        return gaussian_smooth(resolve(even.t, force, attitudes, None).vertical, _SMOOTHING_S)
    level = force if attitudes is None else to_world(attitudes, force)
    return np.linalg.norm(gaussian_smooth(level, _SMOOTHING_S) - gaussian_smooth(level, 1.5), axis=1)

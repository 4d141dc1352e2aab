"""Lets the wearer's intended angles, such as those predicted from EMG, shape the walk as far as balance allows."""

import math
from collections.abc import Mapping

import numpy as np

from gait_analysis.control.readings import TICK_S
from gait_analysis.conventions import SIDES, Array

SHAPING_JOINTS = tuple(f"{side}_{joint}" for side in SIDES for joint in ("hip_flexion", "knee_flexion"))
SEGMENT = 0.245
"""The length of a thigh and of a shank [body heights]."""
SMOOTHING_S = 0.1
"""The time constant with which the intent is followed."""
STALE_S = 0.25
"""An intent fades once no other has come for this long."""
LARGEST_RAD = 2.5
"""A larger angle is not in radians, or not a leg's, and is ignored."""


class Intent:
    """Keeps how far the intended angles would move each ankle from where the usual ones put it.

    Attributes:
        reach: For the left and the right ankle, that way forward and upward [m], shape (2, 2).
    """

    def __init__(self, height_m: float) -> None:
        self._segment_m, self._heard_at = SEGMENT * height_m, -math.inf
        self._angles = np.full(len(SHAPING_JOINTS), np.nan)
        self.reach = np.zeros((2, 2))

    def observe(self, t: float, angles: Mapping[str, float]) -> None:
        """Take intended angles [rad] that arrive at `t` [s]. Only hips and knees count, and any may be missing."""
        self._angles, self._heard_at = np.array([angles.get(name, np.nan) for name in SHAPING_JOINTS]), t

    def update(self, t: float, usual: Array) -> None:
        """Advance to the tick at `t` [s], at which `SHAPING_JOINTS` usually have these angles [rad]."""
        known = (np.abs(self._angles) < LARGEST_RAD) & (t - self._heard_at < STALE_S)
        wanted = self._ankles(np.where(known, self._angles, usual)) - self._ankles(usual)
        self.reach = self.reach + TICK_S / SMOOTHING_S * (wanted - self.reach)

    def _ankles(self, angles: Array) -> Array:
        thigh, shank = angles[::2], angles[::2] - angles[1::2]
        return self._segment_m * np.column_stack([np.sin(thigh) + np.sin(shank), -np.cos(thigh) - np.cos(shank)])

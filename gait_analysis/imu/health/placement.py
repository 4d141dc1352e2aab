"""Doubts a sensor's placement, or its rate, by how it moves in the strides that were found.

The limits lie outside what the real recordings reach; `benchmarks/sensor_health.py` counts false alarms and misses.
"""

import math
from collections.abc import Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import length, unit_or_zero
from gait_analysis.imu.bouts import FEWEST_STRIDES
from gait_analysis.imu.estimator import Stride, segment_of
from gait_analysis.recording.types import ImuSeries

WALKING_STRIDE_S = 0.9  # A slower stride has no flight.
_INSPECTED_STRIDES = 24  # The median of this many strides is steady enough.
_WAIST_TILT_RAD = math.radians(35)  # A pelvis tilts to and fro by less than this in a stride, and a leg by more.
FLAT_SHARE = 0.1  # A foot is flat for at least this share of a walking stride without a break.
_MOST_FOOT_CALM = 0.14  # It then turns at under this share of its mean rate. A shank rolls on, at 0.16 or more.
_LEAST_SHANK_CALM = 0.08  # Most feet stay below this share, and no shank comes near it.
_QUICKEST_STRIDE_S = 0.6  # An adult who makes quicker strides is sprinting.
_SPRINTING_M = 2.0  # A sprinter's strides are longer than this.


def placement_doubts(placement: str, samples: ImuSeries, strides: Sequence[Stride]) -> list[str]:
    """Warnings that the sensor does not move as one at `placement` does."""
    if len(strides) < FEWEST_STRIDES:
        return []
    strides = strides[:: len(strides) // _INSPECTED_STRIDES + 1]
    stride_s = float(np.median([stride.t_end - stride.t_start for stride in strides]))
    if stride_s < _QUICKEST_STRIDE_S and not any(stride.length_m > _SPRINTING_M for stride in strides):
        return [f"strides of {stride_s:.2f} s are as quick as a sprinter's; check the sampling rate (--rate)"]
    t, rates, segment = samples.t, samples.angular_velocity, segment_of(placement)
    bounds = np.searchsorted(t, [(stride.t_start, stride.t_end) for stride in strides]).tolist()
    rows = [slice(start, end) for start, end in bounds if (end - start) * FLAT_SHARE >= 1]
    if rates is None or not rows:
        return []
    if segment == "waist":
        tilt = np.median([_tilt_rad(t[one], samples.acceleration[one], rates[one]) for one in rows])
        if tilt > _WAIST_TILT_RAD:
            return [f"it tilts by {math.degrees(tilt):.0f}° a stride, as a leg does and no waist; check the placement"]
    elif segment in ("foot", "shank") and stride_s > WALKING_STRIDE_S:
        calm = np.median([_calm(rates[one]) for one in rows])
        if segment == "foot" and calm > _MOST_FOOT_CALM:
            return [
                "it never rests in stance as a foot does, so lengths may be a tenth too short; check the placement, "
                "and call a sensor at or above the ankle a shank"
            ]
        if segment == "shank" and calm < _LEAST_SHANK_CALM:
            return ["it rests in stance as a foot does, so lengths may be wrong; check the placement"]
    return []


def _tilt_rad(t: Array, forces: Array, rates: Array) -> float:
    """The extent of the turning to and fro about horizontal axes. A steady turn, or a bias, does not count."""
    up = unit_or_zero(forces.mean(axis=0))
    tilting = rates - rates.mean(axis=0)
    angles = np.cumsum((tilting - np.outer(tilting @ up, up))[1:] * np.diff(t)[:, None], axis=0)
    return float(length(np.ptp(angles, axis=0)))


def _calm(rates: Array) -> float:
    """The mean rate in a stride's calmest unbroken part, over that in all of it. A swing's reversal is too brief."""
    spins = length(rates)
    width = round(FLAT_SHARE * len(spins))
    return float(np.convolve(spins, np.ones(width), "valid").min() / width / (spins.mean() or 1))

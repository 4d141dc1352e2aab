"""The zero-velocity detector: says when a sensor is still enough for a zero-velocity update (ZUPT).

The test statistic u, with u² = ⟨(ℓ |ω|)² + (τ (|a| − g))²⟩, joins angular rate energy and acceleration magnitude, two
of the usual stance detectors (ARE and MAG in OpenShoe). We depart from them in three ways: u is scaled to be
the speed that a planted sensor may still have, and both its window and its threshold follow the recent peak of ℓ |ω|.
One setting so serves from a shuffle to a run.
"""

import math

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.segment.algebra import Vector, norm

STANDING_THRESHOLD_M_S = 0.03  # A standing wearer's sway keeps u below this.
_LEVER_M = 0.1  # ℓ is the distance from the sensor to the point that it rolls about.
_ACCELERATION_TIME_S = 0.04  # τ is how long a stray acceleration acts.
_PEAK_MEMORY_S = 2.0  # The peak fades with this time constant, which outlasts a stride.
_WINDOW_RAD = 0.2  # The window is the time in which the fastest recent motion turns by this angle.
_PEAK_FLOOR_M_S = 6 * STANDING_THRESHOLD_M_S  # This is added to the peak, so that the window is 0.11 s in standing.


class ZeroVelocityDetector(State):
    """The running test statistic, and what its threshold and window follow."""

    mean_square_m2_s2: float = (4 * STANDING_THRESHOLD_M_S) ** 2
    """u². It starts above the threshold, so that a rest must be shown."""
    peak_m_s: float
    """The fading peak of ℓ |ω|."""
    window_s: float
    """The time constant of the mean."""
    still_s: float
    """How long u has been below the threshold."""


@inner
def statistic_m_s(detector: ZeroVelocityDetector) -> float:
    """The test statistic u [m/s]."""
    return math.sqrt(detector.mean_square_m2_s2)


@inner
def detect_zero_velocity(
    detector: ZeroVelocityDetector, dt: float, force: Vector, rate: Vector, threshold_share: float
) -> bool:
    """Take a sample, and say whether the statistic is below its threshold.

    Args:
        detector: The state to update.
        dt: Time since the last sample [s].
        force: Specific force [m/s²].
        rate: Angular velocity [rad/s].
        threshold_share: The share of the peak that is added to the threshold of standing.
    """
    rolling_m_s = _LEVER_M * norm(rate)
    detector.peak_m_s *= _PEAK_MEMORY_S / (_PEAK_MEMORY_S + dt)
    if detector.peak_m_s < rolling_m_s:
        detector.peak_m_s = rolling_m_s
    detector.window_s = _WINDOW_RAD * _LEVER_M / (detector.peak_m_s + _PEAK_FLOOR_M_S)
    square = rolling_m_s**2 + (_ACCELERATION_TIME_S * (norm(force) - GRAVITY)) ** 2
    detector.mean_square_m2_s2 += (square - detector.mean_square_m2_s2) * dt / (dt + detector.window_s)
    still = statistic_m_s(detector) < STANDING_THRESHOLD_M_S + threshold_share * detector.peak_m_s
    detector.still_s = detector.still_s + dt if still else 0.0
    return still

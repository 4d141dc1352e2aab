"""Times the initial contact (heel strike) within the end of a swing, to a fraction of a sample.

A contact leaves three marks: the descent stops, the upward acceleration jumps, and the sagittal angular velocity
rises. Any one can mislead, with a soft heel, a flat foot or a wobbling sensor, so the median of the three is taken.
Each is timed where it passes a share of its own peak in this landing. The rule is this project's own.
"""

import math
from collections.abc import Sequence
from typing import Annotated

from gait_analysis.core.compiled import State, inner

_LONGEST_LANDING_S = 0.4  # A contact comes within this time after the swing has slowed.
_CAPACITY = 512  # This many samples hold the longest landing at up to 1280 Hz.
_SAGITTAL_RATE_SHARE = 0.75  # The angular velocity marks the contact where it passes this share of its peak.
_UPWARD_SHARE = 0.3  # The upward acceleration marks it at this share.
_REBOUND_SHARE = 0.15  # The upward velocity that was gained since the fastest descent marks it at this share.
_CLEAR_REBOUND_M_S = 0.05  # The descent has been stopped once that much was gained.


class LandingMarks(State):
    """The three signals that mark a contact."""

    sagittal_rate: float
    """Sagittal angular velocity [rad/s]. A thigh's is no mark, and its upward acceleration stands in."""
    upward_m_s2: float
    """Upward acceleration."""
    rebound_m_s: float
    """Upward velocity gained since the fastest descent."""


class LandingSample(State):
    """The marks and the foot's pitch at time `t` [s]."""

    t: float
    pitch_rad: float
    marks: LandingMarks


class Landing(State):
    """The samples from terminal swing to the loading response."""

    velocity_m_s: float
    """Upward velocity gained since the first of them."""
    lowest_velocity_m_s: float
    peaks: LandingMarks
    count: int
    samples: Annotated[Sequence[LandingSample], _CAPACITY]


@inner
def open_landing(landing: Landing) -> None:
    """Empty `landing` for the next contact."""
    landing.count = 0
    landing.velocity_m_s = landing.lowest_velocity_m_s = 0.0
    landing.peaks.sagittal_rate = landing.peaks.upward_m_s2 = landing.peaks.rebound_m_s = 0.0


@inner
def watch_landing(landing: Landing, t: float, sagittal_rate: float, upward_m_s2: float, pitch_rad: float) -> None:
    """Add the sample at `t` [s], with `sagittal_rate` in rad/s. The landing must not be over."""
    if landing.count:
        last = landing.samples[landing.count - 1]
        landing.velocity_m_s += (t - last.t) * (upward_m_s2 + last.marks.upward_m_s2) / 2
    if landing.velocity_m_s < landing.lowest_velocity_m_s:
        landing.lowest_velocity_m_s = landing.velocity_m_s
    sample = landing.samples[landing.count]
    landing.count += 1
    sample.t, sample.pitch_rad = t, pitch_rad
    marks, peaks = sample.marks, landing.peaks
    marks.sagittal_rate, marks.upward_m_s2 = sagittal_rate, upward_m_s2
    marks.rebound_m_s = landing.velocity_m_s - landing.lowest_velocity_m_s
    if sagittal_rate > peaks.sagittal_rate:
        peaks.sagittal_rate = sagittal_rate
    if upward_m_s2 > peaks.upward_m_s2:
        peaks.upward_m_s2 = upward_m_s2
    if marks.rebound_m_s > peaks.rebound_m_s:
        peaks.rebound_m_s = marks.rebound_m_s


@inner
def impact_has_passed(landing: Landing, share: float) -> bool:
    """Whether the descent has stopped, and the sagittal angular velocity has fallen to `share` of its peak."""
    last, peaks = landing.samples[landing.count - 1].marks, landing.peaks
    return peaks.rebound_m_s > _CLEAR_REBOUND_M_S and last.sagittal_rate < share * peaks.sagittal_rate


@inner
def landing_is_over(landing: Landing) -> bool:
    """Whether `landing` is full or has lasted too long, so that the contact must be timed now."""
    samples = landing.samples
    return landing.count == _CAPACITY or samples[landing.count - 1].t > samples[0].t + _LONGEST_LANDING_S


@inner
def crossing(t_before: float, before: float, t_after: float, after: float, level: float) -> float:
    """When the line through two samples passes `level` [s]."""
    return t_after if after == before else t_before + (t_after - t_before) * (level - before) / (after - before)


@inner
def time_contact(landing: Landing) -> tuple[float, float]:
    """The time of the contact in `landing` [s], and the pitch then [rad]."""
    samples = landing.samples
    rate_level = _SAGITTAL_RATE_SHARE * landing.peaks.sagittal_rate
    upward_level = _UPWARD_SHARE * landing.peaks.upward_m_s2
    rebound_level = _REBOUND_SHARE * landing.peaks.rebound_m_s
    rotated_at = stopped_at = samples[0].t
    # An upward acceleration that only fades from the swing is no mark: the later of the other two then counts.
    loaded_at = math.inf
    for i in range(landing.count - 1, 0, -1):
        t_a, a, t_b, b = samples[i - 1].t, samples[i - 1].marks, samples[i].t, samples[i].marks
        if a.sagittal_rate < rate_level <= b.sagittal_rate:
            rotated_at = crossing(t_a, a.sagittal_rate, t_b, b.sagittal_rate, rate_level)
        if a.upward_m_s2 < upward_level <= b.upward_m_s2:
            loaded_at = crossing(t_a, a.upward_m_s2, t_b, b.upward_m_s2, upward_level)
        if a.rebound_m_s < rebound_level <= b.rebound_m_s:
            stopped_at = crossing(t_a, a.rebound_m_s, t_b, b.rebound_m_s, rebound_level)
    early, late = (rotated_at, loaded_at) if rotated_at < loaded_at else (loaded_at, rotated_at)
    median = early if stopped_at < early else late if stopped_at > late else stopped_at
    i = 0
    while i < landing.count - 1 and samples[i].t < median:
        i += 1
    return median, samples[i].pitch_rad

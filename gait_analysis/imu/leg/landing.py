"""Times the initial contact within the end of a swing, to a fraction of a sample.

A contact leaves three marks: the descent stops, the upward force jumps, and the segment starts to tip forward.
Any one of them can mislead, with a soft heel, a flat foot or a wobbling sensor, so the median of the three is taken.
Each is measured against its own size in this landing.
"""

import math
from typing import Any

from gait_analysis.imu.leg.algebra import inner, record

LONGEST_LANDING_S = 0.4
_CAPACITY = 512
_SAMPLE = record("t tipping upward rebound pitch")
LANDING = record("velocity lowest most_tipping most_upward most_rebound", count=int, samples=(_SAMPLE, _CAPACITY))

TIPPING_SHARE = 0.75
UPWARD_SHARE = 0.3
REBOUND_SHARE = 0.15
CLEAR_REBOUND_M_S = 0.05


@inner
def open_landing(landing: Any) -> None:
    landing.count = 0
    landing.velocity = landing.lowest = landing.most_tipping = landing.most_upward = landing.most_rebound = 0.0


@inner
def watch_landing(landing: Any, t: float, tipping: float, upward: float, pitch: float) -> None:
    """Add a sample: the forward tipping rate [rad/s], the upward acceleration [m/s²] and the pitch [rad]."""
    if landing.count:
        last = landing.samples[landing.count - 1]
        landing.velocity += (t - last.t) * (upward + last.upward) / 2
    if landing.velocity < landing.lowest:
        landing.lowest = landing.velocity
    sample = landing.samples[landing.count]
    sample.t, sample.tipping, sample.upward, sample.pitch = t, tipping, upward, pitch
    sample.rebound = landing.velocity - landing.lowest
    landing.count += 1
    if tipping > landing.most_tipping:
        landing.most_tipping = tipping
    if upward > landing.most_upward:
        landing.most_upward = upward
    if sample.rebound > landing.most_rebound:
        landing.most_rebound = sample.rebound


@inner
def impact_has_passed(landing: Any, share: float) -> bool:
    """Whether the marks are in, and the tipping has fallen to `share` of its peak."""
    last = landing.samples[landing.count - 1]
    return landing.most_rebound > CLEAR_REBOUND_M_S and last.tipping < share * landing.most_tipping


@inner
def landing_is_over(landing: Any) -> bool:
    return landing.count == _CAPACITY or landing.samples[landing.count - 1].t > landing.samples[0].t + LONGEST_LANDING_S


@inner
def crossing(t_before: float, before: float, t_after: float, after: float, level: float) -> float:
    """When the line through two samples passes `level`."""
    return t_after if after == before else t_before + (t_after - t_before) * (level - before) / (after - before)


@inner
def time_contact(landing: Any) -> tuple[float, float]:
    """The time of the contact [s], and the pitch then [rad]."""
    samples = landing.samples
    tipping_level = TIPPING_SHARE * landing.most_tipping
    upward_level = UPWARD_SHARE * landing.most_upward
    rebound_level = REBOUND_SHARE * landing.most_rebound
    tipped = stopped = samples[0].t
    pushed = math.inf
    for i in range(landing.count - 1, 0, -1):
        a, b = samples[i - 1], samples[i]
        if a.tipping < tipping_level <= b.tipping:
            tipped = crossing(a.t, a.tipping, b.t, b.tipping, tipping_level)
        if a.upward < upward_level <= b.upward:
            pushed = crossing(a.t, a.upward, b.t, b.upward, upward_level)
        if a.rebound < rebound_level <= b.rebound:
            stopped = crossing(a.t, a.rebound, b.t, b.rebound, rebound_level)
    # An upward force that only fades from the swing is no mark: the later of the other two then counts.
    early, late = (tipped, pushed) if tipped < pushed else (pushed, tipped)
    t = early if stopped < early else late if stopped > late else stopped
    i = 0
    while i < landing.count - 1 and samples[i].t < t:
        i += 1
    return t, samples[i].pitch

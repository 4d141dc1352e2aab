"""The part of a leg's gait cycle that every segment shares: its state, the events it reports, and the stance."""

import math
from typing import Any

import numpy as np

from gait_analysis.imu.leg.algebra import inner, record
from gait_analysis.imu.leg.footprints import FOOTPRINTS, MEASURES, measure_stride, travel
from gait_analysis.imu.leg.landing import LANDING, crossing, time_contact
from gait_analysis.imu.leg.navigation import MOTION, NAVIGATOR

STANCE, SWING, LANDS = 0, 1, 2
# NumPy integers, since a function is compiled anew for each plain constant that it is given.
LIFTED, LANDED, SETTLED, NEVER_RESTED = np.arange(4)
REPORT = record("t detected_at t_start contact_angle_rad", kind=int, measures=MEASURES)
# `tipping` is the rate at which the segment's top turns forward: positive at push-off and landing, negative in swing.
# `unsettled` is set from a contact until the foot has rested and its stride is reported.
CYCLE = record(
    "patient tipping push push_ends contact_at stride_start contact_angle unsettled navigated impact doubted lost_at",
    stage=int,
    reported=int,
    navigator=NAVIGATOR,
    prints=FOOTPRINTS,
    quietest=MOTION,
    landing=LANDING,
)

PUSH_END_SHARE = 0.9
LONGEST_STANCE_S = 2.5
FAINTEST_IMPACT_M_S2 = 0.4
_SETTLING_S = 0.2


@inner
def _report(cycle: Any, reports: Any, kind: Any, t: float) -> Any:
    report = reports[cycle.reported]
    cycle.reported += 1
    report.kind, report.t, report.detected_at = kind, t, cycle.navigator.now.t
    return report


@inner
def follow_push(cycle: Any, tipping: float) -> None:
    """Find the toe-off: where the tipping of the push-off has just passed its peak."""
    now = cycle.navigator.now
    level = PUSH_END_SHARE * cycle.push
    if tipping >= cycle.push:
        cycle.push, cycle.push_ends = tipping, now.t
    elif tipping < level <= cycle.tipping:
        cycle.push_ends = crossing(now.t - now.dt, cycle.tipping, now.t, tipping, level)


@inner
def feel_impact(cycle: Any, upward: float) -> None:
    """Keep the largest upward acceleration [m/s²] around the contact."""
    if upward > cycle.impact and (cycle.stage == LANDS or cycle.navigator.now.t < cycle.contact_at + _SETTLING_S):
        cycle.impact = upward


@inner
def _settle(cycle: Any, reports: Any) -> None:
    rested = cycle.quietest.rest_s and cycle.lost_at < cycle.contact_at
    report = _report(cycle, reports, SETTLED if rested else NEVER_RESTED, cycle.contact_at)
    report.t_start, report.contact_angle_rad = cycle.stride_start, cycle.contact_angle
    if cycle.navigated and cycle.quietest.rest_s:
        measure_stride(cycle.prints, cycle.quietest, report.measures)
    else:
        report.measures.length_m = math.nan
    cycle.unsettled = 0.0
    cycle.prints.origin = cycle.quietest


@inner
def lift(cycle: Any, reports: Any, t: float, timed: bool) -> None:
    """Start the swing at `t`, and report that as a toe-off if it is `timed` well."""
    if cycle.unsettled:
        _settle(cycle, reports)
    # A leg that dangles from a seat swings too. After a swing without an impact, only an impact counts as a step.
    cycle.doubted = 1.0 if cycle.impact < FAINTEST_IMPACT_M_S2 and t - cycle.contact_at < LONGEST_STANCE_S else 0.0
    cycle.impact = 0.0
    # A swing that was under way at the first sample has no toe-off to report.
    if timed and not cycle.doubted and t > cycle.navigator.first_t + _SETTLING_S / 2:
        _report(cycle, reports, LIFTED, t)
    origin = cycle.prints.origin
    cycle.navigated = 1.0 if origin.rest_s and not cycle.navigator.now.lost else 0.0
    moved_at = min(origin.t, t) if cycle.navigated else math.nan
    cycle.stride_start = cycle.contact_at if t - cycle.contact_at < LONGEST_STANCE_S else moved_at
    cycle.prints.highest = 0.0
    cycle.stage = SWING


@inner
def land(cycle: Any, reports: Any) -> None:
    """Start the stance. Report the contact in the watched landing, unless the leg met no ground."""
    cycle.contact_at, cycle.contact_angle = time_contact(cycle.landing)
    grounded = not cycle.doubted or cycle.impact > FAINTEST_IMPACT_M_S2
    if grounded:
        _report(cycle, reports, LANDED, cycle.contact_at)
    cycle.quietest = cycle.navigator.now
    cycle.stage, cycle.unsettled, cycle.push = STANCE, 1.0 if grounded else 0.0, 0.0


@inner
def follow_ground(cycle: Any, reports: Any) -> None:
    """Keep the footprints: close the stride once the foot has settled, and note where the next one starts."""
    now, prints = cycle.navigator.now, cycle.prints
    if now.lost:
        cycle.lost_at = now.t
        cycle.navigated = prints.anchored = prints.origin.rest_s = 0.0
    if cycle.stage != STANCE:
        height = travel(prints, now)[2]
        if height > prints.highest:
            prints.highest, prints.highest_at = height, now.t
    elif cycle.unsettled:
        quietest = cycle.quietest
        if now.rest_s and (not quietest.rest_s or now.unrest <= quietest.unrest):
            cycle.quietest = now
        leaves = quietest.rest_s and not now.rest_s and now.t > quietest.t + 0.05
        if leaves or now.rest_s > _SETTLING_S or now.t > cycle.contact_at + LONGEST_STANCE_S:
            _settle(cycle, reports)
    elif now.rest_s:
        origin = prints.origin
        if not origin.rest_s or now.unrest < 2 * origin.unrest + 0.01 or now.t > origin.t + 0.5:
            prints.origin = now

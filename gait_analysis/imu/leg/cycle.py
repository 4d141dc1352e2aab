"""The part of a leg's gait cycle that every segment shares: its state, the events it reports, and the stance."""

import math
from collections.abc import Sequence
from enum import IntEnum

from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.footprints import Footprints, StrideMeasures, displacement, measure_stride
from gait_analysis.imu.leg.initial_contact import Landing, crossing, time_contact
from gait_analysis.imu.leg.navigation import LONGEST_SWING_S, NavigationSample, Navigator, at_rest
from gait_analysis.imu.segment.algebra import load, store, unit

TOE_OFF_SHARE = 0.9  # The toes leave when the push-off's angular velocity has fallen to this share of its peak.
LONGEST_STANCE_S = 2.5  # A longer stance is standing.
_WALK_ENDS_S = 1.5  # A foot that still rests this long after its contact has stopped walking.
_LOST_SAMPLES_S = 0.07  # An interval that is longer than this, which is that of the lowest rate, has lost samples.
_FAINTEST_IMPACT_M_S2 = 0.4  # A swing that ends with less upward acceleration has met no ground.
_IMPACT_S = 0.2  # The impact peaks within this time after the contact.
_EARLIEST_TOE_OFF_S = 0.1  # A swing that starts sooner after the first sample was under way already.
_FULL_REST_S = 0.2  # A stride closes after a rest this long, since no stiller sample is then to be expected.
_REST_ENDED_S = 0.05  # After a briefer rest, it closes this long after the stillest sample.
_AS_STILL_FACTOR = 2  # A stride starts from the latest rest whose statistic is under this multiple of the stillest's.
_AS_STILL_MARGIN_M_S = 0.01  # This is added to that limit, since the statistic of a perfect rest is noise.
_STALE_ORIGIN_S = 0.5  # A rest that is this much older gives way to any newer one, since the wearer may have shifted.


class LegPhase(IntEnum):
    """Where a leg is in its cycle. `LANDING` runs from terminal swing until the initial contact is timed."""

    STANCE = 0
    SWING = 1
    LANDING = 2


class ReportKind(IntEnum):
    """What a `LegReport` tells: an event, a stride that ended with or without a ZUPT, or news of a foot."""

    TOE_OFF = 0
    INITIAL_CONTACT = 1
    STRIDE = 2
    STRIDE_WITHOUT_REST = 3
    DIRECTION = 4
    RESTED = 5
    """The foot rests, and has made no step for a while."""
    ADRIFT = 6
    """It has moved for so long that its velocity is unknown."""


class LegReport(State):
    """What the compiled loop hands to Python. An event fills the first three fields only."""

    kind: int
    """A `ReportKind`."""
    t: float
    """Time of the event, or of the stride's closing contact [s]."""
    detected_at: float
    """Time of the sample that showed it [s]."""
    t_start: float
    """The stride's start [s], or NaN."""
    contact_angle_rad: float
    direction: int
    unbroken: bool
    """Whether a stride was navigated without a long hole in the samples."""
    measures: StrideMeasures
    """Not valid if its `length_m` is NaN."""


class LegCycle(State):
    """One leg's progress through its gait cycle. Fields that end in `_at` are times [s]."""

    offline: bool
    """Wait for the end of the push-off and of the impact before timing them. Live, events are reported sooner."""
    phase: LegPhase
    sagittal_rate_rad_s: float
    """Angular velocity about the leftward axis at the sample before: positive at push-off, negative in mid-swing."""
    push_off_peak_rad_s: float
    """Its peak in this stance."""
    toe_off_at: float
    """The best time so far for the coming toe-off."""
    contact_at: float = -math.inf
    """The last initial contact."""
    contact_angle_rad: float
    """The foot's pitch then, positive with the toes up."""
    stride_started_at: float
    """NaN if it is not known."""
    awaits_rest: bool
    """Set from a contact until the foot has rested and its stride is reported."""
    navigated: bool
    """Whether the velocity has been known since the stride's origin."""
    velocity_unknown_at: float = -math.inf
    """When it last was not."""
    impact_m_s2: float
    """The largest upward acceleration around the contact."""
    may_dangle: bool
    """The swing before this one ended without an impact, as when a leg dangles from a seat."""
    holed_at: float = -math.inf
    """When samples were last lost."""
    idleness: int
    """The `ReportKind` that was given since the foot last came to rest or left it, or 0."""
    report_count: int
    """How many reports this call of the loop has filled."""
    navigator: Navigator
    footprints: Footprints
    stillest: NavigationSample
    """The rest with the lowest zero-velocity test statistic since the contact: mid-stance."""
    landing: Landing


@inner
def _report(cycle: LegCycle, reports: Sequence[LegReport], kind: ReportKind, t: float) -> LegReport:
    report = reports[cycle.report_count]
    cycle.report_count += 1
    report.kind, report.t, report.detected_at = kind.value, t, cycle.navigator.now.t
    return report


@inner
def report_direction(cycle: LegCycle, reports: Sequence[LegReport], direction: int) -> None:
    """Add the `Direction` of the present step to `reports`, unless it is unclear."""
    if direction:
        _report(cycle, reports, ReportKind.DIRECTION, cycle.toe_off_at).direction = direction


@inner
def report_late_contact(cycle: LegCycle, reports: Sequence[LegReport], t: float) -> None:
    """Add to `reports` a contact at `t` [s] that only the rest after it has shown."""
    cycle.contact_at = t
    _report(cycle, reports, ReportKind.INITIAL_CONTACT, t)


@inner
def report_idleness(cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """Add to `reports` that a foot has stopped stepping, once for each rest and each motion."""
    navigator, now, kind = cycle.navigator, cycle.navigator.now, 0
    if now.rest_s > _FULL_REST_S and now.t > cycle.contact_at + _WALK_ENDS_S:
        kind = ReportKind.RESTED.value
    elif navigator.moving_s > LONGEST_SWING_S:
        kind = ReportKind.ADRIFT.value
    if kind and kind != cycle.idleness:
        report = _report(cycle, reports, ReportKind.RESTED, now.t - now.rest_s - navigator.moving_s)
        report.kind = kind
        store(report.measures.up, unit(load(now.force)))
    cycle.idleness = kind


@inner
def is_unbroken(cycle: LegCycle) -> bool:
    """Whether no samples were lost since the stride's origin. Otherwise its rise and direction may be anything."""
    return cycle.holed_at <= cycle.footprints.origin.t


@inner
def follow_push_off(cycle: LegCycle, sagittal_rate: float) -> None:
    """Keep `cycle.toe_off_at` where `sagittal_rate` [rad/s] has just passed its peak."""
    now, before = cycle.navigator.now, cycle.sagittal_rate_rad_s
    level = TOE_OFF_SHARE * cycle.push_off_peak_rad_s
    if sagittal_rate >= cycle.push_off_peak_rad_s:
        cycle.push_off_peak_rad_s, cycle.toe_off_at = sagittal_rate, now.t
    elif sagittal_rate < level <= before:
        cycle.toe_off_at = crossing(now.t - now.dt, before, now.t, sagittal_rate, level)


@inner
def follow_impact(cycle: LegCycle, upward_m_s2: float) -> None:
    """Keep the largest upward acceleration around the contact in `cycle.impact_m_s2`."""
    near_contact = cycle.phase == LegPhase.LANDING or cycle.navigator.now.t < cycle.contact_at + _IMPACT_S
    if near_contact and upward_m_s2 > cycle.impact_m_s2:
        cycle.impact_m_s2 = upward_m_s2


@inner
def _close_stride(cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    rested = at_rest(cycle.stillest) and cycle.velocity_unknown_at < cycle.contact_at
    report = _report(cycle, reports, ReportKind.STRIDE if rested else ReportKind.STRIDE_WITHOUT_REST, cycle.contact_at)
    report.t_start, report.contact_angle_rad = cycle.stride_started_at, cycle.contact_angle_rad
    report.unbroken = cycle.navigated and at_rest(cycle.stillest) and is_unbroken(cycle)
    if cycle.navigated and at_rest(cycle.stillest):
        measure_stride(cycle.footprints, cycle.stillest, report.measures)
    else:
        report.measures.length_m = math.nan
    cycle.awaits_rest = False
    cycle.footprints.origin = cycle.stillest


@inner
def start_swing(cycle: LegCycle, reports: Sequence[LegReport], t: float, well_timed: bool) -> None:
    """Start the swing at `t` [s], and add that to `reports` as a toe-off if it is `well_timed`."""
    if cycle.awaits_rest:
        _close_stride(cycle, reports)
    walking = t - cycle.contact_at < LONGEST_STANCE_S
    # After a swing without an impact, only an impact counts as a step.
    # The same holds at the first samples, where a foot slap can look like a push-off.
    under_way = t <= cycle.navigator.first_t + _EARLIEST_TOE_OFF_S
    cycle.may_dangle = under_way or (walking and cycle.impact_m_s2 < _FAINTEST_IMPACT_M_S2)
    cycle.impact_m_s2 = 0.0
    if well_timed and not cycle.may_dangle:
        _report(cycle, reports, ReportKind.TOE_OFF, t)
    origin = cycle.footprints.origin
    cycle.navigated = at_rest(origin) and not cycle.navigator.now.velocity_unknown
    moved_at = min(origin.t, t) if cycle.navigated else math.nan
    cycle.stride_started_at = cycle.contact_at if walking else moved_at
    cycle.footprints.highest_m, cycle.footprints.highest_at = 0.0, math.nan
    cycle.phase = LegPhase.SWING


@inner
def start_stance(cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """Start the stance. Add the contact in `cycle.landing` to `reports`, unless the leg met no ground."""
    cycle.contact_at, cycle.contact_angle_rad = time_contact(cycle.landing)
    grounded = not cycle.may_dangle or cycle.impact_m_s2 > _FAINTEST_IMPACT_M_S2
    if grounded:
        _report(cycle, reports, ReportKind.INITIAL_CONTACT, cycle.contact_at)
    cycle.stillest = cycle.navigator.now
    cycle.phase, cycle.awaits_rest, cycle.push_off_peak_rad_s = LegPhase.STANCE, grounded, 0.0


@inner
def follow_footprints(cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """Add the stride to `reports` once the foot has rested, and note where the next one starts."""
    now, footprints = cycle.navigator.now, cycle.footprints
    if now.dt > _LOST_SAMPLES_S:
        cycle.holed_at = now.t
    if now.velocity_unknown:
        cycle.velocity_unknown_at = now.t
        cycle.navigated = footprints.anchored = False
        footprints.origin.rest_s = 0.0
    if cycle.phase != LegPhase.STANCE:
        height = displacement(footprints, now)[2]
        if height > footprints.highest_m:
            footprints.highest_m, footprints.highest_at = height, now.t
    elif cycle.awaits_rest:
        stillest = cycle.stillest
        if at_rest(now) and (not at_rest(stillest) or now.zupt_statistic_m_s <= stillest.zupt_statistic_m_s):
            cycle.stillest = now
        rest_ended = at_rest(stillest) and not at_rest(now) and now.t > stillest.t + _REST_ENDED_S
        if rest_ended or now.rest_s > _FULL_REST_S or now.t > cycle.contact_at + LONGEST_STANCE_S:
            _close_stride(cycle, reports)
    elif at_rest(now):
        origin = footprints.origin
        as_still = now.zupt_statistic_m_s < _AS_STILL_FACTOR * origin.zupt_statistic_m_s + _AS_STILL_MARGIN_M_S
        if not at_rest(origin) or as_still or now.t > origin.t + _STALE_ORIGIN_S:
            footprints.origin = now

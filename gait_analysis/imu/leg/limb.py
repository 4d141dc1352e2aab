"""Toe-off, swing and heel strike of a shank or a thigh, from its sagittal angular velocity.

The mid-swing peak of that velocity marks a swing, with the toe-off before it and the heel strike after. The rules are
this project's own: they decide sample by sample, and most thresholds are shares of the last swing's peak or angle.
"""

import math
from collections.abc import Sequence

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.cycle import (
    TOE_OFF_SHARE,
    LegCycle,
    LegPhase,
    LegReport,
    follow_impact,
    follow_push_off,
    start_stance,
    start_swing,
)
from gait_analysis.imu.leg.initial_contact import (
    crossing,
    impact_has_passed,
    landing_is_over,
    open_landing,
    watch_landing,
)
from gait_analysis.imu.leg.navigation import at_rest
from gait_analysis.imu.segment.algebra import StoredVector, Vector, combine, cross, dot, load, store, unit

_MID_STANCE_ZUPT_SHARE = 0.4  # The zero-velocity detector's `threshold_share` for a shank that vaults over its foot.
_LOADING_RESPONSE_S = 0.1  # For this long after the contact the leg is still braking, and is no pendulum.
_POSTURE_S = 2.0  # The mean force over this long lies along the segment.

_PEAK_MEMORY_S = 0.4  # A peak of the angular velocity that no swing follows within this time was no push-off.
_PEAK_MEMORY_RISING_S = 0.1  # If the angular velocity is rising again, the peak is forgotten after this time.
_PROMINENCE = 1.35  # A push-off is prominent if it exceeds the stance's mean rate by this factor.
_PROMINENCE_MARGIN_RAD_S = 0.1  # It must do so with this margin, since that mean can be near zero.
_STANCE_MEAN_S = 0.3  # The stance's mean rate is taken over this long.
_STANCE_RATE_SHARE = 0.2  # It starts at this share of the last mid-swing peak.

_SLOWEST_SWING_RAD_S = 0.5  # A swing turns the segment backward faster than this.
_SHANK_SWING_RAD = 0.06  # It turns a shank further than this without a break.
_THIGH_SWING_RAD = 0.1  # A thigh's sensor wobbles more, so it must turn this far.
_SHORTEST_STANCE_S = 0.15  # The contact's ringing lasts this long, and is no swing.
_KNEE_SNAP_SHARE = (
    0.4  # A knee that snaps straight turns the shank back too, but before this share of the stance's turn.
)
_KNEE_SNAP_S = 0.8  # It also does so within this time after the contact.
_FULL_PUSH_OFF_RATE_SHARE = 0.35  # A full push-off reaches this share of the last mid-swing peak.
_FULL_PUSH_OFF_ANGLE_SHARE = 0.65  # It comes after this share of the last swing's angle has been undone.
_ORDINARY_STANCE_S = 0.3, 1.5  # It ends a stance whose length lies between these.

_TERMINAL_SWING_SHARE = 0.2  # A landing begins when the rate is under this share of the mid-swing peak.
_RESUMED_SWING_SHARE = 0.3  # The swing resumes if the rate exceeds this share again before any impact.
_MID_STANCE = 0.03, 0.35  # Between these phases no swing begins.
_MID_SWING = 0.5, 0.84  # Between these phases a thigh cannot land.
_SWING_START_S = 0.5  # A swing that has gathered no pace after this time may end anyway.
_SHANK_IMPACT_SHARE = 0.1  # An impact turns a shank forward at more than this share of the mid-swing peak.
_THIGH_IMPACT_M_S2 = 2.0  # It accelerates a thigh upward by more than this.
_IMPACT_OVER_SHARE = 0.9  # It has passed when it has fallen to this share of its peak.
_STRONG_IMPACT_FACTOR = 2.5  # An impact this many times as strong counts even if the descent was not seen to stop.
_IMPACT_WAIT_S = 0.06  # The marks of a contact have all come this long after the first.
_DANGLING_RADIUS_M = 0.35  # A dangling leg has a centripetal acceleration at this radius, which is no impact.


class LimbState(State):
    """What a shank or a thigh adds to `LegCycle`. Fields that end in `_at` are times [s]."""

    is_thigh: bool
    left: StoredVector
    """The flexion axis in the sensor's axes; zero while it is not known which end points left."""
    mid_stance: bool
    """Whether the leg is sure to carry the body, so that a turn forward is no swing."""
    mid_swing: bool
    """Whether a thigh is sure to be in the air, however its sensor wobbles."""
    mean_force: StoredVector
    """Lies along the segment [m/s²]."""
    axial_m_s2: float
    """The acceleration up the segment, less gravity."""
    stance_rate_rad_s: float
    """The running mean of the sagittal angular velocity in stance."""
    push_off_is_prominent: bool
    backward_rad: float
    """The unbroken backward rotation that may be the start of a swing."""
    swing_angle_rad: float
    """The backward rotation of the last swing."""
    stance_angle_rad: float
    """The forward rotation since."""
    landing_angle_rad: float
    """The part of that before the contact was timed."""
    mid_swing_peak_rad_s: float
    """The size of the last swing's peak angular velocity."""
    swing_started_at: float
    impact_over_at: float
    """Infinite until the landing shows an impact."""


@inner
def guide_limb(limb: LimbState, cycle: LegCycle, left: Vector, ahead_m: float, phase: float) -> None:
    """Take from `imu.gait` the flexion axis, how far the sensor is in front of the segment [m], and the phase or 0."""
    limb.mid_stance = _MID_STANCE[0] < phase < _MID_STANCE[1]
    limb.mid_swing = limb.is_thigh and _MID_SWING[0] < phase < _MID_SWING[1]
    store(limb.left, left)
    forward = cross(left, unit(load(limb.mean_force)))
    store(cycle.navigator.lever_m, combine(forward, ahead_m, forward, 0.0))


@inner
def limb_zupt_share(limb: LimbState, cycle: LegCycle) -> float:
    """The `threshold_share` of `detect_zero_velocity` for `limb` at this point of its `cycle`.

    A shank is an inverted pendulum between the loading response and heel rise. A thigh rests only while standing,
    which is a share of 0. In the swing nothing passes for a rest.
    """
    if cycle.phase != LegPhase.STANCE or cycle.navigator.now.t < cycle.contact_at + _LOADING_RESPONSE_S:
        return -math.inf
    vaults = cycle.awaits_rest and cycle.sagittal_rate_rad_s > 0 and not limb.is_thigh
    return _MID_STANCE_ZUPT_SHARE if vaults else 0.0


@inner
def _follow_toe_off(limb: LimbState, cycle: LegCycle, sagittal_rate: float) -> None:
    now, before = cycle.navigator.now, cycle.sagittal_rate_rad_s
    limb.stance_rate_rad_s += (sagittal_rate - limb.stance_rate_rad_s) * now.dt / (now.dt + _STANCE_MEAN_S)
    stale = now.t > cycle.toe_off_at + (_PEAK_MEMORY_RISING_S if sagittal_rate > before > 0 else _PEAK_MEMORY_S)
    if stale or now.t < cycle.contact_at + _SHORTEST_STANCE_S:
        cycle.push_off_peak_rad_s = 0.0
    follow_push_off(cycle, sagittal_rate)
    if sagittal_rate >= cycle.push_off_peak_rad_s:
        stands_out = sagittal_rate > _PROMINENCE * limb.stance_rate_rad_s + _PROMINENCE_MARGIN_RAD_S
        limb.push_off_is_prominent = stands_out and not limb.is_thigh
    # Where the knee does not bend the segment forward first, the toes leave as its swing gathers pace.
    if not limb.push_off_is_prominent and sagittal_rate < -_SLOWEST_SWING_RAD_S <= before:
        cycle.toe_off_at = crossing(now.t - now.dt, before, now.t, sagittal_rate, -_SLOWEST_SWING_RAD_S)


@inner
def _full_push_off_has_ended(limb: LimbState, cycle: LegCycle, stance_s: float, sagittal_rate: float) -> bool:
    return (
        limb.push_off_is_prominent
        and _ORDINARY_STANCE_S[0] < stance_s < _ORDINARY_STANCE_S[1]
        and cycle.push_off_peak_rad_s > _FULL_PUSH_OFF_RATE_SHARE * limb.mid_swing_peak_rad_s
        and limb.stance_angle_rad > _FULL_PUSH_OFF_ANGLE_SHARE * limb.swing_angle_rad
        and sagittal_rate < TOE_OFF_SHARE * cycle.push_off_peak_rad_s
    )


@inner
def _follow_stance(limb: LimbState, cycle: LegCycle, reports: Sequence[LegReport], sagittal_rate: float) -> None:
    now = cycle.navigator.now
    _follow_toe_off(limb, cycle, sagittal_rate)
    stance_s = now.t - cycle.contact_at
    if sagittal_rate > 0:
        limb.stance_angle_rad += sagittal_rate * now.dt
    past_knee_snap = limb.stance_angle_rad > _KNEE_SNAP_SHARE * limb.swing_angle_rad or stance_s > _KNEE_SNAP_S
    may_swing = stance_s > _SHORTEST_STANCE_S and past_knee_snap and sagittal_rate < 0
    limb.backward_rad = limb.backward_rad - sagittal_rate * now.dt if may_swing else 0.0
    far = limb.backward_rad > (_THIGH_SWING_RAD if limb.is_thigh else _SHANK_SWING_RAD)
    swings = far and -sagittal_rate > _SLOWEST_SWING_RAD_S
    # Live, the end of a full push-off is proof enough, and comes 0.1 s sooner.
    pushed_off = not cycle.offline and _full_push_off_has_ended(limb, cycle, stance_s, sagittal_rate)
    if (swings or pushed_off) and not limb.mid_stance:
        if cycle.awaits_rest and not at_rest(cycle.stillest):
            now.velocity_unknown = True
        start_swing(cycle, reports, now.t if limb.is_thigh else cycle.toe_off_at, True)
        limb.swing_started_at, limb.mid_swing_peak_rad_s, limb.swing_angle_rad = now.t, 0.0, limb.backward_rad


@inner
def _follow_swing(limb: LimbState, cycle: LegCycle, sagittal_rate: float) -> None:
    now = cycle.navigator.now
    limb.mid_swing_peak_rad_s = peak = max(limb.mid_swing_peak_rad_s, -sagittal_rate)
    if sagittal_rate < 0:
        limb.swing_angle_rad -= sagittal_rate * now.dt
    swung = peak > _SLOWEST_SWING_RAD_S or now.t > limb.swing_started_at + _SWING_START_S
    if swung and not limb.mid_swing and -sagittal_rate <= _TERMINAL_SWING_SHARE * peak:
        cycle.phase, limb.impact_over_at, limb.landing_angle_rad = LegPhase.LANDING, math.inf, 0.0
        open_landing(cycle.landing)


@inner
def _swing_resumes(limb: LimbState, cycle: LegCycle, sagittal_rate: float) -> bool:
    peak = limb.mid_swing_peak_rad_s
    return (
        -sagittal_rate > _RESUMED_SWING_SHARE * peak and cycle.landing.peaks.sagittal_rate < _SHANK_IMPACT_SHARE * peak
    )


@inner
def _follow_landing(limb: LimbState, cycle: LegCycle, reports: Sequence[LegReport], sagittal_rate: float) -> None:
    now, landing, upward = cycle.navigator.now, cycle.landing, limb.axial_m_s2
    # A thigh wavers before the contact and after it, so its angular velocity is no mark.
    watch_landing(landing, now.t, upward if limb.is_thigh else sagittal_rate, upward, math.nan)
    threshold = _THIGH_IMPACT_M_S2 if limb.is_thigh else _SHANK_IMPACT_SHARE * limb.mid_swing_peak_rad_s
    if landing.peaks.sagittal_rate > threshold and impact_has_passed(landing, _IMPACT_OVER_SHARE):
        limb.impact_over_at = min(limb.impact_over_at, now.t)
    elif landing.peaks.sagittal_rate > _STRONG_IMPACT_FACTOR * threshold:
        limb.impact_over_at = min(limb.impact_over_at, now.t + _IMPACT_WAIT_S)
    if now.t >= limb.impact_over_at + (_IMPACT_WAIT_S if cycle.offline else 0.0) or landing_is_over(landing):
        start_stance(cycle, reports)
        if limb.is_thigh:
            now.velocity_unknown = True
        limb.stance_rate_rad_s = _STANCE_RATE_SHARE * limb.mid_swing_peak_rad_s
        limb.stance_angle_rad = limb.landing_angle_rad
    else:
        limb.landing_angle_rad += sagittal_rate * now.dt


@inner
def follow_limb(limb: LimbState, cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """Advance `limb` and `cycle` by the sample that the navigator has just taken, and add any event to `reports`."""
    now = cycle.navigator.now
    weight = now.dt / (now.dt + _POSTURE_S) if now.dt else 1.0
    store(limb.mean_force, combine(load(limb.mean_force), 1 - weight, load(now.force), weight))
    limb.axial_m_s2 = dot(load(now.force), unit(load(limb.mean_force))) - GRAVITY
    sagittal_rate = dot(load(now.rate), load(limb.left))
    if cycle.phase == LegPhase.STANCE:
        _follow_stance(limb, cycle, reports, sagittal_rate)
    elif cycle.phase == LegPhase.LANDING and _swing_resumes(limb, cycle, sagittal_rate):
        cycle.phase = LegPhase.SWING
    if cycle.phase == LegPhase.SWING:
        _follow_swing(limb, cycle, sagittal_rate)
    follow_impact(cycle, limb.axial_m_s2 - _DANGLING_RADIUS_M * sagittal_rate**2)
    if cycle.phase == LegPhase.LANDING:
        _follow_landing(limb, cycle, reports, sagittal_rate)
    cycle.sagittal_rate_rad_s = sagittal_rate

"""Toe-off, swing and heel strike of a foot, from its navigated speed and its sagittal angular velocity.

The mounting never enters: forward is the direction in which the foot travels. The rules are this project's own.
"""

import math
from collections.abc import Sequence

from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.cycle import (
    LONGEST_STANCE_S,
    TOE_OFF_SHARE,
    LegCycle,
    LegPhase,
    LegReport,
    follow_impact,
    follow_push_off,
    is_unbroken,
    report_direction,
    report_idleness,
    report_late_contact,
    start_stance,
    start_swing,
)
from gait_analysis.imu.leg.direction import SHOWN_M, Toes, direction_of, follow_tilt, learn_toes, open_swing, stair_of
from gait_analysis.imu.leg.footprints import displacement, yaw_change
from gait_analysis.imu.leg.initial_contact import impact_has_passed, landing_is_over, open_landing, watch_landing
from gait_analysis.imu.leg.navigation import NavigationSample, at_rest, attitude_of
from gait_analysis.imu.segment.algebra import TINY, UP, Vector, difference, dot, hypot, inverse, load, rotate

_ZUPT_SHARE = 0.15  # The zero-velocity detector's `threshold_share` is usually this.
_ZUPT_SHARE_AFTER_CONTACT = 0.35  # After a contact a rest must be found, however brief and unsteady, as in a run.
_ZUPT_SHARE_IN_SWING = 0.05  # A brisk swing must be far stiller, or its flat part after a scuff would pass for a rest.
_BRISK_SWING_M_S = 1.0  # A swing is brisk from this speed on.
_LOOK_AHEAD_S = 0.1  # The travel is carried on for this long, so that it has a direction before the foot has moved far.

_SHORTEST_STANCE_S = 0.1  # Even a runner's foot does not push off this soon after its contact.
_SHORTEST_STRIDE_M = 0.06  # A sensor moves up to this far while only the heel rises.
_SLOWEST_SWING_M_S = 0.3  # A foot in the air is faster than this, and one that pushes off is half as fast.
SWIVEL_RADIUS_M = 0.05  # Swivelling on the heel or the toes moves the sensor at this radius, and is no swing.
_PUSH_OFF_OVER_SHARE = 0.3  # A push-off is surely over when its rate has fallen to this share of its peak.
_BRISK_PUSH_OFF_RAD_S = 3.0  # A push-off with a higher peak always ends in a swing, so live it is reported sooner.
_FLAT_LIFT_SHARE = 0.15  # A foot that lifts with less than this share of its usual heel rise leaves no toe-off to time.
_HEEL_RISE_GAIN = 0.3  # Each stride has this weight in the usual heel rise.

_FULL_SWING_RAD = 0.7  # In a full swing the toes turn up by more than this.
_FOOT_SLAP_RAD_S = 2.0  # After one, toes that fall faster than this show that the heel has landed.
_TOES_FALLING_SHARE = 0.6  # A landing begins when the toes fall and the speed is under this share of its peak.
_TERMINAL_SWING_SHARE = 0.3  # Under this share it begins whatever the toes do.
_STOPPED_SHARE = 0.35  # An impact is a contact only if the speed is under this share.
_GLIDING_SHARE = 0.15  # A foot that keeps this share of its speed after an impact, and does not roll, is in the air.
_ROLLED_RAD = 0.05  # It has rolled if its toes have fallen by this much.
_GLIDING_S = 0.025  # It has this long after the impact to do so.
_IMPACT_OVER_OFFLINE = 0.2  # The impact has passed when the foot slap's rate has fallen to this share of its peak.
_IMPACT_OVER_LIVE = 0.9  # Live, this share is enough, so that the contact is reported sooner.

_FIRM_REST_S = 0.15  # A foot that rests this long is on the ground.
_SET_OFF_M = 0.05  # If it then stands this far from where it stood before, it has made a step.
_TURNED_RAD = 0.3  # It has also made a step if it has turned this far.
_SETTLES_S = 0.08  # Such a step's soft contact comes about this long before the rest.


class FootState(State):
    """What a foot adds to `LegCycle`."""

    top_speed_m_s: float
    """The highest forward speed in this swing."""
    swing_angle_rad: float
    """How far the toes have turned up in this swing."""
    jolted_at: float
    """When this swing had an impact after which the foot glided on [s], or infinity."""
    usual_heel_rise_rad: float
    """The running mean of the pitch's size when a swing is recognised."""
    toes: Toes
    planted: NavigationSample
    """The last sample of a firm rest."""
    has_landed: bool
    """Whether a contact was reported since."""


@inner
def _forward(cycle: LegCycle) -> Vector:
    """The horizontal direction of travel, in the world's axes."""
    now = cycle.navigator.now
    x, y, _ = displacement(cycle.footprints, now)
    x, y = x + _LOOK_AHEAD_S * now.velocity.x, y + _LOOK_AHEAD_S * now.velocity.y
    size = hypot(x, y) + TINY
    return x / size, y / size, 0.0


@inner
def _pitch(cycle: LegCycle, forward: Vector) -> float:
    """How far the toes point up, against the foot's last rest [rad]."""
    sole_normal = rotate(attitude_of(cycle.navigator.now), rotate(inverse(attitude_of(cycle.footprints.origin)), UP))
    return math.atan2(-dot(sole_normal, forward), sole_normal[2])


@inner
def foot_zupt_share(cycle: LegCycle) -> float:
    """The `threshold_share` of `detect_zero_velocity` for a foot at this point of its `cycle`."""
    velocity = cycle.navigator.now.velocity
    if cycle.phase == LegPhase.SWING and hypot(velocity.x, velocity.y) > _BRISK_SWING_M_S:
        return _ZUPT_SHARE_IN_SWING
    return _ZUPT_SHARE_AFTER_CONTACT if cycle.awaits_rest else _ZUPT_SHARE


@inner
def _has_left_the_ground(cycle: LegCycle, forward: Vector, speed: float, sagittal_rate: float, yaw_rate: float) -> bool:
    now, peak = cycle.navigator.now, cycle.push_off_peak_rad_s
    fast = speed > _SLOWEST_SWING_M_S + SWIVEL_RADIUS_M * abs(yaw_rate)
    far = dot(displacement(cycle.footprints, now), forward) > _SHORTEST_STRIDE_M
    # Live, the end of a brisk push-off is proof enough.
    share = TOE_OFF_SHARE if peak > _BRISK_PUSH_OFF_RAD_S and not cycle.offline else _PUSH_OFF_OVER_SHARE
    return fast and far and not cycle.awaits_rest and not at_rest(now) and sagittal_rate < share * peak


@inner
def _follow_swing(foot: FootState, cycle: LegCycle, speed: float, sagittal_rate: float) -> None:
    now = cycle.navigator.now
    if sagittal_rate < 0:
        foot.swing_angle_rad -= sagittal_rate * now.dt
    # A foot slap after a full swing is a landing, even where a clipped sensor has spoilt the speed.
    slaps = foot.swing_angle_rad > _FULL_SWING_RAD and (
        sagittal_rate > _FOOT_SLAP_RAD_S or cycle.phase == LegPhase.LANDING
    )
    slowed = speed < (_TOES_FALLING_SHARE if sagittal_rate > 0 else _TERMINAL_SWING_SHARE) * foot.top_speed_m_s
    if speed > foot.top_speed_m_s and not slaps:
        cycle.phase, foot.top_speed_m_s = LegPhase.SWING, speed
    elif cycle.phase == LegPhase.SWING and (slaps or at_rest(now) or slowed):
        cycle.phase = LegPhase.LANDING
        open_landing(cycle.landing)


@inner
def _glides(foot: FootState, cycle: LegCycle, speed: float) -> bool:
    """Whether an impact has left the foot in the air, as does a prosthetic knee's terminal impact on its stop."""
    samples = cycle.landing.samples
    fallen_rad = samples[0].pitch_rad - samples[cycle.landing.count - 1].pitch_rad
    return fallen_rad < _ROLLED_RAD and speed > _GLIDING_SHARE * foot.top_speed_m_s


@inner
def _pass_over_jolt(foot: FootState, cycle: LegCycle) -> None:
    """Wait whether the foot rolls down after all. If not, forget the impact and its ringing."""
    now = cycle.navigator.now.t
    foot.jolted_at = min(foot.jolted_at, now)
    if now > foot.jolted_at + _GLIDING_S:
        open_landing(cycle.landing)


@inner
def _show_direction(foot: FootState, cycle: LegCycle, reports: Sequence[LegReport], landed: bool) -> None:
    """Report the step's direction as early in the swing as it shows, and again when the foot has `landed`."""
    origin, now = cycle.footprints.origin, cycle.navigator.now
    travel = displacement(cycle.footprints, now)
    if cycle.navigated and is_unbroken(cycle) and hypot(travel[0], travel[1]) > SHOWN_M:
        if landed:
            learn_toes(foot.toes, origin, travel)
        report_direction(cycle, reports, direction_of(foot.toes, origin, now, travel, landed))
        foot.toes.shown = True


@inner
def _show_stair(foot: FootState, cycle: LegCycle, reports: Sequence[LegReport], landed: bool) -> None:
    """A device must know of a flight before the other leg swings, which is sooner than this foot comes to rest."""
    if not foot.toes.stair_shown and cycle.navigated and is_unbroken(cycle):
        stair = stair_of(displacement(cycle.footprints, cycle.navigator.now), landed)
        report_direction(cycle, reports, stair)
        foot.toes.stair_shown = stair > 0


@inner
def _find_unmarked_step(foot: FootState, cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """A shuffle has no clear swing or impact, but the foot stands somewhere else afterwards."""
    now, before = cycle.navigator.now, foot.planted
    foot.has_landed = foot.has_landed or cycle.awaits_rest
    if now.rest_s > _FIRM_REST_S and cycle.phase == LegPhase.STANCE:
        if at_rest(before) and not foot.has_landed and _FIRM_REST_S < now.t - now.rest_s - before.t < LONGEST_STANCE_S:
            x, y, _ = difference(load(now.position), load(before.position))
            if hypot(x, y) > _SET_OFF_M or abs(yaw_change(before, now)) > _TURNED_RAD:
                timed = cycle.contact_at > before.t
                report_late_contact(cycle, reports, cycle.contact_at if timed else now.t - now.rest_s - _SETTLES_S)
        foot.planted, foot.has_landed = now, False


@inner
def follow_foot(foot: FootState, cycle: LegCycle, reports: Sequence[LegReport]) -> None:
    """Advance `foot` and `cycle` by the sample that the navigator has just taken, and add any event to `reports`."""
    now, upward = cycle.navigator.now, cycle.navigator.acceleration.z
    forward = _forward(cycle)
    rate = rotate(attitude_of(now), load(now.rate))
    sagittal_rate = dot(rate, (-forward[1], forward[0], 0.0))
    speed = dot(load(now.velocity), forward)
    if now.velocity_unknown:
        cycle.phase = LegPhase.STANCE
    elif cycle.phase == LegPhase.STANCE:
        if at_rest(now) or now.t < cycle.contact_at + _SHORTEST_STANCE_S or speed < _SLOWEST_SWING_M_S / 2:
            cycle.push_off_peak_rad_s, cycle.toe_off_at = 0.0, now.t
        follow_push_off(cycle, sagittal_rate)
        if _has_left_the_ground(cycle, forward, speed, sagittal_rate, rate[2]):
            # A foot that is lifted flat, as in a turn, leaves no mark to time. Live, it must be reported anyway.
            open_swing(foot.toes, _pitch(cycle, forward), now.t < cycle.contact_at + LONGEST_STANCE_S)
            heel_rise = abs(foot.toes.pitch_rad)
            well_timed = not cycle.offline or heel_rise > _FLAT_LIFT_SHARE * foot.usual_heel_rise_rad
            start_swing(cycle, reports, cycle.toe_off_at, well_timed)
            foot.usual_heel_rise_rad += _HEEL_RISE_GAIN * (heel_rise - foot.usual_heel_rise_rad)
            foot.top_speed_m_s, foot.swing_angle_rad, foot.jolted_at = speed, 0.0, math.inf
    else:
        _follow_swing(foot, cycle, speed, sagittal_rate)
        follow_tilt(foot.toes, sagittal_rate * now.dt)
        if not foot.toes.shown:
            _show_direction(foot, cycle, reports, False)
        _show_stair(foot, cycle, reports, False)
    follow_impact(cycle, upward)
    if cycle.phase == LegPhase.LANDING:
        watch_landing(cycle.landing, now.t, sagittal_rate, upward, _pitch(cycle, forward))
        passed = impact_has_passed(cycle.landing, _IMPACT_OVER_OFFLINE if cycle.offline else _IMPACT_OVER_LIVE)
        over = at_rest(now) or landing_is_over(cycle.landing)
        if (passed or now.t > foot.jolted_at) and not over and _glides(foot, cycle, speed):
            _pass_over_jolt(foot, cycle)
        elif over or (passed and speed < _STOPPED_SHARE * foot.top_speed_m_s):
            start_stance(cycle, reports)
            _show_direction(foot, cycle, reports, True)
            _show_stair(foot, cycle, reports, True)
    cycle.sagittal_rate_rad_s = sagittal_rate
    if cycle.offline:
        _find_unmarked_step(foot, cycle, reports)
    report_idleness(cycle, reports)

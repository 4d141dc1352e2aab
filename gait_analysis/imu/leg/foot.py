"""Follows a foot through its cycle. The mounting never enters: forward is the direction in which the foot travels."""

import math
from typing import Any

from gait_analysis.imu.leg.algebra import UP, Vector, dot, inner, inverse, load, record, rotate
from gait_analysis.imu.leg.cycle import LANDS, PUSH_END_SHARE, STANCE, SWING, feel_impact, follow_push, land, lift
from gait_analysis.imu.leg.footprints import travel
from gait_analysis.imu.leg.landing import impact_has_passed, landing_is_over, open_landing, watch_landing
from gait_analysis.imu.leg.navigation import attitude_of

FOOT = record("top_speed usual_rise swept")

SHORTEST_STRIDE_M = 0.06
SLOWEST_SWING_M_S = 0.3
SWIVEL_RADIUS_M = 0.05
FULL_SWING_RAD = 0.7
SLAP_RAD_S = 2.0
BRISK_PUSH_RAD_S = 3.0
FLAT_LIFT_SHARE = 0.15
_SHORTEST_STANCE_S = 0.1


@inner
def _forward(cycle: Any) -> Vector:
    now = cycle.navigator.now
    x, y, _ = travel(cycle.prints, now)
    x, y = x + 0.1 * now.velocity.x, y + 0.1 * now.velocity.y
    size = math.hypot(x, y) + 1e-12
    return x / size, y / size, 0.0


@inner
def _pitch(cycle: Any, forward: Vector) -> float:
    """How far the toes point up, against the foot's last rest [rad]."""
    sole_normal = rotate(attitude_of(cycle.navigator.now), rotate(inverse(attitude_of(cycle.prints.origin)), UP))
    return math.atan2(-dot(sole_normal, forward), sole_normal[2])


@inner
def foot_rest_share(cycle: Any) -> float:
    """After a contact a rest must come, however brief and restless, as in a run."""
    return 0.35 if cycle.unsettled else 0.15


@inner
def follow_foot(foot: Any, cycle: Any, reports: Any) -> None:
    """Advance the cycle by the sample that the navigator has just taken."""
    now = cycle.navigator.now
    forward = _forward(cycle)
    rate = rotate(attitude_of(now), load(now.rate))
    tipping = dot(rate, (-forward[1], forward[0], 0.0))
    speed = dot(load(now.velocity), forward)
    if now.lost:
        cycle.stage = STANCE
    elif cycle.stage == STANCE:
        if now.rest_s or now.t < cycle.contact_at + _SHORTEST_STANCE_S or speed < SLOWEST_SWING_M_S / 2:
            cycle.push, cycle.push_ends = 0.0, now.t
        follow_push(cycle, tipping)
        # Swivelling on the heel or the toes also moves the sensor.
        swivel = SWIVEL_RADIUS_M * abs(rate[2])
        swings = speed > SLOWEST_SWING_M_S + swivel and dot(travel(cycle.prints, now), forward) > SHORTEST_STRIDE_M
        # Live, the end of a brisk push-off is proof enough.
        faded = PUSH_END_SHARE if cycle.push > BRISK_PUSH_RAD_S and not cycle.patient else 0.3
        if swings and not cycle.unsettled and not now.rest_s and tipping < faded * cycle.push:
            # A foot that is lifted flat, as in a turn, leaves no mark to time. Live, it must be reported anyway.
            heel_rise = abs(_pitch(cycle, forward))
            lift(cycle, reports, cycle.push_ends, not cycle.patient or heel_rise > FLAT_LIFT_SHARE * foot.usual_rise)
            foot.usual_rise += 0.3 * (heel_rise - foot.usual_rise)
            foot.top_speed, foot.swept = speed, 0.0
    else:
        foot.swept -= tipping * now.dt if tipping < 0 else 0.0
        # A slap after a full swing is a landing, even where a clipped sensor has spoilt the speed.
        slaps = foot.swept > FULL_SWING_RAD and (tipping > SLAP_RAD_S or cycle.stage == LANDS)
        if speed > foot.top_speed and not slaps:
            cycle.stage, foot.top_speed = SWING, speed
        elif cycle.stage == SWING and (slaps or now.rest_s or speed < (0.6 if tipping > 0 else 0.3) * foot.top_speed):
            cycle.stage = LANDS
            open_landing(cycle.landing)
    feel_impact(cycle, cycle.navigator.acceleration.z)
    if cycle.stage == LANDS:
        watch_landing(cycle.landing, now.t, tipping, cycle.navigator.acceleration.z, _pitch(cycle, forward))
        stopped = speed < 0.35 * foot.top_speed and impact_has_passed(cycle.landing, 0.2 if cycle.patient else 0.9)
        if stopped or now.rest_s or landing_is_over(cycle.landing):
            land(cycle, reports)
    cycle.tipping = tipping

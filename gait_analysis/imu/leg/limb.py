"""Follows a shank or a thigh through its cycle, by the backward tipping that marks its swing."""

import math
from typing import Any

import numpy as np

from gait_analysis.imu.leg.algebra import inner, record
from gait_analysis.imu.leg.axis import AXES, learn_axes
from gait_analysis.imu.leg.cycle import LANDS, PUSH_END_SHARE, STANCE, SWING, feel_impact, follow_push, land, lift
from gait_analysis.imu.leg.landing import crossing, impact_has_passed, landing_is_over, open_landing, watch_landing

# `sweep` is the angle of the last swing, and `returned` how much of it the stance has undone.
LIMB = record(
    "is_thigh level prominent backward sweep returned landing_turn fastest lifted_at struck_at",
    axes=AXES,
)

SLOWEST_SWING_RAD_S = 0.5
SMALLEST_SWING_RAD = 0.06
THIGH_TOE_OFF_RAD = 0.1
PUSH_PROMINENCE = 1.35
THIGH_IMPACT_M_S2 = 2.0
_DANGLING_RADIUS_M = 0.35
_SHORTEST_STANCE_S = 0.15
_LOADING_S = 0.1
_PATIENCE_S = 0.06
_LEVEL_S = 0.3


@inner
def limb_rest_share(limb: Any, cycle: Any) -> float:
    """A shank turns about a planted foot between loading and heel rise. A thigh rests only while standing."""
    if cycle.stage != STANCE or cycle.navigator.now.t < cycle.contact_at + _LOADING_S:
        return -1.0
    return 0.4 if cycle.unsettled and cycle.tipping > 0 and not limb.is_thigh else 0.0


@inner
def _follow_toe_off(limb: Any, cycle: Any, tipping: float) -> None:
    now = cycle.navigator.now
    limb.level += (tipping - limb.level) * now.dt / (now.dt + _LEVEL_S)
    stale = now.t > cycle.push_ends + (0.1 if tipping > cycle.tipping > 0 else 0.4)
    if stale or now.t < cycle.contact_at + _SHORTEST_STANCE_S:
        cycle.push = 0.0
    follow_push(cycle, tipping)
    if tipping >= cycle.push:
        limb.prominent = 1.0 if tipping > PUSH_PROMINENCE * limb.level + 0.1 and not limb.is_thigh else 0.0
    # Where the knee does not bend the segment forward first, the toes leave as its swing gathers pace.
    if not limb.prominent and tipping < -SLOWEST_SWING_RAD_S <= cycle.tipping:
        cycle.push_ends = crossing(now.t - now.dt, cycle.tipping, now.t, tipping, -SLOWEST_SWING_RAD_S)


@inner
def _follow_stance(limb: Any, cycle: Any, reports: Any, tipping: float) -> None:
    now = cycle.navigator.now
    _follow_toe_off(limb, cycle, tipping)
    stance_s = now.t - cycle.contact_at
    limb.returned += tipping * now.dt if tipping > 0 else 0.0
    # A knee that snaps straight in stance also tips the shank back, but before the last swing has been undone.
    may_swing = stance_s > _SHORTEST_STANCE_S and (limb.returned > 0.4 * limb.sweep or stance_s > 0.8)
    limb.backward = limb.backward - tipping * now.dt if may_swing and tipping < 0 else 0.0
    swings = (
        limb.backward > (THIGH_TOE_OFF_RAD if limb.is_thigh else SMALLEST_SWING_RAD) and -tipping > SLOWEST_SWING_RAD_S
    )
    # In a walk that is under way, the end of a full push-off is proof enough, and comes 0.1 s sooner.
    full_push = limb.prominent and cycle.push > 0.35 * limb.fastest and limb.returned > 0.65 * limb.sweep
    pushed_off = 0.3 < stance_s < 1.5 and full_push and tipping < PUSH_END_SHARE * cycle.push and not cycle.patient
    if swings or pushed_off:
        if cycle.unsettled and not cycle.quietest.rest_s:
            now.lost = 1.0
        lift(cycle, reports, now.t if limb.is_thigh else cycle.push_ends, np.True_)
        limb.lifted_at, limb.fastest, limb.sweep = now.t, 0.0, limb.backward


@inner
def _follow_landing(limb: Any, cycle: Any, reports: Any, tipping: float) -> None:
    now, landing, upward = cycle.navigator.now, cycle.landing, limb.axes.upward
    # A thigh wavers before the contact and after it, so its tipping is no mark.
    watch_landing(landing, now.t, upward if limb.is_thigh else tipping, upward, math.nan)
    clear = THIGH_IMPACT_M_S2 if limb.is_thigh else 0.1 * limb.fastest
    if landing.most_tipping > clear and impact_has_passed(landing, 0.9):
        limb.struck_at = min(limb.struck_at, now.t)
    elif landing.most_tipping > 2.5 * clear:
        limb.struck_at = min(limb.struck_at, now.t + _PATIENCE_S)
    if now.t >= limb.struck_at + cycle.patient * _PATIENCE_S or landing_is_over(landing):
        land(cycle, reports)
        if limb.is_thigh:
            now.lost = 1.0
        limb.level, limb.returned = 0.2 * limb.fastest, limb.landing_turn
    else:
        limb.landing_turn += tipping * now.dt


@inner
def follow_limb(limb: Any, cycle: Any, reports: Any) -> None:
    """Advance the cycle by the sample that the navigator has just taken."""
    now = cycle.navigator.now
    tipping = learn_axes(limb.axes, now)
    if cycle.stage == STANCE:
        _follow_stance(limb, cycle, reports, tipping)
    elif cycle.stage == LANDS and -tipping > 0.3 * limb.fastest and cycle.landing.most_tipping < 0.1 * limb.fastest:
        cycle.stage = SWING
    if cycle.stage == SWING:
        limb.fastest = max(limb.fastest, -tipping)
        limb.sweep -= tipping * now.dt if tipping < 0 else 0.0
        swung = limb.fastest > SLOWEST_SWING_RAD_S or now.t > limb.lifted_at + 0.5
        if swung and -tipping <= 0.2 * limb.fastest:
            cycle.stage, limb.struck_at, limb.landing_turn = LANDS, math.inf, 0.0
            open_landing(cycle.landing)
    feel_impact(cycle, limb.axes.upward - _DANGLING_RADIUS_M * tipping**2)
    if cycle.stage == LANDS:
        _follow_landing(limb, cycle, reports, tipping)
    cycle.tipping = tipping

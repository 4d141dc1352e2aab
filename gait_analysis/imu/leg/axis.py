"""Learns how a sensor sits on a shank or a thigh, from the walking itself.

The long axis is the mean specific force. The flexion axis is the principal direction of the rotation across it.
Which end of that points left follows from three facts: the swing is quicker than the stance, the impact comes with
the leg ahead, and the first motion out of standing goes forward. Memory is counted in radians turned, not in
seconds, so nothing is forgotten while the wearer stands.
"""

import math
from typing import Any

from gait_analysis.conventions import GRAVITY
from gait_analysis.imu.leg.algebra import UP, VECTOR, combine, cross, dot, inner, inverse, load, record, rotate, store
from gait_analysis.imu.leg.navigation import attitude_of

AXES = record(
    "upward smooth_rate angle turned quick quick_total struck struck_total stood_at",
    set_off=VECTOR,
    along=VECTOR,
    across=VECTOR,
    left=VECTOR,
)

_MEMORY_RAD = 40.0
_POSTURE_S = 2.0
_SMOOTHING_S = 0.02
_ANGLE_MEMORY_S = 1.0
_STRIDE_RAD = 2.2
_SET_OFF_M = 0.02


@inner
def _follow_sign(axes: Any, now: Any, rate: float, upward: float, keep: float) -> None:
    axes.smooth_rate += (rate - axes.smooth_rate) * now.dt / (now.dt + _SMOOTHING_S)
    axes.angle += now.dt * (rate - axes.angle / _ANGLE_MEMORY_S)
    quick = -(axes.smooth_rate**3) * now.dt
    struck = -axes.angle * (upward - axes.upward) ** 2
    axes.quick, axes.quick_total = keep * axes.quick + quick, keep * axes.quick_total + abs(quick)
    axes.struck, axes.struck_total = keep * axes.struck + struck, keep * axes.struck_total + abs(struck)
    if now.rest_s > 0.5 and abs(axes.smooth_rate) < 0.2:
        axes.stood_at = now.t
    if now.t < axes.stood_at + 1.5 and not now.lost:
        sideways = rotate(inverse(attitude_of(now)), cross(UP, load(now.velocity)))
        store(axes.set_off, combine(load(axes.set_off), 1.0, sideways, now.dt))


@inner
def learn_axes(axes: Any, now: Any) -> float:
    """Take the navigator's newest sample. Returns the tipping rate [rad/s], 0 until the left is known."""
    force, rate = load(now.force), load(now.rate)
    weight = now.dt / (now.dt + _POSTURE_S)
    along = combine(load(axes.along), 1 - weight, force, weight + 1e-9)
    store(axes.along, along)
    along = combine(along, 1 / (math.sqrt(dot(along, along)) + 1e-30), along, 0.0)

    rate = combine(rate, 1.0, along, -dot(rate, along))
    turned = now.dt * math.sqrt(dot(rate, rate))
    keep = 1 / (1 + turned / _MEMORY_RAD)
    across = combine(load(axes.across), keep, rate, now.dt * dot(rate, load(axes.left)) + 1e-12)
    store(axes.across, across)
    store(axes.left, combine(across, 1 / (math.sqrt(dot(across, across)) + 1e-30), across, 0.0))
    tipping = dot(load(now.rate), load(axes.left))
    axes.turned += turned if abs(tipping) > 0.3 else 0.0

    upward = dot(force, along) - GRAVITY
    _follow_sign(axes, now, tipping, upward, keep)
    axes.upward = upward
    walked = axes.quick / (axes.quick_total + 1e-9) + 0.3 * axes.struck / (axes.struck_total + 1e-9)
    set_off = dot(load(axes.set_off), load(axes.left))
    if abs(set_off) > _SET_OFF_M and axes.turned < 2.5 * _STRIDE_RAD:
        return tipping if set_off > 0 else -tipping
    return 0.0 if axes.turned < _STRIDE_RAD else tipping if walked > 0 else -tipping

"""Inertial navigation of a foot or a shank, corrected whenever the foot rests on the ground.

Unrest, u² = ⟨(ℓ |ω|)² + (τ (|a| − g))²⟩, is the speed that a planted sensor may still have. The foot rests while u
is a small share of its own recent peak, so the threshold follows the gait from a shuffle to a run. At rest a Kalman
filter measures the velocity with variance u²: the quietest samples count most, and the threshold matters little.

The errors of position, velocity and tilt obey δp' = δv, δv' = g δθ along each horizontal axis, so one 3×3
covariance serves both. Velocity noise grows with the change between samples, which puts the error at the impact.
"""

import math
from typing import Any

from gait_analysis.conventions import GRAVITY
from gait_analysis.imu.leg.algebra import (
    UP,
    VECTOR,
    Quaternion,
    Vector,
    combine,
    cross,
    dot,
    exponential,
    inner,
    levelling,
    load,
    multiply,
    record,
    rotate,
    store,
)

# `attitude` turns the sensor's axes, those of `force` and `rate`, into the world's. `lost` is set while the
# velocity is not known. `pv` to `aa` are the covariances of position, velocity and angle.
MOTION = record(
    "t dt rest_s lost unrest", force=VECTOR, rate=VECTOR, velocity=VECTOR, position=VECTOR, attitude=record("w x y z")
)
NAVIGATOR = record(
    "pivot_m started first_t unrest2 peak moving_s still_s window_s sway2 bias_variance pv pa vv va aa",
    now=MOTION,
    bias=VECTOR,
    mean_rate=VECTOR,
    acceleration=VECTOR,
)

LEVER_M = 0.1
SWAY_S = 0.04
WINDOW_RAD = 0.2
PEAK_MEMORY_S = 2.0
STANDING_UNREST_M_S = 0.03
LONGEST_SWING_S = 3.0
IMPACT_NOISE = 0.3
FORCE_NOISE = 0.02  # m/s² √s
RATE_NOISE = 0.002  # rad/s √s
SCALE_NOISE = 0.002  # √s
CORRELATION_S = 0.02
BIAS_RAD_S = 0.02
_BIAS_DRIFT = 5e-5  # rad/s √s
_BIAS_ACTS_S = 0.2
_SWAY_WINDOW_S = 0.3
_SLIDING_M_S, _SPOILT_M_S = 0.3, 1.0
_BRAKING_M_S2 = 2.0
_OUTLIER = 5  # standard deviations
_UNKNOWN_TILT_RAD = 0.1


@inner
def attitude_of(motion: Any) -> Quaternion:
    return motion.attitude.w, motion.attitude.x, motion.attitude.y, motion.attitude.z


@inner
def _set_attitude(motion: Any, q: Quaternion) -> None:
    motion.attitude.w, motion.attitude.x, motion.attitude.y, motion.attitude.z = q


@inner
def _integrate(s: Any, dt: float, force: Vector, rate: Vector) -> None:
    now = s.now
    before = load(now.rate)
    rotation = combine(combine(before, 0.5, rate, 0.5), dt, cross(before, rate), dt * dt / 12)
    attitude = multiply(attitude_of(now), exponential(rotation))
    acceleration = combine(rotate(attitude, force), 1.0, UP, -GRAVITY)
    velocity = combine(load(now.velocity), 1.0, combine(load(s.acceleration), 0.5, acceleration, 0.5), dt)
    store(now.position, combine(load(now.position), 1.0, combine(load(now.velocity), 0.5, velocity, 0.5), dt))
    store(now.velocity, velocity)
    store(s.acceleration, acceleration)
    _set_attitude(now, attitude)

    change = combine(force, 1.0, load(now.force), -1.0)
    g = GRAVITY * dt
    s.pv += dt * s.vv + g * (s.pa + dt * s.va)
    s.pa += dt * s.va
    s.vv += g * (2 * s.va + g * s.aa) + dt * FORCE_NOISE**2 + (IMPACT_NOISE * dt) ** 2 * dot(change, change)
    s.va += g * s.aa
    s.aa += dt * (RATE_NOISE**2 + s.bias_variance * _BIAS_ACTS_S + SCALE_NOISE**2 * dot(rate, rate))


@inner
def _restart(s: Any, force: Vector) -> None:
    """Take the vertical from the accelerometer, and forget the velocity."""
    attitude = attitude_of(s.now)
    _set_attitude(s.now, multiply(levelling(rotate(attitude, force)), attitude))
    store(s.now.velocity, (0.0, 0.0, 0.0))
    store(s.acceleration, (0.0, 0.0, 0.0))
    s.pv = s.pa = s.va = 0.0
    s.vv, s.aa = 0.1, _UNKNOWN_TILT_RAD**2


@inner
def _correct(s: Any, dt: float, error: Vector) -> None:
    """The Kalman update for a velocity `error`. Neighbouring samples share their noise, whatever the rate."""
    now = s.now
    total = s.vv + (s.unrest2 + 1e-5) * CORRELATION_S / dt
    to_position, to_velocity, to_tilt = s.pv / total, s.vv / total, s.va / total
    store(now.position, combine(load(now.position), 1.0, error, -to_position))
    store(now.velocity, combine(load(now.velocity), 1.0, error, -to_velocity))
    _set_attitude(now, multiply(exponential((to_tilt * error[1], -to_tilt * error[0], 0.0)), attitude_of(now)))
    s.pa -= to_position * s.va
    s.aa -= to_tilt * s.va
    s.pv -= to_position * s.vv
    s.va -= to_velocity * s.va
    s.vv -= to_velocity * s.vv


@inner
def _measure_unrest(s: Any, dt: float, force: Vector, rate: Vector, rest_share: float) -> bool:
    """Update the unrest and its peak, and say whether the sensor is quiet."""
    turning = LEVER_M * math.sqrt(dot(rate, rate))
    s.peak *= PEAK_MEMORY_S / (PEAK_MEMORY_S + dt)
    if s.peak < turning:
        s.peak = turning
    # The window is the time in which the fastest recent motion turns by a fixed angle, so it suits any pace.
    s.window_s = WINDOW_RAD * LEVER_M / (s.peak + STANDING_UNREST_M_S * 6)
    unrest2 = turning**2 + (SWAY_S * (math.sqrt(dot(force, force)) - GRAVITY)) ** 2
    s.unrest2 += (unrest2 - s.unrest2) * dt / (dt + s.window_s)
    s.now.unrest = math.sqrt(s.unrest2)
    quiet = s.now.unrest < STANDING_UNREST_M_S + rest_share * s.peak
    s.still_s = s.still_s + dt if quiet else 0.0
    # With no known velocity, only its duration tells a rest from a turning point of the swing.
    return s.still_s > 1.5 * s.window_s if s.now.lost else quiet


@inner
def _learn_bias(s: Any, dt: float, rate: Vector) -> None:
    """A Kalman filter on the gyroscope while the wearer stands, which trusts it less the more the wearer sways."""
    weight = dt / (dt + _SWAY_WINDOW_S)
    store(s.mean_rate, combine(load(s.mean_rate), 1 - weight, rate, weight))
    sway = combine(rate, 1.0, load(s.mean_rate), -1.0)
    s.sway2 += weight * (dot(sway, sway) - s.sway2) if s.now.rest_s > _SWAY_WINDOW_S else 0.05**2 - s.sway2
    if s.bias_variance < BIAS_RAD_S**2:
        s.bias_variance += dt * _BIAS_DRIFT**2
    if s.now.rest_s > 3 * _SWAY_WINDOW_S and dot(load(s.mean_rate), load(s.mean_rate)) < 0.02**2 + 9 * s.bias_variance:
        gain = s.bias_variance / (s.bias_variance + (s.sway2 + 1e-8) * _SWAY_WINDOW_S / dt)
        store(s.bias, combine(load(s.bias), 1.0, rate, gain))
        s.bias_variance *= 1 - gain


@inner
def _may_be_planted(s: Any, error2: float) -> bool:
    """A slow swing can look quiet, but then the sensor is known to travel or to brake. A long quiet settles it."""
    slow = error2 < _SLIDING_M_S**2 + _OUTLIER**2 * s.vv + 9 * s.unrest2
    steady = math.hypot(s.acceleration.x, s.acceleration.y) < _BRAKING_M_S2 * (1 + s.peak)
    return (slow and steady) or s.still_s > 5 * s.window_s + 0.03


@inner
def _allow_for_damage(s: Any, error2: float) -> None:
    """Clipping or lost samples can leave far larger errors than the filter expects."""
    if s.vv < error2 / _OUTLIER**2:
        s.vv = error2 / _OUTLIER**2
    if error2 > _SPOILT_M_S**2:
        s.aa += _UNKNOWN_TILT_RAD**2


@inner
def navigate(s: Any, t: float, force: Vector, measured_rate: Vector, rest_share: float) -> None:
    """Advance `s.now` to the next sample. The foot may rest at up to `rest_share` of the peak unrest."""
    now = s.now
    rate = combine(measured_rate, 1.0, load(s.bias), -1.0)
    now.dt = dt = t - now.t if s.started else 0.0
    if s.started:
        _integrate(s, dt, force, rate)
    elif not s.vv:  # no attitude and velocity were handed over
        now.lost = now.attitude.w = 1.0
        s.unrest2 = (4 * STANDING_UNREST_M_S) ** 2
    quiet = _measure_unrest(s, dt, force, rate, rest_share) and dt > 0
    if now.lost and (quiet or not s.started):
        _restart(s, force)
    pivoting = cross(rotate(attitude_of(now), rate), (0.0, 0.0, s.pivot_m))
    error = combine(load(now.velocity), 1.0, pivoting, -1.0)
    if quiet and _may_be_planted(s, dot(error, error)):
        if not now.rest_s:
            _allow_for_damage(s, dot(error, error))
        now.rest_s += dt
        now.lost = s.moving_s = 0.0
        _correct(s, dt, error)
    else:
        now.rest_s = 0.0
        s.moving_s += dt
        if s.moving_s > LONGEST_SWING_S:
            now.lost = 1.0
    _learn_bias(s, dt, rate)
    if not s.started:
        s.started, s.first_t = 1.0, t
    now.t = t
    store(now.force, force)
    store(now.rate, rate)

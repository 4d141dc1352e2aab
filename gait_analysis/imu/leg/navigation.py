"""Strapdown inertial navigation of a foot or a shank, with a zero-velocity update (ZUPT) whenever the foot rests.

The structure is that of OpenShoe's ZUPT-aided navigation: an error-state Kalman filter whose estimates are fed back
into the integration. We depart from it as follows:

- The errors of position, velocity and tilt obey δp' = δv, δv' = g δθ along each horizontal axis, so one 3×3
  covariance serves in place of nine states.
- The measurement's variance is the square of the zero-velocity test statistic: the stillest samples count most, and
  the detector's threshold matters little.
- Velocity noise grows with the change between samples, which puts the error at the heel strike.
- Gravity is taken as the sensor reads it at rest, so that a wrong gain does not sink the path. Until the foot has lain
  quite still, that reading counts only if it is notably off.
- In stance the sensor is an inverted pendulum over the ground, so the measured velocity is ω × r, not zero.
"""

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.gyroscope_bias import GyroscopeBias, learn_bias
from gait_analysis.imu.leg.zero_velocity import ZeroVelocityDetector, detect_zero_velocity, statistic_m_s
from gait_analysis.imu.segment.algebra import (
    UP,
    ZERO,
    Quaternion,
    StoredQuaternion,
    StoredVector,
    Vector,
    combine,
    cross,
    difference,
    dot,
    exponential,
    hypot,
    levelling,
    load,
    multiply,
    rotate,
    store,
)

_FORCE_NOISE = 0.02  # The accelerometer has this noise density [m/s² √s].
# This share of the force's change between two samples is noise too, since an impact is undersampled.
_IMPACT_NOISE = 0.3
_RATE_NOISE = 0.002  # The gyroscope has this noise density [rad/s √s].
_SCALE_NOISE = 0.002  # Its error of gain adds this times the angular velocity [√s].
_BIAS_CORRELATION_S = 0.2  # This turns the variance of its bias into a noise density.
_ZUPT_FLOOR_M2_S2 = 1e-5  # Even the stillest sample measures the velocity with this variance.
_ZUPT_CORRELATION_S = 0.02  # Samples within this time share their error, so that the sampling rate does not matter.
_RESTART_VELOCITY_M2_S2 = 0.1  # A restart comes at a probable rest, where the velocity has this variance.
_RESTART_TILT_RAD = 0.1  # The tilt then comes from one reading of the force, and has this standard deviation.

_SLIDING_M_S = 0.3  # A planted sensor slides more slowly than this.
_OUTLIER_SDS = 5  # That limit is widened by this many standard deviations of the filter's velocity.
_STATISTIC_SDS = 3  # It is also widened by this many times the detector's statistic.
_BRAKING_M_S2 = 2.0  # A planted sensor brakes by less than this, and as much again for each m/s of the detector's peak.
_PROBABLE_REST_WINDOWS = 1.5  # While the velocity is unknown, this many still windows of the detector make a rest.
# After this many still windows the sensor rests, even if the filter believes that it moves. Otherwise a filter that has
# diverged would reject every later rest.
_CERTAIN_REST_WINDOWS = 5
_CERTAIN_REST_MARGIN_S = 0.03  # The windows of a run are so short that this time is added to them.
_SPOILT_TILT_M_S = 1.0  # A velocity that is this far off at a rest shows that the tilt is wrong too.
LONGEST_SWING_S = 3.0  # After this long without a ZUPT, the velocity is unknown.

_GRAVITY_MEMORY_S = 3.0  # Gravity is the mean upward force over this much rest.
_GRAVITY_TOLERANCE_M_S2 = 0.15  # A foot that settles or rolls off adds up to this much, so less is not believed.
_SETTLED_S = 0.1  # A foot has settled after this much rest.
_STILL_M_S = 0.02  # It then lies quite still while the detector's statistic is below this.
_STILL_BLOCK_S = 0.25  # This much of such stillness gives gravity without any tolerance.


class NavigationSample(State):
    """The navigation solution at one sample. The world's z is up, and its heading is arbitrary."""

    t: float
    """Time [s]."""
    dt: float
    """Time since the sample before [s]."""
    rest_s: float
    """How long ZUPTs have gone on without a break; 0 in motion."""
    velocity_unknown: bool
    """Set before the first ZUPT, and when the last is too long ago."""
    zupt_statistic_m_s: float
    """The zero-velocity test statistic."""
    force: StoredVector
    """Specific force in the sensor's axes [m/s²]."""
    rate: StoredVector
    """Angular velocity in the sensor's axes, less the bias [rad/s]."""
    velocity: StoredVector
    """In the world's axes [m/s]."""
    position: StoredVector
    """In the world's axes [m]."""
    attitude: StoredQuaternion
    """Turns the sensor's axes into the world's."""


class ErrorCovariance(State):
    """Covariances of the errors of position p [m], velocity v [m/s] and tilt angle a [rad]. No gain needs pp."""

    pv: float
    pa: float
    vv: float
    va: float
    aa: float


class Stillness(State):
    """Gravity as the sensor reads it while the foot lies quite still, as in standing or a slow walk."""

    force_m_s2: float
    """The mean upward specific force in the `total_s` so far."""
    total_s: float
    block_m_s: float
    """Its integral over the `block_s` that are not yet counted."""
    block_s: float


class Navigator(State):
    """The filter's whole state."""

    pivot_m: float
    """The sensor's height above the point that it turns about in stance."""
    lever_m: StoredVector
    """How far it is in front of that point, in its own axes."""
    aligned: bool
    """Whether attitude and velocity were given before the first sample."""
    started: bool
    first_t: float
    """Time of the first sample [s]."""
    moving_s: float
    """Time since the last ZUPT."""
    gravity_m_s2: float = GRAVITY
    rest_force_m_s2: float
    """The mean upward specific force in the `rested_s` of rest so far."""
    rested_s: float
    stillness: Stillness
    now: NavigationSample
    acceleration: StoredVector
    """In the world's axes, without gravity [m/s²]."""
    covariance: ErrorCovariance
    detector: ZeroVelocityDetector
    bias: GyroscopeBias


@inner
def at_rest(sample: NavigationSample) -> bool:
    """Whether a ZUPT was made at `sample`."""
    return sample.rest_s > 0


@inner
def attitude_of(sample: NavigationSample) -> Quaternion:
    """The rotation from the sensor's axes into the world's at `sample`."""
    return sample.attitude.w, sample.attitude.x, sample.attitude.y, sample.attitude.z


@inner
def _set_attitude(sample: NavigationSample, q: Quaternion) -> None:
    sample.attitude.w, sample.attitude.x, sample.attitude.y, sample.attitude.z = q


@inner
def _mean(a: Vector, b: Vector) -> Vector:
    return combine(a, 0.5, b, 0.5)


@inner
def _integrate(navigator: Navigator, dt: float, force: Vector, rate: Vector) -> None:
    """The strapdown equations by the trapezoidal rule."""
    now = navigator.now
    before = load(now.rate)
    # dt²/12 ω₀ × ω₁ is the coning term of an angular velocity that changes linearly.
    rotation = combine(_mean(before, rate), dt, cross(before, rate), dt * dt / 12)
    attitude = multiply(attitude_of(now), exponential(rotation))
    acceleration = combine(rotate(attitude, force), 1.0, UP, -navigator.gravity_m_s2)
    velocity = combine(load(now.velocity), 1.0, _mean(load(navigator.acceleration), acceleration), dt)
    store(now.position, combine(load(now.position), 1.0, _mean(load(now.velocity), velocity), dt))
    store(now.velocity, velocity)
    store(navigator.acceleration, acceleration)
    _set_attitude(now, attitude)


@inner
def _propagate_covariance(navigator: Navigator, dt: float, force: Vector, rate: Vector) -> None:
    """P ← F P Fᵀ + Q, written out."""
    c, change, g = navigator.covariance, difference(force, load(navigator.now.force)), GRAVITY * dt
    c.pv += dt * c.vv + g * (c.pa + dt * c.va)
    c.pa += dt * c.va
    c.vv += g * (2 * c.va + g * c.aa) + dt * _FORCE_NOISE**2 + (_IMPACT_NOISE * dt) ** 2 * dot(change, change)
    c.va += g * c.aa
    bias_noise = navigator.bias.variance_rad2_s2 * _BIAS_CORRELATION_S
    c.aa += dt * (_RATE_NOISE**2 + bias_noise + _SCALE_NOISE**2 * dot(rate, rate))


@inner
def _restart(navigator: Navigator, force: Vector) -> None:
    """Take the vertical from the accelerometer, and forget the velocity."""
    attitude, c = attitude_of(navigator.now), navigator.covariance
    _set_attitude(navigator.now, multiply(levelling(rotate(attitude, force)), attitude))
    store(navigator.now.velocity, ZERO)
    store(navigator.acceleration, ZERO)
    c.pv = c.pa = c.va = 0.0
    c.vv, c.aa = _RESTART_VELOCITY_M2_S2, _RESTART_TILT_RAD**2


@inner
def _zero_velocity_update(navigator: Navigator, dt: float, error: Vector) -> None:
    """The Kalman update for a velocity `error` [m/s]."""
    now, c = navigator.now, navigator.covariance
    innovation_variance = c.vv + (navigator.detector.mean_square_m2_s2 + _ZUPT_FLOOR_M2_S2) * _ZUPT_CORRELATION_S / dt
    position_gain = c.pv / innovation_variance
    velocity_gain = c.vv / innovation_variance
    tilt_gain = c.va / innovation_variance
    store(now.position, combine(load(now.position), 1.0, error, -position_gain))
    store(now.velocity, combine(load(now.velocity), 1.0, error, -velocity_gain))
    _set_attitude(now, multiply(exponential((tilt_gain * error[1], -tilt_gain * error[0], 0.0)), attitude_of(now)))
    c.pa -= position_gain * c.va
    c.aa -= tilt_gain * c.va
    c.pv -= position_gain * c.vv
    c.va -= velocity_gain * c.va
    c.vv -= velocity_gain * c.vv


@inner
def _learn_from_stillness(stillness: Stillness, dt: float, upward_m_s2: float, now: NavigationSample) -> None:
    """Only whole blocks count: in a shorter one, the little speed that the foot gains would be a large error."""
    if now.rest_s < _SETTLED_S or now.zupt_statistic_m_s > _STILL_M_S:
        stillness.block_s = stillness.block_m_s = 0.0
        return
    stillness.block_s += dt
    stillness.block_m_s += dt * upward_m_s2
    if stillness.block_s >= _STILL_BLOCK_S:
        stillness.total_s = min(stillness.total_s + stillness.block_s, _GRAVITY_MEMORY_S)
        stillness.force_m_s2 += (stillness.block_m_s - stillness.block_s * stillness.force_m_s2) / stillness.total_s
        stillness.block_s = stillness.block_m_s = 0.0


@inner
def _learn_gravity(navigator: Navigator, dt: float, force: Vector, rate: Vector) -> None:
    navigator.rested_s = min(navigator.rested_s + dt, _GRAVITY_MEMORY_S)
    upward = rotate(attitude_of(navigator.now), force)[2] + navigator.pivot_m * dot(rate, rate)
    navigator.rest_force_m_s2 += (upward - navigator.rest_force_m_s2) * dt / navigator.rested_s
    error = navigator.rest_force_m_s2 - GRAVITY
    # None of the error counts within the tolerance, and all of it from twice that on.
    share = min(max(abs(error) / _GRAVITY_TOLERANCE_M_S2 - 1, 0.0), 1.0)
    navigator.gravity_m_s2 = GRAVITY + share * error if navigator.rested_s > _GRAVITY_MEMORY_S / 10 else GRAVITY
    _learn_from_stillness(navigator.stillness, dt, upward, navigator.now)
    if navigator.stillness.total_s > 0:
        navigator.gravity_m_s2 = navigator.stillness.force_m_s2


@inner
def _may_be_planted(navigator: Navigator, error_m2_s2: float) -> bool:
    """A slow swing can look still, but then the sensor is known to travel or to brake. A long stillness settles it."""
    detector, acceleration = navigator.detector, navigator.acceleration
    gate = _SLIDING_M_S**2 + _OUTLIER_SDS**2 * navigator.covariance.vv + _STATISTIC_SDS**2 * detector.mean_square_m2_s2
    steady = hypot(acceleration.x, acceleration.y) < _BRAKING_M_S2 * (1 + detector.peak_m_s)
    certain = detector.still_s > _CERTAIN_REST_WINDOWS * detector.window_s + _CERTAIN_REST_MARGIN_S
    return (error_m2_s2 < gate and steady) or certain


@inner
def _inflate_covariance(c: ErrorCovariance, error_m2_s2: float) -> None:
    """Clipping or lost samples can leave far larger errors than the filter expects."""
    if c.vv < error_m2_s2 / _OUTLIER_SDS**2:
        c.vv = error_m2_s2 / _OUTLIER_SDS**2
    if error_m2_s2 > _SPOILT_TILT_M_S**2:
        c.aa += _RESTART_TILT_RAD**2


@inner
def _is_still(navigator: Navigator, dt: float, force: Vector, rate: Vector, threshold_share: float) -> bool:
    detector = navigator.detector
    still = detect_zero_velocity(detector, dt, force, rate, threshold_share)
    navigator.now.zupt_statistic_m_s = statistic_m_s(detector)
    if navigator.now.velocity_unknown:
        # Only its duration then tells a rest from a turning point of the swing.
        still = detector.still_s > _PROBABLE_REST_WINDOWS * detector.window_s
    return still and dt > 0


@inner
def navigate(navigator: Navigator, t: float, force: Vector, measured_rate: Vector, threshold_share: float) -> None:
    """Advance `navigator.now` to the next sample.

    Args:
        navigator: The state to update.
        t: The sample's time [s].
        force: Specific force in the sensor's axes [m/s²].
        measured_rate: The gyroscope's reading [rad/s].
        threshold_share: How readily a rest is accepted; see `detect_zero_velocity`.
    """
    now = navigator.now
    rate = difference(measured_rate, load(navigator.bias.rate_rad_s))
    now.dt = dt = t - now.t if navigator.started else 0.0
    if navigator.started:
        _integrate(navigator, dt, force, rate)
        _propagate_covariance(navigator, dt, force, rate)
    elif not navigator.aligned:
        now.velocity_unknown, now.attitude.w = True, 1.0
    still = _is_still(navigator, dt, force, rate, threshold_share)
    if now.velocity_unknown and (still or not navigator.started):
        _restart(navigator, force)
    arm = combine(rotate(attitude_of(now), load(navigator.lever_m)), 1.0, UP, navigator.pivot_m)
    pendulum_velocity = cross(rotate(attitude_of(now), rate), arm)
    error = difference(load(now.velocity), pendulum_velocity)
    if still and _may_be_planted(navigator, dot(error, error)):
        if not at_rest(now):
            _inflate_covariance(navigator.covariance, dot(error, error))
        now.rest_s += dt
        now.velocity_unknown, navigator.moving_s = False, 0.0
        _zero_velocity_update(navigator, dt, error)
        _learn_gravity(navigator, dt, force, rate)
    else:
        now.rest_s = 0.0
        navigator.moving_s += dt
        if navigator.moving_s > LONGEST_SWING_S:
            now.velocity_unknown = True
    learn_bias(navigator.bias, dt, rate, now.rest_s)
    if not navigator.started:
        navigator.started, navigator.first_t = True, t
    now.t = t
    store(now.force, force)
    store(now.rate, rate)

"""Holds a sensor's units against gravity.

A body's velocity is bounded, so its acceleration averages out, and the mean specific force in a frame that does not
turn is g. The gyroscope gives that frame: each low-pass stage v is kept in the sensor's axes, by

    dv/dt = −ω × v + (input − v) / τ.

|v| is g for any movement only if gravity is included, both units are right, and the clock runs at the right rate.

A thigh swings at about a pendulum's frequency, so its accelerometer hardly sees it tilt, and |v| stays g even if the
gyroscope's signs are reversed. But v then wanders, as the mean posture changes from standing and from stride to stride.
So a thigh's stages are also run with the signs reversed, and the two are compared by how far quick and slow lie apart.

The limits below lie well outside what healthy recordings reach; `benchmarks/sensor_health.py` counts false alarms.
"""

import math

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.sampling import LONG_HOLE_S
from gait_analysis.imu.segment.algebra import (
    ZERO,
    StoredVector,
    Vector,
    blend,
    combine,
    cross,
    difference,
    dot,
    load,
    norm,
    store,
)
from gait_analysis.imu.segment.faults import Fault
from gait_analysis.imu.segment.stillness import RESTED_S, Steadiness
from gait_analysis.recording.inference import LEAST_GRAVITY_SHARE
from gait_analysis.recording.units import STANDARD_GRAVITY

DEGREE = math.pi / 180
_MILLI_G = STANDARD_GRAVITY / 1000
UNIT_NAMES = {STANDARD_GRAVITY: "g", _MILLI_G: "mg", DEGREE: "deg/s"}

_QUICK_S = 0.4  # The plain means and the first two stages have this τ. Together those two average over about a stride.
_SLOW_S = 1.2  # The third stage has this τ, which brings its size within a few percent of g.
_PEAK_S = 0.02  # The peak rate is a mean over this long, so that one spike does not make it.
_FILLED = 0.5  # A stage starts empty, and is believed once this share of it comes from samples.
_SETTLED = 0.7  # At this share it has also forgotten that it started in mid-stride.

_SHOWS_FAULT_S = 0.5  # A force that is steady for this long must fit a unit, and the gyroscope must not turn.
_STEADY_RAD_S = 0.5  # No sensor tilts this fast while its force is steady.
_FASTEST_RAD_S = 40.0  # This is beyond any limb, and beyond the 2000°/s at which most gyroscopes end.
_MOVING_M_S2 = 0.5  # A sensor moves if its force varies by this much.
_SHAKEN_M_S2 = 1.5  # If the force varies by this much, the body turns too.
_LEAST_SPIN_PER_SHAKE = 0.02  # It then turns at far more than this [rad/s for each m/s²].
_GENTLE_SHARE = 0.95  # The force hardly turns if its plain mean keeps this share of its size.

_AT_REST_G = 0.8, 1.2  # At rest, gravity reads within this range, since a lift adds up to 0.15 g.
_AT_REST_MG = 0.9, 1.1  # The unit mg must fit this narrower range, since raw counts look alike.
_FITS_G = 0.75, 1.3  # In motion, a size within this range shows that a unit is right.
_GROSS_G = 0.55, 1.7  # A size outside this range shows that one is wrong.
_GROSS_WITHOUT_GYROSCOPE_G = 0.3, 2.8  # The range is wider where the stages cannot follow the sensor's turns.
_WEIGHTLESS_G = 0.25  # A smaller force is that of flight, or of rest with gravity removed.
_WEIGHTLESS_SHARE = 0.1  # A walker is weightless for less than this share of the time.
_NOTHING_G = 0.05  # A smaller force at rest has had gravity removed. One in g would read twice as much.
_MISMATCH = 0.12  # The slow stage may differ by this share from gravity as it was measured at rest.
_MISMATCH_NOMINAL = 0.17  # Before any rest it may differ by this share from g, since the gain is not known.
_MISCALIBRATED = 0.08  # A gain that is further off is worth a warning, since lengths are off by as much.

_GROSS_S = 0.3  # A grossly wrong size is a fault once it has lasted this long.
_FITS_S = 1.0  # The accelerometer's fault is over once a unit has fitted for this long.
_PROOF_S = 1.5  # A gyroscope is judged once it has explained this much movement, or has failed to.
_WANDER_MEMORY_S = 10.0  # A thigh's wander is added up over this much movement.
_LEAST_WANDER_M2_S3 = 0.2  # Setting off adds this much to it, whatever the signs.
_REVERSED_FACTOR = 3.0  # The signs are reversed if gravity wanders this many times less with the opposite ones.


def miscalibration(rest_m_s2: float) -> list[str]:
    """A warning if gravity, as measured at rest, is notably off. 0 stands for no measurement."""
    error = rest_m_s2 / GRAVITY - 1
    if not rest_m_s2 or abs(error) < _MISCALIBRATED:
        return []
    return [f"gravity reads {rest_m_s2:.1f} m/s² at rest, so lengths may be {abs(error):.0%} off; calibrate the sensor"]


class Stages(State):
    """Three low-pass stages in a row, in the frame that the gyroscope gives."""

    first: StoredVector
    quick: StoredVector
    slow: StoredVector


class Means(State):
    """Low-pass filters that start empty. Each is divided by its `_fill`, the same filter's response to 1."""

    stages: Stages
    reversed_stages: Stages
    """For a thigh: the same for a gyroscope with the opposite signs."""
    first_fill: float
    quick_fill: float
    slow_fill: float
    force: StoredVector
    """This and the next four are plain means, in the sensor's axes."""
    size: float
    weightless: float
    """The share of the time in which the sensor was."""
    shake: float
    """The force's distance from its mean."""
    spin: float
    peak_rad_s: float
    rested: bool
    gross_s: float
    fits_s: float


class GravityCheck(State):
    """The scales that make the readings SI, and what is wrong with them."""

    force_scale: float = 1.0
    rate_scale: float = 1.0
    force_declared: bool
    rate_declared: bool
    on_thigh: bool
    degrees_refuted: bool
    """Read in deg/s, the gyroscope turned too little for how the sensor was shaken."""
    means: Means
    empty: Means
    """It stays as it starts, and is copied to clear `means`."""
    rest_m_s2: float
    """Gravity as last measured at rest; 0 if it has not been."""
    proven_s: float
    """For how long the gyroscope has explained the sensor's movement."""
    mismatch_s: float
    force_fault: int
    rate_fault: int
    mismatch: bool
    wander: float
    """The fading integral of the squared distance between the quick and the slow stage [m²/s³]."""
    reversed_wander: float
    signs_reversed: bool


@inner
def check_gravity(check: GravityCheck, steady: Steadiness, dt: float, force: Vector, rate: Vector, turns: bool) -> int:
    """Take a reading, multiplied by the present scales, and the mean `rate` over the `dt` [s] before it.

    A sensor `turns` if it has a working gyroscope. A scale that is not declared may change.

    Returns:
        The bits of the faults.
    """
    if dt > LONG_HOLE_S:
        check.means = check.empty
        steady.duration_s = steady.tilted_rad = 0.0
    else:
        _follow_stages(check.means.stages, dt, force, rate)
        _follow_means(check.means, dt, force, rate)
        if turns:
            if check.on_thigh:
                _follow_stages(check.means.reversed_stages, dt, force, combine(rate, -1.0, ZERO, 0.0))
                _judge_signs(check, steady, dt)
            _judge_rate(check, steady, dt)
        _judge_force(check, steady, dt, turns)
    mismatch = check.mismatch or check.signs_reversed
    return check.force_fault | check.rate_fault | (Fault.GYROSCOPE_MISMATCH.value if mismatch else 0)


@inner
def _stage(stage: StoredVector, turn: Vector, weight: float, target: Vector, gain: float) -> Vector:
    """Turn by the Cayley transform of `turn`, which keeps the length, then move toward `target`."""
    v = load(stage)
    side = cross(turn, v)
    v = combine(combine(v, 1.0, combine(side, 1.0, cross(turn, side), 1.0), weight), 1 - gain, target, gain)
    store(stage, v)
    return v


@inner
def _follow_stages(stages: Stages, dt: float, force: Vector, rate: Vector) -> None:
    # The tangent of half the angle x is about x (1 + x² / 3).
    half_squared = dot(rate, rate) * dt * dt / 4
    stretch = 1 + half_squared * (1 / 3)
    turn, weight = combine(rate, -stretch * dt / 2, ZERO, 0.0), 2 / (1 + stretch * stretch * half_squared)
    first = _stage(stages.first, turn, weight, force, dt * (1 / _QUICK_S))
    quick = _stage(stages.quick, turn, weight, first, dt * (1 / _QUICK_S))
    _stage(stages.slow, turn, weight, quick, dt * (1 / _SLOW_S))


@inner
def _follow_means(means: Means, dt: float, force: Vector, rate: Vector) -> None:
    spin, size = norm(rate), norm(force)
    quick, slow = dt * (1 / _QUICK_S), dt * (1 / _SLOW_S)
    means.first_fill += quick * (1 - means.first_fill)
    means.quick_fill += quick * (means.first_fill - means.quick_fill)
    means.slow_fill += slow * (means.quick_fill - means.slow_fill)

    gain = quick / means.first_fill
    blend(means.force, force, gain)
    means.size += gain * (size - means.size)
    means.weightless += gain * ((1.0 if size < _WEIGHTLESS_G * GRAVITY else 0.0) - means.weightless)
    means.shake += gain * (norm(difference(force, load(means.force))) - means.shake)
    means.spin += gain * (spin - means.spin)
    means.peak_rad_s += min(dt * (1 / _PEAK_S), 0.5) * (spin - means.peak_rad_s)


@inner
def _wander(means: Means, stages: Stages) -> float:
    return norm(combine(load(stages.quick), 1 / means.quick_fill, load(stages.slow), -1 / means.slow_fill)) ** 2


@inner
def _judge_signs(check: GravityCheck, steady: Steadiness, dt: float) -> None:
    means = check.means
    means.rested = means.rested or steady.duration_s > RESTED_S
    # Stages that start in mid-stride wander at first, whatever the signs.
    settled = means.quick_fill > _FILLED if means.rested else means.slow_fill > _SETTLED
    if not settled or check.force_fault or check.rate_fault:
        return
    # Only movement tests a gyroscope, so the evidence outlasts any pause.
    if means.shake > _MOVING_M_S2:
        kept = 1 - dt / _WANDER_MEMORY_S
        check.wander = kept * check.wander + dt * _wander(means, means.stages)
        check.reversed_wander = kept * check.reversed_wander + dt * _wander(means, means.reversed_stages)
    limit = _REVERSED_FACTOR * (check.reversed_wander + _LEAST_WANDER_M2_S3)
    check.signs_reversed = check.wander > (check.reversed_wander if check.signs_reversed else limit)


@inner
def _forget_signs(check: GravityCheck) -> None:
    check.wander, check.reversed_wander, check.signs_reversed = 0.0, 0.0, False


@inner
def _rescale_rate(check: GravityCheck, scale: float) -> None:
    _forget_signs(check)
    check.rate_scale, check.means = scale, check.empty
    check.rate_fault, check.mismatch, check.mismatch_s, check.proven_s = 0, False, 0.0, 0.0


@inner
def _blame_rate(check: GravityCheck, fault: int, try_degrees: bool) -> None:
    """Read the gyroscope in deg/s from now on, if that may be tried, or else give it the `fault`."""
    if try_degrees and check.rate_scale == 1 and not check.rate_declared:
        _rescale_rate(check, DEGREE)
    else:
        check.rate_fault, check.proven_s = fault, 0.0


@inner
def _judge_rate(check: GravityCheck, steady: Steadiness, dt: float) -> None:
    """Find a gyroscope that turns far too much, far too little, or otherwise than gravity does."""
    means = check.means
    turns_unseen = steady.duration_s > _SHOWS_FAULT_S and steady.tilted_rad > _STEADY_RAD_S * steady.duration_s
    if means.peak_rad_s > _FASTEST_RAD_S or (turns_unseen and check.proven_s < _PROOF_S):
        _blame_rate(check, Fault.GYROSCOPE_SCALE.value, True)
    elif check.force_fault or means.quick_fill < _FILLED:
        return
    elif means.shake > _SHAKEN_M_S2 and means.spin < _LEAST_SPIN_PER_SHAKE * min(means.shake, GRAVITY):
        if check.rate_scale == 1:
            _blame_rate(check, Fault.SILENT_GYROSCOPE.value, False)
        else:
            check.degrees_refuted = True
            _rescale_rate(check, 1.0)
    elif means.shake > _MOVING_M_S2:
        # Only movement tests a gyroscope, so a fault outlasts any pause.
        if _FITS_G[0] < norm(load(means.stages.quick)) / (means.quick_fill * GRAVITY) < _FITS_G[1]:
            check.proven_s += dt
            check.rate_fault = 0 if check.proven_s > _PROOF_S else check.rate_fault
        elif check.rate_fault:
            check.proven_s = 0.0
        if means.slow_fill > _FILLED:
            error = norm(load(means.stages.slow)) / (means.slow_fill * (check.rest_m_s2 or GRAVITY)) - 1
            wrong = abs(error) > (_MISMATCH if check.rest_m_s2 else _MISMATCH_NOMINAL)
            check.mismatch_s = min(max(check.mismatch_s + (dt if wrong else -dt), 0.0), 2 * _PROOF_S)
            check.mismatch = check.mismatch_s > (0.0 if check.mismatch else _PROOF_S)


@inner
def _fitting_scale(check: GravityCheck, size_g: float, low: float, high: float) -> float:
    """The accelerometer's scale under which `size_g` would lie between the limits; 0 if there is none."""
    if low < size_g < high:
        return check.force_scale
    if not check.force_declared:
        raw = size_g / check.force_scale
        for scale in (1.0, STANDARD_GRAVITY):
            if low < raw * scale < high:
                return scale
        if _AT_REST_MG[0] < raw * _MILLI_G < _AT_REST_MG[1]:
            return _MILLI_G
    return 0.0


@inner
def _accept_force(check: GravityCheck, scale: float) -> None:
    if scale != check.force_scale or check.force_fault:
        check.force_scale, check.means, check.force_fault, check.rest_m_s2 = scale, check.empty, 0, 0.0
        check.mismatch, check.mismatch_s = False, 0.0
        _forget_signs(check)


@inner
def _judge_force(check: GravityCheck, steady: Steadiness, dt: float, has_gyroscope: bool) -> None:
    """Hold gravity's size against g: closely at rest, and roughly in motion."""
    means = check.means
    if steady.duration_s > RESTED_S:
        rest = norm(load(steady.force))
        scale = _fitting_scale(check, rest / GRAVITY, _AT_REST_G[0], _AT_REST_G[1])
        if scale == check.force_scale and not check.force_fault:
            check.rest_m_s2 = rest
        elif scale:
            _accept_force(check, scale)
        elif steady.duration_s > _SHOWS_FAULT_S:
            missing = rest < _NOTHING_G * GRAVITY
            check.force_fault = Fault.NO_GRAVITY.value if missing else Fault.ACCELERATION_SCALE.value
        means.gross_s = 0.0
        return
    filled = means.quick_fill > _FILLED
    size_g = norm(load(means.stages.quick)) / (means.quick_fill * GRAVITY) if filled else 1.0
    if check.force_fault:
        scale = _fitting_scale(check, size_g, _FITS_G[0], _FITS_G[1]) if filled else 0.0
        # With gravity removed, setting off can pass for gravity in the unit g, but it does not keep its direction.
        fits = scale == check.force_scale or (scale > 0 and _share(means) > LEAST_GRAVITY_SHARE)
        means.fits_s = means.fits_s + dt if fits else 0.0
        if means.fits_s > _FITS_S:
            _accept_force(check, scale)
        return
    low, high = _GROSS_G if has_gyroscope else _GROSS_WITHOUT_GYROSCOPE_G
    means.gross_s = 0.0 if low < size_g < high and means.size > _WEIGHTLESS_G * GRAVITY else means.gross_s + dt
    if means.gross_s > _GROSS_S:
        _diagnose(check, size_g > high, has_gyroscope)


@inner
def _share(means: Means) -> float:
    """How much of the force keeps its direction in the sensor's axes."""
    return norm(load(means.force)) / means.size if means.size else 0.0


@inner
def _diagnose(check: GravityCheck, too_large: bool, has_gyroscope: bool) -> None:
    """Gravity is far from its size in motion: decide which instrument is at fault."""
    means = check.means
    share = _share(means)
    weighs = share * means.size > _GROSS_G[0] * GRAVITY and means.weightless < _WEIGHTLESS_SHARE
    if has_gyroscope and weighs and not too_large:
        _blame_rate(check, Fault.GYROSCOPE_SCALE.value, share > _GENTLE_SHARE and not check.degrees_refuted)
    elif not check.rate_fault:
        missing = not too_large and (share < _GENTLE_SHARE or means.size < _NOTHING_G * GRAVITY)
        check.force_fault = Fault.NO_GRAVITY.value if missing else Fault.ACCELERATION_SCALE.value
        check.means = check.empty

"""Whether a sensor is still, and if so whether it rests, is frozen or has fallen off.

One test serves all the checks: the force is steady while it stays near its own mean, which holds in any unit. A sensor
whose gyroscope shows only noise as well lies still.

A working sensor's noise changes every reading. A worn one comes to rest gradually, and a foot or shank that has just
been walking does so upright.
"""

import math

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.sampling import LONG_HOLE_S, LONGEST_DROPOUT_S
from gait_analysis.imu.segment.algebra import (
    ZERO,
    StoredVector,
    Vector,
    blend,
    cross,
    difference,
    dot,
    load,
    norm,
    store,
)
from gait_analysis.imu.segment.faults import Fault

_FEWEST_REPEATS = 3  # At a low rate, fewer repeats than this can be chance.
RESTING_RAD_S = 0.15  # A sensor at rest reads less than this, with its bias and the wearer's sway.
TURNING_RAD_S = 0.3  # A sensor that turns this fast never reads the same twice.
SWINGING_RAD_S = 1.0  # A walking leg turns faster than this in each swing.
_RESTING_M_S2 = 1.5  # The force at rest is within this of gravity.
_TURNED_RAD = 0.2  # An accelerometer that repeats itself through a turn this large is frozen.
_SHAKEN_M_S2 = 4.0  # A gyroscope that reads zero while the force changes by this much is dead, and not in a dead band.

_STEADY_SHARE = 0.04  # A steady force stays within this share of its mean, which a cheap accelerometer's noise does.
_NOISE_RAD_S = 0.05  # A still sensor's rate stays within this of its mean, which a cheap gyroscope's noise does.
RESTED_S = 0.2  # Stillness that has lasted this long is a rest, and no turning point of a movement.
_JOLT_RAD_S = 1.0  # No body is still right after its rate has changed by this much from one sample to the next.
_JOLT_M_S2 = 2.5  # The same holds for this change of the force.
_JOLT_S = 0.015  # "Right after" means within this time.
_ACTIVITY_S = 1.0  # The sensor's activity is its mean rate over this long.
_WALKING_RAD_S = 0.7  # With more activity than this, it has just been walking.
_POSTURE_S = 3.0  # Its posture is the mean force over this much walking.
_KNOWN_POSTURE = 0.45  # That mean starts at zero, and has this share of gravity's size after more than a stride.
_OVERTURNED_COSINE = math.cos(math.radians(65))  # No foot or shank lies this far from its posture right after a stride.
_TILTED_COSINE = math.cos(math.radians(15))  # No floor's slope changes by this much in one stride.
_CALM_RAD_S = 0.5  # The force shows the way up while the sensor turns more slowly than this.
_CALM_S = 0.07  # That must have lasted this long, since a swing's reversal is calm for a moment too.


class Repeats(State):
    """An instrument's last reading, and since when and how often it has come again."""

    reading: StoredVector
    since: float
    count: int
    other: float
    """How much the other instrument has shown meanwhile."""


class Steadiness(State):
    """The present spell of steady force."""

    force: StoredVector
    """Its mean."""
    duration_s: float
    tilted_rad: float
    """How far the gyroscope says that the sensor has tilted in that time."""


class Stillness(State):
    """What is remembered of one sensor."""

    stays_upright: bool
    """It is on a foot or a shank."""
    force: Repeats
    rate: Repeats
    force_before: StoredVector
    """The force when the rate began to repeat."""
    activity_rad_s: float
    posture: StoredVector
    """The mean force while walking."""
    calm: StoredVector
    """The force when it last showed the way up."""
    calm_s: float
    jolted_at: float = -math.inf
    steady: Steadiness
    still_rate: StoredVector
    still_since: float
    fell: bool
    """Whether the way in which it became still shows a fall."""
    travel_rad: float
    """The integral of the rate's size while that is a walking leg's."""


@inner
def _repeat(repeats: Repeats, t: float, reading: Vector) -> float:
    """For how long [s] the reading has been the same; 0 after too few samples."""
    if reading == load(repeats.reading) and t > repeats.since:
        repeats.count += 1
        return t - repeats.since if repeats.count >= _FEWEST_REPEATS else 0.0
    store(repeats.reading, reading)
    repeats.since, repeats.count, repeats.other = t, 0, 0.0
    return 0.0


@inner
def check_stillness(state: Stillness, t: float, dt: float, force: Vector, rate: Vector, has_gyroscope: bool) -> int:
    """Take a reading [s, m/s², rad/s], `dt` after the last, and return the bits of the faults."""
    spin = norm(rate)
    force_off = _follow_steadiness(state.steady, dt, force, rate)
    if has_gyroscope:
        _follow_stillness(state, t, dt, force, rate, force_off)
    force_s, rate_s = _repeat(state.force, t, force), _repeat(state.rate, t, rate)
    if not state.rate.count:
        store(state.force_before, force)
    if not state.force.count and not state.rate.count and not state.fell:
        return 0
    state.force.other += spin * dt
    state.rate.other = max(state.rate.other, norm(difference(force, load(state.force_before))))
    if force_s > LONG_HOLE_S and force == ZERO:
        return Fault.NO_ACCELERATION.value
    # A briefer repeat comes from a driver that publishes faster than it measures.
    if min(force_s, rate_s) > LONG_HOLE_S:
        # Without noise, rest reads a rate of exactly zero: in a simulation, or behind a driver's dead band.
        resting = spin < RESTING_RAD_S and (abs(norm(force) - GRAVITY) < _RESTING_M_S2 or not state.travel_rad)
        if not resting or (spin > 0 and min(force_s, rate_s) > LONGEST_DROPOUT_S):
            return Fault.FROZEN.value
    elif force_s > LONG_HOLE_S and state.force.other > _TURNED_RAD:
        return Fault.FROZEN_ACCELEROMETER.value
    elif has_gyroscope and rate_s > LONG_HOLE_S and state.rate.other > (_SHAKEN_M_S2 if not spin else _RESTING_M_S2):
        return Fault.SILENT_GYROSCOPE.value
    return Fault.FELL_OFF.value if state.fell and t - state.still_since > RESTED_S else 0


@inner
def _follow_steadiness(steady: Steadiness, dt: float, force: Vector, rate: Vector) -> float:
    """Extend the spell of steady force, or start a new one. Returns how far `force` was from its mean."""
    size, force_off = norm(force), norm(difference(force, load(steady.force)))
    if force_off < _STEADY_SHARE * size and dt < LONGEST_DROPOUT_S:
        steady.duration_s += dt
        steady.tilted_rad += dt * norm(cross(rate, force)) / size
        blend(steady.force, force, dt / min(steady.duration_s + dt, _POSTURE_S))
    else:
        steady.duration_s = steady.tilted_rad = 0.0
        store(steady.force, force)
    return force_off


@inner
def _follow_stillness(state: Stillness, t: float, dt: float, force: Vector, rate: Vector, force_off: float) -> None:
    """Extend the present stillness, or start a new one and judge how the sensor came to it."""
    spin, rate_off = norm(rate), norm(difference(rate, load(state.still_rate)))
    if state.steady.duration_s and rate_off < _NOISE_RAD_S and spin < RESTING_RAD_S:
        blend(state.still_rate, rate, dt / min(t - state.still_since + dt, _POSTURE_S))
    else:
        if rate_off > _JOLT_RAD_S or force_off > _JOLT_M_S2:
            state.jolted_at = t if dt < 2 * _JOLT_S else -math.inf
        store(state.still_rate, rate)
        state.still_since = t
        state.travel_rad += spin * dt if spin > _WALKING_RAD_S else 0.0
        state.fell = False
        if state.activity_rad_s > _WALKING_RAD_S:
            state.fell = spin < RESTING_RAD_S and _has_fallen(state, t, force)
            blend(state.posture, force, dt / _POSTURE_S)
    is_calm = spin < _CALM_RAD_S and abs(norm(force) - GRAVITY) < _RESTING_M_S2
    state.calm_s = state.calm_s + dt if is_calm else 0.0
    if state.calm_s > _CALM_S and not state.fell:
        store(state.calm, force)
    state.activity_rad_s += dt * (1 / _ACTIVITY_S) * (spin - state.activity_rad_s)


@inner
def _has_fallen(state: Stillness, t: float, force: Vector) -> bool:
    """Whether a sensor that has just been walking cannot have come to rest like this on its wearer."""
    posture, calm = load(state.posture), load(state.calm)
    knows_posture = state.stays_upright and norm(posture) > _KNOWN_POSTURE * GRAVITY
    if knows_posture and dot(posture, force) < _OVERTURNED_COSINE * norm(posture) * norm(force):
        return True
    # A rigid foot also stops dead, but flat, as it did before.
    return t - state.jolted_at < _JOLT_S and dot(calm, force) < _TILTED_COSINE * norm(calm) * norm(force)

"""Tells a sensor that rests from one that is frozen, or that has fallen off.

A working sensor's noise changes every reading. A worn one comes to rest gradually, and a foot or shank that has just
been walking does so upright.
"""

import math

from gait_analysis.conventions import GRAVITY
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.segment.algebra import ZERO, StoredVector, Vector, combine, difference, dot, load, norm, store
from gait_analysis.imu.segment.faults import Fault

_REPEATS_S = 0.11  # A driver that publishes faster than it measures repeats a reading for less than this.
_REPEATS_AT_REST_S = 0.25  # A quiet sensor at rest repeats one for less than this.
_FEWEST_REPEATS = 3  # At a low rate, fewer repeats than this can be chance.
RESTING_RAD_S = 0.15  # A sensor at rest reads less than this, with its bias and the wearer's sway.
_RESTING_M_S2 = 1.5  # Its force is within this of gravity.
_TURNED_RAD = 0.2  # An accelerometer that repeats itself through a turn this large is frozen.
_SHAKEN_M_S2 = 4.0  # A gyroscope that reads zero while the force changes by this much is dead, and not in a dead band.

_NOISE_RAD_S = 0.05  # A sensor lies still while its rate stays within a cheap gyroscope's noise of its mean.
_NOISE_M_S2 = 0.4  # Its force must likewise stay within a cheap accelerometer's noise.
_STILL_S = 0.2  # A sensor that seems to have fallen off is reported once it has lain still for this long.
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
    still_force: StoredVector
    still_rate: StoredVector
    still_since: float
    still_count: int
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
    if has_gyroscope:
        _follow_stillness(state, t, dt, force, rate, spin)
    force_s, rate_s = _repeat(state.force, t, force), _repeat(state.rate, t, rate)
    if not state.rate.count:
        store(state.force_before, force)
    if not state.force.count and not state.rate.count and not state.fell:
        return 0
    state.force.other += spin * dt
    state.rate.other = max(state.rate.other, norm(difference(force, load(state.force_before))))
    if force_s > _REPEATS_S and force == ZERO:
        return Fault.NO_ACCELERATION.value
    if min(force_s, rate_s) > _REPEATS_S:
        # Without noise, rest reads a rate of exactly zero: in a simulation, or behind a driver's dead band.
        resting = spin < RESTING_RAD_S and (abs(norm(force) - GRAVITY) < _RESTING_M_S2 or not state.travel_rad)
        if not resting or (spin > 0 and min(force_s, rate_s) > _REPEATS_AT_REST_S):
            return Fault.FROZEN.value
    elif force_s > _REPEATS_S and state.force.other > _TURNED_RAD:
        return Fault.FROZEN_ACCELEROMETER.value
    elif has_gyroscope and rate_s > _REPEATS_S and state.rate.other > (_SHAKEN_M_S2 if not spin else _RESTING_M_S2):
        return Fault.SILENT_GYROSCOPE.value
    return Fault.FELL_OFF.value if state.fell and t - state.still_since > _STILL_S else 0


@inner
def _follow_stillness(state: Stillness, t: float, dt: float, force: Vector, rate: Vector, spin: float) -> None:
    """Extend the present stillness, or start a new one and judge how the sensor came to it."""
    rate_off = norm(difference(rate, load(state.still_rate)))
    force_off = norm(difference(force, load(state.still_force)))
    if state.still_count and rate_off < _NOISE_RAD_S and force_off < _NOISE_M_S2 and spin < RESTING_RAD_S:
        state.still_count += 1
        gain = max(1 / state.still_count, dt / _POSTURE_S)
    else:
        if rate_off > _JOLT_RAD_S or force_off > _JOLT_M_S2:
            state.jolted_at = t if dt < 2 * _JOLT_S else -math.inf
        state.still_since, state.still_count, gain = t, 1, 1.0
        state.travel_rad += spin * dt if spin > _WALKING_RAD_S else 0.0
        state.fell = False
        if state.activity_rad_s > _WALKING_RAD_S:
            state.fell = spin < RESTING_RAD_S and _has_fallen(state, t, force)
            store(state.posture, combine(load(state.posture), 1 - dt / _POSTURE_S, force, dt / _POSTURE_S))
    is_calm = spin < _CALM_RAD_S and abs(norm(force) - GRAVITY) < _RESTING_M_S2
    state.calm_s = state.calm_s + dt if is_calm else 0.0
    if state.calm_s > _CALM_S and not state.fell:
        store(state.calm, force)
    store(state.still_force, combine(load(state.still_force), 1 - gain, force, gain))
    store(state.still_rate, combine(load(state.still_rate), 1 - gain, rate, gain))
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

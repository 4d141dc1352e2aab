"""One segment's state from its IMU: the vertical, the flexion axis and the velocity, whatever the mounting.

The vertical comes from a third-order complementary filter. The gyroscope carries it on, and the horizontal specific
force is integrated to a velocity. A walker's own velocity only swings to and fro, so what stays in it comes from a
tilt. It is fed back to itself, to the tilt and to the gyroscope's bias, with a triple pole at ω₀, so that a constant
bias leaves no error.

The flexion axis is the first principal component of the angular velocity about horizontal axes. Its memory is counted
in radians turned, so nothing is forgotten while the wearer stands. Which end of it points left is not decided here.

The state is summed up in a row of `Field`s every `TICK_S`, so what reads it does not depend on the sampling rate.
"""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import cast

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import Records, State, allocate, inner, kernel, view
from gait_analysis.imu.segment.algebra import (
    ZERO,
    StoredVector,
    Vector,
    combine,
    cross,
    dot,
    exponential,
    load,
    norm,
    rotate,
    store,
    unit,
)

# The state is summed up this often.
TICK_S = 0.04
# ω₀ is well below a stride's frequency [rad/s].
_POLE_RAD_S = 0.3
# At first ω₀ is this number over the time since the start, so that the first tilt is found quickly.
_SETTLING = 2.5
# The trunk's velocity swings by less than this. A greater one shows that the tilt is far off, as after lost samples.
_TRUNK_SURGE_M_S = 0.8
# A thigh adds to that the velocity of its recent peak rate at this radius.
_THIGH_RADIUS_M = 0.4
# A shank or a foot swings at the length of the whole leg.
_LEG_RADIUS_M = 0.8
# The peak rate fades with this time constant, which outlasts a stride.
_PEAK_MEMORY_S = 2.0
# When the tilt is far off, the filter settles again as it did this long after the start.
_UNSETTLED_S = 1.0
# A sensor that is already walking at the start has no vertical to report for this long.
_WALKING_START_S = 5.0
# Halfway through that time its tilt is off by about this, and at first by ten times as much.
_TILT_ERROR_RAD = 0.08
# The bias is learnt only once the first tilt has been found.
_BIAS_AFTER_S = 2.0
# Gravity as this sensor reads it is the mean upward force over this long, so that a wrong gain makes no climb.
_GRAVITY_MEMORY_S = 10.0
# A sensor is still while it turns more slowly than this, unless it has just been walking.
STILL_RAD_S = 0.1
# A walking leg's peak rate is above this.
_WALKING_PEAK_RAD_S = 1.0
# A still sensor's gravity is the mean over this long.
_STILL_GRAVITY_MEMORY_S = 0.7
# The flexion axis remembers about 18 strides.
_AXIS_MEMORY_RAD = 40.0
# What walking leaves in the scatter matrix.
_WALKING_SCATTER_RAD2 = 3.0
# A sensor that sinks with this acceleration is in flight.
_FALLING_M_S2 = 7.0
# The share of flight is the mean over this long.
_FLIGHT_MEMORY_S = 1.0
# A turn fades with this time constant, which outlasts the twist of a single step.
_TURN_MEMORY_S = 1.5


class Field(IntEnum):
    """The columns of a tick. Forward and flexion are as if the axis pointed left. The four integrals drift."""

    T = 0
    """The time of the sample that completed the tick [s]."""
    ANGLE = 1
    """The integral of the flexion's rate, which is positive as the lower end swings forward [rad]."""
    FORWARD = 2
    """The integral of the forward acceleration [m/s]. `SIDEWAYS` and `UPWARD` are alike."""
    SIDEWAYS = 3
    UPWARD = 4
    FLIGHT = 5
    """The share of the last second in which the sensor fell almost freely."""
    TURN = 6
    """How far it has lately turned about the vertical, to the left [rad]."""
    TILT_ERROR = 7
    """How far the vertical may still be off, after a start in mid-walk [rad]."""
    UP = 8
    """The vertical in the sensor's axes: three columns."""
    AXIS = 11
    """The flexion axis in the sensor's axes: three columns."""


FIELDS = Field.AXIS + 3


class SegmentState(State):
    """All vectors but `velocity` are in the sensor's axes."""

    t: float = math.nan
    started_at: float
    ticks: int
    settled_s: float
    known_at: float
    """From when the vertical is good enough to be reported."""
    peak_rad_s: float
    radius_m: float
    up: StoredVector
    drift: StoredVector
    """The horizontal velocity that the tilt's error is read from [m/s]."""
    bias: StoredVector
    rate: StoredVector
    gravity_m_s2: float = GRAVITY
    flight: float
    turn_rad: float
    scatter_x: StoredVector
    scatter_y: StoredVector
    scatter_z: StoredVector
    """The rows of Σ ω ωᵀ dt, whose first eigenvector is the axis."""
    axis: StoredVector
    turned: StoredVector
    """The rotation in this tick so far [rad]."""
    gained: StoredVector
    """The forward, sideways and upward velocity gained in this tick so far [m/s]."""
    angle_rad: float
    velocity: StoredVector
    """The sum of what all ticks have gained."""


@inner
def _follow_vertical(state: SegmentState, dt: float, force: Vector, rate: Vector) -> None:
    state.peak_rad_s = max(state.peak_rad_s / (1 + dt / _PEAK_MEMORY_S), norm(rate))
    if norm(load(state.drift)) > _TRUNK_SURGE_M_S + state.radius_m * state.peak_rad_s:
        state.settled_s = min(state.settled_s, _UNSETTLED_S)
    state.settled_s += dt
    pole = min(max(_POLE_RAD_S, _SETTLING / state.settled_s), _SETTLING)
    turn = exponential(combine(rate, -dt, ZERO, 0.0))
    up = rotate(turn, load(state.up))
    drift = combine(rotate(turn, load(state.drift)), 1 / (1 + 3 * pole * dt), force, dt)
    drift = combine(drift, 1.0, up, -dot(drift, up))
    if state.t > state.started_at + _BIAS_AFTER_S and pole < 2 * _POLE_RAD_S:
        store(state.bias, combine(load(state.bias), 1.0, cross(up, drift), _POLE_RAD_S**2 * pole * dt / GRAVITY))
    store(state.up, unit(combine(up, 1.0, drift, 3 * pole**2 * dt / GRAVITY)))
    store(state.drift, drift)


@inner
def _follow_axis(state: SegmentState, turned: Vector) -> None:
    """One step of power iteration in each tick keeps up with the scatter matrix, and keeps the axis' direction."""
    up = load(state.up)
    across = combine(turned, 1.0, up, -dot(turned, up))
    keep = 1 / (1 + norm(across) / _AXIS_MEMORY_RAD)
    store(state.scatter_x, combine(load(state.scatter_x), keep, across, across[0]))
    store(state.scatter_y, combine(load(state.scatter_y), keep, across, across[1]))
    store(state.scatter_z, combine(load(state.scatter_z), keep, across, across[2]))
    axis = load(state.axis)
    image = dot(load(state.scatter_x), axis), dot(load(state.scatter_y), axis), dot(load(state.scatter_z), axis)
    store(state.axis, unit(image if norm(image) > 0 else across))


@inner
def _close_tick(state: SegmentState, t: float, row: Array) -> None:
    turned, gained = load(state.turned), load(state.gained)
    _follow_axis(state, turned)
    state.ticks += 1
    still = norm(turned) < STILL_RAD_S * TICK_S and state.peak_rad_s < _WALKING_PEAK_RAD_S
    state.gravity_m_s2 += gained[2] / (_STILL_GRAVITY_MEMORY_S if still else _GRAVITY_MEMORY_S)
    state.flight += ((gained[2] < -_FALLING_M_S2 * TICK_S) - state.flight) * TICK_S / _FLIGHT_MEMORY_S
    state.turn_rad += dot(turned, load(state.up)) - state.turn_rad * TICK_S / _TURN_MEMORY_S
    row[Field.TURN.value] = state.turn_rad
    waiting_s = max(state.known_at - t, 0.0)
    row[Field.TILT_ERROR.value] = _TILT_ERROR_RAD * waiting_s / (_WALKING_START_S + _UNSETTLED_S / 2 - waiting_s)
    state.angle_rad -= dot(turned, load(state.axis))
    store(state.velocity, combine(load(state.velocity), 1.0, gained, 1.0))
    row[Field.T.value], row[Field.ANGLE.value], row[Field.FLIGHT.value] = t, state.angle_rad, state.flight
    for i in range(3):
        row[Field.FORWARD.value + i] = load(state.velocity)[i]
        row[Field.UP.value + i], row[Field.AXIS.value + i] = load(state.up)[i], load(state.axis)[i]
    store(state.turned, ZERO)
    store(state.gained, ZERO)


@inner
def follow_segment(state: SegmentState, t: float, force: Vector, measured_rate: Vector, ticks: Array, row: int) -> int:
    """Take the sample at `t` [s, m/s², rad/s], and write the ticks that it completes from `row` on.

    Returns:
        The next free row of `ticks`.
    """
    if math.isnan(state.t):
        state.t = state.started_at = state.known_at = t
        store(state.up, unit(force))
        store(state.rate, measured_rate)
        return row
    rate = combine(combine(measured_rate, 0.5, load(state.rate), 0.5), 1.0, load(state.bias), -1.0)
    store(state.rate, measured_rate)
    _follow_vertical(state, t - state.t, force, rate)
    if state.settled_s < _UNSETTLED_S / 2 and state.peak_rad_s > _WALKING_PEAK_RAD_S / 2:
        state.known_at = state.started_at + _WALKING_START_S
    up = load(state.up)
    forward = unit(cross(load(state.axis), up))
    acceleration = dot(force, forward), dot(force, cross(up, forward)), dot(force, up) - state.gravity_m_s2
    while state.t < t:
        due = state.started_at + (state.ticks + 1) * TICK_S
        dt, state.t = min(due, t) - state.t, min(due, t)
        store(state.turned, combine(load(state.turned), 1.0, rate, dt))
        store(state.gained, combine(load(state.gained), 1.0, acceleration, dt))
        if due <= t:
            _close_tick(state, t, ticks[row])
            row += 1
    return row


@kernel
def _follow(states: Sequence[SegmentState], t: Array, forces: Array, rates: Array, ticks: Array, ups: Array) -> int:
    state, count = states[0], 0
    for i in range(len(t)):
        force, rate = (forces[i, 0], forces[i, 1], forces[i, 2]), (rates[i, 0], rates[i, 1], rates[i, 2])
        count = follow_segment(state, t[i], force, rate, ticks, count)
        ups[i, 0], ups[i, 1], ups[i, 2] = load(state.up) if t[i] >= state.known_at else (math.nan, math.nan, math.nan)
    return count


_loop = cast(Callable[[Records, Array, Array, Array, Array, Array], int], _follow)


class Segment:
    """Follows one IMU. The result does not depend on how the samples are chunked.

    Args:
        placement: Where it is worn, which bounds how far its velocity can swing.

    Attributes:
        ups: The vertical in the sensor's axes at each sample of the last `follow`; NaN while it is not known.
    """

    def __init__(self, placement: str = "waist") -> None:
        self.ups: Array = np.empty((0, 3))
        self._records = allocate(SegmentState)
        self._t = math.inf
        self._records["radius_m"] = _LEG_RADIUS_M if placement.endswith(("shank", "foot")) else _THIGH_RADIUS_M

    def learn_from(self, other: "Segment") -> None:
        """Start with the flexion axis, the bias and the gravity that `other` has found."""
        own, learnt = view(SegmentState, self._records), view(SegmentState, other._records)
        for name in ("scatter_x", "scatter_y", "scatter_z", "axis", "bias", "gravity_m_s2"):
            setattr(own, name, getattr(learnt, name))

    def look_ahead(self, t: Array, forces: Array, rates: Array) -> None:
        """Find the vertical at the first of these samples by following the first seconds backward in time.

        It is for a new segment, which must then `follow` them from the first.
        """
        state, back = view(SegmentState, self._records), slice(t.searchsorted(t[0] + _WALKING_START_S), None, -1)
        self._reverse()
        self.follow(-t[back], np.ascontiguousarray(forces[back]), -rates[back])
        self._reverse()
        state.known_at = t[0] + max(state.known_at - state.t, 0.0)
        state.t = state.started_at = self._t = t[0]
        state.ticks = 0

    def _reverse(self) -> None:
        state = view(SegmentState, self._records)
        state.turn_rad = -state.turn_rad
        for stored in (state.drift, state.bias, state.rate, state.turned, state.gained):
            stored.x, stored.y, stored.z = -stored.x, -stored.y, -stored.z

    def set_axis(self, axis: Vector) -> None:
        """Start as if walking had shown this flexion axis."""
        state = view(SegmentState, self._records)
        for stored, share in zip((state.scatter_x, state.scatter_y, state.scatter_z), axis, strict=True):
            stored.x, stored.y, stored.z = (_WALKING_SCATTER_RAD2 * share * one for one in axis)
        state.axis.x, state.axis.y, state.axis.z = axis

    def known_at(self) -> float:
        """From when the vertical is good enough to measure by [s]."""
        return float(self._records["known_at"][0])

    def upward_m_s(self) -> float:
        """`Field.UPWARD` at the newest sample."""
        return float(self._records["velocity"]["z"][0] + self._records["gained"]["z"][0])

    def axis(self) -> Array:
        """The flexion axis in the sensor's axes, or its opposite."""
        return np.array(self._records["axis"][0].tolist())

    def follow(self, t: Array, forces: Array, rates: Array) -> Array:
        """The ticks that the next samples complete, shape (ticks, `FIELDS`). The arrays must be C-contiguous floats."""
        ticks = np.empty((int((t[-1] - min(self._t, t[0])) / TICK_S) + 2, FIELDS))
        self._t, self.ups = t[-1], np.empty((len(t), 3))
        return ticks[: _loop(self._records, t, forces, rates, ticks, self.ups)]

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

TICK_S = 0.04
# ω₀ is well below a stride's frequency [rad/s].
_POLE_RAD_S = 0.3
# At first ω₀ is this number over the time since the start, so that the first tilt is found quickly.
_SETTLING = 2.5
# A body's velocity swings by less than this, and a limb adds its recent peak rate at this radius. A greater velocity
# shows that the tilt is far off, as after lost samples. The filter then settles as it did this long after the start.
_TRUNK_SURGE_M_S = 0.8
_LIMB_RADIUS_M = 0.4
_PEAK_MEMORY_S = 2.0
_UNSETTLED_S = 1.0
# The bias is learnt only once the first tilt has been found.
_BIAS_AFTER_S = 2.0
# Gravity as this sensor reads it is the mean upward force over this long, so that a wrong gain makes no climb.
_GRAVITY_MEMORY_S = 10.0
# A sensor that turns more slowly than this, and whose recent peak is below that of walking, reads gravity directly.
STILL_RAD_S = 0.1
_WALKING_PEAK_RAD_S = 1.0
_STILL_GRAVITY_MEMORY_S = 0.7
# The flexion axis remembers about 18 strides.
_AXIS_MEMORY_RAD = 40.0
# What walking leaves in the scatter matrix.
_WALKING_SCATTER_RAD2 = 3.0
# A sensor that sinks with this acceleration is in flight.
_FALLING_M_S2 = 7.0
# The share of flight is the mean over this long.
_FLIGHT_MEMORY_S = 1.0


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
    UP = 6
    """The vertical in the sensor's axes: three columns."""
    AXIS = 9
    """The flexion axis in the sensor's axes: three columns."""


FIELDS = Field.AXIS + 3


class SegmentState(State):
    """All vectors but `velocity` are in the sensor's axes."""

    t: float = math.nan
    started_at: float
    ticks: int
    settled_s: float
    peak_rad_s: float
    up: StoredVector
    drift: StoredVector
    """The horizontal velocity that the tilt's error is read from [m/s]."""
    bias: StoredVector
    rate: StoredVector
    gravity_m_s2: float = GRAVITY
    flight: float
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
    if norm(load(state.drift)) > _TRUNK_SURGE_M_S + _LIMB_RADIUS_M * state.peak_rad_s:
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
        state.t = state.started_at = t
        store(state.up, unit(force))
        store(state.rate, measured_rate)
        return row
    rate = combine(combine(measured_rate, 0.5, load(state.rate), 0.5), 1.0, load(state.bias), -1.0)
    store(state.rate, measured_rate)
    _follow_vertical(state, t - state.t, force, rate)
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
def _follow(states: Sequence[SegmentState], t: Array, forces: Array, rates: Array, ticks: Array) -> int:
    count = 0
    for i in range(len(t)):
        force, rate = (forces[i, 0], forces[i, 1], forces[i, 2]), (rates[i, 0], rates[i, 1], rates[i, 2])
        count = follow_segment(states[0], t[i], force, rate, ticks, count)
    return count


class Segment:
    """Follows one IMU. The result does not depend on how the samples are chunked."""

    def __init__(self) -> None:
        self._records = allocate(SegmentState)
        self._t = math.inf

    def learn_from(self, other: "Segment") -> None:
        """Start with the flexion axis, the bias and the gravity that `other` has found."""
        own, learnt = view(SegmentState, self._records), view(SegmentState, other._records)
        for name in ("scatter_x", "scatter_y", "scatter_z", "axis", "bias", "gravity_m_s2"):
            setattr(own, name, getattr(learnt, name))

    def set_axis(self, axis: Vector) -> None:
        """Start as if walking had shown this flexion axis."""
        state = view(SegmentState, self._records)
        for stored, share in zip((state.scatter_x, state.scatter_y, state.scatter_z), axis, strict=True):
            stored.x, stored.y, stored.z = (_WALKING_SCATTER_RAD2 * share * one for one in axis)
        state.axis.x, state.axis.y, state.axis.z = axis

    def upward_m_s(self) -> float:
        """`Field.UPWARD` at the newest sample."""
        return float(self._records["velocity"]["z"][0] + self._records["gained"]["z"][0])

    def axis(self) -> Array:
        """The flexion axis in the sensor's axes, or its opposite."""
        return np.array(self._records["axis"][0].tolist())

    def follow(self, t: Array, forces: Array, rates: Array) -> Array:
        """The ticks that the next samples complete, shape (ticks, `FIELDS`). The arrays must be C-contiguous floats."""
        ticks = np.empty((int((t[-1] - min(self._t, t[0])) / TICK_S) + 2, FIELDS))
        self._t = t[-1]
        follow = cast(Callable[[Records, Array, Array, Array, Array], int], _follow)
        return ticks[: follow(self._records, t, forces, rates, ticks)]

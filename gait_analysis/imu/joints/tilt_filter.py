"""The vertical in a sensor's axes, sample by sample: a third-order complementary filter.

The gyroscope carries the vertical on, and the horizontal specific force is integrated to a velocity. A walker's own
velocity only swings to and fro, so what stays in it comes from a tilt. It is fed back to itself, to the tilt and to the
gyroscope's bias, with a triple pole at ω₀. A constant bias therefore leaves no error.
"""

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import Records, State, allocate, kernel
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S
from gait_analysis.imu.segment.algebra import (
    ZERO,
    StoredVector,
    combine,
    cross,
    dot,
    exponential,
    load,
    rotate,
    store,
    unit,
)

# ω₀ [rad/s] is well below a stride's frequency. At first it is high, and falls with the time since the start.
_POLE, _FIRST_POLE, _SETTLING = 0.3, 2.5, 2.5
# The bias is learnt only once the first tilt has been found.
_BIAS_AFTER_S = 2.0
# A sensor that turns this fast in its first moments has no vertical until the filter has settled.
_STILL_RAD_S, _FIRST_MOMENTS_S, _SETTLED_S = 0.5, 0.5, 5.0


class TiltState(State):
    """All vectors are in the sensor's axes."""

    t: float = -math.inf
    started_at: float
    settled_at: float
    up: StoredVector
    velocity: StoredVector
    bias: StoredVector
    rate: StoredVector


@kernel
def _follow(states: Sequence[TiltState], rows: Array) -> None:
    """Each row holds the time, the force and the rate; the vertical, or NaN, is written after them."""
    state = states[0]
    for row in rows:
        force, rate, dt = (row[1], row[2], row[3]), (row[4], row[5], row[6]), row[0] - state.t
        if 0 <= dt <= LONGEST_DROPOUT_S:
            up, velocity, age_s = load(state.up), load(state.velocity), row[0] - state.started_at
            pole = min(max(_POLE, _SETTLING / (age_s + dt + 1e-9)), _FIRST_POLE)
            turn = exponential(combine(combine(rate, -dt / 2, load(state.rate), -dt / 2), 1.0, load(state.bias), dt))
            up, velocity = rotate(turn, up), combine(rotate(turn, velocity), 1 - 3 * pole * dt, force, dt)
            velocity = combine(velocity, 1.0, up, -dot(velocity, up))
            if age_s > _BIAS_AFTER_S:
                store(state.bias, combine(load(state.bias), 1.0, cross(up, velocity), _POLE**2 * pole * dt / GRAVITY))
            store(state.up, unit(combine(up, 1.0, velocity, 3 * pole**2 * dt / GRAVITY)))
            store(state.velocity, velocity)
        else:
            state.started_at = state.settled_at = row[0]
            store(state.up, unit(force))
            store(state.velocity, ZERO)
        state.t = row[0]
        store(state.rate, rate)
        if row[0] < state.started_at + _FIRST_MOMENTS_S and dot(rate, rate) > _STILL_RAD_S**2:
            state.settled_at = state.started_at + _SETTLED_S
        row[7], row[8], row[9] = load(state.up) if row[0] >= state.settled_at else (math.nan, math.nan, math.nan)


class TiltFilter:
    """Follows one sensor. The result does not depend on how the samples are chunked."""

    def __init__(self) -> None:
        self._records = allocate(TiltState)

    def push(self, rows: Array) -> None:
        """Fill the last three of ten columns with the vertical, from the time [s], force [m/s²] and rate [rad/s]."""
        cast(Callable[[Records, Array], None], _follow)(self._records, np.require(rows, float, "C"))

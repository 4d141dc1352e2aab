"""The checks on one sensor's readings: one compiled loop, for a live sample and for a file alike."""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import cast

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import Records, State, allocate, inner, kernel, view
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.sampling import LONG_HOLE_S, LONGEST_DROPOUT_S, LOSS_PERIODS, LOWEST_RATE_HZ
from gait_analysis.imu.segment.algebra import ZERO, StoredVector, Vector, combine, load, norm, row_of, store
from gait_analysis.imu.segment.faults import Fault
from gait_analysis.imu.segment.gravity import GravityCheck, check_gravity
from gait_analysis.imu.segment.stillness import SWINGING_RAD_S, TURNING_RAD_S, Stillness, check_stillness

_CONTROL_RATE_HZ = 35.0  # Below this rate a foot's contacts are missed, or over 50 ms off, too often for a device.
_INTERVALS = 32  # The period is the mean of this many intervals.
_LONGEST_INTERVAL = 3.0  # An interval counts as at most this many periods, so that one hole is no low rate.
_FEWEST_INTERVALS = 8  # That limit holds once this many have shown the period.
_HYSTERESIS = 1.05  # A low rate must rise by this factor to count as mended.
_HOLE_S = 0.045  # After a hole this long in a moving leg's samples, one stride in ten is over 6 cm off.
_FROZEN = Fault.NO_ACCELERATION | Fault.FROZEN | Fault.FROZEN_ACCELEROMETER


class Vital(IntEnum):
    """The rows of the loop's result, which has a column for each sample."""

    FAULTS = 0
    """The bits of `Fault`."""
    FORCE_SCALE = 1
    """The factor that makes the acceleration SI. `RATE_SCALE` is that of the angular velocity."""
    RATE_SCALE = 2
    STILL_SINCE = 3
    """Since when the sensor has lain still [s]."""
    TRAVEL_RAD = 4
    """How far it has turned to and fro at a walking leg's pace."""
    HOLE_S = 5
    """The length of the hole before this sample if that spoils a stride, or else 0."""
    REST_M_S2 = 6
    """Gravity as last measured at rest, or 0."""


class VitalsState(State):
    """All that the compiled loop remembers."""

    t: float = math.nan
    rate: StoredVector
    intervals: int
    period_s: float
    rate_fault: int
    gravity: GravityCheck
    stillness: Stillness


@inner
def _check_rate(state: VitalsState, dt: float) -> int:
    state.intervals = min(state.intervals + 1, _INTERVALS)
    longest = _LONGEST_INTERVAL * state.period_s if state.intervals > _FEWEST_INTERVALS else LONGEST_DROPOUT_S / 2
    state.period_s += (min(dt, longest) - state.period_s) / state.intervals
    if state.intervals == _INTERVALS or state.period_s * state.intervals > 2 * LONGEST_DROPOUT_S:
        period_s = state.period_s * (_HYSTERESIS if state.rate_fault else 1.0)
        state.rate_fault = Fault.LOW_RATE.value if period_s * _CONTROL_RATE_HZ > 1 else 0
        if state.period_s * LOWEST_RATE_HZ > _HYSTERESIS:
            state.rate_fault = Fault.VERY_LOW_RATE.value
    return state.rate_fault


@inner
def _hole_s(state: VitalsState, dt: float, rate: Vector) -> float:
    """For how long [s] samples have been lost, or hidden by a driver that holds its last reading; 0 if harmless."""
    held_s = state.t - max(state.stillness.force.since, state.stillness.rate.since)
    if held_s > _HOLE_S and norm(rate) > TURNING_RAD_S:
        return held_s
    if not _HOLE_S < dt <= LONGEST_DROPOUT_S or dt < LOSS_PERIODS * state.period_s or not state.intervals:
        return 0.0
    return dt if dt > LONG_HOLE_S or max(norm(rate), norm(load(state.rate))) > SWINGING_RAD_S else 0.0


@kernel
def _watch(
    states: Sequence[VitalsState], t: Array, forces: Array, rates: Array, has_gyroscope: bool, result: Array
) -> None:
    state = states[0]
    gravity, stillness = state.gravity, state.stillness
    for i in range(len(t)):
        force = combine(row_of(forces, i), gravity.force_scale, ZERO, 0.0)
        rate = combine(row_of(rates, i), gravity.rate_scale, ZERO, 0.0)
        interval, state.t = t[i] - state.t, t[i]
        dt = interval if 0 < interval < LONGEST_DROPOUT_S else LONGEST_DROPOUT_S
        faults = check_stillness(stillness, t[i], dt, force, rate, has_gyroscope)
        result[Vital.HOLE_S.value, i] = _hole_s(state, interval, rate)
        faults |= _check_rate(state, interval) if interval > 0 else 0
        # A frozen reading says nothing about the units, like a hole.
        dt = LONGEST_DROPOUT_S if faults & _FROZEN else dt
        turning = has_gyroscope and not faults & Fault.SILENT_GYROSCOPE.value
        mean_rate = combine(rate, 0.5, load(state.rate), 0.5) if turning else ZERO
        rate_scale = gravity.rate_scale
        faults |= check_gravity(gravity, stillness.steady, dt, force, mean_rate, turning)
        store(state.rate, rate)
        if rate_scale != gravity.rate_scale:
            store(state.rate, ZERO)
            stillness.steady.duration_s = stillness.steady.tilted_rad = 0.0
        result[Vital.FAULTS.value, i] = faults
        result[Vital.FORCE_SCALE.value, i] = gravity.force_scale
        result[Vital.RATE_SCALE.value, i] = gravity.rate_scale
        result[Vital.STILL_SINCE.value, i] = stillness.still_since if has_gyroscope else t[i]
        result[Vital.TRAVEL_RAD.value, i] = stillness.travel_rad
        result[Vital.REST_M_S2.value, i] = gravity.rest_m_s2


_loop = cast(Callable[[Records, Array, Array, Array, bool, Array], None], _watch)


class Vitals:
    """Watches one sensor's units, gravity, rate and stillness. The result does not depend on how samples are chunked.

    Args:
        placement: Where it is worn.
        force_declared: The acceleration is said to be in m/s². If not, g and mg are tried too.
        rate_declared: The angular velocity is said to be in rad/s. If not, deg/s is tried too.
    """

    def __init__(self, placement: str, force_declared: bool = True, rate_declared: bool = True) -> None:
        self._records = allocate(VitalsState)
        state = view(VitalsState, self._records)
        state.gravity.force_declared, state.gravity.rate_declared = force_declared, rate_declared
        state.gravity.on_thigh = segment_of(placement) == "thigh"
        state.stillness.stays_upright = segment_of(placement) in ("foot", "shank")
        self._row, self._result = np.zeros(7), np.zeros((len(Vital), 1))
        self._parts = self._row[:1], self._row[None, 1:4], self._row[None, 4:]

    def push(self, t: float, readings: Sequence[float]) -> list[float]:
        """The result for one finite sample: its acceleration, followed by the angular velocity if there is one."""
        self._row[: len(readings) + 1] = (t, *readings)
        _loop(self._records, *self._parts, len(readings) > 3, self._result)
        return cast(list[float], self._result.ravel().tolist())

    def push_many(self, t: Array, forces: Array, rates: Array | None) -> Array:
        """The rows of `Vital` for finite samples."""
        signals = t, forces, np.zeros((len(t), 3)) if rates is None else rates
        t, forces, turning = (np.require(signal, float, ["C", "A", "W"]) for signal in signals)
        result = np.empty((len(Vital), len(t)))
        _loop(self._records, t, forces, turning, rates is not None, result)
        return result

"""What the filter learns about this wearer and her sensors, and how that turns a tick into the chains' channels.

Four things are learnt from the likeliest hypothesis:

- Upright, in each sensor's axes: the vertical, turned back by the pitch that the hypothesis expects.
- The lever from the assumed place on the segment to the sensor, by recursive least squares on the velocity's errors.
- The drift of the integrated acceleration, which a tilt or a wrong gain leaves.
- Her own departure from the table by phase: one for all walking, and one more for each direction of stairs.

A hypothesis teaches only as far as it fits. Otherwise a first mistake would bend the model until it seemed right.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Annotated

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.gait.chains import CHANNELS, OFFSET_MEMORY_S, Channel
from gait_analysis.imu.gait.model import LEVEL, PAUSE, RISING, STAIRS_DOWN, ModelState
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
from gait_analysis.imu.segment.state import TICK_S, Field

MOST_SOURCES = 3  # Two hips and a waist.
PHASE_BINS = 25  # The departure from the table has about one bin for each tick of a stride.
UPRIGHT_MEMORY_S = 10.0  # Upright is the mean over this much walking.
_UPRIGHT_KNOWN_S = 0.1  # It is used once it was seen for this long.
# Its error is about this over the time for which it was seen [rad s].
_UPRIGHT_ERROR = 0.06
# A wrong vertical mixes gravity into the acceleration. Each radian of it adds this to the channels' spreads.
_SPREAD_PER_TILT = (0.0, 0.0, 0.0, 0.5, 0.0, 0.5, 1.5, 0.5)
# Stairs, a pause and the end of a rise show upright less surely than level walking, and count this much.
_ROUGH_TEACHING = 0.3
_END_OF_RISE = 0.7  # From this share of a rise on, the thigh is nearly upright.
# A pause teaches only until upright was seen for this long, since a slow change of posture begins like one.
_PAUSE_TEACHES_S = 0.4
# The least turn each way that makes a step.
_STEP_RAD = 0.12
_LEVER_PRIOR = 30.0  # The lever starts at zero with the weight of a few ticks of swing [1/s²].
_LEVER_ERROR_M = 0.03  # A sensor is at first this far from where it is assumed.
_LEVER_KEPT = 0.998  # The lever keeps this share of its weight in each tick, so that it follows a sensor that slips.
_LONGEST_LEVER_M = 0.2  # A longer one would be off the segment.
# The drift's slope follows the velocity's errors at this rate [1/s].
_DRIFT_GAIN = 0.4
# The departure from the table is the mean of the errors so far, in which the table counts as this much walking.
_TABLE_WEIGHT_S = 3.0
# Each tick adds to about this many bins of phase.
_BINS_A_TICK = 2
# Later on it takes this share of each error, so that it follows a wearer who changes.
_ADAPTATION = 0.05
# It also loses this share, so that what one odd stride taught does not stay.
_ADAPTATION_LEAK = 0.003
_MISFIT_MEMORY_S = 0.67  # The misfit is averaged over about a step.
_GOOD_MISFIT = 3.5  # The right chain has about this misfit. Beyond it, teaching falls with the square.


class Row(IntEnum):
    """The rows of a tick's working array, which has `CHANNELS` columns for each source."""

    READING = 0
    """NaN where it is not known."""
    DOUBT = 1
    """What the uncertain mounting and vertical add to the spread."""


class Source(State):
    """What is known of one sensor."""

    angle_rad: float = math.nan
    """At the last tick."""
    upright: StoredVector
    """In its own axes. The length is the time for which it was seen [s]."""


class Adaptation(State):
    """All that is learnt but the departure from the table, which is an array."""

    sources: Annotated[Sequence[Source], MOST_SOURCES]
    level_s: float
    """How long level walking has been adapted to."""
    flexed_rad: float
    extended_rad: float
    """How far the first source has turned each way in the present spell of level walking."""
    has_walked: bool
    """Whether it has made a step. Until then, rising may have been taken for sitting down with the other sign."""
    log_misfit: float = 1.0
    ahead_m: float
    down_m: float
    """The first source's lever, in its segment's axes."""
    lever_weight: float
    swing: StoredVector
    """The forward and upward velocity of a unit lever down the segment, as x and z, less its recent mean [1/s]."""
    mean_swing: StoredVector
    drift: StoredVector
    """Forward, upward and sideways [m/s]."""
    drift_slope: StoredVector


@inner
def _vector(row: Array, first: int) -> Vector:
    return row[first], row[first + 1], row[first + 2]


@inner
def knows_upright(source: Source) -> bool:
    """Whether the sensor gives a pitch."""
    return norm(load(source.upright)) > _UPRIGHT_KNOWN_S


@inner
def forget(wearer: Adaptation, departure: Array) -> None:
    """Start anew, as after a sensor has slipped."""
    for index in range(MOST_SOURCES):
        store(wearer.sources[index].upright, ZERO)
    departure[:] = 0.0
    wearer.level_s, wearer.has_walked = 0.0, False


@inner
def measure(wearer: Adaptation, tick: Array, sign: float, work: Array) -> None:
    """Fill the `READING` and `DOUBT` of `work` from a `tick` of each source, whose axis points left if `sign` is 1."""
    reading, doubt = work[Row.READING.value], work[Row.DOUBT.value]
    doubt[:] = 0.0
    for index in range(len(tick)):
        row, source, first = tick[index], wearer.sources[index], index * CHANNELS
        angle_rad, pitch, lean = sign * row[Field.ANGLE.value], math.nan, math.nan
        if knows_upright(source):
            upright, up = unit(load(source.upright)), _vector(row, Field.UP.value)
            axis = _vector(row, Field.AXIS.value)
            along = dot(upright, up) - dot(upright, axis) * dot(up, axis)
            pitch, lean = sign * math.atan2(dot(axis, cross(upright, up)), along), dot(up, axis) - dot(upright, axis)
            error_rad = _UPRIGHT_ERROR / norm(load(source.upright))
            doubt[first + Channel.PITCH.value] = doubt[first + Channel.LEAN.value] = error_rad
        reading[first + Channel.RATE.value] = (angle_rad - source.angle_rad) / TICK_S
        reading[first + Channel.ANGLE.value] = source.angle_rad = angle_rad
        reading[first + Channel.PITCH.value], reading[first + Channel.LEAN.value] = pitch, lean
        reading[first + Channel.FLIGHT.value] = row[Field.FLIGHT.value]
        reading[first + Channel.FORWARD.value] = sign * row[Field.FORWARD.value] - wearer.drift.x
        reading[first + Channel.UPWARD.value] = row[Field.UPWARD.value] - wearer.drift.y
        reading[first + Channel.SIDEWAYS.value] = row[Field.SIDEWAYS.value] - wearer.drift.z
    rate, pitch = reading[Channel.RATE.value], reading[Channel.PITCH.value]
    if not math.isnan(rate):
        swing = (rate, 0.0, 0.0) if math.isnan(pitch) else (rate * math.cos(pitch), 0.0, rate * math.sin(pitch))
        reading[Channel.FORWARD.value] -= wearer.down_m * swing[0] - wearer.ahead_m * swing[2]
        reading[Channel.UPWARD.value] -= wearer.ahead_m * swing[0] + wearer.down_m * swing[2]
        gain = TICK_S / (TICK_S + OFFSET_MEMORY_S[Channel.FORWARD.value])
        store(wearer.mean_swing, combine(load(wearer.mean_swing), 1 - gain, swing, gain))
        store(wearer.swing, combine(swing, 1.0, load(wearer.mean_swing), -1.0))
        error_m = _LEVER_ERROR_M / math.sqrt(1 + wearer.lever_weight / _LEVER_PRIOR)
        doubt[Channel.FORWARD.value] = doubt[Channel.UPWARD.value] = error_m * norm(load(wearer.swing))
    if tick[0, Field.TILT_ERROR.value] > 0:
        for channel in range(CHANNELS):
            doubt[channel] += _SPREAD_PER_TILT[channel] * tick[0, Field.TILT_ERROR.value]


@inner
def follow_fit(wearer: Adaptation, misfit: float, errors: Array, reading: Array) -> float:
    """Take the likeliest hypothesis' `misfit` and `errors`. Returns how far it may teach, from 0 to 1."""
    first, slope = len(reading) - CHANNELS + Channel.FORWARD.value, load(wearer.drift_slope)
    gained = (
        0.0 if math.isnan(reading[first]) else errors[first] / OFFSET_MEMORY_S[Channel.FORWARD.value],
        0.0 if math.isnan(reading[first + 1]) else errors[first + 1] / OFFSET_MEMORY_S[Channel.UPWARD.value],
        0.0 if math.isnan(reading[first + 2]) else errors[first + 2] / OFFSET_MEMORY_S[Channel.SIDEWAYS.value],
    )
    store(wearer.drift_slope, combine(slope, 1.0, gained, _DRIFT_GAIN * TICK_S))
    store(wearer.drift, combine(load(wearer.drift), 1.0, load(wearer.drift_slope), TICK_S))
    wearer.log_misfit += (math.log(misfit) - wearer.log_misfit) * TICK_S / _MISFIT_MEMORY_S
    return min(_GOOD_MISFIT * math.exp(-wearer.log_misfit), 1.0) ** 2


@inner
def learn_upright(wearer: Adaptation, state: ModelState, mean: Array, tick: Array, sign: float, trust: float) -> None:
    """Learn from a `tick` in which the wearer is surely in the mode of `state`, which expects `mean`."""
    pauses = state.mode == PAUSE and norm(load(wearer.sources[0].upright)) < _PAUSE_TEACHES_S
    if state.mode <= STAIRS_DOWN or pauses or (state.mode == RISING and state.phase > _END_OF_RISE):
        dt = trust * TICK_S * (1.0 if state.mode == LEVEL else _ROUGH_TEACHING)
        for index in range(len(tick)):
            pitch, upright = mean[index * CHANNELS + Channel.PITCH.value], wearer.sources[index].upright
            turn = exponential(combine(_vector(tick[index], Field.AXIS.value), -sign * pitch, ZERO, 0.0))
            seen = rotate(turn, _vector(tick[index], Field.UP.value))
            if not math.isnan(seen[0]):
                store(upright, combine(load(upright), 1 - dt / UPRIGHT_MEMORY_S, seen, dt))


@inner
def note_step(wearer: Adaptation, walks: bool, rate_rad_s: float) -> None:
    """A step turns the segment to and fro, while a change of posture turns it one way only."""
    wearer.flexed_rad = wearer.flexed_rad + TICK_S * max(rate_rad_s, 0.0) if walks else 0.0
    wearer.extended_rad = wearer.extended_rad - TICK_S * min(rate_rad_s, 0.0) if walks else 0.0
    if min(wearer.flexed_rad, wearer.extended_rad) > _STEP_RAD:
        wearer.has_walked = True


@inner
def phase_bin(state: ModelState) -> int:
    """The row of the departure from the table that belongs to `state`."""
    return int(state.phase * PHASE_BINS + 0.5) % PHASE_BINS


@inner
def adapt(
    wearer: Adaptation, departure: Array, state: ModelState, spread: Array, errors: Array, reading: Array, trust: float
) -> None:
    """Learn the lever and the `departure` from the `errors` of a `state` on the level or on stairs."""
    wearer.level_s += TICK_S * (state.mode == LEVEL)
    gain = max(_ADAPTATION, (state.mode == LEVEL) / (_BINS_A_TICK * (wearer.level_s + _TABLE_WEIGHT_S)))
    for channel in range(len(reading)):
        if not math.isnan(reading[channel]):
            limit = spread[channel]
            step = trust * gain * min(max(errors[channel], -limit), limit)
            for shift in (-1, 0, 1):
                row = (phase_bin(state) + shift) % PHASE_BINS
                value = (1 - _ADAPTATION_LEAK) * departure[state.mode, row, channel] + step / (1 + abs(shift))
                departure[state.mode, row, channel] = min(max(value, -limit), limit)
    if not math.isnan(reading[Channel.FORWARD.value] + reading[Channel.PITCH.value]):
        forward, upward, (x, _, z) = errors[Channel.FORWARD.value], errors[Channel.UPWARD.value], load(wearer.swing)
        wearer.lever_weight = _LEVER_KEPT * wearer.lever_weight + x * x + z * z
        gain = 1 / (wearer.lever_weight + _LEVER_PRIOR)
        ahead_m, down_m = (
            wearer.ahead_m + gain * (upward * x - forward * z),
            wearer.down_m + gain * (forward * x + upward * z),
        )
        wearer.ahead_m = min(max(ahead_m, -_LONGEST_LEVER_M), _LONGEST_LEVER_M)
        wearer.down_m = min(max(down_m, -_LONGEST_LEVER_M), _LONGEST_LEVER_M)

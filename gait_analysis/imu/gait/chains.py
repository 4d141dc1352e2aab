"""What each sensor should read in each motion: the cycle table as chains of states, one state for each tick.

A source is a sensor's name, such as `left_shank`, `right_hip` or `waist`. A stride's phase is that of the first
source's leg. The table has no running, pedalling or walking backward, so those are made from its level strides and
from a crank's geometry. docs/modes.md says on what the scales and rarities were chosen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core import modes
from gait_analysis.core.cycle import CycleTable, Motion, blend, generic_table
from gait_analysis.imu.estimator import HIP, segment_of, side_of
from gait_analysis.imu.segment.state import TICK_S


class Channel(IntEnum):
    """What is compared for each source. From `ANGLE` on each has an unknown offset, which the filter estimates."""

    RATE = 0
    """The rate of flexion [rad/s]."""
    PITCH = 1
    """The angle from upright about the flexion axis, once upright is known [rad]."""
    LEAN = 2
    """The sine of the axis' tilt, against that when upright."""
    FLIGHT = 3
    """The share of the time in free fall."""
    ANGLE = 4
    """The integral of the rate [rad]."""
    FORWARD = 5
    """The velocity [m/s], as are `UPWARD` and `SIDEWAYS`."""
    UPWARD = 6
    SIDEWAYS = 7


CHANNELS = len(Channel)
# How far people depart from the table at least, in each channel's unit.
_LEAST_SPREAD = [0.35, 0.15, 0.2, 0.05, 0.06, 0.16, 0.03, 0.5]
# They depart this much further for each rad/s of flexion.
_SPREAD_PER_RATE = [0.3, 0.0, 0.0, 0.0, 0.0, 0.027, 0.0, 0.0]
# The time over which each channel's unknown offset is averaged [s]; the first four have none.
OFFSET_MEMORY_S = (0.0, 0.0, 0.0, 0.0, 0.4, 0.2, 0.6, 0.3)
# Between these shares of a stride the foot is flat, so the leg's velocity differs little from stride to stride.
_FOOT_FLAT = (0.1, 0.4)
# The offsets of the velocity are then found this many times as quickly, as by a zero-velocity update.
_FLAT_HASTE = 4.0
_USUAL_VIGOUR_RAD_S = 2.0  # The spreads of movement hold for a segment whose rate has this RMS.
_VIGOUR_POWER = 0.44  # They grow with about the square root of that.
_LEAST_VIGOUR_RAD_S = 0.4  # Below this they shrink no further, since the sensor's own errors remain.
_OF_MOVEMENT = [Channel.RATE, *range(Channel.ANGLE, CHANNELS)]
# People also make each part of a motion this much sooner or later.
_TIMING_S = 0.02
# The optimiser turns more sharply than people do, so its curves are smoothed over this long.
_SMOOTHING_S = 0.03
# A smoothed curve needs this many ticks beyond each end.
_MARGIN_TICKS = 8

# The joints at the ends of each segment.
SEGMENT_ENDS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle"), "foot": ("ankle", "forefoot")}
_USUAL_PLACE = 0.6  # A sensor is first assumed this share of the way down its segment.

# Neighbouring paces differ by no more than the filter's slipping makes up for.
_LEVEL_DURATIONS_S = (2.9, 2.1, 1.7, 1.4, 1.2, 1.04, 0.92)
_STAIR_DURATIONS_S = (1.8, 1.4, 1.12, 0.92)
_RAMP_DURATIONS_S = (1.5, 1.25, 1.04)
_BACKWARD_DURATIONS_S = (1.5, 1.1)
_PEDAL_DURATIONS_S = (1.2, 0.88)
# Short steps, as in a turn or a patient's walk: the duration [s], that of the stride that they copy, and their size.
_SHORT_STRIDES = ((1.3, 2.1, 1.0), (1.04, 1.5, 1.0), (1.8, 2.1, 0.55), (1.1, 2.1, 0.55))
# Likewise a very long stride. Encoders have none, since they could not tell it from one up a ramp.
_LONG_STRIDE = (1.1, 1.05, 1.6)
# One segment can swing like the other: a shank under a stiff knee, or a thigh's sensor that was put on below the knee.
_LIKE_THE_OTHER = {"shank": ((2.4, 2.1, 0.8), (1.6, 2.1, 0.8)), "thigh": ((1.4, 1.4, 1.0), (1.08, 1.08, 1.0))}
# A sensor high on the thigh, as in a pocket, follows only a share of its swing: the duration [s], and that share.
_POCKET_STRIDES = ((1.3, 0.5),)
# Other ways up the stairs: their difference from level walking, and their swing, each as a multiple of the table's.
_ASCENTS = {"thigh": ((0.7, 1.0),), HIP: ((0.65, 1.05), (0.8, 1.2))}
# Likewise the ramps. The second is steep.
_RAMPS = ((1.0, 1.0), (1.6, 1.08))
# Many people descend with this multiple of the table's swing, since they bend the knee more and the hip less.
_DESCENT_SWINGS = {"shank": 1.25, "thigh": 0.6, HIP: 0.6}
# Unless she climbs, a walker's waist rises and falls this many times as fast as the table's pelvis.
_WAIST_BOUNCE = 1.4
# Before a thigh has walked its sensor's place is unknown, so a chair has chains for several: duration [s] and place.
_CHAIR_VARIANTS = ((0.8, 0.2), (1.4, 0.2), (1.0, 0.8), (1.8, 0.9))
_CHAIR_SPREAD = 1.1  # People differ this much more at a chair than in a stride.
# A chair's chain leaves out the start and the end, in which the thigh makes less than this share of its turn.
_UNSEEN_SHARE = 0.01

_RUN_DURATION_S = 0.72  # A run is modelled as a brisk walk at this pace.
_RUN_SPREAD = 2.0  # It keeps little of that but the rhythm, so its spreads are this many times as wide.
_RUN_FLIGHT = 0.27  # A runner's leg falls freely for this share of the time.
# The cranks of an upright and a recumbent bicycle, as forward + i upward from the hip [m].
_CRANKS_M = (0.3 - 0.58j, 0.62 - 0.18j)
_CRANK_RADIUS_M = 0.16  # A usual crank, less what the ankle gives.
_SEGMENT_LENGTH_M = 0.43  # An adult's thigh or shank.

# See `Chain.rarity` [1/s].
_VARIANT_RARITY = 1.0  # The table's own motion is preferred where a variant fits no better.
_CYCLE_RARITY = 1.0  # Pedalling is unlike any gait, so it needs little.
_RAMP_RARITY = 3.0  # A gentle ramp is within the spread of level walking.
_RUN_RARITY = 4.0  # A run's wide spreads would otherwise take in every odd walk.
_BACKWARD_RARITY = 5.0  # Walking backward is much like walking forward with the other sign of the axis.

# A source's pitch [rad] and its forward and upward position [m], at some phases.
_Path = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Chain:
    """A motion at one pace, or a single state that lasts.

    Attributes:
        mode: One of `modes.MODES`.
        mean: The expected readings, shape (states, sources, `CHANNELS`).
        spread: The scale of their errors, likewise.
        rarity: How much better than others it must fit to prevail: a logarithm of odds for each second.
        toe_off: The share of a stride at which the swing begins.
        span: The shares of the table's motion at which it starts and ends.
    """

    mode: str
    mean: Array
    spread: Array
    rarity: float = 0.0
    toe_off: float = 1.0
    span: tuple[float, float] = (0.0, 1.0)

    def __len__(self) -> int:
        return len(self.mean)

    @property
    def shares(self) -> Array:
        """How far along the chain each state is, from 0 to nearly 1."""
        return np.arange(len(self)) / len(self)

    def offset_gains(self) -> Array:
        """The share of each error that goes into its channel's offset, in the shape of `mean`."""
        memory_s = np.ones_like(self.mean) * OFFSET_MEMORY_S
        if self.mode in modes.TERRAINS:
            flat = (_FOOT_FLAT[0] < self.shares) & (self.shares < _FOOT_FLAT[1])
            memory_s[flat, :, Channel.FORWARD : Channel.SIDEWAYS] /= _FLAT_HASTE
        elif self.mode == modes.CYCLE:
            # Saddles differ. And an upright that was learnt by mistaking pedalling for a walk must not rule it out.
            memory_s[..., Channel.PITCH] = OFFSET_MEMORY_S[Channel.ANGLE]
        return np.where(memory_s > 0, TICK_S / (TICK_S + memory_s), 0.0)


def gait_chains(table: CycleTable, sources: Sequence[str]) -> list[Chain]:
    """The motions that repeat, as far as these sources can tell them apart, at every pace."""
    part, level = segment_of(sources[0]), partial(motion_of, table, modes.LEVEL)
    chains = [_stride(level(duration_s), sources, duration_s) for duration_s in _LEVEL_DURATIONS_S]
    strides = _SHORT_STRIDES if part == HIP else (*_SHORT_STRIDES, _LONG_STRIDE)
    variants = [_stride(level(like_s), sources, own_s, size) for own_s, like_s, size in strides]
    other = ["thigh" if part == "shank" else "shank"]
    variants += [_stride(level(like_s), other, own_s, size) for own_s, like_s, size in _LIKE_THE_OTHER.get(part, ())]
    if part == "thigh":
        variants += [_stride(level(own_s), sources, own_s, swing=swing) for own_s, swing in _POCKET_STRIDES]
    for duration_s in _STAIR_DURATIONS_S:
        up, down = (motion_of(table, mode, duration_s) for mode in modes.STAIR_MODES)
        chains += [_stride(up, sources, duration_s), _stride(down, sources, duration_s)]
        if part in _DESCENT_SWINGS:
            variants.append(_stride(down, sources, duration_s, swing=_DESCENT_SWINGS[part]))
        for steepness, swing in _ASCENTS.get(part, ()):
            variants.append(_stride(_steepened(table, up, steepness), sources, duration_s, swing=swing))
    chains += [replace(one, rarity=_VARIANT_RARITY) for one in variants]
    return chains + (_ramps(table, sources) if part == HIP else _beyond_the_table(table, sources))


def chair_chains(table: CycleTable, sources: Sequence[str]) -> list[Chain]:
    """Rising, and then sitting down."""
    chains = []
    for mode in modes.POSTURE_CHANGES:
        motion = motion_of(table, mode)
        pitch = motion.columns["right_thigh_pitch"]
        turning = np.abs(pitch - (pitch[0] + pitch[-1]) / 2) <= (0.5 - _UNSEEN_SHARE) * abs(pitch[-1] - pitch[0])
        shares = np.linspace(0, 1, len(pitch))[turning]
        start, end = (float(shares[0]), float(shares[-1])) if len(shares) > 1 else (0.0, 1.0)
        for duration_s, place in _CHAIR_VARIANTS:
            paths = [partial(_in_motion, motion, source, place, start, end - start) for source in sources]
            chains.append(replace(_widened(_sampled(mode, paths, duration_s), _CHAIR_SPREAD), span=(start, end)))
    return chains


def lasting(mode: str, pitches_rad: Array, pitch_spread_rad: float, movement: float) -> Chain:
    """A single state in which each source has that pitch, and moves by `movement` times the least spread."""
    mean = np.zeros((1, len(pitches_rad), CHANNELS))
    spread = mean + _LEAST_SPREAD
    mean[..., Channel.PITCH] = mean[..., Channel.ANGLE] = pitches_rad
    spread[..., Channel.PITCH] = spread[..., Channel.LEAN] = pitch_spread_rad
    return _widened(Chain(mode, mean, spread), movement)


def motion_of(table: CycleTable, mode: str, duration_s: float | None = None) -> Motion:
    """The table's motion, or the generic body's: a wearer may do what was not predicted for her."""
    return (table if mode in table.modes else generic_table()).motion(mode, duration_s=duration_s)


def _ramps(table: CycleTable, sources: Sequence[str]) -> list[Chain]:
    chains = [
        _stride(_steepened(table, motion_of(table, mode), steepness), sources, duration_s, swing=swing)
        for mode in (modes.RAMP_UP, modes.RAMP_DOWN)
        for steepness, swing in _RAMPS
        for duration_s in _RAMP_DURATIONS_S
    ]
    return [replace(one, rarity=_RAMP_RARITY) for one in chains]


def _beyond_the_table(table: CycleTable, sources: Sequence[str]) -> list[Chain]:
    """Running, walking backward and pedalling, for one IMU."""
    level = partial(motion_of, table, modes.LEVEL)
    run = replace(_widened(_stride(level(_RUN_DURATION_S), sources, _RUN_DURATION_S), _RUN_SPREAD), mode=modes.RUN)
    run.mean[..., Channel.FLIGHT] = _RUN_FLIGHT
    run.spread[..., [Channel.PITCH, Channel.FLIGHT]] *= _RUN_SPREAD
    chains = [replace(run, rarity=_RUN_RARITY)]
    for duration_s in _BACKWARD_DURATIONS_S:
        backward = _stride(level(duration_s), sources, duration_s, sense=-1.0)
        chains.append(replace(backward, mode=modes.BACKWARD, rarity=_BACKWARD_RARITY))
    for duration_s in _PEDAL_DURATIONS_S:
        for crank in _CRANKS_M:
            pedalling = _sampled(modes.CYCLE, [partial(_on_a_pedal, segment_of(sources[0]), crank)], duration_s)
            chains.append(replace(pedalling, rarity=_CYCLE_RARITY))
    return chains


def _steepened(table: CycleTable, motion: Motion, steepness: float) -> Motion:
    return replace(blend(motion_of(table, modes.LEVEL, motion.duration_s), motion, steepness), mode=motion.mode)


def _widened(chain: Chain, factor: float) -> Chain:
    chain.spread[..., _OF_MOVEMENT] *= factor
    return chain


def _side(source: str) -> str:
    return side_of(source) if side_of(source) in SIDES else "right"


def _stride(
    motion: Motion, sources: Sequence[str], duration_s: float, size: float = 1.0, swing: float = 1.0, sense: float = 1.0
) -> Chain:
    """`motion` in that time, with all of it scaled by `size` and its angles by `swing`; reversed if `sense` is −1."""
    side = _side(sources[0])
    paths = [partial(_in_motion, motion, source, _USUAL_PLACE, motion.contact[side], sense) for source in sources]
    chain = _sampled(motion.mode, paths, duration_s, size, swing)
    return replace(chain, toe_off=(motion.toe_off[side] - motion.contact[side]) % 1)


def _in_motion(motion: Motion, source: str, place: float, start: float, extent: float, shares: Array) -> Array:
    """A hip's encoder is compared with the thigh's pitch, since the body's rigid trunk leans further than a pelvis."""
    side, part, phases = _side(source), segment_of(source), start + extent * shares
    if part not in SEGMENT_ENDS:
        path = motion.at([f"{side}_thigh_pitch" if part == HIP else "pelvis_pitch", "pelvis_x", "pelvis_z"], phases)
        if motion.periodic and motion.mode not in (modes.RAMP_UP, modes.STAIRS_UP):
            path[:, 2] += (_WAIST_BOUNCE - 1) * (path[:, 2] - phases * motion.advance_m[2])
        return path
    upper, lower = (motion.at([f"{side}_{end}_x", f"{side}_{end}_z"], phases) for end in SEGMENT_ENDS[part])
    return np.column_stack([motion.at([f"{side}_{part}_pitch"], phases), upper + place * (lower - upper)])


def _on_a_pedal(part: str, crank: complex, shares: Array) -> Array:
    """A foot is taken to turn with its shank. A sensor is put midway between the usual place and the lower end."""
    ankle = crank + _CRANK_RADIUS_M * np.exp(-2j * np.pi * shares)
    knee = ankle / abs(ankle) * _SEGMENT_LENGTH_M * np.exp(1j * np.arccos(abs(ankle) / (2 * _SEGMENT_LENGTH_M)))
    upper, lower = (0 * knee, knee) if part == "thigh" else (knee, ankle)
    sensor = ankle if part == "foot" else upper + (1 + _USUAL_PLACE) / 2 * (lower - upper)
    return np.column_stack([np.angle(1j * (lower - upper)), sensor.real, sensor.imag])


def _sampled(mode: str, paths: Sequence[_Path], duration_s: float, size: float = 1.0, swing: float = 1.0) -> Chain:
    count, within = round(duration_s / TICK_S), slice(_MARGIN_TICKS, -_MARGIN_TICKS)
    shares = np.arange(-_MARGIN_TICKS, count + _MARGIN_TICKS) / count
    curves = size * np.stack([path(shares) for path in paths], axis=1)
    curves[..., 0] = swing * curves[..., 0] + (1 - swing) * curves[within, :, 0].mean(axis=0)
    curves = gaussian_filter1d(curves, _SMOOTHING_S / TICK_S, axis=0)
    mean = np.zeros((*curves.shape[:2], CHANNELS))
    mean[1:, :, Channel.RATE] = np.diff(curves[..., 0], axis=0) / TICK_S
    mean[..., Channel.PITCH] = mean[..., Channel.ANGLE] = curves[..., 0]
    mean[..., [Channel.FORWARD, Channel.UPWARD]] = np.gradient(curves[..., 1:], TICK_S, axis=0)
    mistimed = _TIMING_S * np.gradient(mean, TICK_S, axis=0)[within]
    return Chain(mode, mean[within], np.hypot(_spread(mean[within, :, Channel.RATE]), mistimed))


def _spread(rates: Array) -> Array:
    """How far people depart from a motion with these `rates`: further if it is vigorous, and where it turns fast."""
    vigour = np.sqrt((rates**2).mean(axis=0))
    spread = np.hypot(_LEAST_SPREAD, np.sqrt((vigour**2 + rates**2) / 2)[..., None] * _SPREAD_PER_RATE)
    growth = (np.maximum(vigour, _LEAST_VIGOUR_RAD_S) / _USUAL_VIGOUR_RAD_S) ** _VIGOUR_POWER
    spread[..., _OF_MOVEMENT] *= growth[:, None]
    return spread

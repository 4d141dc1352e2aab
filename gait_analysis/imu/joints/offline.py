"""Joint angles of a whole recording."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, Array, Summary
from gait_analysis.core import modes
from gait_analysis.core.signals import dot, perpendicular
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.joints.alignment import TOO_LITTLE_MOTION, Alignment, Axes, align, resting_verticals
from gait_analysis.imu.joints.chain import WAIST, joint_angles, joints_of
from gait_analysis.imu.joints.consensus import SLIPPED, Consensus
from gait_analysis.imu.joints.live import REVIEW_S, LiveAlignment
from gait_analysis.imu.joints.motion import SensorMotion
from gait_analysis.imu.modes.timeline import modes_at

ALIGNING_MODES = (modes.LEVEL, modes.WALK)
_BLOCK_S = 120.0  # The angles are computed in blocks of this length, which bounds the memory.
_SHORTEST_EXCERPT_S = 2.0  # A shorter walk has no two strides to align by.
_LONGEST_EXCERPT_S = 12.0  # A longer one is cut up, so that a slip within it shows.
_REST_S = 0.5  # The zeros need this much quiet standing. Longer rests are cut up, since people fidget.
_MOST_RESTS = 200  # The search for quiet standing gives up after this many pieces.


@dataclass(frozen=True)
class Kinematics:
    """The measured motion on an even clock. NaN stands for a value that is not known.

    Attributes:
        angles: `t` [s], and each joint's angle [rad].
        pitches: Each segment's, by placement [rad]; see `Axes.pitch`.
        waist_acceleration: Forward and upward, without gravity [m/s²], shape (n, 2); empty without one, or live.
        summary: Where the zeros come from, what the hip is measured from, and which knees' sensors ride on flesh.
    """

    angles: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"t": []}))
    pitches: Mapping[str, Array] = field(default_factory=dict)
    waist_acceleration: Array = field(default_factory=lambda: np.empty((0, 2)))
    summary: Summary = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def measure_kinematics(motions: Mapping[str, SensorMotion], mode_table: pd.DataFrame, causal: bool) -> Kinematics:
    """The angles of the joints between neighbouring sensors.

    Args:
        motions: Those of the sensors that belong to a joint.
        mode_table: When the wearer walked on the level, and when they rested.
        causal: Give what `JointTracker` would have.
    """
    if not motions:
        return Kinematics()
    # Sensors on different clocks share no time, and must not span the years between them.
    start, end = max(one.t[0] for one in motions.values()), min(one.t[-1] for one in motions.values())
    t = np.arange(start, end + 1e-6, 1 / RATE_HZ)
    if len(t) < _SHORTEST_EXCERPT_S * RATE_HZ:
        return Kinematics()
    pitches = {name: np.full(len(t), np.nan, np.float32) for name in motions}
    acceleration = np.full((len(t) * (WAIST in motions and not causal), 2), np.nan, np.float32)
    if causal:
        alignment = _follow(motions, t, mode_table, pitches)
    else:
        alignment = _apply(*_align(motions, t, mode_table), motions, t, pitches, acceleration)
    doubts = {name: TOO_LITTLE_MOTION for name in motions if name not in alignment.mountings} | alignment.doubts
    angles = pd.DataFrame({"t": t, **joint_angles(pitches, joints_of(motions), WAIST in motions)}, copy=False)
    summary = {
        "zeros": {name: mounting.zero for name, mounting in alignment.mountings.items()},
        "hip_from": "pelvis" if WAIST in motions else "vertical",
        "soft_tissue_corrected": alignment.sides_on_flesh(),
    }
    warnings = tuple(f"{name}: its joints have no angles, since {reason}" for name, reason in doubts.items())
    return Kinematics(angles, pitches, acceleration, summary, warnings)


def _align(motions: Mapping[str, SensorMotion], t: Array, table: pd.DataFrame) -> tuple[Alignment, dict[str, float]]:
    """The alignment, and for each sensor that slipped later, when it last sat right [s].

    The zeros are those of the quiet standing that is nearest to the first walk, if there is any before a slip.
    """
    consensus = Consensus()
    walks = list(_pieces(t, table[table["mode"].isin(ALIGNING_MODES)], _SHORTEST_EXCERPT_S, _LONGEST_EXCERPT_S))
    for times in walks:
        consensus.add(align(motions, times), times[0])
    assumed = consensus.alignment()
    slips = {name: since for name, since in consensus.slips(final=True).items() if name in assumed.mountings}
    resting = table["mode"].isin(modes.RESTING_MODES) & (table.t_start < min(slips.values(), default=math.inf))
    rests = _pieces(t, table[resting], _REST_S, 2 * _REST_S) if walks else ()
    for times in sorted(rests, key=lambda times: abs(times[-1] - walks[0][0]))[:_MOST_RESTS]:
        if (zeroed := assumed.with_standing(resting_verticals(motions, times))) is not assumed:
            return zeroed, slips
    return assumed, slips


def _pieces(t: Array, spans: pd.DataFrame, shortest_s: float, longest_s: float) -> Iterator[Array]:
    """The times `t` [s] within each of the `spans` that is long enough, cut evenly."""
    for start, end in t.searchsorted(spans[["t_start", "t_end"]].to_numpy()).tolist():
        if end - start >= shortest_s * RATE_HZ:
            yield from np.array_split(t[start:end], math.ceil((end - start) / (longest_s * RATE_HZ)))


def _blocks(t: Array, duration_s: float) -> list[slice]:
    size = round(duration_s * RATE_HZ)
    return [slice(start, start + size) for start in range(0, len(t), size)]


def _apply(
    alignment: Alignment,
    slips: Mapping[str, float],
    motions: Mapping[str, SensorMotion],
    t: Array,
    pitches: Mapping[str, Array],
    acceleration: Array,
) -> Alignment:
    """Fill `pitches` and the waist's `acceleration` at the times `t` [s]. Returns `alignment` with the `slips`."""
    for name, since in slips.items():
        motions[name].up[motions[name].t >= since] = np.nan
        alignment.doubts[name] = f"{SLIPPED}, some time after {since - t[0]:.0f} s"
    for rows in _blocks(t, _BLOCK_S):
        ups = {name: motion.resample(motion.up, t[rows]) for name, motion in motions.items()}
        for name, pitch in alignment.pitches(ups).items():
            pitches[name][rows] = pitch
        if WAIST in alignment.mountings:
            acceleration[rows] = _travel(motions[WAIST].at(t[rows]), alignment.mountings[WAIST])
    return alignment


def _travel(motion: SensorMotion, axes: Axes) -> Array:
    """The forward and upward acceleration [m/s²]."""
    forward = perpendicular(np.broadcast_to(axes.forward, motion.up.shape), motion.up)
    return np.column_stack([dot(motion.force, forward), dot(motion.force, motion.up) - GRAVITY])


def _follow(
    motions: Mapping[str, SensorMotion], t: Array, table: pd.DataFrame, pitches: Mapping[str, Array]
) -> Alignment:
    """Fill `pitches` at the times `t` [s] with what was known at each. Returns the last alignment."""
    live, walking = LiveAlignment(), np.isin(modes_at(table, t), ALIGNING_MODES)
    for rows in _blocks(t, REVIEW_S):
        ups = {name: motion.resample(motion.up, t[rows]) for name, motion in motions.items()}
        for name, pitch in live.pitches(ups).items():
            pitches[name][rows] = pitch
        live.review(t[rows][-1], walking[rows][-1], motions)
    return live.alignment

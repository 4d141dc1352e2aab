"""Joint angles of a whole recording."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, Array, Summary
from gait_analysis.core import modes
from gait_analysis.core.signals import dot, perpendicular
from gait_analysis.imu.joints.alignment import (
    SLIPPED,
    TOO_LITTLE_MOTION,
    Alignment,
    Mounting,
    align,
    resting_verticals,
)
from gait_analysis.imu.joints.chain import WAIST, joint_angles, joints_of, sensors_of
from gait_analysis.imu.joints.inclination import RATE_HZ
from gait_analysis.imu.joints.live import REVIEW_S, JointTracker
from gait_analysis.imu.joints.motion import SensorMotion, smoothed_motion
from gait_analysis.imu.modes.timeline import modes_at
from gait_analysis.recording.types import ImuSeries

ALIGNING_MODES = (modes.LEVEL, modes.WALK)
# The recording is taken in blocks, whose margins let the vertical settle; walks in excerpts; rests in pieces [s].
_BLOCK_S, _MARGIN_S = 120.0, 4.0
_SHORTEST_EXCERPT_S, _LONGEST_EXCERPT_S, _REST_S = 2.0, 12.0, 0.5
# So many excerpts must agree that a sensor has slipped, unless they are the last. So many are averaged.
_SLIP_EXCERPTS, _AVERAGED_EXCERPTS = 2, 10
_MOST_RESTS = 200


@dataclass(frozen=True)
class Kinematics:
    """The measured motion on an even clock. NaN stands for a value that is not known.

    Attributes:
        angles: `t` [s], and each joint's angle [rad].
        pitches: Each segment's, by placement [rad]; see `Mounting.pitch`.
        waist_acceleration: Forward and upward, without gravity [m/s²], shape (n, 2); empty without one, or live.
        summary: Where the zeros come from, what the hip is measured from, and which knees' sensors ride on flesh.
    """

    angles: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"t": []}))
    pitches: Mapping[str, Array] = field(default_factory=dict)
    waist_acceleration: Array = field(default_factory=lambda: np.empty((0, 2)))
    summary: Summary = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def measure_kinematics(imus: Mapping[str, ImuSeries], mode_table: pd.DataFrame, causal: bool) -> Kinematics:
    """The angles of the joints between neighbouring sensors.

    Args:
        imus: Each sensor's sound samples, with a gyroscope.
        mode_table: When the wearer walked on the level, and when they rested.
        causal: Give what `JointTracker` would have.
    """
    imus = {name: imus[name] for name in sensors_of(imus)}
    if not imus:
        return Kinematics()
    # Sensors on different clocks share no time, and must not span the years between them.
    t = np.arange(max(imu.t[0] for imu in imus.values()), min(imu.t[-1] for imu in imus.values()) + 1e-6, 1 / RATE_HZ)
    if len(t) < _SHORTEST_EXCERPT_S * RATE_HZ:
        return Kinematics()
    pitches = {name: np.full(len(t), np.nan, np.float32) for name in imus}
    acceleration = np.full((len(t) * (WAIST in imus and not causal), 2), np.nan, np.float32)
    alignment, slips = _follow(imus, t, mode_table, pitches) if causal else _align(imus, t, mode_table)
    for rows, motions in () if causal else _blocks(imus, t):
        for name, mounting in alignment.mountings.items():
            pitches[name][rows] = mounting.pitch(motions[name].up)
            if name == WAIST:
                acceleration[rows] = _travel(motions[name], mounting)
    doubts = {name: TOO_LITTLE_MOTION for name in imus if name not in alignment.mountings} | alignment.doubts
    for name, since in slips.items():
        pitches[name][t >= since] = np.nan
        doubts[name] = f"{SLIPPED}, some time after {since - t[0]:.0f} s"
    pitches = pitches if causal else alignment.of_bones(pitches)
    angles = pd.DataFrame({"t": t, **joint_angles(pitches, joints_of(imus), WAIST in imus)}, copy=False)
    summary = {
        "zeros": {name: mounting.zero for name, mounting in alignment.mountings.items()},
        "hip_from": "pelvis" if WAIST in imus else "vertical",
        "soft_tissue_corrected": alignment.sides_on_flesh(),
    }
    warnings = tuple(f"{name}: its joints have no angles, since {reason}" for name, reason in doubts.items())
    return Kinematics(angles, pitches, acceleration, summary, warnings)


def _travel(motion: SensorMotion, mounting: Mounting) -> Array:
    forward = perpendicular(np.broadcast_to(mounting.forward, motion.up.shape), motion.up)
    return np.column_stack([dot(motion.force, forward), dot(motion.force, motion.up) - GRAVITY])


def _motions(imus: Mapping[str, ImuSeries], t: Array, rows: slice) -> dict[str, SensorMotion]:
    margin = round(_MARGIN_S * RATE_HZ)
    first = max(rows.start - margin, 0)
    wide, kept = t[first : rows.stop + margin], slice(rows.start - first, rows.stop - first)
    return {name: smoothed_motion(samples, wide)[kept] for name, samples in imus.items()}


def _blocks(imus: Mapping[str, ImuSeries], t: Array) -> Iterator[tuple[slice, dict[str, SensorMotion]]]:
    size = round(_BLOCK_S * RATE_HZ)
    for rows in (slice(start, min(start + size, len(t))) for start in range(0, len(t), size)):
        yield rows, _motions(imus, t, rows)


def _pieces(t: Array, spans: pd.DataFrame, shortest_s: float, longest_s: float) -> Iterator[slice]:
    """The rows of the spans, cut evenly."""
    for start, end in t.searchsorted(spans[["t_start", "t_end"]].to_numpy()).tolist():
        if end - start >= shortest_s * RATE_HZ:
            edges = np.linspace(start, end, math.ceil((end - start) / (longest_s * RATE_HZ)) + 1).astype(int).tolist()
            yield from map(slice, edges, edges[1:])


def _align(imus: Mapping[str, ImuSeries], t: Array, table: pd.DataFrame) -> tuple[Alignment, dict[str, float]]:
    """The alignment of the first excerpts, and for each sensor that slipped later, when it last sat right [s]."""
    walks = list(_pieces(t, table[table["mode"].isin(ALIGNING_MODES)], _SHORTEST_EXCERPT_S, _LONGEST_EXCERPT_S))
    found = [align(_motions(imus, t, rows)) for rows in walks]
    result, slips = Alignment(), {}
    for name in imus:
        own = [(rows, one) for rows, one in zip(walks, found, strict=True) if name in one.mountings]
        doubts = [one.doubts[name] for one in found if name in one.doubts]
        if len(doubts) >= len(own):
            result.doubts |= {name: max(doubts, key=doubts.count)} if doubts else {}
            continue
        moved = [name in own[0][1].slipped(one) for _, one in own]
        sound = next((i for i in range(1, len(own)) if all(moved[i : i + _SLIP_EXCERPTS])), len(own))
        if sound < len(own):
            slips[name] = float(t[own[sound - 1][0].start])
        agreeing = [one.mountings[name] for (_, one), off in zip(own[:sound], moved, strict=False) if not off]
        result.mountings[name] = _mean(agreeing[:_AVERAGED_EXCERPTS])
    until = min(slips.values(), default=math.inf)
    return _with_zeros(result, imus, t, table[table.t_start < until], walks[0].start if walks else 0), slips


def _mean(mountings: list[Mounting]) -> Mounting:
    """The commoner sense of the axis wins, and the commoner verdict on flesh."""
    left = np.sum([one.left for one in mountings], axis=0)
    left /= np.linalg.norm(left)
    upright = perpendicular(np.sum([one.upright for one in mountings if one.left @ left > 0], axis=0), left)
    return Mounting(left, upright, on_flesh=2 * sum(one.on_flesh for one in mountings) > len(mountings))


def _with_zeros(
    alignment: Alignment, imus: Mapping[str, ImuSeries], t: Array, table: pd.DataFrame, first_walk: int
) -> Alignment:
    """With the zeros of the quiet standing that is nearest to the first walk, if there is any."""
    rests = _pieces(t, table[table["mode"].isin(modes.RESTING_MODES)], _REST_S, 2 * _REST_S)
    for rows in sorted(rests, key=lambda rows: abs(rows.stop - first_walk))[:_MOST_RESTS]:
        verticals = resting_verticals({name: smoothed_motion(samples, t[rows]) for name, samples in imus.items()})
        if (zeroed := alignment.with_standing(verticals)) is not alignment:
            return zeroed
    return alignment


def _follow(
    imus: Mapping[str, ImuSeries], t: Array, table: pd.DataFrame, pitches: Mapping[str, Array]
) -> tuple[Alignment, dict[str, float]]:
    """Fill `pitches` by the live tracker."""
    tracker, size, taken = JointTracker(), round(REVIEW_S * RATE_HZ), dict.fromkeys(imus, 0)
    starts = np.arange(0, len(t), size)
    ends = np.minimum(starts + size, len(t))
    walking = np.isin(modes_at(table, t[ends - 1]), ALIGNING_MODES)
    for start, end, walks in zip(starts.tolist(), ends.tolist(), walking.tolist(), strict=True):
        for name, imu in imus.items():
            assert imu.angular_velocity is not None
            # One sample beyond the clock's tick lets it be interpolated.
            rows = slice(taken[name], int(imu.t.searchsorted(t[end - 1] - 1e-6)) + 1)
            tracker.push(name, np.column_stack([imu.t[rows], imu.acceleration[rows], imu.angular_velocity[rows]]))
            taken[name] = rows.stop
        for name, pitch in tracker.pitches_at(t[start:end]).items():
            pitches[name][start:end] = pitch
        tracker.review(t[end - 1], walks)
    return tracker.alignment, {}

"""A person's measured walk, and whether it can carry a model of her."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.errors import NotReached
from gait_sim.body.habit import LEG_JOINTS
from gait_sim.predict.request import SPEED_RANGE_M_S
from gait_sim.predict.stride import PHASES, StrideCurves

# The share of a cycle that a curve must cover. A gap in the rest is bridged.
_LEAST_COVER = 0.85
# With fewer cycles of a leg, the model holds their chance variation as a habit.
_ENOUGH_CYCLES = 3
_UNSTEADY_TIME = 0.08
"""A mean stride is doubted if the stride time's coefficient of variation is above this."""
_UNSTEADY_RAD = math.radians(4)
"""It is doubted too if an angle's shape has this standard deviation between cycles."""
_IRREGULAR_TIME = 0.2
"""Above this coefficient of variation a mean stride stands for nothing."""
_IRREGULAR_RAD = math.radians(9)
"""The same for that standard deviation."""
# Walking has both feet on the ground at times, and neither for the whole stride.
_STANCE_SHARE_RANGE = (0.5, 0.9)
# A curve that ends this far from where it began is not of a steady stride [rad].
_OPEN_CYCLE_RAD = math.radians(12)


@dataclass(frozen=True)
class MeasuredWalk:
    """Steady walking on the level. NaN stands for a value that is not known.

    Attributes:
        speed_m_s, duration_s, left_step_share, stance_shares, step_width_m: The means, as in `StrideCurves`.
        stride_times_s: Of each whole stride.
        angles: For the legs' sagittal joints, each cycle from that foot's contact to its next, shape (cycles, 101).
        moments: Likewise [N·m/kg], where forces were measured. They are never tracked, and so test the result.
        height_m, mass_kg, thigh_m, shank_m: The person's size.
        warnings: Those of the analysis that measured it.
    """

    speed_m_s: float
    duration_s: float
    left_step_share: float
    stance_shares: Mapping[str, float]
    step_width_m: float
    stride_times_s: Array
    angles: Mapping[str, Array]
    moments: Mapping[str, Array] = field(default_factory=dict)
    height_m: float = math.nan
    mass_kg: float = math.nan
    thigh_m: float = math.nan
    shank_m: float = math.nan
    warnings: tuple[str, ...] = ()

    def mean_stride(self) -> StrideCurves:
        """Raises `NotReached` if the walk is too short or too irregular to have one, or is no walk."""
        curves = {joint: mean_cycle(self.angles[joint]) for joint in LEG_JOINTS if len(self.angles.get(joint, ()))}
        curves = {joint: curve for joint, curve in curves.items() if np.isfinite(curve).mean() >= _LEAST_COVER}
        if missing := [joint for joint in LEG_JOINTS if joint not in curves and "ankle" not in joint]:
            raise NotReached(
                f"the walk is too short, or lacks a sensor or marker: it has no whole cycle of {', '.join(missing)}"
            )
        if not np.isfinite([self.speed_m_s, self.duration_s, self.left_step_share, *self.stance_shares.values()]).all():
            raise NotReached("the walk is too short: its speed, and the contacts and toe-offs of both feet, are needed")
        shortest, longest = _STANCE_SHARE_RANGE
        for side, share in self.stance_shares.items():
            if not shortest < share < longest:
                raise NotReached(f"the {side} foot stands for {share:.0%} of the stride, so this is no walk")
        if not SPEED_RANGE_M_S[0] <= self.speed_m_s <= SPEED_RANGE_M_S[1]:
            raise NotReached(f"the walk's speed of {self.speed_m_s:.2f} m/s is outside the model's")
        if scatter := self._scatter(_IRREGULAR_TIME, _IRREGULAR_RAD):
            raise NotReached(f"the walk is too irregular to have a mean stride: {scatter}")
        timing = self.speed_m_s, self.duration_s, self.left_step_share, self.stance_shares, self.step_width_m
        return StrideCurves(*timing, {joint: _closed(curve) for joint, curve in curves.items()})

    def doubts(self) -> list[str]:
        """Why the mean stride may not be this person's usual one."""
        doubts = []
        fewest = min(len(cycles) for cycles in self.angles.values())
        if fewest < _ENOUGH_CYCLES:
            doubts.append(
                f"the model rests on {fewest} cycle(s) of a leg, and keeps their chance variation as a habit; "
                "give more trials"
            )
        if scatter := self._scatter(_UNSTEADY_TIME, _UNSTEADY_RAD):
            doubts.append(f"the strides differ much from each other: {scatter}")
        gaps = {joint: abs(np.subtract(*mean_cycle(cycles)[[0, -1]])) for joint, cycles in self.angles.items()}
        if uneven := [joint for joint, gap in gaps.items() if gap > _OPEN_CYCLE_RAD]:
            doubts.append(f"the walk is not steady: {', '.join(uneven)} ends the stride far from where it began")
        return doubts

    def _scatter(self, most_time: float, most_rad: float) -> str:
        """In words, the first scatter between strides that exceeds these limits; empty if none does."""
        if len(self.stride_times_s) > 1 and (spread := self.stride_times_s.std(ddof=1) / self.duration_s) > most_time:
            return f"their time varies by {spread:.0%}"
        for joint, cycles in self.angles.items():
            table = pd.DataFrame(cycles)
            if (spread := table.sub(table.mean(axis=1), axis=0).std().mean()) > most_rad:
                return f"{joint} varies by {math.degrees(spread):.0f}°"
        return ""


def mean_cycle(cycles: Array) -> Array:
    """The mean of those `cycles` that are known at each point."""
    return pd.DataFrame(cycles).mean().to_numpy()


def _closed(curve: Array) -> Array:
    """At `PHASES`, with gaps bridged, and with the drift over the cycle taken out so that it repeats."""
    shares, there = np.linspace(0, 1, len(curve)), np.isfinite(curve)
    curve = curve - np.nan_to_num(curve[-1] - curve[0]) * (shares - 0.5)
    return np.interp(PHASES, shares[:-1][there[:-1]], curve[:-1][there[:-1]], period=1)

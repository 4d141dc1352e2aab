"""A stride on a plane as a gait laboratory describes it, whether it was measured or predicted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array
from gait_sim.body.habit import LEG_JOINTS, POINTS, TOE_OFF_SHARE, Habit
from gait_sim.plan import Plan
from gait_sim.predict.footprints import footprint_at

# The shares of a leg's own cycle at which its curves are given.
PHASES = np.arange(100) / 100
_HABIT_PHASES = np.arange(POINTS) / POINTS


@dataclass(frozen=True)
class StrideCurves:
    """The timing of a stride, and the legs' sagittal angles in it.

    Attributes:
        speed_m_s, duration_s: Of the whole stride.
        left_step_share: The share of its time from the right foot's contact to the left's.
        stance_shares: For each side, the share of its time from contact to toe-off.
        step_width_m: NaN if it is not known.
        angles: For any of `LEG_JOINTS`, its angle [rad] at each of `PHASES` from its own foot's contact.
    """

    speed_m_s: float
    duration_s: float
    left_step_share: float
    stance_shares: Mapping[str, float]
    step_width_m: float
    angles: Mapping[str, Array]

    @classmethod
    def of(cls, plan: Plan) -> "StrideCurves":
        """Those of a `plan`'s stride."""
        period = plan.duration_s
        stances = {side: (plan.toe_off_s[side] - plan.contact_s[side]) % period / period for side in SIDES}
        left, right = (footprint_at(plan, side, plan.contact_s[side] + period * stances[side] / 2) for side in SIDES)
        angles = {joint: plan.q(cycle_times(plan, joint))[:, COORDINATES.index(joint)] for joint in LEG_JOINTS}
        return cls(plan.speed_m_s, period, plan.contact_s["left"] / period, stances, left[1] - right[1], angles)

    def shape_errors(self, other: "StrideCurves") -> dict[str, float]:
        """For each of this stride's joints, the RMS difference from the `other`'s, without the mean offset [rad]."""
        return {joint: float(np.std(angles - other.angles[joint])) for joint, angles in self.angles.items()}

    def habit_beside(self, model: "StrideCurves", landings: tuple[str, ...]) -> Habit:
        """What this stride, in which the feet have these `landings`, does differently from the `model`'s."""
        return Habit(
            self.speed_m_s,
            self.duration_s / model.duration_s,
            self.left_step_share - model.left_step_share,
            self.stance_shares["left"] - model.stance_shares["left"],
            self.stance_shares["right"] - model.stance_shares["right"],
            float(np.nan_to_num(self.step_width_m - model.step_width_m)),
            landings,
            tuple(
                (joint, tuple(self._aligned(joint, _HABIT_PHASES) - model._aligned(joint, _HABIT_PHASES)))
                for joint in self.angles
            ),
        )

    def with_habit(self, habit: Habit) -> "StrideCurves":
        """The inverse of `habit_beside`. Below her own speed a habit's angles shrink, as all motion does."""
        size = min(1.0, math.sqrt(self.speed_m_s / habit.speed_m_s))
        stances = {side: share + getattr(habit, f"{side}_stance_share") for side, share in self.stance_shares.items()}
        angles = {}
        for joint, differences in habit.angles_rad:
            aligned = np.interp(PHASES, [0, stances[_side(joint)], 1], [0, TOE_OFF_SHARE, 1])
            angles[joint] = self._aligned(joint, aligned) + size * _periodic(np.array(differences))(aligned)
        return replace(
            self,
            duration_s=self.duration_s * habit.stride_time_factor,
            left_step_share=self.left_step_share + habit.left_step_share,
            stance_shares=stances,
            step_width_m=self.step_width_m + habit.step_width_m,
            angles=angles,
        )

    def _aligned(self, joint: str, shares: Array) -> Array:
        """A joint's angles at `shares` of a cycle that is stretched so that toe-off falls at `TOE_OFF_SHARE`."""
        phases = np.interp(shares, [0, TOE_OFF_SHARE, 1], [0, self.stance_shares[_side(joint)], 1])
        return _periodic(self.angles[joint])(phases)


def cycle_times(plan: Plan, name: str) -> Array:
    """The times [s] of `PHASES` in the cycle of the side with which `name` begins."""
    return plan.contact_s[_side(name)] + PHASES * plan.duration_s


def cycle_moments(plan: Plan, joint: str) -> Array:
    """The net moment at a `joint` [N·m/kg] at `PHASES` of its own leg's cycle."""
    return plan.torques(cycle_times(plan, joint))[:, JOINTS.index(joint)] / plan.body.mass_kg


def _side(name: str) -> str:
    return name.partition("_")[0]


def _periodic(values: Array) -> CubicSpline:
    return CubicSpline(np.linspace(0, 1, len(values) + 1), np.append(values, values[0]), bc_type="periodic")

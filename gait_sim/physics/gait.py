"""A stride on open ground made ready for walking, and blends of such gaits."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_sim.physics.linearise import SIZE, SoleModel
from gait_sim.physics.motion import RegulatedMotion, prepare_motion
from gait_sim.physics.world import SAMPLE_S
from gait_sim.plan import Plan

_Blended = TypeVar("_Blended", float, Array)

# `blend_bulge` computes its correction at this many points of the stride.
_BULGE_POINTS = 40
# The damping of its least squares, which keeps the correction small where the knee is straight.
_BULGE_DAMPING = 1e-3
# The foot's place is nearly linear in so small a correction, so this many iterations are enough.
_BULGE_ITERATIONS = 2
# A sole's error along x, y and z counts this much. Its height matters most, since that decides the contact.
_AXIS_WEIGHTS = (0.5, 0.5, 1.0)
# A sphere far from the ground counts this much, and one on the ground counts 1 more.
_AIRBORNE_WEIGHT = 0.2
# That added weight fades over this height.
_NEAR_GROUND_M = 0.02


@dataclass(frozen=True, eq=False)
class RegulatedGait:
    """A stride whose states count from a reference that moves on at its mean speed. `Parts` explains its progress.

    Attributes:
        stride: Its rows are less the mean horizontal motion.
        centre: Where that motion starts in the plan's frame: x and y [m].
    """

    stride: RegulatedMotion
    centre: Array

    @property
    def plan(self) -> Plan:
        """The prediction."""
        return self.stride.plan

    @property
    def speed_m_s(self) -> float:
        """The mean speed along the ground."""
        return self.plan.speed_m_s

    @property
    def slope_rad(self) -> float:
        """The slope that it is made for."""
        return self.plan.slope_rad

    @property
    def stride_s(self) -> float:
        """The stride's duration."""
        return self.stride.parts.events_s[-1]

    def part_s(self, progress: float) -> float:
        """The duration of the part that `progress` lies in."""
        return self.stride.parts.part_s(progress)

    def phase(self, progress: float) -> float:
        """The share of the stride's time since right contact."""
        return self.stride.parts.time_s(progress) / self.stride_s % 1

    def at(self, progress: float) -> tuple[Array, Array]:
        """The row and the gains."""
        return self.stride.at(progress)

    def transition(self, progress: float) -> Array:
        """The linearised dynamics at this `progress`."""
        return self.stride.transition(progress)

    def anchor(self, progress: float) -> Array:
        """Where the moving reference is at this `progress`, in the plan's frame: x and y [m]."""
        return self.centre + np.array([self.speed_m_s * self.stride.parts.time_s(progress), 0.0])


@dataclass(frozen=True)
class BlendedGait:
    """A gait between two others, which has `share` of the faster or steeper one.

    Attributes:
        bulge: From `blend_bulge`, for the two gaits.
    """

    slower: "Gait"
    faster: "Gait"
    share: float
    bulge: Array | None = None

    @property
    def slope_rad(self) -> float:
        """The slope that the blend is made for."""
        return self._mix(self.slower.slope_rad, self.faster.slope_rad)

    def transition(self, progress: float) -> Array:
        """That of the nearer gait at this `progress`."""
        return (self.faster if self.share > 0.5 else self.slower).transition(progress)

    @property
    def speed_m_s(self) -> float:
        """The blend's forward speed."""
        return self._mix(self.slower.speed_m_s, self.faster.speed_m_s)

    @property
    def stride_s(self) -> float:
        """The blend's stride time."""
        return self._mix(self.slower.stride_s, self.faster.stride_s)

    def part_s(self, progress: float) -> float:
        """As `RegulatedGait.part_s` at this `progress`, blended."""
        return self._mix(self.slower.part_s(progress), self.faster.part_s(progress))

    def phase(self, progress: float) -> float:
        """As `RegulatedGait.phase` at this `progress`, blended."""
        return self._mix(self.slower.phase(progress), self.faster.phase(progress))

    def at(self, progress: float) -> tuple[Array, Array]:
        """As `RegulatedGait.at` at this `progress`, blended."""
        (slow_row, slow_gains), (fast_row, fast_gains) = self.slower.at(progress), self.faster.at(progress)
        row = self._mix(slow_row, fast_row)
        # Each gait's part is stretched to the blend's duration, so its rates count by its own.
        stretch = self.faster.part_s(progress) / self.part_s(progress) - 1
        row[SIZE : 2 * SIZE] += self.share * stretch * (fast_row - slow_row)[SIZE : 2 * SIZE]
        if self.bulge is not None:
            index, rest = divmod(progress / 4 * _BULGE_POINTS, 1)
            before, after = self.bulge[int(index)], self.bulge[int(index) + 1]
            row[: 2 * SIZE] += 4 * self.share * (1 - self.share) * (before + rest * (after - before))
        return row, self._mix(slow_gains, fast_gains)

    def _mix(self, slower: _Blended, faster: _Blended) -> _Blended:
        return slower + self.share * (faster - slower)


Gait = RegulatedGait | BlendedGait


def blend_bulge(slower: RegulatedGait, faster: RegulatedGait, soles: SoleModel) -> Array:
    """What to add to the state halfway between two gaits, so that the soles move halfway between theirs.

    A foot's place is not linear in the leg's angles, so in a plain blend a standing foot sinks and slides.

    Returns:
        A row for each of evenly spaced values of progress, from 0 to 4.
    """
    halfway, rows = BlendedGait(slower, faster, 0.5), []
    ease = np.append([0, 0, 1, 0, 0, 0], np.ones(SIZE - 6))
    ease[list(soles.passive)] = 0
    for progress in np.linspace(0, 4, _BULGE_POINTS, endpoint=False):
        wanted, wanted_rates = np.zeros((8, 3)), np.zeros(24)
        for gait in (slower, faster):
            row = gait.at(progress)[0]
            points, jacobians, _ = soles.contacts(row[:SIZE])
            pace = gait.part_s(progress) / halfway.part_s(progress)
            wanted += points / 2
            wanted_rates += pace * jacobians.reshape(-1, SIZE) @ row[SIZE : 2 * SIZE] / 2
        nearness = _AIRBORNE_WEIGHT + np.exp(-wanted[:, 2].clip(0) / _NEAR_GROUND_M)
        weights = np.outer(nearness, _AXIS_WEIGHTS).ravel()
        row, change = halfway.at(progress)[0], np.zeros(SIZE)
        for _ in range(_BULGE_ITERATIONS):
            points, jacobians, _ = soles.contacts(row[:SIZE] + change)
            jacobian = jacobians.reshape(-1, SIZE)
            moved = weights[:, None] * jacobian * ease
            inverse = np.linalg.solve(moved.T @ moved + _BULGE_DAMPING * np.eye(SIZE), moved.T * weights)
            change = inverse @ ((wanted - points).ravel() + jacobian @ change)
        rows.append(np.append(change, inverse @ (wanted_rates - jacobian @ row[SIZE : 2 * SIZE])))
    return np.array([*rows, rows[0]])


def require_walkable(plan: Plan) -> None:
    """Raise `BadInput` unless the `plan` is a stride on open ground that has all of its four parts."""
    if plan.flight or not plan.periodic:
        kind = "on stairs" if plan.flight else f"of the task {plan.task}"
        raise BadInput(
            f"physics mode needs a stride on open ground, not a plan {kind}. From that it predicts starts, stops, "
            "and a flight or a seat if it is given one. The mode playback repeats a plan as it is"
        )
    events = (0.0, plan.toe_off_s["left"], plan.contact_s["left"], plan.toe_off_s["right"], plan.duration_s)
    if np.diff(events).min() < SAMPLE_S:
        raise BadInput(
            f"physics mode needs a plan with double support, which this one of the model {plan.model!r:.40} lacks; "
            "use the mode playback, or predict with the model rolling"
        )


def prepare_gait(plan: Plan, soles: SoleModel) -> RegulatedGait:
    """The stride with its periodic LQR. `soles` are the body as it is simulated, on the plan's slope."""
    stride = prepare_motion(plan, soles, mean_speed_m_s=plan.speed_m_s)
    rows = stride.rows.copy()
    rows[:, 0] -= np.linspace(0, plan.length_m, len(rows))
    centre = rows[:-1, :2].mean(axis=0)
    rows[:, :2] -= centre
    return RegulatedGait(replace(stride, rows=rows), centre)

"""Standing or sitting still: a plan's pose at rest, and its regulator."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import Array
from gait_sim.physics.linearise import SIZE, SoleModel
from gait_sim.physics.lqr import periodic_riccati
from gait_sim.physics.sampling import linearised, on_its_ground
from gait_sim.physics.steadiness import sway_m_s
from gait_sim.plan import Plan

# Steps of the Riccati recursion: a horizon of 2 s.
_SWEEPS = 400


@dataclass(frozen=True, eq=False)
class RegulatedPose:
    """A state at rest in its ground's axes, with the constant regulator that holds it.

    Attributes:
        plan: Starts in that state.
        row: The state, then the torques.
        com: x and y of its centre of mass [m].
        transition: That of `LinearDynamics`.
        cost_to_go: The regulator's, in which a motion that comes to this pose ends.
        sway_m_s: How steadily the regulator holds it: see `steadiness`.
    """

    plan: Plan
    row: Array
    com: Array
    gains: Array
    transition: Array
    cost_to_go: Array
    sway_m_s: float


def prepare_pose(plan: Plan, soles: SoleModel) -> RegulatedPose:
    """Hold the pose in which the `plan` starts. The `soles` are on its slope."""
    level = on_its_ground(plan)
    torques, transitions, stages, room = linearised(level, soles, np.zeros(1))
    gains, costs = periodic_riccati(stages, _SWEEPS)
    row = np.concatenate([level.q(0.0), np.zeros(SIZE), torques[0]])
    com = pin.centerOfMass(soles.model, soles.data, row[:SIZE], False)[:2].copy()
    return RegulatedPose(
        plan, row, com, gains[0], transitions[0], costs[0], sway_m_s(stages, gains, room, repeats=True)
    )

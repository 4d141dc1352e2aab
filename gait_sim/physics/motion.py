"""A plan whose feet have fixed places, made ready for following: a start, a stop, a rise, or steps on stairs.

A gait's reference moves on at its mean speed whatever the phase does, so a step may be longer or shorter than planned.
Here the reference's place follows the phase alone. A motion that happens once ends in the cost-to-go of the regulator
that takes over from it, so that it hands over the errors which that one can best deal with.
"""

import math
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.physics.linearise import SoleModel
from gait_sim.physics.lqr import periodic_riccati, riccati
from gait_sim.physics.sampling import Parts, linearised, on_its_ground, parts_of, states_at
from gait_sim.physics.steadiness import sway_m_s
from gait_sim.physics.world import SAMPLE_S
from gait_sim.plan import Plan

# The Riccati recursion of a stride looks at least this far ahead.
_HORIZON_S = 3.5


@dataclass(frozen=True, eq=False)
class RegulatedMotion:
    """A reference in its plan's frame and its ground's axes, with a time-varying regulator.

    Attributes:
        rows: For each sample and for the end: the state, then the torques.
        gains: K for each sample.
        transitions: That of `LinearDynamics` for each sample.
        costs_to_go: The regulator's, by the progress at which each part starts.
        sway_m_s: How steadily the regulator holds the body to it: see `steadiness`.
    """

    plan: Plan
    parts: Parts
    rows: Array
    gains: Array
    transitions: Array
    costs_to_go: dict[int, Array]
    sway_m_s: float

    def at(self, progress: float) -> tuple[Array, Array]:
        """The row and the gains."""
        index, share = self._sample(progress)
        before = self.rows[index]
        return before + share * (self.rows[index + 1] - before), self.gains[index]

    def transition(self, progress: float) -> Array:
        """The linearised dynamics at this `progress`."""
        return self.transitions[self._sample(progress)[0]]

    def _sample(self, progress: float) -> tuple[int, float]:
        place = self.parts.time_s(progress) / self.parts.events_s[-1] * len(self.gains)
        index = min(int(place), len(self.gains) - 1)
        return index, place - index


def prepare_motion(
    plan: Plan, soles: SoleModel, final_cost: Array | None = None, mean_speed_m_s: float = 0.0
) -> RegulatedMotion:
    """Sample the plan, linearise the dynamics along it, and solve for its LQR.

    Args:
        soles: The body as it is simulated, on the plan's slope.
        final_cost: The cost-to-go of the regulator that follows; None for a stride that repeats.
        mean_speed_m_s: As for `linearised`.
    """
    level, parts, duration = on_its_ground(plan), parts_of(plan), plan.duration_s
    t = np.linspace(0, duration, round(duration / SAMPLE_S) + 1)
    torques, transitions, stages, room = linearised(level, soles, t[:-1], mean_speed_m_s)
    starts = {
        parts.first + part: min(round(time / t[1]), len(stages) - 1) for part, time in enumerate(parts.events_s[:-1])
    }
    if final_cost is None:
        gains, costs = periodic_riccati(stages, 1 + math.ceil(_HORIZON_S / duration), starts.values())
    else:
        gains, costs = riccati(stages, final_cost, starts.values())
    rows = np.hstack([states_at(level, t), np.vstack([torques, torques[0 if plan.periodic else -1]])])
    by_part = {part: costs[row] for part, row in starts.items()}
    return RegulatedMotion(plan, parts, rows, gains, transitions, by_part, sway_m_s(stages, gains, room, plan.periodic))

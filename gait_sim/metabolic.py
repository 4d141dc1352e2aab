"""Metabolic power from joint torques, net of standing.

After Margaria (1968), muscles pay for their positive work at a fixed efficiency. We depart from that model in three
ways. The powers of a leg's hip, knee and ankle are summed first, since two-joint muscles and tendons pass energy
between them. Negative work is free. And bearing the body on one leg costs, with or without work:

    P = Σ max(power, 0) / efficiency + support · ((F_left − F_right) / body weight)²

Both coefficients are fitted to level walking: `python benchmarks/metabolic_cost.py`.
"""

from functools import lru_cache

import numpy as np

from gait_analysis.conventions import JOINTS, SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.plan import Plan

EFFICIENCY, SUPPORT_W_KG = 0.315, 1.47
_SAMPLES = 200


@lru_cache(maxsize=8)
def _groups(prosthetic_joints: tuple[str, ...]) -> Array:
    """Which joints' powers are summed, as a matrix from joints to groups. A prosthesis is in none."""
    legs = {f"{side}_{joint}": side for side in SIDES for joint in SAGITTAL_LEG_JOINTS}
    groups = [legs.get(joint, joint) for joint in JOINTS]
    members = np.array([[own == group for group in dict.fromkeys(groups)] for own in groups], float)
    return members * np.array([[joint not in prosthetic_joints] for joint in JOINTS])


def metabolic_terms(body: Body, torques: Array, rates: Array, vertical_forces: Array) -> tuple[Array, Array]:
    """The positive power [W/kg] and the squared imbalance, from the arguments of `metabolic_power`."""
    work = ((torques * rates) @ _groups(body.prosthetic_joints)).clip(0).sum(axis=-1) / body.mass_kg
    return work, ((vertical_forces[..., 0] - vertical_forces[..., 1]) / body.weight_n) ** 2


def metabolic_power(body: Body, torques: Array, rates: Array, vertical_forces: Array) -> Array:
    """The rate at each instant [W/kg]. Only its mean over strides has a meaning.

    Args:
        body: Whose mass, without loads, the result is counted by.
        torques: The wearer's own at each of `JOINTS` [N·m], shape (..., 19).
        rates: Those joints' rates [rad/s].
        vertical_forces: Of the ground on each of `SIDES` [N], shape (..., 2).
    """
    work, imbalance = metabolic_terms(body, torques, rates, vertical_forces)
    return work / EFFICIENCY + SUPPORT_W_KG * imbalance


def stride_loads(plan: Plan) -> tuple[Body, Array, Array, Array]:
    """The arguments of `metabolic_power` over the `plan`'s stride."""
    t = np.linspace(0, plan.duration_s, _SAMPLES, endpoint=False)
    return plan.body, plan.wearer_torques(t), plan.v(t)[:, -len(JOINTS) :], plan.wrenches(t)[..., 2]


def metabolic_cost(plan: Plan) -> float:
    """The mean net metabolic power of walking this `plan` [W/kg]."""
    return float(metabolic_power(*stride_loads(plan)).mean())

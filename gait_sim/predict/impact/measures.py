"""The figures that only a plan with impacts has."""

from typing import Any

import numpy as np
import pinocchio

from gait_analysis.conventions import SIDES, Array
from gait_sim.body.foot import foot_of
from gait_sim.motion import zero_moment_points
from gait_sim.plan import Plan
from gait_sim.predict.impact.collision import collide
from gait_sim.predict.impact.legs import sole_corners
from gait_sim.predict.impact.variants import BASE, VARIANTS

_INSTANT_S = 1e-9
"""The velocities before an impact are read this long before it."""


def impact_measures(plan: Plan, t: Array) -> dict[str, Any]:
    """Keys for `summary.json`, from the evenly spaced times `t` of a stride. Empty for a model without impacts."""
    if plan.model not in VARIANTS:
        return {}
    joints = [row for row in VARIANTS[plan.model].modelled() if row >= BASE]
    squares = np.sum(plan.generalised_forces(t)[:, joints] ** 2, axis=1)
    return {
        "sthenic_n2_m_s": float(squares.mean() / plan.speed_m_s),
        "impacts": {side: _impact(plan, side) for side in SIDES},
        "between_samples": _between_samples(plan, t),
    }


def _impact(plan: Plan, side: str) -> dict[str, float]:
    time, moving = plan.contact_s[side], VARIANTS[plan.model].moving(plan.body)
    collision = collide(plan.rigid_body, plan.q(time), plan.v(time - _INSTANT_S), side, moving)
    return {
        "forward_impulse_n_s": float(collision.impulse[0]),
        "vertical_impulse_n_s": float(collision.impulse[2]),
        "energy_lost_j": collision.energy_lost_j,
    }


def _between_samples(plan: Plan, t: Array) -> dict[str, float | None]:
    """The worst breach of the constraints, which hold only at the samples."""
    corners, wrench = _corners(plan, t), plan.wrenches(t).sum(axis=1)
    stance = corners[np.arange(len(t)), plan.in_contact(t).argmax(axis=1), :2]
    zmp, planar = zero_moment_points(wrench)[:, :2], VARIANTS[plan.model].planar
    outside = np.maximum(stance.min(axis=2) - zmp, zmp - stance.max(axis=2))[:, : 1 if planar else 2]
    yaw_moment = np.sum(wrench[:, :3] * wrench[:, 3:], axis=1) / wrench[:, 2]
    return {
        "sole_below_ground_m": max(0.0, -float(corners[:, :, 2].min())),
        "zmp_outside_sole_m": max(0.0, float(np.nanmax(outside))),
        "yaw_moment_n_m": None if planar else float(np.abs(yaw_moment).max()),
    }


def _corners(plan: Plan, t: Array) -> Array:
    """Both soles' corners, shape (times, sides, 3, 4)."""
    model, sole = plan.rigid_body, sole_corners(foot_of(plan.body)).full()
    data, feet = model.createData(), [model.getFrameId(f"{side}_foot") for side in SIDES]
    corners = []
    for q in plan.q(t):
        pinocchio.framesForwardKinematics(model, data, q)
        corners.append([data.oMf[foot].rotation @ sole + data.oMf[foot].translation[:, None] for foot in feet])
    return np.array(corners)

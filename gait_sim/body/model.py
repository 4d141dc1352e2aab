"""The body's rigid-body model in Pinocchio."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.conventions import BASE_COORDINATES, SIDES, Array
from gait_sim.body.subject import Body
from gait_sim.body.urdf import build_urdf, with_base_chain

if TYPE_CHECKING:
    import pinocchio


def build_model(body: Body) -> "pinocchio.Model":
    """The rigid-body model of `body`, for kinematics and inverse dynamics in SI units.

    Returns:
        A new model of its URDF. Its q, v and a all have the 25 entries of `COORDINATES`: the pelvis' x, y, z [m], its
            yaw, pitch and roll [rad], then the joints [rad].
    """
    return model_from_urdf(build_urdf(body))


def model_from_urdf(urdf: str) -> "pinocchio.Model":
    """The same, from the text that `build_urdf` wrote. Every link is a frame of the model."""
    return _parsed(urdf).copy()


@lru_cache(maxsize=4)
def _parsed(urdf: str) -> "pinocchio.Model":
    import pinocchio

    return pinocchio.buildModelFromXML(with_base_chain(urdf))


def ankle_joint(model: "pinocchio.Model", side: str) -> int:
    """The index of the joint that carries the foot on `side`, whose frame is the foot's."""
    # By name, since a frame's attribute for its joint differs between Pinocchio 2 and 4.
    return model.getJointId(f"{side}_ankle_inversion")


def inverse_dynamics(model: "pinocchio.Model", q: Array, v: Array, a: Array, wrenches: Array | None = None) -> Array:
    """RNEA(q, v, a) − Σ Jᵀ wrench, where RNEA is Pinocchio's recursive Newton-Euler algorithm.

    Args:
        model: From `build_model`.
        q, v, a: The motion, each of shape (n, 25).
        wrenches: Force [N] and moment about the world's origin [N·m] on the left foot, the right foot, and perhaps the
            pelvis: shape (n, 2, 6) or (n, 3, 6). None for a body that nothing touches.

    Returns:
        Shape (n, 25) [N, N·m]. The first six are what is still needed on the pelvis, and the rest the joints' moments.
    """
    import pinocchio

    data, forces = model.createData(), np.empty(q.shape)
    touched = [*(ankle_joint(model, side) for side in SIDES), len(BASE_COORDINATES)]
    for row, state in enumerate(zip(q, v, a, strict=True)):
        forces[row] = pinocchio.rnea(model, data, *state)
        if wrenches is not None:
            pinocchio.computeJointJacobians(model, data, q[row])
            for joint, wrench in zip(touched, wrenches[row], strict=False):
                forces[row] -= wrench @ pinocchio.getJointJacobian(model, data, joint, pinocchio.WORLD)
    return forces

"""Turns a solution into the plan of a whole stride."""

import numpy as np
import pinocchio
from scipy.interpolate import PPoly

from gait_analysis.conventions import SIDES, Array
from gait_sim.body import build_model
from gait_sim.body.foot import foot_of
from gait_sim.body.model import inverse_dynamics
from gait_sim.body.skeleton import SIDE_SIGN
from gait_sim.plan import Plan
from gait_sim.predict.impact.collision import foot_jacobian
from gait_sim.predict.impact.layout import STANCE_SIDES, VariableLayout
from gait_sim.predict.impact.legs import pelvis_motion
from gait_sim.predict.impact.variants import BASE
from gait_sim.predict.request import Request

# The pelvis and the ground's wrench are smooth within each cubic of the joints, but no polynomials. Interpolation of
# this degree at Chebyshev's points follows them to micrometres and millinewtons.
_DEGREE = 10
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2


def impact_plan(request: Request, layout: VariableLayout, x: Array) -> Plan:
    """The stride that the variables `x` in this `layout` describe for a `request`. Its wrenches leave out impulses."""
    body, pieces = request.body, layout.variant.pieces
    model = build_model(body)
    durations = np.resize(x[layout.duration_index], 2) * np.sqrt(body.scale)
    progress = (layout.breaks[:-1, None] + _NODES / pieces).ravel()
    positions, ground = np.zeros((2, len(progress), model.nq)), np.zeros((2, len(progress), len(SIDES), 6))
    for step, stance in enumerate(STANCE_SIDES):
        coefficients = layout.coefficients(x, step)[BASE:]
        joints = [coefficients @ layout.basis(progress, order) / durations[step] ** order for order in range(3)]
        pelvis = pelvis_motion(model, foot_of(body), stance)(*joints)
        q, v, a = (np.vstack([base.full(), rest]).T for base, rest in zip(pelvis, joints, strict=True))
        q[:, :2] += body.scale * np.array([step * x[layout.length_index[0]], SIDE_SIGN[stance] * x[-1] / 2])
        positions[step], ground[step, :, SIDES.index(stance)] = q, _ground_wrenches(model, stance, q, v, a)
    breaks = np.append(0, np.cumsum(np.repeat(durations / pieces, pieces)))
    # A table's row at half of a symmetric stride then lies after the impact, however it is rounded.
    breaks[pieces] -= 1e-12
    contact = {"left": float(breaks[pieces]), "right": 0.0}
    toe_off = {"left": 0.0, "right": contact["left"]}
    motion, wrenches = _interpolated(breaks, positions), _interpolated(breaks, ground)
    return Plan(body, request.model, request.walking_speed_m_s, motion, wrenches, contact, toe_off)


def _ground_wrenches(model: pinocchio.Model, stance: str, q: Array, v: Array, a: Array) -> list[Array]:
    """What the stance foot must bear for no force to act on the pelvis."""
    needed = zip(q, inverse_dynamics(model, q, v, a)[:, :BASE], strict=True)
    return [np.linalg.solve(foot_jacobian(model, pose, stance)[:, :BASE].T, on_pelvis) for pose, on_pelvis in needed]


def _interpolated(breaks: Array, values: Array) -> PPoly:
    """The polynomials through `values`, whose first two axes run over the nodes of all pieces."""
    pieces = values.reshape(len(breaks) - 1, len(_NODES), -1)
    powers = np.diff(breaks)[:, None, None] ** np.arange(_DEGREE, -1, -1)[:, None]
    coefficients = np.linalg.solve(np.vander(_NODES), pieces) / powers
    return PPoly(coefficients.swapaxes(0, 1).reshape(len(_NODES), -1, *values.shape[2:]), breaks)

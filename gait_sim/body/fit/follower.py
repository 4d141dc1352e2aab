"""Weighted differential inverse kinematics on the floating-base model.

At each sample the step Δq minimises

    Σ wᵢ² ‖Jᵢ Δq − (Δxᵢ + k eᵢ)‖² + d² ‖Δq‖²

within the joints' ranges and speeds. Δxᵢ is how far task i's reference moves, and its error eᵢ is fed back so that
nothing drifts. Two things are left free, so that the knees can bend as they were measured: the COM's height, and
how far a foot that is on its heel or forefoot has rolled.
"""

from typing import NamedTuple

import numpy as np
import pinocchio
from scipy.optimize import lsq_linear
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import SIDES, Array
from gait_sim.body.fit.targets import Targets, sole_of
from gait_sim.body.foot import foot_of
from gait_sim.body.model import build_model
from gait_sim.body.subject import Body

# The errors that weigh the same [m or rad]; a weight is one over that. A foot has x, y, z, roll, pitch and yaw.
COM_TOLERANCE = 0.0001
STANCE_TOLERANCE = np.array([0.00035, 0.00035, 0.00035, 0.005, 0.002, 0.005])
SWING_TOLERANCE = np.array([0.06, 0.02, 0.005, 0.1, 0.1, 0.1])
# The pitch may stray further by this much at about this pitch. Near level it may not, or the sole would dig in.
ROLLING_TOLERANCE, ROLLED = 0.1, 0.4
# Within about this pitch of level, the task's point moves over from the heel to the forefoot [rad].
LEVEL, LEVEL_IN_AIR = 0.02, 0.3
DAMPING = 1.0
FEEDBACK = 0.8
SETTLING_STEPS = 30
LOOSENING_S = 0.15
_PITCH = 4


class _Rockers(NamedTuple):
    """For each sample and foot: the rocker's axis in the foot's frame and its radius; the axis' target; and the
    target's rotation and that of its heading."""

    axis: Array
    radius: Array
    target: Array
    rotation: Array
    heading: Array


class Follower:
    """The tasks' rows are the COM's two, then each foot's position and rotation in the axes of its heading."""

    def __init__(self, body: Body) -> None:
        self.model, self._body = build_model(body), body
        self._data = self.model.createData()
        self._frames = [self.model.getFrameId(f"{side}_foot") for side in SIDES]
        self._jacobian, self._wanted = np.zeros((14, self.model.nv)), np.zeros(14)

    def follow(self, targets: Targets) -> Array:
        """The coordinates at each sample, after settling on the first."""
        model, dt = self.model, targets.t[1] - targets.t[0]
        weights, rockers = _task_weights(targets) ** 2, _rockers(self._body, targets)
        q = np.clip(targets.posture[0], model.lowerPositionLimit, model.upperPositionLimit)
        pinocchio.framesForwardKinematics(model, self._data, q)
        standing = [self._data.oMf[frame].act(axis) for frame, axis in zip(self._frames, rockers.axis[0], strict=True)]
        q[:3] += np.mean(rockers.target[0] - standing, axis=0)
        motion, now = np.empty_like(targets.posture), 0
        for then in [0] * SETTLING_STEPS + list(range(len(motion))):
            self._linearise(targets, rockers, q, now, then)
            lowest, highest = self.reach(q, dt)
            q = q + bounded_minimum(*self._cost(targets, weights[then], q, now, then), lowest - q, highest - q)
            motion[then], now = q, then
        return motion

    def reach(self, q: Array, dt: float) -> tuple[Array, Array]:
        """The lowest and highest coordinates that the ranges and speed limits allow `dt` [s] after `q`."""
        model, step = self.model, self.model.velocityLimit * dt
        return np.maximum(model.lowerPositionLimit, q - step), np.minimum(model.upperPositionLimit, q + step)

    def costs(self, targets: Targets, motion: Array) -> tuple[Array, Array]:
        """For each sample, H and g of the tasks' cost δᵀ H δ − 2 gᵀ δ of a change δ to `motion`."""
        weights, rockers = _task_weights(targets) ** 2, _rockers(self._body, targets)
        curvature, pull = np.empty((*motion.shape, motion.shape[1])), np.empty_like(motion)
        for row, q in enumerate(motion):
            self._linearise(targets, rockers, q, row, row)
            curvature[row], pull[row] = self._cost(targets, weights[row], q, row, row)
        return curvature, pull / FEEDBACK

    def _linearise(self, targets: Targets, rockers: _Rockers, q: Array, now: int, then: int) -> None:
        """J, and Δx + k e, for the step from sample `now` to sample `then`."""
        model, data = self.model, self._data
        self._jacobian[:2] = pinocchio.jacobianCenterOfMass(model, data, q)[:2]
        self._wanted[:2] = targets.com[then] - targets.com[now] + FEEDBACK * (targets.com[now] - data.com[0][:2])
        for foot, frame in enumerate(self._frames):
            pose, axis = pinocchio.updateFramePlacement(model, data, frame), rockers.axis[then, foot]
            point = pose.act(axis)
            jacobian = pinocchio.getFrameJacobian(model, data, frame, pinocchio.LOCAL_WORLD_ALIGNED)
            jacobian[:3] += pinocchio.skew(pose.translation - point) @ jacobian[3:]
            target = rockers.target[now, foot] + rockers.rotation[now, foot] @ (axis - rockers.axis[now, foot])
            change = targets.soles[then, foot] - targets.soles[now, foot]
            turn = FEEDBACK * pinocchio.log3(rockers.rotation[now, foot] @ pose.rotation.T)
            shift = rockers.target[then, foot] - target + FEEDBACK * (target - point)

            rows, to_heading = slice(2 + 6 * foot, 8 + 6 * foot), rockers.heading[now, foot].T
            self._jacobian[rows] = (to_heading @ jacobian.reshape(2, 3, -1)).reshape(6, -1)
            self._wanted[rows] = *to_heading @ shift, *(to_heading @ turn + (0.0, change[4], change[3]))
            # Rolling further than planned carries the rocker's axis forward, which is no error.
            for values in (self._jacobian, self._wanted):
                values[rows.start] -= rockers.radius[then, foot] * values[rows.start + _PITCH]

    def _cost(self, targets: Targets, weights: Array, q: Array, now: int, then: int) -> tuple[Array, Array]:
        weighted, posture_weights = self._jacobian.T * weights, targets.tolerance**-2
        posture = targets.posture[then] - targets.posture[now] + FEEDBACK * (targets.posture[now] - q)
        curvature = weighted @ self._jacobian + np.diag(posture_weights + DAMPING**2)
        pull = weighted @ self._wanted + posture_weights * posture
        return curvature, pull


def _rockers(body: Body, targets: Targets) -> _Rockers:
    soles, level = targets.soles, LEVEL_IN_AIR + _firmness(targets) * (LEVEL - LEVEL_IN_AIR)
    foot, (_, centre) = foot_of(body), sole_of(body)
    forward = (1 + np.tanh(soles[..., 4] / level)) / 2
    axis = foot.centre(foot.heel) + forward[..., None] * (foot.centre(foot.forefoot) - foot.centre(foot.heel))
    rotation, heading = (
        Rotation.from_euler("ZY", angles.reshape(-1, 2)).as_matrix().reshape(-1, 2, 3, 3)
        for angles in (soles[..., 3:], soles[..., 3:] * [1, 0])
    )
    target = soles[..., :3] + (rotation @ (axis - centre)[..., None])[..., 0]
    return _Rockers(axis, axis[..., 2] + foot.ankle_height, target, rotation, heading)


def _firmness(targets: Targets) -> Array:
    """For each foot, 1 on the ground and fading to 0 in the air, so that the weights never jump."""
    t, grounded = targets.t[:, None], targets.grounded.astype(bool)
    since = t - np.maximum.accumulate(np.where(grounded, t, -np.inf))
    until = np.minimum.accumulate(np.where(grounded, t, np.inf)[::-1])[::-1] - t
    return np.cos(np.pi / 2 * np.minimum(np.minimum(since, until) / LOOSENING_S, 1)) ** 2


def _task_weights(targets: Targets) -> Array:
    tolerances = [np.full((len(targets.t), 2), COM_TOLERANCE)]
    for firmness, pitch in zip(_firmness(targets).T, targets.soles[..., 4].T, strict=True):
        tolerances.append(SWING_TOLERANCE * (STANCE_TOLERANCE / SWING_TOLERANCE) ** firmness[:, None])
        tolerances[-1][:, _PITCH] += ROLLING_TOLERANCE * np.tanh((pitch / ROLLED) ** 2)
    return 1 / np.hstack(tolerances)


def bounded_minimum(curvature: Array, pull: Array, lowest: Array, highest: Array) -> Array:
    """The x within bounds that minimises ½ xᵀ H x − pullᵀ x."""
    free = np.linalg.solve(curvature, pull)
    if (free >= lowest).all() and (free <= highest).all():
        return free
    root = np.linalg.cholesky(curvature).T
    return lsq_linear(root, root @ free, (lowest, highest), method="bvls").x

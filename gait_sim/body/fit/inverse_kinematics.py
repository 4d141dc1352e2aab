"""Weighted differential inverse kinematics on the floating-base model.

At each sample the step Δq minimises

    Σ wᵢ² ‖Jᵢ Δq − (Δxᵢ + k eᵢ)‖² + d² ‖Δq‖²

within the joints' ranges and speeds. Δxᵢ is how far task i's reference moves, and its error eᵢ is fed back so that
nothing drifts. Two things are left free, so that the knees can bend as they were measured: the COM's height, and
how far a foot that is on its heel or forefoot has rolled.

Weighted tasks in one bounded quadratic programme are the formulation that Pink's README states (the package
`pin-pink`). We add the reference's motion Δxᵢ as a feed-forward term, and solve by bounded least squares.
"""

import math

import numpy as np
import pinocchio
from scipy.optimize import lsq_linear

from gait_analysis.conventions import SIDES, Array
from gait_sim.body.fit.targets import Targets
from gait_sim.body.fit.tasks import PITCH_ROW, Rockers, posture_weights, rockers_of, task_weights
from gait_sim.body.foot import foot_of
from gait_sim.body.model import build_model
from gait_sim.body.subject import Body

DAMPING = 1.0
"""d above. It keeps the step small where a straight knee makes the Jacobian singular."""
FEEDBACK = 0.8
"""k above: the share of a task's error that one step removes."""
SETTLING_STEPS = 30
"""The steps that are taken on the first sample, so that the motion begins without an error."""
_FIRST_FLOOR_ROW = 14
"""The tasks' rows begin with two for the COM and six for each foot."""
_TASK_ROWS = 18
"""They end with two for each foot's rockers against the floor."""


class InverseKinematics:
    """Its tasks' rows are those of `task_weights`. A foot's are in the axes of its heading."""

    def __init__(self, body: Body) -> None:
        self.model, self._body = build_model(body), body
        self._data = self.model.createData()
        self._frames = [self.model.getFrameId(f"{side}_foot") for side in SIDES]
        self._jacobian, self._task_step = np.zeros((_TASK_ROWS, self.model.nv)), np.zeros(_TASK_ROWS)
        foot = foot_of(body)
        self._cylinders = [(foot.centre(rocker), rocker.radius) for rocker in (foot.heel, foot.forefoot)]

    def follow(self, targets: Targets) -> Array:
        """The coordinates at each sample, after settling on the first."""
        model, dt = self.model, targets.t[1] - targets.t[0]
        weights, rockers = _squared_weights(targets), rockers_of(self._body, targets)
        q = np.clip(targets.posture[0], model.lowerPositionLimit, model.upperPositionLimit)
        pinocchio.framesForwardKinematics(model, self._data, q)
        standing = [self._data.oMf[frame].act(axis) for frame, axis in zip(self._frames, rockers.axis[0], strict=True)]
        q[:3] += np.mean(rockers.target[0] - standing, axis=0)
        motion, now = np.empty_like(targets.posture), 0
        for then in [0] * SETTLING_STEPS + list(range(len(motion))):
            self._linearise(targets, rockers, q, now, then)
            lowest, highest = self.bounds(q, dt)
            q = q + bounded_minimum(*self._cost(targets, weights[then], q, now, then), lowest - q, highest - q)
            motion[then], now = q, then
        return motion

    def bounds(self, q: Array, dt: float) -> tuple[Array, Array]:
        """The lowest and highest coordinates that the ranges and speed limits allow `dt` [s] after `q`."""
        model, step = self.model, self.model.velocityLimit * dt
        return np.maximum(model.lowerPositionLimit, q - step), np.minimum(model.upperPositionLimit, q + step)

    def costs(self, targets: Targets, motion: Array) -> tuple[Array, Array]:
        """For each sample, H and g of the tasks' cost δᵀ H δ − 2 gᵀ δ of a change δ to `motion`."""
        weights, rockers = _squared_weights(targets), rockers_of(self._body, targets)
        hessian, descent = np.empty((*motion.shape, motion.shape[1])), np.empty_like(motion)
        for row, q in enumerate(motion):
            self._linearise(targets, rockers, q, row, row)
            hessian[row], descent[row] = self._cost(targets, weights[row], q, row, row)
        return hessian, descent / FEEDBACK

    def _linearise(self, targets: Targets, rockers: Rockers, q: Array, now: int, then: int) -> None:
        """J, and Δx + k e, for the step from sample `now` to sample `then`."""
        model, data = self.model, self._data
        self._jacobian[:2] = pinocchio.jacobianCenterOfMass(model, data, q)[:2]
        self._task_step[:2] = targets.com[then] - targets.com[now] + FEEDBACK * (targets.com[now] - data.com[0][:2])
        for foot, frame in enumerate(self._frames):
            pose, axis = pinocchio.updateFramePlacement(model, data, frame), rockers.axis[then, foot]
            point = pose.act(axis)
            jacobian = pinocchio.getFrameJacobian(model, data, frame, pinocchio.LOCAL_WORLD_ALIGNED)
            normal, floor = rockers.normal[now, foot], rockers.floor[now, foot]
            for row, (centre, radius) in enumerate(self._cylinders, _FIRST_FLOOR_ROW + 2 * foot):
                arm = pose.rotation @ centre
                height = normal @ (pose.translation + arm) - radius - floor
                self._jacobian[row] = normal @ (jacobian[:3] - pinocchio.skew(arm) @ jacobian[3:]) if height < 0 else 0
                self._task_step[row] = FEEDBACK * max(-height, 0.0)
            jacobian[:3] += pinocchio.skew(pose.translation - point) @ jacobian[3:]
            target = rockers.target[now, foot] + rockers.rotation[now, foot] @ (axis - rockers.axis[now, foot])
            change = targets.soles[then, foot] - targets.soles[now, foot]
            turn = FEEDBACK * pinocchio.log3(rockers.rotation[now, foot] @ pose.rotation.T)
            shift = rockers.target[then, foot] - target + FEEDBACK * (target - point)

            rows, to_heading = slice(2 + 6 * foot, 8 + 6 * foot), rockers.heading[now, foot].T
            self._jacobian[rows] = (to_heading @ jacobian.reshape(2, 3, -1)).reshape(6, -1)
            self._task_step[rows] = *to_heading @ shift, *(to_heading @ turn + (0.0, change[4], change[3]))
            # Rolling further than planned carries the rocker's axis along the ground, which is no error.
            radius, slope = rockers.radius[then, foot], targets.floor[now, foot, 1]
            for values in (self._jacobian, self._task_step):
                values[rows.start] -= radius * math.cos(slope) * values[rows.start + PITCH_ROW]
                values[rows.start + 2] -= radius * math.sin(slope) * values[rows.start + PITCH_ROW]

    def _cost(self, targets: Targets, weights: Array, q: Array, now: int, then: int) -> tuple[Array, Array]:
        weighted, on_posture = self._jacobian.T * weights[:_TASK_ROWS], weights[_TASK_ROWS:]
        posture = targets.posture[then] - targets.posture[now] + FEEDBACK * (targets.posture[now] - q)
        hessian = weighted @ self._jacobian + np.diag(on_posture + DAMPING**2)
        descent = weighted @ self._task_step + on_posture * posture
        return hessian, descent


def _squared_weights(targets: Targets) -> Array:
    """For each sample, those of the tasks and then those of the posture."""
    return np.hstack([task_weights(targets), posture_weights(targets)]) ** 2


def bounded_minimum(hessian: Array, descent: Array, lowest: Array, highest: Array) -> Array:
    """The x within bounds that minimises ½ xᵀ H x − descentᵀ x."""
    free = np.linalg.solve(hessian, descent)
    if (free >= lowest).all() and (free <= highest).all():
        return free
    root = np.linalg.cholesky(hessian).T
    return lsq_linear(root, root @ free, (lowest, highest), method="bvls").x

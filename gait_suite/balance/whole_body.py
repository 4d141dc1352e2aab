"""The joint torques that put the centre of pressure at a chosen place, while the trunk and the feet move as wanted.

The unknowns are the 18 accelerations q̈, and the ground's force and yaw moment f, which the feet share at their
centres of pressure. The pelvis' six rows of M q̈ + h = τ + G f have no torque. With the accelerations of both feet,
the pelvis' three angles and the COM's height, that makes 22 linear equations. The legs' rows then give τ. The COM's
horizontal motion is not asked for: it follows from the centre of pressure.
"""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import SIDES, Array
from gait_sim.body import Body
from gait_sim.body.fit import sole_of
from gait_sim.body.foot import foot_of
from gait_suite.balance.estimator import BASE, LEGS

TRUNK_RAD_S = 12.0
"""The bandwidth with which the pelvis' angles and the COM's height are held, critically damped."""
FOOT_RAD_S = 16.0
"""A foot that bears no load is held with this bandwidth."""
FIRM_SHARE = 0.2
"""From this share of the load on, the ground holds a foot, and the controller no longer moves it."""
HEEL_RISE_RAD = (0.15, 0.35)
"""As a knee straightens through these angles, the foot's pitch goes over from staying level to keeping it bent."""
# The knee has this index among a leg's six joints.
_KNEE = 3
# The pitch has this index among the six rows of a foot's motion.
_PITCH = 4
_KNEE_DAMPING = 1e-4
"""Keeps the equations solvable for a straight knee."""
_NEWTON_STEPS = 20
_SIZE = BASE + LEGS


class Goal(NamedTuple):
    """What the body should do. The first axis of the first three holds the value, its rate and its acceleration.

    Attributes:
        soles: x, y, z [m] and yaw [rad] of each sole's centre, which stays level; shape (3, 2, 4).
        heading: The pelvis' [rad], shape (3,). It stays upright.
        com_height: [m], shape (3,).
        shares: Of the load on each foot, which sum to 1.
        pressure: The centre of pressure on each sole, ahead of and to the left of the ankle [m], shape (2, 2).
    """

    soles: Array
    heading: Array
    com_height: Array
    shares: Array
    pressure: Array


class WholeBody:
    """Inverse dynamics on the `model` of `leg_model`."""

    def __init__(self, body: Body, model: pin.Model) -> None:
        self._model, self._data, self._centre = model, model.createData(), sole_of(body)[1]
        self._frames = [model.getFrameId(f"{side}_foot") for side in SIDES]
        self._ball = np.array([foot_of(body).forefoot.x, 0, self._centre[2]])
        self._mass_kg, self._still = pin.computeTotalMass(model), np.zeros(_SIZE)

    def soles(self, q: Array) -> Array:
        """x, y [m] and yaw [rad] of each sole's centre in the pose `q`, shape (2, 3)."""
        pin.forwardKinematics(self._model, self._data, q)
        poses = [pin.updateFramePlacement(self._model, self._data, frame) for frame in self._frames]
        return np.array([[*pose.act(self._centre)[:2], np.arctan2(*pose.rotation[1::-1, 0])] for pose in poses])

    def standing(self, soles: Array, com: Array) -> Array:
        """The upright pose with this `com` [m] over the `soles`, whose rows are x, y, z [m] and yaw [rad]."""
        model, data, q = self._model, self._data, np.zeros(_SIZE)
        q[:4], q[BASE:] = (*com, soles[:, 3].mean()), np.tile([0.2, 0, 0, 0.4, 0.2, 0], 2)
        for _ in range(_NEWTON_STEPS):
            rows = [pin.jacobianCenterOfMass(model, data, q), np.eye(_SIZE)[3:BASE]]
            errors = [com - data.com[0], np.zeros(3)]
            for frame, sole in zip(self._frames, soles, strict=True):
                rows.append(pin.computeFrameJacobian(model, data, q, frame, pin.LOCAL))
                turned = pin.rpy.rpyToMatrix(0, 0, sole[3])
                wanted = pin.SE3(turned, sole[:3] - turned @ self._centre)
                errors.append(pin.log6(pin.updateFramePlacement(model, data, frame).actInv(wanted)).vector)
            q += np.linalg.solve(np.vstack(rows), np.concatenate(errors)).clip(-0.1, 0.1)
        return q

    def solve(self, q: Array, v: Array, goal: Goal) -> tuple[Array, Array]:
        """The legs' torques [N·m], and the rates [rad/s] at which their joints take the feet to the `goal`."""
        model, data = self._model, self._data
        pin.computeAllTerms(model, data, q, v)
        mass, bias, com_row = np.triu(data.M) + np.triu(data.M, 1).T, data.nle.copy(), data.Jcom[2].copy()
        pin.centerOfMass(model, data, q, v, self._still)
        # The force is in units of the mass, so that all unknowns are accelerations.
        rows, wanted, ground = np.zeros((_SIZE + 4, _SIZE + 4)), np.zeros(_SIZE + 4), np.zeros((_SIZE, 4))
        rates = np.empty(LEGS)
        for foot, frame in enumerate(self._frames):
            own, knee = slice(BASE + 6 * foot, BASE + 6 * foot + 6), BASE + 6 * foot + _KNEE
            free = max(1 - goal.shares[foot] / FIRM_SHARE, 0)
            rising = min(max((HEEL_RISE_RAD[1] - q[knee]) / (HEEL_RISE_RAD[1] - HEEL_RISE_RAD[0]), 0), 1)
            pose = pin.updateFramePlacement(model, data, frame)
            jacobian = pin.getFrameJacobian(model, data, frame, pin.LOCAL_WORLD_ALIGNED)
            pressure = np.append(goal.pressure[foot], self._ball[2])
            pressure[0] += rising * (self._ball[0] - pressure[0])
            at_pressure = jacobian[:3] - pin.skew(pose.rotation @ pressure) @ jacobian[3:]
            ground += self._mass_kg * goal.shares[foot] * np.vstack([at_pressure, jacobian[5]]).T

            # The foot's six rows: the ball's motion, and the foot's turning about the axes of its heading.
            arm, spin = pose.rotation @ self._ball, jacobian[3:] @ v
            to_rows = np.eye(6)
            to_rows[:3, 3:], to_rows[3:, 3:] = -pin.skew(arm), pin.rpy.rpyToMatrix(0, 0, -goal.soles[0, foot, 3])
            drift = to_rows @ pin.getFrameClassicalAcceleration(model, data, frame, pin.LOCAL_WORLD_ALIGNED).vector
            drift[:3] += pin.skew(spin) @ pin.skew(spin) @ arm
            jacobian = to_rows @ jacobian
            error, velocity, acceleration = free * self._foot_task(pose, goal.soles[:, foot])
            acceleration += _pull(FOOT_RAD_S, error, velocity - free * jacobian @ v) - drift
            velocity += FOOT_RAD_S * error
            # Where the leg is too short, the heel rises to keep the knee bent.
            short = np.mean(HEEL_RISE_RAD) - q[knee]
            jacobian[_PITCH] += rising * (np.eye(_SIZE)[knee] - jacobian[_PITCH])
            acceleration[_PITCH] += rising * (_pull(FOOT_RAD_S, short, -v[knee]) - acceleration[_PITCH])
            velocity[_PITCH] += rising * (FOOT_RAD_S * short - velocity[_PITCH])
            rows[own, :_SIZE], wanted[own] = jacobian, acceleration
            leg, moved = jacobian[:, own], velocity - jacobian[:, :BASE] @ v[:BASE]
            rates[6 * foot : 6 * foot + 6] = np.linalg.solve(leg.T @ leg + _KNEE_DAMPING * np.eye(6), leg.T @ moved)
        rows[:BASE], wanted[:BASE] = np.hstack([mass[:BASE], -ground[:BASE]]), -bias[:BASE]
        rows[:BASE] /= self._mass_kg / 10
        wanted[:BASE] /= self._mass_kg / 10
        angles = np.column_stack([goal.heading, np.zeros((3, 2))])
        rows[_SIZE : _SIZE + 3, 3:BASE] = np.eye(3)
        wanted[_SIZE : _SIZE + 3] = angles[2] + _pull(TRUNK_RAD_S, angles[0] - q[3:BASE], angles[1] - v[3:BASE])
        height, rise, lift = goal.com_height
        rows[-1, :_SIZE] = com_row
        wanted[-1] = lift + _pull(TRUNK_RAD_S, height - data.com[0][2], rise - data.vcom[0][2]) - data.acom[0][2]
        solution = np.linalg.solve(rows.T @ rows + _KNEE_DAMPING / 10 * np.eye(len(rows)), rows.T @ wanted)
        return (mass @ solution[:_SIZE] + bias - ground @ solution[_SIZE:])[BASE:], rates

    def _foot_task(self, pose: pin.SE3, sole: Array) -> Array:
        """The error of the foot's six rows, and their wanted velocity and acceleration, shape (3, 6)."""
        turned = pin.rpy.rpyToMatrix(0, 0, sole[0, 3])
        arm, task = turned @ (self._ball - self._centre), np.zeros((3, 6))
        task[:, :3], task[1:, 5] = sole[:, :3], sole[1:, 3]
        task[1:, :2] += np.outer(sole[1:, 3], [-arm[1], arm[0]])
        task[0, :3] += arm - pose.act(self._ball)
        task[0, 3:] = pin.log3(pose.rotation.T @ turned)
        return task


def _pull(bandwidth: float, error: Array, rate_error: Array) -> Array:
    return bandwidth**2 * error + 2 * bandwidth * rate_error

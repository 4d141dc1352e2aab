"""Poses the URDF from measured joint angles, standing on the ground."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body.foot import foot_of
from gait_sim.body.model import ankle_joint, build_model
from gait_sim.body.subject import Body

_INDEX = {name: index for index, name in enumerate(COORDINATES)}
# A rocker this much higher than the lowest carries 1/e as much.
_CONTACT_DEPTH_M = 0.01
_ARMS_AT_REST = {"shoulder_abduction": math.radians(6), "elbow_flexion": math.radians(20)}
"""[rad] Arms that hang clear of the hips, with the elbows a little bent."""


class Poser:
    """Follows one body from pose to pose, in a frame with x forward and the pelvis above its origin.

    Attributes:
        model: The body's Pinocchio model.
        com: The last pose's centre of mass [m].
        rockers: The lowest points of its heel and forefoot on each of `SIDES` [m], shape (2, 2, 3).
        advance_m: How far its pelvis has moved forward since the pose before, if the lowest rockers did not slip.
    """

    def __init__(self, body: Body) -> None:
        self.model, foot = build_model(body), foot_of(body)
        self._data = self.model.createData()
        self._ankles = [ankle_joint(self.model, side) for side in SIDES]
        self._centres = np.array([foot.centre(rocker) for rocker in (foot.heel, foot.forefoot)])
        self._drops = np.outer([foot.heel.radius, foot.forefoot.radius], [0, 0, 1])
        self._radii = self._drops[:, 2]
        self.com, self.rockers, self.advance_m = np.zeros(3), np.full((2, 2, 3), np.nan), 0.0
        self._foot_pitches, self._down = np.zeros(2), np.ones(2, bool)

    def pose(self, angles: Mapping[str, float], swinging: Sequence[bool] = (False, False)) -> Array:
        """The coordinates, in the order of `COORDINATES`, for `angles` [rad] by name. Others are as in standing.

        A foot that is known to be `swinging`, by the order of `SIDES`, does not carry the body.
        """
        q = np.zeros(len(COORDINATES))
        for side in SIDES:
            for joint, angle in _ARMS_AT_REST.items():
                q[_INDEX[f"{side}_{joint}"]] = angle
        for name, angle in angles.items():
            q[_INDEX[name]] = angle
        com = pin.centerOfMass(self.model, self._data, q, False).copy()
        feet = [self._data.oMi[ankle] for ankle in self._ankles]
        rockers = np.array([self._centres @ foot.rotation.T + foot.translation - self._drops for foot in feet])
        pitches = np.array([math.atan2(-foot.rotation[2, 0], foot.rotation[0, 0]) for foot in feet])
        self._down = np.logical_not(swinging) | all(swinging)
        q[2] = -rockers[self._down, :, 2].min()
        rockers[..., 2] += q[2]
        com[2] += q[2]
        # A rocker's lowest point moves on by its radius times the angle that it rolls.
        slid = rockers[..., 0] - self.rockers[..., 0] - np.outer(pitches - self._foot_pitches, self._radii)
        self.com, self.rockers, self._foot_pitches = com, rockers, pitches
        self.advance_m = -float(np.nansum(self.loads() * slid))
        return q

    def loads(self) -> Array:
        """Each rocker's likely share of the weight, from its height, shape (2, 2)."""
        weights = np.exp(-np.abs(self.rockers[..., 2]) / _CONTACT_DEPTH_M) * self._down[:, None]
        return np.asarray(weights / weights.sum())

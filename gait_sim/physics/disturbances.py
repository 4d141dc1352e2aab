"""Pushes on the pelvis, and trips that hold a swinging foot back."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import Array
from gait_sim.physics.world import SAMPLE_S

# A push's impulse is spread over this time.
PUSH_S = 0.1
# A trip's impulse is spread over this time.
TRIP_S = 0.05
# The `progress` at which each foot is in mid-swing.
_MID_SWING = {"left_foot": 1.45, "right_foot": 3.45}
# A trip may still begin this much `progress` later.
_WINDOW = 0.1


class Disturbances:
    """The forces to come, sample by sample.

    Args:
        pushes: Rows of time [s], and impulse forward and to the left [N·s].
        trips: Rows of time [s] and impulse [N·s]. Each waits for the next mid-swing.
    """

    def __init__(self, pushes: Sequence[tuple[float, float, float]], trips: Sequence[tuple[float, float]]) -> None:
        self._pushes, self._trips = deque(pushes), deque(trips)
        self._forces: deque[tuple[str, Array]] = deque()

    def push(self, forward_n_s: float, left_n_s: float, yaw: float) -> None:
        """Give the pelvis, which faces `yaw` [rad], a level impulse."""
        self._add("pelvis", complex(forward_n_s, left_n_s), yaw, PUSH_S)

    def force(self, t: float, yaw: float, progress: float | None) -> tuple[str, Array] | None:
        """The link and the force on it [N] at `t`, for a walker who faces `yaw` at this `progress`, or stands."""
        while self._pushes and self._pushes[0][0] <= t:
            self.push(*self._pushes.popleft()[1:], yaw)
        for foot, middle in _MID_SWING.items():
            if self._trips and self._trips[0][0] <= t and progress is not None and 0 <= progress - middle < _WINDOW:
                self._add(foot, -self._trips.popleft()[1], yaw, TRIP_S)
        return self._forces.popleft() if self._forces else None

    def _add(self, link: str, impulse: complex, yaw: float, duration_s: float) -> None:
        force = impulse * complex(math.cos(yaw), math.sin(yaw)) / duration_s
        self._forces.extend([(link, np.array([force.real, force.imag, 0.0]))] * round(duration_s / SAMPLE_S))


def generalised_force(model: pin.Model, q: Array, link: str, force: Array) -> Array:
    """Jᵀ `force` for a force on the `link` in the pose `q`, with the first two entries along and across the pelvis."""
    jacobian = pin.computeFrameJacobian(model, model.createData(), q, model.getFrameId(link), pin.LOCAL_WORLD_ALIGNED)
    forces = force @ jacobian[:3]
    forces[:3] = pin.rpy.rpyToMatrix(0, 0, -q[3]) @ forces[:3]
    return forces

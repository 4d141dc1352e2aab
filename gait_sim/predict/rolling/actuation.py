"""Splits each joint's net torque between the device's motors, the springs and the muscles."""

from functools import cached_property
from itertools import count, takewhile

import casadi
from casadi import SX

from gait_analysis.conventions import SIDES
from gait_sim.body.strength import CALF_STIFFNESS, calf_stretch
from gait_sim.predict.rolling.spline import SplineMotion, rows

# The corners of a given profile are rounded over this share of the stride.
_CORNER_SHARE = 0.002
# The higher this even power, the more sharply a given profile is cut off at the motor's greatest power.
_SATURATION_ORDER = 8


class Actuation:
    """Matrices with the rows of q and a column for each knot, in the scaled units of `SplineMotion`.

    Attributes:
        muscles: The joints that have muscles.
        designed: The joints whose motor's torque is a variable.
    """

    def __init__(self, motion: SplineMotion) -> None:
        self._motion, given = motion, motion.given
        self.muscles, self.designed = given.joints("positive limit"), given.joints("most torque")

    @cached_property
    def motor(self) -> SX:
        motion = self._motion
        torque = SX(*motion.q.shape)
        if self.designed:
            torque[rows(*self.designed), :] = motion.gather(motion.mesh.motor_index)
        for joint in motion.given.joints("phase 0"):
            torque[rows(joint), :] = self._followed(joint)
        return torque

    @cached_property
    def muscle(self) -> SX:
        """What motors, springs and the calf's passive stretch leave. At a prosthetic joint it has to be zero."""
        motion = self._motion
        torque = motion.torque - self.motor
        for joint in motion.given.joints("stiffness"):
            row = rows(joint)
            torque[row, :] -= motion.given.spring(joint).torque(motion.q[row, :], motion.v[row, :])
        for joint in self.muscles:
            if joint.endswith("ankle_dorsiflexion"):
                torque[rows(joint), :] += CALF_STIFFNESS * calf_stretch(motion.q[rows(joint), :])
        return torque

    def _followed(self, joint: str) -> SX:
        """A given profile at the knots' phases, as a sum of ramps, within the motor's power."""
        motion, given = self._motion, self._motion.given
        points = list(takewhile(lambda index: (joint, f"phase {index}") in given, count()))
        phases, torques = ([given[joint, f"{name} {index}"] for index in points] for name in ("phase", "torque"))
        slopes = [(torques[i + 1] - torques[i]) / (phases[i + 1] - phases[i]) for i in points[:-1]]
        phase = casadi.horzsplit(motion.gait_phase(), motion.mesh.knots)[SIDES.index(joint.partition("_")[0])]
        torque = torques[0] + slopes[0] * phase
        for index in points[1:-1]:
            past = phase - phases[index]
            torque += (slopes[index] - slopes[index - 1]) * (past + casadi.sqrt(past**2 + _CORNER_SHARE**2)) / 2
        load = torque * motion.v[rows(joint), :] / given[joint, "top power"]
        return torque / (1 + load**_SATURATION_ORDER) ** (1 / _SATURATION_ORDER)

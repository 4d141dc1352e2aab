"""Splits each joint's net torque between the device's motors, the springs and the muscles."""

from functools import cached_property
from itertools import count, takewhile

import casadi
from casadi import SX

from gait_analysis.conventions import SIDES
from gait_sim.body.strength import CALF_STIFFNESS, calf_stretch
from gait_sim.predict.rolling.practised import felt_torque
from gait_sim.predict.rolling.spline import SplineMotion, by_column, by_row, rows

# The corners of a given profile are rounded over this share of the stride.
_CORNER_SHARE = 0.002
# The higher this even power, the more sharply a given profile is cut off at the motor's greatest power.
_SATURATION_ORDER = 8


class Actuation:
    """Matrices with the rows of q and a column for each knot, in the scaled units of `SplineMotion`.

    Attributes:
        muscles: The joints that have muscles.
        designed: The joints whose motor's torque is a variable.
        assisted: Those of them that have muscles too.
    """

    def __init__(self, motion: SplineMotion) -> None:
        self._motion, given = motion, motion.given
        self.muscles, self.designed = given.joints("positive limit"), given.joints("most torque")
        self.assisted = given.joints("aimed")

    @cached_property
    def motor(self) -> SX:
        motion = self._motion
        torque = SX(*motion.q.shape)
        if self.designed:
            torque[rows(*self.designed), :] = motion.gather(motion.mesh.motor_index)
        followers = motion.given.joints("phase 0")
        for joint in followers:
            torque[rows(joint), :] = self._profile(joint)
        rates = self._rates_with(torque)
        for joint in followers:
            row = rows(joint)
            load = torque[row, :] * rates[row, :] / motion.given[joint, "top power"]
            torque[row, :] /= (1 + load**_SATURATION_ORDER) ** (1 / _SATURATION_ORDER)
        return torque

    @cached_property
    def motor_rate(self) -> SX:
        """How fast each designed motor turns. A given profile must not decide whether there is a gait, so its motor
        counts as turning with the joint."""
        rates = SX(self._motion.v)
        if self.designed:
            rates[rows(*self.designed), :] = self._rates_with(self.motor)[rows(*self.designed), :]
        return rates

    @cached_property
    def off_aim(self) -> SX:
        """How far each `assisted` joint's motor is from the torque that it is held to, if it is held to one."""
        motion, given = self._motion, self._motion.given
        aims = casadi.horzcat(*(given.of(self.assisted, f"aim {knot}") for knot in range(motion.mesh.knots)))
        return by_row(given.of(self.assisted, "aimed"), self.motor[rows(*self.assisted), :] - aims)

    @cached_property
    def muscle(self) -> SX:
        """What motors, springs and the calf's passive stretch leave. At a prosthetic joint it has to be zero."""
        motion = self._motion
        torque = motion.torque - self.motor
        for joint in motion.given.joints("stiffness"):
            row = rows(joint)
            torque[row, :] -= motion.given.spring(joint).torque(motion.q[row, :], motion.v[row, :])
        for joint in motion.given.joints("felt"):
            torque[rows(joint), :] -= felt_torque(motion, joint)
        for joint in self.muscles:
            if joint.endswith("ankle_dorsiflexion"):
                torque[rows(joint), :] += CALF_STIFFNESS * calf_stretch(motion.q[rows(joint), :])
        return torque

    def _rates_with(self, torque: SX) -> SX:
        """The motors' rates with this `torque`: the joint's, and that at which the strap winds up after each knot."""
        motion, rates = self._motion, SX(self._motion.v)
        if strapped := motion.given.joints("strap"):
            slope = by_column(1 / motion.interval, motion.change(torque)[rows(*strapped), :])
            winding = by_row(1 / motion.given.of(strapped, "strap"), slope)
            rates[rows(*strapped), :] += winding[:, motion.mesh.interval_near(0)]
        return rates

    def _profile(self, joint: str) -> SX:
        """A given profile at the knots' phases, as a sum of ramps."""
        motion, given = self._motion, self._motion.given
        points = list(takewhile(lambda index: (joint, f"phase {index}") in given, count()))
        phases, torques = ([given[joint, f"{name} {index}"] for index in points] for name in ("phase", "torque"))
        slopes = [(torques[i + 1] - torques[i]) / (phases[i + 1] - phases[i]) for i in points[:-1]]
        phase = casadi.horzsplit(motion.gait_phase(), motion.mesh.knots)[SIDES.index(joint.partition("_")[0])]
        torque = torques[0] + slopes[0] * phase
        for index in points[1:-1]:
            past = phase - phases[index]
            torque += (slopes[index] - slopes[index - 1]) * (past + casadi.sqrt(past**2 + _CORNER_SHARE**2)) / 2
        return torque

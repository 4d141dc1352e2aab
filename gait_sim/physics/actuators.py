"""The device's motors: commands of torque or impedance, with their lag, limits and time-out."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gait_analysis.control.commands import Commands, Impedance, check_commands
from gait_analysis.conventions import JOINTS, Array
from gait_sim.body import Body
from gait_sim.device import DeviceJoint
from gait_sim.physics.exoskeleton import ASSISTED_JOINTS, Exoskeleton
from gait_sim.physics.world import SAMPLE_S, Coupling

# Sample times are sums of floats, so a command expires this much early to end on the right sample.
_ROUNDING_S = 1e-9
# An impedance with less stiffness and damping than this has faded away.
_FADED = 1e-6
_IDEAL = DeviceJoint()


class Actuators:
    """The motors of the body's device, or else the ideal ones of the `exoskeleton`.

    Attributes:
        joints: Those that take commands.
    """

    def __init__(self, exoskeleton: Exoskeleton, body: Body) -> None:
        self._timeout_s, self._limit_nm = exoskeleton.timeout_s, exoskeleton.torque_limit_nm
        self._parts = {name: part for name, part in body.device.joints if part.motor} if body.device else {}
        self.joints = tuple(self._parts) if body.device else ASSISTED_JOINTS
        # By joint: the torque at an angle of zero, the stiffness and the damping; as commanded, and as reached so far.
        self._commanded: dict[str, tuple[float, tuple[float, float, float]]] = {}
        self._reached: dict[str, list[float]] = {}
        self._delivered: Array = np.zeros(len(JOINTS))

    def command(self, t: float, commands: Commands) -> None:
        """Set torques [N·m] or impedances by joint name, from time `t`. A bad command changes nothing."""
        check_commands(commands, self.joints)
        for name, one in commands.items():
            law = (
                (one.torque_nm + one.stiffness_nm_rad * one.angle_rad, one.stiffness_nm_rad, one.damping_nm_s_rad)
                if isinstance(one, Impedance)
                else (float(one), 0.0, 0.0)
            )
            self._commanded[name] = t + self._timeout_s - _ROUNDING_S, law

    def step(self, t: float, angles: Array, rates: Array) -> tuple[Array, dict[int, Coupling]]:
        """Advance to the sample at `t`, at which `JOINTS` have these `angles` and `rates`.

        Returns:
            The torque on each joint now [N·m]; and by index, the law of each joint that is under impedance control.
        """
        torques, couplings = np.zeros(len(JOINTS)), {}
        for name, (expiry_s, law) in self._commanded.items():
            part, index = self._parts.get(name, _IDEAL), JOINTS.index(name)
            motor = part.motor
            kept = math.exp(-SAMPLE_S / motor.lag_s) if motor and motor.lag_s else 0.0
            pairs = zip(law if t < expiry_s else (0.0,) * 3, self._reached.get(name, (0.0,) * 3), strict=True)
            reached = self._reached[name] = [goal + kept * (now - goal) for goal, now in pairs]
            # An impedance acts on the device's own angle, which the strap lets differ from the limb's.
            felt = (part.share_past_strap(reached[1]) * term for term in reached)
            coupling = _coupling(*felt, deliverable=partial(self.deliverable, name, earlier_nm=self._delivered[index]))
            torques[index] = coupling(float(angles[index]), float(rates[index]))[0]
            if reached[1] + reached[2] > _FADED:
                couplings[index] = coupling
        self._delivered = torques
        return torques, couplings

    def impedance(self, joint: str) -> tuple[float, float]:
        """The stiffness [N·m/rad] and the damping [N·m·s/rad] that this `joint`'s motor has reached."""
        _, stiffness, damping = self._reached.get(joint, (0.0,) * 3)
        return stiffness, damping

    def deliverable(self, joint: str, torque_nm: float, rate_rad_s: float, earlier_nm: float | None = None) -> float:
        """What this `joint`'s motor gives of a torque at this rate: a sample after `earlier_nm`, or steadily."""
        if joint in self._parts:
            earlier_nm = torque_nm if earlier_nm is None else earlier_nm
            return self._parts[joint].deliverable(torque_nm, rate_rad_s, earlier_nm, SAMPLE_S)
        return min(max(torque_nm, -self._limit_nm), self._limit_nm)


def _coupling(*law: float, deliverable: Callable[[float, float], float]) -> Coupling:
    torque, stiffness, damping = law
    return lambda angle, rate: (deliverable(torque - stiffness * angle - damping * rate, rate), damping)

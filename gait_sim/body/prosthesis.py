"""A passive leg prosthesis' inertia, and all springs and dampers that act at the body's joints."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from gait_analysis.conventions import Array
from gait_analysis.segments import REPLACED_SEGMENTS, ReplacedSegment
from gait_sim.body.subject import Body
from gait_sim.device.felt import FeltJoint

if TYPE_CHECKING:
    from casadi import SX

Numeric = TypeVar("Numeric", float, Array, "SX")

_STOP_ROUNDING = 0.01
"""[rad] The stop sets in smoothly over this angle, so that the optimiser can differentiate it."""
# The generic prosthesis is of no product. Its values are for each kilogram of a wearer of the reference height.
_ANKLE_STIFFNESS = 5.5
"""[N·m/rad] The foot bends about as far as a sound ankle does under the load of late stance."""
_ANKLE_DAMPING = 0.05
"""[N·m·s/rad] Little, since such a foot returns most of the energy that it stores."""
_INVERSION_STIFFNESS = 3.0
"""[N·m/rad] The foot gives more easily sideways, so that it lies flat on the ground."""
_INVERSION_DAMPING = 0.03
"""[N·m·s/rad] In about the same ratio to its stiffness as the ankle's."""
_KNEE_STIFFNESS = 0.03
"""[N·m/rad] The weak spring that helps the shank to swing forward."""
_KNEE_DAMPING = 0.008
"""[N·m·s/rad] It limits how high the heel rises in swing."""
_KNEE_STOP_STIFFNESS = 10.0
"""[N·m/rad] The stop on which the straight knee rests in stance."""


@dataclass(frozen=True)
class PassiveJoint:
    """A spring about the angle `rest`, a damper, and a stop that resists negative angles.

    The methods take numbers, arrays or CasADi symbols.

    Attributes:
        stiffness, stop_stiffness: [N·m/rad]
        damping: [N·m·s/rad]
        rest: [rad]
    """

    stiffness: float
    damping: float
    stop_stiffness: float = 0.0
    rest: float = 0.0

    def torque(self, angle: Numeric, rate: Numeric) -> Numeric:
        """[N·m], from the angle [rad] and its rate [rad/s]."""
        past_stop = ((angle**2 + _STOP_ROUNDING**2) ** 0.5 - angle) / 2
        return self.stop_stiffness * past_stop - self.stiffness * (angle - self.rest) - self.damping * rate

    def local_stiffness(self, angle: Numeric) -> Numeric:
        """−∂torque/∂angle [N·m/rad]; −∂torque/∂rate is `damping`."""
        return self.stiffness + self.stop_stiffness * (1 - angle / (angle**2 + _STOP_ROUNDING**2) ** 0.5) / 2

    def __add__(self, other: "PassiveJoint") -> "PassiveJoint":
        """Both side by side."""
        stiffness = self.stiffness + other.stiffness
        rest = (self.stiffness * self.rest + other.stiffness * other.rest) / stiffness if stiffness else 0.0
        return PassiveJoint(stiffness, self.damping + other.damping, self.stop_stiffness + other.stop_stiffness, rest)


def replaced_segments(body: Body, side: str) -> dict[str, ReplacedSegment]:
    """The segments that a prosthesis on `side` changes, by name."""
    return REPLACED_SEGMENTS.get(body.amputations.get(side, ""), {})


def joint_springs(body: Body) -> dict[str, PassiveJoint]:
    """Every joint with a spring or a damper, by name: those of a prosthesis, of a device and of a stiff joint."""
    springs = _prosthetic_springs(body)
    replaced = {limb.partition(":")[0] for limb in body.device.replaces} if body.device else set()
    added = [(name, PassiveJoint(stiffness, 0.0)) for name, stiffness in body.stiff_nm_rad if stiffness]
    for name, _ in body.device.joints if body.device else ():
        if name in springs and name.partition("_")[0] in replaced:
            springs[name] = replace(springs[name], stiffness=0.0, damping=0.0)
    for name, spring in [*added, *device_springs(body).items()]:
        springs[name] = springs[name] + spring if name in springs else spring
    return springs


def device_springs(body: Body) -> dict[str, PassiveJoint]:
    """The springs and dampers of the body's device, as the limb feels them through the straps.

    A damper beside a spring moves by the spring's share of the joint's motion, and passes on that share of its torque.
    """
    springs = {}
    for name, joint in body.device.joints if body.device else ():
        if joint.stiffness_nm_rad or joint.damping_nm_s_rad:
            share = joint.share_past_strap(joint.stiffness_nm_rad)
            stiffness, damping = share * joint.stiffness_nm_rad, share**2 * joint.damping_nm_s_rad
            springs[name] = PassiveJoint(stiffness, damping, rest=joint.rest_rad)
    return springs


def powered_joints(body: Body) -> list[str]:
    """The prosthetic joints that a working motor drives."""
    motors = body.motors
    return [name for name in prosthetic_motors(body) if motors[name].active]


def passive_joints(body: Body) -> dict[str, PassiveJoint]:
    """Those of `joint_springs` that neither a muscle nor a working motor drives."""
    springs, powered = joint_springs(body), powered_joints(body)
    return {name: springs[name] for name in body.prosthetic_joints if name not in powered}


def prosthetic_motors(body: Body) -> list[str]:
    """The prosthetic joints that have a motor, whether or not a plan gives it any torque."""
    return [name for name in body.prosthetic_joints if name in body.motors]


def felt_joints(body: Body, on_open_ground: bool = True) -> dict[str, FeltJoint]:
    """The powered joints that the wearer has practised with, which they have not done on stairs or by a seat."""
    return dict(body.device.felt) if body.device and on_open_ground else {}


def _prosthetic_springs(body: Body) -> dict[str, PassiveJoint]:
    """The generic parts are sized to the wearer, as a prosthetist would."""
    torque, time, own = body.mass_kg * body.scale, math.sqrt(body.scale), dict(body.prosthesis_parts)

    def part(name: str, stiffness: float, damping: float, stop: float = 0.0) -> PassiveJoint:
        return PassiveJoint(
            own.get(f"{name}_stiffness", stiffness * torque),
            own.get(f"{name}_damping", damping * torque * time),
            stop * torque,
        )

    joints = {}
    for side, level in body.amputations.items():
        joints[f"{side}_ankle_dorsiflexion"] = part(f"{side}_ankle", _ANKLE_STIFFNESS, _ANKLE_DAMPING)
        joints[f"{side}_ankle_inversion"] = part(f"{side}_inversion", _INVERSION_STIFFNESS, _INVERSION_DAMPING)
        if level == "transfemoral":
            joints[f"{side}_knee_flexion"] = part(f"{side}_knee", _KNEE_STIFFNESS, _KNEE_DAMPING, _KNEE_STOP_STIFFNESS)
    return joints

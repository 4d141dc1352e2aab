"""A passive leg prosthesis' inertia, and all springs and dampers that act at the body's joints."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar

from gait_analysis.conventions import Array
from gait_sim.body.subject import Body

if TYPE_CHECKING:
    from casadi import SX

Numeric = TypeVar("Numeric", float, Array, "SX")

# Of each replaced segment, as shares of the sound one's mass: the residual limb and the generic prosthesis. Then how
# far down the segment their centre lies. The socket is part of the upper segment, and the knee unit of the shank.
_REPLACED_SEGMENTS: dict[str, dict[str, tuple[float, float, float | None]]] = {
    "transtibial": {"shank": (0.40, 0.25, 0.33), "foot": (0.0, 0.75, None)},
    "transfemoral": {"thigh": (0.58, 0.12, 0.36), "shank": (0.0, 0.45, 0.35), "foot": (0.0, 0.75, None)},
}
# The stop sets in smoothly over this angle [rad], so that the optimiser can differentiate it.
_STOP_ROUNDING = 0.01
# Generic values, of no product. Stiffness is in N·m/rad and damping in N·m·s/rad, per kg at the reference height.
_ANKLE_STIFFNESS, _ANKLE_DAMPING = 5.5, 0.05
_INVERSION_STIFFNESS, _INVERSION_DAMPING = 3.0, 0.03
_KNEE_STIFFNESS, _KNEE_DAMPING, _KNEE_STOP_STIFFNESS = 0.03, 0.008, 10.0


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


def replaced_segments(body: Body, side: str) -> dict[str, tuple[float, float, float | None]]:
    """For each segment that a prosthesis on `side` changes, its row of `_REPLACED_SEGMENTS`."""
    return _REPLACED_SEGMENTS.get(body.amputations.get(side, ""), {})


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


def passive_joints(body: Body) -> dict[str, PassiveJoint]:
    """Those of `joint_springs` that neither a muscle nor a working motor drives."""
    motors = body.motors
    driven = [name for name, motor in motors.items() if motor.active]
    springs = joint_springs(body)
    return {name: springs[name] for name in body.prosthetic_joints if name not in driven}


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

"""A generic passive leg prosthesis: its inertia, and the springs and dampers in place of muscles."""

import math
from dataclasses import dataclass
from typing import Any

from gait_sim.body.subject import Body

# Of each replaced segment: the mass as a share of the sound one's, and how far down the segment its centre lies.
# The transtibial shank includes the residual limb and socket, the transfemoral one the knee unit.
_REPLACED_SEGMENTS: dict[str, dict[str, tuple[float, float | None]]] = {
    "transtibial": {"shank": (0.65, 0.33), "foot": (0.75, None)},
    "transfemoral": {"thigh": (0.70, 0.36), "shank": (0.45, 0.35), "foot": (0.75, None)},
}
_STOP_ROUNDING = 0.01


@dataclass(frozen=True)
class PassiveJoint:
    """A spring and a damper about zero, and a stop that resists negative angles.

    The methods take numbers, arrays or CasADi symbols.

    Attributes:
        stiffness, stop_stiffness: [N·m/rad]
        damping: [N·m·s/rad]
    """

    stiffness: float
    damping: float
    stop_stiffness: float = 0.0

    def torque(self, angle: Any, rate: Any) -> Any:
        """[N·m], from the angle [rad] and its rate [rad/s]."""
        past_stop = ((angle**2 + _STOP_ROUNDING**2) ** 0.5 - angle) / 2
        return self.stop_stiffness * past_stop - self.stiffness * angle - self.damping * rate

    def local_stiffness(self, angle: Any) -> Any:
        """−∂torque/∂angle [N·m/rad]; −∂torque/∂rate is `damping`."""
        return self.stiffness + self.stop_stiffness * (1 - angle / (angle**2 + _STOP_ROUNDING**2) ** 0.5) / 2


def prosthetic_side(body: Body) -> str | None:
    return body.prosthesis.partition(":")[0] if body.prosthesis else None


def replaced_segments(body: Body) -> dict[str, tuple[float, float | None]]:
    """For each segment that the prosthesis changes, its share of the sound mass and the place of its centre."""
    return _REPLACED_SEGMENTS[body.prosthesis.partition(":")[2]] if body.prosthesis else {}


def passive_joints(body: Body) -> dict[str, PassiveJoint]:
    """The joints that have no muscle, by name. They are sized to the wearer, as a prosthetist would."""
    if not body.prosthesis:
        return {}
    side, level = body.prosthesis.split(":")
    torque, time = body.mass_kg * body.scale, math.sqrt(body.scale)
    joints = {
        f"{side}_ankle_dorsiflexion": PassiveJoint(5.5 * torque, 0.05 * torque * time),
        f"{side}_ankle_inversion": PassiveJoint(3.0 * torque, 0.03 * torque * time),
    }
    if level == "transfemoral":
        joints[f"{side}_knee_flexion"] = PassiveJoint(0.03 * torque, 0.008 * torque * time, 10.0 * torque)
    return joints

"""What a controller asks of a device's motors: a torque or an impedance for each joint."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from gait_analysis.errors import BadInput

MAX_STIFFNESS_NM_RAD = 2000.0
"""Stiffer than any leg's joint, so a larger value is a mistake of units."""
MAX_DAMPING_NM_S_RAD = 50.0
"""Enough to lock a knee under its wearer."""
_FARTHEST_REST_RAD = 1.0
"""A spring that stands in for a torque is stiff enough to have its rest within this angle of the joint."""


@dataclass(frozen=True)
class Impedance:
    """Commands the torque `stiffness_nm_rad · (angle_rad − angle) − damping_nm_s_rad · rate + torque_nm`.

    The motor's driver closes this loop itself, on the true angle and without the sensors' delay.

    Raises:
        BadInput: The stiffness is outside 0 to 2000, the damping outside 0 to 50, the angle beyond ±π, or a value
            is not finite.
    """

    stiffness_nm_rad: float
    damping_nm_s_rad: float
    angle_rad: float = 0.0
    torque_nm: float = 0.0

    def __post_init__(self) -> None:
        in_range = (
            0 <= self.stiffness_nm_rad <= MAX_STIFFNESS_NM_RAD and 0 <= self.damping_nm_s_rad <= MAX_DAMPING_NM_S_RAD
        )
        if not (in_range and abs(self.angle_rad) <= math.pi and math.isfinite(self.torque_nm)):
            raise BadInput(
                f"{self} must be finite, with an angle within ±π rad, a stiffness from 0 to "
                f"{MAX_STIFFNESS_NM_RAD:g} and a damping from 0 to {MAX_DAMPING_NM_S_RAD:g}"
            )


Commands = Mapping[str, float | Impedance]


def check_commands(commands: Commands, joints: Collection[str]) -> None:
    """Raise `BadInput` unless each of the `commands` is finite and names one of the `joints`."""
    if not isinstance(commands, dict) and not isinstance(commands, Mapping):
        raise BadInput(f"a command gives a torque or an Impedance by joint name, not {commands!r:.60}")
    for name, command in commands.items():
        if name not in joints:
            raise BadInput(f"the device has no joint {name!r:.60} with a motor; it has {', '.join(joints) or 'none'}")
        if not (math.isfinite(command) if isinstance(command, _NUMBERS) else isinstance(command, Impedance)):
            raise BadInput(f"the torque for {name} is {command!r:.60}")


_NUMBERS = (float, int, np.number)


def as_spring(command: float | Impedance, angle_rad: float) -> Impedance:
    """The `command` as an impedance without a torque of its own, for the drivers that take no other.

    It gives the same torque at the joint's present `angle_rad`. It is stiffer than commanded only where the
    commanded spring could not give that torque from a rest angle near the joint's.
    """
    if not isinstance(command, Impedance):
        command = Impedance(0.0, 0.0, torque_nm=command)
    if not command.torque_nm:
        return command
    torque = command.stiffness_nm_rad * (command.angle_rad - angle_rad) + command.torque_nm
    reach = min(_FARTHEST_REST_RAD, (math.pi - abs(angle_rad)) / 2)
    stiffness = min(max(command.stiffness_nm_rad, abs(torque) / reach), MAX_STIFFNESS_NM_RAD)
    return Impedance(stiffness, command.damping_nm_s_rad, angle_rad + torque / stiffness)

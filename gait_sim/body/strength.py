"""How strong each joint is, and how far it moves."""

import math
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import JOINTS, Array
from gait_analysis.errors import BadInput
from gait_sim.body.conditions import MUSCLE_GROUPS
from gait_sim.body.prosthesis import Numeric
from gait_sim.body.subject import Body
from gait_sim.device.names import without_side


class SoundJoint(NamedTuple):
    """Torques are in N·m for each kilogram of a person of the usual build and the reference height.

    Attributes:
        range_deg: The least and the greatest angle.
        limit_nm_kg: The greatest torque, which no motion may exceed.
        effort_nm_kg: The torques that count as one unit of effort, in the positive and the negative direction. They
            decide how the optimiser shares a load out, and were fitted to measured gait with its other weights.
    """

    range_deg: tuple[float, float]
    limit_nm_kg: float
    effort_nm_kg: tuple[float, float]


SOUND_JOINTS = {
    "hip_flexion": SoundJoint((-30, 140), 3.0, (3.0, 1.8)),
    "hip_adduction": SoundJoint((-45, 25), 2.0, (1.5, 1.8)),
    "hip_rotation": SoundJoint((-45, 40), 1.0, (0.8, 0.8)),
    "knee_flexion": SoundJoint((-5, 140), 3.0, (1.5, 1.6)),
    "ankle_dorsiflexion": SoundJoint((-50, 40), 2.5, (0.5, 2.8)),
    "ankle_inversion": SoundJoint((-25, 35), 0.8, (0.5, 0.5)),
    "trunk_rotation": SoundJoint((-45, 45), 1.0, (0.8, 0.8)),
    "shoulder_flexion": SoundJoint((-60, 170), 0.8, (0.4, 0.4)),
    "shoulder_abduction": SoundJoint((-30, 120), 0.8, (0.4, 0.4)),
    "elbow_flexion": SoundJoint((0, 155), 0.8, (0.4, 0.3)),
}
"""Our trunk cannot bend, so the hip's range includes the 20° that the lower back adds when someone leans from a chair.
The ankle's range is that under body weight, as on stairs."""
_DORSIFLEXORS = 0.6
"""[N·m/kg] The ankle's limit above is the calf's. Weak dorsiflexors keep their share of this one."""
_BUILD_EXPONENT = 2.5
"""The usual mass grows with this power of the height, which runs through children and adults alike."""
CALF_STIFFNESS = 0.83
"""[N·m/rad per kg at the reference height] The stretched calf resists dorsiflexion passively, from about zero on."""
_CALF_ROUNDING = 0.1
"""[rad] That corner is rounded over this angle, so that the optimiser can differentiate it."""


def calf_stretch(dorsiflexion: Numeric) -> Numeric:
    """A smooth max(dorsiflexion, 0) [rad], for numbers or symbols."""
    return (dorsiflexion + (dorsiflexion**2 + _CALF_ROUNDING**2) ** 0.5) / 2


def relative_strength(body: Body) -> float:
    """Strength for each kilogram, over that of a person of this height and the usual build (73 kg at 1.75 m).

    Mass beyond the usual is mostly not muscle, so at one height strength is taken to grow with the root of the mass.
    """
    return math.sqrt(usual_mass_kg(body.height_m) / body.mass_kg)


def usual_mass_kg(height_m: float) -> float:
    """That of a person of the usual build and this height [m]."""
    return Body.mass_kg * (height_m / Body.height_m) ** _BUILD_EXPONENT


def strength_shares(body: Body) -> Array:
    """What weakness leaves of each of `JOINTS`' strength, in its positive and its negative direction; shape (19, 2)."""
    shares = np.ones((len(JOINTS), 2))
    for name, share in body.weak:
        joint, direction = MUSCLE_GROUPS.get(name, (name, slice(None)))
        shares[JOINTS.index(joint), direction] = share
    return shares


def torque_limits(body: Body) -> Array:
    """The size of the muscles' greatest torque [N·m], laid out as `strength_shares`. A prosthesis is not considered."""
    shares = strength_shares(body)
    sound = np.array([[SOUND_JOINTS[without_side(joint)].limit_nm_kg] * 2 for joint in JOINTS])
    ankles = np.array([joint.endswith("dorsiflexion") for joint in JOINTS])
    sound[ankles & (shares[:, 0] < 1), 0] = _DORSIFLEXORS
    return shares * sound * body.mass_kg * body.scale * relative_strength(body)


def muscle_limits(body: Body) -> tuple[Array, Array]:
    """The greatest and the least torque [N·m] of the muscles at each of `JOINTS`; zero at a prosthetic one."""
    most, least = torque_limits(body).T * [name not in body.prosthetic_joints for name in JOINTS]
    return most, -least


def joint_range(body: Body, joint: str) -> tuple[float, float]:
    """The least and greatest angle [rad]: a sound joint's, narrowed by the body's `range_rad`.

    Raises:
        BadInput: The two have nothing in common.
    """
    sound = SOUND_JOINTS[without_side(joint)].range_deg
    low, high = dict(body.range_rad).get(joint, (-math.pi, math.pi))
    low, high = max(low, math.radians(sound[0])), min(high, math.radians(sound[1]))
    if low >= high:
        raise BadInput(f"the range of {joint} must overlap a sound joint's, {sound[0]} to {sound[1]} degrees")
    return low, high

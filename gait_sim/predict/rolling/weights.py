"""The weights of the rolling model's cost, for level ground, slopes, stairs and chairs."""

import math
from dataclasses import dataclass, replace

from gait_sim.predict.rolling.mesh import Mesh

_FULL_SLOPE_RAD = math.radians(3)
"""The terms that only a slope needs have their full weight from this slope on."""


@dataclass(frozen=True)
class CostWeights:
    """The weight of each term beside effort, in the scaled units of `SplineMotion`.

    The defaults serve level walking, and are fitted to measured gait as docs/results.md says. Unless its line says
    otherwise, a term is the square of what it names.
    """

    work: float = 0.29
    """The muscles' positive power, not squared."""
    force_rate: float = 0.0037
    """The rate of the ground's force, since people load a leg gradually."""
    force_rate_exponent: float = 1.2
    """That weight falls with this power of the speed."""
    shear_rate_factor: float = 3.0
    """It is this many times as large for the horizontal forces."""
    socket_loading: float = 7.0
    """It is this many times as large under a prosthesis, whose socket passes the load through soft tissue."""
    torque_rate: float = 3e-4
    """The rate of torque at hip and knee, since muscles take time to build force."""
    jerk: float = 7e-10
    """The joints' angular jerk, since people move smoothly."""
    ankle_angle: float = 0.8
    """Keeps the ankle from both ends of its range."""
    straight_knee: float = 1.0
    """Keeps the knee from its stop."""
    pelvis_yaw: float = 3.0
    """Keeps the pelvis facing forward."""
    upright: float = 25.0
    """The trunk's pitch, from the lean that it prefers. Its roll always has the default weight."""
    uphill_lean: float = 0.4
    """That lean, as a share of the angle at which the ground rises."""
    pelvis_acceleration: float = 2.5e-4
    """The pelvis' angular acceleration, which would shake the head."""
    sway: float = 0.6
    """The pelvis' sideways speed, for the same reason."""
    trunk_twist: float = 3.8
    """The spine's stiffness against rotation."""
    shoulder_flexion: float = 0.02
    """Lets the arm hang."""
    relaxed_arm: float = 0.02
    """Abduction and the elbow's angle, from those of a relaxed arm."""
    arm_acceleration: float = 1e-5
    """The angular acceleration of shoulder and elbow."""
    wide_swing: float = 3.0
    """The shoulder's angle beyond the range in which its tissues are slack."""
    ground_twist: float = 700.0
    """The vertical moment on the ground, which makes the arms and the trunk cancel the legs' spin."""
    swing_foot: float = 1.0
    """The roll and yaw of a foot in the air."""
    leg_alignment: float = 0.09
    """Hip rotation and ankle inversion."""
    motor: float = 0.01
    """A designed torque at a joint that has muscles too."""
    prosthetic_motor: float = 0.3
    """A designed torque in a prosthesis."""
    motor_rate: float = 1e-4
    """The rate of a designed torque, which makes its profile smooth."""
    socket_rim: float = 7.0
    """Hip extension in a transfemoral socket, whose rim then presses on the pelvis."""
    socket_wall: float = 0.0
    """The torque of the joint above any socket, which levers the stump against its wall."""
    task_time: float = 0.3
    """The duration of a motion that happens once, not squared."""
    stair_time: float = 1.25
    """The time of a step on stairs, where the pace is free."""
    short_calf: float = 0.0
    """The calf's torque times the plantarflexion, since a shortened muscle is weak."""
    ankle_rate: float = 0.0
    """The ankle's angular speed."""
    knee_rate: float = 0.0
    """The knee's angular speed."""
    hip_ligaments: float = 0.0
    """Hip extension past the angle at which its ligaments tighten."""
    ready_foot: float = 0.0
    """The ankle angle that a swing on stairs aims to end with, as a share of the flight's angle."""
    reaching_leg: float = 0.0
    """The knee's flexion late in a swing down to a stair, since people find the tread before they drop onto it."""
    bent_knee_strength: float = 1.0
    """The knee's extensors are this many times as strong at their best angle as in walking."""


# Stairs load the joints at angles that walking never reaches. A bent knee's extensors are stronger, a shortened calf is
# weaker, and knee and ankle resist being turned fast through so wide a range.
STAIR_WEIGHTS = CostWeights(
    force_rate=0.0014,
    bent_knee_strength=1.6,
    torque_rate=0.00094,
    knee_rate=0.0097,
    ankle_rate=0.004,
    short_calf=37.0,
    ready_foot=0.86,
    reaching_leg=2.5,
    hip_ligaments=8.0,
)
# By a chair the trunk leans freely, and the load passes gently between the seat and the feet.
CHAIR_WEIGHTS = replace(
    STAIR_WEIGHTS,
    upright=1.0,
    force_rate=0.2,
    torque_rate=0.004,
    arm_acceleration=1e-3,
    task_time=0.02,
    socket_wall=2.5,
    socket_loading=1.0,
)


def weights_of(mesh: Mesh, slope_rad: float) -> CostWeights:
    """Those for the ground of this `mesh`.

    A slope takes ankle and hip past the range of level walking too, so it shares the stairs' terms for them. They grow
    with the slope, which makes the gait change smoothly from the level's.
    """
    if mesh.treads or mesh.has_seat:
        return STAIR_WEIGHTS if mesh.treads else CHAIR_WEIGHTS
    share = min(1.0, abs(slope_rad) / _FULL_SLOPE_RAD)
    return CostWeights(
        short_calf=share * STAIR_WEIGHTS.short_calf,
        ankle_rate=share * STAIR_WEIGHTS.ankle_rate,
        hip_ligaments=share * STAIR_WEIGHTS.hip_ligaments,
    )

"""What a seat adds to the constraints. The sitting bones roll on it and sink into it, as a foot's rockers do."""

import casadi
from casadi import SX

from gait_sim.predict.rolling.constraints import FRICTION, PER_METRE, within
from gait_sim.predict.rolling.mesh import entries
from gait_sim.predict.rolling.spline import SplineMotion, rows
from gait_sim.predict.solver.problem import Law

# A weak body could otherwise fling itself up, which nobody dares. Ordinary rises keep within these [rad/s², m/s²].
_ARM_ACCELERATION = 5.0
_PELVIS_ACCELERATION = 3.0
_TRUNK_ACCELERATION = 12.0
# Rolled any further, the pelvis would sit on one bone, on which nobody rests [rad].
_ROLL = 0.04
_ARM = ("shoulder_flexion", "shoulder_abduction", "elbow_flexion", "trunk_rotation")


def equalities(motion: SplineMotion) -> dict[str, SX]:
    buttocks = motion.buttocks
    if buttocks is None:
        return {}
    touching = entries(motion.mesh.seat_touches)
    (left, right), radius = buttocks.centres, buttocks.radius
    rolled_to = motion.variable("place") + radius * motion.q[rows("pelvis_pitch"), :]
    sideways = (left[1, :] + right[1, :]) / 2 + radius * motion.q[rows("pelvis_roll"), :]
    forward = casadi.vertcat(left[0, :] - rolled_to, right[0, :] - rolled_to)
    # The body may sit to one side. A prosthetic ankle cannot tilt, so that hip has to lie in line with its foot.
    slip = casadi.veccat(forward[:, touching], casadi.diff(sideways[:, touching], 1, 1))
    sinking = casadi.vertcat(*(force[2, :] for force in buttocks.forces)) * buttocks.sink
    return {
        Law("no slip on the seat"): PER_METRE * slip,
        "the seat's height": PER_METRE * (_heights(motion) + sinking)[:, touching],
    }


def inequalities(motion: SplineMotion) -> dict[str, SX]:
    if motion.buttocks is None:
        return {}
    pyramids = [within(force[axis, :], FRICTION * force[2, :]) for force in motion.buttocks.forces for axis in (0, 1)]
    return {
        "friction on the seat": casadi.vertcat(*pyramids)[:, entries(motion.mesh.seat_bears)],
        "even sitting": within(motion.q[rows("pelvis_roll"), entries(motion.mesh.seat_touches)] / _ROLL, SX(1)),
        "calm arms": within(motion.a[rows(*_ARM), :] / _ARM_ACCELERATION, SX(1)),
        "no jump": within(motion.a[rows("pelvis_z"), :] / _PELVIS_ACCELERATION, SX(1)),
        "no throw of the trunk": within(motion.a[rows("pelvis_pitch"), :] / _TRUNK_ACCELERATION, SX(1)),
        "clearance of the seat": PER_METRE * _heights(motion)[:, entries(~motion.mesh.seat_touches)],
    }


def _heights(motion: SplineMotion) -> SX:
    """Of each sitting bone's lowest point above the seat."""
    assert motion.buttocks is not None
    centres = casadi.vertcat(*(centre[2, :] for centre in motion.buttocks.centres))
    return centres - motion.buttocks.radius - motion.given["seat"]

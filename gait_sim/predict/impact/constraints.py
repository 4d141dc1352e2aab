"""What the steps must satisfy. A function's name is what the user reads when it cannot be met.

They follow section 4.7.1 of Abid's thesis (2018), which gives few of the values: docs/thesis-models.md says which.
The yaw moment here includes the segments' own inertia, where the thesis takes them as point masses.
"""

from collections.abc import Callable, Sequence

import casadi
import numpy as np
import pinocchio
from casadi import DM, SX

from gait_analysis.conventions import ARM_JOINTS, GRAVITY, LEG_JOINTS, SIDES
from gait_sim.body.anthropometry import segments_of
from gait_sim.predict.impact.steps import IMPULSE_TIME, ImpactStep
from gait_sim.predict.impact.variants import BASE
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.spline import LEVER, by_row, rows
from gait_sim.predict.solver.problem import Law

FRICTION = 0.7
"""The coefficient of a shoe on a dry floor."""
YAW_MOMENT_N_M = 0.1
"""The thesis' limit on the ground's vertical moment, which makes the arms swing."""
# From hip to ankle in double support, as shares of the straight leg.
LEG_LENGTH = (0.92, 0.99)
CLEARANCE = 0.01
"""[m] The sole's height in mid-swing. Like the next three, it holds at the reference height."""
FOOT_GAP = 0.01
"""[m] Between the soles as they pass."""
STEP_DURATION = (0.15, 2.5)
"""[s] Wide bounds, which only keep the search from degenerate steps."""
SHORTEST_STEP = 0.03
"""[m] The cost is divided by the distance, so that must not vanish."""
# The least share of the weight on the stance foot, which keeps the ZMP defined.
LEAST_SUPPORT = 0.1
# Where these models depart from the body's own ranges [°]. The heel cannot rise, so the ankle bends as in a lunge.
# Torque alone does not keep the arms from flailing, and an abducted arm stays outside a cylinder round the torso.
RANGES = {
    "hip_rotation": (-20, 20),
    "knee_flexion": (0, 140),
    "ankle_dorsiflexion": (-50, 45),
    "ankle_inversion": (-15, 15),
    "shoulder_flexion": (-20, 20),
    "shoulder_abduction": (5, 15),
    "elbow_flexion": (0, 50),
}
# The smallest arc of the shoulder that the asymmetry paper reports [°].
LEAST_ARM_SWING = 16.5
# The share of a joint's greatest speed that walking uses. With more, the leg is whipped into the ground to stop it.
# This limit and the next give way above a comfortable speed, as the same motion played faster would need.
SPEED_SHARE = 0.4
# The arms' greatest torque, as a share of what holds the arm and its load out level.
ARM_EFFORT = 0.5
# A sole with even pressure resists spinning with about a quarter of its length as the lever of friction.
_TWIST_LEVER = 0.25
_FRICTION_SIDES = 8
"""Of the pyramid that stands for the friction cone. It gives away at most 8 % of the friction."""
# Lengths are constrained in decimetres.
_PER_METRE = 10

_Term = Callable[[ImpactStep], SX]


def equalities(steps: Sequence[ImpactStep], request: Request) -> dict[str, SX]:
    """What must be 0 for the `steps` to be a periodic walk as the `request` asks, by name."""
    terms: list[_Term] = [impact_map, flat_landing]
    if not steps[0].layout.variant.planar:
        terms.append(posture_in_double_support)
    return _named(steps, [balance], Law) | _named(steps, terms) | _imposed(steps, request)


def inequalities(steps: Sequence[ImpactStep]) -> dict[str, SX]:
    """What must not be negative in any of the `steps`, by name."""
    terms: list[_Term] = [support, friction, zmp_in_the_sole, impulse_friction, impulse_in_the_sole]
    terms += [lift_off_and_landing, swing_clearance, leg_length, step_size]
    terms += [joint_range, joint_speed_limit, joint_torque_limit]
    terms += [reciprocal_arms] if steps[0].layout.variant.planar else [yaw_moment, impulse_twist, feet_apart]
    return _named(steps, terms)


def _named(steps: Sequence[ImpactStep], terms: Sequence[_Term], kind: type[str] = str) -> dict[str, SX]:
    return {kind(term.__name__.replace("_", " ")): casadi.horzcat(*map(term, steps)) for term in terms}


def _imposed(steps: Sequence[ImpactStep], request: Request) -> dict[str, SX]:
    """The step on the left foot ends with the right contact, so it is the right step."""
    s, last = request.body.scale, steps[-1]
    length, period = sum(step.length for step in steps), sum(step.duration for step in steps)
    imposed = {"speed": length - last.speed * period}
    if request.stride_length_m is not None:
        imposed["stride length"] = length * 2 / len(steps) - request.stride_length_m / s
    if request.step_width_m is not None:
        imposed["step width"] = last.width - request.step_width_m / s
    if request.tsi is not None and len(steps) == 2:
        imposed["tsi"] = last.duration - request.right_share(request.tsi) * period
    if request.ssi is not None and len(steps) == 2:
        imposed["ssi"] = last.length - request.right_share(request.ssi) * length
    return {name: SX(_PER_METRE * gap) for name, gap in imposed.items()}


def _in_weights(step: ImpactStep, forces: SX) -> SX:
    """Generalised forces, with those of the translations in body weights."""
    return by_row(np.where(np.arange(forces.shape[0]) < 3, step.scale / GRAVITY, 1.0), forces)


def balance(step: ImpactStep) -> SX:
    """No force or moment acts on the pelvis but through the joints."""
    return _in_weights(step, step.torque)[[row for row in step.layout.variant.modelled() if row < BASE], :]


def impact_map(step: ImpactStep) -> SX:
    """The landing foot's impulse alone makes the velocities jump. That foot is then at rest by construction."""
    # A light limb needs little impulse, so its rows are divided by its inertia or they would always seem to hold.
    inertia = np.diag(pinocchio.crba(step.model, step.model.createData(), np.zeros(step.model.nq)))
    factors = step.torque_unit / inertia * IMPULSE_TIME
    factors[:3] /= step.scale
    factors[rows(*(f"{step.stance}_{joint}" for joint in LEG_JOINTS))] = 1.0
    return by_row(factors, step.impact_gap)[step.layout.variant.moving(step.layout.body)]


def flat_landing(step: ImpactStep) -> SX:
    """The swinging foot ends flat on its footprint, pointing ahead."""
    footprint = casadi.vertcat(step.length, step.inward * step.width, step.foot.ankle_height / step.scale)
    sideways = SX(0, 1) if step.layout.variant.planar else step.leftward[[0, 2], -1]
    return casadi.vertcat(_PER_METRE * (step.ankle[:, -1] - footprint), step.forward[2, -1], sideways)


def posture_in_double_support(step: ImpactStep) -> SX:
    """The pelvis is level and the head faces ahead."""
    roll, yaw, twist = (step.q[rows(name), 0] for name in ("pelvis_roll", "pelvis_yaw", "trunk_rotation"))
    return casadi.vertcat(roll, yaw + twist)


def _within(value: SX, limit: SX | float) -> SX:
    return casadi.vertcat(limit - value, limit + value)


def _in_friction_cone(step: ImpactStep, wrench: SX) -> SX:
    """An inscribed pyramid stands for the cone, which has no slope at its tip, where a soft landing lies."""
    if step.layout.variant.planar:
        return _within(wrench[0, :], FRICTION * wrench[2, :])
    angles = (np.arange(_FRICTION_SIDES) + 0.5) * 2 * np.pi / _FRICTION_SIDES
    reach = np.full(_FRICTION_SIDES, FRICTION * np.cos(np.pi / _FRICTION_SIDES))
    return DM(np.column_stack([np.cos(angles), np.sin(angles), reach])) @ wrench[:3, :]


def _in_sole(step: ImpactStep, wrench: SX) -> SX:
    """The ZMP is (−My, Mx) / Fz."""
    foot, load = step.foot, wrench[2, :] / step.scale
    margins = casadi.vertcat(foot.toe_x * load + wrench[4, :], -wrench[4, :] - foot.heel.x * load)
    if not step.layout.variant.planar:
        margins = casadi.vertcat(margins, _within(wrench[3, :], foot.forefoot.half_width * load))
    return margins / LEVER


def support(step: ImpactStep) -> SX:
    """The stance foot always bears some weight."""
    return step.wrench[2, :] - LEAST_SUPPORT


def friction(step: ImpactStep) -> SX:
    """The ground reaction force stays in the friction cone."""
    return _in_friction_cone(step, step.wrench)


def zmp_in_the_sole(step: ImpactStep) -> SX:
    """The zero-moment point stays under the stance foot, so that it does not tip."""
    return _in_sole(step, step.wrench)


def impulse_friction(step: ImpactStep) -> SX:
    """This also keeps the impulse upward."""
    return _in_friction_cone(step, step.impulse)


def impulse_in_the_sole(step: ImpactStep) -> SX:
    """The impact's impulse acts under the landing foot."""
    return _in_sole(step, step.impulse)


def impulse_twist(step: ImpactStep) -> SX:
    """The landing foot does not spin about the middle of its sole."""
    heel, toe, impulse = step.foot.heel.x / step.scale, step.foot.toe_x / step.scale, step.impulse
    twist = impulse[5] - (heel + toe) / 2 * impulse[1]
    return _within(twist, FRICTION * _TWIST_LEVER * (toe - heel) * impulse[2]) / LEVER


def yaw_moment(step: ImpactStep) -> SX:
    """The moment about the vertical through the ZMP is F · M / Fz, wherever M is taken. It makes the arms swing."""
    force, moment = step.wrench[:3, :], step.wrench[3:, :]
    limit = YAW_MOMENT_N_M / (step.torque_unit * GRAVITY)
    return _within(casadi.sum1(force * moment), limit * force[2, :]) * GRAVITY


def reciprocal_arms(step: ImpactStep) -> SX:
    """At each contact a free arm is out opposite its leg. A plane has no yaw to ask for that: the arms would swing
    together, once a step, and nothing would tell one step from the other."""
    margins = []
    for side in SIDES:
        (row,) = rows(f"{side}_shoulder_flexion")
        reach = -step.q[row, 0] if side == step.stance else step.q[row, 0]
        if row in step.layout.joints:
            margins.append(reach - np.radians(LEAST_ARM_SWING) / 2)
    return casadi.vertcat(*margins)


def lift_off_and_landing(step: ImpactStep) -> SX:
    """The trailing sole leaves the impact upward, and reaches the next one from above."""
    return casadi.vertcat(casadi.sum1(step.climb[:2, 0]) / 2, -step.climb[:, 1])


def swing_clearance(step: ImpactStep) -> SX:
    """The sole's corners pass over the ground, by a margin that keeps them above it between the samples too."""
    floor = DM(CLEARANCE * np.sin(np.pi * step.layout.progress)).T
    corners = step.corners[::2] if step.layout.variant.planar else step.corners
    return _PER_METRE * casadi.vertcat(*(corner[2, :] - floor for corner in corners))[:, 1:-1]


def feet_apart(step: ImpactStep) -> SX:
    """The swinging sole's inner corners pass beside the other sole."""
    edge = step.foot.forefoot.half_width / step.scale + FOOT_GAP
    inner = step.corners[0 if step.inward > 0 else 1 :: 2]
    return _PER_METRE * casadi.vertcat(*(step.inward * corner[1, :] - edge for corner in inner))[:, 1:]


def leg_length(step: ImpactStep) -> SX:
    """In double support neither leg is straight or crouched. By the law of cosines this bounds the knees."""
    thigh, shank = (segments_of(step.layout.body)[name].length for name in ("thigh", "shank"))
    lengths = np.multiply(LEG_LENGTH, thigh + shank)
    most, least = np.arccos((lengths**2 - thigh**2 - shank**2) / (2 * thigh * shank))
    knees = step.q[rows("knee_flexion"), 0]
    return casadi.vertcat(knees - least, most - knees)


def step_size(step: ImpactStep) -> SX:
    """The step is neither too quick, too slow nor too short."""
    shortest, longest = STEP_DURATION
    return _PER_METRE * casadi.vertcat(step.duration - shortest, longest - step.duration, step.length - SHORTEST_STEP)


def joint_range(step: ImpactStep) -> SX:
    """Each joint stays within its range of motion."""
    lower, upper = np.array(step.model.lowerPositionLimit), np.array(step.model.upperPositionLimit)
    for joint, limits in RANGES.items():
        lower[rows(joint)], upper[rows(joint)] = np.radians(limits)
    joints = step.layout.joints
    angles = step.q[joints, :-1]
    return casadi.vertcat(angles - DM(lower[joints]), DM(upper[joints]) - angles)


def joint_speed_limit(step: ImpactStep) -> SX:
    """Each joint stays below a share of its speed limit that grows with the walking speed."""
    joints = step.layout.joints
    limits = SPEED_SHARE * step.speed_ratio * step.model.velocityLimit[joints] / np.sqrt(step.scale)
    return _within(by_row(1 / limits, step.v[joints, :]), 1.0)


def joint_torque_limit(step: ImpactStep) -> SX:
    """Each torque stays within its limit. An arm's limit is a share of what holds it out level."""
    model, joints = step.model, step.layout.joints
    limits, data = np.array(model.effortLimit), model.createData()
    reaching = np.zeros(model.nq)
    reaching[rows("shoulder_flexion")] = np.pi / 2
    holding = pinocchio.computeGeneralizedGravity(model, data, reaching)
    for joint, like in zip(ARM_JOINTS, ("shoulder_flexion", "shoulder_flexion", "elbow_flexion"), strict=True):
        limits[rows(joint)] = ARM_EFFORT * step.speed_ratio**2 * holding[rows(like)]
    return _within(by_row(step.torque_unit / limits[joints], step.torque[joints, :]), 1.0)

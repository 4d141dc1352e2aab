"""What a walker is taken to minimise. Each term is an average over time, in the scaled units of `SplineMotion`.

Where the pace is free, time has a price too. A motion that happens once sums its terms instead of averaging them.
"""

import casadi
import numpy as np
from casadi import DM, SX

from gait_analysis.conventions import BASE_COORDINATES, SIDES
from gait_sim.body.strength import SOUND_JOINTS
from gait_sim.device.names import without_side
from gait_sim.predict.rolling.actuation import Actuation
from gait_sim.predict.rolling.constraints import twist
from gait_sim.predict.rolling.mesh import Mesh, entries
from gait_sim.predict.rolling.spline import SplineMotion, by_column, by_row, rows
from gait_sim.predict.rolling.weights import CostWeights

# Torque [N·m/kg] in each joint's positive and negative direction.
STRENGTH = {name: joint.effort_nm_kg for name, joint in SOUND_JOINTS.items()}
RELAXED_ARM = {"shoulder_abduction": 0.15, "elbow_flexion": 0.45}
# Below this flexion [rad] a knee is near enough to its stop to be avoided.
_NEARLY_STRAIGHT = 0.25
# Below this flexion [rad] the hip's ligaments tighten.
_TAUT_HIP = -0.2
# The knee's extensors are strongest at this flexion [rad] (Anderson et al. 2007, J Biomech 40:3105).
_STRONGEST_KNEE = 1.13
# A knee bends about this far in swing [rad].
_USUAL_SWING = 1.1
# The shoulder swings freely between these angles [rad].
_SLACK_SHOULDER = (-0.42, 0.15)
# The scaled speed [m/s] at which `force_rate` has its stated weight, as it has on stairs and chairs.
_REFERENCE_SPEED = 1.25
# Below this scaled speed [m/s] a socket's loading gets no dearer, as a sound leg's does: its tissue is the same.
_SOCKET_SPEED = 1.0
# Between the ankles of someone who stands [m].
_STANCE_WIDTH = 0.19
# These only hold what they weigh near its aim, and were not fitted.
_CENTRED_PRESSURE_WEIGHT = 10.0
_STANCE_WIDTH_WEIGHT = 10.0
_RESERVE_WEIGHT = 5.0
_SITTING_WEIGHT = 20.0
_DESIGNED_TORQUE_WEIGHT = 100.0
_YIELDING_KNEE_WEIGHT = 20.0
# The reserve is drawn toward a value far below any that suffices, and so with much the same force wherever it is.
_UNREACHED_RESERVE = -5.0


def squares(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> dict[str, SX]:
    """The terms whose squares add to the cost."""
    mesh, root_share = motion.mesh, casadi.sqrt(motion.share)
    at_knots = {"effort": effort(motion, actuation, weights)} | postures(motion, weights)
    if weights.short_calf:
        at_knots["short calf"] = short_calf(motion, actuation, weights)
    if mesh.treads and not mesh.treads.upward:
        at_knots["reaching leg"] = reaching_leg(motion, weights)
    at_rest = {}
    if mesh.has_seat:
        at_rest["sitting at rest"] = np.sqrt(_SITTING_WEIGHT) * at_knots["effort"][:, 0 if mesh.seat_bears[0] else -1]
    if actuation.designed:
        at_knots["motor"] = motors(motion, actuation, weights)
    if actuation.assisted:
        at_knots["designed torque"] = np.sqrt(_DESIGNED_TORQUE_WEIGHT) * actuation.off_aim
    if motion.given.joints("felt"):
        at_knots["yielding knee"] = yielding_knee(motion)
    if motion.given.joints("socket"):
        at_knots["socket"] = socket(motion, actuation, weights)

    def at_feet(weight: float, term: SX, at: list[int]) -> SX:
        return by_column(np.sqrt(weight) * casadi.repmat(root_share, 1, 2), term)[:, at]

    return (
        {name: by_column(root_share, term) for name, term in at_knots.items()}
        | at_rest
        | _of_the_task(motion, weights)
        | {
            "ground twist": at_feet(weights.ground_twist, twist(motion), mesh.loaded),
            "swing foot": at_feet(weights.swing_foot, motion.feet.leftward[[0, 2], :], mesh.swinging),
            "force rate": force_rate(motion, weights),
            "torque rate": torque_rate(motion, actuation, weights),
            "jerk": jerk(motion, weights),
        }
    )


def _of_the_task(motion: SplineMotion, weights: CostWeights) -> dict[str, SX]:
    mesh, terms = motion.mesh, {}
    if not mesh.periodic:
        terms["time"] = casadi.sqrt(weights.task_time * motion.durations / motion.horizon)
    elif mesh.treads:
        terms["time"] = np.sqrt(weights.stair_time) * motion.period / mesh.steps
    elif not mesh.strides:
        # Someone who stands still keeps the centre of pressure away from both ends of the foot.
        # That of a powered foot lies where its ankle puts it.
        free = [f"{side}_ankle_dorsiflexion" not in motion.given.joints("felt") for side in SIDES]
        flat = entries(mesh.on_both & np.repeat(free, mesh.knots))
        uneven = (motion.feet.forefoot.load - motion.feet.heel.load)[:, flat]
        terms["centred pressure"] = np.sqrt(_CENTRED_PRESSURE_WEIGHT) * uneven
        terms["stance width"] = np.sqrt(_STANCE_WIDTH_WEIGHT) * (motion.variable("width") - _STANCE_WIDTH)
        if motion.given.joints("socket"):
            # A prosthesis would carry the body for free, but only the sound foot can balance it.
            terms["even weight"] = np.sqrt(_CENTRED_PRESSURE_WEIGHT) * casadi.diff(motion.feet.force[2, :], 1, 1)
    if mesh.reserve:
        terms["reserve"] = np.sqrt(_RESERVE_WEIGHT) * (motion.variable("reserve") - _UNREACHED_RESERVE)
    return terms


def positive_parts(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> dict[str, tuple[SX, SX]]:
    """The positive work of the muscles, and of the motors that stand in for them."""
    parts = (actuation.muscle, actuation.muscles), (actuation.motor, motion.given.joints("powered"))
    power = casadi.vertcat(*((torque * motion.v)[rows(*joints), :] for torque, joints in parts if joints))
    return {"work": (power, weights.work * casadi.repmat(motion.share, power.shape[0], 1))}


def effort(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> SX:
    """Muscle torque over the strength in its direction. Where the least strength is sought, weakness is left out."""
    given = motion.given

    def per_strength(direction: int, share: str) -> SX:
        strengths = [
            STRENGTH[without_side(joint)][direction] * (SX(1) if motion.mesh.reserve else given.get((joint, share), 1))
            for joint in actuation.muscles
        ]
        return 1 / (given["strength"] * casadi.vertcat(*strengths))

    torque = actuation.muscle[rows(*actuation.muscles), :]
    positive, negative = per_strength(0, "positive share"), per_strength(1, "negative share")
    extending = casadi.fmin(torque, 0)
    for index, joint in enumerate(actuation.muscles):
        if without_side(joint) == "knee_flexion" and weights.bent_knee_strength > 1:
            extending[index, :] /= _extensor_strength(motion.q[rows(joint), :], weights.bent_knee_strength)
    return by_row(positive, casadi.fmax(torque, 0)) + by_row(negative, extending)


def _extensor_strength(knee_flexion: SX, greatest: float) -> SX:
    """As a multiple of that in walking: 1 with a straight knee, and rising smoothly to `greatest` at its best angle."""
    return 1 + (greatest - 1) * casadi.sin(np.pi / 2 * casadi.fmin(knee_flexion / _STRONGEST_KNEE, 1)) ** 2


def short_calf(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> SX:
    """The calf's torque times the plantarflexion, since its force falls as it shortens (the force-length relation)."""
    ankles = [row for row in rows("ankle_dorsiflexion") if row in rows(*actuation.muscles)]
    return np.sqrt(weights.short_calf) * casadi.fmin(0, motion.q[ankles, :]) * actuation.muscle[ankles, :]


def socket(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> SX:
    """A socket's wall presses on a stump that the joint above levers, and its rim on the pelvis as a hip extends."""
    joints = motion.given.joints("socket")
    hips = rows(*(joint for joint in joints if without_side(joint) == "hip_flexion"))
    rim = np.sqrt(weights.socket_rim) * casadi.fmin(0, motion.q[hips, :])
    wall = np.sqrt(weights.socket_wall) * actuation.muscle[rows(*joints), :]
    return casadi.vertcat(SX(0, motion.mesh.knots), *[rim] * bool(hips), *[wall] * bool(weights.socket_wall))


def yielding_knee(motion: SplineMotion) -> SX:
    """A powered knee's flexion while it carries the body. Its wearer cannot catch it, and so keeps it near its stop.

    At other times only more flexion than in a usual swing counts, since the wearer has not felt what it does there.
    """
    bearing = dict(zip(SIDES, motion.mesh.bearing.reshape(len(SIDES), 1, -1), strict=True))
    knees = [(side, knee) for side in SIDES if (knee := f"{side}_knee_flexion") in motion.given.joints("felt")]
    bent = (casadi.fmax(0, motion.q[rows(knee), :] - DM(_USUAL_SWING * ~bearing[side])) for side, knee in knees)
    return np.sqrt(_YIELDING_KNEE_WEIGHT) * casadi.vertcat(SX(0, motion.mesh.knots), *bent)


def motors(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> SX:
    """A designed torque is nearly free. That of a prosthesis costs as a muscle's, or it would carry the other leg."""
    costs = [weights.motor if joint in actuation.muscles else weights.prosthetic_motor for joint in actuation.designed]
    return by_row(np.sqrt(costs), actuation.motor[rows(*actuation.designed), :])


def postures(motion: SplineMotion, weights: CostWeights) -> dict[str, SX]:
    """Departures from an upright, relaxed posture. A held arm and a passive prosthesis have no preference."""
    bound = rows(*motion.given.joints("held"), *motion.given.joints("passive"))

    def term(weight: float, *names: str, of: SX = motion.q, rest: float | SX = 0.0) -> SX:
        return np.sqrt(weight) * (of[[row for row in rows(*names) if row not in bound], :] - rest)

    relaxed = (term(weights.relaxed_arm, joint, rest=angle) for joint, angle in RELAXED_ARM.items())
    # A limp drives the arms at their natural frequency, and only the shoulder's tissues then bound their swing.
    past_slack = casadi.fmax(0, motion.q - _SLACK_SHOULDER[1]) + casadi.fmin(0, motion.q - _SLACK_SHOULDER[0])
    pitch = term(weights.upright, "pelvis_pitch", rest=_lean(motion, weights))
    rates = ("knee rate", "knee_flexion", weights.knee_rate), ("ankle rate", "ankle_dorsiflexion", weights.ankle_rate)
    return {
        "wide swing": term(weights.wide_swing, "shoulder_flexion", of=past_slack),
        "ankle angle": term(weights.ankle_angle, "ankle_dorsiflexion", of=_from_the_ready_foot(motion, weights)),
        "straight knee": casadi.fmin(0, term(weights.straight_knee, "knee_flexion", rest=_NEARLY_STRAIGHT)),
        "hip ligaments": casadi.fmin(0, term(weights.hip_ligaments, "hip_flexion", rest=_TAUT_HIP)),
        "pelvis yaw": term(weights.pelvis_yaw, "pelvis_yaw"),
        "upright": casadi.vertcat(pitch, term(CostWeights.upright, "pelvis_roll")),
        "pelvis acceleration": term(weights.pelvis_acceleration, *BASE_COORDINATES[3:], of=motion.a),
        "sway": term(weights.sway, "pelvis_y", of=motion.v),
        "trunk twist": term(weights.trunk_twist, "trunk_rotation"),
        "leg alignment": term(weights.leg_alignment, "hip_rotation", "ankle_inversion"),
        "shoulder flexion": term(weights.shoulder_flexion, "shoulder_flexion"),
        "relaxed arm": casadi.vertcat(*relaxed),
        "arm acceleration": term(weights.arm_acceleration, "shoulder_flexion", *RELAXED_ARM, of=motion.a),
    } | {name: term(weight, joint, of=motion.v) for name, joint, weight in rates if weight}


def _from_the_ready_foot(motion: SplineMotion, weights: CostWeights) -> SX:
    """q, less the ankle angle that grows in a swing to another tread: toes up to climb, and down to descend."""
    q = SX(motion.q)
    if motion.mesh.treads:
        q[rows("ankle_dorsiflexion"), :] -= weights.ready_foot * _grade(motion) * _toward_a_tread(motion.mesh)
    return q


def reaching_leg(motion: SplineMotion, weights: CostWeights) -> SX:
    """The knee's flexion in a swing to a lower tread. The cube of the swing's progress leaves its first half free."""
    return np.sqrt(weights.reaching_leg) * motion.q[rows("knee_flexion"), :] * _toward_a_tread(motion.mesh) ** 3


def _toward_a_tread(mesh: Mesh) -> DM:
    """For each of `SIDES` and each knot, the progress of a swing that ends on another tread, and otherwise zero."""
    assert mesh.treads is not None
    under, start = np.array(mesh.treads.under), mesh.footprint[mesh.swinging]
    progress = np.zeros(2 * mesh.knots)
    progress[mesh.swinging] = (under[start + 2] != under[start]) * mesh.swing_progress[mesh.swinging]
    return DM(progress.reshape(2, -1))


def _lean(motion: SplineMotion, weights: CostWeights) -> SX:
    """The trunk's preferred pitch: that which balances a backpack, and more the more steeply one climbs."""
    return motion.given["lean"] + weights.uphill_lean * casadi.fmax(_grade(motion), 0)


def _grade(motion: SplineMotion) -> SX:
    """The angle at which the slope or the flight rises [rad]."""
    given = motion.given
    return given.get("slope", 0) + casadi.atan2(given.get("rise", 0), given.get("going", 1))


def force_rate(motion: SplineMotion, weights: CostWeights) -> SX:
    """The loading rate of the ground reaction force, which matters less the faster one walks.

    An amputee spares the socket by passing the weight onto it slowly, and that prolongs the double support.
    """
    mesh, given = motion.mesh, motion.given
    speed = given.get("speed", _REFERENCE_SPEED)
    weight = weights.force_rate * (speed / _REFERENCE_SPEED) ** -weights.force_rate_exponent
    factor, by_axis = _rate_factor(motion, weight), np.sqrt([weights.shear_rate_factor, weights.shear_rate_factor, 1])
    change = by_row(by_axis, motion.change_at_feet(motion.feet.force, [1, -1, 1]))
    amputated = [(f"{side}_ankle_dorsiflexion", "positive limit") not in given for side in SIDES]
    slowness = casadi.fmin(speed / _SOCKET_SPEED, 1) ** weights.force_rate_exponent
    socket = casadi.sqrt(casadi.fmax(weights.socket_loading * slowness, 1))
    by_foot = (factor[:, mesh.interval_near(0)] * (socket if one else 1) for one in amputated)
    rates = [by_column(casadi.horzcat(*by_foot), change)[:, entries(mesh.stays_down)]]
    for force in motion.buttocks.forces if motion.buttocks else ():
        rates.append(by_column(factor, by_row(by_axis, casadi.diff(force, 1, 1))))
    return casadi.horzcat(*rates)


def torque_rate(motion: SplineMotion, actuation: Actuation, weights: CostWeights) -> SX:
    """The rate of the muscles' torque at hip and knee, since they take time to build force, and of a motor's."""
    joints = [row for row in rows("hip_flexion", "knee_flexion") if row in rows(*actuation.muscles)]
    parts = (
        (actuation.muscle, joints, weights.torque_rate),
        (actuation.motor, rows(*actuation.designed), weights.motor_rate),
    )
    return casadi.vertcat(
        *(by_column(_rate_factor(motion, weight), motion.change(of)[at, :]) for of, at, weight in parts if at)
    )


def jerk(motion: SplineMotion, weights: CostWeights) -> SX:
    """The rate of every angular acceleration."""
    return by_column(_rate_factor(motion, weights.jerk), motion.change(motion.a)[3:, :])


def _rate_factor(motion: SplineMotion, weight: float | SX) -> SX:
    """Turns a change from knot to knot into a residual whose squares sum to weight times the mean square rate."""
    return casadi.sqrt(weight / (motion.interval * motion.horizon))

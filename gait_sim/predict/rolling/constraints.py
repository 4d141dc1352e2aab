"""What every motion must satisfy. A function's name is what the user reads when it cannot be met."""

from collections.abc import Callable
from itertools import groupby

import casadi
import numpy as np
from casadi import DM, SX

from gait_analysis.conventions import BASE_COORDINATES, GRAVITY, SAGITTAL_LEG_JOINTS, SIDES
from gait_sim.device.names import without_side
from gait_sim.predict.rolling.actuation import Actuation
from gait_sim.predict.rolling.mesh import AIR, entries
from gait_sim.predict.rolling.spline import LEVER, RockerState, SplineMotion, by_row, rows
from gait_sim.predict.solver.problem import Law

# A plan counts on this coefficient, which a shoe has on a dry floor.
FRICTION = 0.5
# Lengths are in metres and times in seconds, at the reference height. Friction resists a twist with this lever.
TWIST_LEVER = 0.02
# Under a swinging foot.
CLEARANCE = 0.005
# Between the ankles as they pass, so that the legs do not touch.
ANKLE_GAP = 0.09
# The narrowest and the widest step.
STEP_WIDTH = (0.05, 0.35)
# The shortest and the longest phase, for which the knots still make sense.
PHASE_DURATION = (0.015, 1.2)
# A closing step, or one that spares a socket, would otherwise be a twitch. People's shortest swings take about this.
SHORTEST_SWING = 0.32
# In a longer swing a passive knee would bend a second time, and a prosthetic foot could not keep the balance alone.
LONGEST_AMPUTEE_SWING = 0.58
# The share of a rocker's width that the centre of pressure may use.
SOLE_MARGIN = 0.8
# Lengths are constrained in decimetres.
PER_METRE = 10
# The clearance is this many times a half sine over the swing, cut off at `CLEARANCE`.
_CLEARANCE_RISE = 1.5
# The shoe's tip is always bent up by this much [m].
_TOE_SPRING = 0.01
# At toe-off it is bent up by this much more [m].
_TOE_BEND = 0.06
# That bend fades over this share of the swing.
_TOE_BEND_SHARE = 0.3


def equalities(motion: SplineMotion, actuation: Actuation) -> dict[str, SX]:
    terms = (balance, level_feet, rolling_without_slip, sole_compression, pressure_on_the_rocker, held_arm)
    return named(motion, *terms, kind=Law) | {"prosthesis": prosthesis(motion, actuation)} | _imposed(motion)


def inequalities(motion: SplineMotion, actuation: Actuation) -> dict[str, SX]:
    contact = (friction, pressure_in_the_sole, twisting_friction)
    legs = (swing_clearance, legs_apart, locked_prosthetic_knee)
    general = named(motion, *contact) | named(motion, lifted_rocker_above_ground, kind=Law)
    general |= named(motion, *legs, phase_durations, swing_times, step_width_range)
    return general | joint_ranges(motion) | torque_limits(motion, actuation) | motor_limits(motion, actuation)


def named(motion: SplineMotion, *terms: Callable[[SplineMotion], SX], kind: type[str] = str) -> dict[str, SX]:
    """Each term's value under its function's name, which is of that `kind`."""
    return {kind(term.__name__.replace("_", " ")): term(motion) for term in terms}


def balance(motion: SplineMotion) -> SX:
    """No force or moment acts on the pelvis but through the joints."""
    forces, moments = motion.torque[:3, :], motion.torque[3 : len(BASE_COORDINATES), :]
    return casadi.vertcat(motion.given["scale"] / GRAVITY * forces, moments)


def level_feet(motion: SplineMotion) -> SX:
    """A foot on the ground neither turns nor rolls sideways."""
    return motion.feet.leftward[[0, 2], entries(motion.mesh.standing)]


def rolling_without_slip(motion: SplineMotion) -> SX:
    """The heel's axis while it is down, and else the forefoot's, advances by radius times pitch."""
    mesh, feet = motion.mesh, motion.feet

    def slip(rocker: RockerState, when: list[int]) -> SX:
        return casadi.vertcat(rocker.centre[0, :] - rocker.contact_x, rocker.centre[1, :])[:, when]

    on_heel, on_forefoot = entries(mesh.heel_down), entries(mesh.standing & ~mesh.heel_down)
    return PER_METRE * casadi.horzcat(slip(feet.heel, on_heel), slip(feet.forefoot, on_forefoot))


def sole_compression(motion: SplineMotion) -> SX:
    """Each rocker on the ground sinks in proportion to its own load."""
    mesh, feet = motion.mesh, motion.feet
    heel, forefoot = (rocker.height + feet.sink * rocker.load for rocker in (feet.heel, feet.forefoot))
    down = heel[:, entries(mesh.heel_down)], forefoot[:, entries(mesh.forefoot_down)]
    return PER_METRE * casadi.horzcat(*down)


def pressure_on_the_rocker(motion: SplineMotion) -> SX:
    """With one rocker down, the centre of pressure lies on its line of contact."""
    mesh, feet = motion.mesh, motion.feet
    rocking = [entry for entry in mesh.loaded if not mesh.on_both[entry]]
    return (feet.moment[1, :] + feet.first_moment)[:, rocking] / LEVER


def held_arm(motion: SplineMotion) -> SX:
    """Texting and phoning fix the hand to the head."""
    given = motion.given
    return casadi.vertcat(SX(), *(motion.q[rows(joint), :] - given[joint, "held"] for joint in given.joints("held")))


def prosthesis(motion: SplineMotion, actuation: Actuation) -> SX:
    """A prosthetic joint has the torque of its spring, damper, stop and motor, and no other."""
    return actuation.muscle[rows(*motion.given.joints("passive"), *motion.given.joints("powered")), :]


def _imposed(motion: SplineMotion) -> dict[str, SX]:
    given, steps = motion.given, motion.mesh.steps
    if not motion.mesh.strides:
        return {}
    length, time = motion.advance[0] * 2 / steps, motion.period * 2 / steps
    imposed = {name: length - given[name] for name in ("stride length", "cadence") if name in given}
    if "pace" in given:
        imposed["pace"] = time - given["pace"]
    if "step width" in given:
        imposed["step width"] = motion.variable("width") - given["step width"]
    if "tsi" in given and steps == 2:
        imposed["tsi"] = casadi.sum1(motion.durations[motion.mesh.first_step :]) - given["tsi"] * time
    if "ssi" in given and steps == 2:
        imposed["ssi"] = (1 - given["ssi"]) * length - motion.variable("left step")
    return {name: PER_METRE * gap for name, gap in imposed.items()}


def within(value: SX, limit: SX) -> SX:
    """Rows that are at or above zero where |value| ≤ limit."""
    return casadi.vertcat(limit - value, limit + value)


def friction(motion: SplineMotion) -> SX:
    """The ground reaction force stays in a friction pyramid, and so only pushes."""
    force = motion.feet.force[:, motion.mesh.loaded]
    return casadi.vertcat(*(within(force[axis, :], FRICTION * force[2, :]) for axis in (0, 1)))


def pressure_in_the_sole(motion: SplineMotion) -> SX:
    """The centre of pressure lies between the rockers, and within their width."""
    mesh, feet = motion.mesh, motion.feet
    rockers, flat = (feet.heel, feet.forefoot), entries(mesh.on_both)
    reach = SOLE_MARGIN * (feet.heel.half_width * feet.heel.load + feet.forefoot.half_width * feet.forefoot.load)
    sideways = within(feet.moment[0, :], reach)[:, mesh.loaded] / LEVER
    return casadi.veccat(sideways, *(rocker.load[:, flat] for rocker in rockers))


def twist(motion: SplineMotion) -> SX:
    """The free moment, about the vertical through the rockers, in body weights times metres."""
    mesh, feet = motion.mesh, motion.feet
    place = (feet.heel.contact_x + feet.forefoot.contact_x) / 2
    for rocker, alone in ((feet.heel, entries(mesh.on_heel)), (feet.forefoot, entries(mesh.on_forefoot))):
        if alone:
            place[:, alone] = rocker.contact_x[:, alone]
    return feet.moment[2, :] - place * feet.force[1, :]


def twisting_friction(motion: SplineMotion) -> SX:
    """The foot does not spin."""
    return within(twist(motion), TWIST_LEVER * motion.feet.force[2, :])[:, motion.mesh.loaded] / LEVER


def lifted_rocker_above_ground(motion: SplineMotion) -> SX:
    """A standing foot's rocker that is not down stays above the ground."""
    mesh, feet = motion.mesh, motion.feet
    forefoot_up, heel_up = entries(mesh.standing & ~mesh.forefoot_down), entries(mesh.standing & ~mesh.heel_down)
    return PER_METRE * casadi.horzcat(feet.forefoot.height[:, forefoot_up], feet.heel.height[:, heel_up])


def swing_margin(motion: SplineMotion) -> DM:
    """The share of its full clearance that each of the feet's entries must keep: none at either end of a swing."""
    return DM(np.minimum(1, _CLEARANCE_RISE * np.sin(np.pi * motion.mesh.swing_progress[None])))


def toe_height(motion: SplineMotion) -> SX:
    """Of the shoe's tip above its footprint. It is bent up in stance and as the swing begins."""
    bend = _TOE_SPRING + _TOE_BEND * np.maximum(0, 1 - motion.mesh.swing_progress[None] / _TOE_BEND_SHARE)
    return motion.feet.toe[2, :] + DM(bend)


def swing_clearance(motion: SplineMotion) -> SX:
    """All four spheres and the toe pass over the ground, which downstairs is the tread that they come down to."""
    mesh, feet = motion.mesh, motion.feet
    floor = SX(CLEARANCE * swing_margin(motion))
    if mesh.treads and not mesh.treads.upward:
        under, drop = mesh.treads.under, np.zeros((1, 2 * mesh.knots))
        drop[0, mesh.swinging] = [under[start + 2] - under[start] for start in mesh.footprint[mesh.swinging]]
        floor += motion.given["rise"] * DM(drop)
    spheres = (within(r.half_width * feet.leftward[2, :], r.height - floor) for r in (feet.heel, feet.forefoot))
    return PER_METRE * casadi.vertcat(*spheres, toe_height(motion) - floor)[:, mesh.swinging]


def legs_apart(motion: SplineMotion) -> SX:
    """The swinging ankle passes beside the other."""
    left, right = casadi.horzsplit(motion.feet.world_ankle[1, :], motion.mesh.knots)
    return PER_METRE * (left - right - ANKLE_GAP)[:, [entry % motion.mesh.knots for entry in motion.mesh.swinging]]


def unpowered_joints(motion: SplineMotion) -> list[str]:
    """The passive joints, without those whose motor the wearer has learnt by feel."""
    felt = motion.given.joints("felt")
    return [joint for joint in motion.given.joints("passive") if joint not in felt]


def locked_prosthetic_knee(motion: SplineMotion) -> SX:
    """A knee without muscles would buckle, so it rests on its stop until the other foot has landed.

    By a chair it has to bend, and bears only what the hip can press through it. A powered knee bears what
    its wearer has felt it bear.
    """
    mesh, passive = motion.mesh, unpowered_joints(motion)
    if motion.buttocks:
        return SX()
    knees = zip((f"{side}_knee_flexion" for side in SIDES), mesh.bearing.reshape(len(SIDES), -1), strict=True)
    return casadi.veccat(SX(), *(-motion.q[rows(knee), entries(on)] for knee, on in knees if knee in passive))


def phase_durations(motion: SplineMotion) -> SX:
    """Each phase lasts within `PHASE_DURATION`."""
    return PER_METRE * casadi.vertcat(motion.durations - PHASE_DURATION[0], PHASE_DURATION[1] - motion.durations)


def swing_times(motion: SplineMotion) -> SX:
    """`SHORTEST_SWING` bounds a motion that happens once. An amputee on a plane has both bounds, in a stride too.

    The swing of a powered leg is its controller's affair.
    """
    mesh, gaps = motion.mesh, []
    amputee = motion.given.joints("socket") and not (mesh.treads or motion.given.joints("felt"))
    for foot in range(len(SIDES)):
        runs = groupby(enumerate(phase.feet[foot] for phase in mesh.phases), lambda numbered: numbered[1] == AIR)
        swings = [sum(motion.durations[index] for index, _ in run) for in_the_air, run in runs if in_the_air]
        if amputee or not mesh.periodic:
            gaps += [swing - SHORTEST_SWING for swing in swings]
        if amputee:
            gaps += [LONGEST_AMPUTEE_SWING - swing for swing in swings]
    return PER_METRE * casadi.vertcat(SX(), *gaps)


def step_width_range(motion: SplineMotion) -> SX:
    """Bounds on a width that is left free."""
    mesh = motion.mesh
    if "step width" in motion.given:
        return SX()
    if mesh.periodic:
        widths = motion.variable("width")
    else:
        # The first and the last pair of footprints are those of the motions before and after.
        signs = [1 if (i % 2 == 1) == (mesh.lead == "left") else -1 for i in range(2, mesh.steps + 1)]
        widths = casadi.vertcat(
            *(sign * (motion.prints[1, i] - motion.prints[1, i - 1]) for i, sign in enumerate(signs, 2))
        )
    return PER_METRE * casadi.vertcat(widths - STEP_WIDTH[0], STEP_WIDTH[1] - widths)


def joint_ranges(motion: SplineMotion) -> dict[str, SX]:
    """Each free joint's distance [rad] from both ends of its range. A limited joint is named."""
    given, limited = motion.given, motion.given.joints("limited")

    def inside(joints: list[str]) -> SX:
        return _between(motion.q[rows(*joints), :], given.of(joints, "lowest"), given.of(joints, "highest"))

    free = given.joints("lowest")
    own = {f"range of {joint}": inside([joint]) for joint in free if joint in limited}
    return own | {"joint range": inside([joint for joint in free if joint not in limited])}


def torque_limits(motion: SplineMotion, actuation: Actuation) -> dict[str, SX]:
    """1 − (muscle torque / limit)² for a sound joint. A weak one is named, and has a bound for each direction."""
    given, weak = motion.given, motion.given.joints("positive share")
    if motion.mesh.reserve:
        return {"strength": _limits_with_reserve(motion, actuation)}
    sound = [joint for joint in actuation.muscles if joint not in weak]
    limits = {
        f"strength of {joint}": _between(
            actuation.muscle[rows(joint), :], -given[joint, "negative limit"], given[joint, "positive limit"]
        )
        for joint in weak
    }
    used = by_row(1 / given.of(sound, "positive limit"), actuation.muscle[rows(*sound), :])
    return limits | {"joint torque limit": 1 - used**2}


def _limits_with_reserve(motion: SplineMotion, actuation: Actuation) -> SX:
    """The reserve is the logarithm of a factor on every limit, or as `assistance` a torque added to the legs'."""
    given, muscles, reserve = motion.given, actuation.muscles, motion.variable("reserve")
    limits = [given.of(muscles, f"{direction} limit") for direction in ("negative", "positive")]
    if "assistance" in given:
        assisted = DM([float(without_side(joint) in SAGITTAL_LEG_JOINTS) for joint in muscles])
        negative, positive = (limit + reserve * assisted for limit in limits)
    else:
        negative, positive = (limit * casadi.exp(reserve) for limit in limits)
    return _between(actuation.muscle[rows(*muscles), :], -negative, positive)


def motor_limits(motion: SplineMotion, actuation: Actuation) -> dict[str, SX]:
    """No motor turns faster than it can, and a designed torque stays within the motor's torque and power."""
    given, working, designed = motion.given, motion.given.joints("top speed"), actuation.designed
    if not working:
        return {}
    rates = actuation.motor_rate
    limits = {"motor speed": within(by_row(1 / given.of(working, "top speed"), rates[rows(*working), :]), SX(1))}
    if designed:
        torque = actuation.motor[rows(*designed), :]
        power = by_row(1 / given.of(designed, "top power"), torque * rates[rows(*designed), :])
        limits["motor torque"] = _between(torque, given.of(designed, "least torque"), given.of(designed, "most torque"))
        limits["motor power"] = within(power, SX(1))
    return limits


def _between(values: SX, lowest: SX, highest: SX) -> SX:
    """For a column of limits, one for each row."""
    lowest, highest = (casadi.repmat(limit, 1, values.shape[1]) for limit in (lowest, highest))
    return casadi.vertcat(values - lowest, highest - values)

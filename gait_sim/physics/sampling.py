"""A plan as the regulator needs it: in its ground's axes, in parts between the feet's events, and sample by sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from scipy.interpolate import CubicHermiteSpline, PPoly
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body.prosthesis import felt_joints
from gait_sim.body.strength import muscle_limits
from gait_sim.device.felt import LONGEST_SWING_S, SWING, FeltLaw, parts_with_ends
from gait_sim.physics.linearise import SoleModel
from gait_sim.physics.lqr import Stage, stage
from gait_sim.physics.stance_control import knee_brakes
from gait_sim.physics.world import SAMPLE_S, SUBSTEPS
from gait_sim.plan import Plan, ground_axes

# A plan brings a foot to rest as it lands. Aimed a little lower, it lands early and strikes, as people's do.
# How far below the plan it is aimed at contact, and the width of that bell in time.
_LANDING_DROP_M = 0.006
_LANDING_DROP_S = 0.035
# A plan clears the ground by millimetres, and only a sound body in its stride on open ground recovers from a stumble.
# Otherwise the feet are aimed this much higher in swing, and the foot below a prosthetic knee higher still.
_EXTRA_CLEARANCE_M = 0.01
_KNEE_CLEARANCE_M = 0.015
# This power of the swing's share brings that lift forward, since a toe or a nosing catches early.
_EARLY_LIFT_EXPONENT = 0.6
# Linearising takes most of the preparation, so one linear model serves this many samples.
_SAMPLES_A_MODEL = 2
# Times that differ by less are the same, and a rate is a difference over this time [s].
_INSTANT_S = 1e-5
# No coordinate of a body at rest changes faster [m/s, rad/s].
_AT_REST = 1e-2
_HALF_SUBSTEP_S = SAMPLE_S / SUBSTEPS / 2


@dataclass(frozen=True)
class Parts:
    """The spans of a motion between its contacts and toe-offs.

    A stride has four: the right foot takes the weight, the left swings, the left takes the weight, the right swings.
    Its `progress` runs from 0 to 4 through them, so that gaits of different timing can be blended. In a motion of
    more steps it counts on beyond 4.

    Attributes:
        first: The progress at the start.
        events_s: When each part starts, and the last ends.
        from_rest, to_rest: Whether the first part, or the last, is no part of a stride, as both feet stand throughout.
    """

    first: int
    events_s: tuple[float, ...]
    from_rest: bool = False
    to_rest: bool = False

    @property
    def last(self) -> int:
        """The progress at the end."""
        return self.first + len(self.events_s) - 1

    def part_s(self, progress: float) -> float:
        """The duration of the part that `progress` lies in."""
        index = int(progress) - self.first
        return self.events_s[index + 1] - self.events_s[index]

    def time_s(self, progress: float) -> float:
        """The time at a `progress`, up to the `last`."""
        events, index = self.events_s, int(progress) - self.first
        if index >= len(events) - 1:
            return events[-1]
        return events[index] + progress % 1 * (events[index + 1] - events[index])

    def progress(self, t: float) -> float:
        """The inverse of `time_s`."""
        return float(np.interp(t, self.events_s, range(self.first, self.last + 1)))

    def in_stride(self, progress: float) -> float | None:
        """`progress` within a stride, from 0 to 4; None where the motion takes no steps."""
        resting = (self.from_rest and progress < self.first + 1) or (self.to_rest and progress >= self.last - 1)
        return None if resting else progress % 4


def parts_of(plan: Plan) -> Parts:
    """Those of a `plan` that starts on both feet."""
    end = plan.duration_s
    times = {t for spans in plan.stances.values() for span in spans for t in span if _INSTANT_S < t < end - _INSTANT_S}
    left_lifts, right_lifts = (plan.stances[side][0][1] for side in SIDES)
    stands = not times
    return Parts(
        0 if left_lifts <= right_lifts else 2,
        tuple(map(float, (0.0, *sorted(times), end))),
        from_rest=stands or bool(np.abs(plan.v(0.0)).max() < _AT_REST),
        to_rest=stands or plan.task == "stop",
    )


def on_its_ground(plan: Plan) -> Plan:
    """The `plan` in the axes of its slope, in which it walks on the level under a tilted gravity."""
    if not plan.slope_rad:
        return plan
    axes, t = ground_axes(plan.slope_rad), plan.motion.x

    def turned(times: Array) -> Array:
        q = plan.motion(times)
        pelvis = Rotation.from_matrix(axes.T) * Rotation.from_euler("ZYX", q[:, 3:6])
        return np.hstack([q[:, :3] @ axes, pelvis.as_euler("ZYX"), q[:, 6:]])

    motion = CubicHermiteSpline(t, turned(t), (turned(t + _INSTANT_S) - turned(t - _INSTANT_S)) / (2 * _INSTANT_S))
    ground = PPoly(plan.ground.c @ np.kron(np.eye(2), axes), plan.ground.x)
    return replace(plan, motion=motion, ground=ground, slope_rad=0.0)


def states_at(plan: Plan, t: Array) -> Array:
    """The `plan`'s states at the times `t` as Bullet gives them, whose velocity is that of the substep just made."""
    return np.hstack([plan.q(t), plan.v(t - _HALF_SUBSTEP_S)])


def linearised(
    plan: Plan, soles: SoleModel, t: Array, mean_speed_m_s: float = 0.0
) -> tuple[Array, Array, Sequence[Stage], Array]:
    """The dynamics and the cost along a `plan` that is `on_its_ground`, at samples that start at the times `t`.

    Args:
        soles: The body as it is simulated, which may be heavier than the plan's by an exoskeleton.
        mean_speed_m_s: At which the reference moves on whatever the phase does. With 0 its place follows the phase.

    Returns:
        For each sample the torques, the `transition` of `LinearDynamics`, the regulator's stage, and the least and
        the greatest torque that each muscle can add [N·m].
    """
    heavier = pin.computeTotalMass(soles.model) / pin.computeTotalMass(plan.rigid_body)
    knots = np.unique([*range(0, len(t), _SAMPLES_A_MODEL), len(t) - 1])
    parts, acting = parts_of(plan), t[knots] + _HALF_SUBSTEP_S
    feet_stay = len(parts.events_s) == 2
    torques, transitions, stages, rooms = [], [], [], []
    loads = heavier * plan.wrenches(acting), heavier * plan.seat_wrench(acting), plan.motor_torques(acting)
    most, least = muscle_limits(plan.body)
    limits = np.where(most > 0, [least, most], [[-np.inf], [np.inf]])
    reference = acting.tolist(), plan.q(acting), plan.v(acting), plan.a(acting), *loads, _landing(parts, acting)
    for time, q, v, a, wrenches, seat, motors, landing in zip(*reference, strict=True):
        progress = parts.in_stride(parts.progress(time))
        brakes = {} if plan.seat else knee_brakes(plan.body, wrenches, progress)
        linear = soles.linearise(q, v, a, wrenches, brakes, feet_stay, plan.flight, seat, _felt(plan, parts, time, q))
        drift = np.concatenate([v, a])
        drift[0] -= mean_speed_m_s
        drops = _drops(soles, landing, progress or 0.0, plan)
        rooms.append(room := limits - (linear.forces[6:] - motors))
        reserves = np.minimum(-room[0], room[1])
        torques.append(linear.forces[6:])
        transitions.append(linear.transition)
        stages.append(stage(soles, linear, drift, v[:2], drops, landing, reserves, placed=bool(plan.flight)))
    held = np.searchsorted(knots, np.arange(len(t)), side="right") - 1
    smooth = np.column_stack([np.interp(t, t[knots], column) for column in np.transpose(torques)])
    return smooth, np.array(transitions)[held], [stages[index] for index in held], np.array(rooms)[held]


def _felt(plan: Plan, parts: Parts, t: float, q: Array) -> dict[int, FeltLaw]:
    """The law that the wearer expects of each powered joint at the time `t` and in the pose `q`, by coordinate."""
    progress, laws = parts.progress(t), {}
    for name, joint in felt_joints(plan.body, not (plan.flight or plan.seat)).items():
        # The right leg's parts are numbered as the progress is.
        own = [(whole + 2 * name.startswith("left")) % 4 for whole in range(parts.first, parts.last)]
        part, share = parts_with_ends(own, parts.from_rest, parts.to_rest)[int(progress) - parts.first], progress % 1
        if part == SWING:
            share *= parts.part_s(progress) / (LONGEST_SWING_S * plan.body.scale**0.5)
        ankle = COORDINATES.index(f"{name.partition('_')[0]}_ankle_dorsiflexion")
        laws[COORDINATES.index(name)] = joint.law(part, share, q[ankle])
    return laws


def _drops(soles: SoleModel, landing: Array, progress: float, plan: Plan) -> Array:
    """How far below the plan each sphere is aimed [m]: lower at its `landing`, and higher in swing.

    The feet are pitched as `soles.data` has them, and the lower rocker is the one that lands.
    """
    levels = soles.body.amputations
    extra = [_KNEE_CLEARANCE_M if levels.get(side) == "transfemoral" else _EXTRA_CLEARANCE_M for side in SIDES]
    swung = np.clip(progress - np.array([1, 3]), 0, 1)
    body = plan.body
    careful = bool(plan.flight or not plan.periodic or soles.passive_legs or body.weak or body.range_rad)
    lifts = careful * np.sin(np.pi * swung**_EARLY_LIFT_EXPONENT) ** 2 * extra
    lower = [(1, 1, 0, 0) if soles.data.oMi[ankle].rotation[2, 0] > 0 else (0, 0, 1, 1) for ankle in soles.ankles]
    return (_LANDING_DROP_M * landing[:, None] * lower - lifts[:, None]).ravel()


def _landing(parts: Parts, t: Array) -> Array:
    """For each side, a bell that rises to 1 at each of its contacts."""
    bells = np.zeros((len(t), len(SIDES)))
    for swing in range(parts.first + 1, parts.last, 2):
        until_contact = parts.time_s(swing + 1) - t
        bells[:, swing % 4 // 2] += (until_contact >= 0) * np.exp(-((until_contact / _LANDING_DROP_S) ** 2) / 2)
    return bells

"""How a wearer learns a powered leg: by rehearsing their stride on it, and then planning for what they have felt.

A controller switches by what the wearer does, and the wearer plans for when it switches. So rehearsal and prediction
take turns, as a fixed-point iteration. The wearer never sees the controller, but only the torque and the impedance at
its joints. The regulator is then designed for the same joints as the plan.
"""

import math
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import COORDINATES, OTHER_SIDE, Array
from gait_analysis.errors import NotReached
from gait_sim.bench.rehearsal import Rehearsal
from gait_sim.body import Body
from gait_sim.body.prosthesis import felt_joints, joint_springs, prosthetic_motors
from gait_sim.device.felt import FURTHEST_LEAN_RAD, LEANING_POINTS, LONGEST_SWING_S, POINTS, FeltJoint, FeltLaw
from gait_sim.physics.gait_library import walkable_request
from gait_sim.physics.world import SAMPLE_S
from gait_sim.plan import Plan

_MOST_ROUNDS = 5
"""The iteration is given up after this many gaits, and the one that held the least surprise is kept."""
_EXPECTED_NM_KG = 0.03
"""It ends sooner once the RMS difference between the felt and the expected torques is below this."""
_STRIDES = 6
"""A rehearsal has this many strides."""
_FELT_STRIDES = (3, 4)
"""These are remembered. The earlier ones let the supervisor's ramp end and the controller find the gait."""
_SWAY_RAD = math.radians(8)
"""A standing wearer first sways to this ankle angle and back, since a leg may act otherwise once its ankle has been
bent. Expecting that is the safe side: without it the body tips forward, until the ankle is bent after all."""
_LEAN_TIMES_S = (1.2, 1.6, 2.0, 3.0)
"""That sway begins, turns and ends at these times. Until the last of them the wearer leans on, as in setting off."""


def practised_plan(habit: Plan, rehearsal: Rehearsal) -> Plan:
    """The stride at the speed and slope of the `habit`, once its wearer has learnt the leg of the `rehearsal`.

    Raises:
        NotReached: The optimiser finds no gait on this leg.
    """
    from gait_sim.predict import predict
    from gait_sim.predict.transitions import standing

    leaning = _leaning(rehearsal, standing(habit.body, habit.slope_rad))
    tried, body, prediction = list[tuple[float, Plan]](), _having_felt(habit, rehearsal, leaning), None
    for _ in range(_MOST_ROUNDS):
        try:
            prediction = predict(walkable_request(body, habit.speed_m_s, habit.slope_rad), prediction)
        except NotReached:
            if not tried:
                raise
            break
        plan, body = prediction.plan, _having_felt(prediction.plan, rehearsal, leaning)
        tried.append((_surprise_nm_kg(plan, body), plan))
        if tried[-1][0] < _EXPECTED_NM_KG:
            break
    return min(tried, key=lambda pair: pair[0])[1]


def _leaning(rehearsal: Rehearsal, upright: Plan) -> list[tuple[FeltLaw, ...]]:
    """Each joint's `FeltJoint.leaning`."""
    t = np.arange(0, _LEAN_TIMES_S[-1], SAMPLE_S)
    ankles_rad = np.interp(t, _LEAN_TIMES_S, (0, _SWAY_RAD, 0, FURTHEST_LEAN_RAD))
    samples = np.searchsorted(t, np.interp(_middles(LEANING_POINTS), (0, 1), _LEAN_TIMES_S[-2:]))
    return [_as_laws(laws[samples]) for laws in _differences(rehearsal, upright, t, ankles_rad)]


def _differences(rehearsal: Rehearsal, plan: Plan, t: Array, ankles_rad: Array | None = None) -> Array:
    """The `Rehearsal.laws` with the device's own springs, and less those of the passive leg that the `plan` has."""
    laws = rehearsal.laws(plan, t, ankles_rad)
    for body, sign in ((rehearsal.body, 1), (plan.body, -1)):
        by_name = joint_springs(body)
        springs = [by_name[name] for name in prosthetic_motors(rehearsal.body)]
        laws += sign * np.array([[(one.stiffness * one.rest, one.stiffness, one.damping)] for one in springs])
    return laws


def _having_felt(plan: Plan, rehearsal: Rehearsal, leaning: list[tuple[FeltLaw, ...]]) -> Body:
    """The `plan`'s body with what a rehearsal of that stride teaches, and with each joint's laws in `leaning`."""
    assert plan.body.device
    t, felt = np.arange(0, _STRIDES * plan.duration_s, SAMPLE_S), []
    strides_s = plan.duration_s * np.array(_FELT_STRIDES)[:, None]
    joints = zip(prosthetic_motors(rehearsal.body), _differences(rehearsal, plan, t), leaning, strict=True)
    for name, laws, standing in joints:
        parts = (
            np.transpose([np.interp(strides_s + times, t, column).mean(axis=0) for column in laws.T])
            for times in _times_of_laws(plan, name)
        )
        felt.append((name, FeltJoint(standing, tuple(map(_as_laws, parts)))))
    return replace(plan.body, device=replace(plan.body.device, felt=tuple(felt)))


def _as_laws(rows: Array) -> tuple[FeltLaw, ...]:
    return tuple((offset, stiffness, damping) for offset, stiffness, damping in rows.tolist())


def _middles(count: int) -> Array:
    """Those of so many equal spans from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def _times_of_laws(plan: Plan, joint: str) -> list[Array]:
    """For each part of the stride of this `joint`'s leg, the times in the `plan` for which a `FeltJoint` has laws."""
    side = joint.partition("_")[0]
    other = OTHER_SIDE[side]
    events = np.array([plan.contact_s[side], plan.toe_off_s[other], plan.contact_s[other], plan.toe_off_s[side]])
    starts = events[0] + (events - events[0]) % plan.duration_s
    spans = [*np.diff(starts), LONGEST_SWING_S * math.sqrt(plan.body.scale)]
    return [start + _middles(count) * span for start, span, count in zip(starts, spans, POINTS, strict=True)]


def _surprise_nm_kg(plan: Plan, wiser: Body) -> float:
    """The RMS difference along the `plan` between the torques that it expected and those that the `wiser` body felt."""
    differences = []
    for name, expected in felt_joints(plan.body).items():
        t, row = np.concatenate(_times_of_laws(plan, name)), COORDINATES.index(name)
        offset, stiffness, damping = (np.vstack(felt_joints(wiser)[name].parts) - np.vstack(expected.parts)).T
        in_the_stride = t < plan.contact_s[name.partition("_")[0]] + plan.duration_s
        differences.append((offset - stiffness * plan.q(t)[:, row] - damping * plan.v(t)[:, row])[in_the_stride])
    return float(np.sqrt(np.mean(np.concatenate(differences) ** 2))) / plan.body.mass_kg

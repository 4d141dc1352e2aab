"""Turns plans into the cycle table of `gait_analysis.core.cycle`, and says which motions a body's table holds."""

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.core import modes
from gait_analysis.core.cycle import COLUMNS, MOMENT_COLUMNS, CycleTable, Motion, generic_table
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.motion import centres_of_mass
from gait_sim.plan import Plan
from gait_sim.predict import Request, predict

# A motion has a row at each per cent, and at both ends.
ROWS = 101
# From a patient's pace to a brisk one, for a body of the reference height [m/s].
LEVEL_SPEEDS_M_S = (0.4, 0.7, 1.0, 1.3, 1.7)
RAMP_SPEED_M_S = 1.1
# Between a wheelchair ramp and the steepest that people walk on as a matter of course.
RAMP_RAD = math.radians(7)
# The usual rise of a public staircase [m].
STAIR_RISE_M = 0.17
# From a careful pace on stairs to a brisk one, for a body of the reference height.
STAIR_CADENCES_STEPS_MIN = (65.0, 90.0, 115.0)
# A gentler slope counts as level ground.
_LEAST_RAMP_RAD = math.radians(2)
# Under this force the centre of pressure is mostly rounding error [body weights].
_LEAST_LOAD = 0.02
# The link whose origin is each of a leg's points.
_LINKS = {"hip": "thigh", "knee": "shank", "ankle": "foot", "heel": "heel", "forefoot": "forefoot"}


def usual_requests(body: Body) -> list[Request]:
    """The motions of a whole table for `body`. Speeds go with the square root of its size."""
    pace = math.sqrt(body.scale)
    return [
        *(Request(body, pace * speed) for speed in LEVEL_SPEEDS_M_S),
        *(Request(body, pace * RAMP_SPEED_M_S, slope_rad=slope) for slope in (RAMP_RAD, -RAMP_RAD)),
        *(
            Request(body, stairs_m=rise_m, cadence_steps_min=cadence / pace)
            for rise_m in (STAIR_RISE_M, -STAIR_RISE_M)
            for cadence in STAIR_CADENCES_STEPS_MIN
        ),
        *(Request(body, task=task) for task in modes.POSTURE_CHANGES),
    ]


def tabulate(plans: Sequence[Plan]) -> CycleTable:
    """The table that holds each of `plans`.

    Raises:
        BadInput: There is no plan, or they are not all of one body.
    """
    if not plans or any(plan.body != plans[0].body for plan in plans):
        raise BadInput("a cycle table needs one plan or more, all of the same body")
    return CycleTable(plans[0].body.height_m, plans[0].body.mass_kg, tuple(map(_motion_of, plans)))


def own_table(body: Body) -> CycleTable | None:
    """For a fitted person, the generic motions at her size with her own predicted stride on the level; else None."""
    if body.habit is None:
        return None
    others = (motion for motion in generic_table().scaled(body.height_m).motions if motion.mode != modes.LEVEL)
    return CycleTable(body.height_m, body.mass_kg, (_motion_of(predict(Request(body)).plan), *others))


def _mode_of(plan: Plan) -> str:
    if plan.task in modes.POSTURE_CHANGES:
        return plan.task
    if not plan.periodic:
        raise BadInput(f"a cycle table holds strides and changes of posture, not the task {plan.task}")
    if plan.flight:
        return modes.STAIRS_UP if plan.flight.rise_m > 0 else modes.STAIRS_DOWN
    if abs(plan.slope_rad) < _LEAST_RAMP_RAD:
        return modes.LEVEL
    return modes.RAMP_UP if plan.slope_rad > 0 else modes.RAMP_DOWN


def _motion_of(plan: Plan) -> Motion:
    t = np.linspace(0, plan.duration_s, ROWS)
    q, wrenches, mass_kg = plan.q(t), plan.wrenches(t), plan.body.mass_kg
    columns = dict(zip(COORDINATES, q.T, strict=True))
    columns |= dict(zip(MOMENT_COLUMNS, plan.torques(t).T / mass_kg, strict=True))
    vectors = {"com": centres_of_mass(plan.rigid_body, q)}
    for index, side in enumerate(SIDES):
        poses = {link: _poses(plan.rigid_body, q, f"{side}_{link}") for link in _LINKS.values()}
        vectors |= {f"{side}_{point}": poses[link][:, :3, 3] for point, link in _LINKS.items()}
        vectors[f"{side}_force"] = wrenches[:, index, :3] / mass_kg
        heel, forefoot = vectors[f"{side}_heel"], vectors[f"{side}_forefoot"]
        vectors[f"{side}_cop"] = _centres_of_pressure(wrenches[:, index], heel, forefoot, plan)
        for segment in ("thigh", "shank", "foot"):
            # The angle of the segment's long axis, seen from the side.
            columns[f"{side}_{segment}_pitch"] = np.arctan2(-poses[segment][:, 0, 2], poses[segment][:, 2, 2])
    for name, values in vectors.items():
        columns |= {f"{name}_{axis}": column for axis, column in zip("xyz", values.T, strict=True)}
    contact, toe_off = (
        {side: time / plan.duration_s % 1 for side, time in times.items()} for times in (plan.contact_s, plan.toe_off_s)
    )
    return Motion(_mode_of(plan), plan.duration_s, contact, toe_off, {name: columns[name] for name in COLUMNS})


def _poses(model: pin.Model, q: Array, link: str) -> Array:
    """The homogeneous transform of `link` in the world for each row of `q`, shape (n, 4, 4)."""
    data, frame = model.createData(), model.getFrameId(link)
    poses = []
    for row in q:
        pin.forwardKinematics(model, data, row)
        poses.append(pin.updateFramePlacement(model, data, frame).homogeneous)
    return np.array(poses)


def _centres_of_pressure(wrenches: Array, heel: Array, forefoot: Array, plan: Plan) -> Array:
    """Where one foot's force meets the ground under it [m]; the middle of the sole while it bears no load.

    About a point s of a plane with the normal n, the centre of pressure is s + n × (M − s × F) / (n · F).
    """
    normal = np.array([-math.sin(plan.slope_rad), 0.0, math.cos(plan.slope_rad)])
    force, moment = wrenches[:, :3], wrenches[:, 3:]
    load = force @ normal
    loaded = load > _LEAST_LOAD * plan.body.weight_n
    lowest = np.where((heel @ normal < forefoot @ normal)[:, None], heel, forefoot)
    shift = np.cross(normal, moment - np.cross(lowest, force)) / np.where(loaded, load, 1.0)[:, None]
    return np.where(loaded[:, None], lowest + shift, (heel + forefoot) / 2)

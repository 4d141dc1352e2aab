"""Footsteps from wearable sensors and from a prediction."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gait_analysis.conventions import COORDINATES, INITIAL_CONTACT, LEG_SEGMENTS, SIDES, TOE_OFF, Array
from gait_analysis.core.cycle import CycleTable
from gait_analysis.core.modes import POSTURE_CHANGES
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.exo.contacts import at_footprints, steps_along_path, steps_from_standing, swings_of
from gait_analysis.exo.footsteps import Footsteps, PostureChange
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.zmp import zmp_height
from gait_analysis.imu import WearableAnalysis
from gait_sim.body import Body
from gait_sim.body.fit import outcome_of
from gait_sim.plan import Plan
from gait_sim.table import tabulate
from gait_suite.exo.climbs import changes_in, with_climbs, with_seats
from gait_suite.exo.walk import FootstepSource

PREDICTED_STRIDES = 5
_SAMPLES_A_STRIDE = 100
_STUMBLE_S = 1.0
"""A body that has lost its balance takes about this long to fall."""


def from_wearables(
    analysis: WearableAnalysis, body: Body, fell_at_s: float | None = None, table: CycleTable | None = None
) -> FootstepSource:
    """The detected contacts beside the dead-reckoned path, with its ramps, stairs and seats, up to any fall."""
    # A lone leg of unknown side gives every other contact; it is taken for the right one.
    events = analysis.events.assign(side=analysis.events.side.mask(analysis.events.source.isin(LEG_SEGMENTS), "right"))
    warnings, changes = list(analysis.summary["warnings"]), changes_in(analysis.modes)
    if fell_at_s is not None:
        events = events[events.t < fell_at_s - _STUMBLE_S]
        changes = [change for change in changes if change.end < fell_at_s - _STUMBLE_S]
        fall = f"the walker fell at {fell_at_s:.2f} s"
        if (events.event == INITIAL_CONTACT).sum() < 2:
            raise NotReached(f"{fall}, before it had walked two steps")
        warnings.append(f"{fall}, so the references stop {_STUMBLE_S:g} s earlier; their last steps may be stumbles")
    size = Proportions.of_height(body.height_m)
    if changes and (events.event == INITIAL_CONTACT).sum() < 2:
        try:
            steps = _standing(np.outer([0.5, -0.5], [0, size.step_width]), np.zeros(2), *changes)
        except BadInput as error:
            raise NotReached(f"there are no steps, and the changes of posture are unclear: {error}") from None
        return FootstepSource("recording", steps, body, warnings=tuple(warnings), table=table)
    swings = swings_of(events)
    warnings += swings.warnings
    track = analysis.track[["t", "x", "y", "heading_rad", "z"]].fillna({"z": 0.0}).dropna().to_numpy()
    if len(track) < 2:
        warnings.append("the sensors give no path, so the steps have the usual length and run along x")
        t = np.append(swings.lift[0], swings.mid_stance)
        track = np.column_stack([t, np.arange(len(t)) * size.stride_length / 2, np.zeros((len(t), 3))])
    steps = steps_along_path(swings, track[:, 0], track[:, 1:4], size.step_width)
    steps, on_ground = with_climbs(steps, at_footprints(swings, track[:, 0], track[:, 4]), analysis.modes, table, size)
    steps, on_seats = with_seats(steps, changes)
    return FootstepSource("recording", steps, body, warnings=(*warnings, *on_ground, *on_seats), table=table)


def _standing(position: Array, heading: Array, *changes: PostureChange) -> Footsteps:
    return Footsteps(SIDES, position, heading, np.full(2, np.nan), np.full(2, np.nan), changes=changes)


def from_prediction(plan: Plan, body: Body, table: CycleTable | None = None) -> FootstepSource:
    """A few of the predicted strides, or the change of posture. Its angles, COM and ZMP count as measured.

    Raises:
        BadInput: The plan is another task, such as a start.
    """
    if not plan.periodic and plan.task not in POSTURE_CHANGES:
        raise BadInput(f"references take a stride, {' or '.join(POSTURE_CHANGES)}, not the task {plan.task}")
    dt, strides = plan.duration_s / _SAMPLES_A_STRIDE, PREDICTED_STRIDES if plan.periodic else 1
    t = dt * np.arange((strides + 1) * _SAMPLES_A_STRIDE)
    q = plan.q(t)
    outcome = outcome_of(plan.body, dt, q)
    if plan.periodic:
        steps = _strides_of(plan, t, outcome.tips)
    else:
        back, front = outcome.tips[0, ..., :2].swapaxes(0, 1)
        change = PostureChange(plan.task, 0.0, plan.duration_s)
        steps = _standing((back + front) / 2, np.arctan2(*(front - back).T[::-1]), change)

    measured = pd.DataFrame(q, columns=list(COORDINATES)).assign(t=t)
    measured[["com_x", "com_y", "com_z"]] = outcome.com
    # Between two treads there is no one ground, so the ZMP is taken at the reference's height.
    height = zmp_height(steps, Proportions.of_height(body.height_m).foot_length)(t)[:, 0]
    fx, fy, fz, mx, my, _ = (plan.wrenches(t).sum(axis=1) + plan.seat_wrench(t)).T
    measured["zmp_x"], measured["zmp_y"] = (height * fx - my) / fz, (height * fy + mx) / fz
    table = tabulate([plan]) if plan.flight or plan.seat else table
    return FootstepSource("prediction", steps, body, measured[t <= strides * plan.duration_s], table=table)


def _strides_of(plan: Plan, t: Array, tips: Array) -> Footsteps:
    """The footprints of a periodic plan, from its soles' `tips` at the times `t` [s]."""
    starts = plan.duration_s * np.arange(-1, PREDICTED_STRIDES + 1)
    rows = [
        (start + times[side] % plan.duration_s, side, kind)
        for start in starts
        for kind, times in ((INITIAL_CONTACT, plan.contact_s), (TOE_OFF, plan.toe_off_s))
        for side in SIDES
    ]
    events = pd.DataFrame(rows, columns=["t", "side", "event"])
    swings = swings_of(events[(events.event == TOE_OFF) | events.t.between(0, starts[-1])])
    soles, grade = [], np.tan(plan.slope_rad)
    for side, land in zip(swings.sides, swings.land, strict=True):
        stance = tips[(t >= land) & (t < land + plan.duration_s / 2), SIDES.index(side)]
        above = stance[..., 2] - grade * stance[..., 0]
        soles.append(stance[np.abs(above[:, 0] - above[:, 1]).argmin()])
    back, front = np.swapaxes(soles, 0, 1)
    centre, heading = (back + front) / 2, np.arctan2(*(front - back).T[1::-1])
    if not plan.flight and not grade:
        return steps_from_standing(swings, centre[:, :2], heading)
    # The plan's soles sink in a little, so the heights are the ground's own.
    z = grade * centre[:, 0]
    if flight := plan.flight:
        z = flight.z_m + flight.rise_m * np.round((centre[:, 2] - flight.z_m) / flight.rise_m)
    steps = steps_from_standing(swings, centre[:, :2], heading, z)
    return replace(steps, slope=np.full(len(steps.sides), plan.slope_rad))

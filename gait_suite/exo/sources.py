"""Footsteps from wearable sensors and from a prediction."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import COORDINATES, INITIAL_CONTACT, LEG_SEGMENTS, SIDES, TOE_OFF
from gait_analysis.errors import NotReached
from gait_analysis.exo.contacts import steps_along_path, steps_from_standing, swings_of
from gait_analysis.exo.proportions import Proportions
from gait_analysis.imu import WearableAnalysis
from gait_sim.body import Body
from gait_sim.body.fit import outcome_of
from gait_sim.motion import zero_moment_points
from gait_sim.plan import Plan
from gait_suite.exo.walk import FootstepSource

PREDICTED_STRIDES = 5
_SAMPLES_A_STRIDE = 100
_STUMBLE_S = 1.0
"""A body that has lost its balance takes about this long to fall."""


def from_wearables(analysis: WearableAnalysis, body: Body, fell_at_s: float | None = None) -> FootstepSource:
    """The detected contacts, set beside the dead-reckoned path at the usual step width, up to any fall."""
    # A lone leg of unknown side gives every other contact; it is taken for the right one.
    events = analysis.events.assign(side=analysis.events.side.mask(analysis.events.source.isin(LEG_SEGMENTS), "right"))
    warnings = list(analysis.summary["warnings"])
    if fell_at_s is not None:
        events = events[events.t < fell_at_s - _STUMBLE_S]
        fall = f"the walker fell at {fell_at_s:.2f} s"
        if (events.event == INITIAL_CONTACT).sum() < 2:
            raise NotReached(f"{fall}, before it had walked two steps")
        warnings.append(f"{fall}, so the references stop {_STUMBLE_S:g} s earlier; their last steps may be stumbles")
    swings, size = swings_of(events), Proportions.of_height(body.height_m)
    warnings += swings.warnings
    track = analysis.track[["t", "x", "y", "heading_rad"]].dropna().to_numpy()
    if len(track) < 2:
        warnings.append("the sensors give no path, so the steps have the usual length and run along x")
        t = np.append(swings.lift[0], swings.mid_stance)
        track = np.column_stack([t, np.arange(len(t)) * size.stride_length / 2, np.zeros((len(t), 2))])
    steps = steps_along_path(swings, track[:, 0], track[:, 1:], size.step_width)
    return FootstepSource("recording", steps, body, warnings=tuple(warnings))


def from_prediction(plan: Plan, body: Body) -> FootstepSource:
    """A few of the predicted strides, whose angles, COM and ZMP count as measured."""
    starts = plan.duration_s * np.arange(-1, PREDICTED_STRIDES + 1)
    rows = [
        (start + times[side] % plan.duration_s, side, kind)
        for start in starts
        for kind, times in ((INITIAL_CONTACT, plan.contact_s), (TOE_OFF, plan.toe_off_s))
        for side in SIDES
    ]
    events = pd.DataFrame(rows, columns=["t", "side", "event"])
    swings = swings_of(events[(events.event == TOE_OFF) | events.t.between(0, starts[-1])])
    dt = plan.duration_s / _SAMPLES_A_STRIDE
    t = dt * np.arange((PREDICTED_STRIDES + 1) * _SAMPLES_A_STRIDE)
    q = plan.q(t)
    outcome = outcome_of(plan.body, dt, q)
    soles = []
    for side, land in zip(swings.sides, swings.land, strict=True):
        stance = outcome.tips[(t >= land) & (t < land + plan.duration_s / 2), SIDES.index(side)]
        soles.append(stance[np.abs(stance[:, 0, 2] - stance[:, 1, 2]).argmin(), :, :2])
    back, front = np.swapaxes(soles, 0, 1)
    steps = steps_from_standing(swings, (back + front) / 2, np.arctan2(*(front - back).T[::-1]))

    measured = pd.DataFrame(q, columns=list(COORDINATES)).assign(t=t)
    measured[["com_x", "com_y"]] = outcome.com[:, :2]
    measured[["zmp_x", "zmp_y"]] = zero_moment_points(plan.wrenches(t).sum(axis=1))[:, :2]
    return FootstepSource("prediction", steps, body, measured[t <= starts[-1]])

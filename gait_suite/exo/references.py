"""The table `references.csv`: cart-table references for a body, and the joint angles that carry them out."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pinocchio
from scipy.interpolate import CubicSpline

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.core.modes import STAIR_MODES
from gait_analysis.exo.feet import foot_trajectory, ground_under, sole_points
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.references import plan_references
from gait_analysis.exo.support import modes_at
from gait_analysis.exo.terrain import surface
from gait_sim.body import Body, build_model
from gait_sim.body.fit import fit_body, outcome_of, sole_of
from gait_sim.body.foot import foot_of
from gait_suite.exo.targets import FIT_RATE_HZ, KNEES, pose_columns, targets_of
from gait_suite.exo.walk import FootstepSource

_COMPARED = (*KNEES, "zmp_x", "zmp_y", "com_x", "com_y", "com_z")
_FLAT_M = 0.001
# Bent knees and spread legs lower the COM, on average to this share of its height when standing.
_WALKING_HEIGHT = 0.985


def standing_heights(body: Body) -> tuple[float, float]:
    """The heights of the COM and of the hips above the ground [m]."""
    model = build_model(body)
    data = model.createData()
    com = pinocchio.centerOfMass(model, data, np.zeros(model.nq))
    ground = pinocchio.updateFramePlacement(model, data, model.getFrameId("left_heel")).translation[2]
    return com[2] - ground, -ground


def proportions_of(body: Body) -> Proportions:
    """The lengths of this very body, so that its feet can roll as planned."""
    foot, (length, centre) = foot_of(body), sole_of(body)
    heel, forefoot = ((rocker.x - centre[0], rocker.radius) for rocker in (foot.heel, foot.forefoot))
    own = {"com_height": _WALKING_HEIGHT * standing_heights(body)[0], "foot_length": length}
    return replace(Proportions.of_height(body.height_m), heel=heel, forefoot=forefoot, **own)


def reference_table(walk: FootstepSource, rate_hz: float) -> pd.DataFrame:
    """The references, the fitted coordinates, what the fit achieves (`body_*`), and the source's own (`measured_*`).

    It has `rate_hz` rows a second, for the footsteps and the body of `walk`.
    """
    body, size = walk.body, proportions_of(walk.body)
    table = plan_references(walk.steps, size, rate_hz, walk.table)
    t = table.t.to_numpy()
    table.insert(2, "mode", pd.Categorical(modes_at(walk.steps, t)))
    targets = targets_of(
        walk, size, table if rate_hz == FIT_RATE_HZ else plan_references(walk.steps, size, FIT_RATE_HZ, walk.table)
    )
    model = build_model(body)
    q = CubicSpline(targets.t, fit_body(body, targets), bc_type="clamped")(t)
    q = np.clip(q, model.lowerPositionLimit, model.upperPositionLimit)
    outcome = outcome_of(body, 1 / rate_hz, q, table.zmp_z.to_numpy())

    columns = dict(zip(COORDINATES, q.T, strict=True))
    columns |= {f"body_com_{axis}": values for axis, values in zip("xyz", outcome.com.T, strict=True)}
    columns |= {f"body_zmp_{axis}": values for axis, values in zip("xy", outcome.zmp.T, strict=True)}
    for foot, side in enumerate(SIDES):
        names, tips = pose_columns(side), outcome.tips[:, foot]
        planned = table[names].to_numpy()
        pitch = _fitted_pitch(planned, ground_under(walk.steps, side, t, planned)[:, 0], tips)
        table[names] = poses = foot_trajectory(walk.steps, side, size, t, pitch, walk.table)
        columns[f"{side}_foot_error"] = _sole_error(poses, tips, size.foot_length)
    if walk.steps.risers.any():
        columns["clearance"] = _clearance(walk.steps, size, t, outcome.tips)
    for name in _COMPARED:
        if name in walk.measured:
            columns[f"measured_{name}"] = walk.measured_at(name, t)
    return pd.concat([table, pd.DataFrame(columns)], axis=1)


def _fitted_pitch(planned: Array, ground_m: Array, tips: Array) -> Array:
    """How far the fit has rolled a foot, except that one which should lie flat stays flat."""
    x, y, z = (tips[:, 1] - tips[:, 0]).T
    height, yaw, pitch = planned[:, 2:].T
    return pitch + np.tanh((height - ground_m) / _FLAT_M) ** 2 * (
        np.arctan2(-z, x * np.cos(yaw) + y * np.sin(yaw)) - pitch
    )


def _clearance(steps: Footsteps, size: Proportions, t: Array, tips: Array) -> Array:
    """How high the fitted sole swings above the highest stairs that the footprints allow [m]; NaN off stairs."""
    heights = np.full(len(t), np.nan)
    for step in (np.flatnonzero(np.isin(steps.terrains, STAIR_MODES)[2:]) + 2).tolist():
        rows = (t > steps.lift[step]) & (t < steps.land[step])
        back, front = tips[rows, SIDES.index(steps.sides[step])].swapaxes(0, 1)
        along = front - back
        pitch = np.arctan2(-along[:, 2], along[:, :2] @ steps.forward[step])
        ahead, z = sole_points(steps, step, size, np.column_stack([(back + front) / 2, 0 * pitch, pitch]))
        heights[rows] = (z - surface(steps, step, size.foot_length)(ahead)).min(axis=1)
    return heights


def _sole_error(poses: Array, tips: Array, length: float) -> Array:
    """The distance of the heel or the toe from its reference, whichever is further [m]."""
    yaw, pitch = poses[:, 3:].T
    along = np.column_stack([np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), -np.sin(pitch)])
    wanted = poses[:, None, :3] + along[:, None] * length * np.array([[-0.5], [0.5]])
    return np.linalg.norm(tips - wanted, axis=-1).max(axis=1)

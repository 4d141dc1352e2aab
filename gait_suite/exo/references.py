"""The table `references.csv`: cart-table references for a body, and the joint angles that carry them out."""

import numpy as np
import pandas as pd
import pinocchio
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array
from gait_analysis.exo.feet import POSE, foot_trajectory
from gait_analysis.exo.posture import usual_posture
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.references import plan_references
from gait_sim.body import Body, build_model
from gait_sim.body.fit import Targets, fit_body, outcome_of, sole_of
from gait_sim.body.foot import foot_of
from gait_suite.exo.walk import Walk

FIT_RATE_HZ = 100.0
KNEES = tuple(f"{side}_knee_flexion" for side in SIDES)
# How far the fit may stray from an angle [rad]. The other leg joints just follow the feet.
_TOLERANCES = {
    **dict.fromkeys(COORDINATES[:3], np.inf),
    **dict.fromkeys(JOINTS[:12], 1.0),
    **dict.fromkeys(JOINTS[12:], 0.003),
    **dict.fromkeys(KNEES, 0.04),
    **{f"{side}_ankle_dorsiflexion": 0.12 for side in SIDES},
    "pelvis_yaw": 0.04,
    "pelvis_pitch": 0.002,
    "pelvis_roll": 0.002,
}
_FOLLOWED = (*KNEES, "pelvis_pitch", "pelvis_roll", *JOINTS[13:])
_COMPARED = (*KNEES, "zmp_x", "zmp_y", "com_x", "com_y")
# The pelvis turns with the leading foot under a steady chest: this far for a stride length between the feet [rad].
_PELVIS_TURN = 0.2
_FLAT_M = 0.001
_HANDOVER_S = 0.08
_HEADING_SMOOTHING_S = 0.25
# Bent knees and spread legs lower the COM, on average to this share of its height when standing.
_WALKING_HEIGHT = 0.98


def proportions_of(body: Body) -> Proportions:
    """The lengths of this very body, so that its feet can roll as planned."""
    model, foot, (length, centre) = build_model(body), foot_of(body), sole_of(body)
    data = model.createData()
    com = pinocchio.centerOfMass(model, data, np.zeros(model.nq))
    ankle = pinocchio.updateFramePlacement(model, data, model.getFrameId("left_foot")).translation
    usual = Proportions.of_height(body.height_m)
    heel, forefoot = ((rocker.x - centre[0], rocker.radius) for rocker in (foot.heel, foot.forefoot))
    height = _WALKING_HEIGHT * (com[2] - ankle[2] + foot.ankle_height)
    return Proportions(height, length, usual.step_width, usual.stride_length, heel, forefoot)


def reference_table(walk: Walk, rate_hz: float) -> pd.DataFrame:
    """The references, the fitted coordinates, what the fit achieves (`body_*`), and the source's own (`measured_*`)."""
    body, size = walk.body, proportions_of(walk.body)
    table = plan_references(walk.steps, size, rate_hz)
    t = table.t.to_numpy()
    targets = _targets(walk, size, table if rate_hz == FIT_RATE_HZ else plan_references(walk.steps, size, FIT_RATE_HZ))
    model = build_model(body)
    q = CubicSpline(targets.t, fit_body(body, targets), bc_type="clamped")(t)
    q = np.clip(q, model.lowerPositionLimit, model.upperPositionLimit)
    outcome = outcome_of(body, 1 / rate_hz, q)

    columns = dict(zip(COORDINATES, q.T, strict=True))
    columns |= {f"body_com_{axis}": values for axis, values in zip("xyz", outcome.com.T, strict=True)}
    columns |= {f"body_zmp_{axis}": values for axis, values in zip("xy", outcome.zmp.T, strict=True)}
    for foot, side in enumerate(SIDES):
        names, tips = _pose_columns(side), outcome.tips[:, foot]
        table[names] = poses = foot_trajectory(walk.steps, side, size, t, _fitted_pitch(table[names].to_numpy(), tips))
        columns[f"{side}_foot_error"] = _sole_error(poses, tips, size.foot_length)
    for name in _COMPARED:
        if name in walk.measured:
            columns[f"measured_{name}"] = _resampled(walk.measured, name, t)
    return pd.concat([table, pd.DataFrame(columns)], axis=1)


def _pose_columns(side: str) -> list[str]:
    return [f"{side}_foot_{name}" for name in POSE]


def _targets(walk: Walk, size: Proportions, table: pd.DataFrame) -> Targets:
    t = table.t.to_numpy()
    soles = np.stack([table[_pose_columns(side)] for side in SIDES], axis=1)
    posture = np.zeros((len(t), len(COORDINATES)))
    posture[:, -len(JOINTS) :] = usual_posture(walk.steps, size, t)
    heading = gaussian_filter1d(soles[..., 3].mean(axis=1), _HEADING_SMOOTHING_S * FIT_RATE_HZ, mode="nearest")
    dx, dy = (soles[:, 0, :2] - soles[:, 1, :2]).T
    twist = _PELVIS_TURN * (dx * np.cos(heading) + dy * np.sin(heading)) / size.stride_length
    posture[:, COORDINATES.index("pelvis_yaw")] = heading - twist
    posture[:, COORDINATES.index("trunk_rotation")] = twist
    for column, name in enumerate(COORDINATES):
        if name in _FOLLOWED and name in walk.measured:
            posture[:, column] = _handed_over(posture[:, column], _resampled(walk.measured, name, t))
    grounded = table[[f"{side}_contact" for side in SIDES]].to_numpy()
    tolerance = np.array([_TOLERANCES[name] for name in COORDINATES])
    return Targets(t, table[["com_x", "com_y"]].to_numpy(), soles, grounded, posture, tolerance)


def _fitted_pitch(planned: Array, tips: Array) -> Array:
    """How far the fit has rolled a foot, except that one which should lie flat stays flat."""
    x, y, z = (tips[:, 1] - tips[:, 0]).T
    height, yaw, pitch = planned[:, 2:].T
    return pitch + np.tanh(height / _FLAT_M) ** 2 * (np.arctan2(-z, x * np.cos(yaw) + y * np.sin(yaw)) - pitch)


def _sole_error(poses: Array, tips: Array, length: float) -> Array:
    """The distance of the heel or the toe from its reference, whichever is further [m]."""
    yaw, pitch = poses[:, 3:].T
    along = np.column_stack([np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), -np.sin(pitch)])
    wanted = poses[:, None, :3] + along[:, None] * length * np.array([[-0.5], [0.5]])
    return np.linalg.norm(tips - wanted, axis=-1).max(axis=1)


def _resampled(measured: pd.DataFrame, name: str, t: Array) -> Array:
    return np.interp(t, measured.t, measured[name], left=np.nan, right=np.nan)


def _handed_over(usual: Array, measured: Array) -> Array:
    """The measured angle where there is one. Next to it, the difference from the usual angle fades out."""
    rows, known = np.arange(len(usual)), np.flatnonzero(np.isfinite(measured))
    if not len(known):
        return usual
    before = known[np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, rows), len(known) - 1)]
    distance_s = np.minimum(np.abs(rows - before), np.abs(rows - after)) / FIT_RATE_HZ
    difference = np.interp(rows, known, (measured - usual)[known])
    return usual + difference * np.exp(-((distance_s / _HANDOVER_S) ** 2) / 2)

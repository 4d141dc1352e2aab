"""The table of `cycle.csv` and `motion.csv`: joints, torques, pelvis, centre of mass, ZMP and ground forces."""

from typing import Any

import numpy as np
import pandas as pd
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array

_PELVIS_COLUMNS = tuple(f"pelvis_{name}" for name in ("x", "y", "z", "roll", "pitch", "yaw"))
_LEAST_SUPPORT_N = 1.0


def motion_table(model: Any, t: Array, q: Array, torques: Array, wrenches: Array, slope: float = 0.0) -> pd.DataFrame:
    """One row for each sampled state.

    Args:
        model: The body's Pinocchio model.
        t: Times [s], shape (n,).
        q: Positions in the order of `COORDINATES`, shape (n, 25).
        torques: Of the joints [N·m], shape (n, 19).
        wrenches: The ground's force [N] and moment about the origin [N·m] on each of `SIDES`, shape (n, 2, 6).
        slope: The angle at which the ground rises along x [rad].
    """
    positions = dict(zip(COORDINATES, q.T, strict=True))
    columns = {
        "t": t,
        **{name: positions[name] for name in JOINTS},
        **{f"{name}_torque": values for name, values in zip(JOINTS, torques.T, strict=True)},
        **{name: positions[name] for name in _PELVIS_COLUMNS},
        **_named("com", centres_of_mass(model, q)),
        **_named("zmp", zero_moment_points(wrenches.sum(axis=1), slope)[:, :2]),
    }
    for index, side in enumerate(SIDES):
        columns |= _named(f"{side}_force", wrenches[:, index, :3])
    return pd.DataFrame(columns)


def centres_of_mass(model: Any, q: Array) -> Array:
    data = model.createData()
    return np.array([pin.centerOfMass(model, data, row, False) for row in q]).reshape(-1, 3)


def zero_moment_points(wrenches: Array, slope: float = 0.0) -> Array:
    """Where on the ground each wrench has no tipping moment: n × M / (n · F). NaN where nothing is supported."""
    normal = np.array([-np.sin(slope), 0.0, np.cos(slope)])
    support = wrenches[..., :3] @ normal
    return np.cross(normal, wrenches[..., 3:]) / np.where(support > _LEAST_SUPPORT_N, support, np.nan)[..., None]


def _named(prefix: str, vectors: Array) -> dict[str, Array]:
    return {f"{prefix}_{axis}": values for axis, values in zip("xyz", vectors.T, strict=False)}

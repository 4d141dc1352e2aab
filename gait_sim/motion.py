"""The table of `cycle.csv` and `motion.csv`: joints, torques, pelvis, COM, ZMP and ground reaction forces."""

import numpy as np
import pandas as pd
import pinocchio as pin

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array

_PELVIS_COLUMNS = tuple(f"pelvis_{name}" for name in ("x", "y", "z", "roll", "pitch", "yaw"))
# Under a lighter load there is no ZMP, since it divides by the load.
_LEAST_SUPPORT_N = 1.0


def motion_table(
    model: pin.Model, t: Array, q: Array, torques: Array, wrenches: Array, slope: float = 0.0
) -> pd.DataFrame:
    """One row for each sampled state.

    Args:
        model: The body's Pinocchio model.
        t: Times [s], shape (n,).
        q: Positions in the order of `COORDINATES`, shape (n, 25).
        torques: Of the joints [N·m], shape (n, 19).
        wrenches: Ground reaction force [N] and moment about the origin [N·m] on each of `SIDES`, shape (n, 2, 6).
        slope: The angle at which the ground rises along x [rad].

    Returns:
        The columns `t`, each joint [rad], `<joint>_torque` [N·m], `pelvis_*` [m, rad], `com_*` and `zmp_*` [m], and
            `<side>_force_*` [N]. Axes are x forward, y left and z up, so a medial force is +y on the right foot.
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


def centres_of_mass(model: pin.Model, q: Array) -> Array:
    """The `model`'s centre of mass [m], shape (n, 3), for coordinates `q` of shape (n, 25)."""
    data = model.createData()
    return np.array([pin.centerOfMass(model, data, row, False) for row in q]).reshape(-1, 3)


def zero_moment_points(wrenches: Array, slope: float = 0.0) -> Array:
    """The zero-moment point (ZMP), which on a plane is the centre of pressure: n × M / (n · F).

    Args:
        wrenches: Ground reaction force F [N] and moment M about the origin [N·m], shape (..., 6).
        slope: The angle at which the ground, with the normal n, rises along x [rad].

    Returns:
        Points [m], shape (..., 3). NaN where the normal force is 1 N or less.
    """
    normal = np.array([-np.sin(slope), 0.0, np.cos(slope)])
    support = wrenches[..., :3] @ normal
    return np.cross(normal, wrenches[..., 3:]) / np.where(support > _LEAST_SUPPORT_N, support, np.nan)[..., None]


def _named(prefix: str, vectors: Array) -> dict[str, Array]:
    return {f"{prefix}_{axis}": values for axis, values in zip("xyz", vectors.T, strict=False)}

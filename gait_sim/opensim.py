"""A walk for OpenSim: a model, its motion, the ground's loads, and the setup that runs inverse dynamics on them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.core.signals import known, runs
from gait_sim import opensim_model
from gait_sim.body import Body
from gait_sim.body.skeleton import Link, links_of
from gait_sim.motion import zero_moment_points
from gait_sim.opensim_model import COORDINATE_OF, PELVIS_ORIGIN, TO_OPENSIM
from gait_sim.plan import Plan

MODEL_FILE = "body.osim"
COORDINATES_FILE = "coordinates.mot"
FORCES_FILE = "ground_forces.mot"
SETUP_FILE = "inverse_dynamics.xml"
_LOADS = (*SIDES, "seat")
"""What the wrenches act through, in their order. Most motions have no seat."""
_LOADED_N = 20.0
"""Below this force the centre of pressure is mostly noise."""
_FEWEST_ROWS = 6
"""OpenSim fits splines of the fifth degree."""


def write_opensim(folder: Path, plan: Plan, t: Array) -> None:
    """Write the files of docs/lab.md for a `plan`.

    Args:
        folder: Where to; it must exist.
        plan: The motion.
        t: The times to sample [s], shape (n,).

    Raises:
        OSError: A file cannot be written.
    """
    wrenches = plan.wrenches(t)
    if plan.seat:
        wrenches = np.concatenate([wrenches, plan.seat_wrench(t)[:, None]], axis=1)
    write_opensim_motion(folder, plan.body, t, plan.q(t), wrenches, plan.incline_rad)


def write_opensim_motion(
    folder: Path,
    body: Body,
    t: Array,
    q: Array,
    wrenches: Array,
    slope_rad: float = 0.0,
    links: Sequence[Link] | None = None,
    cutoff_hz: float | None = None,
) -> bool:
    """The same files for any motion `q` and its `wrenches`, as `motion_table` takes them. NaN forces are left out.

    `links` stand in for those of the `body`, and OpenSim is to low-pass the motion at `cutoff_hz`. Returns whether the
    forces suffice for inverse dynamics, which is set up for their longest stretch without a gap.
    """
    opensim_model.write_model(folder / MODEL_FILE, body, links or links_of(body))
    _write_mot(folder / COORDINATES_FILE, {"time": t, **_coordinates(body.height_m, q)})
    if not (loaded := known(wrenches)).any():
        return False
    loads = write_ground_forces(folder / FORCES_FILE, t[loaded], wrenches[loaded], slope_rad)
    joined = loaded[:-1] & loaded[1:] & (np.diff(t) < 1.5 * np.median(np.diff(t)))
    first, last = max(runs(joined), key=lambda run: run[1] - run[0], default=(0, 0))
    if last - first < _FEWEST_ROWS:
        return False
    settings = {
        "model_file": MODEL_FILE,
        "coordinates_file": COORDINATES_FILE,
        "external_loads_file": loads.name,
        "time_range": t[[first, last]],
        "lowpass_cutoff_frequency_for_coordinates": cutoff_hz or -1,
    }
    opensim_model.write_inverse_dynamics(folder / SETUP_FILE, settings)
    return True


def write_ground_forces(path: Path, t: Array, wrenches: Array, slope_rad: float) -> Path:
    """Write the ground's `wrenches` at the times `t` [s] to the MOT file at `path`.

    Returns:
        The ExternalLoads file that is written beside it, and applies them to the feet.
    """
    _write_mot(path, {"time": t, **_forces(t, wrenches, slope_rad)})
    opensim_model.write_external_loads(path.with_suffix(".xml"), path.name, _LOADS[: wrenches.shape[1]])
    return path.with_suffix(".xml")


def _coordinates(height_m: float, q: Array) -> dict[str, Array]:
    angles = dict(zip(COORDINATES, np.degrees(q.T), strict=True))
    pelvis = Rotation.from_euler("ZYX", q[:, 3:6])
    origin = (q[:, :3] + pelvis.apply(height_m * PELVIS_ORIGIN)) @ TO_OPENSIM.T
    turned = Rotation.from_matrix(TO_OPENSIM @ pelvis.as_matrix() @ TO_OPENSIM.T).as_euler("ZXY")
    # OpenSim differentiates the heading twice, so it must count on through a turn and never jump by a full one.
    turned = np.degrees(np.unwrap(turned, axis=0))
    columns = dict(zip(("pelvis_tilt", "pelvis_list", "pelvis_rotation"), turned.T, strict=True))
    columns |= _vector("pelvis_t", origin)
    columns |= {theirs: sign * angles[ours] for ours, (theirs, sign) in COORDINATE_OF.items()}
    # The patella of Rajagopal's model follows the knee, and OpenSim keeps this coordinate in radians.
    return columns | {f"knee_angle_{side[0]}_beta": np.radians(angles[f"{side}_knee_flexion"]) for side in SIDES}


def _forces(t: Array, wrenches: Array, slope_rad: float) -> dict[str, Array]:
    """Each foot's force, its centre of pressure and the free moment."""
    columns: dict[str, Array] = {}
    for side, wrench in zip(_LOADS, wrenches.swapaxes(0, 1), strict=False):
        force, point = wrench[:, :3], zero_moment_points(wrench, slope_rad)
        # OpenSim interpolates the point, so it glides to the next footprint and does not jump to the origin between.
        loaded = known(point) & (force[:, 2] > _LOADED_N)
        if loaded.any():
            point = np.column_stack([np.interp(t, t[loaded], axis) for axis in point[loaded].T])
        point = np.nan_to_num(point)
        free_moment = wrench[:, 3:] - np.cross(point, force)
        columns |= _vector(f"ground_force_{side[0]}_v", force @ TO_OPENSIM.T)
        columns |= _vector(f"ground_force_{side[0]}_p", point @ TO_OPENSIM.T)
        columns |= _vector(f"ground_torque_{side[0]}_", free_moment @ TO_OPENSIM.T)
    return columns


def _vector(prefix: str, vectors: Array) -> dict[str, Array]:
    return {prefix + axis: values for axis, values in zip("xyz", vectors.T, strict=True)}


def _write_mot(path: Path, columns: dict[str, Array]) -> None:
    table = np.column_stack(list(columns.values()))
    rows, width = table.shape
    header = [path.stem, "version=1", f"nRows={rows}", f"nColumns={width}", "inDegrees=yes", "endheader"]
    np.savetxt(path, table, "%.8f", "\t", header="\n".join([*header, "\t".join(columns)]), comments="")

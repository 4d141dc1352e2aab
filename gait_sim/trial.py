"""A plan as a gait laboratory would record it: markers on the body, and a force plate under each foot."""

from pathlib import Path

import numpy as np
import pinocchio as pin

from gait_analysis.conventions import Array
from gait_sim.body.markers import markers_of
from gait_sim.opensim import write_ground_forces
from gait_sim.opensim_model import TO_OPENSIM, write_marker_set
from gait_sim.plan import Plan

TRIAL_FILE = "trial.trc"
TRIAL_FORCES_FILE = "trial_forces.mot"
MARKER_SET_FILE = "markers.xml"
_RATE_HZ = 100
"""Of the markers, as is usual in a laboratory."""
_FORCE_RATE_HZ = 500
"""Of the plates: a whole multiple of the markers' rate, as in a laboratory."""
_STRIDES = 4
"""Enough for whole cycles of both legs between the ends, which an analysis' filters spoil."""


def write_trial(folder: Path, plan: Plan) -> None:
    """Write four strides of the `plan` into `folder`, as `trial.trc` and `trial_forces.mot` with y up.

    `markers.xml` and `trial_forces.xml` tell OpenSim where the markers sit and where the forces act.
    """
    t, fine = (
        np.arange(round(_STRIDES * plan.duration_s * _RATE_HZ) * rate // _RATE_HZ) / rate
        for rate in (_RATE_HZ, _FORCE_RATE_HZ)
    )
    labels, positions = _markers(plan, t)
    header = [
        f"PathFileType\t4\t(X/Y/Z)\t{TRIAL_FILE}",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{_RATE_HZ}\t{_RATE_HZ}\t{len(t)}\t{len(labels)}\tm\t{_RATE_HZ}\t1\t{len(t)}",
        "Frame#\tTime\t" + "\t\t\t".join(labels) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{number}" for number in range(1, len(labels) + 1) for axis in "XYZ"),
        "",
    ]
    rows = np.column_stack([1 + np.arange(len(t)), t, (positions @ TO_OPENSIM.T).reshape(len(t), -1)])
    np.savetxt(
        folder / TRIAL_FILE, rows, ["%d"] + ["%.5f"] * (rows.shape[1] - 1), "\t", header="\n".join(header), comments=""
    )
    write_ground_forces(folder / TRIAL_FORCES_FILE, fine, plan.wrenches(fine), plan.slope_rad)
    write_marker_set(folder / MARKER_SET_FILE)


def _markers(plan: Plan, t: Array) -> tuple[list[str], Array]:
    model, data = plan.rigid_body, plan.rigid_body.createData()
    places = {label: (model.getFrameId(link), place) for label, (link, place) in markers_of(plan.body).items()}
    positions = []
    for q in plan.q(t):
        pin.framesForwardKinematics(model, data, q)
        positions.append([data.oMf[frame].act(place) for frame, place in places.values()])
    return list(places), np.array(positions)

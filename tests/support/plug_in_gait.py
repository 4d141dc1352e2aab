"""Our joint moments beside those that Plug-in Gait stored in a trial."""

import ezc3d
import numpy as np

from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.lab.kinetics import JOINT_MOMENTS


def moment_errors(path, trial, analysis):
    """A row for each moment in each clean stance. The stored ones are in N·mm/kg, unfiltered, and opposite to ours."""
    file, t = ezc3d.c3d(str(path)), trial.markers.t
    labels = [name for key, one in file["parameters"]["POINT"].items() if "LABELS" in key for name in one["value"]]
    stored = dict(zip(labels, file["data"]["points"][:3].swapaxes(0, 1), strict=True))
    for step in analysis.steps[analysis.steps.strike == "clean"].dropna(subset="stance_time_s").itertuples():
        during = (t > step.t) & (t < step.t + step.stance_time_s)
        for joint, (_, names) in JOINT_MOMENTS.items():
            for name, raw in zip(names, -stored[f"{step.side[0].upper()}{joint.title()}Moment"] / 1000, strict=True):
                ours = np.interp(t, analysis.t, analysis.joint_loads[f"{step.side}_{name}_moment"])
                theirs = zero_phase_lowpass(raw, 1 / np.diff(t)[0], 10.0)
                pairs = {"as stored": ours - raw, "at 10 Hz": ours - theirs, "their noise": raw - theirs}
                errors = {key: np.sqrt(np.nanmean(error[during] ** 2)) for key, error in pairs.items()}
                peaks = {"our peak": np.nanmax(abs(ours[during])), "their peak": np.nanmax(abs(theirs[during]))}
                yield {"moment": name, **errors, **peaks}

"""OpenSim's inverse dynamics on what `gait analyze` exports, against the moments of that same result."""

import json

import numpy as np
import pandas as pd
import pytest

from gait_suite.cli import main
from support.run_opensim import inverse_dynamics, needs_opensim

SAGITTAL = {"hip_flexion": "hip_flexion", "knee_flexion": "knee_angle", "ankle_dorsiflexion": "ankle_angle"}


@needs_opensim
@pytest.mark.parametrize(
    ("path", "flags", "table", "ending", "limit"),
    [
        ("lab/rajagopal2016/motion_capture_walk.trc", ["--opensim", "--signals"], "signals.csv", "_moment", 0.08),
        ("imu/neura/s02_walk", [], "moments.csv", "", 0.2),
    ],
    ids=["markers", "imus"],
)
def test_opensim_finds_our_moments(gait_data, tmp_path, path, flags, table, ending, limit):
    assert main(["analyze", str(gait_data / path), *flags, "--no-report", "--out", str(tmp_path)]) == 0
    summary, ours = json.loads((tmp_path / "summary.json").read_text()), pd.read_csv(tmp_path / table)
    found, mass_kg = inverse_dynamics(tmp_path), summary.get("mass_kg") or summary["body"]["mass_kg"]
    assert np.ptp(found.time) > 1
    for joint, name in SAGITTAL.items():
        error = found[f"{name}_r_moment"] / mass_kg - np.interp(found.time, ours.t, ours[f"right_{joint}{ending}"])
        assert np.sqrt((error**2).mean()) < limit, joint

import json

import pandas as pd

from gait_suite.cli import main


def test_a_model_with_impacts_reports_them_and_has_no_double_support(tmp_path):
    assert main(["predict", "--model", "planar", "--speed", "1.0", "--out", str(tmp_path)]) == 0
    summary, cycle = json.loads((tmp_path / "summary.json").read_text()), pd.read_csv(tmp_path / "cycle.csv")
    assert summary["impacts"]["left"]["energy_lost_j"] > 0
    assert summary["between_samples"]["yaw_moment_n_m"] is None
    assert list(cycle.left_force_z > 0) == [50 <= row < 100 for row in range(101)]
    assert list(cycle.right_force_z > 0) == list(cycle.left_force_z == 0)
    assert "Kinetic energy lost" in (tmp_path / "report.html").read_text()

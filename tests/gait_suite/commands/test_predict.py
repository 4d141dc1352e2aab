import json

import pandas as pd
import pytest

from gait_analysis.conventions import JOINTS
from gait_sim.body import build_urdf
from gait_sim.plan import read_plan
from gait_suite.cli import main


def test_it_writes_a_whole_prediction(tmp_path):
    body = ["--height", "1.6", "--load", "0.5", "--carry-side", "left", "--prosthesis", "right:transtibial"]
    assert main(["predict", *body, "--speed", "1.1", "--stride-length", "1.2", "--out", str(tmp_path)]) == 0
    summary, plan = json.loads((tmp_path / "summary.json").read_text()), read_plan(tmp_path)
    cycle = pd.read_csv(tmp_path / "cycle.csv")
    assert summary["converged"]
    assert summary["stride_length_m"] == pytest.approx(1.2)
    assert len(cycle) == 101
    assert cycle[list(JOINTS)].iloc[-1].to_numpy() == pytest.approx(cycle[list(JOINTS)].iloc[0].to_numpy(), abs=1e-5)
    assert cycle.pelvis_x.iloc[-1] - cycle.pelvis_x.iloc[0] == pytest.approx(1.2, abs=1e-5)
    assert (tmp_path / "body.urdf").read_text() == build_urdf(plan.body)
    assert {"coordinates.mot", "ground_forces.mot"} <= set(summary["files"])
    assert "passive transtibial prosthesis" in (tmp_path / "report.html").read_text()


def test_a_rise_is_written_with_its_seat_and_the_least_strength(tmp_path):
    assert main(["predict", "--task", "sit_to_stand", "--seat", "0.5", "--out", str(tmp_path)]) == 0
    summary, cycle = json.loads((tmp_path / "summary.json").read_text()), pd.read_csv(tmp_path / "cycle.csv")
    support = cycle.left_force_z + cycle.right_force_z + cycle.seat_force_z
    assert support.mean() == pytest.approx(73 * 9.81, rel=0.02)
    assert read_plan(tmp_path).seat.height_m == summary["seat"]["height_m"] == 0.5
    assert 0.15 < summary["least_strength_share"] < 0.3


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--seat", "0.5"], 2, "--task"),
        (["--speed", "-1"], 2, "speed must be"),
        (["--height", "1.2", "--stride-length", "3.4"], 1, "not met"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(tmp_path, capsys, arguments, status, cause):
    assert main(["predict", *arguments, "--out", str(tmp_path / "out")]) == status
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())

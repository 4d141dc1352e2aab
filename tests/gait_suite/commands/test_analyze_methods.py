import json

import pandas as pd
import pytest

from gait_sim.physics import Scenario, simulate
from gait_sim.predict.measures import measure
from gait_suite.cli import main
from support.predictions import predicted


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walk")
    simulate(predicted().plan, 15, Scenario(placements=("waist", "hand"))).write(folder, motion=False)
    return folder


def analyze(walk, out, *options):
    assert main(["analyze", str(walk), "--out", str(out), *options]) == 0
    return json.loads((out / "summary.json").read_text())


def test_a_simulated_walk_lies_on_its_own_prediction(walk, tmp_path):
    (tmp_path / "plan.json").write_text(predicted().plan.to_json())
    summary = analyze(walk, tmp_path / "out", "--prediction", str(tmp_path / "plan.json"))
    assert summary["prediction"]["agreement"]["waist"]["correlation"] > 0.9
    assert summary["hand_rms_m_s2"] == pytest.approx(measure(predicted().plan)["hand_rms_m_s2"], rel=0.1)
    assert pd.read_csv(tmp_path / "out/profiles.csv")[["waist", "hand_sd", "hand_predicted"]].count().min() == 101
    assert "The mean stride" in (tmp_path / "out/report.html").read_text()


def test_a_prediction_is_made_at_the_measured_speed(walk, tmp_path):
    summary = analyze(walk, tmp_path / "out", "--prediction", "auto", "--no-report")
    assert summary["prediction"]["speed_m_s"] == pytest.approx(summary["speed_m_s"], abs=1e-3)


def test_a_missing_prediction_is_named(walk, tmp_path, capsys):
    assert main(["analyze", str(walk), "--out", str(tmp_path / "out"), "--prediction", str(tmp_path / "no")]) == 2
    assert "there is no plan" in capsys.readouterr().err


def test_the_options_reach_the_step_length_model(walk, tmp_path):
    default = analyze(walk, tmp_path / "a", "--no-report")
    other = analyze(walk, tmp_path / "b", "--no-report", "--step-length", "weinberg", "--asymmetric-steps")
    assert default["ssi"] is None
    assert other["ssi"] == pytest.approx(0.5, abs=0.01)
    assert 0.1 < abs(other["distance_m"] - default["distance_m"]) < 0.2 * default["distance_m"]

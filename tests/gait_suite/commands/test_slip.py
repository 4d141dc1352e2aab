import json

import pytest

from gait_suite.cli import main

LEGS = ["--mass", "80", "--leg-length", "1", "--stiffness", "15696", "--attack-angle", "69"]


def run(tmp_path, *arguments):
    assert main(["slip", *map(str, arguments), "--out", str(tmp_path)]) == 0
    return json.loads((tmp_path / "summary.json").read_text())


def test_lists_each_gait_with_its_stride(tmp_path):
    summary = run(tmp_path, *LEGS, "--energy", 824.04)
    assert [round(100 * gait["com_excursion_m"], 2) for gait in summary["gaits"] if gait["stable"]] == [6.88]
    assert summary["files"] == ["gait_1.csv", "gait_2.csv", "report.html"]


def test_says_so_when_there_is_no_gait(tmp_path):
    summary = run(tmp_path, *LEGS, "--energy", 1500)
    assert summary["gaits"] == []
    assert "no periodic gait" in summary["warnings"][0]


def test_fits_a_real_trial_near_its_speed_and_the_filter_agrees_with_the_forces(gait_data, tmp_path):
    summary = run(tmp_path, "fit", gait_data / "lab" / "rajagopal2016" / "motion_capture_walk.trc")
    assert summary["gaits"][0]["stable"]
    assert summary["gaits"][0]["speed_m_s"] == pytest.approx(1.25, rel=0.15)
    assert ">104." in (tmp_path / "report.html").read_text().partition(">The trial<")[2]
    for side, filtered in summary["filtered_stiffness_n_m"].items():
        assert filtered == pytest.approx(summary["regression_stiffness_n_m"][side], rel=0.15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (LEGS, "give --energy"),
        (["fit"], "or a trial"),
        ([*LEGS, "--energy", "820", "--speed", "1"], "--speed cannot be used"),
        ([*LEGS, "--energy", "820", "--attack-angle", "1.2"], "degrees"),
        ([*LEGS, "--energy", "820", "--stiffness", "1", "2", "3"], "the left and the right"),
    ],
)
def test_bad_input_is_named(tmp_path, capsys, arguments, cause):
    assert main(["slip", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err

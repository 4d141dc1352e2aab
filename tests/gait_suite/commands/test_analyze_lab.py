import json
import os
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gait_suite.cli import main
from support.lab import Y_UP, moved, simulated, standing, write_mot, write_trc


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder, trial = tmp_path_factory.mktemp("session"), moved(simulated().trial, Y_UP)
    write_trc(folder / "walk <b>.trc", trial.markers)
    write_mot(folder / "grf.mot", trial.plates)
    write_trc(folder / "pose.trc", moved(standing(simulated().plan), Y_UP).markers)
    rows = "".join(f"knee_flexion,{percent},20,5\n" for percent in (0, 50, 100))
    (folder / "norm.csv").write_text(f"variable,cycle_percent,mean,sd\n{rows}")
    return folder


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def test_a_trial_gives_tables_and_a_clinical_report(session, tmp_path):
    flags = ("--prosthesis", "left:transfemoral", "--normative", session / "norm.csv", "--signals")
    assert analyze(session / "walk <b>.trc", *flags, "--out", tmp_path) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["speed_m_s"], summary["tsi"]) == pytest.approx((1.3, 0.5), abs=0.01)
    assert summary["distance_m"] == pytest.approx((summary["step_count"] - 1) * simulated().plan.length_m / 2, rel=0.01)
    assert list(pd.read_csv(tmp_path / "strides.csv"))[:4] == ["side", "t_start", "t_end", "length_m"]
    assert list(pd.read_csv(tmp_path / "events.csv"))[:3] == ["t", "side", "event"]
    assert pd.read_csv(tmp_path / "track.csv").z.between(0.8, 1.05).all()
    assert 1 < pd.read_csv(tmp_path / "curves.csv").left_vertical_force.max() < 1.5
    assert "right_cop_x" in pd.read_csv(tmp_path / "signals.csv")
    report = (tmp_path / "report.html").read_text()
    for text in ("Left (prosthetic)", "Right (intact)", "norm.csv", "cost of transport", "Robinson", "walk &lt;b&gt;"):
        assert text in report
    assert "<b>" not in report


def test_a_folder_stands_for_its_walks_and_forces_alone_give_a_report(session, tmp_path):
    shutil.copytree(session, tmp_path / "in")
    shutil.copy(session / "walk <b>.trc", tmp_path / "in/again.trc")
    assert analyze(tmp_path / "in", "--no-report", "--out", tmp_path / "all") == 0
    assert sorted(path.name for path in (tmp_path / "all").iterdir()) == [
        "again",
        "outcomes.csv",
        "summary.json",
        "walk <b>",
    ]
    assert analyze(session / "grf.mot", "--no-companions", "--out", tmp_path / "alone") == 0
    assert "Joint angles" not in (tmp_path / "alone/report.html").read_text()


@pytest.mark.parametrize(
    ("name", "flags", "status", "cause"),
    [
        ("pose.trc", [], 1, "stands still"),
        ("grf.mot", ["--causal"], 2, "for wearable sensors"),
        ("grf.mot", ["--rate", "50"], 2, "--rate is for wearable sensors"),
        ("norm.csv", ["--prosthesis", "left"], 2, "--prosthesis is for laboratory trials"),
        ("grf.mot", ["--belt-speed", "nan"], 2, "belt's speed"),
        ("grf.mot", ["--static", "absent.trc"], 2, "absent.trc does not exist"),
        ("grf.mot", ["--normative-group", "adult"], 2, "need --normative"),
    ],
)
def test_what_cannot_be_analysed_says_why(session, tmp_path, capsys, name, flags, status, cause):
    assert analyze(session / name, *flags, "--out", tmp_path / "out") == status
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_names_from_other_systems_work_in_a_folder(session, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name in (b"M\xfcller.trc", b"other.trc"):
        shutil.copy(session / "walk <b>.trc", folder / os.fsdecode(name))
    (folder / "._other.trc").write_bytes(b"\0\5\26\7" + bytes(100))
    assert analyze(folder, "--out", tmp_path / "out") == 0
    assert "Gait of Müller.trc" in (tmp_path / "out/Müller/report.html").read_text()


def test_named_forces_must_be_this_trials(session, tmp_path, capsys):
    walk = session / "walk <b>.trc"
    assert analyze(walk, walk, "--forces", session / "grf.mot", "--out", tmp_path / "out") == 2
    assert "there are 2 trials" in capsys.readouterr().err
    plates = [replace(plate, t=plate.t + 0.4) for plate in moved(simulated(3.0).trial, Y_UP).plates]
    assert (
        analyze(walk, "--forces", write_mot(tmp_path / "other.mot", plates), "--no-report", "--out", tmp_path / "out")
        == 0
    )
    assert "is it the same trial?" in capsys.readouterr().err


def test_markers_that_are_all_nan_are_bad_input(tmp_path, capsys):
    markers = simulated().trial.markers
    path = write_trc(tmp_path / "walk.trc", replace(markers, positions=np.full_like(markers.positions, np.nan)))
    assert analyze(path, "--out", tmp_path / "out") == 2
    assert "walk.trc holds no position" in capsys.readouterr().err


def test_running_out_of_memory_is_bad_input(session, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gait_analysis.lab.analyze_trial", lambda *_, **__: np.empty(1 << 60, np.uint8))
    assert analyze(session / "walk <b>.trc", "--out", tmp_path / "out") == 2
    assert "not enough memory" in capsys.readouterr().err

import json

import numpy as np
import pandas as pd
import pytest

from gait_suite.cli import main
from support.lab import simulated, write_trc
from support.trunk import chair, walk


def recorded(folder, samples, **labels):
    folder.mkdir()
    values = np.column_stack([samples.t, samples.acceleration, samples.angular_velocity])
    np.savetxt(folder / "waist.csv", values, "%.5f", ",", header="t,ax,ay,az,gx,gy,gz", comments="")
    (folder / "meta.json").write_text(json.dumps(labels))
    return str(folder)


def summary_of(tmp_path, *arguments):
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 0
    return json.loads((tmp_path / "out/summary.json").read_text())


def test_a_test_is_reported_and_a_window_can_cut_it_short(tmp_path):
    path = recorded(tmp_path / "tug", chair([2], [11], 15, stepping=[(3.2, 11)], turns_s=[5.5, 9.4]))
    assert summary_of(tmp_path, "analyze", path, "--test", "tug")["test_time_s"] == pytest.approx(10.2, abs=0.4)
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8").lower()
    assert "walk back" in report and "dead reckoning" not in report
    summary = summary_of(tmp_path, "analyze", path, "--test", "tug", "--window", "0", "9", "--no-report")
    assert summary["test_time_s"] is None and "no sitting down" in summary["warnings"][0]


def test_missed_steps_are_unknown_and_not_zero(tmp_path, gait_data, monkeypatch):
    # Asking for more steps than the walk has stands in for a sensor that misses them.
    monkeypatch.setattr("gait_analysis.clinical.protocols._FEWEST_STEPS", 50)
    summary = summary_of(tmp_path, "analyze", str(gait_data / "mobility/imu/tug_phone/s03_02"), "--test", "tug")
    assert summary["test_time_s"] > 8 and "steps were not all recognised" in summary["warnings"][0]
    assert [summary[key] for key in ("step_count", "distance_m", "walking_s", "turn_steps")] == [None] * 4


def test_a_window_cuts_a_trial(tmp_path):
    write_trc(tmp_path / "walk.trc", simulated().trial.markers)
    summary_of(tmp_path, "analyze", str(tmp_path / "walk.trc"), "--window", "1", "4", "--no-report")
    t = pd.read_csv(tmp_path / "out/events.csv").t - simulated().trial.markers.t[0]
    assert 1 <= t.min() < 1.7 and 3.3 < t.max() <= 4


def test_a_cohort_gives_a_table_that_a_study_takes(tmp_path):
    pytest.importorskip("statsmodels", reason="the study extra is not installed")
    paces = {"001": 1.9, "002": 2.0, "=3": 1.4, "004": 1.5}
    paths = [
        recorded(tmp_path / f"walk{hz}", walk(16, hz).samples, subject=name, cohort="ab"[hz < 1.7], affected_side="L")
        for name, hz in paces.items()
    ]
    paths.append(recorded(tmp_path / "bad", walk(0).samples, subject="005", cohort="a"))
    (tmp_path / "bad/waist.csv").write_text("no samples")
    assert main(["analyze", *paths, "--no-report", "--out", str(tmp_path / "batch")]) == 2
    rows = pd.read_csv(tmp_path / "batch/outcomes.csv", dtype={"subject": str})
    assert list(rows.subject) == ["001", "002", "'=3", "004", "005"]
    assert list(rows.error.notna()) == [False] * 4 + [True]
    assert rows.affected_stride_time_s.equals(rows.left_stride_time_s)
    assert list(rows.unaffected_stride_time_s[:4]) == pytest.approx([2 / hz for hz in paces.values()], rel=0.02)
    study = summary_of(tmp_path, "study", str(tmp_path / "batch"), "--measure", "cadence_steps_min")
    assert study["groups"] == ["cohort"]
    assert study["pairs"][0]["difference"] == pytest.approx(30, abs=1.5)


def test_a_session_of_wearables_says_what_changed(tmp_path):
    arguments = []
    for name, hz in (("before", 1.5), ("again", 1.51), ("after", 1.9)):
        arguments += ["--condition", name, recorded(tmp_path / name, walk(24, hz).samples)]
    changes = pd.DataFrame(summary_of(tmp_path, "session", *arguments)["change"]).set_index(["measure", "condition"])
    assert changes.exceeds_error["cadence_steps_min"].to_dict() == {"again": False, "after": True}
    assert changes.low["cadence_steps_min", "after"] < 24 < changes.high["cadence_steps_min", "after"]

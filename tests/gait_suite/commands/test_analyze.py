import json
import re
import shutil
from contextlib import ExitStack

import pandas as pd
import pytest

from gait_suite.cli import main
from support.feet import Walk, write_recording


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return write_recording(tmp_path_factory.mktemp("in") / "walk", Walk(tsi=0.47).recording(rate_hz=100))


def analyze(out, *arguments):
    status = main(["analyze", *map(str, arguments), "--out", str(out)])
    return status, json.loads((out / "summary.json").read_text()) if out.exists() else None


def test_writes_the_tables_summary_and_report(walk, tmp_path):
    status, summary = analyze(tmp_path / "out", walk, "--causal", "--device-side", "left")
    assert status == 0
    assert summary["speed_m_s"] == pytest.approx(1.3 / 1.1, rel=0.01)
    assert summary["tsi"] == pytest.approx(0.53, abs=0.003)
    events, strides, track = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("events", "strides", "track"))
    assert list(events.columns[:4]) == ["t", "side", "event", "detected_at"]
    assert (events.detected_at - events.t).between(0, 0.15).all()
    assert list(strides.columns[:4]) == ["side", "t_start", "t_end", "length_m"]
    assert track.x.iloc[-1] == pytest.approx(summary["distance_m"], rel=0.01)
    assert "Stride parameters" in (tmp_path / "out" / "report.html").read_text()


def test_one_bad_path_does_not_lose_the_others(walk, tmp_path, capsys):
    status, summary = analyze(tmp_path / "out", walk, tmp_path / "missing", walk, "--no-report")
    assert status == 2
    assert [(one["name"], bool(one["error"])) for one in summary["recordings"]] == [
        ("walk", False),
        ("missing", True),
        ("walk_2", False),
    ]
    assert (tmp_path / "out" / "walk_2" / "strides.csv").exists()
    assert "missing does not exist" in capsys.readouterr().err


def test_refuses_an_impossible_height(walk, tmp_path, capsys):
    assert analyze(tmp_path / "out", walk, "--height", 175) == (2, None)
    assert "--height must be from" in capsys.readouterr().err


def test_long_work_shows_its_progress(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gait_suite.commands._progress.QUIET_S", 0)
    walk = write_recording(tmp_path / "walk", Walk(duration_s=50).recording())
    assert analyze(tmp_path / "out", walk, "--no-report")[0] == 0
    assert re.search(r"\[#* *\] +\d+% \w+ing left_foot", capsys.readouterr().err)


@pytest.mark.parametrize("good", [0, 1])
def test_a_batch_prints_each_failure_once(walk, tmp_path, capsys, good):
    assert analyze(tmp_path / "out", tmp_path / "lost", tmp_path / "gone", *[walk] * good, "--no-report")[0] == 2
    assert capsys.readouterr().err.count("lost does not exist") == 1


def test_a_batch_names_the_recording_that_a_warning_is_about(walk, tmp_path, capsys):
    odd = shutil.copytree(walk, tmp_path / "odd")
    rows = (odd / "left_foot.csv").read_text().splitlines()
    (odd / "left_foot.csv").write_text("\n".join(rows[:300] + rows[450:]))
    assert analyze(tmp_path / "out", walk, odd, "--no-report")[0] == 0
    lines = [line for line in capsys.readouterr().err.splitlines() if line.startswith("warning")]
    assert {line.split(": ")[1] for line in lines} == {"odd"}


def test_an_unknown_height_or_mass_is_no_error(walk, tmp_path):
    assert analyze(tmp_path / "out", walk, "--height", "NaN", "--mass", "", "--no-report")[0] == 0


@pytest.mark.parametrize("where", ["--workers", "--scheduler"])
def test_workers_write_what_one_process_writes(walk, tmp_path, capsys, where, forked_workers):
    paths = (walk, tmp_path / "missing", walk, "--no-report")
    expected = analyze(tmp_path / "alone", *paths)
    with ExitStack() as stack:
        place = 2
        if where == "--scheduler":
            distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
            cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **local)
            place = stack.enter_context(cluster).scheduler_address
        capsys.readouterr()
        assert analyze(tmp_path / "out", *paths, where, place) == expected
    assert capsys.readouterr().out.count("Gait of walk") == 2
    for name in ("walk/strides.csv", "walk_2/summary.json"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()

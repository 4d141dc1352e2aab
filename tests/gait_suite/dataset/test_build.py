import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest

from gait_analysis.imu import analyze_recording
from gait_analysis.recording import read_recording
from gait_suite.cli import main
from gait_suite.dataset import read_index, workers
from support.dying import die_while_sending
from support.forks import Fork

pytestmark = pytest.mark.usefixtures("forked_workers")
SPEC = """
people: 3
placements: [left_foot, right_foot]
person: {height_m: {uniform: [1.6, 1.9]}}
walk: {duration_s: 6, mounting_deg: 180}
grid:
  pace: {slow: {speed_m_s: 1.0}, "=quick": {speed_m_s: 1.4, cadence_steps_min: 125}}
"""


@pytest.fixture(scope="module", autouse=True)
def no_shared_predictions():
    """Equal data must come of solving each case again, and a run must last long enough to be killed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("GAIT_CACHE")
        yield


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    file = tmp_path_factory.mktemp("dataset") / "spec.yaml"
    file.write_text(SPEC)
    return file


@pytest.fixture(scope="module")
def reference(spec):
    assert main(["dataset", str(spec), "--workers", "1", "--out", str(spec.with_name("reference"))]) == 0
    return spec.with_name("reference")


def data_of(out):
    return {str(file.relative_to(out)): file.read_bytes() for file in [out / "index.csv", *out.glob("cases/0*/*")]}


def start(spec, out, *more, how=psutil.Popen):
    return how([sys.executable, "-m", "gait_suite", "dataset", spec, "--out", out, "--no-report", *more])


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_replacing_the_workers_on_the_way_changes_nothing(spec, reference, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_TASKS_A_WORKER", 4)
    assert main(["dataset", str(spec), "--workers", "1", "--no-report", "--out", str(tmp_path)]) == 0
    assert data_of(tmp_path) == data_of(reference)


def test_the_index_is_what_foot_sensors_measure_in_the_recordings(reference):
    index = read_index(reference)
    assert list(index.pace) == ["slow", "'=quick"] * 3
    assert list(index.true_cadence_steps_min[1::2]) == pytest.approx([125] * 3)
    for case in index.head(2).itertuples():
        strides = analyze_recording(read_recording(case.path)).strides
        assert strides.length_m.median() == pytest.approx(case.true_stride_length_m, rel=0.03)
        assert case.true_distance_m == pytest.approx(6 * case.speed_m_s, abs=0.05)


def test_killing_a_worker_and_then_the_run_costs_nothing_and_changes_nothing(spec, reference, tmp_path):
    run = start(spec, tmp_path, "--workers", "2")
    wait_for(lambda: any(tmp_path.glob("cases/0*")))
    next(child for child in run.children() if "spawn_main" in str(child.cmdline())).kill()
    wait_for(lambda: len(list(tmp_path.glob("cases/0*"))) >= 4)
    children = run.children()
    run.kill()
    run.wait()
    assert not [one for one in psutil.wait_procs(children, timeout=30)[1] if one.status() != psutil.STATUS_ZOMBIE]
    finished = {file: file.stat().st_mtime_ns for file in tmp_path.glob("cases/0*/*")}

    assert main(["dataset", str(spec), "--workers", "2", "--no-report", "--out", str(tmp_path)]) == 0
    assert data_of(tmp_path) == data_of(reference)
    assert {file: file.stat().st_mtime_ns for file in finished} == finished


def test_a_cluster_that_loses_a_worker_gives_the_same_data(spec, reference, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    options = {"n_workers": 0, "processes": False, "protocol": "tcp://", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(**local, **options) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen([*command, "--local-directory", tmp_path / "dask"]) for _ in range(2)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            processes.append(start(spec, tmp_path / "out", "--scheduler", cluster.scheduler_address, how=Fork))
            wait_for(lambda: all(worker.processing for worker in list(cluster.scheduler.workers.values())))
            processes[0].kill()
            assert processes[-1].wait(300) == 0
        finally:
            for process in processes:
                if process.poll() is None:
                    process.kill()
                process.wait()
    assert data_of(tmp_path / "out") == data_of(reference)


def test_a_failed_case_is_listed_and_the_others_are_exported_as_bags(tmp_path):
    spec, out = tmp_path / "spec.yaml", tmp_path / "out"
    spec.write_text("placements: [waist]\nwalk: {duration_s: 2, speed_m_s: 0.8}\ngrid: {stride_length_m: [3.5, 1.1]}")
    assert main(["dataset", str(spec), "--workers", "1", "--bags", "--no-report", "--out", str(out)]) == 0
    assert list(json.loads((out / "summary.json").read_text())["failed"]) == ["00000"]
    assert list(pd.read_csv(out / "index.csv").error.notna()) == [True, False]
    bag, folder = (read_recording(out / kind / "00001").imus["waist"] for kind in ("bags", "cases"))
    np.testing.assert_allclose(np.c_[bag.t, bag.acceleration], np.c_[folder.t, folder.acceleration], atol=1e-6)


def test_another_specification_cannot_overwrite_a_data_set(reference, tmp_path, capsys):
    before = data_of(reference)
    (tmp_path / "other.yaml").write_text("seed: 5" + SPEC)
    assert main(["dataset", str(tmp_path / "other.yaml"), "--out", str(reference)]) == 2
    assert "another specification" in capsys.readouterr().err
    assert data_of(reference) == before


def test_a_worker_that_dies_while_sending_its_result_is_replaced(tmp_path):
    marker = tmp_path / "died"
    assert list(workers.outcomes(die_while_sending, [marker], 1, None)) == [(marker, "sent")]

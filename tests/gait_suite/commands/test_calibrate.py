import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_analysis.imu import StepLengthModel, read_calibration
from gait_analysis.imu.calibration import fit_model
from gait_suite.cli import main
from gait_suite.dataset import read_index

pytestmark = pytest.mark.usefixtures("forked_workers")
SPEC = """
people: 5
placements: [waist]
person: {height_m: {uniform: [1.55, 1.9]}, speed_m_s: {uniform: [0.9, 1.6]}}
walk: {duration_s: 15}
"""
STORED_VERSION_1 = '{"format_version": 1, "step_length_models": {"waist": {"pendulum": 1.3}}}'


def run(out, *arguments):
    assert main([*map(str, arguments), "--out", str(out)]) == 0
    return json.loads((out / "summary.json").read_text())


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    (folder / "spec.yaml").write_text(SPEC)
    run(folder / "data", "dataset", folder / "spec.yaml", "--workers", 1, "--no-report")
    return folder / "data"


@given(st.floats(0.05, 0.3), st.floats(0.05, 0.3), st.integers(0, 100))
def test_the_fit_recovers_the_coefficients_behind_exact_lengths(frequency, height, seed):
    terms = pd.DataFrame(np.random.default_rng(seed).uniform(1, 4, (8, 2)), columns=["frequency", "height"])
    model = fit_model(StepLengthModel(frequency=1, height=1), terms, terms @ [frequency, height])
    assert (model.frequency, model.height, model.weinberg) == pytest.approx((frequency, height, 0))


def test_a_data_set_gives_a_model_that_analyze_uses(dataset, tmp_path):
    summary = run(tmp_path / "fit", "calibrate", dataset, "--step-length", "weinberg")
    assert summary["error_unseen_percent"]["waist"] < 10
    index, options = read_index(dataset), ("--calibration", tmp_path / "fit", "--no-report")
    found = [one["speed_m_s"] for one in run(tmp_path / "walks", "analyze", *index.path, *options)["recordings"]]
    # Least squares leaves its own walks without bias.
    assert np.mean(found / index.speed_m_s) == pytest.approx(1, abs=0.015)


def test_one_walk_gets_the_length_that_was_given(dataset, tmp_path):
    path = read_index(dataset).path[0]
    run(tmp_path / "fit", "calibrate", path, "--distance", 23.0)
    found = run(tmp_path / "walk", "analyze", path, "--calibration", tmp_path / "fit", "--no-report")
    assert found["distance_m"] == pytest.approx(23.0, rel=0.005)


@pytest.mark.parametrize(("arguments", "cause"), [([], "--distance"), (["--distance", "2000"], "in metres?")])
def test_a_missing_or_implausible_distance_is_named(dataset, tmp_path, capsys, arguments, cause):
    assert main(["calibrate", str(read_index(dataset).path[0]), *arguments, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err


def test_a_stored_calibration_opens_and_a_newer_or_wrong_one_is_refused(tmp_path):
    file = tmp_path / "calibration.json"
    file.write_text(STORED_VERSION_1)
    assert read_calibration(tmp_path) == {"waist": StepLengthModel(pendulum=1.3)}
    for old, new, cause in (
        (": 1,", ": 2,", "newer"),
        ("waist", "hat", "no entry 'hat'"),
        ("1.3", "NaN", "must be a number"),
        ("1.3", "0", "all 0"),
        ("1.3", "1e308", "beyond"),
        ("step_length_", "", "did you mean step_length_models"),
    ):
        file.write_text(STORED_VERSION_1.replace(old, new))
        with pytest.raises(BadInput, match=cause):
            read_calibration(file)


def test_an_index_that_a_spreadsheet_saved_reads_the_same(dataset, tmp_path):
    index = read_index(dataset)
    text = pd.read_csv(dataset / "index.csv", dtype={"case": str}).to_csv(sep=";", decimal=",", index=False)
    (tmp_path / "index.csv").write_text(text, encoding="utf-16")
    pd.testing.assert_frame_equal(read_index(tmp_path).drop(columns="path"), index.drop(columns="path"))
    assert (index.case[1], index.carry[1], index.true_step_count.dtype) == ("00001", "none", int)


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("index.csv", "case,path\n0,cases/00000\n", "no column subject, height_m"),
        ("index.csv", "case,path,subject,height_m,carry\n0,cases/00000,a,172,none\n", "in metres"),
        ("cases/00000/truth_strides.csv", "", "truth_strides.csv is empty"),
        ("cases/00000/truth_strides.csv", "t_end,length_m\n1,\n9,1.2\n", "without a t_end or a length_m"),
    ],
)
def test_a_damaged_data_set_is_named(dataset, tmp_path, capsys, file, text, cause):
    shutil.copytree(dataset, tmp_path / "data")
    (tmp_path / "data" / file).write_text(text)
    assert main(["calibrate", str(tmp_path / "data"), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err

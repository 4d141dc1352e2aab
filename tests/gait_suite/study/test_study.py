import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

pytest.importorskip("statsmodels", reason="the study extra is not installed")
from gait_analysis.symmetry.anova import repeated_anova, tukey
from gait_suite.cli import main

# Maxwell and Delaney (2004), table 12.1: reaction times of ten people without and with noise, at 0°, 4° and 8°.
REACTION_MS = 60.0 * np.reshape(
    [
        [7, 7, 8, 8, 10, 13],
        [7, 8, 8, 6, 8, 10],
        [8, 8, 9, 11, 13, 13],
        [7, 9, 9, 8, 13, 15],
        [9, 11, 9, 8, 11, 12],
        [6, 7, 6, 6, 8, 9],
        [8, 8, 10, 9, 12, 14],
        [8, 10, 11, 9, 12, 15],
        [9, 10, 9, 8, 12, 13],
        [8, 7, 9, 9, 11, 13],
    ],
    (10, 2, 3),
)


def study(tmp_path, source, *arguments):
    assert main(["study", str(source), *arguments, "--out", str(tmp_path / "out")]) == 0
    return json.loads((tmp_path / "out" / "summary.json").read_text())


def reaction_table(tmp_path, without=()):
    cells = pd.MultiIndex.from_product(
        [range(10), ["absent", "present"], [0, 4, 8]], names=["Subject", "noise", "angle"]
    )
    table = cells.to_frame(index=False).assign(time=REACTION_MS.ravel()).drop(list(without))
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "table.csv", index=False, sep=";")
    return tmp_path / "table.csv"


def test_a_published_example_as_the_r_package_afex_reports_it(tmp_path):
    anova = pd.DataFrame(study(tmp_path, reaction_table(tmp_path), "--measure", "time")["anova"])
    assert list(anova.effect) == ["noise", "angle", "noise × angle"]
    assert list(anova.f) == pytest.approx([33.77, 40.72, 45.31], abs=0.005)
    assert list(anova.epsilon * anova.df) == pytest.approx([1, 1.92, 1.81], abs=0.005)
    assert list(anova.error_ms / anova.epsilon) == pytest.approx([8460.00, 3702.02, 1283.22], abs=0.005)
    assert list(anova.generalized_eta_squared) == pytest.approx([0.387, 0.390, 0.188], abs=0.0005)
    assert anova.p_sphericity[2] == pytest.approx(0.638, abs=0.001)


def test_a_per_level_test_of_two_levels_is_the_paired_t_test(tmp_path):
    tests = study(tmp_path, reaction_table(tmp_path), "--measure", "time")["per_level"]
    (test,) = (test for test in tests if test["at"] == "angle 4")
    assert test["p"] == pytest.approx(stats.ttest_rel(*REACTION_MS[:, :, 1].T).pvalue)


@settings(max_examples=5)
@given(st.integers(0, 1000), st.integers(3, 9))
def test_tukey_of_two_levels_is_the_paired_t_test(seed, subjects):
    values = np.random.default_rng(seed).normal(size=(subjects, 2))
    assert tukey(values, "ab").p[0] == pytest.approx(stats.ttest_rel(*values.T).pvalue, rel=1e-4)


def test_the_hsd_is_the_tabulated_range_times_the_standard_error():
    """Abid et al. (2017), table I: MS 4.65e-4 and F 5.530 over 3 speeds. Tables give q(3, 18) = 3.609."""
    noise = np.random.default_rng(0).normal(size=(10, 3))
    error_ms = 4.65e-4 / 5.530 / 3
    values = noise * np.sqrt(error_ms / repeated_anova(noise, ["mode"]).error_ms[0])
    assert tukey(values, "abc").hsd[0] == pytest.approx(3.609 * np.sqrt(error_ms / 10), rel=1e-3)


def test_a_subject_who_lacks_a_condition_is_left_out_and_named(tmp_path):
    summary = study(tmp_path, reaction_table(tmp_path, without=[59]), "--measure", "time")
    assert summary["subject_count"] == 9
    assert "(9 for present, 8)" in summary["warnings"][0]


def test_a_simulated_study_recovers_an_imposed_shift_of_half_a_percent(tmp_path):
    (tmp_path / "spec.yaml").write_text(
        "people: 3\nplacements: [left_foot, right_foot]\nwalk: {mounting_deg: 180}\n"
        "grid: {step: {even: {}, short: {tsi: 0.495}}}"
    )
    (pair,) = study(tmp_path, tmp_path / "spec.yaml")["pairs"]
    assert pair["difference"] == pytest.approx(0.005, abs=0.0015)
    assert pair["p"] < 0.05


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject,a,b,c,tsi\n1,x,y,z,0.5\n2,x,y,z,0.5\n", "--factors"),
        ("person,a,tsi\n1,x,0.5\n1,y,0.5\n", "subject"),
        ("subject,a,tsi\n1,x,0.5\n2,x,0.4\n", "a has 1"),
        ("subject,a,tsi\n1,x,0.5\n2,y,0.4\n", "fewer than two subjects"),
        ("subject,a,path\nann,x,nowhere\nann,y,gone\nbo,x,lost\nbo,y,away\n", "nowhere"),
    ],
)
def test_a_bad_table_is_named(tmp_path, capsys, text, cause):
    (tmp_path / "table.csv").write_text(text)
    assert main(["study", str(tmp_path / "table.csv"), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err

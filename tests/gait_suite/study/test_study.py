import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

pytest.importorskip("statsmodels", reason="the study extra is not installed")
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from gait_analysis.symmetry.anova import repeated_anova, tukey
from gait_suite.cli import main

pytestmark = pytest.mark.usefixtures("forked_workers")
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


def grouped_table(tmp_path, sizes=(4, 6)):
    """The reaction times without noise, with the people split into two groups."""
    table = pd.DataFrame(REACTION_MS[:, 0]).melt(var_name="angle", value_name="time", ignore_index=False)
    table = table.assign(subject=table.index, group=np.repeat(["a", "b"], sizes)[table.index])
    table.to_csv(tmp_path / "table.csv", index=False)
    return table


def test_groups_and_a_repeated_measure_agree_with_separate_tests(tmp_path):
    table = grouped_table(tmp_path, (5, 5))
    summary = study(tmp_path, tmp_path / "table.csv", "--measure", "time", "--no-report")
    anova, means = pd.DataFrame(summary["anova"]).set_index("effect"), REACTION_MS[:, 0].mean(axis=1)
    assert anova.p["group"] == pytest.approx(stats.f_oneway(means[:5], means[5:]).pvalue)
    # With a dummy for each subject, least squares gives the interaction's test within subjects.
    table = table.assign(b1=(table.group == "b") & (table.angle == 1), b2=(table.group == "b") & (table.angle == 2))
    full, less = (ols(f"time ~ C(subject) + C(angle){more}", table).fit() for more in (" + b1 + b2", ""))
    assert anova.f["angle × group"] == pytest.approx(full.compare_f_test(less)[0])
    (pair,) = (pair for pair in summary["pairs"] if pair["factor"] == "group")
    assert pair["p"] == pytest.approx(stats.ttest_ind(means[:5], means[5:], equal_var=False).pvalue, rel=1e-4)


def test_two_kinds_of_unequal_groups_get_sums_of_type_three(tmp_path):
    table = grouped_table(tmp_path).assign(subject=range(30))
    table.to_csv(tmp_path / "table.csv", index=False)
    anova = study(tmp_path, tmp_path / "table.csv", "--measure", "time", "--no-report")["anova"]
    expected = anova_lm(ols("time ~ C(angle, Sum) * C(group, Sum)", table).fit(), typ=3).F
    assert [row["f"] for row in anova] == pytest.approx(list(expected[1:4]))

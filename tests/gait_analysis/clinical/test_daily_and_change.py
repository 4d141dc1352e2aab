import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gait_analysis.clinical import aggregate_bouts, compare_visits, daily_totals, walking_bouts
from gait_analysis.clinical.change import RETEST_CV
from gait_analysis.clinical.daily import describe_days
from gait_analysis.imu import analyze_recording
from gait_analysis.recording import Recording
from support.trunk import walk

BOUTS = pd.DataFrame(
    {
        "t_start": [100.0, 200, 300, 8000, 9000],
        "duration_s": [10.0, 20, 30, 40, 80],
        "speed_m_s": [0.5, 0.6, 0.8, 1.0, 1.4],
        "steps": [15, 30, 50, 70, 150],
    }
).assign(turns=1, cadence_steps_min=100.0, stride_length_m=1.0, stride_time_s=1.2)


def test_a_class_of_bouts_holds_its_upper_bound_and_not_its_lower():
    figures = aggregate_bouts(BOUTS)
    assert [figures[f"bouts{name}_count"] for name in ("", "_10_to_30s", "_over_10s", "_over_30s")] == [5, 2, 4, 2]
    assert (figures["walking_min"], figures["bouts_median_duration_s"]) == (3, 30)
    assert figures["bouts_10_to_30s_mean_speed_m_s"] == pytest.approx(0.7)
    assert figures["bouts_over_30s_p90_speed_m_s"] == pytest.approx(1.36)


def test_days_end_at_midnight_and_only_whole_ones_enter_the_mean():
    activities = pd.DataFrame({"t_start": [50.0], "activity": ["sit_to_stand"]})
    days = daily_totals(BOUTS, activities, np.arange(0, 15 * 3600, 0.5), time_of_day_s=22 * 3600)
    assert list(days.recorded_h) == pytest.approx([2, 13], abs=0.001)
    assert (list(days.steps), list(days.rises)) == ([95, 220], [1, 0])
    assert describe_days(days)["daily"]["steps"] == 220


@pytest.mark.parametrize(("steps", "bouts"), [(0, 0), (5, 0), (20, 1)])
def test_a_walking_bout_needs_three_strides_a_side(steps, bouts):
    found = walking_bouts(analyze_recording(Recording({"waist": walk(steps).samples})))
    assert list(found.cadence_steps_min) == pytest.approx([108] * bouts, rel=0.02)


@pytest.mark.parametrize("walks", [1, 3])
def test_a_false_change_is_no_more_common_than_claimed(walks):
    random = np.random.default_rng(0)

    def visit(speed_m_s):
        means = speed_m_s + random.normal(0, RETEST_CV["speed_m_s"], walks)
        return [{"speed_m_s": random.normal(mean, 0.04, 20)} for mean in means]

    assert np.mean([compare_visits(visit(1), visit(1)).exceeds_error[0] for _ in range(200)]) <= 0.05
    assert compare_visits(visit(1), visit(1.3)).exceeds_error[0]


def test_a_measure_without_a_retest_error_gets_the_t_test_or_no_verdict():
    before, after = ([{"ssi": np.array([value])} for value in own] for own in ([0.5, 0.51, 0.48], [0.53, 0.55]))
    assert compare_visits(before, after).p[0] == pytest.approx(stats.ttest_ind([0.5, 0.51, 0.48], [0.53, 0.55]).pvalue)
    assert compare_visits(before[:1], after[:1]).exceeds_error.isna().all()

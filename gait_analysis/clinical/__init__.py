"""What a clinical study takes from an analysis: activities, the standard tests, daily totals, outcomes and change."""

from gait_analysis.clinical.activities import find_activities
from gait_analysis.clinical.change import compare_visits, walk_measures
from gait_analysis.clinical.daily import aggregate_bouts, daily_totals, walking_bouts
from gait_analysis.clinical.outcomes import outcomes_of
from gait_analysis.clinical.protocols import TimedTest, timed_test

__all__ = [
    "TimedTest",
    "aggregate_bouts",
    "compare_visits",
    "daily_totals",
    "find_activities",
    "outcomes_of",
    "timed_test",
    "walk_measures",
    "walking_bouts",
]

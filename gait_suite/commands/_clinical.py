"""The clinical part of a wearable analysis: activities, daily totals and a timed test."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gait_analysis.conventions import CLINICAL_TESTS
from gait_analysis.errors import BadInput, NotReached
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary

if TYPE_CHECKING:
    from gait_analysis.clinical import TimedTest
    from gait_analysis.imu import WearableAnalysis
    from gait_analysis.recording import Recording

# Each test's results, the protocol's own first: the summary's key, a label, a unit and the decimals.
_RESULTS = {
    "tug": [("test_time_s", "Timed Up and Go", "s", 1)],
    "5sts": [("test_time_s", "Five times sit-to-stand", "s", 1)],
    "10mwt": [("test_speed_m_s", "10 m walk", "m/s", 2), ("test_time_s", "Time for 10 m", "s", 1)],
    "6mwt": [("test_distance_m", "6-minute walk", "m", 0), ("test_change_percent", "Last minute to first", "%", 0)],
}
# The summary's figures that are too low when steps are missed.
_COUNTED_IN_STEPS = ("step_count", "distance_m", "walking_s", "turn_steps")


def add_test_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `run_test` reads to a command's `parser`."""
    group = parser.add_argument_group("clinical tests with wearable sensors")
    names = ", ".join(f"{name} ({title})" for name, title in CLINICAL_TESTS.items())
    group.add_argument("--test", choices=CLINICAL_TESTS, metavar="NAME", help=f"the test that was recorded: {names}")
    group.add_argument("--course", type=float, metavar="M", help="for 10mwt, the true length of the straight walk")


def check_test(args: argparse.Namespace) -> None:
    """Refuse flags that do not go together, before any recording is read."""
    if args.course is not None and args.test != "10mwt":
        raise BadInput("--course is for --test 10mwt")
    if args.test and getattr(args, "causal", False):
        raise BadInput("--test needs the whole recording in view, so it does not go with --causal")


def run_test(args: argparse.Namespace, analysis: WearableAnalysis) -> tuple[Summary, TimedTest | None]:
    """The summary's entries and `warnings` for the test that the flags name, and that test if it is found."""
    from gait_analysis.clinical import timed_test

    if not args.test:
        return {"warnings": []}, None
    try:
        test = timed_test(args.test, analysis, args.course)
    except NotReached as missing:
        warning = f"{CLINICAL_TESTS[args.test]}: there is no result, since {missing}"
        return {"test": args.test, "test_time_s": math.nan, "warnings": [warning]}, None
    missed_steps = args.test == "tug" and "test_steps" not in test.figures
    unknown = dict.fromkeys(_COUNTED_IN_STEPS, math.nan) if missed_steps else {}
    return {"test": args.test, **test.figures, **unknown, "warnings": test.warnings}, test


def write_clinical(
    args: argparse.Namespace, path: Path, recording: Recording, analysis: WearableAnalysis, folder: Path
) -> tuple[Summary, Callable[[], Iterator[Section]]]:
    """Write the clinical tables. Returns the summary's entries with their `warnings`, and the report's sections."""
    from gait_analysis.clinical import daily_totals, find_activities, walking_bouts
    from gait_analysis.clinical.activities import describe_activities
    from gait_analysis.clinical.daily import describe_days
    from gait_analysis.imu.sampling import usable_samples
    from gait_analysis.recording.csv_writer import write_csv
    from gait_analysis.recording.meta import read_labels

    activities, bouts = find_activities(analysis), walking_bouts(analysis)
    sensors = analysis.summary["sensors"]
    t = usable_samples(recording.imus[max(sensors, key=lambda name: sensors[name]["recorded_s"])]).t
    days = daily_totals(bouts, activities, t, read_labels(path).time_of_day_s + (args.window or [0])[0])
    entries, test = run_test(args, analysis)
    tables = {"activities": activities, "walking_bouts": bouts, "days": days}
    for name, table in (tables | ({"test_phases": test.phases} if test else {})).items():
        write_csv(folder / f"{name}.csv", table)

    def sections() -> Iterator[Section]:
        from gait_suite.report.activities import activity_sections, day_sections, timed_test_section

        if test:
            yield timed_test_section(args.test, test, recording, analysis)
        yield from day_sections(days)
        yield from activity_sections(activities)

    return describe_activities(activities) | describe_days(days) | entries, sections


def result_headlines(summary: Summary) -> list[Headline]:
    """The results of the `summary`'s test, if it has one."""
    results = _RESULTS.get(summary.get("test", ""), ())
    return [Headline(label, summary.get(key), unit, decimals) for key, label, unit, decimals in results]

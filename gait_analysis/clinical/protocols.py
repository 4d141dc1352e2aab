"""The standard timed tests. Each is read from the activities and the path by the definition in its protocol."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.clinical.activities import TURN, contact_times, count_steps, find_activities
from gait_analysis.conventions import Array, Summary
from gait_analysis.core import modes
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.bouts import LONGEST_PAUSE_S, SAME_CONTACT_S, bout_of

_ABOUT_TURN_RAD = math.radians(110)  # The turn at the mark is 180°, of which a curved approach can take a part.
_LONGEST_TUG_S = 180.0  # A rise and a sitting down that are further apart are not one test.
_MOST_RESTING = 0.75  # Someone who rests for more of the time between rising, turning and sitting does not walk.
_FEWEST_STEPS = 2  # Nobody walks the test's 3 m in fewer steps than this.
# The five times sit-to-stand test has this many rises.
_RISES = 5
_LONGEST_REST_S = 20.0  # Two rises that are further apart are not repetitions of one test.
# The 10 m walk's time is given for this distance, whatever the course's length.
_WALK_M = 10.0
_TIMED_M = 6.0  # The middle of the course is timed, which leaves 2 m to speed up and 2 m to slow down.
_SHORTEST_STRAIGHT_M = 7.0  # A turn at its end and a model's error may make a 10 m course read this short.
_LONGEST_STRAIGHT_M = 25.0  # A straight walk that is longer than this is not taken for the 10 m course.
_COURSE_TOLERANCE = 0.3  # A straight is the given course if its measured length is within this share of it.
# The 6-minute walk lasts this long.
_MINUTES = 6
# A six-minute walk may be short by this much, since a recording that starts on "go" misses the time to set off.
_EARLY_END_S = 5.0
_CHAIR_SENSORS = "it takes an offline analysis of a sensor at the waist, in a pocket or on a thigh"
Phase = tuple[str, float, float]


@dataclass(frozen=True)
class TimedTest:
    """The result of a test.

    Attributes:
        figures: The entries for the summary, whose keys begin with `test_`. Every test has `test_time_s`.
        phases: A row for each `phase`: `t_start`, `t_end`, `duration_s`, `steps`, and in a walking test `distance_m`.
        warnings: What limits the result.
    """

    figures: Summary
    phases: pd.DataFrame
    warnings: list[str] = field(default_factory=list)


def timed_test(name: str, analysis: WearableAnalysis, course_m: float | None = None) -> TimedTest:
    """Find a test in the analysis of a recording.

    Args:
        name: `tug`, `10mwt`, `6mwt` or `5sts`.
        analysis: From `analyze_recording`.
        course_m: For `10mwt`, the true length of the straight walk, which then replaces the sensors' own.

    Raises:
        BadInput: The name is not known, or the course is out of range or given for another test.
        NotReached: The recording does not hold the test. The message says what is missing.
    """
    if name not in _PROTOCOLS:
        raise BadInput(f"the test must be one of {', '.join(_PROTOCOLS)}, not {name!r}")
    if course_m is None:
        return _PROTOCOLS[name](analysis)
    if name != "10mwt":
        raise BadInput("the length of a course is for the test 10mwt only")
    require_range("the course", course_m, _SHORTEST_STRAIGHT_M, _LONGEST_STRAIGHT_M, "m")
    return _ten_metres(analysis, course_m)


def _up_and_go(analysis: WearableAnalysis) -> TimedTest:
    """Find a rise, a walk with an about-turn and a sitting down. The test's time covers all three."""
    activities = find_activities(analysis)
    changes = list(activities[activities.activity.isin(modes.POSTURE_CHANGES)].itertuples())
    if not any(change.activity == modes.SIT_TO_STAND for change in changes):
        raise NotReached(f"no rise from a chair was found; {_CHAIR_SENSORS}")
    tests, missing = [], "no sitting down follows the rise from the chair"
    for rise, seat in pairwise(changes):
        if (rise.activity, seat.activity) != modes.POSTURE_CHANGES or seat.t_end - rise.t_start > _LONGEST_TUG_S:
            continue
        between = activities[(activities.t_end > rise.t_end) & (activities.t_start < seat.t_end)]
        turns = between[between.activity == TURN]
        about = turns[turns.angle_rad.abs() > _ABOUT_TURN_RAD]
        resting = between[between.activity.isin(modes.RESTING_MODES)]
        if resting.duration_s.sum() > _MOST_RESTING * (seat.t_start - rise.t_end - turns.duration_s.sum()):
            missing = "no walk lies between the rise and the sitting down"
        elif about.empty or about.t_end.iloc[0] >= seat.t_start:
            missing = "no about-turn lies between the rise and the sitting down; a turn is seen by a gyroscope only"
        else:
            tests.append(_up_and_go_phases(rise, about.iloc[0], turns.iloc[-1], seat))
    if not tests:
        raise NotReached(missing)
    phases = _phase_table(analysis, tests[0])
    figures = {"test_time_s": float(phases.duration_s.sum())}
    figures |= {f"test_{row.phase}_s": row.duration_s for row in phases.itertuples()}
    if phases.steps[phases.phase.str.startswith("walk")].min() < _FEWEST_STEPS:
        doubt = "the test's steps were not all recognised, so it has its times but no count of steps"
        return TimedTest(figures, phases.drop(columns="steps"), [doubt, *_first_of(tests)])
    return TimedTest(figures | {"test_steps": int(phases.steps.sum())}, phases, _first_of(tests))


def _up_and_go_phases(rise: Any, mark: Any, last_turn: Any, seat: Any) -> list[Phase]:
    """The phases follow each other without a gap. Many people still turn as they sit down, which counts as sitting."""
    turns_to_sit = last_turn.t_start > mark.t_start and last_turn.t_end > seat.t_start - LONGEST_PAUSE_S
    last_start = min(last_turn.t_start, seat.t_start) if turns_to_sit else seat.t_start
    edges = [rise.t_start, rise.t_end, mark.t_start, mark.t_end, last_start, seat.t_start, seat.t_end]
    names = "rise", "walk_out", "turn", "walk_back", "turn_to_sit", "sit_down"
    return [(name, *span) for name, span in zip(names, pairwise(np.maximum.accumulate(edges)), strict=True)]


def _five_rises(analysis: WearableAnalysis) -> TimedTest:
    """The test's time runs from the start of the first rise until the wearer stands for the fifth time."""
    activities = find_activities(analysis)
    series: list[list[Any]] = [[]]
    for row in activities[activities.activity.isin([*modes.POSTURE_CHANGES, modes.WALK])].itertuples():
        if series[-1] and (row.activity == modes.WALK or row.t_start - series[-1][-1].t_end > _LONGEST_REST_S):
            series.append([])
        if row.activity == modes.SIT_TO_STAND or (series[-1] and row.activity == modes.STAND_TO_SIT):
            series[-1].append(row)
    counts = [sum(row.activity == modes.SIT_TO_STAND for row in one) for one in series]
    tests = [one for one, count in zip(series, counts, strict=True) if count >= _RISES]
    if not tests:
        advice = "" if max(counts) else f"; {_CHAIR_SENSORS}"
        raise NotReached(f"only {max(counts)} of the {_RISES} rises in a row were found{advice}")
    rows = tests[0][: 2 * _RISES]
    rises, seats = rows[::2], rows[1::2]
    if any(row.activity != modes.POSTURE_CHANGES[number % 2] for number, row in enumerate(rows)):
        raise NotReached("rises and sittings down do not alternate, so one of them was missed")
    names = [f"{name}_{number}" for number in range(1, _RISES + 1) for name in ("rise", "sit_down")]
    phases = [(name, row.t_start, row.t_end) for name, row in zip(names, rows, strict=False)]
    figures = {
        "test_time_s": rises[-1].t_end - rises[0].t_start,
        "test_time_to_sitting_s": seats[-1].t_end - rises[0].t_start if len(seats) == _RISES else math.nan,
        "test_rise_s": np.mean([row.duration_s for row in rises]),
        "test_sit_down_s": np.mean([row.duration_s for row in seats]),
        "test_rise_peak_speed_m_s": np.mean([row.peak_speed_m_s for row in rises]),
    }
    count = counts[series.index(tests[0])]
    warnings = [f"there are {count} rises in a row, and the first {_RISES} are timed"] * (count > _RISES)
    return TimedTest(figures, _phase_table(analysis, phases).drop(columns="steps"), warnings + _first_of(tests))


def _ten_metres(analysis: WearableAnalysis, course_m: float | None = None) -> TimedTest:
    """The speed over the middle 6 m of each straight walk. The test's time is that for 10 m at their mean."""
    t, walked, measured = _progress(analysis)
    if not measured and course_m is None:
        raise NotReached("these sensors give no lengths, so the length of the course must be given")
    straights = _straights(analysis)
    ends = np.interp(straights, t, walked)
    lengths = ends[:, 1] - ends[:, 0]
    if course_m is None:
        fits = (lengths >= _SHORTEST_STRAIGHT_M) & (lengths <= _LONGEST_STRAIGHT_M)
    else:
        fits = np.abs(lengths / (course_m if measured else lengths.max(initial=1)) - 1) < _COURSE_TOLERANCE
    if not fits.any():
        found = f"; the longest is {lengths.max(initial=0):.1f} m" * measured
        raise NotReached(f"no straight walk of about {course_m or _WALK_M:g} m was found{found}")
    phases = []
    for number, (middle, length) in enumerate(zip(ends[fits].mean(axis=1), lengths[fits], strict=True), 1):
        reach = _TIMED_M / 2 * (length / course_m if course_m else 1)
        start, end = np.interp([middle - reach, middle + reach], walked, t)
        phases.append((f"walk_{number}", start, end))
    table = _phase_table(analysis, phases).assign(distance_m=_TIMED_M)
    speed = _TIMED_M / table.duration_s.mean()
    return TimedTest({"test_time_s": _WALK_M / speed, "test_speed_m_s": speed, "test_walks": len(table)}, table)


def _six_minutes(analysis: WearableAnalysis) -> TimedTest:
    """The distance in six minutes, rests included, from that start of a walk which gives the most."""
    t, walked, measured = _progress(analysis)
    if not measured:
        raise NotReached("these sensors give no lengths, and so no distance")
    duration_s, bouts = 60.0 * _MINUTES, analysis.bouts
    starts = _walk_starts(analysis)
    left_s = analysis.modes.t_end.iloc[-1] - starts
    if left_s[0] < duration_s - _EARLY_END_S:
        raise NotReached(f"the recording ends {left_s[0]:.0f} s after the walk starts, and the test takes 360 s")
    starts = starts[left_s >= duration_s - _EARLY_END_S]
    best = int(np.argmax(np.interp(starts + duration_s, t, walked) - np.interp(starts, t, walked)))
    edges = starts[best] + 60.0 * np.arange(_MINUTES + 1)
    distances = np.diff(np.interp(edges, t, walked))
    phases = [(f"minute_{number}", *span) for number, span in enumerate(pairwise(edges), 1)]
    table = _phase_table(analysis, phases).assign(distance_m=distances)
    pauses = np.diff(np.clip([bouts.t_end, [*bouts.t_start[1:], math.inf]], edges[0], edges[-1]), axis=0)[0]
    rests = pauses[pauses > LONGEST_PAUSE_S + _EARLY_END_S * (np.arange(len(pauses)) == len(pauses) - 1)]
    figures = {"test_time_s": duration_s, "test_distance_m": distances.sum()}
    figures |= {"test_speed_m_s": distances.sum() / duration_s, "test_steps": int(table.steps.sum())}
    figures |= {f"test_minute_{number}_m": one for number, one in enumerate(distances, 1)}
    figures |= {"test_change_percent": 100 * (distances[-1] / distances[0] - 1)}
    figures |= {"test_rests": len(rests), "test_rest_s": rests.sum()}
    warnings = []
    if left_s[best] < duration_s - 1:
        warnings.append(f"the recording ends {duration_s - left_s[best]:.0f} s early, which the last minute lacks")
    recorded_s = max(sensor["recorded_s"] for sensor in analysis.summary["sensors"].values())
    if (lost_s := analysis.modes.t_end.iloc[-1] - analysis.modes.t_start.iloc[0] - recorded_s) > 1:
        warnings.append(f"the recording has gaps of {lost_s:.0f} s in all; what was walked in them is not counted")
    return TimedTest(figures, table, warnings)


def _progress(analysis: WearableAnalysis) -> tuple[Array, Array, bool]:
    """Times [s], how far the wearer has walked by each, and whether that is in metres. If not, it is in contacts."""
    if analysis.bouts.empty:
        raise NotReached("no walking was found")
    if not analysis.summary["distance_m"] > 0:
        contacts = contact_times(analysis)
        return contacts, np.arange(len(contacts), dtype=float), False
    t, x, y = (analysis.track[name].to_numpy() for name in ("t", "x", "y"))
    in_bout = bout_of(analysis.bouts, t[1:], SAME_CONTACT_S, LONGEST_PAUSE_S / 2) >= 0
    walked = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(y)) * in_bout))
    # The path has no point in a rest, so the first move of each walk would be spread over the rest before it.
    starts = _walk_starts(analysis)
    rows = t.searchsorted(starts)
    return np.insert(t, rows, starts), np.insert(walked, rows, walked[(rows - 1).clip(0)]), True


def _walk_starts(analysis: WearableAnalysis) -> Array:
    """When each bout's first step begins [s], which is a step before its first contact."""
    return analysis.bouts.t_start.to_numpy() - np.nan_to_num(60 / analysis.summary["cadence_steps_min"]).clip(0, 2)


def _straights(analysis: WearableAnalysis) -> Array:
    """The start and the end [s] of each part of a bout between the middles of its turns, shape (n, 2)."""
    middles = ((analysis.turns.t_start + analysis.turns.t_end) / 2).to_numpy()
    spans: list[tuple[float, float]] = []
    for start, end in zip(_walk_starts(analysis), analysis.bouts.t_end, strict=True):
        spans += pairwise([start, *middles[(middles > start) & (middles < end)], end + LONGEST_PAUSE_S / 4])
    return np.array(spans)


def _phase_table(analysis: WearableAnalysis, phases: Sequence[Phase]) -> pd.DataFrame:
    table = pd.DataFrame(phases, columns=["phase", "t_start", "t_end"])
    # A contact on the border between two phases counts for the first.
    steps = count_steps(analysis, np.nextafter(table.t_start.to_numpy(), np.inf), table.t_end.to_numpy())
    return table.assign(duration_s=table.t_end - table.t_start, steps=steps.clip(0))


def _first_of(tests: Sequence[object]) -> list[str]:
    if len(tests) == 1:
        return []
    return [f"the recording holds the test {len(tests)} times, and the first is timed; a time window chooses another"]


_PROTOCOLS: dict[str, Callable[[WearableAnalysis], TimedTest]] = {
    "tug": _up_and_go,
    "10mwt": _ten_metres,
    "6mwt": _six_minutes,
    "5sts": _five_rises,
}

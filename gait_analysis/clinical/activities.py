"""What the wearer did, and when. The estimators' modes and turns are put into one table; nothing is detected here."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, Array, Summary
from gait_analysis.core import modes
from gait_analysis.core.signals import mean_of
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.bouts import SAME_CONTACT_S
from gait_analysis.imu.outline import Outline

TURN = "turn"
WALKING_MODES = (*modes.SURFACE_MODES, *modes.STAIR_MODES, modes.BACKWARD)
_COLUMNS = ["t_start", "t_end", "activity", "duration_s", "steps", "angle_rad", "peak_rate_rad_s", "peak_speed_m_s"]


def find_activities(analysis: WearableAnalysis) -> pd.DataFrame:
    """The rows of `activities.csv`, in the order of their starts. A turn overlaps the activity in which it is made.

    Returns:
        `t_start`, `t_end` and `duration_s` [s]. The `activity`: `walk` on any terrain, `run`, `cycle`, `turn`,
        `sit_to_stand`, `stand_to_sit`, `sit`, `stand`, `lie`, or `rest` where the posture is not known. The `steps`
        of a walk, run or turn. A turn's `angle_rad`, positive to the left, and its `peak_rate_rad_s`. For a change
        of posture, `peak_speed_m_s` is the sensor's highest vertical speed.
    """
    names = analysis.modes["mode"].mask(analysis.modes["mode"].isin(WALKING_MODES), modes.WALK)
    spells = analysis.modes.assign(activity=names).groupby((names != names.shift()).cumsum())
    spells = spells.agg(t_start=("t_start", "first"), t_end=("t_end", "last"), activity=("activity", "first"))
    table = pd.concat([spells[spells.activity != modes.OTHER], analysis.turns.assign(activity=TURN)])
    table = table.sort_values("t_start", kind="stable", ignore_index=True)
    start, end = table.t_start.to_numpy(float), table.t_end.to_numpy(float)
    steps = count_steps(analysis, start, end + SAME_CONTACT_S)
    changing = table.activity.isin(modes.POSTURE_CHANGES).to_numpy()
    peak_speed = np.full(len(table), np.nan)
    peak_speed[changing] = _peak_speeds(analysis.outlines, start[changing], end[changing])
    stepping = table.activity.isin([modes.WALK, modes.RUN, TURN])
    table = table.assign(duration_s=end - start, steps=pd.Series(steps, dtype="Int64").where(stepping))
    return table.assign(peak_speed_m_s=peak_speed)[_COLUMNS]


def contact_times(analysis: WearableAnalysis) -> Array:
    """The times of the initial contacts [s], increasing."""
    return analysis.events.t[analysis.events.event == INITIAL_CONTACT].to_numpy(float)


def count_steps(analysis: WearableAnalysis, starts: Array, ends: Array) -> Array:
    """The steps of both legs in each interval [s]. Where one leg alone is measured, its contacts count twice."""
    contacts = contact_times(analysis)
    steps_per_contact = analysis.summary["step_count"] // max(len(contacts), 1)
    return steps_per_contact * (contacts.searchsorted(ends, "right") - contacts.searchsorted(starts))


def describe_activities(activities: pd.DataFrame) -> Summary:
    """The summary's entries on a table from `find_activities`: the mean turn, and the changes of posture."""
    turns = activities[activities.activity == TURN]
    summary = {
        "turn_angle_rad": mean_of(turns.angle_rad.abs().to_numpy(float)),
        "turn_duration_s": mean_of(turns.duration_s.to_numpy(float)),
        "turn_peak_rate_rad_s": mean_of(turns.peak_rate_rad_s.to_numpy(float)),
        "turn_steps": float(turns.steps.mean()) if len(turns) else math.nan,
    }
    for change in modes.POSTURE_CHANGES:
        own = activities[activities.activity == change]
        summary[f"{change}_count"] = len(own)
        summary |= {f"{change}_{name}": mean_of(own[name].to_numpy(float)) for name in ("duration_s", "peak_speed_m_s")}
    return summary


def _peak_speeds(outlines: Sequence[Outline], starts: Array, ends: Array) -> list[float]:
    t = np.concatenate([[], *(one.t for one in outlines)])
    speed = np.abs(np.concatenate([[], *(one.climb_m_s for one in outlines)]))
    spans = zip(t.searchsorted(starts), t.searchsorted(ends), strict=True)
    return [speed[first:after].max() if after > first else math.nan for first, after in spans]

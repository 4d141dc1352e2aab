"""Report sections on a timed test, on the activities and on the days of a wearable recording."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from gait_analysis.clinical import TimedTest
from gait_analysis.clinical.daily import WHOLE_DAY_H
from gait_analysis.conventions import CLINICAL_TESTS, Array
from gait_analysis.core.signals import length
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.registry import rank
from gait_analysis.imu.sampling import usable_samples
from gait_analysis.recording import Recording
from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.report.style import INK, new_figure

_DEFINITIONS = {
    "tug": "Timed from the start of the rise to the end of sitting down. A stopwatch also counts the reaction to 'go'.",
    "5sts": "Timed from the start of the first rise to the end of the fifth.",
    "10mwt": "The speed is that over the middle 6 m of each straight walk. The time is that for 10 m at this speed.",
    "6mwt": "The distance in six minutes from the first step, rests included.",
}
_PHASE_COLOURS = {"rise": "#E69F00", "sit": "#56B4E9", "turn": "#CC79A7", "walk": "#009E73", "minute": "#009E73"}
# A column: its title, the factor to the unit shown, and its decimals.
_PHASE_COLUMNS = {"duration_s": ("Duration [s]", 1, 1), "steps": ("Steps", 1, 0), "distance_m": ("Distance [m]", 1, 0)}
_ACTIVITY_COLUMNS = {
    "duration_s": ("Duration [s]", 1, 1),
    "steps": ("Steps", 1, 0),
    "angle_rad": ("Angle [°]", math.degrees(1), 0),
    "peak_rate_rad_s": ("Peak rate [°/s]", math.degrees(1), 0),
    "peak_speed_m_s": ("Peak vertical speed [m/s]", 1, 2),
}
_DAY_COLUMNS = {
    "recorded_h": ("Recorded [h]", 1, 1),
    "walking_min": ("Walking [min]", 1, 0),
    "steps": ("Steps", 1, 0),
    "bouts_count": ("Bouts", 1, 0),
    "bouts_over_10s_count": ("Over 10 s", 1, 0),
    "bouts_over_30s_count": ("Over 30 s", 1, 0),
    "bouts_over_60s_count": ("Over 60 s", 1, 0),
    "bouts_10_to_30s_mean_speed_m_s": ("Speed, 10 to 30 s [m/s]", 1, 2),
    "bouts_over_30s_mean_speed_m_s": ("Speed, over 30 s [m/s]", 1, 2),
    "rises": ("Rises", 1, 0),
}
_MARGIN_S = 2.0  # The picture of a test shows this much before and after it.
_SHORTEST_DAY_H = 1.0  # A shorter recording is not one of daily life.


def timed_test_section(name: str, test: TimedTest, recording: Recording, analysis: WearableAnalysis) -> Section:
    """The phases of the `test` of this `name` over the signals in which they were found, and as a table."""
    origin_s, phases = analysis.modes.t_start.iloc[0], test.phases
    start, end = phases.t_start.iloc[0] - _MARGIN_S, phases.t_end.iloc[-1] + _MARGIN_S
    signals = _signals(name, recording, analysis)
    figure, axes = new_figure(len(signals), height_in=0.9 + 1.3 * len(signals), sharex=True)
    for axis, (label, (t, values)) in zip(axes, signals.items(), strict=True):
        shown = (t >= start) & (t <= end)
        axis.plot(t[shown] - origin_s, values[shown], color=INK, linewidth=0.9 if shown.sum() < 5000 else 0.2)
        axis.set_ylabel(label)
        for row in phases.itertuples():
            colour = _PHASE_COLOURS[row.phase.partition("_")[0]]
            axis.axvspan(row.t_start - origin_s, row.t_end - origin_s, facecolor=colour, edgecolor="black", alpha=0.2)
    lasting = phases[phases.duration_s > 0]
    names = axes[0].secondary_xaxis("top")
    labels = [_label(phase).replace(" ", "\n", 1) for phase in lasting.phase]
    names.set_xticks((lasting.t_start + lasting.t_end) / 2 - origin_s, labels, fontsize=9)
    axes[-1].set_xlabel("Time since the start [s]")
    table = _table("Phase", phases.set_index("phase"), _PHASE_COLUMNS)
    return Section(CLINICAL_TESTS[name], _DEFINITIONS[name], figure, table)


def activity_sections(activities: pd.DataFrame) -> Iterator[Section]:
    """The count of each activity and the medians of its figures, if the wearer did more than walk and rest."""
    if activities[["angle_rad", "peak_speed_m_s"]].notna().any(axis=None):
        kinds = activities.assign(angle_rad=activities.angle_rad.abs()).groupby("activity", sort=False)
        figures = kinds[list(_ACTIVITY_COLUMNS)].median().assign(count=kinds.size(), total=kinds.duration_s.sum())
        columns = {"count": ("Count", 1, 0), "total": ("In all [s]", 1, 0), **_ACTIVITY_COLUMNS}
        yield Section("Activities", "From the duration on, figures are medians.", table=_table("", figures, columns))


def day_sections(days: pd.DataFrame) -> Iterator[Section]:
    """The daily totals, if the recording is long enough to have any."""
    if days.recorded_h.sum() >= _SHORTEST_DAY_H:
        text = (
            "Walking bouts as Mobilise-D defines them, by their duration. "
            f"Only days of over {WHOLE_DAY_H:g} recorded hours enter the mean over days."
        )
        yield Section("Daily life", text, table=_table("Day", days.set_index("day"), _DAY_COLUMNS))


def _signals(name: str, recording: Recording, analysis: WearableAnalysis) -> dict[str, tuple[Array, Array]]:
    placement = min(analysis.summary["sensors"], key=rank)
    samples = usable_samples(recording.imus[placement])
    signals = {f"{_label(placement)}\n|a| [m/s²]": (samples.t, length(samples.acceleration))}
    if analysis.outlines and name in ("tug", "5sts"):
        t = np.concatenate([one.t for one in analysis.outlines])
        signals["Upward\nspeed [m/s]"] = t, np.concatenate([one.climb_m_s for one in analysis.outlines])
        if name == "tug":
            signals["Heading [°]"] = t, np.degrees(np.concatenate([one.heading_rad for one in analysis.outlines]))
    if name in ("10mwt", "6mwt") and analysis.strides.speed_m_s.notna().any():
        strides = analysis.strides
        signals["Stride's\nspeed [m/s]"] = strides.t_end.to_numpy(), strides.speed_m_s.to_numpy()
    return signals


def _label(name: object) -> str:
    return str(name).replace("_", " ").capitalize()


def _table(title: str, figures: pd.DataFrame, columns: Mapping[str, tuple[str, float, int]]) -> ReportTable:
    """A row for each of the `figures`, named by their index, with those of the `columns` that hold a value."""
    shown = {key: column for key, column in columns.items() if key in figures and figures[key].notna().any()}
    rows: list[list[Cell]] = [
        [_label(name), *(format_cell(factor * row[key], decimals) for key, (_, factor, decimals) in shown.items())]
        for name, row in figures[list(shown)].astype(float).iterrows()
    ]
    return ReportTable([title, *(column[0] for column in shown.values())], rows)

"""What the wearer did over a whole recording: the modes, the height and the signal, and each mode's figures."""

from collections.abc import Iterator

import numpy as np

from gait_analysis.core import modes
from gait_analysis.core.signals import length
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.registry import is_on_leg, rank
from gait_analysis.imu.sampling import usable_samples
from gait_analysis.recording import Recording
from gait_suite.report.page import Cell, ReportTable, Section
from gait_suite.report.style import INK, MUTED, new_figure

_COLOURS = {
    **dict.fromkeys((modes.LEVEL, modes.WALK), "#009E73"),
    **dict.fromkeys((modes.STAIRS_UP, modes.RAMP_UP), "#E69F00"),
    **dict.fromkeys((modes.STAIRS_DOWN, modes.RAMP_DOWN), "#56B4E9"),
    **dict.fromkeys((modes.RUN, modes.CYCLE, modes.BACKWARD), "#CC79A7"),
}
_ENVELOPE_POINTS = 1500
_GAP_STRETCHES = 5  # A hole this many times as long as the usual spacing of the points is wide enough to be seen.
_FIGURES = {"speed_m_s": "Speed [m/s]", "cadence_steps_min": "Cadence [steps/min]", "tsi": "TSI"}


def mode_sections(recording: Recording, analysis: WearableAnalysis, origin_s: float) -> Iterator[Section]:
    """The timeline, counted from `origin_s` [s], and a table if there is more than one gait."""
    yield _timeline(recording, analysis, origin_s)
    by_mode = analysis.summary["modes"]
    if sum(one["stride_count"] > 0 for one in by_mode.values()) > 1:
        measured = analysis.strides.groupby("mode").rise_m
        # The few strides that a shank measures on stairs can even have the wrong sign.
        rises = measured.median()[2 * measured.count() >= measured.size()]
        rows: list[list[Cell]] = [
            [_label(mode), one["duration_s"], one["stride_count"], *map(one.get, _FIGURES), rises.get(mode)]
            for mode, one in by_mode.items()
        ]
        columns = ["Mode", "Time [s]", "Strides", *_FIGURES.values(), "Median rise a stride [m]"]
        text = f"The figures at the top and below are those of one mode: {_label(analysis.summary['mode'])}."
        text += " A rise is given where at least half of the strides have one."
        yield Section("Modes", text, table=ReportTable(columns, rows))


def _label(mode: str) -> str:
    return mode.replace("_", " ")


def _timeline(recording: Recording, analysis: WearableAnalysis, origin_s: float) -> Section:
    table, track = analysis.modes, analysis.track
    names = [mode for mode in modes.MODES if mode in set(table["mode"])]
    placement = min(analysis.summary["sensors"], key=rank)
    has_height = is_on_leg(placement) and len(track) > 1
    heights = [0.3 + 0.2 * len(names), 1.2, *[1.2] * has_height]
    figure, axes = new_figure(len(heights), height_in=0.6 + sum(heights), sharex=True, height_ratios=heights)
    for row, mode in enumerate(names):
        spans = table[table["mode"] == mode]
        bars = np.column_stack([spans.t_start - origin_s, spans.t_end - spans.t_start])
        axes[0].broken_barh(bars, (row - 0.4, 0.8), color=_COLOURS.get(mode, MUTED), linewidth=0.4)
    axes[0].set_yticks(range(len(names)), [_label(mode) for mode in names])
    axes[0].invert_yaxis()

    samples = usable_samples(recording.imus[placement])
    size, starts = length(samples.acceleration), np.arange(0, len(samples.t), len(samples.t) // _ENVELOPE_POINTS + 1)
    low, high = np.minimum.reduceat(size, starts), np.maximum.reduceat(size, starts)
    # One line through each stretch's extremes is the signal itself where a stretch is one sample. It breaks at gaps.
    t = samples.t[starts] - origin_s
    spacing = np.diff(t, prepend=t[0])
    after_gaps = np.flatnonzero(spacing > _GAP_STRETCHES * np.median(spacing))
    points = np.insert(np.column_stack([t, low, t, high]), after_gaps, np.nan, axis=0).reshape(-1, 2)
    axes[1].plot(*points.T, color=INK, linewidth=0.6)
    axes[1].set_ylabel(f"{_label(placement)}\n|a| [m/s²]")
    if has_height:
        axes[2].plot(track.t - origin_s, track.z, color=INK)
        axes[2].set(ylabel="Height [m]", ylim=(track.z.min() - 0.5, track.z.max() + 0.5))
    axes[-1].set_xlabel("Time since the start [s]")
    text = "The modes, and the whole signal of the best placed sensor." + " The height drifts." * has_height
    return Section("Timeline", text, figure)

"""The plots of the clinical report."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gait_analysis.conventions import SIDES, Array, Summary
from gait_analysis.lab import TrialAnalysis
from gait_analysis.lab.kinetics import JOINT_MOMENTS
from gait_analysis.lab.normative import Normative
from gait_analysis.lab.session import Curves
from gait_analysis.symmetry.cycles import average_cycles
from gait_suite.report.style import COM_COLOUR, INK, MUTED, SIDE_COLOURS, ZMP_COLOUR, add_legend, new_figure, plain_text

_DEGREES = 180 / math.pi
# Curve: title, and the range that its axis covers at least, so that a small wobble looks small.
_ANGLES = {
    "pelvis_tilt": ("Pelvic tilt, forward +", (-5, 20)),
    "pelvis_obliquity": ("Pelvic obliquity, up +", (-10, 10)),
    "pelvis_rotation": ("Pelvic rotation, ahead +", (-15, 15)),
    "hip_flexion": ("Hip flexion", (-20, 40)),
    "hip_adduction": ("Hip adduction", (-15, 15)),
    "hip_rotation": ("Hip rotation, inward +", (-20, 20)),
    "knee_flexion": ("Knee flexion", (-5, 70)),
    "ankle_dorsiflexion": ("Ankle dorsiflexion", (-25, 20)),
    "foot_progression": ("Foot progression, inward +", (-30, 10)),
    "knee_varus": ("Knee varus", (-15, 15)),
    "trunk_tilt": ("Trunk tilt, forward +", (-10, 15)),
    "trunk_obliquity": ("Trunk obliquity, up +", (-10, 10)),
    "trunk_rotation": ("Trunk rotation, ahead +", (-15, 15)),
}
# Clinics draw the moments that hold the body up as positive, so these are shown negated, under the opposite name.
OPPOSITE_MOMENTS = {
    "hip_flexion": "hip_extension",
    "knee_flexion": "knee_extension",
    "ankle_dorsiflexion": "ankle_plantarflexion",
    "hip_adduction": "hip_abduction",
    "knee_varus": "knee_valgus",
}
_MOMENTS = {
    **{
        f"{name}_moment": (
            f"{OPPOSITE_MOMENTS.get(name, name).replace('_', ' ').capitalize()} [N·m/kg]",
            (-reach, reach),
        )
        for plane, reach in enumerate((0.5, 0.3, 0.2))
        for name in (JOINT_MOMENTS[joint][1][plane] for joint in ("hip", "knee", "ankle"))
    },
    **{f"{joint}_power": (f"{joint.capitalize()} power [W/kg]", (-1, 1)) for joint in ("hip", "knee", "ankle")},
}
_LOADS = {
    "vertical_force": ("Vertical force [BW]", (0, 1.2)),
    "anterior_force": ("Forward force [BW]", (-0.2, 0.2)),
    "medial_force": ("Medial force [BW]", (-0.05, 0.1)),
    "power": ("Power on the COM [W/kg]", (-1, 1)),
}
CURVE_GROUPS: dict[str, Mapping[str, tuple[str, tuple[float, float]]]] = {
    "Joint angles": {name: (f"{title} [°]", reach) for name, (title, reach) in _ANGLES.items()},
    "Joint moments and powers": _MOMENTS,
    "Ground forces": _LOADS,
}
_CONDITION_COLOURS = (INK, ZMP_COLOUR, COM_COLOUR, "#E69F00")
_COM_STYLES = {"sacrum": (INK, ":"), "segments": (COM_COLOUR, "-"), "forces": (ZMP_COLOUR, "--")}
_STRIKE_STYLES: dict[str, dict[str, Any]] = {
    "clean": {},
    "shared": {"hatch": "////", "edgecolor": "white"},
    "partial": {"alpha": 0.3},
    "none": {"alpha": 0.3},
}
_COLUMNS = 3
_LONGEST_TIMELINE_S = 15.0


def shown_factor(name: str) -> float:
    """The factor from a curve's stored values to those shown: degrees, and the clinic's sign of a moment."""
    if name in _ANGLES:
        return _DEGREES
    return -1.0 if name.removesuffix("_moment") in OPPOSITE_MOMENTS else 1.0


def side_label(side: str, prosthetic_side: str | None) -> str:
    """The name of a `side` in a legend, marked as prosthetic or intact if there is a `prosthetic_side`."""
    return side if prosthetic_side is None else f"{side} ({'prosthetic' if side == prosthetic_side else 'intact'})"


def curve_figure(group: str, analysis: TrialAnalysis, normative: Normative | None) -> Figure | None:
    """The curves of one of `CURVE_GROUPS` in the `analysis`, on their `normative` band; None without any."""
    names = [name for name in CURVE_GROUPS[group] if name in analysis.curves]
    if not names:
        return None
    figure, axes = _grid(len(names))
    for axis, name in zip(axes, names, strict=True):
        _plot_sides(axis, analysis, normative, name, shown_factor(name), *CURVE_GROUPS[group][name])
    add_legend(figure)
    return figure


def load_figure(analysis: TrialAnalysis, normative: Normative | None) -> Figure | None:
    """The forces, power and COM height of the `analysis`, on their `normative` bands; None without any."""
    names = [name for name in _LOADS if name in analysis.curves]
    side = analysis.summary["device_side"]
    heights = {method: analysis.curves[f"com_{method}"][side] for method in analysis.com}
    heights = {method: cycles for method, cycles in heights.items() if len(cycles)}
    if not names and not heights:
        return None
    figure, axes = _grid(len(names) + bool(heights))
    for axis, name in zip(axes, names, strict=False):
        _plot_sides(axis, analysis, normative, name, 1, *_LOADS[name])
    if heights:
        _plot_com(axes[-1], heights, side)
    add_legend(figure)
    return figure


def overlay_figure(
    group: str,
    conditions: Mapping[str, Curves],
    sides: Sequence[str],
    normative: Normative | None,
    predicted: Mapping[str, Array],
    summaries: Mapping[str, Summary],
) -> Figure | None:
    """Every cycle of one of `CURVE_GROUPS`, coloured by side, or by condition if there are several.

    Each condition's summary gives the toe-offs.
    """
    names = [
        name
        for name in CURVE_GROUPS[group]
        if any(len(one[name][side]) for one in conditions.values() for side in sides if name in one)
    ]
    if not names:
        return None
    figure, axes = _grid(len(names))
    for axis, name in zip(axes, names, strict=True):
        factor = shown_factor(name)
        _plot_band(axis, normative, name, factor)
        if name in predicted:
            axis.plot(factor * predicted[name], "--", color=MUTED, linewidth=1.5, label="predicted")
        for (condition, curves), colour in zip(conditions.items(), _CONDITION_COLOURS, strict=False):
            for side in sides if name in curves else ():
                style = (SIDE_COLOURS[side], side) if len(conditions) == 1 else (colour, condition)
                _plot_cycles(axis, factor * curves[name][side], *style)
                mark_toe_off(axis, summaries[condition], side, style[0])
        _finish(axis, *CURVE_GROUPS[group][name])
    add_legend(figure)
    return figure


def muscle_figure(muscles: Mapping[str, tuple[str, Array]]) -> Figure:
    """Each EMG channel's envelopes over the cycle of its side."""
    figure, axes = _grid(len(muscles), columns=4, row_in=1.5)
    for axis, (name, (side, cycles)) in zip(axes, muscles.items(), strict=True):
        _plot_cycles(axis, cycles, SIDE_COLOURS[side], f"on the {side} cycle")
        _finish(axis, plain_text(name)[:30], (0, 1))
    add_legend(figure)
    return figure


def mark_toe_off(axis: Any, summary: Summary, side: str, colour: str) -> None:
    """A dotted line where that side's stance ends on average, if the `summary` knows it."""
    if side in summary["parameters"]:
        axis.axvline(summary["parameters"][side]["stance_percent"]["mean"], color=colour, ls=":", lw=1)


def _plot_cycles(axis: Any, cycles: Array, colour: str, label: str) -> None:
    if len(cycles):
        lines = np.column_stack([cycles, np.full(len(cycles), np.nan)])
        axis.plot(
            np.tile(np.arange(lines.shape[1]), len(lines)), lines.ravel(), color=colour, linewidth=0.5, alpha=0.35
        )
        axis.plot(average_cycles(cycles).mean, color=colour, linewidth=1.8, label=label)


def _plot_band(axis: Any, normative: Normative | None, name: str, factor: float) -> None:
    if normative and name in normative.bands:
        percent, mean, sd = normative.bands[name] * np.array([[1], [factor], [factor]])
        axis.fill_between(percent, mean - sd, mean + sd, color=MUTED, alpha=0.3, lw=0, label="normal")


def _finish(axis: Any, title: str, least_range: tuple[float, float]) -> None:
    axis.update_datalim([(0, least_range[0]), (0, least_range[1])])
    axis.autoscale_view(scalex=False)
    axis.set_title(title, fontsize=10, y=1)


def timeline_figure(analysis: TrialAnalysis) -> Figure:
    """The vertical forces and the stances of the `analysis` over time, with each strike's kind."""
    t = analysis.t
    seen = max(min(stance.start for stance in analysis.stances) - 0.1, t[0])
    end = min(seen + _LONGEST_TIMELINE_S, max(stance.end for stance in analysis.stances) + 0.1, t[-1])
    shown = (t >= seen) & (t <= end)
    peak = max(np.nan_to_num(force[shown, 2]).max() for force in analysis.force.values())
    figure, (axis,) = _figure(1, 1, 2.7 if peak else 1.6, left=0.065)
    bar = 0.08 * (peak or 1)
    for row, side in enumerate(SIDES, 1):
        colour, label = SIDE_COLOURS[side], side_label(side, analysis.summary["prosthetic_side"])
        axis.plot(t[shown], analysis.force[side][shown, 2], color=colour, linewidth=1, label=label)
        for strike, style in _STRIKE_STYLES.items():
            own = [one for one in analysis.stances if (one.side, one.strike) == (side, strike) and one.start < end]
            spans = [(one.start, one.end - one.start) for one in own]
            axis.broken_barh(spans, (-1.4 * row * bar, bar), facecolor=colour, lw=0, **style)
    axis.set(xlim=(seen, end), xlabel="Time [s]", ylabel="Vertical force [N]" if peak else "")
    axis.set_yticks([tick for tick in MaxNLocator(4).tick_values(0, peak) if tick <= peak] if peak else [])
    add_legend(figure)
    return figure


def _figure(rows: int, columns: int, height_in: float, left: float) -> tuple[Figure, Any]:
    """A figure with fixed margins, since laying out this many axes would take a third of the command's time."""
    figure, axes = new_figure(rows, columns, height_in)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left, 0.5 / height_in, 0.985, 1 - 0.6 / height_in, wspace=0.18, hspace=0.42)
    return figure, axes


def _grid(count: int, columns: int = _COLUMNS, row_in: float = 2.1) -> tuple[Figure, Any]:
    rows = math.ceil(count / columns)
    figure, axes = _figure(rows, columns, 0.5 + row_in * rows + 0.6 * (rows == 1), left=0.045)
    for axis in axes[count:]:
        axis.remove()
    for index, axis in enumerate(axes[:count]):
        axis.set(xlim=(0, 100), xticks=[0, 50, 100])
        axis.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if index >= count - columns:
            axis.set_xlabel("Gait cycle [%]")
    return figure, axes[:count]


def _plot_sides(
    axis: Any,
    analysis: TrialAnalysis,
    normative: Normative | None,
    name: str,
    factor: float,
    title: str,
    least_range: tuple[float, float],
) -> None:
    _plot_band(axis, normative, name, factor)
    for side, cycles in analysis.curves[name].items():
        if len(cycles):
            profile, colour = average_cycles(factor * cycles), SIDE_COLOURS[side]
            label = side_label(side, analysis.summary["prosthetic_side"])
            axis.plot(profile.percent, profile.mean, color=colour, label=label)
            if profile.count > 1:
                low, high = profile.mean - profile.sd, profile.mean + profile.sd
                axis.fill_between(profile.percent, low, high, color=colour, alpha=0.15, lw=0)
            mark_toe_off(axis, analysis.summary, side, colour)
    _finish(axis, title, least_range)


def _plot_com(axis: Any, heights: Mapping[str, Any], side: str) -> None:
    """A curve that covers only part of the cycle is set level with the first one."""
    level = None
    for method, cycles in heights.items():
        profile = average_cycles(100 * cycles)
        level = profile.mean - np.nanmean(profile.mean) if level is None else level
        offset = np.nanmean(profile.mean - np.nan_to_num(level))
        colour, line = _COM_STYLES[method]
        axis.plot(profile.percent, profile.mean - offset, line, color=colour, label=f"COM from {method}")
    axis.set_title(f"COM height on the {side} cycle [cm]", fontsize=10, y=1)

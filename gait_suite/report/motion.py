"""Sections for a motion table, that is `cycle.csv` or `motion.csv`: the figure, joint curves and ground forces."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.contacts import find_contacts
from gait_sim.surroundings import Surroundings
from gait_suite.report.page import Section
from gait_suite.report.style import SIDE_COLOURS, add_legend, new_figure
from gait_suite.report.walker import strip_of_poses

PERCENT = np.linspace(0, 100, 101)
_ANGLES = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion", "hip_adduction", "shoulder_flexion", "elbow_flexion")
_POSES = 9
# A simulated foot that is off the ground for less than this has only bounced.
_SHORTEST_SWING_S = 0.1
_MOST_STRIDES = 200

Span = tuple[float, float]
Strides = dict[str, list[Span]]


def motion_sections(
    table: pd.DataFrame,
    urdf: str,
    weight_n: float,
    surroundings: Surroundings | None = None,
    avoided: Sequence[Span] = (),
) -> list[Section]:
    """All sections for one periodic cycle or a longer run. Torques are left out if the table has none.

    Args:
        table: The motion.
        urdf: The body that is drawn.
        weight_n: Its weight, by which forces are scaled.
        surroundings: The stairs and seat that are drawn with it.
        avoided: Start and end times [s]. Strides that overlap these are left out, if each side keeps some.
    """
    spread = "" if _is_one_cycle(table) else " Lines are means over the strides, and bands their range."
    strides = {side: _strides(table, side) for side in SIDES}
    clear = {side: [one for one in strides[side] if not _overlaps(one, avoided)] for side in SIDES}
    if clear != strides and all(clear.values()):
        strides, spread = clear, spread + " Strides on stairs, or with a halt, are left out."
    shown = "One stride from right contact. " * bool(strides["right"])
    sections = [
        Section(
            "The walk" if shown else "The motion",
            shown + "Arrows are the ground's forces, and the dot is the centre of mass.",
            _strip(table, strides["right"], urdf, weight_n, surroundings),
        )
    ]
    if not any(strides.values()):
        return sections
    kinds: list[tuple[str, Sequence[str], str, str, float]] = [("Joint angles", _ANGLES, "", "°", np.degrees(1.0))]
    if "right_hip_flexion_torque" in table:
        kinds.append(("Joint torques", _ANGLES[:3], "_torque", "N·m", 1.0))
    for title, joints, suffix, unit, factor in kinds:
        curves = [(joint + suffix, joint.replace("_", " ").capitalize(), factor) for joint in joints]
        text = "Each side over its own cycle, from initial contact." + spread
        sections.append(Section(title, text, _cycle_figure(table, strides, curves, unit)))
    directions = {"z": "Vertical", "x": "Along x", "y": "Along y"}
    forces = [(f"force_{axis}", name, 1 / weight_n) for axis, name in directions.items()]
    figure = _cycle_figure(table, strides, forces, "BW")
    return [*sections, Section("Ground forces", "On each foot, in body weights." + spread, figure)]


def walking_figure(table: pd.DataFrame, urdf: str, weight_n: float) -> Figure:
    """A strip of poses over the middle stride, or over the whole table if it holds no stride.

    The arguments are those of `motion_sections`.
    """
    return _strip(table, _strides(table, "right"), urdf, weight_n, None)


def _strip(
    table: pd.DataFrame, strides: Sequence[Span], urdf: str, weight_n: float, surroundings: Surroundings | None
) -> Figure:
    t = table.t.to_numpy()
    start, end = strides[len(strides) // 2] if strides else (t[0], t[-1])
    shares = np.linspace(0, 1, _POSES)
    rows = np.abs(t[:, None] - (start + shares * (end - start))).argmin(axis=0)
    labels = [f"{100 * share:.0f} %" if strides else f"{t[row]:.2f} s" for share, row in zip(shares, rows, strict=True)]
    return strip_of_poses(table.iloc[rows], urdf, labels, weight_n, surroundings)


def _overlaps(stride: Span, spans: Sequence[Span]) -> bool:
    return any(start < stride[1] and stride[0] < end for start, end in spans)


def _is_one_cycle(table: pd.DataFrame) -> bool:
    ends = table[[f"{side}_{joint}" for side in SIDES for joint in _ANGLES]].to_numpy()[[0, -1]]
    return len(table) == len(PERCENT) and np.allclose(ends[0], ends[1], atol=1e-4)


def _strides(table: pd.DataFrame, side: str) -> list[Span]:
    """The start and end time of each stride. In a single cycle the left stride runs past the end of the table."""
    t = table.t.to_numpy()
    contacts = find_contacts(t, table[f"{side}_force_z"].to_numpy())
    if _is_one_cycle(table):
        landings = [t[contact.first - 1] for contact in contacts if contact.first]
        start = landings[0] if side == "left" and landings else t[0]
        return [(start, start + t[-1] - t[0])]
    swings = [(t[before.end - 1], t[after.first - 1]) for before, after in pairwise(contacts)]
    return list(pairwise(landed for lifted, landed in swings if landed - lifted >= _SHORTEST_SWING_S))[-_MOST_STRIDES:]


def _cycle_figure(table: pd.DataFrame, strides: Strides, curves: Sequence[tuple[str, str, float]], unit: str) -> Figure:
    """A panel for each of the `curves`, which holds a column's name without its side, a title and a factor."""
    rows = len(curves) // 3
    figure, axes = new_figure(rows, 3, height_in=0.5 + 2.1 * rows, sharex=True)
    t = table.t.to_numpy()
    period = t[-1] - t[0] if _is_one_cycle(table) else None
    for side in SIDES:
        times = np.array([np.linspace(start, end, len(PERCENT)) for start, end in strides[side]])
        if period:
            times = np.where(times > t[-1], times - period, times)
        for axis, (column, _, factor) in zip(axes, curves, strict=True):
            if len(times):
                _plot_band(axis, factor * np.interp(times, t, table[f"{side}_{column}"]), side)
    for axis, (_, title, _) in zip(axes, curves, strict=True):
        axis.set_title(f"{title} [{unit}]", fontsize=10, loc="left")
        axis.set_xlim(0, 100)
    for axis in axes[-3:]:
        axis.set_xlabel("Gait cycle [%]")
    add_legend(figure)
    return figure


def _plot_band(axis: Axes, cycles: Array, side: str) -> None:
    colour = SIDE_COLOURS[side]
    axis.fill_between(PERCENT, cycles.min(axis=0), cycles.max(axis=0), color=colour, alpha=0.15, linewidth=0)
    axis.plot(PERCENT, cycles.mean(axis=0), color=colour, label=side, linestyle="-" if side == "left" else "--")

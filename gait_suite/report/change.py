"""Report sections on what changed between a person's visits or conditions."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from gait_analysis.clinical.change import CONFIDENCE, Measures
from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, new_figure, plain_text

# The end of a measure's name: its unit, the factor to it, and the decimals.
_UNITS = {
    "tug_time_s": ("s", 1, 1),
    "5sts_time_s": ("s", 1, 1),
    "distance_m": ("m", 1, 0),
    "_m_s": ("m/s", 1, 2),
    "_steps_min": ("steps/min", 1, 1),
    "_percent": ("% of cycle", 1, 1),
    "_rad": ("°", math.degrees(1), 0),
    "_m": ("m", 1, 2),
    "_s": ("s", 1, 2),
}
_NAMES = {
    "tsi": "TSI",
    "ssi": "SSI",
    "tug_time_s": "Timed Up and Go",
    "5sts_time_s": "Five times sit-to-stand",
    "10mwt_speed_m_s": "10 m walk",
    "6mwt_distance_m": "6-minute walk",
}
_COLOURS = {"yes": SIDE_COLOURS["left"], "perhaps": INK, "no": MUTED}
_PLOTTED = 4


def change_section(first: str, later: str, changes: pd.DataFrame) -> Section:
    """The table of `compare_visits` between the conditions of these names, and a picture of its intervals."""
    rows: list[list[Cell]] = []
    for row in changes.itertuples():
        label, factor, decimals = _shown(row.measure)
        before, after, difference, low, high = (
            format_cell(factor * value, decimals)
            for value in (row.before, row.after, row.difference, row.low, row.high)
        )
        interval = f"{low} to {high}" if math.isfinite(row.low) else "needs two walks a visit"
        rows.append([label, before, after, difference, interval, _answer(row.p, row.p_holm)])
    judged = changes[changes.p.notna()]
    figure, (axis,) = new_figure(height_in=0.8 + 0.24 * len(judged))
    for place, row in enumerate(judged.itertuples()):
        middle, reach = (100 * value / abs(row.before) for value in (row.difference, row.detectable))
        axis.errorbar(middle, place, xerr=reach, fmt="o", capsize=3, color=_COLOURS[_answer(row.p, row.p_holm)])
    axis.axvline(0, color=INK, linewidth=0.8)
    axis.set_yticks(range(len(judged)), [_shown(name)[0].partition(" [")[0] for name in judged.measure])
    axis.set(xlabel="Change [%]", ylim=(len(judged) - 0.4, -0.6))
    text = (
        "A change exceeds the measurement's error if its interval leaves out zero. 'Yes' holds even after allowing "
        "for the number of measures; 'perhaps' does not. The error is that between walks of one session, unless a "
        "condition holds walks of several days. Whether a change matters to the person is not judged."
    )
    table = ReportTable(["", first, later, "Difference", "95 % interval", "Changed?"], rows)
    return Section(f"Change from {first} to {later}", text, figure if len(judged) else None, table)


def walks_section(conditions: Mapping[str, Sequence[Measures]]) -> Section:
    """The main measures of each walk of each condition, with the strides behind them."""
    names = list(dict.fromkeys(name for walks in conditions.values() for walk in walks for name in walk))[:_PLOTTED]
    if not names:
        return Section("Walk by walk", "No walking was found.")
    figure, axes = new_figure(1, len(names), height_in=2.8)
    for axis, name in zip(axes, names, strict=True):
        label, factor, _ = _shown(name)
        for place, walks in enumerate(conditions.values()):
            for x, walk in zip(place + np.linspace(-0.4, 0.4, len(walks) + 2)[1:], walks, strict=False):
                if name in walk:
                    axis.plot(np.full(len(walk[name]), x), factor * walk[name], ".", color=MUTED, markersize=2)
                    axis.plot(x, factor * walk[name].mean(), "o", color=SIDE_COLOURS["right"])
        axis.set_xticks(range(len(conditions)), list(map(plain_text, conditions)))
        axis.set_xlim(-0.5, len(conditions) - 0.5)
        axis.set_title(label, fontsize=10)
    return Section("Walk by walk", "Blue is a walk's mean, and grey are its strides.", figure)


def _answer(p: float, p_holm: float) -> str:
    if math.isnan(p):
        return "not known"
    return "yes" if p_holm < 1 - CONFIDENCE else "perhaps" if p < 1 - CONFIDENCE else "no"


def _shown(measure: str) -> tuple[str, float, int]:
    """A measure's label, the factor to its unit, and its decimals."""
    ending = next((ending for ending in _UNITS if measure.endswith(ending)), "")
    name = _NAMES.get(measure) or measure.removesuffix(ending).replace("_", " ").capitalize()
    unit, factor, decimals = _UNITS.get(ending, ("", 1, 3))
    return f"{name} [{unit}]" if unit else name, factor, decimals

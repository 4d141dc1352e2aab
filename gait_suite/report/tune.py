"""The report of `gait tune`."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import COM_COLOUR, INK, MUTED, SIDE_COLOURS, add_legend, new_figure, plain_text

_CHANGE = "Metabolic change [%]"
_MOST_COLUMNS = 3


def tune_sections(
    candidates: pd.DataFrame, changes: pd.Series, ranges: Mapping[str, tuple[float, float]], checks: pd.DataFrame
) -> Iterator[Section]:
    """The `candidates` with their `changes` of cost, which are NaN after a fall, and the `checks` of the best."""
    text = (
        "Each dot is one set of settings: the wearers' mean metabolic cost against walking without the device. "
        "Trust a minimum that has dots rising on both sides."
    )
    if len(ranges) > 1:
        text += " The other settings differ from dot to dot, which scatters them."
    yield Section("The landscape", text, _landscape(candidates, changes, ranges))
    text = "The search has settled once its last runs lie close to the line of the best so far."
    yield Section("The search", text, _progress(changes))
    text = "The best of many runs is partly luck, so it walks again with other noise and other strides."
    rows = checks[["settings", "wearer", "seed", "metabolic_change_percent", "fell_in"]].to_numpy().tolist()
    yield Section("Fresh seeds", text, table=ReportTable(["Settings", "Wearer", "Seed", _CHANGE, "Fell in"], rows, 1))


def _dots(axis: Axes, x: pd.Series, changes: pd.Series) -> None:
    axis.axhline(0, color=MUTED, linewidth=0.8)
    axis.plot(x, changes, "o", color=INK, markersize=4)
    if (failed := changes.isna()).any():
        heights, top = np.full(failed.sum(), 0.97), axis.get_xaxis_transform()
        axis.plot(x[failed], heights, "x", color=SIDE_COLOURS["left"], transform=top, label="a fall or a failure")
    if not failed.all():
        axis.plot(x[changes.idxmin()], changes.min(), "*", color=COM_COLOUR, markersize=14, label="best")
    axis.set_ylabel(_CHANGE)


def _landscape(candidates: pd.DataFrame, changes: pd.Series, ranges: Mapping[str, tuple[float, float]]) -> Figure:
    # Two settings also get a map.
    count = len(ranges) + (len(ranges) == 2)
    rows = -(-count // _MOST_COLUMNS)
    figure, axes = new_figure(rows, min(count, _MOST_COLUMNS), 3.2 * rows)
    for axis, (name, ends) in zip(axes, ranges.items(), strict=False):
        _dots(axis, candidates[name], changes)
        axis.set(xlabel=plain_text(name), xlim=ends)
    if len(ranges) == 2:
        (across, xlim), (up, ylim) = ranges.items()
        dots = axes[2].scatter(candidates[across], candidates[up], c=changes)
        axes[2].plot(*(candidates[name][changes.isna()] for name in ranges), "x", color=SIDE_COLOURS["left"])
        if changes.notna().any():
            axes[2].plot(*candidates.loc[changes.idxmin()], "*", color=COM_COLOUR, markersize=20, fillstyle="none")
        axes[2].set(xlabel=plain_text(across), ylabel=plain_text(up), xlim=xlim, ylim=ylim)
        figure.colorbar(dots, label=_CHANGE)
    for unused in axes[count:]:
        unused.remove()
    add_legend(figure)
    return figure


def _progress(changes: pd.Series) -> Figure:
    figure, (axis,) = new_figure()
    runs = pd.Series(changes.index + 1)
    _dots(axis, runs, changes)
    axis.step(runs, changes.cummin().ffill(), where="post", color=COM_COLOUR, label="best so far")
    axis.set_xlabel("Run")
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(figure)
    return figure

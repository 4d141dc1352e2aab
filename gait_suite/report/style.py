"""The look that all plots share."""

import math
import re
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
SIDE_COLOURS = {"left": "#D55E00", "right": "#0072B2", "unknown": "#566070"}
COM_COLOUR = "#009E73"
ZMP_COLOUR = "#CC79A7"
INK = "#1d2430"
MUTED = "#9aa3af"
WIDTH_IN = 10.5
_LONGEST_LABEL = 60
_MOST_LEGEND_COLUMNS = 6
# Matplotlib hides every label that begins with an underscore. Those that it gives itself look like this.
_OWN_LABEL = re.compile(r"_(child\d+|container\d+|nolegend_)")
_ZERO_WIDTH_SPACE = "\u200b"


def new_figure(rows: int = 1, columns: int = 1, height_in: float = 2.6, **subplots: Any) -> tuple[Figure, Any]:
    """A figure of the page's width and its axes as a flat array, without touching Matplotlib's global state.

    It has `rows` by `columns` axes and is `height_in` inches high; `subplots` goes to `Figure.subplots`.
    """
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **subplots).ravel()
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.spines[["left", "bottom"]].set_color(MUTED)
        axis.tick_params(labelsize=9, color=MUTED)
        axis.grid(color="#eceef1")
        axis.set_axisbelow(True)
    return figure, axes


def add_legend(figure: Figure) -> None:
    """One legend above the axes, with each label once."""
    entries: dict[str, Artist] = {}
    for axis in figure.axes:
        drawn: list[Any] = [*axis.get_children(), *axis.containers]
        for artist in drawn:
            if (label := str(artist.get_label())).startswith("_") and not _OWN_LABEL.fullmatch(label):
                artist.set_label(_ZERO_WIDTH_SPACE + label)
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        labels = [plain_text(label) for label in entries]
        columns = math.ceil(len(entries) / math.ceil(len(entries) / _MOST_LEGEND_COLUMNS))
        figure.legend(list(entries.values()), labels, loc="outside upper right", ncols=columns, frameon=False)


def plain_text(text: str) -> str:
    """A user's text for a plot, where dollar signs would start a formula and a long label would crowd out the axes."""
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    # An SVG with a control character in it would not be shown at all.
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "?", short).replace("$", r"\$")

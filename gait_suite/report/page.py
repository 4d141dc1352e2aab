"""The page that every report shares: the answer and warnings first, then sections. All text is escaped."""

from __future__ import annotations

import base64
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from warnings import catch_warnings, filterwarnings

from gait_analysis.conventions import fixed_point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNKNOWN = "–"
Cell = str | float | None
_OTHER_SCRIPT = re.compile("[\u0530-\u1cff\u2e00-\U0010ffff]")
"""All but Latin, Greek, Cyrillic and symbols. Matplotlib's font lacks these, or it cannot join and order them."""


def format_cell(value: Cell, decimals: int = 2) -> str:
    """A value as people read it, with a dash for one that is not known."""
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return UNKNOWN
    return str(value) if isinstance(value, int) else fixed_point(value, decimals)


def format_p(p: float) -> str:
    """A p-value as text, to three decimals."""
    return "< 0.001" if p < 0.001 else format_cell(p, 3)


@dataclass(frozen=True)
class Headline:
    """One figure of the answer, shown at the top of the report and in the terminal."""

    label: str
    value: Cell
    unit: str = ""
    decimals: int = 2

    @property
    def text(self) -> str:
        """The value as it is shown."""
        return format_cell(self.value, self.decimals)

    @property
    def shown_unit(self) -> str:
        """The unit, unless the value is not known."""
        return "" if self.text == UNKNOWN else self.unit


@dataclass(frozen=True)
class ReportTable:
    """Rows under column titles. `links` makes each row's first cell a link to that path, relative to the report."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    decimals: int = 2
    links: Sequence[str | None] = ()


@dataclass(frozen=True)
class Section:
    """A titled part of a report: a sentence on how to read it, then a figure, a table or both."""

    title: str
    text: str = ""
    figure: Figure | None = None
    table: ReportTable | None = None


def write_page(
    path: Path, title: str, headlines: Sequence[Headline], warnings: Sequence[str], sections: Iterable[Section]
) -> None:
    """Write one HTML file that needs no network and runs no script.

    Args:
        path: The file.
        title: The page's heading.
        headlines: The main figures, shown first.
        warnings: Shown next.
        sections: The rest. Each is drawn as it is reached.
    """
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gait_suite.report", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(cell=format_cell, image=_image)
    page = environment.get_template("page.html.j2")
    text = page.render(title=title, headlines=headlines, warnings=warnings, sections=sections)
    path.write_text(text, encoding="utf-8", errors="replace")


def _image(figure: Figure) -> str:
    """A PNG, or an SVG if the figure has text in a script that the browser must draw."""
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.text import Text

    picture = io.BytesIO()
    # Tick labels such as a study's levels get their text only when they are asked for.
    labels = [label for axis in figure.axes for label in (*axis.get_xticklabels(), *axis.get_yticklabels())]
    if not any(_OTHER_SCRIPT.search(text.get_text()) for text in (*labels, *figure.findobj(Text))):
        # `savefig` gives the same picture, but goes through the whole figure once more beforehand.
        figure.set_dpi(140)
        FigureCanvasAgg(figure).print_png(picture, metadata={"Software": None})
        return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()

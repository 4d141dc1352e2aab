"""The report on a batch, from its table of outcomes: the cohorts side by side, and each recording."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.report.style import INK, SIDE_COLOURS, new_figure, plain_text

# A column of the outcomes: its title and its decimals.
_FIGURES = {
    "test_time_s": ("Test's time [s]", 1),
    "test_distance_m": ("Test's distance [m]", 0),
    "speed_m_s": ("Speed [m/s]", 2),
    "cadence_steps_min": ("Cadence [steps/min]", 0),
    "stride_length_m": ("Stride length [m]", 2),
    "double_support_percent": ("Double support [%]", 1),
    "tsi": ("TSI", 3),
    "ssi": ("SSI", 3),
}
_TOTALS = {"step_count": ("Steps", 0), "distance_m": ("Distance [m]", 1)}
_LABELS = ("subject", "cohort", "visit")
_MOST_GROUPS = 8  # More would not fit side by side.
_PLOTS = 4


def cohort_sections(outcomes: pd.DataFrame, links: Sequence[str | None]) -> Iterator[Section]:
    """The sections on a table of `outcomes`. `links` leads to each row's own report, if it has one."""
    figures = {key: shown for key, shown in _FIGURES.items() if key in outcomes and outcomes[key].notna().any()}
    labels = [name for name in _LABELS if outcomes[name].notna().any()]
    if figures and (by := [name for name in labels if name != "subject"]):
        yield from _groups(outcomes, by, figures)
    columns = _TOTALS | {key: shown for key, shown in figures.items() if key != "double_support_percent"}
    rows: list[list[Cell]] = [
        [
            row["recording"],
            *(row[name] for name in labels),
            *(format_cell(float(row[key]), decimals) for key, (_, decimals) in columns.items()),
        ]
        for row in outcomes.reindex(columns=["recording", *labels, *columns]).to_dict("records")
    ]
    titles = ["Recording", *map(str.capitalize, labels), *(title for title, _ in columns.values())]
    yield Section(
        "Recordings", "outcomes.csv holds all of their figures.", table=ReportTable(titles, rows, links=links)
    )


def _groups(outcomes: pd.DataFrame, by: list[str], figures: dict[str, tuple[str, int]]) -> Iterator[Section]:
    """Each person counts once in a group, with the mean of their recordings there."""
    names = outcomes[by].fillna("not given").agg(", ".join, axis=1)
    people = outcomes[list(figures)].groupby([names, outcomes.subject.fillna(outcomes.recording)]).mean()
    groups = dict(list(people.dropna(how="all").groupby(level=0)))
    if len(groups) > _MOST_GROUPS:
        return
    plotted = list(figures)[:_PLOTS]
    figure, axes = new_figure(1, len(plotted), height_in=1.0 + 0.45 * len(groups), sharey=True)
    for axis, key in zip(axes, plotted, strict=True):
        for row, group in enumerate(groups.values()):
            spread = np.linspace(-0.2, 0.2, len(group)) * (len(group) > 1)
            axis.plot(group[key], row + spread, "o", color=SIDE_COLOURS["right"], markersize=4, alpha=0.6)
            axis.plot([group[key].mean()] * 2, [row - 0.35, row + 0.35], color=INK)
        axis.set_xlabel(figures[key][0])
    axes[0].set_yticks(range(len(groups)), list(map(plain_text, groups)))
    axes[0].invert_yaxis()
    rows: list[list[Cell]] = [["People", *map(len, groups.values())]]
    rows += [
        [title, *(_mean_and_spread(group[key], decimals) for group in groups.values())]
        for key, (title, decimals) in figures.items()
    ]
    text = "A dot is one person's mean, and a line the group's. The table gives means ± standard deviations."
    yield Section("Groups", text, figure, ReportTable(["", *groups], rows))


def _mean_and_spread(values: pd.Series, decimals: int) -> str:
    mean, sd = (format_cell(float(figure), decimals) for figure in (values.mean(), values.std()))
    return f"{mean} ± {sd}" if values.count() > 1 else mean

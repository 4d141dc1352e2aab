"""The report of `gait study`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from gait_suite.report.page import Cell, ReportTable, Section, format_p
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, add_legend, new_figure, plain_text
from gait_suite.study.comparison import StudyStatistics


def study_sections(measure: str, comparison: StudyStatistics) -> Iterator[Section]:
    """The means, the ANOVA and the post-hoc tests of a `comparison` of one `measure`."""
    yield _means(measure, comparison)
    text = "p is corrected by Greenhouse and Geisser's ε. A small p for sphericity says that the correction matters."
    title = (
        f"ANOVA with groups by {' and '.join(comparison.groups)}" if comparison.groups else "Repeated-measures ANOVA"
    )
    yield Section(title, text, table=_anova(comparison.anova, list(comparison.anova.effect)))
    if len(tests := comparison.per_level):
        text = "Each factor at each level of the other, with its own error; not corrected for their number."
        yield Section("Per-level tests", text, table=_anova(tests, list(tests.effect + " at " + tests["at"])))
    rows: list[list[Cell]] = [
        [
            f"{row.factor}: {row.first} − {row.second}",
            f"{row.difference:.3g}",
            f"{row.hsd:.3g}",
            format_p(row.p),
            row.d if row.factor in comparison.groups else row.dz,
        ]
        for row in comparison.pairs.itertuples()
    ]
    text = "A difference is significant at 5 % if it exceeds the HSD. Its size is in standard deviations: Cohen's dz."
    if comparison.groups:
        text += " Groups get Games and Howell's form, which allows unequal spreads, and Cohen's d."
    yield Section("Tukey's comparisons", text, table=ReportTable(["Pair", "Difference", "HSD", "p", "Size"], rows))


def _anova(anova: pd.DataFrame, names: list[str]) -> ReportTable:
    columns = ["Effect", "MS", "df", "F", "p", "p uncorrected", "ε", "p sphericity", "Partial η²", "Generalised η²"]
    rows: list[list[Cell]] = []
    for name, row in zip(names, anova.itertuples(), strict=True):
        tests = [row.f, format_p(row.p_corrected), format_p(row.p), row.epsilon, format_p(row.p_sphericity)]
        sizes = [row.partial_eta_squared, row.generalized_eta_squared]
        rows.append([name, f"{row.ms:.3g}", f"{row.df}, {row.error_df}", *tests, *sizes])
    return ReportTable(columns, rows)


def _means(measure: str, comparison: StudyStatistics) -> Section:
    factors, values = list(comparison.levels), comparison.values
    figure, axes = new_figure(1, 2 * len(factors) - 1, height_in=3.2, sharey=True)
    for axis, factor in zip(axes, factors, strict=False):
        by_level = comparison.by_level(factor)
        grouped, counts = factor in comparison.groups, np.isfinite(by_level).sum(axis=0)
        axis.plot(by_level.T, "." if grouped else "-", color=MUTED, linewidth=0.7, alpha=0.7)
        reach = np.nanstd(by_level, axis=0, ddof=1) / np.sqrt(counts) * stats.t.ppf(0.975, counts - 1)
        centres, style = np.nanmean(by_level, axis=0), "o" if grouped else "o-"
        axis.errorbar(np.arange(len(reach)), centres, reach, fmt=style, color=SIDE_COLOURS["right"], capsize=4)
    if len(factors) == 2:
        for level, means, marker in zip(
            comparison.levels[factors[1]], np.nanmean(values, axis=0).T, "osv^DP<>Xhp*", strict=False
        ):
            axes[-1].plot(means, marker=marker, color=INK, markerfacecolor="white", label=f"{factors[1]} {level}")
    for axis, factor in zip(axes, [*factors, factors[0]], strict=False):
        labels = list(map(plain_text, comparison.levels[factor]))
        axis.set_xticks(range(len(labels)), labels)
        axis.set(xlabel=plain_text(factor), xlim=(-0.4, len(labels) - 0.6))
    axes[0].set_ylabel(plain_text(measure))
    add_legend(figure)
    text = "Subjects are grey; blue is their mean with its 95 % interval."
    return Section("Means", text + " On the right, the mean of each condition." * (len(factors) == 2), figure)

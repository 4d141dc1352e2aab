"""Compare a gait measure over subjects and conditions, by an analysis of variance.

The input is a table with the columns subject, path and one or two factors; the outcomes.csv of gait analyze; a data
set's folder; or a data set's specification, which is then made in the result folder. A factor is a group if each
subject has one of its levels, and else a repeated measure.
"""

import argparse
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.symmetry import distance_error
from gait_suite.commands import _lab
from gait_suite.commands._outcomes import OUTCOMES
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._reading import add_reader_arguments, recording_from
from gait_suite.report.page import Headline, Section, format_p
from gait_suite.results import Summary, result_folder
from gait_suite.study.comparison import StudyStatistics, compare
from gait_suite.study.observations import MEASURES, read_observations


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="TABLE|DATASET|SPEC.yaml")
    parser.add_argument("--measure", default="tsi", help=f"{', '.join(MEASURES)} or a column (default: %(default)s)")
    parser.add_argument(
        "--factors", nargs="+", default=[], metavar="COLUMN", help="default: the other columns, or the grid"
    )
    add_reader_arguments(parser)
    add_output_arguments(parser, "study")


def run(args: argparse.Namespace) -> None:
    with progress_bar():
        table, factors = _table(args)
        observations, factors, warnings = read_observations(table, args.measure, factors, partial(_analyze, args))
    try:
        comparison = compare(observations, factors)
    except BadInput as error:
        raise BadInput(f"{error}; {warnings[0]}" if warnings else str(error)) from error
    summary = {**_summary(args.measure, comparison), "warnings": [*warnings, *comparison.warnings]}
    headlines = [Headline("Subjects", len(comparison.values))]
    headlines += [Headline(f"p of {row.effect}", format_p(row.p_corrected)) for row in comparison.anova.itertuples()]

    def sections() -> Iterable[Section]:
        from gait_suite.report.study import study_sections

        return study_sections(args.measure, comparison)

    with result_folder(args.out, [table]) as folder:
        write_csv(folder / "observations.csv", observations)
        finish(args, folder, f"Study of {args.measure} in {args.input.resolve().name}", summary, headlines, sections)
    announce(args)


def _table(args: argparse.Namespace) -> tuple[Path, list[str]]:
    if args.input.suffix.lower() not in (".yaml", ".yml"):
        name = OUTCOMES if (args.input / OUTCOMES).exists() else "index.csv"
        return args.input / name if args.input.is_dir() else args.input, args.factors
    from gait_suite.dataset import build_dataset, read_spec

    spec = read_spec(args.input)
    build_dataset(spec, args.out / "dataset")
    return args.out / "dataset" / "index.csv", args.factors or spec.factors


def _analyze(args: argparse.Namespace, path: Path, device_side: str) -> Mapping[str, Any]:
    from gait_analysis.imu import analyze_recording
    from gait_analysis.lab import analyze_trial, load_trial
    from gait_suite.study import flat_foot

    if _lab.is_trial(path):
        trial = analyze_trial(load_trial(path), device_side=device_side)
        summary, events, turning = trial.summary, trial.events, partial(flat_foot.turning_of_markers, trial)
    else:
        worn = analyze_recording(recording := recording_from(args, path), device_side=device_side)
        summary, events, turning = worn.summary, worn.events, partial(flat_foot.turning_of_sensors, recording)
    if args.measure == "flat_foot_tsi":
        return {args.measure: flat_foot.flat_foot_tsi(turning(), events, device_side)}
    return summary


def _summary(measure: str, comparison: StudyStatistics) -> Summary:
    summary = {
        "measure": measure,
        "subject_count": len(comparison.values),
        "levels": comparison.levels,
        "means": {
            factor: dict(zip(levels, np.nanmean(comparison.by_level(factor), axis=0), strict=True))
            for factor, levels in comparison.levels.items()
        },
        "groups": list(comparison.groups),
        "cell_means": np.nanmean(comparison.values, axis=0),
        **{name: getattr(comparison, name).to_dict("records") for name in ("anova", "per_level", "pairs")},
    }
    if measure.endswith("tsi"):
        summary["cell_distance_error"] = np.nanmean(distance_error(comparison.values), axis=0)
    return summary

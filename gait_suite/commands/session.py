"""Pool a person's trials or wearable recordings into one report, and say what changed between conditions.

Give the trials or recordings, or the folder that holds the trials. To compare visits or conditions, give each as
--condition NAME PATH [PATH ...]. Each later one is held against the first.
"""

import argparse
import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gait_analysis.clinical import compare_visits, find_activities, walk_measures
from gait_analysis.clinical.activities import describe_activities
from gait_analysis.clinical.change import Measures, counted_strides, verdict
from gait_analysis.conventions import SIDES
from gait_analysis.core.statistics import describe_strides
from gait_analysis.errors import BadInput, GaitError, NotReached
from gait_analysis.imu import analyze_recording
from gait_analysis.lab import TrialAnalysis
from gait_analysis.lab.session import gait_profile_score, pool_trials
from gait_analysis.lab.tables import cycle_table
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.recording.files.text import decoded_name
from gait_sim.body import Body
from gait_sim.plan import Plan
from gait_sim.predict import Request, predict
from gait_suite.commands import _lab
from gait_suite.commands._clinical import add_test_arguments, check_test, run_test
from gait_suite.commands._methods import add_method_arguments, method_inputs, wearer_from
from gait_suite.commands._outcomes import outcome_row, write_outcomes
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._reading import add_reader_arguments, add_window_argument, recording_from
from gait_suite.joint_curves import joint_peaks
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder

# More curves than this cannot be told apart in one plot.
_MOST_CONDITIONS = 4
# The hip's usual height, by which a leg's length stands in for an unknown height.
_LEG_SHARE_OF_HEIGHT = 0.53
Sections = Callable[[], Iterable[Section]]


@dataclass(frozen=True)
class _Walk:
    """One trial or recording: the strides that count, what is compared of it, and its row of `outcomes.csv`."""

    label: str
    strides: pd.DataFrame
    measures: Measures
    outcomes: Summary
    trial: TrialAnalysis | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH", help="recordings, trials or folders of trials")
    parser.add_argument(
        "--condition",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "PATH"),
        help="a condition and its trials; up to four",
    )
    parser.add_argument("--height", type=float, metavar="M", help="the person's height, in place of the files'")
    parser.add_argument("--mass", type=float, metavar="KG", help="the person's mass, in place of the files'")
    parser.add_argument(
        "--device-side", choices=SIDES, default="right", help="the side whose step TSI and SSI describe"
    )
    parser.add_argument(
        "--names", action="store_true", help="show the files' names in the report, which may be a patient's"
    )
    add_window_argument(parser)
    _lab.add_arguments(parser, signals=False)
    add_reader_arguments(parser)
    add_test_arguments(parser)
    add_method_arguments(parser, overlay=False)
    add_output_arguments(parser, "session")


def run(args: argparse.Namespace) -> None:
    """Write the session's result. A walk that fails is named in a warning, and the others are pooled."""
    conditions = _conditions(args)
    inputs = [path for paths in conditions.values() for path in paths]
    if args.forces and len(inputs) > 1:
        raise BadInput(f"--forces names one trial's forces, but there are {len(inputs)} trials")
    check_test(args)
    wearable = _is_wearable(args, inputs)
    given = [*inputs, *_lab.trial_inputs(args), *method_inputs(args), *filter(None, [args.normative])]
    with result_folder(args.out, given) as folder:
        warnings: dict[str, list[str]] = {}
        walks = {name: _walks(args, name, paths, wearable, warnings) for name, paths in conditions.items()}
        summary, own_sections = (_pool_recordings if wearable else _pool_trials)(args, walks, folder)
        summaries = summary["conditions"]
        for name, one in summaries.items():
            one["inputs"] = conditions[name]
            for text in one["warnings"]:
                warnings.setdefault(text, [name])
        summary["warnings"] = [f"{', '.join(where)}: {warning}" for warning, where in warnings.items()]
        rows = {walk.label: {"condition": name} | walk.outcomes for name, own in walks.items() for walk in own}
        if len({row["sensors"] for row in rows.values()}) > 1:
            summary["warnings"].append("the recordings have different sensors, whose biases can look like a change")
        write_outcomes(folder, rows)
        changes, headlines = _changes(walks), _headlines(summaries)
        if changes:
            table = pd.concat(changes, names=["condition"]).reset_index(0)
            write_csv(folder / "change.csv", table)
            summary["change"] = table.astype(object).where(table.notna(), None).to_dict("records")
            headlines += [Headline(f"Changed, {name}", verdict(one)) for name, one in changes.items()]

        def sections() -> Iterable[Section]:
            from gait_suite.report.change import change_section

            yield from (change_section(next(iter(walks)), name, one) for name, one in changes.items())
            yield from own_sections()

        finish(args, folder, "Gait session", summary, headlines, sections)
    announce(args)


def _is_wearable(args: argparse.Namespace, paths: list[Path]) -> bool:
    """Whether the session is one of wearables. A file that is neither kind fails later, and alone."""
    trials = sum(map(_lab.is_trial, paths))
    if trials and any(path.is_dir() for path in paths):
        raise BadInput("a session takes laboratory trials or wearable recordings, and not both")
    if trials and args.test:
        raise BadInput("--test is for wearable sensors, which none of the paths holds")
    return not trials


def _pool_trials(args: argparse.Namespace, walks: Mapping[str, list[_Walk]], folder: Path) -> tuple[Summary, Sections]:
    sessions = {name: pool_trials([walk.trial for walk in own if walk.trial]) for name, own in walks.items()}
    first = next(iter(sessions.values())).summary
    normative = _lab.normative_from(args, first)
    summaries = {name: dict(one.summary) for name, one in sessions.items()}
    if normative:
        for name, session in sessions.items():
            summaries[name]["gait_profile_score"] = gait_profile_score(session.curves, normative)
    for stem, tables in (
        ("steps", {name: one.steps for name, one in sessions.items()}),
        ("cycles", {name: cycle_table(one.curves) for name, one in sessions.items()}),
    ):
        write_csv(folder / f"{stem}.csv", pd.concat(tables, names=["condition"]).reset_index(0))

    def sections() -> Iterable[Section]:
        from gait_suite.report.session import session_sections

        return session_sections(sessions, summaries, normative, None if normative else _prediction(first))

    return {"conditions": summaries, "normative": normative.name if normative else None}, sections


def _pool_recordings(_: argparse.Namespace, walks: Mapping[str, list[_Walk]], folder: Path) -> tuple[Summary, Sections]:
    tables = {
        name: pd.concat([walk.strides.assign(trial=number) for number, walk in enumerate(own, 1)])
        for name, own in walks.items()
    }
    write_csv(folder / "strides.csv", pd.concat(tables, names=["condition"]).reset_index(0))
    summaries: dict[str, Summary] = {
        name: describe_strides(strides, sorted({*SIDES, *strides.side}))
        | {"trial_count": len(walks[name]), "warnings": []}
        for name, strides in tables.items()
    }

    def sections() -> Iterable[Section]:
        from gait_suite.report.change import walks_section
        from gait_suite.report.wearable import parameter_section

        yield walks_section({name: [walk.measures for walk in own] for name, own in walks.items()})
        for name, one in summaries.items():
            sides = {side: figures for side, figures in one["parameters"].items() if figures["stride_time_s"]["count"]}
            if sides:
                yield parameter_section(sides, f", {name}" * (len(summaries) > 1))

    return {"conditions": summaries}, sections


def _changes(walks: Mapping[str, list[_Walk]]) -> dict[str, pd.DataFrame]:
    """Each later condition against the first."""
    first, *later = ([walk.measures for walk in own] for own in walks.values())
    return {name: compare_visits(first, own) for name, own in zip(list(walks)[1:], later, strict=True)}


def _conditions(args: argparse.Namespace) -> dict[str, list[Path]]:
    if bool(args.paths) == bool(args.condition):
        raise BadInput("give either the trials, or each condition as --condition NAME PATH [PATH ...]")
    given = args.condition or [["all", *args.paths]]
    if len(given) > _MOST_CONDITIONS or len({name for name, *_ in given}) < len(given):
        raise BadInput(f"give up to {_MOST_CONDITIONS} conditions, each with a name of its own")
    if empty := [name for name, *paths in given if not paths]:
        raise BadInput(f"--condition {empty[0]} needs its trials after its name")
    return {name: _lab.with_folders_opened([Path(path) for path in paths]) for name, *paths in given}


def _walks(
    args: argparse.Namespace, condition: str, paths: list[Path], wearable: bool, warnings: dict[str, list[str]]
) -> list[_Walk]:
    """`warnings` gains, for each text, the trials that it is about."""
    walks, failure = [], None
    for number, path in enumerate(paths, 1):
        numbered = f"{condition + ' ' if args.condition else ''}trial {number}"
        try:
            strides, summary, trial = _recording(args, path) if wearable else _trial(args, path)
            outcomes = outcome_row(path, summary)
            measures = walk_measures(strides, summary)
            walks.append(_Walk(numbered, counted_strides(strides, summary), measures, outcomes, trial))
            texts = summary["warnings"]
        except GaitError as error:
            texts, failure = [f"left out: {error}"], error
        label = decoded_name(path.name) if args.names else numbered
        for text in texts:
            warnings.setdefault(text if args.names else _without_files(text, path), []).append(label)
    if not walks:
        raise type(failure or NotReached())(f"no trial of {condition!r} could be analysed: {failure}")
    return walks


def _trial(args: argparse.Namespace, path: Path) -> tuple[pd.DataFrame, Summary, TrialAnalysis | None]:
    analysis = _lab.trial_analysis(args, path)
    return analysis.strides, analysis.summary, analysis


def _recording(args: argparse.Namespace, path: Path) -> tuple[pd.DataFrame, Summary, TrialAnalysis | None]:
    recording = recording_from(args, path)
    analysis = analyze_recording(recording, device_side=args.device_side, wearer=wearer_from(args, recording))
    entries = run_test(args, analysis)[0]
    summary = analysis.summary | describe_activities(find_activities(analysis)) | entries
    summary["warnings"] = entries["warnings"] + analysis.summary["warnings"]
    return analysis.strides, summary | {"peaks": joint_peaks(analysis, None)}, None


def _without_files(text: str, path: Path) -> str:
    """`text` without the names of the trial and of the files beside it."""
    text = text.replace(str(path), "the file")
    with contextlib.suppress(OSError):
        for name in sorted((file.name for file in path.parent.iterdir() if "." in file.name), key=len, reverse=True):
            text = text.replace(name, "a file")
    return text


def _prediction(summary: Summary) -> Plan | None:
    height_m = (
        summary["height_m"] if math.isfinite(summary["height_m"]) else summary["leg_length_m"] / _LEG_SHARE_OF_HEIGHT
    )
    with contextlib.suppress(GaitError):
        body = Body(height_m, summary["mass_kg"] if math.isfinite(summary["mass_kg"]) else Body.mass_kg)
        return predict(Request(body, summary["speed_m_s"])).plan
    return None


def _headlines(summaries: Mapping[str, Summary]) -> list[Headline]:
    headlines = []
    for name, one in summaries.items():
        figures = [
            ("Trials", one["trial_count"], "", 0),
            ("Speed", one["speed_m_s"], "m/s", 2),
            ("Cadence", one["cadence_steps_min"], "steps/min", 1),
        ]
        headlines += [
            Headline(label + f", {name}" * (len(summaries) > 1), value, unit, decimals)
            for label, value, unit, decimals in figures
        ]
    return headlines

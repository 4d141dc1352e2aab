"""The part of `gait analyze` that handles a gait laboratory's trials."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gait_analysis.conventions import GRAVITY, PLACEMENTS, SIDES
from gait_analysis.errors import BadInput
from gait_suite.commands._output import finish
from gait_suite.report.page import Headline, Section

if TYPE_CHECKING:
    from gait_analysis.lab import TrialAnalysis
    from gait_analysis.lab.normative import Normative


def add_trial_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The flags that say how to read a trial, for every command that takes one. Returns their group."""
    group = parser.add_argument_group("laboratory trials")
    group.add_argument("--forces", type=Path, metavar="FILE", help="the trial's ground forces, if they are not found")
    group.add_argument("--static", type=Path, metavar="FILE", help="the standing trial, if it is not found")
    group.add_argument("--no-companions", action="store_true", help="do not look for files that belong to the trial")
    group.add_argument("--subject", metavar="NAME", help="the person to use, if the labels name several")
    group.add_argument("--marker-map", type=Path, metavar="FILE", help="lines of 'landmark: label' for a marker set")
    group.add_argument("--belt-speed", type=float, metavar="M/S", help="the treadmill's speed (default: from the feet)")
    return group


def add_arguments(parser: argparse.ArgumentParser, signals: bool = True) -> None:
    """Add the flags for analysing trials to `parser`, with those that export their `signals` or without."""
    group = add_trial_arguments(parser)
    group.add_argument("--prosthesis", type=_side, metavar="SIDE", help="label left or right as the prosthetic side")
    group.add_argument("--file-events", action="store_true", help="time the steps by the events stored in the file")
    if signals:
        group.add_argument("--signals", action="store_true", help="also write every sample, as signals.csv")
        group.add_argument("--opensim", action="store_true", help="also write a model, motion and loads for OpenSim")
    group.add_argument("--normative", type=Path, metavar="FILE", help="a table of normal curves to draw as a band")
    group.add_argument("--normative-group", metavar="NAME", help="its group (default: the first)")
    group.add_argument("--normative-speed", metavar="NAME", help="its speed (default: the nearest, or natural)")


def _side(text: str) -> str:
    """Takes SIDE:LEVEL too, as the commands that build a body do."""
    side = text.partition(":")[0].lower()
    if side not in SIDES:
        raise argparse.ArgumentTypeError(f"the side must be left or right, not {text!r}")
    return side


def is_trial(path: Path) -> bool:
    from gait_analysis.recording import lab

    return lab.is_trial(path)


def with_folders_opened(paths: Sequence[Path]) -> list[Path]:
    """The paths, with each folder of laboratory files replaced by the walks in it."""
    opened = []
    for path in paths:
        walks = []
        if path.is_dir() and not any(file.name.lower().startswith(PLACEMENTS) for file in path.glob("*.csv*")):
            from gait_analysis.lab.companions import walks_in

            walks = walks_in(path)
        opened += walks or [path]
    return opened


def trial_inputs(args: argparse.Namespace) -> list[Path]:
    """The files that the flags of `add_trial_arguments` name, which the result must not replace."""
    return [path for path in (args.forces, args.static, args.marker_map) if path]


def analysis_from(args: argparse.Namespace, path: Path, **options: Any) -> TrialAnalysis:
    """Analyse the trial at `path` as the flags of `add_trial_arguments` say; `options` go to `analyze_trial`."""
    from gait_analysis.lab import analyze_trial, load_trial, read_marker_map
    from gait_analysis.recording import in_window

    mapping = read_marker_map(args.marker_map) if args.marker_map else None
    trial = load_trial(
        path, forces=args.forces, static=args.static, search=not args.no_companions, subject=args.subject
    )
    if getattr(args, "window", None):
        trial = in_window(trial, *args.window)
    return analyze_trial(trial, marker_map=mapping, belt_speed_m_s=args.belt_speed, **options)


def trial_analysis(args: argparse.Namespace, path: Path) -> TrialAnalysis:
    """Analyse the trial at `path` as the flags of `add_arguments` and those for the person say."""
    body = {"mass_kg": args.mass, "height_m": args.height, "prosthetic_side": args.prosthesis}
    return analysis_from(args, path, device_side=args.device_side, stored_events=args.file_events, **body)


def normative_from(args: argparse.Namespace, summary: Mapping[str, Any]) -> Normative | None:
    """The band that the flags name, at the pace in a trial's or session's `summary`."""
    from gait_analysis.lab.normative import read_normative

    if not args.normative:
        if args.normative_group or args.normative_speed:
            raise BadInput("--normative-group and --normative-speed need --normative FILE")
        return None
    speed = summary["speed_m_s"]
    pace = {"speed_m_s": speed, "speed_dimensionless": speed / math.sqrt(GRAVITY * summary["leg_length_m"])}
    return read_normative(args.normative, args.normative_group, args.normative_speed, pace)


def analyze(args: argparse.Namespace, path: Path, folder: Path) -> dict[str, Any]:
    """Write the result for the trial at `path` into `folder`, and return its summary."""
    from gait_analysis.lab.session import gait_profile_score
    from gait_analysis.lab.tables import curve_table, signal_table, track_table
    from gait_analysis.recording.csv_writer import write_csv
    from gait_analysis.recording.files.text import decoded_name

    if args.causal:
        raise BadInput(f"--causal is for wearable sensors, and {path} is a laboratory trial")
    analysis = trial_analysis(args, path)
    summary = dict(analysis.summary)
    if normative := normative_from(args, summary):
        summary["gait_profile_score"] = gait_profile_score(analysis.curves, normative)
        summary |= {"normative": normative.name, "notes": [*summary["notes"], *normative.notes]}
    tables = {name: getattr(analysis, name) for name in ("events", "steps", "strides")}
    tables |= {"track": track_table(analysis), "curves": curve_table(analysis)}
    tables |= {"signals": signal_table(analysis)} if args.signals else {}
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)
    if args.opensim:
        from gait_suite.trial_motion import write_trial_for_opensim

        summary["warnings"] = [*summary["warnings"], *write_trial_for_opensim(folder, analysis)]

    def sections() -> Iterable[Section]:
        from gait_suite.report.clinical import clinical_sections

        return clinical_sections(analysis, summary, normative)

    finish(args, folder, f"Gait of {decoded_name(path.name)}", summary, _headlines(summary), sections)
    return summary


def _headlines(summary: Mapping[str, Any]) -> list[Headline]:
    return [
        Headline("Steps", summary["step_count"]),
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Cadence", summary["cadence_steps_min"], "steps/min", 1),
        Headline("Stride", summary["stride_length_m"], "m"),
        Headline("TSI", summary["tsi"], decimals=3),
        Headline("SSI", summary["ssi"], decimals=3),
        Headline("Mass", summary["mass_kg"], "kg", 1),
    ]

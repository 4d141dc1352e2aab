"""Make exoskeleton references: ZMP, centre of mass, feet and joint angles.

PATH is a prediction, a marker trial, an IMU recording, or a table of footsteps. Height and mass are taken from it
where it has them, unless they are given. This is research software, not a medical device.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gait_sim.body import Body
from gait_suite.commands._body import Unstated, add_body_arguments, body_from, condition_inputs
from gait_suite.commands._lab import add_trial_arguments, analysis_from, is_trial, trial_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._reading import add_reader_arguments, recording_from
from gait_suite.report.page import Headline, Section
from gait_suite.results import SUMMARY, Summary, result_folder

if TYPE_CHECKING:
    from gait_suite.exo.walk import FootstepSource

# Enough that the COM can be differentiated twice at the highest rate.
_DECIMALS = 9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="prediction, marker trial, recording or footsteps")
    parser.add_argument(
        "--output-rate", type=float, default=100.0, metavar="HZ", help="rows a second (default: %(default)g)"
    )
    parser.add_argument(
        "--table", type=Path, metavar="PATH", help="a result of gait table, in place of the generic body's motions"
    )
    add_reader_arguments(parser)
    add_trial_arguments(parser)
    add_body_arguments(parser)
    add_output_arguments(parser, "exo")


def run(args: argparse.Namespace) -> None:
    from gait_analysis.exo.footstep_file import footstep_table
    from gait_analysis.recording.csv_writer import write_csv
    from gait_suite.exo.references import reference_table
    from gait_suite.exo.summary import summarize

    with result_folder(
        args.out, [args.path, *trial_inputs(args), *condition_inputs(args), *filter(None, [args.table])]
    ) as folder:
        walk = _read_walk(args)
        table = reference_table(walk, args.output_rate)
        write_csv(folder / "references.csv", table, _DECIMALS)
        write_csv(folder / "footsteps.csv", footstep_table(walk.steps))
        summary = summarize(walk, table)

        def sections() -> Iterable[Section]:
            from gait_suite.report.exo_references import reference_sections

            return reference_sections(walk, table, summary)

        title = f"Exoskeleton references for {args.path.resolve().name}"
        finish(args, folder, title, summary, _headlines(summary), sections)
    announce(args)


def _read_walk(args: argparse.Namespace) -> FootstepSource:
    from gait_analysis.core.cycle import read_cycle_table
    from gait_analysis.exo.footstep_file import is_footstep_file, read_footsteps
    from gait_analysis.imu import Wearer, analyze_recording
    from gait_sim.plan import PLAN_FILE, read_plan
    from gait_sim.table import own_table
    from gait_suite.exo import sources
    from gait_suite.exo.walk import FootstepSource

    path, body = args.path, body_from(args)
    table = read_cycle_table(args.table) if args.table else own_table(body)
    height, mass = (None if isinstance(value, Unstated) else value for value in (args.height, args.mass))
    if args.person:
        height, mass = body.height_m, body.mass_kg
    if (path / PLAN_FILE).is_file() or path.name == PLAN_FILE:
        plan = read_plan(path)
        described = args.person or replace(body, height_m=Body.height_m, mass_kg=Body.mass_kg) != Body()
        known = _sized(body if described else plan.body, height or plan.body.height_m, mass or plan.body.mass_kg)
        return sources.from_prediction(plan, known, table)
    if is_trial(path):
        from gait_suite.exo.trial import from_trial, height_of

        trial = analysis_from(args, path, height_m=height, mass_kg=mass)
        return replace(from_trial(trial, _sized(body, height_of(trial), trial.mass_kg)), table=table)
    if is_footstep_file(path):
        return FootstepSource("footsteps", read_footsteps(path), body, table=table)
    recording = recording_from(args, path)
    wearer = Wearer(height or recording.height_m, mass or recording.mass_kg)
    analysis = analyze_recording(recording, wearer=wearer)
    return sources.from_wearables(analysis, _sized(body, wearer.height_m, wearer.mass_kg), _fell_at_s(path), table)


def _fell_at_s(path: Path) -> float | None:
    """When the walker fell, if `path` is a result of `gait simulate` that ended so, or a file in one."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return float(json.loads(((path if path.is_dir() else path.parent) / SUMMARY).read_bytes())["fell_at_s"])
    return None


def _sized(body: Body, height_m: float | None, mass_kg: float | None) -> Body:
    return replace(body, height_m=height_m or body.height_m, mass_kg=mass_kg or body.mass_kg)


def _headlines(summary: Summary) -> list[Headline]:
    fit = summary["fit"]
    return [
        Headline("Steps", summary["step_count"]),
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Sideways margin", 100 * summary["margin_sideways_m"], "cm", 1),
        Headline("COM error (max)", 1000 * fit["com_max_m"], "mm", 1),
        Headline("Stance error (max)", 1000 * fit["stance_foot_max_m"], "mm", 1),
        Headline("Knee error (RMS)", math.degrees(fit["knee_rad"]), "°", 1),
    ]

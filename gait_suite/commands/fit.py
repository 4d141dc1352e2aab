"""Fit a model of one person to her measured walk, for the flag --person of the other commands.

Give a laboratory's trial, several or their folder, a file of joint angles, or one recording from IMUs on the legs.
"""

import argparse
import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import HEIGHT_RANGE_M, MASS_RANGE_KG
from gait_analysis.core.strides import CADENCE_AT_1_HZ
from gait_analysis.errors import BadInput, GaitError, NotReached, require_range
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.recording.files.text import decoded_name
from gait_sim.body import Body
from gait_sim.body.subject import SEXES
from gait_sim.person import MeasuredWalk, PersonFit, examined, fit_person, write_person
from gait_sim.person.file import PERSON_FILE
from gait_sim.plan import PLAN_FILE
from gait_sim.predict.measures import cycle_table
from gait_sim.predict.stride import PHASES, StrideCurves
from gait_suite.commands import _lab
from gait_suite.commands._body import add_prosthesis_argument
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._reading import add_reader_arguments, recording_from
from gait_suite.measured_walk import walk_of_a_wearer, walk_of_trials
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="WALK", help="one person's walks, at one speed")
    parser.add_argument("--height", type=float, metavar="M", help="her height, in place of the files'")
    parser.add_argument("--mass", type=float, metavar="KG", help="her mass, in place of the files'")
    parser.add_argument(
        "--sex", choices=SEXES, default=Body.sex, help="for the segments' masses (default: %(default)s)"
    )
    add_prosthesis_argument(parser)
    parser.add_argument("--exam", type=Path, metavar="FILE", help="a clinical examination's grades and ranges")
    _lab.add_trial_arguments(parser)
    add_reader_arguments(parser)
    add_output_arguments(parser, "fit")


def run(args: argparse.Namespace) -> None:
    for flag, value, limits, unit in (
        ("--height", args.height, HEIGHT_RANGE_M, "m"),
        ("--mass", args.mass, MASS_RANGE_KG, "kg"),
    ):
        if value is not None:
            require_range(flag, value, *limits, unit)
    known = Body(sex=args.sex, prosthesis=args.prosthesis)
    known = examined(known, args.exam) if args.exam else known
    paths = _lab.with_folders_opened(args.paths)
    with result_folder(args.out, [*paths, *_lab.trial_inputs(args), *filter(None, [args.exam])]) as folder:
        with progress_bar():
            walk = _measured(args, paths, known)
            fit = fit_person(walk, known)
        write_person(folder / PERSON_FILE, fit.body)
        (folder / PLAN_FILE).write_text(fit.tracked.to_json(), encoding="utf-8")
        write_csv(folder / "cycle.csv", cycle_table(fit.tracked))
        strides = {
            "measured": fit.measured,
            "tracked": StrideCurves.of(fit.tracked),
            "generic": StrideCurves.of(fit.generic),
        }
        curves = {name: pd.DataFrame({"cycle_percent": 100 * PHASES, **one.angles}) for name, one in strides.items()}
        write_csv(folder / "curves.csv", pd.concat(curves, names=["stride"]).reset_index(0))
        summary = _summary(fit, strides)

        def sections() -> Iterable[Section]:
            from gait_suite.report.person import fit_sections

            return fit_sections(fit, walk, strides)

        title = f"Model of the walker in {decoded_name(args.paths[0].resolve().name)}"
        finish(args, folder, title, summary, _headlines(fit, summary), sections)
    announce(args)


def _measured(args: argparse.Namespace, paths: list[Path], known: Body) -> MeasuredWalk:
    """Among several trials, one that cannot be analysed is left out with a warning."""
    if not all(map(_lab.is_trial, paths)):
        from gait_analysis.imu import Wearer, analyze_recording

        if len(paths) > 1:
            raise BadInput("give a laboratory's trials, or else one recording from IMUs")
        recording = recording_from(args, paths[0])
        wearer = Wearer(args.height or recording.height_m, args.mass or recording.mass_kg)
        return walk_of_a_wearer(analyze_recording(recording, wearer=wearer), wearer.height_m, wearer.mass_kg)
    if args.forces and len(paths) > 1:
        raise BadInput(f"--forces names one trial's forces, but there are {len(paths)} trials")
    side, trials, left_out = next(iter(known.amputations), None), [], []
    for path in paths:
        try:
            trials.append(_lab.analysis_from(args, path, mass_kg=args.mass, height_m=args.height, prosthetic_side=side))
        except GaitError as error:
            if len(paths) == 1:
                raise
            left_out.append(f"{decoded_name(path.name)} is left out: {error}")
    if not trials:
        raise NotReached(f"no trial could be analysed; {left_out[0]}")
    walk = walk_of_trials(trials)
    return replace(walk, warnings=(*left_out, *walk.warnings))


def _summary(fit: PersonFit, strides: dict[str, StrideCurves]) -> Summary:
    return {
        "body": fit.tracked.body.to_dict(),
        "speed_m_s": fit.measured.speed_m_s,
        "cadence_steps_min": CADENCE_AT_1_HZ / fit.measured.duration_s,
        "tracked_error_rad": fit.measured.shape_errors(strides["tracked"]),
        "generic_error_rad": fit.measured.shape_errors(strides["generic"]),
        "zeros_rad": dict(fit.zeros),
        "moment_error_nm_kg": dict(fit.moment_errors),
        "findings": [asdict(finding) for finding in fit.findings],
        "unseen": list(fit.unseen),
        "warnings": list(fit.warnings),
    }


def _headlines(fit: PersonFit, summary: Summary) -> list[Headline]:
    tracked, generic = (math.degrees(np.mean([*summary[f"{n}_error_rad"].values()])) for n in ("tracked", "generic"))
    explained = ", ".join(f"{finding.words} ({finding.side})" for finding in fit.findings)
    return [
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Cadence", summary["cadence_steps_min"], "steps/min", 0),
        Headline("Error of her model", tracked, "°", 1),
        Headline("Error of a generic body", generic, "°", 1),
        Headline("In the model (no diagnosis)", explained or "no added impairment"),
    ]

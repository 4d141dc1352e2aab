"""Find the periodic gaits of the spring-mass model, or fit it to a person.

`gait slip` takes the legs and the energy. `gait slip fit` takes the legs and the speed, from a trial or from the
flags, and searches for the nearest stable gait. Each leg's flag takes one value, or the left and the right.
"""

import argparse
import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from gait_analysis.conventions import SIDES
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.lab.virtual_legs import com_excursion_m, measure_virtual_legs
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.recording.files.text import decoded_name
from gait_sim.slip import Leg, PeriodicGait, SpringMassWalker, fit_walker, periodic_gaits
from gait_suite.commands._lab import add_trial_arguments, analysis_from, trial_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder

_FIGURES = {
    "com_excursion_m": ("COM excursion", 100, "cm"),
    "speed_m_s": ("speed", 1, "m/s"),
    "multiplier": ("multiplier", 1, ""),
}
_LEG_FLAGS = ("leg_length", "stiffness", "attack_angle")
# A fit whose `change` is above this needs legs or a speed far from the measured ones, and is warned of.
_LARGE_CHANGE = 3.0
# A fitted figure that is off from the person's by more than this share is warned of too.
_FAR_SHARE = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", nargs="?", choices=["fit"], help="search for the gait nearest to a measurement")
    parser.add_argument("trial", nargs="?", type=Path, help="a laboratory trial with markers and forces, for fit")
    parser.add_argument("--mass", type=float, metavar="KG", help="of the walker")
    parser.add_argument("--leg-length", type=float, nargs="+", metavar="M", help="without load")
    parser.add_argument("--stiffness", type=float, nargs="+", metavar="N/M", help="of the spring")
    parser.add_argument("--attack-angle", type=float, nargs="+", metavar="DEG", help="from the ground, at landing")
    parser.add_argument("--energy", type=float, metavar="J", help="kinetic, elastic and of height above the ground")
    parser.add_argument("--speed", type=float, metavar="M/S", help="over the vertical leg, for fit without a trial")
    add_trial_arguments(parser)
    add_output_arguments(parser, "slip")


def run(args: argparse.Namespace) -> None:
    needed = () if args.trial else ("mass", *_LEG_FLAGS, "speed" if args.action else "energy")
    if missing := [name for name in needed if getattr(args, name) is None]:
        raise BadInput(f"give {_flags(missing)}" + (", or a trial" if args.action else ""))
    if unused := [name for name in (*_LEG_FLAGS, "speed", "energy") if name not in needed and getattr(args, name)]:
        raise BadInput(f"{_flags(unused)} cannot be used here: see gait slip --help")
    with result_folder(args.out, [args.trial, *trial_inputs(args)] if args.trial else []) as folder:
        (_fit if args.action else _search)(args, folder)
    announce(args)


def _flags(names: list[str]) -> str:
    return ", ".join("--" + name.replace("_", "-") for name in names)


def _walker(args: argparse.Namespace) -> SpringMassWalker:
    if crowded := [name for name in _LEG_FLAGS if len(getattr(args, name)) > 2]:
        raise BadInput(f"{_flags(crowded)}: give one value, or the left and the right")
    left, right = (
        Leg(args.leg_length[side], args.stiffness[side], math.radians(args.attack_angle[side])) for side in (0, -1)
    )
    return SpringMassWalker(args.mass, left, right)


def _search(args: argparse.Namespace, folder: Path) -> None:
    gaits = periodic_gaits(_walker(args), args.energy)
    summary: Summary = {"gaits": _write_gaits(folder, gaits)}
    if not gaits:
        summary["warnings"] = ["There is no periodic gait at this energy; gait slip fit searches for one nearby."]
    headlines = [Headline("Periodic gaits", len(gaits)), Headline("Stable", sum(gait.stable for gait in gaits))]
    if gaits:
        headlines += _headlines(min(gaits, key=lambda gait: gait.multiplier), "Steadiest: ")

    def sections() -> Iterable[Section]:
        from gait_suite.report.slip import gait_sections

        return gait_sections({f"Gait {number}": gait for number, gait in enumerate(gaits, 1)})

    finish(args, folder, f"Spring-mass walking at {args.energy:g} J", summary, headlines, sections)


def _fit(args: argparse.Namespace, folder: Path) -> None:
    analysis, virtual, own = None, None, {}
    summary: Summary = {"warnings": []}
    if args.trial:
        analysis = analysis_from(args, args.trial, mass_kg=args.mass)
        virtual = measure_virtual_legs(analysis)
        walker, speed = _measured(analysis.mass_kg or math.nan, virtual.legs), virtual.legs.midstance_speed_m_s.mean()
        write_csv(folder / "stiffness.csv", virtual.filtered.rename(columns={side: f"{side}_n_m" for side in SIDES}))
        summary |= virtual.legs[["rest_length_m", "regression_stiffness_n_m", "filtered_stiffness_n_m"]].to_dict()
        summary["warnings"] += analysis.summary["warnings"]
        own = {"com_excursion_m": com_excursion_m(analysis), "speed_m_s": analysis.summary["speed_m_s"]}
        own = {key: value for key, value in own.items() if math.isfinite(value)}
    else:
        walker, speed = _walker(args), args.speed
    fit = fit_walker(walker, speed, own.get("com_excursion_m"))
    gaits = {"Nearest stable": fit.stable} | ({"Measured legs": fit.as_measured} if fit.as_measured else {})
    summary |= {"measured": {**asdict(walker), "midstance_speed_m_s": speed, **own}, "change": fit.change}
    summary["gaits"] = _write_gaits(folder, list(gaits.values()))
    if fit.change > _LARGE_CHANGE:
        summary["warnings"].append("The stable gait needs legs or a speed far from the measured ones.")
    headlines, fitted = _headlines(fit.stable, "Fitted " if own else ""), fit.stable.measures()
    for key, value in own.items():
        label, factor, unit = _FIGURES[key]
        headlines.insert(2 * list(_FIGURES).index(key), Headline(f"Measured {label}", factor * value, unit))
        if abs(fitted[key] / value - 1) > _FAR_SHARE:
            figures = f"{factor * fitted[key]:.2f} {unit}, and the person's {factor * value:.2f}"
            summary["warnings"].append(f"The model cannot follow this walk: its {label} is {figures}.")

    def sections() -> Iterable[Section]:
        from gait_suite.report.slip import fit_sections

        return fit_sections(walker, gaits, analysis, virtual)

    title = f"Spring-mass fit of {decoded_name(args.trial.name)}" if args.trial else "Spring-mass fit"
    finish(args, folder, title, summary, [*headlines, Headline("Change needed", fit.change)], sections)


def _measured(mass_kg: float, legs: pd.DataFrame) -> SpringMassWalker:
    try:
        left, right = (Leg(*legs.loc[side, ["length_m", "stiffness_n_m", "attack_angle"]]) for side in SIDES)
    except BadInput as error:
        raise NotReached(f"the trial's legs do not act as springs: {error}") from error
    return SpringMassWalker(mass_kg, left, right)


def _write_gaits(folder: Path, gaits: list[PeriodicGait]) -> list[Summary]:
    for number, gait in enumerate(gaits, 1):
        write_csv(folder / f"gait_{number}.csv", gait.stride)
    return [{**gait.measures(), **asdict(gait.walker)} for gait in gaits]


def _headlines(gait: PeriodicGait, prefix: str = "") -> list[Headline]:
    measures = gait.measures()
    figures = [(prefix + label, factor * measures[key], unit) for key, (label, factor, unit) in _FIGURES.items()]
    return [Headline(label[0].upper() + label[1:], value, unit) for label, value, unit in figures]

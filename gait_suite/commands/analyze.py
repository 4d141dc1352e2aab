"""Analyse recorded walking: events, strides, symmetry and the path."""

import argparse
import math
from pathlib import Path

from gait_analysis.conventions import HEIGHT_RANGE_M, MASS_RANGE_KG, SIDES
from gait_analysis.errors import BadInput, require_range
from gait_suite.commands import _lab, _wearable
from gait_suite.commands._batch import analyze_several
from gait_suite.commands._clinical import check_test
from gait_suite.commands._methods import method_inputs
from gait_suite.commands._output import add_output_arguments, announce
from gait_suite.commands._reading import add_window_argument
from gait_suite.commands._workers import add_worker_arguments, check_workers
from gait_suite.results import Summary, result_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="recordings; several go to DIR/<name>/")
    parser.add_argument(
        "--height", type=_optional, metavar="M", help="the person's height, in place of the recording's"
    )
    parser.add_argument("--mass", type=_optional, metavar="KG", help="the person's mass, in place of the recording's")
    parser.add_argument(
        "--device-side",
        choices=SIDES,
        default="right",
        help="the side whose step TSI and SSI describe (default: right)",
    )
    add_window_argument(parser)
    _wearable.add_arguments(parser)
    _lab.add_arguments(parser)
    add_worker_arguments(parser.add_argument_group("several recordings"), "one for each core, from six paths on")
    add_output_arguments(parser, "analyze")


def _optional(text: str) -> float | None:
    """A number; or None for the empty cell or NaN that a script passes on from a table of people."""
    from gait_analysis.recording.files.cells import is_missing

    try:
        value = math.nan if is_missing(text.strip()) else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
    return None if math.isnan(value) else value


def run(args: argparse.Namespace) -> None:
    if args.height is not None:
        require_range("--height", args.height, *HEIGHT_RANGE_M, "m")
    if args.mass is not None:
        require_range("--mass", args.mass, *MASS_RANGE_KG, "kg")
    check_workers(args)
    check_test(args)
    args.paths = _lab.with_folders_opened(args.paths)
    _check_flags(args)
    failure = None
    inputs = [*args.paths, *method_inputs(args), *_lab.trial_inputs(args), *filter(None, [args.normative])]
    with result_folder(args.out, inputs) as folder:
        if len(args.paths) == 1:
            _analyze(args, args.paths[0], folder)
        else:
            failure = analyze_several(_analyze, args, folder)
    announce(args)
    if failure:
        raise failure


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse flags that would have no effect on any of the paths, and one trial's forces for several."""
    if not all(path.exists() for path in args.paths):
        return
    trials = sum(map(_lab.is_trial, args.paths))
    if args.forces and trials > 1:
        raise BadInput(f"--forces names one trial's forces, but there are {trials} trials")
    kinds = ((_lab, trials, "laboratory trials"), (_wearable, len(args.paths) - trials, "wearable sensors"))
    for part, count, kind in kinds:
        part.add_arguments(own := argparse.ArgumentParser())
        given = [name for name, default in vars(own.parse_args([])).items() if getattr(args, name) != default]
        if given and not count:
            raise BadInput(f"--{given[0].replace('_', '-')} is for {kind}, which none of the paths holds")


def _analyze(args: argparse.Namespace, path: Path, folder: Path) -> Summary:
    """Write one path's result into `folder`, and return its summary."""
    return (_lab if _lab.is_trial(path) else _wearable).analyze(args, path, folder)

"""The options of `gait analyze` that choose methods for wearable sensors, and the mean stride that it adds."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from gait_analysis.conventions import FOOT_DETECTORS, STEP_LENGTH_MODELS
from gait_suite.report.page import Section
from gait_suite.results import Summary

if TYPE_CHECKING:
    from gait_analysis.imu import WearableAnalysis, Wearer
    from gait_analysis.recording import Recording

_AUTO = "auto"


def add_method_arguments(parser: argparse.ArgumentParser, overlay: bool = True) -> None:
    """Add the flags that `wearer_from` reads to a command's `parser`, and with `overlay` that of `mean_stride`."""
    group = parser.add_argument_group("methods for wearable sensors")
    group.add_argument(
        "--step-length",
        choices=STEP_LENGTH_MODELS,
        default=_AUTO,
        help="the model for the waist and phones (default: hip_pendulum at the waist, adaptive for a phone)",
    )
    group.add_argument(
        "--asymmetric-steps",
        action="store_true",
        help="let that model tell a stride's steps apart; gives a waist's SSI",
    )
    group.add_argument("--calibration", type=Path, metavar="DIR", help="step-length models from gait calibrate")
    group.add_argument("--magnetometer", action="store_true", help="hold the heading of the waist and phones to north")
    group.add_argument("--foot-detector", choices=FOOT_DETECTORS, default=_AUTO, help="how a foot's steps are found")
    parser.set_defaults(prediction=None)
    if not overlay:
        return
    group.add_argument(
        "--prediction",
        metavar="DIR|auto",
        help="lay the mean stride over that of a result of gait predict, or of one predicted for this walk",
    )


def wearer_from(args: argparse.Namespace, recording: Recording) -> Wearer:
    """The wearer and methods that the parsed `args` give, with the `recording`'s height and mass where they do not."""
    from gait_analysis.imu import Wearer, read_calibration

    return Wearer(
        args.height or recording.height_m,
        args.mass or recording.mass_kg,
        step_length=args.step_length,
        asymmetric_steps=args.asymmetric_steps,
        step_length_models=read_calibration(args.calibration) if args.calibration else {},
        use_magnetometer=args.magnetometer,
        foot_detector=args.foot_detector,
    )


def method_inputs(args: argparse.Namespace) -> list[Path]:
    """The files that these flags name, which the result must not replace."""
    return [Path(path) for path in (args.prediction, args.calibration) if path not in (None, _AUTO)]


def mean_stride(
    args: argparse.Namespace, recording: Recording, analysis: WearableAnalysis, folder: Path
) -> tuple[Summary, Callable[[], Iterator[Section]]]:
    """Write `profiles.csv`. Returns the entries for the summary, and a function that gives the report's sections."""
    import numpy as np
    import pandas as pd

    from gait_analysis.imu import stride_profiles
    from gait_analysis.recording.csv_writer import write_csv

    sensors = analysis.summary["sensors"]
    usable = replace(recording, imus={name: recording.imus[name] for name in sensors})
    measured, comparison = stride_profiles(usable, analysis.strides), None
    summary: Summary = {**measured.figures(), "profile_side": measured.side if measured.profiles else None}
    columns: dict[str, ArrayLike] = {"percent": np.arange(101)}
    for name, profile in measured.profiles.items():
        columns |= {name: profile.mean, f"{name}_sd": profile.sd}
    if args.prediction is not None:
        from gait_sim.plan import read_plane_walk
        from gait_suite.comparison import compare, predict_like

        if args.prediction == _AUTO:
            plan = predict_like(analysis.summary, wearer_from(args, recording), args.device_side)
        else:
            plan = read_plane_walk(args.prediction)
        comparison = compare(recording, measured, plan)
        summary["prediction"] = comparison.summary()
        columns |= {f"{name}_predicted": profile.mean for name, profile in comparison.predicted.profiles.items()}
    write_csv(folder / "profiles.csv", pd.DataFrame(columns))

    def sections() -> Iterator[Section]:
        from gait_suite.report.profiles import carrying_sections, profile_sections

        yield from profile_sections(measured, comparison)
        yield from carrying_sections(sensors)

    return summary, sections

"""Judge a device's controller on a fixed course with several simulated wearers, or on a real recording.

The file defines a class Controller, which is made with the wearer's Body and called with each Readings, and may name
its DEVICE and SENSORS. It is run as Python, so give only a file that you trust. A fall with the device ends with
status 1, and a controller that fails with status 2.
"""

import argparse
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.progress import report_progress
from gait_analysis.recording.csv_writer import write_csv
from gait_suite.commands._controller import add_controller_arguments, chosen, course_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._reading import add_reader_arguments, reader_options
from gait_suite.control.trial import Outcome, Trial, run_trials
from gait_suite.dataset.workers import Workers
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder

_COURSE = "full"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    add_controller_arguments(parser, _COURSE)
    parser.add_argument(
        "--replay", type=Path, metavar="RECORDING", help="run open loop on a recording or bag, in place of a course"
    )
    add_reader_arguments(parser)
    add_output_arguments(parser, "bench")


def run(args: argparse.Namespace) -> None:
    """Write the verdict. Each wearer also walks without the device, or on a passive leg in place of a powered one."""
    if args.replay:
        from gait_suite.commands._bench_replay import run_replay

        return run_replay(args)
    if reader_options(args):
        raise BadInput("the flags for reading sensor files need --replay")
    (name, course), own = course_from(args, _COURSE), chosen(args)
    trials = {
        (label, "device"): Trial(course, body, args.seed, own.file, own.settings, args.time_limit, args.practice)
        for label, body in own.bodies.items()
    }
    trials |= {
        (label, "none"): Trial(course, replace(body, device=None), args.seed) for label, body in own.bodies.items()
    }
    with result_folder(args.out, own.inputs) as folder:
        done = {}
        with progress_bar(), Workers(args.workers, args.scheduler) as workers:
            for trial, outcome in run_trials(workers, list(trials.values())):
                done[trial] = outcome
                report_progress("walking the course", len(done) / len(trials))
        outcomes = {key: done[trial] for key, trial in trials.items()}
        rows = [{"wearer": label, "worn": worn, **one.figures} for (label, worn), one in outcomes.items()]
        traces = {key: one.trace for key, one in outcomes.items()}
        table = pd.DataFrame(rows)
        write_csv(folder / "runs.csv", table)
        write_csv(folder / "traces.csv", pd.concat(traces, names=["wearer", "worn"]).reset_index([0, 1]))
        summary = _summary(table, outcomes)
        summary |= {"course": name, "device": own.device and own.device.name, "settings": own.settings, "runs": rows}

        def sections() -> Iterable[Section]:
            from gait_suite.report.bench import bench_sections

            return bench_sections(table, traces)

        title = f"{own.file.name} on the {name} course"
        finish(args, folder, title, summary, _headlines(summary, len(own.bodies)), sections)
    announce(args)
    if summary["failure"]:
        raise BadInput(summary["failure"])
    if summary["falls"]:
        raise NotReached(f"{summary['falls']} of {len(own.bodies)} wearers fell")
    return None


def _summary(table: pd.DataFrame, outcomes: Mapping[tuple[str, str], Outcome]) -> Summary:
    worn, free = (table[table.worn == kind].set_index("wearer") for kind in ("device", "none"))
    warnings = [
        f"{row.wearer} fell {'with' if row.worn == 'device' else 'without'} the device at {row.fell_at_s:.1f} s, in "
        f"the stage {row.fell_in}"
        for row in table.dropna(subset="fell_at_s").itertuples()
    ]
    restless = worn[worn.fell_at_s.isna() & ~worn.stood_at_the_end]
    warnings += [f"{wearer} did not come to stand still" for wearer in restless.index]
    warnings += [
        f"on {wearer}, the controller {text}" for (wearer, _), one in outcomes.items() for text in one.warnings
    ]
    peaks = ("peak_torque_nm", "peak_power_w", "standing_torque_nm", "false_mode_s", "saturated_percent")
    return {
        "falls": int(worn.fell_at_s.notna().sum()),
        "failure": next((one.failure for one in outcomes.values() if one.failure), None),
        "metabolic_change_percent": 100 * (worn.metabolic_w_kg / free.metabolic_w_kg - 1).mean(),
        **{key: worn[key].max() for key in peaks},
        "warnings": warnings,
    }


def _headlines(summary: Summary, wearers: int) -> list[Headline]:
    return [
        Headline("Falls", f"{summary['falls']} of {wearers}"),
        Headline("Metabolic change", summary["metabolic_change_percent"], "%", 1),
        Headline("Peak torque", summary["peak_torque_nm"], "N·m", 0),
        Headline("Peak power", summary["peak_power_w"], "W", 0),
        Headline("Torque while standing", summary["standing_torque_nm"], "N·m", 1),
    ]

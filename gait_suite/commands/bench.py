"""Judge a device's controller on a fixed course, with several simulated wearers.

The file defines a class Controller, which is made with the wearer's Body and called with each Readings, and may name
its DEVICE. It is run as Python, so give only a file that you trust. A fall with the device ends with status 1.
"""

import argparse
from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from gait_analysis.control.controller_file import TIME_LIMIT_S, ControllerFile
from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.bench.course import COURSES, run_course
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_suite.commands._body import condition_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._workers import add_worker_arguments, check_workers
from gait_suite.dataset.workers import outcomes
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder

_WEARERS = ((1.75, 73.0), (1.6, 56.0), (1.88, 95.0))


@dataclass(frozen=True)
class _Run:
    """One wearer on the course. Without a controller's file, no device is worn."""

    course: str
    body: Body
    seed: int
    file: ControllerFile | None = None
    time_limit_s: float = TIME_LIMIT_S


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    parser.add_argument("controller", type=Path, help="a Python file; examples/ has three")
    parser.add_argument(
        "--device", metavar="FILE", help="a device file or a shipped one, in place of the file's DEVICE"
    )
    parser.add_argument("--course", choices=COURSES, default="full", help="(default: %(default)s)")
    parser.add_argument(
        "--wearer",
        type=float,
        nargs=2,
        action="append",
        metavar=("M", "KG"),
        help="height and mass; repeatable (default: three adults)",
    )
    parser.add_argument("--seed", type=int, default=0, help="of everything that is random (default: %(default)s)")
    parser.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT_S,
        metavar="S",
        help="for one call of the controller, which then counts as hung (default: %(default)g)",
    )
    add_worker_arguments(parser)
    add_output_arguments(parser, "bench")


def run(args: argparse.Namespace) -> None:
    """Write the verdict. Each wearer also walks without the device, or on a passive leg in place of a powered one."""
    check_workers(args)
    require_range("--time-limit", args.time_limit, 0.1, 1e6, "s")
    file = ControllerFile.read(args.controller)
    default_device = file.run(lambda module, _: getattr(module, "DEVICE", None), args.time_limit)
    if not isinstance(default_device, str | Path | None):
        raise BadInput(f"{file.name}: DEVICE must name a device file or a shipped device")
    if default_device and (file.folder / default_device).is_file():
        default_device = str(file.folder / default_device)
    args.device = args.device or default_device
    device = read_device(args.device) if args.device else None
    bodies = {
        f"{height:g} m, {mass:g} kg": Body(height, mass, device=device) for height, mass in args.wearer or _WEARERS
    }
    runs = {
        (label, "device"): _Run(args.course, body, args.seed, file, args.time_limit) for label, body in bodies.items()
    }
    runs |= {
        (label, "none"): _Run(args.course, replace(body, device=None), args.seed) for label, body in bodies.items()
    }
    with result_folder(args.out, [args.controller, *condition_inputs(args)]) as folder:
        done = {}
        for one, outcome in outcomes(_go, list(runs.values()), args.workers, args.scheduler):
            if isinstance(outcome, BrokenExecutor):
                raise NotReached(f"the process that ran {file.name} ended without a result")
            if isinstance(outcome, Exception):
                raise outcome
            done[one] = outcome
        rows = [{"wearer": label, "worn": worn, **done[one][0]} for (label, worn), one in runs.items()]
        traces = {key: done[one][1] for key, one in runs.items()}
        table = pd.DataFrame(rows)
        write_csv(folder / "runs.csv", table)
        write_csv(folder / "traces.csv", pd.concat(traces, names=["wearer", "worn"]).reset_index([0, 1]))
        summary = _summary(table) | {"course": args.course, "device": device and device.name, "runs": rows}

        def sections() -> Iterable[Section]:
            from gait_suite.report.bench import bench_sections

            return bench_sections(table, traces)

        finish(
            args,
            folder,
            f"{file.name} on the {args.course} course",
            summary,
            _headlines(summary, len(bodies)),
            sections,
        )
    announce(args)
    if summary["falls"]:
        raise NotReached(f"{summary['falls']} of {len(bodies)} wearers fell")


def _go(run: _Run) -> tuple[Summary, pd.DataFrame]:
    course = COURSES[run.course]
    if run.file is None:
        return run_course(course, run.body, None, run.seed)
    return run.file.run(
        lambda module, call: run_course(course, run.body, partial(call, call(module.Controller, run.body)), run.seed),
        run.time_limit_s,
    )


def _summary(table: pd.DataFrame) -> Summary:
    worn, free = (table[table.worn == kind].set_index("wearer") for kind in ("device", "none"))
    warnings = [
        f"{row.wearer} fell {'with' if row.worn == 'device' else 'without'} the device at {row.fell_at_s:.1f} s, in "
        f"the stage {row.fell_in}"
        for row in table.dropna(subset="fell_at_s").itertuples()
    ]
    restless = worn[worn.fell_at_s.isna() & ~worn.stood_at_the_end]
    return {
        "falls": int(worn.fell_at_s.notna().sum()),
        "metabolic_change_percent": 100 * (worn.metabolic_w_kg / free.metabolic_w_kg - 1).mean(),
        **{key: worn[key].max() for key in ("peak_torque_nm", "peak_power_w", "standing_torque_nm")},
        "warnings": warnings + [f"{wearer} did not come to stand still" for wearer in restless.index],
    }


def _headlines(summary: Summary, wearers: int) -> list[Headline]:
    return [
        Headline("Falls", f"{summary['falls']} of {wearers}"),
        Headline("Metabolic change", summary["metabolic_change_percent"], "%", 1),
        Headline("Peak torque", summary["peak_torque_nm"], "N·m", 0),
        Headline("Peak power", summary["peak_power_w"], "W", 0),
        Headline("Torque while standing", summary["standing_torque_nm"], "N·m", 1),
    ]

"""`gait bench --replay`: a controller's torques over a real walk."""

import argparse
import types
from collections.abc import Iterable
from functools import partial

from gait_analysis.control.controller_file import Call
from gait_analysis.errors import BadInput
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.recording.device_samples import read_device_samples
from gait_sim.body import Body
from gait_suite.commands._controller import PERSON, chosen
from gait_suite.commands._output import announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._reading import recording_from
from gait_suite.control.loading import make_runner
from gait_suite.control.replay import modes_at, replay, true_gait
from gait_suite.control.verdict import Log, judge
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder


def run_replay(args: argparse.Namespace) -> None:
    """Write `commands.csv`, and the verdict that an open loop allows."""
    if args.course or args.stairs or args.going or len(args.wearer or ()) + bool(args.person) > 1:
        raise BadInput("--replay takes no --course or --stairs, and at most one --wearer or --person")
    own = chosen(args)
    with result_folder(args.out, [*own.inputs, args.replay]) as folder:
        with progress_bar():
            recording, device = recording_from(args, args.replay), read_device_samples(args.replay)
        height_m, mass_kg = args.wearer[0] if args.wearer else (recording.height_m, recording.mass_kg)
        body = Body(height_m or Body.height_m, mass_kg or Body.mass_kg, device=own.device)
        body = own.bodies[PERSON] if args.person else body

        def work(module: types.ModuleType, call: Call) -> Log:
            log = Log(make_runner(own.file, module, body, own.settings, call=call))
            replay(recording, device, log.runner, partial(call, log.step))
            return log

        log = own.file.run(work, args.time_limit)
        table, runner = log.table(), log.runner
        if table.empty:
            raise BadInput(f"{args.replay} is too short, or its sensors never record at the same time")
        events, spells, estimated = true_gait(args.replay, recording)
        joints, true_modes = list(runner.supervisor.limits), modes_at(table.t, spells)
        figures, faults = judge(table, true_modes, body, runner)
        write_csv(folder / "commands.csv", table[["t", *joints]])
        write_csv(folder / "states.csv", table.drop(columns=joints).assign(true_mode=true_modes))
        warnings = [*recording.warnings, *(f"the controller {text}" for text in faults)]
        if not (args.person or (height_m and mass_kg)):
            warnings.append(f"the wearer is taken to be {body.height_m:g} m and {body.mass_kg:g} kg; give --wearer")
        peak_nm = float(table[joints].abs().max().max())
        valid_percent = 100 * table.valid.mean() if runner.reads_gait else None
        if not peak_nm > 0:
            cause = f"; its last estimate says: {runner.gait.problem}" if runner.gait and runner.gait.problem else ""
            warnings.append(f"the controller gave no torque at all{cause}")
        summary = {
            "recording": str(args.replay),
            "device": own.device and own.device.name,
            "settings": own.settings,
            "duration_s": table.t.iloc[-1] - table.t.iloc[0],
            "peak_torque_nm": peak_nm,
            "valid_percent": valid_percent,
            **figures,
            "judged_by_offline_analysis": estimated,
            "failure": runner.failure and str(runner.failure),
            "warnings": warnings,
        }
        headlines = [
            Headline("Duration", summary["duration_s"], "s", 1),
            Headline("Peak torque", peak_nm, "N·m", 1),
            Headline("Valid for level walking", valid_percent, "%", 0),
            Headline("On a false mode", summary["false_mode_s"], "s", 1),
            Headline("Saturated", summary["saturated_percent"], "%", 1),
        ]

        def sections() -> Iterable[Section]:
            from gait_suite.report.bench_replay import replay_sections

            return replay_sections(table.assign(true_mode=true_modes), joints, events, estimated)

        finish(args, folder, f"{own.file.name} on {args.replay.name}, open loop", summary, headlines, sections)
    announce(args)
    if runner.failure:
        raise runner.failure

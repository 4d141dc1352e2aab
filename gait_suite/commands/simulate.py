"""Walk a prediction in PyBullet, and record virtual IMUs with the truth.

In physics mode the body stands for a second, then walks by its joint torques alone. A fall ends the run with status 1,
and leaves the data up to it.
"""

import argparse
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, Summary
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.recording.csv_writer import write_csv
from gait_analysis.symmetry import assess_symmetry
from gait_sim.body.in_words import conditions_in_a_title, device_cautions
from gait_sim.device import read_device
from gait_sim.metabolic import metabolic_cost
from gait_sim.physics import Run
from gait_sim.physics.outcome import gait_figures, joint_work, metabolic_rate, true_strides
from gait_sim.physics.run import DURATION_RANGE_S, pieces
from gait_sim.physics.scenario import PlannedAssistance
from gait_sim.physics.simulation import Simulation
from gait_sim.plan import read_plan
from gait_sim.predict import Request, predict
from gait_suite.commands._body import add_person_argument, condition_inputs, person_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.commands._scenario import add_scenario_arguments, scenario_from
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder

# A long run is written in pieces, and only the last ones are kept for the report and the cost.
_REPORTED_PIECES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("prediction", type=Path, nargs="?", help="the folder that gait predict wrote, or its plan.json")
    add_person_argument(parser)
    parser.add_argument("--duration", type=float, default=20.0, metavar="S", help="(default: %(default)s)")
    add_scenario_arguments(parser)
    add_output_arguments(parser, "simulate")


def run(args: argparse.Namespace) -> None:
    require_range("--duration", args.duration, *DURATION_RANGE_S, "s")
    if (args.prediction is None) == (args.person is None):
        raise BadInput("give either a prediction, or --person for that person's own gait")
    scenario, person = scenario_from(args), person_from(args)
    plan = predict(Request(person)).plan if person else read_plan(args.prediction)
    with result_folder(args.out, [*filter(None, [args.prediction]), *condition_inputs(args)]) as folder:
        if args.device:
            body = replace(plan.body, device=read_device(args.device))
            plan = predict(Request(body, plan.speed_m_s, slope_rad=plan.slope_rad)).plan
        scenario = scenario.with_motors_of(plan)
        simulation = Simulation(plan, scenario)
        with progress_bar():
            last = deque(_written(pieces(simulation, args.duration), folder), _REPORTED_PIECES)
        events = pd.read_csv(folder / "truth_events.csv")
        strides = true_strides(events, pd.read_csv(folder / "truth_strides.csv"))
        write_csv(folder / "strides.csv", strides)
        summary = _summary(simulation, events, strides, last)
        summary["warnings"] += device_cautions(plan.body)
        if scenario.assistance and simulation.fell_at_s is None:
            unassisted = _unassisted(simulation)
            with progress_bar():
                motion = _motion(deque(pieces(unassisted, args.duration), _REPORTED_PIECES))
            if unassisted.fell_at_s is None:
                summary["unassisted_joint_work_w_kg"] = joint_work(motion, plan.body)
                summary["unassisted_metabolic_w_kg"] = metabolic_rate(motion, plan.body)
            else:
                summary["warnings"].append(f"without assistance the walker fell at {unassisted.fell_at_s:.2f} s")

        def sections() -> list[Section]:
            from gait_suite.report.simulation import simulation_sections

            return simulation_sections(_motion(last), last, simulation, summary)

        finish(
            args,
            folder,
            f"Simulated walk ({scenario.mode}){conditions_in_a_title(plan.body)}",
            summary,
            _headlines(summary),
            sections,
        )
    announce(args)
    if simulation.fell_at_s is not None:
        raise NotReached(f"the walker fell; {args.out} holds the walk up to then")


def _unassisted(simulation: Simulation) -> Simulation:
    """The same walk without assistance. A gait that has adapted to its motors is predicted anew without their help."""
    plan, scenario = simulation.plan, replace(simulation.scenario, assistance=None)
    device = plan.body.device
    if device is None or not isinstance(simulation.scenario.assistance, PlannedAssistance):
        return Simulation(plan, scenario, repertoire=simulation.repertoire)
    unpowered = dict(device.with_motor_share(0).joints)
    joints = tuple(
        (name, one if name in plan.body.prosthetic_joints else unpowered[name]) for name, one in device.joints
    )
    body = replace(plan.body, device=replace(device, joints=joints))
    return Simulation(predict(Request(body, plan.speed_m_s, plan.length_m, slope_rad=plan.slope_rad)).plan, scenario)


def _written(walk: Iterator[Run], folder: Path) -> Iterator[Run]:
    for piece in walk:
        piece.write(folder, append=True)
        yield piece


def _motion(walk: Sequence[Run]) -> pd.DataFrame:
    return pd.concat([piece.motion for piece in walk], ignore_index=True)


def _summary(simulation: Simulation, events: pd.DataFrame, strides: pd.DataFrame, last: Sequence[Run]) -> Summary:
    fell_at_s, symmetry = simulation.fell_at_s, assess_symmetry(strides[strides.steady])
    return {
        "mode": simulation.scenario.mode,
        "body": simulation.plan.body.to_dict(),
        "slope": simulation.terrain.slope_rad,
        **simulation.surroundings.to_dict(),
        "seed": simulation.scenario.seed,
        "duration_s": simulation.next_s,
        "fell_at_s": fell_at_s,
        "step_count": int((events.event == INITIAL_CONTACT).sum()),
        "distance_m": float(strides.step_length_m.sum(min_count=1)),
        **gait_figures(strides),
        **{name: symmetry[name]["value"] for name in ("tsi", "ssi")},
        "device_side": "right",
        "symmetry": symmetry,
        "joint_work_w_kg": joint_work(_motion(last), simulation.plan.body) if fell_at_s is None else None,
        "unassisted_joint_work_w_kg": None,
        "metabolic_w_kg": _metabolic_w_kg(simulation, last) if fell_at_s is None else None,
        "unassisted_metabolic_w_kg": None,
        "warnings": [*last[-1].warnings] + ([] if fell_at_s is None else [f"the walker fell at {fell_at_s:.2f} s"]),
    }


def _metabolic_w_kg(simulation: Simulation, last: Sequence[Run]) -> float:
    """Playback records the net torques, so there only the plan knows the device's part of them."""
    plan = simulation.plan
    if simulation.scenario.mode == "playback" and plan.periodic and plan.body.device:
        return metabolic_cost(plan)
    return metabolic_rate(_motion(last), plan.body)


def _headlines(summary: Summary) -> list[Headline]:
    work, unassisted = summary["joint_work_w_kg"], summary["unassisted_joint_work_w_kg"]
    headlines = [
        Headline("Steps", summary["step_count"]),
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Cadence", summary["cadence_steps_min"], "/min", 0),
        Headline("Stride time CV", summary["stride_time_cv_percent"], "%", 1),
        Headline("Joint work", work["total"] if work else None, "W/kg"),
    ]
    headlines += [Headline("Without assistance", unassisted["total"], "W/kg")] if unassisted else []
    headlines.append(Headline("Metabolic cost", summary["metabolic_w_kg"], "W/kg"))
    return headlines + [Headline("Cost without assistance", summary["unassisted_metabolic_w_kg"], "W/kg")] * bool(
        unassisted
    )

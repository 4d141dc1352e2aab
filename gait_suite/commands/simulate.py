"""Walk a prediction in PyBullet, and record virtual IMUs with the truth."""

import argparse
from collections import deque
from pathlib import Path

import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT
from gait_sim.physics import Run, Scenario
from gait_sim.physics.outcome import gait_figures
from gait_sim.physics.run import pieces
from gait_sim.physics.scenario import MODES
from gait_sim.physics.simulation import Simulation
from gait_sim.plan import read_plan
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder

_REPORTED_PIECES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shown = "(default: %(default)s)"
    parser.add_argument("prediction", type=Path, help="the folder that gait predict wrote, or its plan.json")
    parser.add_argument("--mode", choices=MODES, default=MODES[0], help=shown)
    parser.add_argument("--duration", type=float, default=20.0, metavar="S", help=shown)
    parser.add_argument("--seed", type=int, default=0, help=f"of everything that is random {shown}")
    parser.add_argument("--sensors", choices=SENSOR_MODELS, default="typical", help=f"their quality {shown}")
    parser.add_argument(
        "--placement",
        action="append",
        choices=SIMULATED_PLACEMENTS,
        metavar="P",
        help=f"wear only this IMU; repeatable ({', '.join(SIMULATED_PLACEMENTS)}; default: all but pocket)",
    )
    add_output_arguments(parser, "simulate")


def run(args: argparse.Namespace) -> None:
    scenario = Scenario(args.mode, tuple(args.placement or DEFAULT_PLACEMENTS), SENSOR_MODELS[args.sensors], args.seed)
    simulation = Simulation(read_plan(args.prediction), scenario)
    with result_folder(args.out, [args.prediction]) as folder:
        last: deque[Run] = deque(maxlen=_REPORTED_PIECES)
        for piece in pieces(simulation, args.duration):
            piece.write(folder, append=True)
            last.append(piece)
        figures = gait_figures(pd.read_csv(folder / "truth_strides.csv"))
        steps = int((pd.read_csv(folder / "truth_events.csv").event == INITIAL_CONTACT).sum())
        summary = {
            "mode": args.mode,
            "seed": args.seed,
            "duration_s": simulation.next_s,
            "step_count": steps,
            **figures,
        }
        headlines = [
            Headline("Duration", simulation.next_s, "s", 1),
            Headline("Steps", steps),
            Headline("Speed", figures["speed_m_s"], "m/s"),
            Headline("Stride length", figures["stride_length_m"], "m"),
            Headline("Cadence", figures["cadence_steps_min"], "steps/min", 0),
        ]

        def sections() -> list[Section]:
            from gait_suite.report.simulation import simulation_sections

            return simulation_sections(last, simulation)

        finish(args, folder, f"Simulated walk ({args.mode})", summary, headlines, sections)
    announce(args)

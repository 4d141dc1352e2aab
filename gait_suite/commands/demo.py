"""Run the node graph on a simulated or replayed walk.

The nodes are those of the launch files, started without `ros2` and kept on this machine. Ctrl-C ends the run early,
and still leaves its bag and report.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from gait_analysis.conventions import HEIGHT_RANGE_M
from gait_analysis.errors import BadInput, require_range
from gait_sim.body import Body
from gait_sim.physics.scenario import MODES
from gait_suite.commands._body import add_body_arguments, body_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._reading import add_reader_arguments, reader_options, recording_from
from gait_suite.graph.network import graph_environment
from gait_suite.graph.recorded import Recorded, read_recorded
from gait_suite.graph.share import read_parameters
from gait_suite.graph.specs import parameter_file, replay_graph, simulation_graph
from gait_suite.graph.summary import summarize
from gait_suite.graph.supervisor import NodeSpec, run_graph
from gait_suite.report.page import Headline
from gait_suite.results import result_folder
from gait_suite.scoring import paired_events, true_events_of

_SIMULATED_S = 15.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=float, metavar="S", help=f"how long (default: {_SIMULATED_S:g}, or the whole recording)"
    )
    parser.add_argument("--replay", type=Path, metavar="RECORDING", help="a real walk in place of the simulator")
    parser.add_argument("--speed", type=float, metavar="M/S", help="of the simulated walk")
    parser.add_argument("--mode", choices=MODES, help="how the simulator walks the plan")
    parser.add_argument(
        "--config", type=Path, metavar="DIR", help="a folder of <node>.yaml to use before the package's"
    )
    add_body_arguments(parser)
    add_reader_arguments(parser)
    add_output_arguments(parser, "demo")


def run(args: argparse.Namespace) -> None:
    if args.duration is not None:
        require_range("--duration", args.duration, 0.1, 86400, "s")
    if args.config and not args.config.is_dir():
        raise BadInput(f"--config {args.config} is not a folder")
    environment = graph_environment()
    with result_folder(args.out, [args.replay] if args.replay else []) as folder:
        specs = (_replay_graph if args.replay else _simulation_graph)(args, folder / "bag")
        print(
            f"Running {', '.join(spec.name for spec in specs)} with ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}",
            flush=True,
        )
        outcome = run_graph(specs, environment, folder / "logs")
        recorded = read_recorded(folder)
        paired = paired_events(recorded.events, _truth(args, recorded))
        summary = summarize(recorded, outcome, paired)
        if outcome.interrupted and not summary["duration_s"]:
            raise KeyboardInterrupt

        def sections() -> Any:
            from gait_suite.report.demo import demo_sections

            return demo_sections(recorded, outcome, paired)

        title = f"Replay of {args.replay.resolve().name}" if args.replay else "Simulated walk"
        finish(args, folder, f"{title} through the ROS 2 graph", summary, _headlines(summary), sections)
    announce(args)


def _simulation_graph(args: argparse.Namespace, bag: Path) -> list[NodeSpec]:
    usual = Body().to_dict()
    body = {name: value for name, value in body_from(args).to_dict().items() if value != usual[name]}
    optimizer = {name: usual[name] for name in ("height_m", "carry_side")}
    optimizer |= read_parameters(parameter_file("optimizer", args.config)) | body | _given(speed_m_s=args.speed)
    simulator = _given(duration_s=args.duration or _SIMULATED_S, mode=args.mode)
    return simulation_graph(optimizer, simulator, bag, args.config)


def _replay_graph(args: argparse.Namespace, bag: Path) -> list[NodeSpec]:
    if args.speed is not None or args.mode:
        raise BadInput("--speed and --mode are for the simulator, and cannot go with --replay")
    recording = recording_from(args, args.replay)
    # argparse hands back the default's own object, which tells it from the same height typed out.
    height_m = recording.height_m if args.height is Body.height_m else args.height
    if height_m is not None:
        require_range("the height", height_m, *HEIGHT_RANGE_M, "m")
    replay = _given(recording=args.replay.resolve(), duration_s=args.duration, **reader_options(args))
    return replay_graph(replay, height_m, bag, args.config)


def _given(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def _truth(args: argparse.Namespace, recorded: Recorded) -> pd.DataFrame:
    """The true events of the time that was played."""
    if not args.replay:
        return recorded.true_events
    events = true_events_of(args.replay)
    return events[events.t.between(*recorded.clock_span_s)]


def _headlines(summary: dict[str, Any]) -> list[Headline]:
    return [
        Headline("Steps", summary["step_count"]),
        Headline("Speed", summary["speed_m_s"], "m/s"),
        Headline("Cadence", summary["cadence_steps_min"], "/min", 1),
        Headline("TSI", summary["tsi"], "", 3),
        Headline("Contact error", 1000 * summary["contact_error_s"], "ms", 0),
        Headline("Lost messages", summary["lost_messages"]),
    ]

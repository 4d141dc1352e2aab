"""Run the ROS nodes on a simulated or replayed walk, with your controller if you give one.

The nodes are those of the launch files, started without `ros2` and kept on this machine. Ctrl-C ends the run early,
and still leaves its bag and report.
"""

import argparse
import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gait_analysis.conventions import HEIGHT_RANGE_M
from gait_analysis.errors import BadInput, require_range
from gait_analysis.recording import read_recording
from gait_sim.body import Body
from gait_sim.physics.scenario import MODES
from gait_sim.scenery import Flight, Seat
from gait_sim.surroundings import Surroundings
from gait_suite.commands._body import add_body_arguments, body_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._reading import add_reader_arguments, reader_options
from gait_suite.commands._scenario import add_stairs_argument
from gait_suite.graph.network import graph_environment
from gait_suite.graph.parameters import Parameters, read_parameters
from gait_suite.graph.recorded import Recorded, read_recorded
from gait_suite.graph.specs import Choices, NodeSpec, controller_graph, replay_graph, simulation_graph
from gait_suite.graph.summary import summarize
from gait_suite.graph.supervisor import run_graph
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder
from gait_suite.scoring import paired_events, true_events_of

_SIMULATED_S = 15.0
_BODY_FLAGS = {
    "height": "height_m",
    "mass": "mass_kg",
    "load": "load_kg",
    **{name: name for name in ("sex", "carry", "carry_side", "prosthesis", "anthropometry")},
}
_READER_OPTIONS = ("placement", "sensors", "columns", "rate_hz", "time_unit", "acc_unit", "gyro_unit")
_SIZED_NODES = ("step_detector", "exo_reference")


@dataclass(frozen=True)
class _Default:
    """A flag's default. Unlike the same value typed out, it does not win over `--config`."""

    value: object

    def __str__(self) -> str:
        return str(self.value)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=float, metavar="S", help=f"how long (default: {_SIMULATED_S:g}, or the whole recording)"
    )
    parser.add_argument("--replay", type=Path, metavar="RECORDING", help="a real walk in place of the simulator")
    parser.add_argument("--speed", type=float, metavar="M/S", help="of the simulated walk")
    parser.add_argument("--mode", choices=MODES, help="how the simulator walks the plan")
    add_stairs_argument(parser, "put a flight in the simulated walker's way")
    parser.add_argument("--controller", type=Path, metavar="FILE", help="also run this controller's Python file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="an argument of the Controller; repeatable"
    )
    parser.add_argument("--config", type=Path, metavar="DIR", help="a folder of <node>.yaml for all that no flag gives")
    add_body_arguments(parser)
    defaults = {flag: parser.get_default(flag) for flag in _BODY_FLAGS}
    parser.set_defaults(**{flag: _Default(value) for flag, value in defaults.items() if value is not None})
    add_reader_arguments(parser)
    add_output_arguments(parser, "demo")


def run(args: argparse.Namespace) -> None:
    if args.duration is not None:
        require_range("--duration", args.duration, 0.1, 86400, "s")
    if args.config and not args.config.is_dir():
        raise BadInput(f"--config {args.config} is not a folder")
    if args.set and not args.controller:
        raise BadInput("--set needs --controller")
    if args.controller and args.mode == "playback":
        raise BadInput("a controller needs the mode physics, since playback ignores its torques")
    environment = graph_environment()
    with result_folder(args.out, [*filter(None, [args.replay, args.controller, args.person])]) as folder:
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

        def sections() -> Iterator[Section]:
            from gait_suite.report.demo import demo_sections

            if args.replay:
                yield from _wearer_sections(args, specs[0])
            yield from demo_sections(recorded, outcome, paired, _surroundings(specs[0]))

        title = f"Replay of {args.replay.resolve().name}" if args.replay else "Simulated walk"
        finish(args, folder, f"{title} through the ROS 2 graph", summary, _headlines(summary), sections)
    announce(args)


def _surroundings(source: NodeSpec) -> Surroundings:
    """The flight and the seat that the simulator was given."""
    if source.name != "simulator":
        return Surroundings()
    values: dict[str, Any] = {**read_parameters(source.parameter_file), **source.parameters}
    flight = [values[name] for name in ("flight_x_m", "flight_rise_m", "going_m", "flight_steps")]
    flights = (Flight(*flight),) if values["flight_steps"] else ()
    return Surroundings(flights, Seat(values["seat_m"]) if values["seat_m"] else None)


def _wearer_sections(args: argparse.Namespace, replay: NodeSpec) -> Iterator[Section]:
    """The body that the live estimators make of the replayed samples. The bag leaves out its markers."""
    from gait_analysis.imu import analyze_recording
    from gait_analysis.imu.joints.chain import joints_of
    from gait_suite.report.joints import joint_sections
    from gait_suite.wearer import wearer_motion

    options: dict[str, Any] = {name: value for name in _READER_OPTIONS if (value := replay.parameters.get(name))}
    recording = read_recording(args.replay, **options)
    with contextlib.suppress(BadInput):
        if joints_of(recording.imus) and len((analysis := analyze_recording(recording, causal=True)).angles):
            body = Body(recording.height_m or Body.height_m, recording.mass_kg or Body.mass_kg)
            yield from joint_sections(analysis, wearer_motion(analysis, body), None)


def _simulation_graph(args: argparse.Namespace, bag: Path) -> list[NodeSpec]:
    files = Choices(config=args.config)
    optimizer = _given_body(args, files.stated("optimizer")) | _given(speed_m_s=args.speed)
    duration_s = args.duration or files.value("simulator", "duration_s") or _SIMULATED_S
    simulator = _given(duration_s=duration_s, mode=args.mode) | _flight(args)
    given = {"optimizer": optimizer, "simulator": simulator, **_analysis(optimizer.get("height_m"), bag)}
    if args.controller:
        return controller_graph(Choices({**given, "controller": _controller(args)}, args.config), "simulator")
    return simulation_graph(Choices(given, args.config))


def _flight(args: argparse.Namespace) -> dict[str, object]:
    if not args.stairs:
        return {}
    steps, rise_m = args.stairs
    if not (steps.is_integer() and steps > 0):
        raise BadInput(f"--stairs takes a whole number of steps, not {steps:g}")
    return {"flight_steps": int(steps), "flight_rise_m": rise_m}


def _controller(args: argparse.Namespace) -> dict[str, object]:
    settings = ",".join(args.set) or None
    return _given(file=args.controller.resolve(), settings=settings, person=args.person and args.person.resolve())


def _body(args: argparse.Namespace) -> Body:
    typed = {name: value.value if isinstance(value, _Default) else value for name, value in vars(args).items()}
    return body_from(argparse.Namespace(**typed))


def _given_body(args: argparse.Namespace, stored: Parameters) -> dict[str, object]:
    """The optimiser's parameters that the body's flags set, beside those `stored` in the user's file."""
    body = _body(args).to_dict()
    names = {name for flag, name in _BODY_FLAGS.items() if not isinstance(getattr(args, flag), _Default | None)}
    # A load implies a way to carry it and the other way round, unless the file says which.
    if args.load and stored.get("carry", "none") == "none":
        names.add("carry")
    if args.carry == "none" or (args.carry and not stored.get("load_kg")):
        names.add("load_kg")
    if args.person:
        own = {"person": str(args.person.resolve())} | _given(speed_m_s=body.get("habit", {}).get("speed_m_s"))
        return own | {name: body[name] for name in {*names, "height_m", "mass_kg"}}
    return {name: body[name] for name in names}


def _replay_graph(args: argparse.Namespace, bag: Path) -> list[NodeSpec]:
    if args.speed is not None or args.mode or args.stairs:
        raise BadInput("--speed, --mode and --stairs are for the simulator, and cannot go with --replay")
    files = Choices(config=args.config)
    stored: dict[str, Any] = {name: value for name in _READER_OPTIONS if (value := files.value("replay", name))}
    recording = read_recording(args.replay, **(stored | reader_options(args)))
    height_m = None if isinstance(args.height, _Default) else args.height
    if args.person:
        height_m = _body(args).height_m
    if height_m is None and not any(files.changed(node, "height_m") for node in _SIZED_NODES):
        height_m = recording.height_m
    if height_m is not None:
        require_range("the height", height_m, *HEIGHT_RANGE_M, "m")
    replay = _given(recording=args.replay.resolve(), duration_s=args.duration, **reader_options(args))
    given = {"replay": replay, **_analysis(height_m, bag)}
    if args.controller:
        stored_kg = None if files.changed("controller", "mass_kg") else recording.mass_kg
        controller = _controller(args) | _given(mass_kg=stored_kg if isinstance(args.mass, _Default) else args.mass)
        return controller_graph(Choices({**given, "controller": controller}, args.config), "replay")
    return replay_graph(Choices(given, args.config))


def _analysis(height_m: object, bag: Path) -> dict[str, Parameters]:
    return {**dict.fromkeys(_SIZED_NODES, _given(height_m=height_m)), "recorder": {"bag": bag}}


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
        *([Headline("Peak torque", summary["peak_torque_nm"], "N·m", 0)] if "peak_torque_nm" in summary else []),
        Headline("Lost messages", summary["lost_messages"]),
    ]

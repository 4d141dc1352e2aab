"""The flags that `gait bench` and `gait tune` share: the controller, its device and settings, and who wears it."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from gait_analysis.control.controller_file import TIME_LIMIT_S, ControllerFile
from gait_analysis.errors import BadInput, require_range
from gait_sim.bench.course import COURSES, Course
from gait_sim.bench.stairs import stairs_course
from gait_sim.body import Body
from gait_sim.device import WearableDevice, read_device
from gait_suite.commands._body import add_person_argument, condition_inputs, person_from
from gait_suite.commands._scenario import add_stairs_argument
from gait_suite.commands._workers import add_worker_arguments, check_workers
from gait_suite.control.loading import Settings, inspect_controller, parse_settings, wearing
from gait_suite.control.trial import PRACTICE

# The label of the wearer whom --person names.
PERSON = "the person"
_WEARERS = ((1.75, 73.0), (1.6, 56.0), (1.88, 95.0))


@dataclass(frozen=True)
class Chosen:
    """What the flags chose.

    Attributes:
        settings: Those of `--set`.
        defaults: The controller's own.
        bodies: The wearers, with the device, by their labels.
        inputs: The files that a result must not replace.
    """

    file: ControllerFile
    settings: Settings
    defaults: Settings
    device: WearableDevice | None
    bodies: dict[str, Body]
    inputs: list[Path]


def add_controller_arguments(parser: argparse.ArgumentParser, course: str) -> None:
    """Add the flags that `chosen` reads to `parser`, with this `course` by default."""
    parser.add_argument("controller", type=Path, help="a Python file; examples/ has some")
    parser.add_argument(
        "--device", metavar="FILE", help="a device file or a shipped one, in place of the file's DEVICE"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="an argument of the Controller; repeatable"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--course", choices=COURSES, help=f"(default: {course})")
    add_stairs_argument(where, "take this flight in place of a course, and judge the cost on it")
    parser.add_argument("--going", type=float, metavar="M", help=f"those stairs' depth (default: {Course.going_m})")
    parser.add_argument(
        "--wearer",
        type=float,
        nargs=2,
        action="append",
        metavar=("M", "KG"),
        help="height and mass; repeatable (default: three adults)",
    )
    add_person_argument(parser)
    parser.add_argument(
        "--practice",
        choices=PRACTICE,
        default=PRACTICE[0],
        help="when the wearer of a powered prosthesis learns to walk with it (default: %(default)s)",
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


def course_from(args: argparse.Namespace, default: str) -> tuple[str, Course]:
    """The name and the course that the flags chose, or else those of the `default`."""
    if args.stairs:
        steps, rise_m = args.stairs
        return "stairs", stairs_course(steps, rise_m, Course.going_m if args.going is None else args.going)
    if args.going is not None:
        raise BadInput("--going needs --stairs")
    return args.course or default, COURSES[args.course or default]


def chosen(args: argparse.Namespace, varied: Settings | None = None) -> Chosen:
    """Load the controller once, to refuse quickly what is wrong with it or its settings, `varied` ones included."""
    check_workers(args)
    require_range("--time-limit", args.time_limit, 0.1, 1e6, "s")
    file, settings = ControllerFile.read(args.controller), parse_settings(args.set)
    own_device, defaults = inspect_controller(file, {**settings, **(varied or {})}, args.time_limit)
    args.device = args.device or own_device
    device = read_device(args.device) if args.device else None
    person = person_from(args)
    sizes = args.wearer or (() if person else _WEARERS)
    bodies = {f"{height:g} m, {mass:g} kg": Body(height, mass, device=device) for height, mass in sizes}
    if person:
        bodies[PERSON] = wearing(person, device)
    return Chosen(file, settings, defaults, device, bodies, [args.controller, *condition_inputs(args)])

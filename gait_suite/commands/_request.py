"""The arguments that describe what is predicted."""

import argparse
import math

from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.predict import Request
from gait_sim.predict.request import CHAIR_TASKS, DEFAULT_SPEED_M_S, MODELS, TASKS
from gait_sim.scenery import DEFAULT_GOING_M, DEFAULT_SEAT_M
from gait_suite.commands._body import add_body_arguments, add_condition_arguments, body_from


def add_request_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `request_from` reads to a command's `parser`."""
    shown = "(default: %(default)s)"
    speed = f"walking speed (default: {DEFAULT_SPEED_M_S}, and predicted on stairs)"
    parser.add_argument("--speed", type=float, metavar="M/S", help=speed)
    parser.add_argument("--slope", type=float, default=0.0, metavar="DEG", help="how the ground rises, within ±12")
    parser.add_argument("--model", choices=MODELS, default=MODELS[0], help=f"how the feet meet the ground {shown}")
    task = parser.add_argument_group("stairs, chairs and other tasks")
    task.add_argument("--stairs", type=float, metavar="M", help="each stair's rise, 0.10 to 0.21 and negative downward")
    task.add_argument("--going", type=float, metavar="M", help=f"each stair's depth (default: {DEFAULT_GOING_M})")
    task.add_argument(
        "--step-by-step",
        action=argparse.BooleanOptionalAction,
        help="bring both feet to each stair (default: where the body needs it)",
    )
    task.add_argument("--task", choices=TASKS, default=TASKS[0], help=f"what the body does {shown}")
    task.add_argument("--seat", type=float, metavar="M", help=f"the seat's height (default: {DEFAULT_SEAT_M})")
    add_body_arguments(parser)
    add_condition_arguments(parser)
    imposed = parser.add_argument_group("imposed values", "Each is predicted unless it is given.")
    imposed.add_argument("--stride-length", type=float, metavar="M", help="the length of two steps")
    imposed.add_argument("--cadence", type=float, metavar="N", help="steps a minute")
    imposed.add_argument("--step-width", type=float, metavar="M", help="between the ankles")
    imposed.add_argument("--tsi", type=float, help="the carrying side's step time over the stride's")
    imposed.add_argument("--ssi", type=float, help="the carrying side's step length over the stride's")


def request_from(args: argparse.Namespace, person: Body | None = None) -> Request:
    """The request that the parsed `args` describe. `person` is as for `body_from`."""
    imposed = args.stride_length, args.step_width, args.tsi, args.ssi
    if args.going is not None and not args.stairs:
        raise BadInput("--going needs --stairs")
    if args.seat is not None and args.task not in CHAIR_TASKS:
        raise BadInput(f"--seat needs --task {' or '.join(CHAIR_TASKS)}")
    return Request(
        body_from(args, person),
        args.speed,
        *imposed,
        args.model,
        math.radians(args.slope),
        args.cadence,
        stairs_m=args.stairs or 0.0,
        going_m=DEFAULT_GOING_M if args.going is None else args.going,
        step_by_step=args.step_by_step,
        task=args.task,
        seat_m=DEFAULT_SEAT_M if args.seat is None else args.seat,
    )

"""The arguments that say how a plan is simulated."""

import argparse
import math
from typing import Any

from gait_analysis.errors import BadInput
from gait_sim.assistance import ASSISTED, Assistance
from gait_sim.physics import Exoskeleton, Scenario
from gait_sim.physics.scenario import MODES, SET_OFF
from gait_sim.physics.wearer import WEARERS
from gait_sim.sensors import SENSOR_MODELS
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `scenario_from` reads to a command's `parser`."""
    shown = "(default: %(default)s)"
    parser.add_argument("--mode", choices=MODES, default="physics", help=shown)
    parser.add_argument("--seed", type=int, default=0, help=f"of everything that is random {shown}")
    parser.add_argument("--sensors", choices=SENSOR_MODELS, default="typical", help=f"their quality {shown}")
    parser.add_argument(
        "--placement",
        action="append",
        choices=SIMULATED_PLACEMENTS,
        metavar="P",
        help=f"wear only this IMU; repeatable ({', '.join(SIMULATED_PLACEMENTS)}; default: all but pocket)",
    )
    add = parser.add_argument_group("physics mode").add_argument
    three: dict[str, Any] = {"type": float, "nargs": 3, "action": "append", "default": []}
    two: dict[str, Any] = three | {"nargs": 2}
    add("--walk", **three, metavar=("T", "M/S", "RAD/S"), help="from time T, this speed and turn rate; repeatable")
    add("--push", **three, metavar=("T", "FORWARD", "LEFT"), help="at time T, this impulse in N·s; repeatable")
    add(
        "--slope", type=float, default=0.0, metavar="DEG", help="how the ground rises along x (default: as in the plan)"
    )
    add("--ramp", **three, metavar=("X", "M", "DEG"), help="from X metres on, a ramp of this length; repeatable")
    add(
        "--flight",
        **three,
        metavar=("X", "STEPS", "RISE"),
        help="from X metres on, a flight of stairs whose steps rise by RISE metres, negative downward; repeatable",
    )
    add("--going", type=float, default=Scenario.going_m, metavar="M", help=f"from a stair's edge to the next {shown}")
    add("--seat", type=float, metavar="M", help="start on a seat of this height, and rise from it to set off")
    add(
        "--trip",
        **two,
        metavar=("T", "N*S"),
        help="after time T, hold a swinging foot back; repeatable",
    )
    add("--wearer", choices=WEARERS, default=Scenario.wearer, help=f"how the walker meets the device's torque {shown}")
    add("--device", metavar="FILE", help="wear this device; the gait is predicted anew with it")
    add("--variability", type=float, default=Scenario.variability, metavar="CV", help=f"of the stride time {shown}")
    add("--exo-mass", type=float, default=0.0, metavar="KG", help="the exoskeleton's mass")
    add("--assist", choices=ASSISTED, help="assist this joint, and compare with a run without")
    add("--assist-torque", type=float, metavar="NM", help=f"the pulse's peak (default: {Assistance.torque_nm})")
    add("--assist-shift", type=float, metavar="SHARE", help="delay the pulse by this share of the stride")


def scenario_from(args: argparse.Namespace) -> Scenario:
    """The scenario that the parsed `args` describe.

    Raises:
        BadInput: A flag is out of range, or needs another one.
    """
    pulse = {"torque_nm": args.assist_torque, "shift": args.assist_shift}
    given = {name: value for name, value in pulse.items() if value is not None}
    if given and not args.assist:
        raise BadInput("--assist-torque and --assist-shift need --assist")
    assistance = Assistance(args.assist, **given) if args.assist else None
    sets_off = all(t > SET_OFF[0] for t, *_ in args.walk)
    return Scenario(
        args.mode,
        tuple(args.placement or DEFAULT_PLACEMENTS),
        SENSOR_MODELS[args.sensors],
        args.seed,
        commands=(SET_OFF,) * sets_off + tuple(args.walk),
        pushes=tuple(args.push),
        slope_rad=math.radians(args.slope),
        variability=args.variability,
        device=Exoskeleton(args.exo_mass, max(Exoskeleton.torque_limit_nm, assistance.torque_nm if assistance else 0)),
        assistance=assistance,
        wearer=args.wearer,
        ramps=tuple((start, length, math.radians(slope)) for start, length, slope in args.ramp),
        trips=tuple(args.trip),
        flights=tuple(args.flight),
        going_m=args.going,
        seat_m=args.seat,
    )


def add_stairs_argument(parser: argparse._ActionsContainer, purpose: str) -> None:
    """Add `--stairs STEPS RISE`, whose help begins with this `purpose`."""
    text = f"{purpose}; RISE in metres, negative downward"
    parser.add_argument("--stairs", type=float, nargs=2, metavar=("STEPS", "RISE"), help=text)

"""The arguments that describe a body, for every command that needs one."""

import argparse
from dataclasses import replace
from pathlib import Path

from gait_analysis.conventions import SIDES
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.body.as_text import NUMBERS, TEXTS, body_conditions
from gait_sim.body.subject import ANTHROPOMETRY_TABLES, CARRY_MODES, PROSTHESES, SEXES
from gait_sim.device.reading import device_path

# The load in the experiment of Abid et al. (2017).
PHONE_KG = 0.19
# Each condition's flag, and what follows it.
_FLAGS = {
    "backpack_kg": ("--backpack", "KG"),
    "masses_kg": ("--add-mass", "SEGMENT:KG"),
    "weak": ("--weak", "JOINT:SHARE"),
    "stiff_nm_rad": ("--stiff", "JOINT:NM_PER_RAD"),
    "range_deg": ("--range", "JOINT:DEG:DEG"),
    "leg_difference_m": ("--leg-difference", "M"),
    "prosthesis_parts": ("--prosthesis-part", "PART:VALUE"),
    "device": ("--device", "FILE"),
    "motor_share": ("--motor-share", "SHARE"),
}
_BOTH_LEGS = [f"{one},{other}" for one in PROSTHESES for other in PROSTHESES if one[0] != other[0]]
_TABLES = [name for name in TEXTS if name != "device"]


class Unstated(float):
    """A flag's default. Unlike the same value typed out, it gives way to a person's or a recording's own."""


def add_body_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `body_from` reads to a command's `parser`."""
    default, shown = Body(), "(default: %(default)s)"
    group = parser.add_argument_group("body")
    add_person_argument(group)
    height, mass = Unstated(default.height_m), Unstated(default.mass_kg)
    group.add_argument("--height", type=float, default=height, metavar="M", help=f"standing height {shown}")
    group.add_argument("--mass", type=float, default=mass, metavar="KG", help=f"without the load {shown}")
    group.add_argument("--sex", choices=SEXES, default=default.sex, help=f"for the segments' proportions {shown}")
    group.add_argument(
        "--carry", choices=CARRY_MODES, help="how the hand is held (default: none; with a load, swinging)"
    )
    group.add_argument("--load", type=float, metavar="KG", help=f"mass in the hand (default when carrying: {PHONE_KG})")
    group.add_argument("--carry-side", choices=SIDES, default=default.carry_side, help=f"the hand that carries {shown}")
    add_prosthesis_argument(group)
    group.add_argument(
        "--anthropometry", choices=ANTHROPOMETRY_TABLES, default=default.anthropometry, help=f"regression table {shown}"
    )


def add_person_argument(parser: argparse._ActionsContainer) -> None:
    """Add the flag that `person_from` reads."""
    parser.add_argument("--person", type=Path, metavar="PATH", help="a result of gait fit, or its person.yaml")


def add_prosthesis_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--prosthesis",
        choices=(*PROSTHESES, *_BOTH_LEGS),
        metavar="SIDE:LEVEL",
        help=f"a passive leg, or two with a comma: {', '.join(PROSTHESES)}",
    )


def add_condition_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for loads, impairments and a device, which `body_from` then reads too."""
    group = parser.add_argument_group("conditions", "Those with a colon are repeatable. See docs/prediction.md.")
    for name, (flag, metavar) in _FLAGS.items():
        kind, action, text = (
            float if name in NUMBERS else str,
            "append" if name in _TABLES else "store",
            (NUMBERS | TEXTS)[name],
        )
        group.add_argument(flag, dest=name, type=kind, action=action, metavar=metavar, help=text[0].lower() + text[1:])


def condition_inputs(args: argparse.Namespace) -> list[Path]:
    """The files that the person and the conditions in `args` are read from."""
    devices = [device_path(args.device)] if getattr(args, "device", None) else []
    return [*devices, *filter(None, [getattr(args, "person", None)])]


def person_from(args: argparse.Namespace) -> Body | None:
    """The body that `--person` names, if it is given."""
    if not getattr(args, "person", None):
        return None
    from gait_sim.person.file import read_person

    return read_person(args.person)


def body_from(args: argparse.Namespace, person: Body | None = None) -> Body:
    """The body that the parsed `args` describe. A load without a carrying mode swings with the arm.

    A caller that has already read `--person` passes it as `person`.
    """
    carry = args.carry or ("swinging" if args.load else "none")
    usual_load = 0.0 if carry == "none" else PHONE_KG
    conditions = vars(args) | {name: ",".join(getattr(args, name, None) or ()) for name in _TABLES}
    person = person or person_from(args)
    height, mass = float(args.height), float(args.mass)
    if person:
        if not isinstance(args.height, Unstated) or args.sex != Body.sex:
            raise BadInput("--person gives the height and the sex; to change them, edit its person.yaml")
        height, mass = person.height_m, person.mass_kg if isinstance(args.mass, Unstated) else mass
    body = Body(
        height_m=height,
        mass_kg=mass,
        sex=args.sex,
        carry=carry,
        load_kg=usual_load if args.load is None else args.load,
        carry_side=args.carry_side,
        anthropometry=args.anthropometry,
        prosthesis=args.prosthesis or (person.prosthesis if person else None),
        **body_conditions(conditions),
    )
    return replace(person, mass_kg=mass).with_conditions(body) if person else body

"""A body's conditions and device in words, for reports and warnings."""

import math

from gait_analysis.conventions import OTHER_SIDE
from gait_sim.body.subject import Body
from gait_sim.device.names import side_of

_MOST_IN_A_TITLE = 3
"""A title names at most this many conditions, so that it fits on a line."""


def conditions_in_words(body: Body) -> list[tuple[str, str]]:
    """A kind and a phrase for each way in which the `body` differs from a healthy one with empty hands."""
    rows = [("Prosthesis", f"{side} {level} prosthesis") for side, level in body.amputations.items()]
    rows += [("Prosthesis", f"{name} of {value:g}") for name, value in body.prosthesis_parts]
    rows += [("Weakness", f"{name} at {100 * share:g} % strength") for name, share in body.weak if share < 1]
    rows += [("Stiffness", f"{name} stiffened by {k:g} N·m/rad") for name, k in body.stiff_nm_rad]
    for name, ends in body.range_rad:
        rows.append(("Range", f"{name} from {math.degrees(ends[0]):g}° to {math.degrees(ends[1]):g}°"))
    if difference := body.leg_difference_m:
        rows.append(("Leg length", f"{'right' if difference > 0 else 'left'} leg {100 * abs(difference):g} cm shorter"))
    if body.habit:
        rows.append(("Habit", "a measured person's habit"))
    if body.backpack_kg:
        rows.append(("Load", f"backpack of {body.backpack_kg:g} kg"))
    rows += [("Load", f"{kg:g} kg on the {name}") for name, kg in body.masses_kg]
    if body.carry != "none":
        rows.append(("Load", f"{body.carry_side} hand {body.carry} with {body.load_kg:g} kg"))
    rows = [(kind, phrase.replace("_", " ")) for kind, phrase in rows]
    if device := body.device:
        where = {0: "", 1: f" on the {''.join(device.sides)}", 2: " on both sides"}[len(device.sides)]
        idle = ", unpowered" if device.motors and not any(motor.active for motor in device.motors.values()) else ""
        rows.append(("Device", f"{device.name}{where} ({device.mass_kg:g} kg{idle})"))
    return rows


def conditions_in_a_title(body: Body) -> str:
    """The end of a title: the conditions if they are few, and else their kinds. The device is always named."""
    rows = conditions_in_words(body)
    parts = [phrase if len(rows) <= _MOST_IN_A_TITLE or kind == "Device" else kind.lower() for kind, phrase in rows]
    return f": {', '.join(dict.fromkeys(parts))}" if parts else ""


def device_cautions(body: Body) -> list[str]:
    """A warning if the device is on one side, and all that impairs the `body` is on the other."""
    if body.device is None or len(body.device.sides) != 1:
        return []
    (side,) = body.device.sides
    limbs = set((body.prosthesis or "").split(",")) - set(body.device.replaces)
    impaired = {*map(side_of, [*dict(body.weak), *dict(body.stiff_nm_rad), *dict(body.range_rad), *limbs])} - {None}
    if impaired != {other := OTHER_SIDE[side]}:
        return []
    return [f"the device is on the {side}, but the impaired side is the {other}; to move it, write {other}: before it"]

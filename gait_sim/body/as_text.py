"""A body's conditions as flags, node parameters and data set specifications write them: numbers and short texts."""

import json
import math
from collections.abc import Mapping
from typing import Any

from gait_analysis.errors import BadInput
from gait_sim.device import WearableDevice, read_device
from gait_sim.device.reading import device_from_dict

NUMBERS = {
    "backpack_kg": "Mass on the back [kg]",
    "leg_difference_m": "How much shorter the right leg is than the left [m]",
    "motor_share": "The share of its motors' torque that the device may use; 0 wears it unpowered",
}
# Entries are separated by commas.
TEXTS = {
    "masses_kg": "Added masses, as SEGMENT:KG",
    "weak": "The strength that is left, as JOINT:SHARE or MUSCLES:SHARE",
    "stiff_nm_rad": "Passive stiffness, as JOINT:NM_PER_RAD",
    "range_deg": "Limited ranges, as JOINT:LEAST:GREATEST in degrees",
    "prosthesis_parts": "In place of the generic prosthesis', as PART:VALUE",
    "device": "A device file, or the name of a shipped one; left:, right: or both: in front chooses the side",
}


def body_conditions(values: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments for `Body` from those of `values` that `NUMBERS` and `TEXTS` name. Empty ones are left out.

    Raises:
        BadInput: A text is malformed, or the device cannot be read.
    """
    found = {name: values[name] for name in ("backpack_kg", "leg_difference_m") if values.get(name)}
    for name in ("masses_kg", "weak", "stiff_nm_rad", "prosthesis_parts"):
        found[name] = tuple((key, number) for key, (number,) in _entries(name, values.get(name), 1))
    ranges = _entries("range_deg", values.get("range_deg"), 2)
    found["range_rad"] = tuple((joint, tuple(map(math.radians, ends))) for joint, ends in ranges)
    share = 1.0 if values.get("motor_share") is None else values["motor_share"]
    if values.get("device"):
        found["device"] = _device(values["device"]).with_motor_share(share)
    if share != 1 and not (values.get("device") and found["device"].motors):
        raise BadInput("a share of the motors' torque needs a device with a motor")
    return found


def _device(text: str) -> WearableDevice:
    """A data set's case holds the description itself, so that a worker needs no shared disk."""
    try:
        return device_from_dict(json.loads(text)) if text.startswith("{") else read_device(text)
    except json.JSONDecodeError as error:
        raise BadInput(f"the device is neither a file nor JSON: {error}") from error


def _entries(name: str, text: str | None, count: int) -> list[tuple[str, list[float]]]:
    entries = []
    for entry in filter(None, (part.strip() for part in (text or "").split(","))):
        key, *numbers = entry.split(":")
        try:
            if len(numbers) != count:
                raise ValueError
            entries.append((key, [float(number) for number in numbers]))
        except ValueError:
            raise BadInput(f"{name}: write {entry!r:.60} {TEXTS[name].rpartition(', ')[2]}") from None
    return entries

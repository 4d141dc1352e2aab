"""`person.yaml`: one person's body and habit, in a form that a clinician can read and edit."""

import math
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pydantic import Field, create_model

from gait_analysis.conventions import SIDES
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.schema import Entries, TypedFile, checked
from gait_analysis.recording.files.yaml_file import read_yaml
from gait_sim.body import Body
from gait_sim.body.habit import Habit

PERSON_FILE = "person.yaml"
_SIZE = ("height_m", "mass_kg", "sex", "thigh_m", "shank_m", "leg_difference_m", "prosthesis")
_TABLES = ("prosthesis_parts", "weak", "stiff_nm_rad")
_HABIT_NUMBERS: dict[str, Any] = {
    field.name: (float, ... if field.default is MISSING else field.default)
    for field in fields(Habit)
    if field.type is float
}
"""The type and default of those fields of a `Habit` that the file holds as they are."""
_HEADINGS = {
    "format_version": "A model of one person, for the flag --person. Any value may be edited.",
    "weak": (
        "What explains her gait in the model. These are not measurements, and no diagnosis.\n"
        "# weak: the share of strength that is left. range_deg: the least and the greatest angle."
    ),
    "habit": (
        "What she does differently from that model at her own speed. Delete it to see the model alone.\n"
        "# Each angle has 25 values from the foot's contact on, and toe-off falls on the 16th."
    ),
}


class _HabitEntries(create_model("_HabitNumbers", __base__=Entries, **_HABIT_NUMBERS)):  # type: ignore[misc]
    left_landing: str = "heel"
    right_landing: str = "heel"
    angles_deg: dict[str, list[float]] = Field(default_factory=dict)

    def habit(self) -> Habit:
        angles = tuple((joint, tuple(map(math.radians, values))) for joint, values in self.angles_deg.items())
        numbers = {name: getattr(self, name) for name in _HABIT_NUMBERS}
        return Habit(**numbers, landings=(self.left_landing, self.right_landing), angles_rad=angles)


class _PersonFile(TypedFile):
    height_m: float
    mass_kg: float
    sex: str = Body.sex
    thigh_m: float | None = None
    shank_m: float | None = None
    leg_difference_m: float = 0.0
    prosthesis: str | None = None
    prosthesis_parts: dict[str, float] = Field(default_factory=dict)
    weak: dict[str, float] = Field(default_factory=dict)
    stiff_nm_rad: dict[str, float] = Field(default_factory=dict)
    range_deg: dict[str, tuple[float, float]] = Field(default_factory=dict)
    habit: _HabitEntries | None = None

    def body(self) -> Body:
        ranges = tuple((j, (math.radians(low), math.radians(high))) for j, (low, high) in self.range_deg.items())
        values = {name: getattr(self, name) for name in (*_SIZE, *_TABLES)}
        return Body(**values, range_rad=ranges, habit=self.habit.habit() if self.habit else None)


def person_path(source: str | Path) -> Path:
    """The file `source`, or the one in that result of `gait fit`."""
    return Path(source, PERSON_FILE) if Path(source).is_dir() else Path(source)


def read_person(source: str | Path) -> Body:
    """The body in a `person.yaml`, or in the result of `gait fit` that holds one.

    Raises:
        BadInput: The file is missing, has a newer format, or has an unknown name or a wrong value, which is named.
    """
    path = person_path(source)
    if not path.is_file():
        raise BadInput(f"there is no person at {path}; gait fit writes one")
    content = read_yaml(path)
    try:
        return checked(_PersonFile, content).body()
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error


def write_person(path: str | Path, body: Body) -> None:
    """Store the `body` for `read_person`. What it carries or wears is no part of a person, and is left out."""
    content: dict[str, Any] = {"format_version": _PersonFile.NEWEST}
    content |= {name: value for name in _SIZE if (value := getattr(body, name))}
    content |= {name: dict(getattr(body, name)) for name in _TABLES if name != "prosthesis_parts" or body.prosthesis}
    content["range_deg"] = {joint: _degrees(ends) for joint, ends in body.range_rad}
    if habit := body.habit:
        content["habit"] = {
            **{name: round(getattr(habit, name), 4) for name in _HABIT_NUMBERS},
            **{f"{side}_landing": landing for side, landing in zip(SIDES, habit.landings, strict=True)},
            "angles_deg": {joint: _degrees(values) for joint, values in habit.angles_rad},
        }
    parts = []
    for name, value in content.items():
        heading = f"\n# {_HEADINGS[name]}\n" if name in _HEADINGS else ""
        flow = None if isinstance(value, dict) else False
        parts.append(heading + yaml.safe_dump({name: value}, default_flow_style=flow, sort_keys=False, width=200))
    Path(path).write_text("".join(parts).lstrip(), encoding="utf-8")


def _degrees(angles_rad: tuple[float, ...]) -> list[float]:
    # Adding zero turns -0.0 into 0.0.
    return (np.degrees(angles_rad).round(1) + 0.0).tolist()

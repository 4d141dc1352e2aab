"""One case of a data set: its variables, what they mean, and the recording that they give."""

import json
import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from gait_analysis.conventions import INITIAL_CONTACT
from gait_analysis.core.modes import STAIR_MODES
from gait_analysis.errors import BadInput, GaitError, require_range
from gait_sim.body import Body
from gait_sim.body.as_text import NUMBERS, TEXTS, body_conditions
from gait_sim.body.subject import CONDITIONS
from gait_sim.physics import Scenario, simulate
from gait_sim.plan import PLAN_FILE, Plan
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.request import DEFAULT_SPEED_M_S
from gait_sim.scenery import DEFAULT_GOING_M
from gait_sim.sensors import SENSOR_MODELS, SensorModel

CASE_FILE = "case.json"
CASE_VERSION = 1
LONGEST_S = 600.0
_BODY = tuple(field.name for field in fields(Body) if field.name not in CONDITIONS)
_SENSOR_ERRORS = tuple(field.name for field in fields(SensorModel) if field.name != "mounting_rad")
_IMPOSED = ("stride_length_m", "step_width_m", "tsi", "ssi")
_PACES = ("stride_length_m", "cadence_steps_min", "cadence_factor")
# `stairs_m` predicts strides on endless stairs. A flight or a seat is met on the way, in physics mode.
_SCENERY = ("stairs_m", "going_m", "flight_steps", "flight_x_m", "flight_rise_m", "seat_m")
_FLIGHT_DEFAULTS = {"flight_x_m": 4.0, "flight_steps": 8, "flight_rise_m": 0.16}
_TRUTH = ("stride_length_m", "step_width_m", "cadence_steps_min", "stance_percent", "tsi", "ssi", "hand_rms_m_s2")
SENSOR_VARIABLES = ("mounting_deg", *_SENSOR_ERRORS)
TEXT_VARIABLES = ("sex", "carry", "carry_side", "anthropometry", "prosthesis", "model", "mode", "sensors", *TEXTS)
VARIABLES = tuple(
    dict.fromkeys(
        (
            *_BODY,
            *NUMBERS,
            "bmi",
            "speed_m_s",
            "slope_deg",
            *_SCENERY,
            *_IMPOSED,
            *_PACES,
            "duration_s",
            *TEXT_VARIABLES,
            *SENSOR_VARIABLES,
        )
    )
)


@dataclass(frozen=True)
class Case:
    """Everything that decides a recording.

    Attributes:
        name: Of its folder.
        labels: Its `subject`, and its level of each named factor of the grid.
        values: Those of `VARIABLES` that the specification gives.
    """

    name: str
    labels: Mapping[str, str]
    values: Mapping[str, Any]
    placements: tuple[str, ...]
    seed: int

    def inputs(self) -> dict[str, Any]:
        return {"labels": self.labels, "values": self.values, "placements": list(self.placements), "seed": self.seed}

    @property
    def duration_s(self) -> float:
        return self.values.get("duration_s", 10.0)

    def check(self) -> None:
        """Raise `BadInput` if a value is not allowed."""
        for rivals in (_PACES, ("mass_kg", "bmi")):
            if len(given := [name for name in rivals if name in self.values]) > 1:
                raise BadInput(f"{' and '.join(given)} exclude each other")
        for name, low, high in (
            ("duration_s", 1, LONGEST_S),
            ("cadence_steps_min", 30, 220),
            ("cadence_factor", 0.6, 1.5),
            ("mounting_deg", 0, 180),
        ):
            require_range(name, self.values.get(name, low), low, high)
        if self.values.get("stairs_m") and ("cadence_factor" in self.values or self.values.get("mode") == "physics"):
            raise BadInput("stairs_m needs the mode playback, and no cadence_factor; physics mode takes a flight")
        self.request()
        self.scenario()

    def request(self) -> Request:
        values = self.values
        body = {name: values[name] for name in _BODY if name in values}
        if "bmi" in values:
            require_range("height_m", (height := values.get("height_m", Body.height_m)), 0.1, 10, "m")
            body["mass_kg"] = round(values["bmi"] * height**2, 2)
        imposed: dict[str, Any] = {name: values.get(name) for name in _IMPOSED}
        speed = values.get("speed_m_s", None if values.get("stairs_m") else DEFAULT_SPEED_M_S)
        if values.get("stairs_m"):
            imposed |= {name: values[name] for name in ("stairs_m", "going_m", "cadence_steps_min") if name in values}
        elif "cadence_steps_min" in values:
            imposed["stride_length_m"] = 120 * speed / values["cadence_steps_min"]
        return Request(
            Body(**body, **body_conditions(values)),
            speed,
            model=values.get("model", "rolling"),
            slope_rad=math.radians(values.get("slope_deg", 0)),
            **imposed,
        )

    def scenario(self) -> Scenario:
        values = self.values
        if (quality := values.get("sensors", "typical")) not in SENSOR_MODELS:
            raise BadInput(f"sensors must be one of {', '.join(SENSOR_MODELS)}, not {quality!r}")
        errors = {name: values[name] for name in _SENSOR_ERRORS if name in values}
        if "mounting_deg" in values:
            errors["mounting_rad"] = math.radians(values["mounting_deg"])
        sensors = replace(SENSOR_MODELS[quality], **errors)
        x_m, steps, rise_m = (values.get(name, default) for name, default in _FLIGHT_DEFAULTS.items())
        return Scenario(
            mode=values.get("mode", "playback"),
            placements=self.placements,
            sensors=sensors,
            seed=self.seed,
            flights=((x_m, round(steps), rise_m),)
            if steps and rise_m and values.keys() & _FLIGHT_DEFAULTS.keys()
            else (),
            going_m=values.get("going_m", DEFAULT_GOING_M),
            seat_m=values.get("seat_m") or None,
        )

    def plan(self) -> Plan:
        request = self.request()
        if "cadence_factor" in self.values:
            request = replace(request, stride_length_m=_cold_plan(request).length_m / self.values["cadence_factor"])
        return _cold_plan(request)


@lru_cache(maxsize=4)
def _cold_plan(request: Request) -> Plan:
    """Never started from another case's solution, which would make the data depend on the order of the work."""
    return predict(request).plan


def make_files(case: Case) -> dict[str, bytes]:
    """A case's files by name, so that a worker needs no shared disk. A failure gives `case.json` alone."""
    request = case.request()
    row = {name: getattr(request.body, name) for name in _BODY}
    row |= {name: case.values[name] for name in (*NUMBERS, *TEXTS, "slope_deg", *_SCENERY) if name in case.values}
    row |= {"device": request.body.device.name} if request.body.device else {}
    row |= {"speed_m_s": request.speed_m_s, "duration_s": case.duration_s}
    try:
        plan, scenario = case.plan(), case.scenario()
        run = simulate(plan, case.duration_s, scenario.with_motors_of(plan))
    except GaitError as error:
        return {CASE_FILE: describe(case, {**row, "error": str(error)})}
    if run.fell_at_s is not None:
        return {CASE_FILE: describe(case, {**row, "error": f"the walker fell at {run.fell_at_s:.2f} s"})}
    if scenario.flights and not run.truth.modes["mode"].isin(STAIR_MODES).any():
        return {CASE_FILE: describe(case, {**row, "error": "the walk ended before its flight; raise duration_s"})}
    row["speed_m_s"] = request.speed_m_s or round(plan.speed_m_s, 6)
    predicted, track = measure(plan), run.truth.position
    row |= {f"true_{name}": round(float(predicted[name]), 6) for name in _TRUTH}
    row["true_metabolic_w_kg"] = predicted["metabolic_w_kg"] and round(predicted["metabolic_w_kg"], 6)
    row["true_step_count"] = int((run.truth.events.event == INITIAL_CONTACT).sum())
    row["true_distance_m"] = round(math.dist(*track[["x", "y"]].to_numpy()[[0, -1]]), 6)
    with tempfile.TemporaryDirectory() as scratch:
        run.write(scratch, motion=False)
        files = {file.name: file.read_bytes() for file in Path(scratch).iterdir()}
    return {**files, PLAN_FILE: plan.to_json().encode(), CASE_FILE: describe(case, row)}


def describe(case: Case, row: Mapping[str, Any]) -> bytes:
    """The content of `case.json`."""
    return (
        json.dumps({"format_version": CASE_VERSION, "inputs": case.inputs(), "result": row}, indent=2) + "\n"
    ).encode()

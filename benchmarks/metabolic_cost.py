"""Predicted metabolic cost beside measurements: GAIT_DATA=... python benchmarks/metabolic_cost.py STUDY [FOLDER]

`fit` fits the model's coefficients to all studies, and again with each study left out. It prints every measured row
beside the shipped model and beside the fit that did not see its study. Plans are kept in FOLDER, if one is given.
`bench` compares the predicted saving of designed assistance with that of the bench's wearer, once adapted.
"""

import math
import os
import sys
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from gait_sim.bench import Bench
from gait_sim.body import Body
from gait_sim.device import AssistanceTable, DeviceJoint, Motor, TorqueProfile, WearableDevice, read_device
from gait_sim.metabolic import Coefficients, Metabolism, metabolic_cost
from gait_sim.physics.world import SAMPLE_S
from gait_sim.plan import Plan, read_plan
from gait_sim.predict import Request, predict

SPEED_M_S = 1.25
"""That of all the studies with a device but Quinlivan's."""
SEGMENTS = {"pelvis": "pelvis", "femur": "thigh", "tibia": "shank", "foot": "foot"}
MOTORS = {
    "hip": ("hip_flexion", Motor((-40, 40))),
    "knee": ("knee_flexion", Motor((-25, 25))),
    "ankle": ("ankle_dorsiflexion", Motor((-55, 0))),
}
"""Plausible limits, not those of Franks et al. They have no mass, since the baseline is the unpowered device."""
MET_W_KG = 1.16
STANDING_MET = 1.3
"""An assumption, which makes Bassett's gross costs net."""
ESCALATOR = {"going_m": 0.35, "cadence_steps_min": 70}
ESCALATOR_RISE_M = 0.2
"""A usual one; the abstract gives none."""
DEVICE_WEIGHT = 2.0
"""A device's effect is measured on the same people on one day, and so is more certain than the other rows."""
NO_WORK = "one ankle, a mean of 0.18 N m/kg without work"
NO_WORK_WEIGHT = 4.0
"""That row alone tells a device's torque from its work."""
UNFITTED = "Koelewijn 2019"
"""Its one row seems to include standing."""
LEARNING_STRIDES = 16
"""By then the bench's wearer has learnt 99 % of a torque that repeats."""
SETTLING_STRIDES = 5
MEASURED_STRIDES = 6


@dataclass(frozen=True)
class Row:
    """A measured cost [W/kg], or with a `baseline` its ratio to that one's cost."""

    study: str
    condition: str
    measured: float
    request: Request
    baseline: Request | None = None


def walk(speed_m_s=SPEED_M_S, percent=0.0, **body):
    return Request(Body(**body), speed_m_s, slope_rad=math.atan(percent / 100))


def worn(*motors, sides=("left", "right")):
    return WearableDevice(joints=tuple((f"{side}_{j}", DeviceJoint(motor=m)) for side in sides for j, m in motors))


def push_off(phases, torques_nm):
    """An ankle's motor that plantarflexes by these torques, and gives none before and after."""
    profile = TorqueProfile((0, *phases, 1), (0, *(-torque for torque in torques_nm), 0))
    return "ankle_dorsiflexion", Motor((-150, 0), profile=profile)


def tabled_rows():
    table = pd.read_csv(Path(os.environ["GAIT_DATA"], "lab/metabolic_cost.csv")).query("gait == 'walk'")
    for row in table.query("unit == 'W/kg'").fillna({"condition": ""}).itertuples():
        if row.condition:
            segment, kg, _ = row.condition.split()
            unloaded = table[(table.study == row.study) & table.condition.isna()].value.item()
            loaded = walk(masses_kg={SEGMENTS[segment]: float(kg)})
            yield Row(row.study, row.condition, row.value / unloaded, loaded, walk())
        else:
            name = f"{row.speed_m_s} m/s, {row.slope_percent:g} %"
            yield Row(row.study, name, row.value, walk(row.speed_m_s, row.slope_percent))
    minetti = table.query("study == 'Minetti 2002'").set_index("slope_percent").value
    yield Row("Minetti 2002", "down 10 %", minetti[-10] / minetti[0], walk(1.0, -10), walk(1.0))
    for row in table.query("study == 'Franks 2021'").itertuples():
        device = worn(*(MOTORS[joint] for joint in row.condition.split()[-1].split("+")))
        yield Row(row.study, row.condition, 1 + row.value / 100, walk(device=device), walk())


def other_rows():
    """From the studies' abstracts. Each profile is ours, drawn to have the stated work, mean torque or peak."""
    for way, sign, met in (("up", 1, 8.6), ("down", -1, 2.9)):
        stairs = Request(Body(), stairs_m=sign * ESCALATOR_RISE_M, **ESCALATOR)
        yield Row("Bassett 1997", f"stairs {way}", (met - STANDING_MET) * MET_W_KG, stairs)
    holding = worn(push_off((0.06, 0.39, 0.56), (0, 52, 0)), sides=["right"])
    working = worn(push_off((0.33, 0.50, 0.555, 0.625), (0, 49, 49, 0)), sides=["right"])
    pushing = worn(push_off((0.42, 0.54, 0.59, 0.64), (0, 35, 35, 0)))
    spring = worn(push_off((0.12, 0.47, 0.57), (0, 14.6, 0)))
    suit = worn(push_off((0.30, 0.51, 0.62), (0, 44, 0)))
    extending = worn(("hip_flexion", Motor((-25, 0))))
    for study, condition, percent, device, speed_m_s in (
        ("Jackson 2015", NO_WORK, 13, holding, SPEED_M_S),
        ("Jackson 2015", "one ankle, 0.25 W/kg", -17, working, SPEED_M_S),
        ("Galle 2017", "ankles, 0.4 W/kg from 42 %", -21, pushing, SPEED_M_S),
        ("Nuckols 2020", "ankle springs, a peak of 0.2 N m/kg", -4.2, spring, SPEED_M_S),
        ("Quinlivan 2017", "38 % of the ankle's moment", -23, suit, 1.5),
        ("Ding 2018", "hip extension, designed", -17, extending, SPEED_M_S),
    ):
        yield Row(study, condition, 1 + percent / 100, walk(speed_m_s, device=device), walk(speed_m_s))


def kept_plan(request: Request, file: Path | None) -> Plan:
    if file and file.exists():
        return read_plan(file)
    plan = predict(request).plan
    if file:
        file.write_text(plan.to_json())
    return plan


def fit(folder=None):
    rows, loads = [*tabled_rows(), *other_rows()], {}
    for row in rows:
        for request, name in ((row.request, row.condition), (row.baseline, "baseline")):
            if request and request not in loads:
                plan = kept_plan(request, folder and Path(folder, f"{row.study} {name}.json".replace("/", " ")))
                loads[request] = Metabolism(plan.body).loads_of(plan)
    measured, studies = np.array([row.measured for row in rows]), np.array([row.study for row in rows])
    # A ratio's error counts in points of the baseline's cost.
    units = np.array([1.0 if row.baseline else row.measured for row in rows])
    assisted = np.array([row.request.body.device is not None for row in rows])
    weights = np.where(assisted, DEVICE_WEIGHT, 1.0)
    weights[[row.condition == NO_WORK for row in rows]] = NO_WORK_WEIGHT

    def predicted(values):
        costs = {one: Metabolism(one.body, Coefficients(*values)).power(loads[one]).mean() for one in loads}
        return np.array([costs[row.request] / costs.get(row.baseline, 1.0) for row in rows])

    def fitted(left_out):
        used = ~np.isin(studies, [left_out, UNFITTED])

        def errors(values):
            return (weights * (predicted(values) - measured) / units)[used]

        limits = (0, astuple(Coefficients(np.inf, np.inf, np.inf, 1, np.inf)))
        values = least_squares(errors, shipped, bounds=limits, ftol=1e-4).x
        print(f"without {left_out or 'none'}: {Coefficients(*values.round(2).tolist())}")
        return values

    shipped, unseen = astuple(Coefficients()), np.empty(len(rows))
    fitted("")
    for study in dict.fromkeys(studies.tolist()):
        unseen[studies == study] = predicted(fitted(study))[studies == study]
    columns = np.column_stack([measured, predicted(shipped), unseen])
    for row, values in zip(rows, columns, strict=True):
        figures = [f"{100 * (value - 1):+.0f} %" if row.baseline else f"{value:.2f} W/kg" for value in values]
        own = loads[row.request]
        device = f"; the device gives {(own.device_torques * own.rates).sum(axis=1).mean() / Body.mass_kg:.2f} W/kg"
        print("{}, {}: measured {}, shipped {}, left out {}".format(row.study, row.condition, *figures), end="")
        print(device if row.request.body.device else "")
    errors = 100 * np.abs(columns[:, 1:] - measured[:, None]) / units[:, None]
    for name, chosen in (("with a device", assisted), ("without", ~assisted & (studies != UNFITTED))):
        print("MAE {} [% or points]: shipped {:.1f}, left out {:.1f}".format(name, *errors[chosen].mean(axis=0)))


def walked_cost(bench: Bench, table: AssistanceTable, skipped_strides: int) -> float:
    """The mean over whole strides [W/kg], with the `table` played by the true phase."""
    bench.reset()
    strides, phases, rates = 0, {}, []
    while strides < skipped_strides + MEASURED_STRIDES:
        info = bench.step(table(phases))[1]
        strides += (info["phases"]["right"] or 0) < (phases.get("right") or 0) - 0.5
        phases = info["phases"]
        if strides >= skipped_strides:
            rates.append(info["metabolic_w_kg"])
    return float(np.mean(rates))


def bench(*names):
    devices = {name: worn(motor) for name, motor in MOTORS.items()} | {"all": worn(*MOTORS.values())}
    devices |= {name: read_device(name) for name in ("ankle-exoskeleton", "hip-exoskeleton")}
    for name in names or devices:
        request = walk(device=devices[name])
        plan, idle = predict(request).plan, replace(request.body, device=devices[name].with_motor_share(0))
        predicted = metabolic_cost(plan) / metabolic_cost(predict(replace(request, body=idle)).plan)
        worn_on = Bench(request.body, SPEED_M_S)
        # A command is computed from the last sample's phase.
        learnt = walked_cost(worn_on, plan.commands(SAMPLE_S), LEARNING_STRIDES)
        walked = learnt / walked_cost(worn_on, AssistanceTable({}), SETTLING_STRIDES)
        print(f"{name}: predicted {100 * (predicted - 1):+.1f} %, on the bench {100 * (walked - 1):+.1f} %", flush=True)


if __name__ == "__main__":
    {"fit": fit, "bench": bench}[sys.argv[1]](*sys.argv[2:])

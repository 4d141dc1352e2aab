"""Stairs and ramps beside people: GAIT_DATA=... python benchmarks/prediction_stairs.py [curves | fit]

`fit` finds the stairs' own cost weights on Bovi's adults, and `curves` scores the shipped ones on both laboratories.
"""

import os
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from prediction_accuracy import ADULT, PERCENT, rmse, show
from scipy.optimize import least_squares

from gait_sim.body import Body
from gait_sim.predict import Request, predict
from gait_sim.predict.footfalls import candidate_footfalls
from gait_sim.predict.measures import cycle_table
from gait_sim.predict.rolling.guess import cold_start
from gait_sim.predict.rolling.problem import rolling_plan, rolling_problem
from gait_sim.predict.rolling.search import mesh_of_a_stride
from gait_sim.predict.rolling.weights import STAIR_WEIGHTS
from gait_sim.predict.solver.sqp import solve

CURVES = Path(os.environ["GAIT_DATA"], "mobility/curves")
MOMENTS = {
    "hip_flexion": "hip_extension",
    "knee_flexion": "knee_extension",
    "ankle_dorsiflexion": "ankle_plantarflexion",
}
BOVI = {"stairs_up": Request(ADULT, stairs_m=0.18), "stairs_down": Request(ADULT, stairs_m=-0.18)}
SCHERPEREEL = {
    "stairs_up": Request(Body(), stairs_m=0.15),
    "stairs_down": Request(Body(), stairs_m=-0.15),
    "ramp_up": Request(Body(), 1.2, slope_rad=np.radians(5)),
    "ramp_down": Request(Body(), 1.2, slope_rad=np.radians(-5)),
}
FITTED = (
    "force_rate",
    "bent_knee_strength",
    "torque_rate",
    "knee_rate",
    "ankle_rate",
    "short_calf",
    "ready_foot",
    "reaching_leg",
)
# What counts as one unit of error: in degrees, N·m/kg and per cent of the stride.
ANGLE_UNIT, MOMENT_UNIT, STANCE_UNIT = 4.0, 0.17, 1.0
# A weight this many e-folds from its start counts as one unit too, since one laboratory cannot decide eight weights.
WEIGHT_UNIT = 1.5


@cache
def people(study, task):
    rows = pd.read_csv(CURVES / study / "curves.csv").query("speed == @task")
    return {name: np.interp(PERCENT, one.cycle_percent, one["mean"]) for name, one in rows.groupby("variable")}


def bovi_toe_off_percent(task):
    return pd.read_csv(CURVES / "stairs_bovi2011/speeds.csv", index_col="speed").toe_off_percent[task]


def toe_off_percent(plan):
    return 100 * plan.toe_off_s["right"] / plan.duration_s


def differences(plan, theirs, at=PERCENT):
    """Ours, read at the percentages `at`, less theirs: angles in degrees without their mean, and moments in N·m/kg."""
    cycle, found = cycle_table(plan), {}
    for joint, moment in MOMENTS.items():
        angle = np.interp(at, PERCENT, np.degrees(cycle[f"right_{joint}"])) - theirs[joint][: len(at)]
        torque = np.interp(at, PERCENT, cycle[f"right_{joint}_torque"]) / plan.body.mass_kg
        found[joint], found[moment] = angle - angle.mean(), -torque - theirs[moment][: len(at)]
    return found


def from_bovi(plan, task):
    """Over the stance alone, stretched to theirs: their flight has two steps, and so the swing ends on a landing."""
    theirs = bovi_toe_off_percent(task)
    at = PERCENT[: int(theirs) + 1] * toe_off_percent(plan) / theirs
    return differences(plan, people("stairs_bovi2011", task), at)


def curves():
    rows = []
    for study, requests in (("Bovi, stance", BOVI), ("Scherpereel", SCHERPEREEL)):
        for task, request in requests.items():
            plan = predict(request).plan
            theirs = None if requests is BOVI else people("terrain_scherpereel2023", task)
            found = differences(plan, theirs) if theirs else from_bovi(plan, task)
            timing = {"stride s": plan.duration_s, "stance %": toe_off_percent(plan)}
            rows.append({"study": study, "task": task, **{name: rmse(d, 0) for name, d in found.items()}, **timing})
    show(rows)


def fit():
    """Their stance is long on so short a flight. Ours is drawn to the share that it has on the level.

    The knee's zero differs little between laboratories, so its angle at contact counts with its offset.
    """
    stance_percent = toe_off_percent(predict(Request(ADULT, 1.2)).plan)

    def weights(logarithms):
        return {name: getattr(STAIR_WEIGHTS, name) * np.exp(x) for name, x in zip(FITTED, logarithms, strict=True)}

    def residuals(logarithms):
        parts = [logarithms / WEIGHT_UNIT]
        for task, request in BOVI.items():
            mesh = mesh_of_a_stride(request, candidate_footfalls(request)[0], None)
            problem = rolling_problem(request, mesh, replace(STAIR_WEIGHTS, **weights(logarithms)))
            plan = rolling_plan(request, mesh, problem, solve(problem, cold_start(request, mesh)).x)
            for name, difference in from_bovi(plan, task).items():
                parts.append(difference / (ANGLE_UNIT if name in MOMENTS else MOMENT_UNIT) / len(difference) ** 0.5)
            knee_at_contact = np.degrees(cycle_table(plan).right_knee_flexion[0])
            parts.append([(knee_at_contact - people("stairs_bovi2011", task)["knee_flexion"][0]) / ANGLE_UNIT])
            parts.append([(toe_off_percent(plan) - stance_percent) / STANCE_UNIT])
        return np.concatenate(parts)

    def slopes(x, step=0.3):
        here = residuals(x)
        return np.column_stack([(residuals(x + step * unit) - here) / step for unit in np.eye(len(x))])

    found = least_squares(residuals, np.zeros(len(FITTED)), slopes, x_scale=0.5, max_nfev=6, verbose=2)
    print({name: float(f"{value:.2g}") for name, value in weights(found.x).items()})


if __name__ == "__main__":
    {"curves": curves, "fit": fit}[sys.argv[1] if sys.argv[1:] else "curves"]()

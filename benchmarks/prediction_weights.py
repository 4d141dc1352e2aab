"""Fits the rolling model's cost weights: GAIT_DATA=... python benchmarks/prediction_weights.py EVALUATIONS WEIGHT...

It starts from the shipped weights, and prints each set that does better on Bovi's adults and the thesis' steps.
"""

import sys
from dataclasses import replace

import numpy as np
from prediction_accuracy import ADULT, THESIS_STEPS, THESIS_SUBJECT, errors
from scipy.optimize import minimize

from gait_sim.predict import Request, measure
from gait_sim.predict.rolling.guess import cold_start
from gait_sim.predict.rolling.problem import rolling_plan, rolling_problem
from gait_sim.predict.rolling.sequences import stride_mesh
from gait_sim.predict.rolling.weights import CostWeights
from gait_sim.predict.solver.sqp import solve

SPEEDS = {"very_slow": 0.852, "natural": 1.213, "medium": 1.498, "fast": 1.961}
# What counts as one unit of error: in degrees, body weights, N·m/kg and metres.
UNITS = {
    "hip": 3,
    "knee": 3,
    "ankle": 3,
    "vertical": 0.06,
    "forward": 0.03,
    "M hip": 0.15,
    "M knee": 0.15,
    "M ankle": 0.15,
}
STEP_UNIT_M = 0.02


def plan(body, speed, weights):
    request, mesh = Request(body, speed), stride_mesh(1)
    problem = rolling_problem(request, mesh, weights)
    return rolling_plan(request, mesh, problem, solve(problem, cold_start(request, mesh)).x)


def misfit(weights):
    parts = []
    for label, speed in SPEEDS.items():
        found = errors(plan(ADULT, speed, weights), "bovi2011", label)
        parts += [found[name] / unit for name, unit in UNITS.items()]
    for speed, (length, width, *_) in THESIS_STEPS.items():
        figures = measure(plan(THESIS_SUBJECT, speed, weights))
        parts += [
            (figures["stride_length_m"] / 2 - length) / STEP_UNIT_M,
            (figures["step_width_m"] - width) / STEP_UNIT_M,
        ]
    return float(np.mean(np.square(parts)))


def fit(evaluations, names):
    best = [np.inf]

    def objective(logarithms):
        values = {
            name: float(getattr(CostWeights, name) * np.exp(x)) for name, x in zip(names, logarithms, strict=True)
        }
        if (found := misfit(replace(CostWeights(), **values))) < best[0]:
            best[0] = found
            print(f"{found:.4f}", values, flush=True)
        return found

    simplex = np.vstack([np.zeros(len(names)), 0.3 * np.eye(len(names))])
    minimize(objective, simplex[0], method="Nelder-Mead", options={"maxfev": evaluations, "initial_simplex": simplex})


if __name__ == "__main__":
    fit(int(sys.argv[1]), sys.argv[2:]) if len(sys.argv) > 2 else sys.exit(__doc__)

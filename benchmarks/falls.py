"""How often the walker falls: python benchmarks/falls.py RESULTS.jsonl [CONDITIONS [FIRST [WORKERS]]]

Each seeded condition is a body with its impairments, prosthesis or device, a plan's speed, and a slope, a flight, a
seat or a ramp. It is walked five times from rest to rest, with other seeds, speeds, turns and stops. Those runs share
its plans. Runs that are refused, or warned of beforehand, are counted apart.

Each condition adds a line to RESULTS.jsonl, and those that it already holds are not walked again.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES
from gait_analysis.errors import NotReached
from gait_sim.body import Body
from gait_sim.body.subject import SEXES
from gait_sim.device import read_device
from gait_sim.physics import Scenario
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.terrain import EASING_M
from gait_sim.predict import Request, predict
from gait_suite.dataset.workers import outcomes

KINDS = ("sound", "impaired", "transtibial", "device", "impaired with a device", "transfemoral", "impaired")
ORTHOSES = ("ankle-exoskeleton", "hip-exoskeleton", "ankle-foot-orthosis")
MUSCLES = ("plantarflexors", "dorsiflexors", "knee_extensors", "hip_abductors", "hip_extensors", "hip_flexors")
RUNS = {
    "slope": ("straight", "straight", "straight", "straight", "turn"),
    "flight": ("straight", "straight", "turn", "flight", "flight"),
    "seat": ("seat", "seat", "straight", "slower", "slower"),
    "ramp": ("straight", "straight", "straight", "turn", "ramp"),
}
STANDING_S = 1.0
LONGEST_RUN_S = 60.0


def kind_of(seed):
    return KINDS[seed % len(KINDS)]


def ground_of(seed):
    return list(RUNS)[seed % len(RUNS)]


def impairments(random, height, mass):
    """Two or three of them, each on one side or on both."""

    def side():
        return str(random.choice(["left_", "right_", ""]))

    choices = [
        {"weak": {side() + str(name): random.uniform(0.3, 0.8) for name in random.choice(MUSCLES, 2, replace=False)}},
        {"weak": {side() + "dorsiflexors": random.uniform(0.1, 0.3)}},
        {"backpack_kg": random.uniform(0.05, 0.25) * min(mass, 100)},
        {"leg_difference_m": random.uniform(-0.015, 0.015) * height},
        {"range_rad": {side() + "ankle": (math.radians(-30), math.radians(random.uniform(0, 10)))}},
        {"range_rad": {side() + "knee": (math.radians(random.uniform(0, 15)), math.radians(random.uniform(50, 120)))}},
        {"stiff_nm_rad": {side() + "knee": random.uniform(0.05, 0.3) * mass}},
    ]
    chosen = random.choice(len(choices), random.integers(2, 4), replace=False)
    return {name: value for index in chosen for name, value in choices[index].items()}


def request_of(seed):
    random, kind = np.random.default_rng(seed), kind_of(seed)
    height = random.uniform(1.3, 2.0)
    mass = random.uniform(17, 36) * height**2
    conditions = impairments(random, height, mass) if kind.startswith("impaired") else {}
    if kind.startswith("trans"):
        conditions["prosthesis"] = f"{random.choice(SIDES)}:{kind}"
    if kind.endswith("device"):
        conditions["device"] = read_device(
            str(random.choice([*ORTHOSES, *["powered-knee-ankle"] * (kind == "device")]))
        )
    body = Body(height, mass, str(random.choice(SEXES)), **conditions)
    slope = random.uniform(-12, 12) * (ground_of(seed) == "slope")
    speed = random.uniform(0.5, 1.8 if kind == "sound" and not slope else 1.4) * math.sqrt(body.scale)
    return Request(body, speed, slope_rad=math.radians(slope))


def runs_of(seed, plan):
    """Each run's name, its scenario, and the time [s] and the distance [m] after which it is told to stop."""
    random, speed, unit = np.random.default_rng([seed, 1]), plan.speed_m_s, plan.body.scale
    slower, seat_m = speed * random.uniform(0.4, 0.9), float(np.clip(random.uniform(0.4, 0.55) * unit, 0.35, 0.65))
    rise_m = random.choice([-1, 1]) * random.uniform(0.1, 0.21 * min(unit, 1))
    going_m = random.uniform(0.26, 0.32)
    for run, name in enumerate(RUNS[ground_of(seed)]):
        commands, options, stop_s, stop_m = [(0.2, slower if name == "slower" else speed, 0)], {}, 3.0, 0.0
        if name == "turn":
            commands.append((2.0, speed, random.uniform(-0.5, 0.5)))
        elif name == "seat":
            options, stop_s = {"seat_m": seat_m}, 4.5
        elif name == "flight":
            flight = random.uniform(1.5, 4), 5, rise_m
            options, stop_m = {"flights": (flight,), "going_m": going_m}, flight[0] + 1.5
        elif name == "ramp":
            options, stop_m = {"ramps": ((1.0, 0.5, math.radians(random.uniform(-8, 8))),)}, 1.5 + 2 * EASING_M
        # The stop is scheduled so that it is foreseen. `walk` commands it earlier.
        commands.append((LONGEST_RUN_S, 0, 0))
        scenario = Scenario("physics", ("waist",), seed=run, commands=tuple(commands), **options)
        yield name, scenario.with_motors_of(plan), stop_s + random.uniform(0, 1.5), stop_m


def walk(simulation, stop_s, stop_m):
    """How the run ends."""
    walker, stopping, stood_s = simulation.walker, False, 0.0
    while simulation.next_s < LONGEST_RUN_S and stood_s < STANDING_S:
        trace = simulation.advance(50)
        if simulation.fell_at_s is not None:
            return f"fell at {simulation.fell_at_s:.1f} s in {trace.modes[-1]}"
        if not stopping and simulation.next_s > stop_s and trace.q[-1, 0] > stop_m:
            stopping = True
            walker.command(0.0)
        stood_s = stood_s + 0.25 if stopping and walker.controller.standing else 0.0
    return "stood" if stood_s else "stepped on"


def walks(seed):
    """For each run: its name, how it ended, and what it was warned of or refused for."""
    try:
        plan = predict(request_of(seed)).plan
    except NotReached as failure:
        return [("plan", "no plan", str(failure))]
    rows, repertoire = [], None
    for name, scenario, stop_s, stop_m in runs_of(seed, plan):
        end = "refused"
        try:
            simulation = Simulation(plan, scenario, repertoire=repertoire)
            repertoire, risk, end = simulation.repertoire, simulation.risk_of_falling(), "no way on"
            rows.append((name, walk(simulation, stop_s, stop_m), risk))
        except NotReached as failure:
            rows.append((name, end, str(failure)))
    return rows


if __name__ == "__main__":
    file = Path(sys.argv[1])
    count, first, workers = (*map(int, sys.argv[2:]), *(60, 0, None)[len(sys.argv) - 2 :])
    done = dict(map(json.loads, file.read_text().splitlines())) if file.exists() else {}
    seeds = range(first, first + count)
    for seed, rows in outcomes(walks, [seed for seed in seeds if seed not in done], workers, None):
        if isinstance(rows, Exception):
            raise rows
        done[seed] = rows
        with file.open("a") as lines:
            print(json.dumps([seed, rows]), file=lines)
    table = pd.DataFrame([(seed, *row) for seed in seeds for row in done[seed]], columns=["seed", "run", "end", "why"])
    table["kind"] = table.seed.map(kind_of)
    print(table[(table.end != "stood") | (table.why != "")].to_string(index=False, max_colwidth=130))
    warned = (table.why != "") & table.end.str.match("stood|fell|stepped")
    table["end"] = table.end.str.partition(" at")[0] + warned.map({True: ", warned", False: ""})
    for rows in ("kind", "run"):
        print(pd.crosstab(table[rows], table.end, margins=True))

"""Speed, scaling and convergence of the rolling model: python benchmarks/prediction_speed.py [PART ...]"""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
from prediction_ipopt import ipopt_solver

from gait_analysis.errors import NotReached
from gait_sim.body import Body, build_model
from gait_sim.body.subject import PROSTHESES, SEXES
from gait_sim.device import read_device
from gait_sim.device.reading import EXAMPLES
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.request import CHAIR_TASKS
from gait_sim.predict.rolling.guess import cold_start
from gait_sim.predict.rolling.problem import rolling_formulation, rolling_problem
from gait_sim.predict.rolling.sequences import INTERVALS, stride_mesh
from gait_sim.predict.rolling.weights import CostWeights
from gait_sim.predict.solver.sqp import solve
from gait_sim.scenery import RISE_RANGE_M, SEAT_RANGE_M

PEER_CASES = {
    "0.8 m/s": Request(Body(), 0.8),
    "1.2 m/s": Request(Body(), 1.2),
    "1.6 m/s": Request(Body(), 1.6),
    "5° up": Request(Body(), 1.2, slope_rad=np.radians(5)),
    "16 kg": Request(Body(backpack_kg=16), 1.2),
}
STARTS = 300
TASK_STARTS = 200


def timed(function, *arguments):
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def cold_solve(request, mesh):
    rolling_formulation.cache_clear()
    problem, setup_s = timed(rolling_problem, request, mesh, CostWeights())
    solution, solve_s = timed(solve, problem, cold_start(request, mesh))
    assert solution.converged
    return problem, solution, setup_s, solve_s


def peer():
    print("| Case | Set-up, solve [s] (iterations) | IPOPT | Solve | With set-up | Cost |")
    for name, request in PEER_CASES.items():
        mesh = stride_mesh(1)
        problem, solution, setup_s, solve_s = cold_solve(request, mesh)
        solver, peer_setup_s = timed(ipopt_solver, problem, build_model(request.body))
        (x, cost, iterations, success), peer_solve_s = timed(solver, cold_start(request, mesh))
        ours = problem.values(x)
        assert abs(ours.cost - cost) < 1e-8, "the two problems differ"
        print(
            f"| {name} | {setup_s:.2f}, {solve_s:.2f} ({solution.iterations}) "
            f"| {peer_setup_s:.1f}, {peer_solve_s:.1f} ({iterations}{'' if success else ', failed'}) | "
            f"{peer_solve_s / solve_s:.1f}× "
            f"| {(peer_setup_s + peer_solve_s) / (setup_s + solve_s):.0f}× "
            f"| {100 * (solution.cost / cost - 1):+.3f} % |"
        )


def scaling():
    cases = {
        "symmetric step": (Body(), stride_mesh(1)),
        "stride, 0.627 kg in the hand": (Body(carry="swinging", load_kg=0.627), stride_mesh(2)),
        "stride, texting": (Body(carry="texting", load_kg=0.19), stride_mesh(2)),
        "step, twice the knots": (Body(), stride_mesh(1, intervals=tuple(2 * count for count in INTERVALS))),
    }
    runs = {name: [] for name in cases}
    for speed in np.arange(0.6, 1.9, 0.2):
        for name, (body, mesh) in cases.items():
            _, solution, setup_s, solve_s = cold_solve(Request(body, speed), mesh)
            runs[name].append((solution.iterations, setup_s, solve_s, solution.cost))
    base = np.mean(runs["symmetric step"], axis=0)
    for name, rows in runs.items():
        iterations, setup_s, solve_s, cost = np.mean(rows, axis=0)
        print(
            f"{name}: {iterations:.0f} iterations, set-up {setup_s:.2f} s, solve {solve_s:.2f} s, "
            f"{solve_s / base[2]:.2f}× the step's solve, {cost / base[3]:.4f}× its cost"
        )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def warm():
    shares = []
    for speed in (0.8, 1.0, 1.2, 1.4, 1.6):
        _, _, setup_s, solve_s = cold_solve(Request(Body(), speed + 0.2), stride_mesh(1))
        shares.append(
            timed(predict, Request(Body(), speed + 0.2), predict(Request(Body(), speed)))[1] / (setup_s + solve_s)
        )
    print(f"a re-plan for 0.2 m/s more takes {np.median(shares):.2f} of a cold solve with its set-up (median)")


def random_request(seed):
    """Any size, speed and slope, with each kind of condition in turn."""
    random = np.random.default_rng(seed)
    height = random.uniform(1.1, 2.1)
    mass = random.uniform(16, 40) * height**2
    conditions = (
        {},
        {"carry": str(random.choice(["swinging", "texting", "phoning"])), "load_kg": random.uniform(0.1, 0.7)},
        {"backpack_kg": min(random.uniform(0, 0.4) * mass, 50)},
        {"masses_kg": {"foot": random.uniform(0, 0.03) * mass}},
        {"prosthesis": str(random.choice(PROSTHESES))},
        {"device": read_device(random.choice(list(EXAMPLES)))},
        {"weak": {str(random.choice(["right_knee", "plantarflexors", "left_dorsiflexors"])): random.uniform(0.1, 1)}},
        {"stiff_nm_rad": {"knee": random.uniform(0, 1) * mass}},
    )[seed % 8]
    body, slope = Body(height, mass, str(random.choice(SEXES)), **conditions), random.uniform(-12, 12) * (seed // 8 % 2)
    return Request(body, random.uniform(0.4, 1.6 if slope else 2.0) * np.sqrt(body.scale), slope_rad=np.radians(slope))


def random_task(seed):
    """Those bodies as adults, on any stairs or seat."""
    random, body = np.random.default_rng([seed, 1]), random_request(seed).body
    height = random.uniform(1.5, 2.0)
    body = replace(body, height_m=height, mass_kg=body.mass_kg * (height / body.height_m) ** 2)
    task = ("up", "down", "sit_to_stand", "stand_to_sit")[seed // 8 % 4]
    if task in CHAIR_TASKS:
        return Request(body, task=task, seat_m=random.uniform(*SEAT_RANGE_M))
    rise = random.uniform(*RISE_RANGE_M)
    return Request(body, stairs_m=rise if task == "up" else -rise, going_m=random.uniform(0.25, 0.35))


def tasks():
    """Processor time with set-up, over that of a level stride at 1.3 m/s for the same body."""
    requests = {
        "stairs up": {"stairs_m": 0.17},
        "stairs down": {"stairs_m": -0.17},
        "rise": {"task": "sit_to_stand"},
        "sitting down": {"task": "stand_to_sit"},
    }
    times = {name: [] for name in ("level", *requests)}
    for body in (Body(), Body(1.6, 55, "female"), Body(1.9, 95)):
        for name, runs in times.items():
            rolling_formulation.cache_clear()
            runs.append(timed(predict, Request(body, **requests.get(name, {})))[1])
    for name, runs in times.items():
        print(f"{name}: {np.mean(runs):.2f} s, {np.mean(runs) / np.mean(times['level']):.1f}× the level stride")


def task_starts():
    starts(random_task, TASK_STARTS)


def starts(request_of=random_request, count=STARTS):
    rows = []
    for seed in range(count):
        try:
            prediction = predict(request_of(seed))
        except NotReached as error:
            print(f"seed {seed}: {error}")
            continue
        residuals = measure(prediction.plan)["residuals"]
        rows.append([prediction.solution.iterations, prediction.setup_s + prediction.solve_s, *residuals.values()])
    print(f"{len(rows)} of {count} converged, in {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    for name, values in zip(["iterations", "seconds", *residuals], np.transpose(rows), strict=True):
        print(f"{name}: median {np.median(values):.3g}, 95 % {np.percentile(values, 95):.3g}, most {values.max():.3g}")


if __name__ == "__main__":
    # The peer comes last, or its memory would count as ours.
    parts = {part.__name__: part for part in (scaling, warm, starts, tasks, task_starts, peer)}
    for name in sys.argv[1:] or parts:
        parts[name]()

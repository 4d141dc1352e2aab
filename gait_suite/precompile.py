"""Compiles the inner loops ahead of their first use: `python -m gait_suite.precompile`, as `make install` does.

Numba compiles a loop for the types of its first call and keeps the result on disk. So each part runs once here, on the
smallest input that reaches all of its loops.
"""

import logging
import math
from concurrent.futures import ProcessPoolExecutor

from gait_analysis.exo import LiveReferences
from gait_analysis.imu import GaitTracker, analyze_recording
from gait_sim.bench import Bench
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict
from gait_sim.slip import Leg, SpringMassWalker, periodic_gaits


def compile_legs() -> None:
    """The estimators for sensors on the legs, which take about as long as all the rest."""
    GaitTracker(["left_foot", "left_shank", "left_thigh"])


def compile_the_rest() -> None:
    """The spring-mass model, the references, the simulator and the estimators for the waist and for phones."""
    leg = Leg(1.0, 15_000.0, math.radians(70))
    periodic_gaits(SpringMassWalker(80.0, leg, leg), 820.0, grid=5)
    LiveReferences(Body.height_m).step(0.0)
    # Only a slow walk reaches the loop that changes its tempo.
    plan = predict(Request(Body(), 0.6)).plan
    Bench(Body(), 0.6)
    analyze_recording(simulate(plan, 12.0, Scenario(placements=("waist", "hand"))).recording)


def _be_quiet() -> None:
    logging.getLogger("gait_analysis.core.compiled").disabled = True


def main() -> None:
    """Compile whatever is not on disk yet, in two processes."""
    print("Compiling the inner loops, unless that is done", flush=True)
    with ProcessPoolExecutor(2, initializer=_be_quiet) as pool:
        for job in [pool.submit(compile_legs), pool.submit(compile_the_rest)]:
            job.result()


if __name__ == "__main__":
    main()

"""The bench's speed, and its memory over episodes: python benchmarks/bench_speed.py [EPISODES]"""

import sys
import time

import numpy as np
import psutil

from gait_analysis.conventions import COORDINATES
from gait_sim.bench import Bench
from gait_sim.body import Body, build_urdf
from gait_sim.physics import Scenario
from gait_sim.physics.gait_library import walkable_plan
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.world import RATE_HZ, World

SECONDS = 10


def timed(function, count=1):
    began = time.process_time()
    for _ in range(count):
        function()
    return time.process_time() - began


def main(episodes):
    bench, simulation = Bench(Body()), Simulation(walkable_plan(Body(), 1.2), Scenario("physics"))
    world, torques = World(Body(), build_urdf(Body())), np.zeros(19)
    pose = simulation.walker.controller.first_pose.row[: len(COORDINATES)]
    runs = dict.fromkeys(("limp body", "batch", "bench"), 0.0)
    # In turns of a tenth of a second, so that the machine's load falls on both alike.
    for _ in range(10 * SECONDS):
        world.place(pose)
        runs["limp body"] += timed(lambda: world.step(torques), RATE_HZ // 10)
        runs["bench"] += timed(lambda: bench.step({}), RATE_HZ // 10)
    runs["batch"], bare_s = timed(lambda: simulation.advance(SECONDS * RATE_HZ)), runs["limp body"]
    for name, seconds in runs.items():
        print(f"{name}: {SECONDS / seconds:.1f} times real time, {seconds / bare_s:.1f} times the limp body's time")
    print(f"reset: {100 * timed(bench.reset, 10):.0f} ms")
    for episode in range(1, episodes + 1):
        bench.reset(episode)
        timed(lambda: bench.step({}), 10)
        if episode in (episodes // 10, episodes):
            print(f"after {episode} episodes: {psutil.Process().memory_info().rss / 2**20:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)

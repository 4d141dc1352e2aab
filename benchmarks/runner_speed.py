"""What the runner and its supervisor add to a tick of the tracker: python benchmarks/runner_speed.py

Both get the same simulated walk, in turns of half a second, so that the machine's load falls on them alike.
"""

import time
from dataclasses import replace

from gait_analysis.control import Runner, Safety, Supervisor
from gait_analysis.imu import GaitTracker, Wearer
from gait_sim.bench import Bench
from gait_sim.bench.bench import DEFAULT_SCENARIO
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_suite.control.loading import joint_limits

FEET = ("left_foot", "right_foot")
TICKS, TURN = 4000, 100


def main():
    body = Body(device=read_device("ankle-exoskeleton"))
    bench = Bench(body, 1.1, replace(DEFAULT_SCENARIO, placements=FEET))
    walk = [bench.step({})[0] for _ in range(TICKS)]
    tracker, commands = GaitTracker(FEET, Wearer(body.height_m, body.mass_kg)), dict.fromkeys(body.motors, -10.0)
    supervisor = Supervisor(joint_limits(body, Safety()))
    runner = Runner(lambda: lambda _: commands, supervisor, FEET, body.height_m, body.mass_kg)

    def track(readings):
        for foot, sample in readings.imus.items():
            tracker.push(foot, readings.t, *sample)
        tracker.phases()

    seconds = {track: 0.0, runner.step: 0.0}
    for start in range(0, TICKS, TURN):
        for tick in seconds:
            began = time.process_time()
            for readings in walk[start : start + TURN]:
                tick(readings)
            seconds[tick] += time.process_time() - began
    assert runner.failure is None and supervisor.torques == commands
    alone, run = (1e6 * total / TICKS for total in seconds.values())
    print(f"tracker: {alone:.0f} µs a tick; runner: {run:.0f} µs, which adds {run / alone - 1:.0%}")


if __name__ == "__main__":
    main()

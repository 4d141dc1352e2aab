"""The processor time of a live tick, beside an earlier release's: python benchmarks/live_tick.py RELEASE_FOLDER

The folder holds that release's source, as `git archive` gives it. A tick takes the samples that have come, and gives
the references of six joints, 200 times a second. The two versions take turns, and each tick counts with its least time
of several passes, which leaves out what other programs took.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from gait_analysis.exo import LiveReferences
from gait_analysis.imu import GaitTracker
from gait_analysis.recording import read_recording

SET_UPS = ("left_foot", "right_foot"), ("right_shank",), ("right_thigh",)
TICK_S = 0.005
PASSES = 6


def ticks_ms(placements):
    imus = read_recording(Path(os.environ["GAIT_DATA"], "imu/legs_pressure/young_20180518_1")).imus
    samples = [
        (t, name, force, rate)
        for name in placements
        for t, force, rate in zip(
            imus[name].t.tolist(), imus[name].acceleration.tolist(), imus[name].angular_velocity.tolist(), strict=True
        )
    ]
    samples.sort(reverse=True)
    tracker, references, times = GaitTracker(placements), LiveReferences(1.72), []
    for now in np.arange(samples[-1][0], samples[0][0], TICK_S).tolist():
        start = time.thread_time()
        while samples[-1][0] <= now:
            t, name, force, rate = samples.pop()
            update = tracker.push(name, t, force, rate)
            references.observe_phase(tracker.t, tracker.phases(0.08))
            for pose in update.poses:
                references.observe_pose(pose.t, pose.x, pose.y, pose.heading_rad)
        references.step(now)
        times.append(1000 * (time.thread_time() - start))
    return times


def start(source):
    """A process of the version in `source`, which makes one pass for each line that it is sent."""
    command, environment = [sys.executable, __file__, "--serve"], os.environ | {"PYTHONPATH": str(source)}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True)


def one_pass(process, set_up):
    print(set_up, file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        for line in sys.stdin:
            print(json.dumps(ticks_ms(SET_UPS[int(line)])), flush=True)
        sys.exit()
    with start(Path(__file__).resolve().parents[1]) as own, start(Path(sys.argv[1]).resolve()) as release:
        for set_up, placements in enumerate(SET_UPS):
            passes = [[one_pass(process, set_up) for process in (own, release)] for _ in range(PASSES)]
            ours, theirs = np.percentile(np.min(passes, axis=0), [50, 99], axis=1).T
            print(*placements, f"median and 99 %: {ours.round(3)} ms, {(ours / theirs).round(2)} of the release's")

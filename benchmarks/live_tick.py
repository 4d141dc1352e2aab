"""The processor time of a live tick, beside an earlier release's: python benchmarks/live_tick.py RELEASE_FOLDER

The folder holds that release's source, as `git archive` gives it. A tick takes the samples that have come, and gives
the references of six joints, 200 times a second. The two versions take turns, and each tick counts with its least time
of three passes, which leaves out what other programs took.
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
PASSES = 3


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


def one_pass(source):
    command = [sys.executable, __file__, "--pass"]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)}))


if __name__ == "__main__":
    if sys.argv[1] == "--pass":
        print(json.dumps([ticks_ms(placements) for placements in SET_UPS]))
    else:
        sources = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
        passes = np.array([[one_pass(source) for source in sources] for _ in range(PASSES)])
        ours, theirs = np.percentile(passes.min(axis=0), [50, 99], axis=-1).transpose(1, 2, 0)
        for placements, own, other in zip(SET_UPS, ours, theirs, strict=True):
            print(
                f"{'+'.join(placements)}: median and 99 % {own.round(3)} ms, {(own / other).round(2)} of the release's"
            )

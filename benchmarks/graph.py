"""Pace, lost messages, processor time and memory of the whole graph: python benchmarks/graph.py [SECONDS [ARG ...]]

Further arguments go to `gait demo`. Memory is the nodes' summed resident size, which counts shared libraries once
for each node.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil


def sample(demo: psutil.Process) -> tuple[float, float, float] | None:
    """Wall time [s], the nodes' processor time [s], and the memory of the nodes and the command [MB]."""
    with contextlib.suppress(psutil.NoSuchProcess):
        if nodes := demo.children():
            memory = sum(process.memory_info().rss for process in (demo, *nodes)) / 2**20
            return time.monotonic(), sum(sum(node.cpu_times()[:2]) for node in nodes), memory
    return None


def main(duration_s: float, arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "gait_suite", "demo", "--duration", str(duration_s), "--out", out, *arguments]
        demo = psutil.Popen(command, stdout=subprocess.DEVNULL)
        samples = []
        while demo.poll() is None:
            samples.append(sample(demo))
            time.sleep(1)
        if demo.returncode:
            sys.exit(demo.returncode)
        summary = json.loads(Path(out, "summary.json").read_text())
    # The steady part: without the start, and without the last seconds, in which nodes stop.
    wall, processor, memory = np.array([one for one in samples if one][-int(0.9 * summary["duration_s"]) : -5]).T
    print(f"played {summary['duration_s']:.0f} s at {summary['real_time_factor']:.3f} times real time")
    print(f"lost messages: {summary['lost_messages']}")
    print(f"cores used: {(processor[-1] - processor[0]) / (wall[-1] - wall[0]):.2f}")
    print(f"memory: {memory[0]:.0f} MB after a tenth, {memory[-1]:.0f} MB at the end, {memory.max():.0f} MB at most")
    print(f"peak of each node [MB]: {summary['peak_memory_mb']}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 60.0, sys.argv[2:])

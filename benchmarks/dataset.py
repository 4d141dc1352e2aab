"""Rate, scaling and memory of `gait dataset`: python benchmarks/dataset.py [CASES]

Every case is a different person with a phone, so each needs its own asymmetric prediction; it has ten seconds of
eight IMUs. One worker makes a tenth as many cases as two do.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SPEC = """
person:
  height_m: {normal: [1.72, 0.09]}
  bmi: {uniform: [19, 29]}
  sex: {choice: [female, male]}
walk:
  speed_m_s: {uniform: [0.8, 1.7]}
  carry: {choice: [swinging, texting, phoning]}
  load_kg: 0.19
"""


def measure(cases: int, workers: int) -> float:
    """Print one run's figures, and return its cases a second, without the start."""
    with tempfile.TemporaryDirectory() as scratch:
        spec, out = Path(scratch, "spec.yaml"), Path(scratch, "out")
        spec.write_text(f"people: {cases}{SPEC}")
        command = [sys.executable, "-m", "gait_suite", "dataset", spec, "--out", out, "--workers", str(workers)]
        started, memory = time.monotonic(), []
        run = psutil.Popen([*command, "--no-report"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                memory.append(sum(process.memory_info().rss for process in (run, *run.children())) / 2**20)
            time.sleep(0.5)
        elapsed = time.monotonic() - started
        times = sorted(file.stat().st_mtime for file in out.glob("cases/*/meta.json"))
    early, late = max(memory[: len(memory) // 4]), max(memory[len(memory) // 4 :])
    print(f"{workers} workers: {len(times)} of {cases} in {elapsed:.0f} s; {early:.0f} MB early, {late:.0f} MB later")
    return (len(times) - workers) / (times[-1] - times[workers - 1])


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    one, two = measure(count // 10, 1), measure(count, 2)
    print(f"two workers: {two / one:.2f} times one, {1000 / two / 60:.1f} minutes for 1,000")

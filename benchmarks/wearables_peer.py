"""Foot IMUs beside gaitmap 2.6: python benchmarks/wearables_peer.py GAITMAP_PYTHON [accuracy|speed|day]

GAITMAP_PYTHON is the interpreter of an environment with `gaitmap` and `gaitmap_mad`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from wearables_scores import Score, folders, show

from gait_analysis.imu import analyze_recording
from gait_analysis.recording import read_recording

PEER = Path(__file__).with_name("wearables_gaitmap.py")
GAIT = [sys.executable, "-m", "gait_suite", "analyze", "--no-report", "--out"]
RAMPP, HERZER = "RamppEventDetection", "HerzerEventDetection"


def measure(*command) -> tuple[float, float, str]:
    """Processor time [s], peak memory [MB] and output of a new process."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command[:3]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, output


def repeated_walk(folder: Path, hours: float) -> Path:
    """A real two-foot walk at 100 Hz, over and over."""
    folder.mkdir()
    for file in folders("gaitmap_healthy/*")[0].glob("*_foot.csv.gz"):
        table, t = pd.read_csv(file), np.arange(3850) / 100
        values = np.column_stack([np.interp(t, table.t, table[name]) for name in table.columns[1:]])
        rows = [",".join(f"{value:.4f}" for value in row) for row in values]
        with (folder / file.stem).open("w") as out:
            out.write(",".join(table.columns) + "\n")
            out.writelines(f"{i / 100:.2f},{rows[i % len(rows)]}\n" for i in range(round(hours * 360_000)))
    return folder


def accuracy(python: str, scratch: Path) -> None:
    rows = {}
    for pattern in (
        "gaitmap_healthy/*",
        "legs_pressure/*",
        "ipol_healthy/*",
        "pyshoe_vicon/walk*",
        "pyshoe_vicon/run*",
    ):
        for detector in (RAMPP, HERZER):
            measure(python, PEER, scratch, detector, *folders(pattern))
            score = Score()
            for number, folder in enumerate(folders(pattern)):
                score.add_folder(
                    folder, *(pd.read_csv(scratch / f"{name}{number}.csv") for name in ("events", "strides"))
                )
            rows[pattern, detector] = score.figures()
    show("gaitmap with its defaults", rows)


def speed(python: str, scratch: Path) -> None:
    short, long = folders("gaitmap_healthy/*")[0], repeated_walk(scratch / "long", 1 / 6)
    recording = read_recording(long)
    samples = sum(len(imu.t) for imu in recording.imus.values())
    analyze_recording(read_recording(short))
    start = time.process_time()
    # One run is too short to time, so this is the mean of ten.
    for _ in range(10):
        analyze_recording(recording)
    own_s = (time.process_time() - start) / 10
    peer_s = float(measure(python, PEER, scratch, RAMPP, short, long)[2])
    cold = [measure(*GAIT, scratch / "out", short)[0], measure(python, PEER, scratch, RAMPP, short)[0]]
    first_ever = measure("env", f"NUMBA_CACHE_DIR={scratch / 'cache'}", *GAIT, scratch / "out", short)[0]
    rows = {
        name: {"samples/s": round(samples / seconds), "new process s": start_s}
        for name, seconds, start_s in zip(("gait_suite", "gaitmap"), (own_s, peer_s), cold, strict=True)
    }
    show(f"{peer_s / own_s:.0f} times the samples a second; first run after installing: {first_ever:.1f} s", rows)


def day(_python: str, scratch: Path) -> None:
    rows = {}
    for hours in (1, 6, 24):
        seconds, memory, _ = measure(*GAIT, scratch / "out", repeated_walk(scratch / f"{hours}h", hours))
        rows[f"{hours} h"] = {"processor s": seconds, "peak MB": round(memory)}
    show("gait analyze on two feet at 100 Hz, walking throughout", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (accuracy, speed, day)}
    for name in sys.argv[2:] or studies:
        with tempfile.TemporaryDirectory() as folder:
            studies[name](sys.argv[1], Path(folder))

"""The waist beside mobgap 1.2: python benchmarks/trunk_mobgap.py ITS_PYTHON [speed|cold_start|accuracy]"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from trunk_scores import WaistScore, meta_of
from wearables_scores import folders, only, read_once, show

from gait_analysis.imu import analyze_recording
from gait_analysis.recording import ImuSeries, Recording

PEER = Path(__file__).with_name("trunk_mobgap_peer.py")
SPEED_RECORDINGS = (
    ("mobilised_lab/ha001_test11_trial1", 10),
    ("stroke_treadmill/pp05", 10),
    ("stroke_treadmill/pp05", 60),
)


def run(*command):
    """The process' output, and its CPU time [s]."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout
    return output, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def tiled(folder, count):
    imu = read_once(folder).imus["waist"]
    rows = np.arange(count) % len(imu.t)
    return ImuSeries(np.arange(count) / 100, imu.acceleration[rows], imu.angular_velocity[rows])


def job(scratch, name, imu, meta):
    """mobgap needs 100 Hz, and the axes up, right and forward. It is told the true mounting and sensor height."""
    t = np.arange(imu.t[0], imu.t[-1], 0.01)
    axes = [1, 1, 1] if meta.get("waist_axes", {}).get("forward") == "+z" else [1, -1, -1]
    values = np.column_stack([imu.acceleration * axes, np.degrees(imu.angular_velocity) * axes])
    np.save(file := Path(scratch, f"{name}.npy"), np.column_stack([np.interp(t, imu.t, one) for one in values.T]))
    height = meta.get("height_m", 1.7)
    return {
        "file": str(file),
        "t0": t[0],
        "height_m": height,
        "sensor_height_m": meta.get("sensor_height_m", 0.6 * height),
    }


def peer(python, jobs):
    output, cpu_s = run(python, PEER, json.dumps(jobs))
    return json.loads(output.splitlines()[-1]), cpu_s


def accuracy(python, scratch):
    rows = {}
    for pattern in ("ipol_healthy/*", "mobilised_lab/*"):
        chosen = folders(pattern)
        jobs = [job(scratch, one.name, read_once(one).imus["waist"], meta_of(one)) for one in chosen]
        scores = {"ours": WaistScore()}
        for folder in chosen:
            analysis = analyze_recording(only(read_once(folder), "waist"))
            scores["ours"].add_folder(folder, analysis.events, analysis.strides)
        for pipeline in ("healthy", "impaired"):
            score = scores[f"mobgap {pipeline}"] = WaistScore()
            results, _ = peer(python, [one | {"pipeline": pipeline} for one in jobs])
            for folder, result in zip(chosen, results, strict=True):
                events = pd.DataFrame(result["contacts"], columns=["t", "side"]).assign(event="initial_contact")
                strides = pd.DataFrame(result["strides"], columns=["t_start", "t_end", "length_m"], dtype=float)
                score.add_folder(folder, events, strides)
        rows |= {(pattern, name): score.figures() for name, score in scores.items()}
    show("Accuracy", rows)


def speed(python, scratch):
    rows = {}
    for name, minutes in SPEED_RECORDINGS:
        (folder,) = folders(name)
        imu, meta, repeats = tiled(folder, 6000 * minutes), meta_of(folder), 3
        jobs = [job(scratch, "short", tiled(folder, 1500), meta), *[job(scratch, "long", imu, meta)] * repeats]
        theirs = min(one["cpu_s"] for one in peer(python, [one | {"pipeline": "healthy"} for one in jobs])[0][1:])
        analyze_recording(Recording({"waist": tiled(folder, 1500)}))
        analyze = partial(analyze_recording, Recording({"waist": imu}))
        ours = min(timeit.repeat(analyze, "import gc; gc.enable()", time.process_time, repeats, number=1))
        rows[name, minutes] = {"ours": len(imu.t) // ours, "mobgap": len(imu.t) // theirs, "ratio": theirs / ours}
    show("Samples per CPU second, over this many minutes of repeats, in the best of three runs", rows)


def cold_start(python, scratch):
    (folder,) = folders("mobilised_lab/ha001_test5_trial1")
    ours = run(sys.executable, "-m", "gait_suite", "analyze", folder, "--no-report", "--out", Path(scratch, "out"))[1]
    short = job(scratch, "short", read_once(folder).imus["waist"], meta_of(folder))
    theirs = peer(python, [short | {"pipeline": "healthy"}])[1]
    show(
        "CPU seconds from a new process to a result", {"12 s": {"ours": ours, "mobgap": theirs, "ratio": ours / theirs}}
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        studies = {study.__name__: study for study in (speed, cold_start, accuracy)}
        for name in sys.argv[2:] or studies:
            studies[name](sys.argv[1], temporary)

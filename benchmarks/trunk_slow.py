"""The waist on slow, faint and halting walks: python benchmarks/trunk_slow.py [sweep|speeds|fit]

Real walks with a reference are replayed at another pace. Gravity stays as it is, while a walk that is k times as slow
has accelerations k² times as small. A faint walk keeps its pace and has weaker accelerations, as short steps do.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.spatial.transform import Rotation
from trunk_scores import TOLERANCE_S, WaistScore, meta_of
from vqf import offlineVQF
from wearables_scores import folders, only, read_once, show

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT
from gait_analysis.imu import analyze_recording
from gait_analysis.imu.segment.grid import on_grid
from gait_analysis.imu.trunk import waist
from gait_analysis.imu.trunk.motion import resolve
from gait_analysis.imu.trunk.tempo import at_usual_tempo
from gait_analysis.recording import ImuSeries, Recording

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.trunk import fidgeting

SETS = ("ipol_healthy/*_t1", "mobilised_lab/*", "stroke_treadmill/*")
NOISE_M_S2 = 0.02
HALTING_PERIOD_S = 4.0
# Name: how many times as slow the walk is at its quickest and at its slowest, and the share of its acceleration.
PACES = {
    "as recorded": (1, 1, 1),
    "1.5 times as slow": (1.5, 1.5, 1),
    "twice as slow": (2, 2, 1),
    "halting, up to twice as slow": (1, 2, 1),
    "half as strong": (1, 1, 0.5),
    "1.4 times as slow and half as strong": (1.4, 1.4, 0.5),
}


def attitudes(imu):
    return offlineVQF(*map(np.ascontiguousarray, (imu.angular_velocity, imu.acceleration)), None, 0.01)["quat6D"]


@cache
def reference(folder):
    """The contacts, and the windows in which they are complete. Where a set has none, the feet's stand in."""
    if (folder / "truth_events.csv").exists():
        events, windows = pd.read_csv(folder / "truth_events.csv"), meta_of(folder)["truth_windows"]
    else:
        events = analyze_recording(only(read_once(folder), "foot")).events
        windows = [(events.t.min(), events.t.max())]
    return events[events.event == INITIAL_CONTACT], np.array(windows)


def replayed(folder, quickest, slowest, strength):
    """The waist's samples, the reference's contacts and its windows, at one of the `PACES`."""
    imu, (events, windows) = on_grid(read_once(folder).imus["waist"]), reference(folder)
    gravity = Rotation.from_quat(np.roll(attitudes(imu), -1, axis=1)).inv().apply([0, 0, GRAVITY])
    k = quickest + (slowest - quickest) * np.sin(np.pi * imu.t / HALTING_PERIOD_S)[:, None] ** 2
    t = np.cumsum(k) / 100
    noise = np.random.default_rng(0).normal(0, NOISE_M_S2, gravity.shape)
    force = gravity + strength * (imu.acceleration - gravity) / k**2 + noise
    samples = ImuSeries(t, force, imu.angular_velocity / k)
    return samples, events.assign(t=np.interp(events.t, imu.t, t)), np.interp(windows, imu.t, t)


def sweep():
    rows = {}
    for name, pace in PACES.items():
        rows[name] = {}
        for pattern in SETS:
            score = WaistScore()
            for folder in folders(pattern):
                samples, events, windows = replayed(folder, *pace)
                score.add_events(analyze_recording(Recording({"waist": samples})).events, events, windows)
            rows[name][pattern] = score.figures().get("contact F1", 0.0)
    show("Contact F1", rows)


def speeds():
    rows = {}
    for name, (quickest, slowest, strength) in PACES.items():
        if (quickest, strength) != (slowest, 1):
            continue
        errors, warned = [], []
        for folder in (*folders(SETS[0]), *folders(SETS[2])):
            recording, samples = read_once(folder), replayed(folder, quickest, slowest, strength)[0]
            true = analyze_recording(only(recording, "foot")).summary["speed_m_s"] / slowest
            found = analyze_recording(Recording({"waist": samples}, recording.height_m)).summary
            errors.append(100 * (found["speed_m_s"] / true - 1))
            warned.append(any("speed" in text or "too slow" in text for text in found["warnings"]))
        error = pd.Series(errors).abs()
        rows[name] = {"MAE %": error.mean(), "bias %": np.nanmean(errors), "warned": np.mean(warned)}
        rows[name]["worst unwarned %"] = error[~np.array(warned)].max()
    show("The waist's speed against the feet's", rows)


def candidates(samples):
    """The time of each candidate for a step, and its cues."""
    imu = on_grid(samples)
    replay = at_usual_tempo(resolve(imu.t, imu.acceleration, attitudes(imu), imu.angular_velocity))
    contacts, cues = waist.step_cues(replay)
    return pd.DataFrame(cues).assign(t=imu.t[0] + replay.source[contacts.index] / 100)


def fit():
    """Logistic regression of the walkers' true steps against the candidates in random shaking."""
    parts = []
    for pattern in SETS:
        for folder in folders(pattern):
            for pace in PACES.values():
                samples, events, _ = replayed(folder, *pace)
                found = candidates(samples)
                true = np.abs(np.subtract.outer(found.t.to_numpy(), events.t.to_numpy())).min(axis=1) < TOLERANCE_S
                parts.append(found[true].assign(step=1, source=pattern))
    for seed, (size, smoothness) in enumerate((a, b) for a in (0.1, 0.3, 1) for b in (0.05, 0.07, 0.1, 0.15, 0.2)):
        parts.append(candidates(fidgeting(240, size, smoothness, 100 + seed)).assign(step=0, source="shaking"))
    table, names = pd.concat(parts, ignore_index=True), list(waist.EVIDENCE_WEIGHTS)
    rows = {"shipped": waist.EVIDENCE_WEIGHTS}
    for left_out in ("none", *SETS):
        kept = table[table.source != left_out]
        weights = sm.Logit(kept.step, kept[names]).fit(disp=False).params
        held = table[table.source == left_out]
        rows[f"without {left_out}"] = {**weights, "its steps with evidence": (held[names] @ weights > 0).mean()}
    show("The weights of a step's cues", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (sweep, speeds, fit)}
    for name in sys.argv[1:] or studies:
        studies[name]()

"""How well faults are found and repaired, when they are put into real trials, and how often sound ones are blamed.

GAIT_DATA=<folder with lab/> python benchmarks/faults.py [plates] [heels] [emg]
"""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from gait_analysis.emg import envelope, read_emg
from gait_analysis.emg.quality import screened, without_hum
from gait_analysis.lab import TrialAnalysis, analyze_trial, load_trial
from gait_analysis.lab.labels import find_landmarks
from gait_analysis.lab.plates import load_direction, scaled
from gait_analysis.recording.lab import Markers, Plate, Trial

WALKS = (
    "bmclab/Gait.c3d",
    "bmclab/walk2.trc",
    "horst2019/S01_0004_Gait.c3d",
    "opensim_subject01/subject01_walk1.trc",
    "plugin_gait_norm/walkNorm_NP1022a05.c3d",
    "rajagopal2016/motion_capture_walk.trc",
    "treadmill_c3d/treadmill_events.c3d",
)
RAW_EMG = (
    "bmclab/Gait.c3d",
    "emg_santuz/raw_ID0012.csv",
    "rajagopal2016/emg_walk_raw.anc",
    *(f"plugin_gait_norm/walkNorm_NP10{name}.c3d" for name in ("04a05", "12a07", "22a05", "25a16")),
)


def lab_file(name: str) -> Path:
    return Path(os.environ["GAIT_DATA"], "lab", name)


def difference(found: TrialAnalysis, sound: TrialAnalysis, curve: str) -> float:
    """The larger of the two sides' RMS differences between mean cycles; infinite if a side is lost."""
    errors = []
    for side, cycles in sound.curves[curve].items():
        if len(cycles):
            own = found.curves.get(curve, {}).get(side, cycles[:0])
            errors.append(np.sqrt(np.nanmean((own.mean(axis=0) - cycles.mean(axis=0)) ** 2)) if len(own) else np.inf)
    return max(errors)


def late(lag_s: float) -> Callable[[Plate, Trial], Plate]:
    return lambda plate, _: replace(plate, t=plate.t + lag_s)


def drifting(plate: Plate, trial: Trial) -> Plate:
    """By 60 N from start to end, at the middle of the plate."""
    drift = np.outer(np.linspace(0, 60, len(plate.t)), load_direction(trial.plates))
    return replace(plate, force=plate.force + drift, moment=plate.moment + np.cross(plate.surface, drift))


def misplaced(plate: Plate, trial: Trial) -> Plate:
    """By 5 cm along one of the laboratory's level axes."""
    shift = 0.05 * np.roll(np.abs(load_direction(trial.plates)).round(), 1)
    return replace(plate, moment=plate.moment + np.cross(shift, plate.force))


def plates() -> None:
    faults = {f"{1000 * lag_s:+.0f} ms": (late(lag_s), "out of step") for lag_s in (-0.3, -0.05, 0.06, 0.15)}
    faults |= {"drift": (drifting, "drift"), "kN": (lambda plate, _: scaled(plate, 0.001), "weight in")}
    faults["5 cm off"] = misplaced, "centre of pressure lies"
    for name in WALKS:
        sound = analyze_trial(trial := load_trial(lab_file(name)))
        print(name, *sound.summary["warnings"], sep="\n  as it is: ")
        for fault, (change, words) in faults.items():
            found = analyze_trial(replace(trial, plates=tuple(change(plate, trial) for plate in trial.plates)))
            named = "named" if words in " ".join(found.summary["warnings"]) else "NOT NAMED"
            print(f"  {fault}: {named}, hip moment off by {difference(found, sound, 'hip_flexion_moment'):.3f} N·m/kg")


def heels() -> None:
    for name in WALKS:
        sound = analyze_trial(trial := replace(load_trial(lab_file(name)), plates=()))
        assert trial.markers
        marks = find_landmarks(trial.markers.names, {})
        kept = sorted(set(range(len(trial.markers.names))) - {*marks["left_heel"], *marks["right_heel"]})
        markers = Markers(
            trial.markers.t, tuple(trial.markers.names[i] for i in kept), trial.markers.positions[:, kept]
        )
        found = analyze_trial(replace(trial, markers=markers))
        ankle, tsi = np.degrees(difference(found, sound, "ankle_dorsiflexion")), found.summary["tsi"]
        print(f"{name}: ankle off by {ankle:.1f}°, TSI by {abs(tsi - sound.summary['tsi']):.3f}")


def emg() -> None:
    quality, found, errors = [], [], []
    for name in RAW_EMG:
        sound = read_emg(lab_file(name))
        trial, quality = sound.trials[0], quality + list(sound.quality)
        hum = np.outer(np.sin(2 * np.pi * 50.05 * trial.t), trial.emg.std(axis=0))
        spoilt = screened(replace(sound, trials=(replace(trial, emg=trial.emg + hum),)), name, chosen=True)
        found += [bool(one.hum_hz) for one in spoilt.quality]
        true, *others = (envelope(one.trials[0].emg, trial.rate_hz) for one in (sound, spoilt, without_hum(spoilt)))
        errors.append([np.sqrt(np.mean((one - true) ** 2, axis=0)) / true.max(axis=0) for one in others])
    print(f"{sum(bool(one.faults) for one in quality)} of {len(quality)} real channels are given a fault")
    for figure in ("burst_db", "fast_share", "hum_share", "clipped_share"):
        print(f"  {figure}:", np.percentile([getattr(one, figure) for one in quality], [0, 50, 100]).round(4))
    before, after = 100 * np.median(np.concatenate(errors, axis=1), axis=1)
    print(f"hum is found in {sum(found)}; the envelope is off by {before:.1f} % of its peak, and then by {after:.1f} %")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("plates", "heels", "emg"):
        {"plates": plates, "heels": heels, "emg": emg}[part]()

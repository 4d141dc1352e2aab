"""The waist and phones on real recordings: python benchmarks/trunk.py [waist|phones|damage|patients|...]"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from trunk_scores import WaistScore, meta_of
from wearables import DAMAGE
from wearables_scores import folders, only, read_once, show

from gait_analysis.imu import Wearer, analyze_recording
from gait_analysis.recording import ImuSeries, Recording, read_recording

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.trunk import fidgeting

WAIST_SETS = ("ipol_healthy/*", "mobilised_lab/*", "neura/*")
PHONE_SETS = {"oxford_steps/*": "step_count", "sle_handheld/*": "distance_m", "mall_waypoints/*": "distance_m"}


def analyses(pattern, causal=False, damage=DAMAGE["none"]):
    random = np.random.default_rng(0)
    for folder in folders(pattern):
        recording = only(read_once(folder), "waist", "hand", "pocket")
        damaged = replace(recording, imus={name: damage(imu, random) for name, imu in recording.imus.items()})
        yield folder, analyze_recording(damaged, causal=causal)


def waist_figures(pattern, **options):
    score = WaistScore()
    for folder, analysis in analyses(pattern, **options):
        score.add_folder(folder, analysis.events, analysis.strides)
    return score.figures()


def phone_figures(pattern, **options):
    key = PHONE_SETS[pattern]
    errors = [100 * (one.summary[key] / meta_of(folder)[key] - 1) for folder, one in analyses(pattern, **options)]
    return {"error %": np.mean(np.abs(errors)), "bias %": np.mean(errors), "worst %": max(errors, key=abs)}


def waist():
    show("Waist", {pattern: waist_figures(pattern) for pattern in WAIST_SETS})


def live():
    rows = {pattern: waist_figures(pattern, causal=True) for pattern in ("ipol_healthy/*_t1", "mobilised_lab/*")}
    show("Live", rows | {"sle_handheld/*": phone_figures("sle_handheld/*", causal=True)})


def phones():
    show("Phones", {pattern: phone_figures(pattern) for pattern in PHONE_SETS})
    loop = analyze_recording(read_recording(folders("raw_exports/phyphox_hallway_loop")[0], "hand"))
    figures = {key: loop.summary[key] for key in ("step_count", "distance_m")}
    show("A loop of 168 steps and 116 m", {"hand": figures | {"gap_m": np.hypot(*loop.track[["x", "y"]].iloc[-1])}})


def damage():
    cases = DAMAGE | {"no gyroscope": lambda imu, _: ImuSeries(imu.t, imu.acceleration)}
    rows = {name: waist_figures("ipol_healthy/*_t1", damage=harm) for name, harm in cases.items()}
    show("Damaged waist recordings", rows)


def patients():
    rows = {}
    for folder in folders("stroke_treadmill/*"):
        recording = read_once(folder)
        alone = {one: analyze_recording(only(recording, one)) for one in ("foot", "shank", "waist")}
        row = {}
        for segment in ("foot", "shank"):
            score, events = WaistScore(), alone[segment].events
            score.add_events(alone["waist"].events, events, [(events.t.min(), events.t.max())])
            row |= {f"{segment} {key}": score.figures()[key] for key in ("contact F1", "contact ms", "side right")}
        as_phone = analyze_recording(Recording({"hand": recording.imus["waist"]})).summary
        row |= {f"{one} {key}": alone[one].summary[key] for key in ("tsi", "speed_m_s") for one in ("foot", "waist")}
        rows[folder.name] = row | {"foot steps": alone["foot"].summary["step_count"], "phone": as_phone["step_count"]}
    show("After stroke: the waist against feet and shanks, and its samples counted as a phone's", rows)


def carrying():
    rows = {}
    for folder in (folder for pattern in PHONE_SETS for folder in folders(pattern)):
        (samples,) = read_once(folder).imus.values()
        found = analyze_recording(Recording({"hand": samples})).summary["sensors"]["hand"]["carrying_steps"]
        rows.setdefault(meta_of(folder)["carry_mode"], Counter()).update(found)
    show("Steps in each recognised mode, with every phone given as a hand", rows)


def heading():
    rows = {}
    for use_magnetometer in (False, True):
        errors = []
        for folder in folders("mall_waypoints/*"):
            track = analyze_recording(read_once(folder), wearer=Wearer(use_magnetometer=use_magnetometer)).track
            true = pd.read_csv(folder / "truth_position.csv")
            legs = np.diff(true.x + 1j * true.y)
            offsets = np.abs(legs) * np.exp(
                1j * np.angle(legs * np.diff(np.interp(true.t, track.t, track.x - 1j * track.y)))
            )
            errors.append(np.average(np.abs(np.angle(offsets / offsets.sum(), deg=True)), weights=np.abs(legs)))
        rows["magnetometer" if use_magnetometer else "gyroscope"] = {"mean °": np.mean(errors), "worst °": max(errors)}
    show("Direction from waypoint to waypoint, after one turn of the whole path", rows)


def shaking():
    rows = {}
    for size in (0.1, 0.3, 1.0):
        trials = [
            fidgeting(120, size, smoothness, seed) for seed, smoothness in enumerate((0.05, 0.07, 0.1, 0.15, 0.2))
        ]
        rows[f"{size} m/s² RMS"] = {
            placement: sum(analyze_recording(Recording({placement: one})).summary["step_count"] for one in trials)
            for placement in ("waist", "hand")
        }
    show("False steps in 10 minutes of random shaking", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (waist, phones, patients, carrying, heading, shaking, live, damage)}
    for name in sys.argv[1:] or studies:
        studies[name]()

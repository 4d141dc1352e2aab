"""Joint angles and kinetics from IMUs: python benchmarks/joint_angles.py [accuracy|flesh|drift|steps]"""

import json
import os
import sys
import time
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from wearables_scores import show

from gait_analysis.conventions import GRAVITY, SIDES
from gait_analysis.imu import GaitTracker, analyze_recording
from gait_analysis.imu.joints.alignment import STANDING
from gait_analysis.imu.joints.chain import CHAIN, JOINTS
from gait_analysis.imu.joints.offline import Kinematics
from gait_analysis.imu.joints.soft_tissue import SHANK_SHARE, THIGH_SHARE
from gait_analysis.imu.joints.step_length import step_lengths
from gait_analysis.recording import read_recording
from gait_analysis.symmetry import step_share
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict
from gait_sim.sensors import SENSOR_MODELS
from gait_suite.wearer import wearer_motion


def errors(found, true, factor=1.0):
    """For each column without its side, found less true."""
    for column in true.columns.drop("t"):
        yield column.split("_", 1)[1], factor * (np.interp(true.t, found.t, found[column]) - true[column])


def walks_with_angles():
    files = Path(os.environ["GAIT_DATA"], "imu_daily").glob("*/*/truth_angles.csv.gz")
    return sorted(file for file in files if "run" not in file.parent.name)


def accuracy():
    rows = defaultdict(lambda: defaultdict(list))
    for file in walks_with_angles():
        recording, name = read_recording(file.parent), file.parents[1].name
        for causal in (False, True) if "neura" in name else (False,):
            analysis, label = analyze_recording(recording, causal=causal), name + " live" * causal
            for joint, error in errors(analysis.angles, pd.read_csv(file), np.degrees(1)):
                rows[f"{label}, shape"][joint].append(error.std())
                rows[f"{label}, with offset"][joint].append(np.sqrt((error**2).mean()))
        body = Body(recording.height_m or Body.height_m, recording.mass_kg or Body.mass_kg)
        for kind, factor in (("moments", 1.0), ("forces", 1 / GRAVITY)):
            if (truth := file.with_name(f"truth_{kind}.csv.gz")).exists():
                for column, error in errors(getattr(wearer_motion(analysis, body), kind), pd.read_csv(truth), factor):
                    rows[f"{name}, {kind}"][column].append(np.sqrt((error**2).mean()))
    show("RMSE [°, N·m/kg, BW]", {name: {key: np.mean(one) for key, one in row.items()} for name, row in rows.items()})


def flesh():
    """The soft tissue artefact's share of the knee's flexion: for each person, and the error when it is left out."""
    legs = []
    for file in walks_with_angles():
        angles, true = analyze_recording(read_recording(file.parent)).angles, pd.read_csv(file).dropna()
        person = json.loads(file.with_name("meta.json").read_text()).get("subject", "")
        for knee in true.filter(like="knee"):
            sensed = np.interp(true.t, angles.t, angles[knee]) / (1 - THIGH_SHARE - SHANK_SHARE)
            sensed, bones = (np.degrees(one[np.isfinite(sensed)]) for one in (sensed, true[knee].to_numpy()))
            share = np.polyfit(sensed, sensed - bones, 1)[0]
            legs.append((file.parents[1].name, f"{file.parents[1].name} {person}", share, sensed, bones))
    legs = pd.DataFrame(legs, columns=["set", "person", "share", "sensed", "bones"])
    people, rows = legs.groupby(["set", "person"]).share.mean(), defaultdict(dict)
    for left_out in ("set", "person"):
        for name, own in legs.groupby("set"):
            others = [people.drop(key, level=left_out).mean() for key in own[left_out]]
            shapes = [(leg.sensed * (1 - k) - leg.bones).std() for leg, k in zip(own.itertuples(), others, strict=True)]
            rows[name] |= {"uncorrected": (own.sensed - own.bones).map(np.std).mean(), left_out: np.mean(shapes)}
    print(people.round(3), f"\nMean share {people.mean():.3f}")
    show("The knee's shape [°], with each set or person left out of the fit", rows)


def simulated(duration_s, sensors="typical", speed=1.2, **imposed):
    plan, model = predict(Request(Body(), speed, **imposed)).plan, replace(SENSOR_MODELS[sensors], mounting_rad=np.pi)
    return simulate(plan, duration_s, Scenario(mode="playback", placements=CHAIN, sensors=model))


def drift():
    """Half an hour with poor sensors, which also times the whole analysis."""
    run, rows = simulated(1800, "poor"), {}
    true = run.motion[["t", *JOINTS]]
    for causal in (False, True):
        start = time.process_time()
        angles = analyze_recording(run.recording, causal=causal).angles
        speed = 1800 / (time.process_time() - start)
        early, late = (
            pd.concat(
                dict(enumerate(e for _, e in errors(angles, true[true.t.between(at, at + 60)], np.degrees(1)))), axis=1
            )
            for at in (60, 1730)
        )
        drift_deg = (late.mean() - early.mean()).abs().max()
        rows["live" if causal else "offline"] = {
            "worst drift °": drift_deg,
            "shape °": late.std().mean(),
            "x real time": speed,
        }
    show("From the second minute to the last", rows)
    tracker, start = GaitTracker(CHAIN), time.process_time()
    for row in range(0, 4000, 2):
        for name, imu in run.recording.imus.items():
            tracker.push(name, imu.t[row], imu.acceleration[row].tolist(), imu.angular_velocity[row].tolist())
        tracker.phases(), tracker.joint_angles()
    print(f"GaitTracker with seven IMUs at 100 Hz: {(time.process_time() - start) / imu.t[4000]:.2f} cores")


def steps():
    """The SSI with no standing, against the simulator's footprints and against the legs of motion capture."""
    rows = {}
    for speed, ssi, sensors in product((0.6, 1.2, 1.7), (0.45, 0.5, 0.54), ("typical", "poor")):
        found = analyze_recording(simulated(16, sensors, speed, ssi=ssi).recording).summary["ssi"]
        rows.setdefault(f"simulated, {speed} m/s, SSI {ssi}", {})[sensors] = found - ssi
    show("Found less true", rows)
    rows = {}
    for file in (file for file in walks_with_angles() if "tan" in file.parents[1].name):
        recording, true = read_recording(file.parent), pd.read_csv(file)
        analysis, pitches = analyze_recording(recording), {}
        # The markers' pelvis is tilted, so both thighs together are given the sensors' mean pitch.
        tilt = true.filter(like="hip").mean().mean() - np.nanmean(
            [analysis.kinematics.pitches[f"{s}_thigh"] for s in SIDES]
        )
        for side in SIDES:
            thigh = true[f"{side}_hip_flexion"].to_numpy() - tilt
            pitches |= {f"{side}_thigh": thigh, f"{side}_shank": thigh - true[f"{side}_knee_flexion"].to_numpy()}
        markers = Kinematics(true, pitches, summary={"zeros": dict.fromkeys(pitches, STANDING)})
        strides = analysis.strides.assign(true=step_lengths(analysis.strides, markers, recording.height_m))
        both = strides.query("steady").dropna(subset=["true", "step_length_m"])
        rows[file.parent.name] = {name: step_share(both.side, both[name]) for name in ("true", "step_length_m")}
    show("SSI of real walks", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (accuracy, flesh, steps, drift)}
    for name in sys.argv[1:] or studies:
        studies[name]()

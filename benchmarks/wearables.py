"""Accuracy of the leg sensors on real recordings: python benchmarks/wearables.py [accuracy|damage|patients|phase]"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.interpolate import interp1d
from scipy.spatial.transform import Rotation
from wearables_scores import Score, folders, only, read_once, show

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT, SIDES
from gait_analysis.imu import GaitTracker, analyze_recording
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.sampling import select
from gait_analysis.recording import ImuSeries

SETS = [
    *(("foot", pattern) for pattern in ("gaitmap_healthy/*", "legs_pressure/*", "ipol_healthy/*", "neura/*")),
    *(("foot", pattern) for pattern in ("pyshoe_vicon/walk*", "pyshoe_vicon/run*", "xio_loops/*")),
    *((segment, pattern) for segment in ("shank", "thigh") for pattern in ("legs_pressure/*", "neura/*")),
]


def score(segment, patterns, causal=False, damage=lambda imu, random: imu):
    pooled, random = Score(), np.random.default_rng(0)
    for folder in (folder for pattern in patterns for folder in folders(pattern)):
        recording = only(read_once(folder), segment)
        damaged = replace(recording, imus={name: damage(imu, random) for name, imu in recording.imus.items()})
        analysis = analyze_recording(damaged, causal=causal)
        pooled.add_folder(folder, analysis.events, analysis.strides, analysis.track)
    return pooled.figures()


def accuracy():
    for causal in (False, True):
        show("Live" if causal else "Offline", {(one, pattern): score(one, [pattern], causal) for one, pattern in SETS})


def resampled(imu, t):
    """Picks values with no anti-aliasing filter, as the worst sensors do."""
    return ImuSeries(t, *(interp1d(imu.t, values, axis=0)(t) for values in (imu.acceleration, imu.angular_velocity)))


def turned(imu, random):
    mounting = Rotation.random(random_state=random)
    return ImuSeries(imu.t, mounting.apply(imu.acceleration), mounting.apply(imu.angular_velocity))


def clipped(g, degrees_s):
    force, rate = g * GRAVITY, np.radians(degrees_s)
    return lambda imu, _: ImuSeries(imu.t, imu.acceleration.clip(-force, force), imu.angular_velocity.clip(-rate, rate))


def lossy(imu, random):
    packet = ((imu.t - imu.t[0]) / 0.02).astype(int)
    return select(imu, random.random(packet[-1] + 1)[packet] > 0.2)


DAMAGE = {
    "none": lambda imu, _: imu,
    "random mounting": turned,
    "50 Hz": lambda imu, _: resampled(imu, np.arange(imu.t[0], imu.t[-1] - 1e-6, 0.02)),
    "1000 Hz": lambda imu, _: resampled(imu, np.arange(imu.t[0], imu.t[-1] - 1e-6, 0.001)),
    "stamps off by up to 2 ms": lambda imu, random: replace(imu, t=imu.t + random.uniform(-0.002, 0.002, len(imu.t))),
    "20 % of 20 ms packets lost": lossy,
    "gyroscope bias 3 deg/s": lambda imu, _: replace(imu, angular_velocity=imu.angular_velocity + 0.03),
    "clipped at 4 g, 500 deg/s": clipped(4, 500),
    "clipped at 2 g, 250 deg/s": clipped(2, 250),
}


def damage():
    for segment, patterns in (
        ("foot", ["gaitmap_healthy/*", "legs_pressure/*", "pyshoe_vicon/walk*"]),
        ("shank", ["legs_pressure/*"]),
    ):
        show(
            f"Damaged {segment} recordings",
            {name: score(segment, patterns, False, DAMAGE[name]) for name in DAMAGE},
        )


def patients():
    rows = {}
    for folder in [*folders("stroke_treadmill/*"), *folders("legs_pressure/disability*"), *folders("gaitmap_ms/*")]:
        recording = read_once(folder)
        compared = analyze_recording(recording).summary["sensors"]
        for segment in dict.fromkeys(map(segment_of, compared)):
            alone = analyze_recording(only(recording, segment)).summary
            sensors = pd.DataFrame([figures for name, figures in compared.items() if segment_of(name) == segment])
            rows[folder.name, segment] = {
                **{key: alone[key] for key in ("step_count", "cadence_steps_min", "speed_m_s", "tsi")},
                **sensors.reindex(columns=["contacts_matched", "contact_offset_s", "length_difference_m"]).mean(),
            }
    show("Each placement alone, and its agreement with the feet", rows)


def phase_errors(recording, contacts):
    """The live phase minus the share of the reference stride, from each side's third contact in steady strides."""
    tracker, rows = GaitTracker(list(recording.imus)), []
    for t, name, i in sorted((t, name, i) for name, imu in recording.imus.items() for i, t in enumerate(imu.t)):
        tracker.push(name, t, recording.imus[name].acceleration[i], recording.imus[name].angular_velocity[i])
        rows += [(side, t, phase) for side, (phase, _) in tracker.phases().items()]
    live, errors = pd.DataFrame(rows, columns=["side", "t", "phase"]), []
    for side in SIDES:
        t = contacts.t[contacts.side == side].to_numpy()
        usual = np.abs(np.diff(t) / np.median(np.diff(t)) - 1) < 0.1
        for i in range(2, len(usual)):
            if usual[i - 2 : i + 1].all():
                stride = live[(live.side == side) & live.t.between(t[i], t[i + 1])]
                errors += list((stride.phase - (stride.t - t[i]) / (t[i + 1] - t[i]) + 0.5) % 1 - 0.5)
    return errors


def phase():
    rows = {}
    cases = [("foot", "gaitmap_healthy/*"), ("foot", "ipol_healthy/*_t1")]
    for segment, pattern in [*cases, *((one, "stroke_treadmill/*") for one in ("foot", "shank"))]:
        errors = []
        for folder in folders(pattern):
            recording, truth = read_once(folder), folder / "truth_events.csv"
            events = pd.read_csv(truth) if truth.exists() else analyze_recording(only(recording, "foot")).events
            errors += phase_errors(only(recording, segment), events[events.event == INITIAL_CONTACT])
        rows[segment, pattern] = {"RMSE %": 100 * np.sqrt(np.mean(np.square(errors))), "mean %": 100 * np.mean(errors)}
    show("Live phase against the reference contacts (after stroke: the feet's offline contacts)", rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (accuracy, damage, patients, phase)}
    for name in sys.argv[1:] or studies:
        studies[name]()

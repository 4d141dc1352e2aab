"""The sensor checks on real recordings: python benchmarks/sensor_health.py [alarms|faults|files|bursts|speed]"""

import os
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from wearables_scores import show

from gait_analysis.conventions import GRAVITY
from gait_analysis.errors import BadInput
from gait_analysis.imu import Wearer
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.health.monitor import SensorMonitor
from gait_analysis.imu.health.recorded import Examination
from gait_analysis.imu.pipeline import analyze_sensors
from gait_analysis.imu.sampling import select
from gait_analysis.imu.segment.attitude import smoothed_attitude
from gait_analysis.imu.segment.faults import Fault
from gait_analysis.imu.segment.vitals import Vital, Vitals
from gait_analysis.recording import read_recording

DATA = Path(os.environ["GAIT_DATA"])
WALKS = ("gaitmap_", "ipol_healthy/s0", "legs_pressure", "neura/", "stroke_", "mobilised_lab", "sle_handheld", "pyshoe")
# These tell of the samples, and rightly: they do not doubt the sensor.
FACTS = ("end of its range", "are rough", "are missing in", "were lost", "without a gyroscope")


@cache
def recordings():
    folders = sorted(file.parent for file in DATA.glob("imu*/*/*/meta.json"))
    return {f"{folder.parent.name}/{folder.name}": read_recording(folder).imus for folder in folders}


def walking_sensors():
    """Each sensor of the walks, with the time at which its movement sets in."""
    for name, imus in recordings().items():
        for placement, imu in imus.items() if name.startswith(WALKS) else ():
            imu = select(imu, imu.t < imu.t[0] + 40)
            moving = np.abs(np.linalg.norm(imu.acceleration, axis=1) - GRAVITY) > 1.5
            yield placement, imu, imu.t[moving][min(10, moving.sum() - 1)]


def in_order(imus):
    samples = [
        (t, placement, tuple(readings))
        for placement, imu in imus.items()
        for t, readings in zip(
            imu.t.tolist(),
            (
                imu.acceleration if imu.angular_velocity is None else np.c_[imu.acceleration, imu.angular_velocity]
            ).tolist(),
            strict=True,
        )
    ]
    return sorted(samples, key=lambda sample: sample[0])


def alarms():
    """Every fault, repair and doubt on the recordings as they are."""
    rows = defaultdict(Counter)
    for name, imus in recordings().items():
        row, monitor, raised = rows[name.split("/")[0]], SensorMonitor(), {}
        for t, placement, readings in in_order(imus):
            monitor.check(placement, t, readings, t)
            if problem := monitor.problem(placement):
                raised.setdefault((placement, problem), t)
        live = [f"{placement} at {t:.1f} s: {problem}" for (placement, problem), t in raised.items()]
        live += [f"{placement}: {note}" for placement in imus for note in monitor.notes(placement)]
        slow = [alarm for alarm in live if "under 35 Hz" in alarm]
        live = [alarm for alarm in live if alarm not in slow]
        doubts = [one for one in analyze_sensors(imus, Wearer(), False)[1] if not any(fact in one for fact in FACTS)]
        hours = sum(imu.t[-1] - imu.t[0] for imu in imus.values()) / 3600
        row.update({"recordings": 1, "sensors": len(imus), "sensor hours": hours, "low rate": len(slow)})
        row.update({"live": len(live), "offline": len(doubts)})
        for alarm in live + doubts:
            print(name, "live" if alarm in live else "offline", alarm[:130])
    show("Alarms on unchanged recordings", {**rows, "all": pd.DataFrame(rows).sum(axis=1).to_dict()})


def scaled(imu, force=1.0, rate=1.0):
    return replace(imu, acceleration=imu.acceleration * force, angular_velocity=imu.angular_velocity * rate)


def without_gravity(imu):
    attitudes = smoothed_attitude(imu, (len(imu.t) - 1) / np.ptp(imu.t), use_magnetometer=False)
    up = Rotation.from_quat(np.roll(attitudes, -1, axis=1)).inv().apply([0, 0, GRAVITY])
    return replace(imu, acceleration=imu.acceleration - up)


def from_then(imu, t, force=None, rate=None):
    late = (imu.t >= t)[:, None]
    return replace(
        imu,
        acceleration=imu.acceleration if force is None else np.where(late, force, imu.acceleration),
        angular_velocity=imu.angular_velocity if rate is None else np.where(late, rate, imu.angular_velocity),
    )


def frozen(imu, t, force=True, rate=True):
    row = min(np.searchsorted(imu.t, t), len(imu.t) - 1)
    return from_then(imu, t, imu.acceleration[row] if force else None, imu.angular_velocity[row] if rate else None)


def fallen(imu, t):
    noise = np.random.default_rng(0).normal(size=(2, *imu.acceleration.shape))
    return from_then(imu, t, [0, 0, GRAVITY] + 0.02 * noise[0], 0.002 * noise[1])


# Those that set in during the walk come with their time.
SUDDEN = {
    "frozen": frozen,
    "accelerometer frozen": lambda imu, t: frozen(imu, t, rate=False),
    "gyroscope frozen": lambda imu, t: frozen(imu, t, force=False),
    "fell off, alone": fallen,
}
LASTING = {
    "deg/s": lambda imu: scaled(imu, rate=180 / np.pi),
    "g": lambda imu: scaled(imu, force=1 / GRAVITY),
    "g and deg/s": lambda imu: scaled(imu, 1 / GRAVITY, 180 / np.pi),
    "no gravity": without_gravity,
    "acceleration x 2": lambda imu: scaled(imu, force=2),
    "acceleration / 2": lambda imu: scaled(imu, force=0.5),
    "gyroscope x 2": lambda imu: scaled(imu, rate=2),
    "gyroscope / 2": lambda imu: scaled(imu, rate=0.5),
    "gyroscope in counts": lambda imu: scaled(imu, rate=16.4 * 180 / np.pi),
    "gyroscope / 57": lambda imu: scaled(imu, rate=np.pi / 180),
    "gyroscope mirrored": lambda imu: scaled(imu, rate=-1),
    "rate halved": lambda imu: replace(imu, t=2 * imu.t - imu.t[0]),
    "rate doubled": lambda imu: replace(imu, t=(imu.t + imu.t[0]) / 2),
}
REPAIRS = {"deg/s": (1, np.pi / 180), "g": (GRAVITY, 1), "g and deg/s": (GRAVITY, np.pi / 180)}


def faults():
    """The share of sensors in which each fault is named or repaired, and how long after it or the movement began."""
    delays = defaultdict(lambda: defaultdict(list))
    for placement, imu, start in walking_sensors():
        cases = {name: (damage(imu), start) for name, damage in LASTING.items()}
        cases |= {name: (damage(imu, start + 2), start + 2) for name, damage in SUDDEN.items()}
        for name, (bad, since) in cases.items():
            result = Vitals(placement, False, False).push_many(bad.t, bad.acceleration, bad.angular_velocity)
            caught = result[Vital.FAULTS].astype(int) & ~Fault.LOW_RATE > 0
            if name in REPAIRS:
                scales = result[[Vital.FORCE_SCALE, Vital.RATE_SCALE]].T
                wrong = caught | ~np.isclose(scales, REPAIRS[name], rtol=0.01).all(axis=1)
                caught = ~np.logical_or.accumulate(wrong[::-1])[::-1]
            delays[name][segment_of(placement)].append(max(imu.t[caught][0] - since, 0) if caught.any() else np.nan)
    rows = {name: {segment: _share_and_delay(one) for segment, one in row.items()} for name, row in delays.items()}
    print("Caught, and the median / 95th percentile of the delay [s]", pd.DataFrame(rows).T.to_string(), sep="\n")
    print({segment: len(one) for segment, one in delays["g"].items()})


def _share_and_delay(delays):
    caught = np.array(delays)[np.isfinite(delays)]
    median, late = np.percentile(caught, [50, 95]) if len(caught) else (np.nan, np.nan)
    return f"{len(caught) / len(delays):.0%} {median:.2f}/{late:.2f}"


def files():
    """The share of damaged or mislabelled sensors that an analysis refuses or doubts."""
    shares = defaultdict(lambda: defaultdict(list))
    for placement, imu, _ in list(walking_sensors())[::3]:
        cases = {name: (placement, damage(imu)) for name, damage in LASTING.items() if name not in REPAIRS}
        labels = [label for label in ("left_foot", "left_shank", "waist") if segment_of(label) != segment_of(placement)]
        cases |= {f"called {segment_of(label)}": (label, imu) for label in labels}
        for name, (label, bad) in cases.items():
            try:
                sensors, warnings = analyze_sensors({label: bad}, Wearer(), False)
                told = not sensors[label].findings.strides or any(all(f not in w for f in FACTS) for w in warnings)
            except BadInput:
                told = True
            shares[name][segment_of(placement)].append(told)
    rows = {name: {segment: np.mean(told) for segment, told in row.items()} for name, row in shares.items()}
    show("Refused, doubted or without a stride", rows)


def bursts():
    """Stride lengths of the feet under stamps of arrival, against those under the sensor's own."""
    random = np.random.default_rng(0)

    def arriving(t, every_s, jitter_s=0.0, apart_s=1e-4):
        sent = np.arange(t[0] + every_s - 1e-5, t[-1] + 2 * every_s, every_s)
        burst = np.searchsorted(sent, t)
        came = np.maximum.accumulate(sent + random.exponential(jitter_s, len(sent)))
        return np.maximum.accumulate(came[burst] + apart_s * (np.arange(len(t)) - np.searchsorted(burst, burst)))

    links = {
        "every 15 ms": (0.015,),
        "every 30 ms, 3 ms of jitter": (0.03, 0.003),
        "every 50 ms": (0.05,),
        "every 50 ms, all alike": (0.05, 0.0, 0.0),
        "every 50 ms, 10 ms of jitter": (0.05, 0.01),
        "every 100 ms, 5 ms of jitter": (0.1, 0.005),
        "every 200 ms": (0.2,),
    }
    errors = defaultdict(list)
    for placement, imu, _ in [one for one in walking_sensors() if segment_of(one[0]) == "foot"][::2]:
        true = analyze_sensors({placement: imu}, Wearer(), True)[0][placement].findings.strides
        for name, link in links.items():
            late = replace(imu, t=arriving(imu.t, *link))
            found = analyze_sensors({placement: late}, Wearer(), True)[0][placement].findings.strides
            nearest = [min(found, key=lambda one: abs(one.t_end - stride.t_end)) for stride in true]
            errors[name] += [100 * abs(a.length_m - b.length_m) for a, b in zip(true, nearest, strict=True)]
    rows = {
        name: {"mean cm": np.nanmean(cm), "95 % cm": np.nanpercentile(cm, 95), "no length": np.isnan(cm).mean()}
        for name, cm in errors.items()
    }
    show("Change of the stride length", rows)


def speed():
    imus = {name: imu for name, imu in recordings()["stroke_treadmill/pp07"].items() if segment_of(name) == "foot"}
    samples, monitor, live_us = in_order(imus), SensorMonitor(), []
    for t, placement, readings in samples:
        start = time.thread_time_ns()
        monitor.check(placement, t, readings, t)
        live_us.append((time.thread_time_ns() - start) / 1000)
    print(f"Live, a sample: median {np.median(live_us):.1f} us, 99 % {np.percentile(live_us, 99):.1f} us")
    seconds = {"checks": [], "all": []}
    for _ in range(20):
        start = time.process_time()
        for placement, imu in imus.items():
            Examination(placement, imu)
        seconds["checks"].append(time.process_time() - start)
        analyze_sensors(imus, Wearer(), False)
        seconds["all"].append(time.process_time() - start - seconds["checks"][-1])
    print({f"Offline, {name}, ns a sample": round(1e9 * min(one) / len(samples)) for name, one in seconds.items()})


if __name__ == "__main__":
    studies = {study.__name__: study for study in (alarms, faults, files, bursts, speed)}
    for name in sys.argv[1:] or studies:
        studies[name]()

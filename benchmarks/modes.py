"""Locomotion modes: python benchmarks/modes.py [recall|calibration|moments|sweep|ramps|course|false_ramps]"""

import os
import sys
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation
from wearables_scores import folders, only, read_once, show

from gait_analysis.core.modes import NOT_FORWARD_WALKING, POSTURE_CHANGES, RESTING_MODES, STAIR_MODES, SURFACE_MODES
from gait_analysis.errors import NotReached
from gait_analysis.imu import GaitTracker, Wearer, analyze_recording
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.modes.timeline import modes_at
from gait_analysis.imu.sampling import select
from gait_analysis.recording import ImuSeries, Recording, read_recording

DAILY = Path(os.environ["GAIT_DATA"], "imu_daily")
SETS = {"ncsu_terrain": "shank", "dsads": "right_thigh", "gaitmap_stairs": "left_foot", "hapt": "waist"}
FOOT = ("left_foot",)
LEVEL_SETS = (
    *("gaitmap_healthy", "gaitmap_ms", "legs_pressure", "neura", "ipol_healthy", "stroke_treadmill", "pyshoe_vicon"),
    *("xio_loops", "../imu_daily/tan_treadmill"),
)
CLASSES = dict.fromkeys(SURFACE_MODES, "surface") | dict.fromkeys(RESTING_MODES, "rest")
FOLLOWED = (*SURFACE_MODES, *STAIR_MODES, *POSTURE_CHANGES, "stand", "rest")
BODIES = {
    "able": {},
    "transtibial": {"prosthesis": "right:transtibial"},
    "transfemoral": {"prosthesis": "right:transfemoral"},
    "weak and stiff": {"weak": {"right_ankle": 0.3}, "stiff_nm_rad": {"right_knee_flexion": 15.0}},
}


def recordings(name):
    for folder in sorted(path.parent for path in (DAILY / name).glob("*/truth_modes.csv")):
        yield (
            folder,
            read_recording(folder, SETS[name]),
            pd.read_csv(folder / "truth_modes.csv").query("mode != 'other'"),
        )


def recall():
    """Compared every 0.1 s, except within a second of a labelled change, or 1.5 s live."""
    rows = {}
    for name in SETS:
        for causal in (False, True) if name == "ncsu_terrain" else (False,):
            right = defaultdict(list)
            for _, recording, truth in recordings(name):
                table, margin_s = analyze_recording(recording, causal=causal).modes, 1.5 if causal else 1.0
                for start, end, mode in truth.itertuples(index=False):
                    true = "surface" if name == "hapt" and "stairs" in mode else CLASSES.get(mode, mode)
                    found = modes_at(table, np.arange(start + margin_s, end - margin_s, 0.1))
                    right[true] += [CLASSES.get(one, one) == true for one in found]
            rows[f"{name}{' live' * causal}"] = {mode: np.mean(hits) for mode, hits in right.items() if hits}
    show("Recall", rows)


def follow(imus, wearer=None, every_s=0.04):
    """What a live tracker says, a row at a time. `claims` is whether a device that knows every mode would follow."""
    samples = [(t, name, i) for name, imu in imus.items() for i, t in enumerate(imu.t.tolist())]
    tracker, rows, due = GaitTracker(list(imus), wearer), [], -np.inf
    for t, name, i in sorted(samples):
        tracker.push(name, t, imus[name].acceleration[i], imus[name].angular_velocity[i])
        if t >= due:
            phases, due = tracker.phases(), t + every_s - 1e-3
            claims = phases.problem == NOT_FORWARD_WALKING.get(phases.mode, "") and phases.mode in FOLLOWED
            mode = "upright" if phases.mode not in NOT_FORWARD_WALKING else phases.mode
            rows.append({"t": t, "mode": mode, "claims": claims, "confidence": phases.mode_confidence} | phases.moments)
    return pd.DataFrame(rows)


def with_truth(log, truth, margin_s):
    """The rows that lie this far within a labelled spell, with `right`."""
    true = pd.Series("", log.index)
    for start, end, mode in truth.itertuples(index=False):
        true[log.t.between(start + margin_s, end - margin_s)] = mode if mode in NOT_FORWARD_WALKING else "upright"
    return log.assign(true=true, right=true == log["mode"])[true != ""]


def show_calibration(log):
    bins = log.groupby(pd.cut(log.confidence, [0, 0.6, 0.8, 0.95, 0.99, 1.01]), observed=True)
    rows = {str(name): {"share": len(one) / len(log), **one[["confidence", "right"]].mean()} for name, one in bins}
    show("How often the mode is right, by its confidence", rows)


def calibration():
    """One real shank, for four minutes from before its first flight. The labels are rough within 0.3 s of a change."""
    logs = []
    for _, recording, truth in recordings("ncsu_terrain"):
        imu, since = recording.imus["shank"], truth.t_start[truth["mode"].isin(STAIR_MODES)].min() - 30
        if np.isfinite(since):
            part = select(imu, (imu.t > since) & (imu.t < since + 240))
            logs.append(with_truth(follow({"right_shank": part}), truth, 0.3))
    show_calibration(pd.concat(logs))


def moments():
    """The expected moments against a laboratory's, with the right leg's sensors one at a time."""
    rows = defaultdict(lambda: defaultdict(list))
    for folder in sorted((DAILY / "tan_treadmill").glob("*/")):
        recording, true = read_recording(folder), pd.read_csv(folder / "truth_moments.csv.gz").dropna()
        for name in ("right_foot", "right_shank", "right_thigh"):
            log = follow({name: recording.imus[name]}, Wearer(recording.height_m), 0.01)
            for joint in true.columns.intersection(log.columns).drop("t"):
                errors = log[joint] - np.interp(log.t, true.t, true[joint], np.nan, np.nan)
                rows[name][joint].append(np.sqrt((errors**2).mean()))
    show("RMSE [N·m/kg]", {name: {key: np.mean(one) for key, one in row.items()} for name, row in rows.items()}, 2)


def swept_walks(random):
    """Steady walks and flights of several bodies, and then whole courses from a chair. Each has its true modes."""
    from gait_sim.body import Body
    from gait_sim.physics import Scenario, simulate
    from gait_sim.predict import Request, predict

    placements = "right_foot", "right_shank", "right_thigh"
    course = {"commands": ((2, None, 0), (21, 0, 0)), "flights": ((5.0, 6, 0.16), (10.5, 6, -0.16)), "seat_m": 0.45}
    steady = [*product(BODIES, ("level",) * 2), *product(("able", "transtibial"), STAIR_MODES)]
    for seed, (kind, mode) in enumerate([*steady, ("able", "course")]):
        height_m, rise_m = random.uniform(1.5, 1.95), random.uniform(0.13, 0.19) * (1 if mode == "stairs_up" else -1)
        body = Body(height_m, random.uniform(19, 30) * height_m**2, **BODIES[kind])
        try:
            if mode == "course":
                run = simulate(predict(Request(Body(), 1.1)).plan, 24, Scenario("physics", placements, **course))
                yield kind, run.recording.imus, run.truth.modes
                continue
            request = Request(body, random.uniform(0.4, 1.4)) if mode == "level" else Request(body, stairs_m=rise_m)
            run = simulate(predict(request).plan, 12, Scenario(placements=placements, seed=seed))
            yield kind, run.recording.imus, run.truth.modes
        except NotReached as error:
            print(f"no {mode} for the {kind} body: {error}")


def worn(imu, rate_hz, noise, since, random):
    """Mounted anyhow and switched on at `since` [s], with `noise` times the usual white noise and bias added."""
    t, turn = np.arange(since + 1 / rate_hz, imu.t[-1], 1 / rate_hz), Rotation.random(random_state=random)

    def spoilt(values, density, bias):
        errors = density * rate_hz**0.5 * random.normal(size=(len(t), 3)) + bias * random.normal(size=3)
        # A sensor gives the mean over its interval. Single readings would alias the impacts.
        sums = make_interp_spline(imu.t, values, k=1).antiderivative()
        return turn.apply((sums(t) - sums(t - 1 / rate_hz)) * rate_hz) + noise * errors

    return ImuSeries(t, spoilt(imu.acceleration, 2e-3, 0.03), spoilt(imu.angular_velocity, 2e-4, 0.003))


def sweep():
    """The estimator has the generic table and no mounting. It is allowed 0.6 s on either side of a change."""
    logs, random = [], np.random.default_rng(1)
    for kind, imus, truth in swept_walks(np.random.default_rng(0)):
        for (name, imu), rate_hz, late in product(imus.items(), (40, 60, 100), (False, True)):
            noise, since = random.choice([0, 3, 8]), late * random.uniform(2, 5)
            log = with_truth(follow({name: worn(imu, rate_hz, noise, since, random)}), truth, 0.6)
            age = np.where(log.t < since + 2, "under 2 s", "later")
            logs.append(log.assign(kind=kind, sensor=segment_of(name), rate_hz=rate_hz, noise=noise, age=age))
    log = pd.concat(logs).assign(wrong=lambda log: log.claims & ~log.right, sound=lambda log: log.claims & log.right)
    log["ground"] = log.true.map(lambda mode: "chair" if "sit" in mode else mode)
    for keys in (["ground", "sensor"], ["kind"], ["rate_hz"], ["noise"], ["age", "sensor"], ["sensor"]):
        shares = log.groupby(keys)[["sound", "wrong"]].mean()
        show(f"Valid and right, and valid and wrong, by {keys} in {len(logs)} runs", shares.to_dict("index"))
    show_calibration(log)


def share_in(mode, name, imu, t, causal=False):
    return (modes_at(analyze_recording(Recording({name: imu}), causal=causal).modes, t) == mode).mean()


def surface_of(degrees):
    return "level" if not degrees else "ramp_up" if degrees > 0 else "ramp_down"


def ramps():
    """No real ramp is at hand, so predicted walks are played back. They are on their slope from the first step."""
    from gait_sim.body import Body
    from gait_sim.physics import Scenario, simulate
    from gait_sim.predict import Request, predict
    from gait_sim.sensors import SensorModel

    poor = SensorModel(accelerometer_noise=6e-3, accelerometer_bias=0.2, gyroscope_bias=0.015, scale_error=0.02)
    hits = defaultdict(lambda: defaultdict(list))
    for seed, (degrees, speed) in enumerate(product((-8, -5, -3, 0, 3, 5, 8), (0.6, 0.8, 1.0, 1.2, 1.4))):
        plan = predict(Request(Body(), speed, slope_rad=np.radians(degrees))).plan
        for quality, sensors in {"usual": SensorModel(), "poor": poor}.items():
            for name, imu in simulate(
                plan, 25, Scenario(placements=FOOT, sensors=sensors, seed=seed)
            ).recording.imus.items():
                found = share_in(surface_of(degrees), name, imu, np.arange(9, 24, 0.1))
                hits[f"{degrees}°"][f"{segment_of(name)}, {quality}"].append(found)
    rows = {slope: {name: np.mean(one) for name, one in row.items()} for slope, row in hits.items()}
    show("Recall on endless slopes, at 0.6 to 1.4 m/s", rows, 2)


def course():
    """The physical walker meets a ramp after level ground, as a wearer does, and leaves it again."""
    from gait_sim.body import Body
    from gait_sim.physics import Scenario, simulate
    from gait_sim.predict import Request, predict

    hits = defaultdict(lambda: defaultdict(list))
    for speed in (0.8, 1.2):
        plan = predict(Request(Body(), speed)).plan
        for seed, degrees in enumerate((-5, -3, 3, 5)):
            ramp = 12.0, 12.0, np.radians(degrees)
            run = simulate(plan, 45 / speed, Scenario("physics", FOOT, seed=seed, ramps=(ramp,)))
            spans_m = {"level": [(3, 11), (33, 40)], surface_of(degrees): [(18, 25)]}
            for (name, imu), causal in product(run.recording.imus.items(), (False, True)):
                for mode, spans in spans_m.items():
                    t = np.concatenate([2 + np.arange(*span, 0.1) / speed for span in spans])
                    row = hits["level" if mode == "level" else f"{degrees}°"]
                    row[segment_of(name) + ", live" * causal].append(share_in(mode, name, imu, t, causal))
    rows = {slope: {name: np.mean(one) for name, one in row.items()} for slope, row in hits.items()}
    show("Recall on a ramp between level stretches", rows, 2)


def false_ramps():
    """Real level walks, with each foot alone."""
    seconds = defaultdict(Counter)
    for folder in (folder for name in LEVEL_SETS for folder in folders(f"{name}/*")):
        for name, imu in only(read_once(folder), "foot").imus.items():
            table = analyze_recording(Recording({name: imu})).modes
            seconds[segment_of(name)].update((table.t_end - table.t_start).groupby(table["mode"]).sum().to_dict())
    show(
        "Seconds in each mode", {name: {mode: one[mode] for mode in SURFACE_MODES} for name, one in seconds.items()}, 1
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (recall, calibration, moments, sweep, ramps, course, false_ramps)}
    for name in sys.argv[1:] or studies:
        studies[name]()

"""The live phase on real walks: python benchmarks/live_phase.py [phase|thigh]"""

import math
import sys

import numpy as np
import pandas as pd
from trunk_scores import meta_of
from wearables_scores import folders, read_once, show

from gait_analysis.exo import DeviceJoints, LiveReferences
from gait_analysis.imu import GaitTracker
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict

FEET = ("left_foot", "right_foot")
THIGHS = ("left_thigh", "right_thigh")
# In these the left thigh's file turns twice as fast as the right one's, and the left shank's half as fast.
LEFT_THIGH_AND_SHANK_SWAPPED = ("elderly_20180417_2", "elderly_20180417_4")
SET_UPS = (
    ("ipol_healthy/*_t2", FEET),
    ("legs_pressure/*", FEET),
    ("legs_pressure/*", ("right_shank",)),
    ("legs_pressure/*", ("right_thigh",)),
)


def samples_of(folder, placements):
    imus = read_once(folder).imus
    columns = {name: (imus[name].t, imus[name].acceleration, imus[name].angular_velocity) for name in placements}
    return sorted(
        (t, name, force, rate)
        for name, parts in columns.items()
        for t, force, rate in zip(*(part.tolist() for part in parts), strict=True)
    )


def followed(folder, placements) -> pd.DataFrame:
    """A row for each sample within the true strides of its side: the error [cycles], NaN without a phase."""
    tracker, rows = GaitTracker(placements), []
    for t, name, force, rate in samples_of(folder, placements):
        tracker.push(name, t, force, rate)
        phases, side = tracker.phases(), name.partition("_")[0]
        phase, moving = phases.get(side, (0.0, 0.0))
        rows.append((t, side, phase if moving else math.nan, phases.confidence[side]))
    log, parts = pd.DataFrame(rows, columns=["t", "side", "phase", "confidence"]), []
    contacts = pd.read_csv(folder / "truth_events.csv").query("event == 'initial_contact'")
    for side, own in log.groupby("side"):
        times = np.sort(contacts.t[contacts.side == side])
        own = own[own.t.between(times[0], times[-1])]
        error = (own.phase - np.interp(own.t, times, np.arange(len(times))) + 0.5) % 1 - 0.5
        turning = sum(own.t.between(*window) for window in meta_of(folder).get("turn_windows", [])) > 0
        parts.append(own.assign(error=error, turning=turning))
    return pd.concat(parts)


def rms_percent(errors) -> float:
    return 100 * math.sqrt((errors**2).mean())


def phase():
    rows, logs = {}, []
    for pattern, placements in SET_UPS:
        labelled = [folder for folder in folders(pattern) if (folder / "truth_events.csv").exists()]
        logs.append(log := pd.concat(followed(folder, placements) for folder in labelled))
        rows[f"{pattern} {'+'.join(placements)}"] = {
            "RMS %": rms_percent(log.error),
            "straight": rms_percent(log.error[~log.turning]),
            "in turns": rms_percent(log.error[log.turning]),
            "no phase %": 100 * log.error.isna().mean(),
        }
    show("Phase over all strides", rows)
    log = pd.concat(logs, ignore_index=True).dropna()
    bins = log.error.groupby(pd.cut(log.confidence, [0, 0.4, 0.6, 0.8, 1]), observed=True)
    rows = {
        str(name): {
            "share %": 100 * len(one) / len(log),
            "RMS %": rms_percent(one),
            "within 5 %": (one.abs() < 0.05).mean(),
        }
        for name, one in bins
    }
    show("By confidence", rows)


def distances(imus, placements, height_m, times):
    """How far the live COM is from its start at `times` [m], with a device that drives no leg."""
    tracker, references, rows = GaitTracker(placements), LiveReferences(height_m, DeviceJoints(["trunk_rotation"])), []
    samples = sorted((t, name, row) for name in placements for row, t in enumerate(imus[name].t.tolist()))
    for t, name, row in samples:
        update = tracker.push(name, t, imus[name].acceleration[row], imus[name].angular_velocity[row])
        references.observe_phase(tracker.t, tracker.phases(0.08))
        for pose in update.poses:
            references.observe_pose(pose.t, pose.x, pose.y, pose.heading_rad)
        rows.append((t, math.hypot(*references.step(t).com[:2])))
    return np.interp(times, *np.transpose(rows))


def thigh():
    """The distance from thighs alone: against the feet's on real walks, and the true one in steady simulations."""
    set_ups = {"left": THIGHS[:1], "right": THIGHS[1:], "both": THIGHS}
    real, simulated = {}, {}
    for folder in folders("legs_pressure/*"):
        imus = read_once(folder).imus
        feet = distances(imus, FEET, 1.7, math.inf)
        real[folder.name] = {
            name: 100 * (distances(imus, placements, 1.7, math.inf) / feet - 1)
            for name, placements in set_ups.items()
            if name == "right" or folder.name not in LEFT_THIGH_AND_SHANK_SWAPPED
        }
    errors = pd.DataFrame(real).T
    sizes = {"mean": errors.mean(), "mean size": errors.abs().mean(), "least": errors.min(), "most": errors.max()}
    show("Error of a 5 m walk [%]", real | {name: row.to_dict() for name, row in sizes.items()})
    for speed in (0.3, 0.5, 0.8, 1.2, 1.5, 1.8):
        # In physics mode the slowest walker falls.
        scenario = Scenario(mode="playback" if speed < 0.4 else "physics", placements=THIGHS)
        run, times = simulate(predict(Request(Body(), speed)).plan, 25, scenario), [9, 24]
        true = np.ptp(np.interp(times, run.motion.t, run.motion.com_x))
        simulated[f"{speed} m/s"] = {
            name: 100 * (np.ptp(distances(run.recording.imus, placements, Body().height_m, times)) / true - 1)
            for name, placements in set_ups.items()
        }
    show("Error of the speed [%]", simulated)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (phase, thigh)}
    for name in sys.argv[1:] or studies:
        studies[name]()

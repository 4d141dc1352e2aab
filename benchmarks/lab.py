"""Accuracy of the laboratory analysis.

python benchmarks/lab.py [events|angles|moments|com|belts|amputees ...]

GAIT_DATA names the folder that holds lab/.
"""

import json
import os
import sys
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

from gait_analysis.conventions import SAGITTAL_LEG_JOINTS, SIDES
from gait_analysis.lab import analyze_trial, load_trial, stances
from gait_analysis.lab.labels import landmark_of
from gait_analysis.lab.landmarks import Points
from gait_analysis.lab.steps import event_table
from gait_analysis.lab.summary import event_errors
from gait_analysis.recording.lab import Trial, read_lab_file
from gait_analysis.symmetry import cross_correlation

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.plug_in_gait import moment_errors

LAB = Path(os.environ["GAIT_DATA"], "lab")
WITH_MARKERS = [
    *sorted(LAB.glob("horst2019/*Gait.c3d")),
    *sorted(LAB.glob("plugin_gait_norm/*.c3d")),
    *sorted([*LAB.glob("bmclab/*.c3d"), *LAB.glob("bmclab/*.trc")]),
    LAB / "treadmill_c3d/treadmill_events.c3d",
    LAB / "opensim_subject01/subject01_walk1.trc",
    LAB / "rajagopal2016/motion_capture_walk.trc",
]
WITHOUT_MARKERS = [
    LAB / "stroke_rcnl/Trial10_forces_ec_reordered_filtered.mot",
    LAB / "emg_wang_treadmill/subject06_3p6kmh.csv",
]
OPENSIM_RESULTS = {"opensim_subject01": "subject01_walk1_ik.mot", "rajagopal2016": "coordinates.mot"}
PLUG_IN_GAIT = {"pelvis_tilt": "Pelvis", "hip_flexion": "Hip", "knee_flexion": "Knee", "ankle_dorsiflexion": "Ankle"}


@cache
def analysed(path):
    trial = load_trial(path)
    return trial, analyze_trial(trial)


def show(title, table, decimals=1):
    print(f"\n{title}\n{table.round(decimals).to_string()}")


def marker_errors(path):
    """The error [ms] of each event that the plates timed, when the plates are hidden."""
    analysis = analysed(path)[1]
    found = stances.stances_from_markers(
        analysis.t, Points(len(analysis.t), analysis.points), 1 / np.diff(analysis.t)[0]
    )
    reference = analysis.events[analysis.events.source == "forces"]
    return reference.assign(set=path.parent.name, error=1000 * event_errors(event_table(found), reference))


def events():
    shares = np.arange(0.08, 0.37, 0.02).round(2)
    for path in WITH_MARKERS:
        analysed(path)
    shipped = pd.concat(map(marker_errors, WITH_MARKERS))
    measures = {"count": "size", "found": "count", "bias": "mean", "absolute": lambda error: error.abs().mean()}
    show("Events from markers against the plates [ms]", shipped.groupby(["event", "set"]).error.agg(**measures))
    tried = []
    for share in shares:
        with patch.multiple(stances, _LANDED=share, _LIFTED=share):
            tried.append(pd.concat(map(marker_errors, WITH_MARKERS)).assign(share=share))
    errors = pd.concat(tried).fillna({"error": 200}).assign(error=lambda rows: rows.error.abs())
    grid = errors.groupby(["event", "set", "share"]).error.mean().unstack()
    held_out = {
        (event, name): row[grid.loc[event].drop(name).mean().idxmin()] for (event, name), row in grid.iterrows()
    }
    show("With the threshold chosen on the other sets [ms]", pd.Series(held_out).unstack(0))


def stored_angles(path, trial):
    """Times, and the sagittal angles [rad] that came with the trial."""
    if trial.model_outputs:
        found = {
            f"{side}_{name}": trial.model_outputs[f"{side[0].upper()}{stored}Angles"][:, 0]
            for side in SIDES
            for name, stored in PLUG_IN_GAIT.items()
        }
        return trial.markers.t, found
    table = read_lab_file(path.with_name(OPENSIM_RESULTS[path.parent.name])).channels
    column = dict(zip(table.names, np.radians(table.values.T), strict=True))
    found = {}
    for side in SIDES:
        knee = column[f"knee_angle_{side[0]}"]
        own = (
            -column["pelvis_tilt"],
            column[f"hip_flexion_{side[0]}"],
            knee * np.sign(knee.mean()),
            column[f"ankle_angle_{side[0]}"],
        )
        found |= {f"{side}_{name}": values for name, values in zip(PLUG_IN_GAIT, own, strict=True)}
    return table.t, found


def without_joint_centres(trial):
    """The trial as if its laboratory had stored no joint centre, so that ours come from skin markers alone."""
    names = [
        "" if (found := landmark_of(name)) and found[0].endswith(("hip", "knee", "axis", "ankle")) else name
        for name in trial.markers.names
    ]
    static = trial.static and without_joint_centres(trial.static)
    return replace(trial, markers=replace(trial.markers, names=tuple(names)), static=static)


def angles():
    rows = []
    for path in WITH_MARKERS:
        trial, analysis = analysed(path)
        if trial.model_outputs or path.parent.name in OPENSIM_RESULTS:
            t, stored = stored_angles(path, trial)
            own = analyze_trial(without_joint_centres(trial))
            for name, values in stored.items():
                error = np.degrees(np.interp(t, analysis.t, analysis.angles[name]) - values)
                measures = {"rmse": np.sqrt(np.nanmean(error**2)), "shape": np.nanstd(error)}
                error = np.degrees(np.interp(t, own.t, own.angles[name]) - values)
                measures |= {"own centres": np.sqrt(np.nanmean(error**2)), "own shape": np.nanstd(error)}
                rows.append({"set": path.parent.name, "angle": name.split("_", 1)[1], **measures})
    table = pd.DataFrame(rows)
    show("Sagittal angles against the stored ones [°]", table.groupby(["set", "angle"]).agg(["mean", "max"]))


def moments():
    rows = [
        {"set": path.parent.name, **row}
        for path in [*LAB.glob("plugin_gait_norm/*.c3d"), *LAB.glob("treadmill_c3d/*.c3d")]
        for row in moment_errors(path, *analysed(path))
    ]
    table = pd.DataFrame(rows).groupby(["set", "moment"], sort=False).agg(["mean", "max"])
    show("RMSE of the moments in stance against Plug-in Gait's, and the peaks of both [N·m/kg]", table, 3)


def com():
    rows = []
    for path in WITH_MARKERS + WITHOUT_MARKERS:
        trial, analysis = analysed(path)
        gaps = {
            name: 1000 * np.nanstd((analysis.com[name] - analysis.com["forces"])[:, 2])
            for name in ("sacrum", "segments")
        }
        weighed = analyze_trial(replace(trial, mass_kg=None, static=trial.static and replace(trial.static, plates=())))
        known = analysis.mass_kg if analysis.summary["mass_source"] != "the plates" else np.nan
        energy = {"cost_of_transport": analysis.summary["cost_of_transport"]}
        rows.append(
            {
                "set": path.parent.name,
                **gaps,
                "mass_kg": weighed.mass_kg,
                "mass_error_%": 100 * abs(weighed.mass_kg / known - 1),
                **energy,
            }
        )
    show("COM height against the forces' [mm RMS], and mass from walking", pd.DataFrame(rows).groupby("set").mean(), 3)


def belts():
    """Over fixed ground the true speed is 0, which shows each method's bias."""
    rows = []
    for path in WITH_MARKERS + WITHOUT_MARKERS:
        trial, analysis = analysed(path)
        belt, backward = (
            analysis.treadmill_speed_m_s,
            {"flat foot": [], "heel, first half": [], "heel, until the other lands": []},
        )
        for step in analysis.steps.dropna(subset=["stance_time_s", "second_double_support_s"]).itertuples():
            share = (analysis.t - step.t) / step.stance_time_s
            heel, toe = (
                belt - np.gradient(analysis.points[f"{step.side}_{name}"][:, 0], analysis.t) for name in ("heel", "toe")
            )
            backward["flat foot"].append(toe[(share > 0.3) & (share < 0.5)].mean())
            backward["heel, first half"].append(heel[(share > 0) & (share < 0.5)].mean())
            backward["heel, until the other lands"].append(
                heel[(share > 0) & (share < 1 - step.second_double_support_s / step.stance_time_s)].mean()
            )
        alone = analyze_trial(Trial(plates=trial.plates)).summary
        speeds = {"reported": belt, **{name: np.mean(values) for name, values in backward.items()}}
        rows.append(
            {
                "set": path.parent.name,
                **speeds,
                "walking": analysis.summary["speed_m_s"],
                "walking, forces alone": alone["speed_m_s"],
            }
        )
    show("Speed of the ground, and of walking [m/s]", pd.DataFrame(rows).groupby("set").mean(), 2)


def amputee_trials():
    """Two people with a left transtibial prosthesis, against their authors' OpenSim results."""
    rows, speeds = [], []
    for folder in sorted((LAB.parent / "mobility/lab/amputee_lapre2017").glob("a*")):
        meta = json.loads((folder / "meta.json").read_text())
        analysis = analyze_trial(load_trial(folder / "walk.trc"), mass_kg=meta["mass_kg"], prosthetic_side="left")
        speeds.append(analysis.summary["speed_m_s"] - meta["speed_m_s"])
        angles, moments = (pd.read_csv(folder / f"truth_{name}.csv.gz") for name in ("angles", "moments"))
        for side, joint in product(SIDES, SAGITTAL_LEG_JOINTS):
            name, row = f"{side}_{joint}", {"leg": "prosthetic" if side == "left" else "intact", "joint": joint}
            error = np.degrees(np.interp(angles.t, analysis.t, analysis.angles[name]) - angles[name])
            row |= {"angle": np.sqrt(np.nanmean(error**2)), "without its offset": np.nanstd(error)}
            if (moment := analysis.joint_loads.get(f"{name}_moment")) is not None:
                row["moment"] = np.sqrt(np.nanmean((np.interp(moments.t, analysis.t, moment) - moments[name]) ** 2))
            rows.append(row)
    show("RMSE against the authors' [° and N·m/kg]", pd.DataFrame(rows).groupby(["leg", "joint"]).mean(), 2)
    print("Errors of the speed [m/s]:", np.round(speeds, 2))


def amputees():
    amputee_trials()
    curves = pd.read_csv(LAB / "amputee_hood2020/ankle_curves.csv")
    rows = []
    for (subject, speed), walk in curves.groupby(["subject", "speed_m_s"]):
        prosthetic = walk.limb == "prosthetic"
        for name in ("ankle_angle", "ankle_moment"):
            magnitude, phase = cross_correlation(walk[prosthetic][f"{name}_mean"], walk[~prosthetic][f"{name}_mean"])
            rows.append(
                {
                    "subject": subject,
                    "speed": speed,
                    "curve": name,
                    "magnitude": float(magnitude),
                    "phase_%": 100 * phase,
                }
            )
    table = pd.DataFrame(rows)
    show(
        "Prosthetic against intact ankle",
        table.groupby("curve")[["magnitude", "phase_%"]].agg(["median", "min", "max"]),
        2,
    )
    show("Share of walks with a magnitude above 0.9", (table.magnitude > 0.9).groupby(table.curve).mean(), 2)
    healthy = [analysed(path)[1].summary["symmetry"]["curves"].get("ankle_dorsiflexion") for path in WITH_MARKERS]
    show(
        "The ankle angle of the healthy trials",
        pd.Series([one["magnitude"]["value"] for one in healthy if one]).describe(),
        2,
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (events, angles, moments, com, belts, amputees)}
    for chosen in sys.argv[1:] or studies:
        studies[chosen]()

"""The rolling model beside people: GAIT_DATA=... python benchmarks/prediction_accuracy.py [PART ...]

Parts: adults, children, thesis, hands, carrying, amputees.
"""

import json
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import known
from gait_analysis.lab import load_trial
from gait_sim.body import Body
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.measures import cycle_table

LAB = Path(os.environ["GAIT_DATA"], "lab")
MOBILITY = LAB.with_name("mobility")
PERCENT = np.arange(101)
ADULT, CHILD, THESIS_SUBJECT = Body(1.70, 68), Body(1.40, 35), Body(1.84, 85)
# Abid 2018, table 4.2. Speed: measured step length and width, then those of the thesis' model [m].
THESIS_STEPS = {
    0.867: (0.549, 0.132, 0.571, 0.124),
    1.402: (0.734, 0.105, 0.684, 0.126),
    1.638: (0.815, 0.099, 0.792, 0.139),
}
# Ochoa-Diaz 2015, table 4.2: intact and prosthetic limb of three transfemoral amputees at 1.0 m/s. The table's step
# times contradict its phases, so these are their sums. A step is named for the foot that lands at its end.
AMPUTEE_STEPS = {
    "step_time_s": (0.612, 0.668),
    "double_support_s": (0.223, 0.211),
    "single_support_s": (0.445, 0.401),
    "step_length_m": (0.601, 0.673),
}
# Files, the body, and the belt's speed if there is one. The height of Horst's subject is not known.
WRIST_TRIALS = (
    ("opensim_subject01/subject01_walk1.trc", Body(1.803, 72.6), 1.05),
    ("rajagopal2016/motion_capture_walk.trc", Body(1.829, 85.1), None),
    ("horst2019/*Gait.c3d", Body(1.75, 81.2), None),
    ("plugin_gait_norm/*NP1004*.c3d", Body(1.385, 29.9), None),
    ("plugin_gait_norm/*NP1012*.c3d", Body(1.735, 63.2), None),
    ("plugin_gait_norm/*NP1022*.c3d", Body(1.61, 52.5), None),
    ("plugin_gait_norm/*NP1025*.c3d", Body(1.855, 77.4), None),
)
WRIST_MARKERS = ("WRIST", "WIRST", "WRITS", "WRA", "WRB")


def show(rows):
    print(pd.DataFrame(rows).round(3).to_string(index=False), end="\n\n")


def rmse(a, b):
    return np.sqrt(np.mean((np.asarray(a) - np.asarray(b)) ** 2))


@cache
def norms(study, speed):
    """Mean curves by variable, with angles in degrees, moments in N·m/kg and forces in body weights."""
    rows = pd.read_csv(LAB / f"normative_{study}" / "curves.csv").query("group != 'young' and speed == @speed")
    return {
        key: np.interp(PERCENT, one.cycle_percent, one["mean"]) for key, one in rows.groupby(["quantity", "variable"])
    }


def errors(plan, study, speed):
    """The RMSE of each curve. Hip is thigh to vertical, and Bovi's ankle zero is moved to Schwartz's."""
    cycle, theirs, mass = cycle_table(plan), dict(norms(study, speed)), plan.body.mass_kg
    hip, ankle = ("angle", "hip_flexion"), ("angle", "ankle_dorsiflexion")
    theirs[hip] = theirs[hip] - abs(theirs["angle", "pelvis_tilt"])
    theirs[ankle] = (
        theirs[ankle] + norms("schwartz2008", "natural")[ankle].mean() - norms(study, "natural")[ankle].mean()
    )
    angles = np.degrees(cycle)
    ours = {
        "hip": (*hip, angles.right_hip_flexion - angles.pelvis_pitch),
        "knee": ("angle", "knee_flexion", angles.right_knee_flexion),
        "ankle": (*ankle, angles.right_ankle_dorsiflexion),
        "vertical": ("grf", "vertical", cycle.right_force_z / mass / GRAVITY),
        "forward": ("grf", "anterior", cycle.right_force_x / mass / GRAVITY),
        "M hip": ("moment", "hip_extension", -cycle.right_hip_flexion_torque / mass),
        "M knee": ("moment", "knee_extension", -cycle.right_knee_flexion_torque / mass),
        "M ankle": ("moment", "ankle_plantarflexion", -cycle.right_ankle_dorsiflexion_torque / mass),
        "M abduction": ("moment", "hip_abduction", -cycle.right_hip_adduction_torque / mass),
        "adduction": ("angle", "hip_adduction", angles.right_hip_adduction),
        "obliquity": ("angle", "pelvis_obliquity", -angles.pelvis_roll),
        "yaw": ("angle", "pelvis_rotation", angles.pelvis_yaw),
    }
    result = {name: rmse(curve, theirs[quantity, variable]) for name, (quantity, variable, curve) in ours.items()}
    return result | {
        "first peak": ours["vertical"][2][:30].max(),
        "measured peak": theirs["grf", "vertical"][:30].max(),
    }


def adults():
    rows = []
    speeds = pd.read_csv(LAB / "normative_bovi2011" / "speeds.csv").query("group == 'adult' and speed != 'slow'")
    for row in speeds.sort_values("speed_m_s").itertuples():
        plan = predict(Request(ADULT, row.speed_m_s)).plan
        figures = measure(plan)
        timing = {"cadence": figures["cadence_steps_min"], "measured": row.cadence_steps_min}
        timing |= {"stance": figures["stance_percent"], "measured stance": row.toe_off_percent}
        rows.append({"m/s": row.speed_m_s, **errors(plan, "bovi2011", row.speed), **timing})
    show(rows)


def children():
    """Schwartz gives speed over √(g · leg length); the leg is taken as 53 % of the height."""
    rows = []
    for row in pd.read_csv(LAB / "normative_schwartz2008" / "speeds.csv").itertuples():
        speed = row.speed_dimensionless * np.sqrt(GRAVITY * 0.53 * CHILD.height_m)
        rows.append({"m/s": speed, **errors(predict(Request(CHILD, speed)).plan, "schwartz2008", row.speed)})
    show(rows)


def thesis():
    rows = []
    for speed, published in THESIS_STEPS.items():
        figures = measure(predict(Request(THESIS_SUBJECT, speed)).plan)
        rows.append([speed, figures["stride_length_m"] / 2, figures["step_width_m"], *published])
    table = pd.DataFrame(rows, columns=["m/s", "length", "width", "measured l", "measured w", "thesis l", "thesis w"])
    show(table)
    measured = table.iloc[:, 3:5].to_numpy()
    for name, start in (("ours", 1), ("thesis", 5)):
        print(
            name,
            "mean error [cm]",
            (100 * (table.iloc[:, start : start + 2] - measured).abs().mean()).round(1).tolist(),
        )


def wrist_motion(path):
    """Each wrist marker's RMS acceleration, low-passed at 10 Hz, and its mean speed."""
    markers = load_trial(path).markers
    rate = 1 / np.median(np.diff(markers.t))
    edge = round(0.1 * rate)
    for name, track in zip(markers.names, markers.positions.swapaxes(0, 1), strict=True):
        if any(word in name.upper() for word in WRIST_MARKERS) and known(track).all():
            acceleration = np.diff(zero_phase_lowpass(track, rate, 10), 2, axis=0)[edge:-edge] * rate**2
            yield (
                np.sqrt(np.mean(np.sum(acceleration**2, axis=1))),
                np.linalg.norm(track[-1] - track[0]) / np.ptp(markers.t),
            )


def hands():
    rows = []
    for pattern, body, belt in WRIST_TRIALS:
        sizes, speeds = np.transpose([wrist for path in sorted(LAB.glob(pattern)) for wrist in wrist_motion(path)])
        speed = belt or speeds.mean()
        ours = measure(predict(Request(body, speed)).plan)["hand_rms_m_s2"]
        wrists = {"wrists": sizes.mean(), "least": sizes.min(), "most": sizes.max()}
        rows.append({"trial": pattern, "m/s": speed, **wrists, "ours": ours, "ratio": ours / sizes.mean()})
    show(rows)


def carrying():
    rows = []
    loads = [
        ("none", 0),
        *(("swinging", kg) for kg in (0.129, 0.19, 0.627, 3, 10)),
        ("texting", 0.19),
        ("phoning", 0.19),
    ]
    for carry, load in loads:
        prediction = predict(Request(Body(1.84, 85, carry=carry, load_kg=load), 1.4))
        figures = measure(prediction.plan)
        swing = np.degrees(np.ptp(cycle_table(prediction.plan).right_shoulder_flexion))
        shares = {key: f"{figures[key]:.4f}" for key in ("tsi", "ssi")}
        hand = {"hand": figures["hand_rms_m_s2"], "swing": swing}
        rows.append({"carry": carry, "kg": load, "cost": prediction.solution.cost, **shares, **hand})
    show(rows)


def double_supports(folder):
    """How long both feet bear over 2 % of the weight: as the intact foot lands, and as the prosthesis does."""
    forces = pd.read_csv(folder / "truth_forces.csv.gz")
    both = forces.t[(forces[["left_up", "right_up"]] > 0.02 * GRAVITY).all(axis=1)]
    onto_prosthesis, onto_intact = np.split(both.to_numpy(), np.flatnonzero(np.diff(both) > 0.1) + 1)[:2]
    return np.ptp(onto_intact), np.ptp(onto_prosthesis)


def transtibial_amputees():
    """LaPrè et al.'s two people, to whom nothing was fitted. Their height is not given."""
    rows = []
    for person in ("a01", "a07"):
        folders = sorted(MOBILITY.glob(f"lab/amputee_lapre2017/{person}_*"))
        meta = json.loads((folders[0] / "meta.json").read_text())
        body = Body(1.8, meta["mass_kg"], prosthesis="left:transtibial")
        sides = measure(predict(Request(body, meta["speed_m_s"])).plan)["sides"]
        ours = [sides[side]["double_support_s"] for side in ("right", "left")]
        rows.append([person, *ours, *np.mean([double_supports(folder) for folder in folders], axis=0)])
    show(pd.DataFrame(rows, columns=["double support", "intact", "prosthetic", "measured i", "measured p"]))


def transfemoral_shapes(plan):
    """The RMSE without the mean offset from the mean of Hood et al.'s nine people, and each one's from that mean."""
    people, rows = pd.read_csv(MOBILITY / "curves/amputee_hood2020_angles/people.csv.gz"), []
    for (limb, joint), one in people.query("variable != 'pelvis_tilt'").groupby(["limb", "variable"]):
        curves = one.pivot(index="cycle_percent", columns="subject", values="mean")
        side, mean = "right" if limb == "prosthetic" else "left", curves.mean(axis=1)
        t = plan.contact_s[side] + mean.index / 100 * plan.duration_s
        ours = plan.q(t)[:, COORDINATES.index(f"{side}_{joint}")]
        rows.append([limb, joint, np.std(np.degrees(ours) - mean), curves.sub(mean, axis=0).std().median()])
    show(pd.DataFrame(rows, columns=["limb", "joint", "ours", "a person's"]))


def amputees():
    control = measure(predict(Request(Body(1.75, 75), 1.15)).plan)["sides"]["left"]["double_support_s"]
    print(f"Double support of the controls at 1.15 m/s: {control:.3f} s, measured 0.153")
    plan = predict(Request(Body(1.78, 78, prosthesis="right:transfemoral"), 1.0)).plan
    sides = measure(plan)["sides"]
    print("Transfemoral at 1.0 m/s: intact, prosthetic, and both as measured")
    show([[key, sides["left"][key], sides["right"][key], *measured] for key, measured in AMPUTEE_STEPS.items()])
    transfemoral_shapes(plan)
    transtibial_amputees()
    curves, rows = pd.read_csv(LAB / "amputee_hood2020" / "ankle_curves.csv"), []
    for speed in (0.6, 1.0, 1.4):
        plan = predict(Request(Body(1.78, 78, prosthesis="right:transfemoral"), speed)).plan
        for side, limb in (("right", "prosthetic"), ("left", "intact")):
            mean = (
                curves.query("speed_m_s == @speed and limb == @limb").groupby("cycle_percent").mean(numeric_only=True)
            )
            t, joint = plan.contact_s[side] + mean.index / 100 * plan.duration_s, f"{side}_ankle_dorsiflexion"
            angle = np.degrees(plan.q(t)[:, COORDINATES.index(joint)])
            moment = plan.torques(t)[:, JOINTS.index(joint)] / plan.body.mass_kg
            fit = {"angle": rmse(angle, mean.ankle_angle_mean), "moment": rmse(moment, mean.ankle_moment_mean)}
            peaks = {"peak moment": -moment.min(), "measured": -mean.ankle_moment_mean.min()}
            rows.append({"m/s": speed, "limb": limb, **fit, **peaks})
    show(rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (adults, children, thesis, hands, carrying, amputees)}
    for part in sys.argv[1:] or parts:
        parts[part]()

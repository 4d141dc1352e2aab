"""Fits the step-length models, leaving whole sets out: python benchmarks/trunk_lengths.py [phones|waist|...]"""

import sys
from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
from trunk_scores import meta_of
from wearables_scores import folders, only, read_once, show

from gait_analysis.conventions import STEP_LENGTH_MODELS
from gait_analysis.imu import StepLengthModel, Wearer, analyze_recording, step_features
from gait_analysis.imu.agreement import nearest
from gait_analysis.imu.step_length import named_model
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict

WAIST_SETS = (
    "ipol_healthy/*",
    "mobilised_lab/*",
    "stroke_treadmill/*",
    "neura/*",
    "../imu_daily/tan_treadmill/*",
    "../imu_daily/fau_mean_cycles/*_walk",
)


def walk_row(name, steps, height_m, distance_m):
    """The sum of each term over a walk, divided by its distance: a perfect model makes these add up to 1."""
    return {"set": name, **pd.DataFrame(StepLengthModel.terms(steps, height_m)).sum() / distance_m}


def best_scale(ratios, sets, equal_sets):
    """The factor that brings estimated over true distance nearest to 1, with the same weight for each set or row."""
    weights = 1 / sets.map(sets.value_counts()) if equal_sets else 1.0
    return (weights * ratios).sum() / (weights * ratios**2).sum()


def compare_models(title, walks, carrying, equal_sets=True):
    """Within a set the cadence hardly varies, so a set can fix a model's scale but not its slope."""
    rows = {}
    for name in STEP_LENGTH_MODELS[1:]:
        coefficients = pd.Series(asdict(named_model(name, carrying)))
        ratios = walks[coefficients.index] @ coefficients
        rows[name] = {"best scale": best_scale(ratios, walks.set, equal_sets)}
        for left_out, own in ratios.groupby(walks.set):
            others = walks.set != left_out
            rows[name][left_out], rows[name][f"{left_out} bias"] = 100 * (own - 1).abs().mean(), 100 * (own.mean() - 1)
            unseen = own * best_scale(ratios[others], walks.set[others], equal_sets)
            rows[name][f"{left_out} left out"] = 100 * (unseen - 1).abs().mean()
    show(title, rows)


def phones():
    walks = pd.DataFrame(
        walk_row(folder.parent.name, step_features(read_once(folder), "hand"), None, meta_of(folder)["distance_m"])
        for name in ("sle_handheld", "mall_waypoints", "../imu_daily/sle_slow")
        for folder in folders(f"{name}/*")
    )
    compare_models("Phones: error of a walk's distance [%]", walks, "texting", equal_sets=False)
    terms, rows = walks[["vigorous_frequency", "vigorous_height"]], {}
    for left_out in ("none", *walks.set.unique()):
        kept = terms[walks.set != left_out]
        fitted = np.linalg.lstsq(kept, np.ones(len(kept)), rcond=None)[0]
        errors = 100 * (terms @ fitted - 1).abs().groupby(walks.set).mean()
        rows[f"without {left_out}"] = {**dict(zip(terms, fitted, strict=True)), **errors}
    show("Both coefficients of the adaptive model, and each set's error [%]", rows)


def waist_row(folder):
    """A recording's terms and length, summed over the strides that the waist and the reference share."""
    recording, truth = read_once(folder), folder / "truth_strides.csv"
    strides = pd.read_csv(truth) if truth.exists() else analyze_recording(only(recording, "foot")).strides
    strides, steps = strides.dropna(subset="length_m"), step_features(recording, "waist")
    opening, closing = (nearest(strides[end].to_numpy(), steps.t.to_numpy(), 0.35) for end in ("t_start", "t_end"))
    shared = (opening >= 0) & (closing == opening + 2)
    terms = StepLengthModel.terms(steps.iloc[np.r_[closing[shared], closing[shared] - 1]], recording.height_m)
    who = {"set": folder.parent.name[:4], "person": meta_of(folder).get("subject", "")}
    return {**who, "length_m": strides.length_m[shared].sum(), **pd.DataFrame(terms).sum()}


def waist():
    """The reference is motion capture, or else the feet. Each person counts once, since three sets have only few."""
    people = pd.DataFrame([waist_row(folder) for pattern in WAIST_SETS for folder in folders(pattern)])
    people = people.groupby(["set", "person"]).sum()
    people = people.div(people.length_m, axis=0).reset_index()
    compare_models("Waist: error of a person's mean stride [%]", people, "waist", equal_sets=False)


def distance():
    """The whole walk against the feet's, with its start, turn and stop."""
    rows = {}
    for pattern in ("ipol_healthy/*", "stroke_treadmill/*"):
        recordings = [read_once(folder) for folder in folders(pattern)]
        feet = np.array([analyze_recording(only(one, "foot")).summary["distance_m"] for one in recordings])
        for name in ("pendulum", "hip_pendulum"):
            found = [analyze_recording(only(one, "waist"), wearer=Wearer(step_length=name)) for one in recordings]
            errors = 100 * ([one.summary["distance_m"] for one in found] / feet - 1)
            rows[pattern, name] = {"error": np.abs(errors).mean(), "bias": errors.mean(), "worst": max(errors, key=abs)}
    show("Waist: error of a recording's distance [%]", rows, 1)


def speeds():
    rows = {}
    for speed in (0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.2):
        recording = simulate(predict(Request(Body(), speed)).plan, 30, Scenario(placements=("waist",))).recording
        found = {name: analyze_recording(recording, wearer=Wearer(step_length=name)) for name in STEP_LENGTH_MODELS[1:]}
        rows[speed] = {name: 100 * (one.summary["speed_m_s"] / speed - 1) for name, one in found.items()}
    show("Waist: error of the speed in simulation [%]", rows, 0)


def asymmetry():
    rows = []
    bodies = (Body(1.6, 55, "female"), 1.0), (Body(1.75, 73), 1.2), (Body(1.88, 90), 1.4)
    for seed, ((body, speed), (tsi, ssi)) in enumerate(
        product(bodies, [(0.5, 0.5), (0.47, 0.5), (0.5, 0.46), (0.53, 0.54), (0.52, 0.47), (0.48, 0.53)])
    ):
        plan = predict(Request(body, speed, tsi=tsi, ssi=ssi)).plan
        recording = simulate(plan, 20, Scenario(placements=("waist",), seed=seed)).recording
        found = analyze_recording(recording, wearer=Wearer(body.height_m, asymmetric_steps=True)).summary
        steps = step_features(recording, "waist")[3:-3]
        right = steps[steps.side == "right"]
        terms = pd.DataFrame(StepLengthModel.terms(right, body.height_m)).mean() / plan.length_m
        rows.append(
            {"speed": speed, "tsi": tsi, "ssi": ssi, "found_tsi": found["tsi"], "found_ssi": found["ssi"], **terms}
        )
    walks, terms = pd.DataFrame(rows), ["time_asymmetry", "dip_asymmetry"]

    def fitted(on):
        return np.linalg.lstsq(on[terms], on.ssi - 0.5, rcond=None)[0]

    unseen = pd.concat(
        [0.5 + own[terms] @ fitted(walks[walks.speed != speed]) for speed, own in walks.groupby("speed")]
    )
    errors = {
        "TSI": walks.found_tsi - walks.tsi,
        "SSI": walks.found_ssi - walks.ssi,
        "SSI, body left out": unseen - walks.ssi,
        "SSI taken as 0.5": 0.5 - walks.ssi,
    }
    figures = {name: {"mean": error.abs().mean(), "worst": error.abs().max()} for name, error in errors.items()}
    show(f"Waist on {len(walks)} simulated walks; fit on all: {fitted(walks).round(3)}", figures)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (phones, waist, distance, speeds, asymmetry)}
    for name in sys.argv[1:] or studies:
        studies[name]()

"""Fits the step-length models, leaving whole sets out: python benchmarks/trunk_lengths.py [phones|waist|asymmetry]"""

import sys
from dataclasses import asdict
from itertools import product

import numpy as np
import pandas as pd
from trunk_scores import meta_of
from wearables_scores import folders, only, read_once, show

from gait_analysis.conventions import STEP_LENGTH_MODELS
from gait_analysis.imu import StepLengthModel, Wearer, analyze_recording, step_features
from gait_analysis.imu.step_length import named_model
from gait_sim.body import Body
from gait_sim.physics import Scenario, simulate
from gait_sim.predict import Request, predict


def walk_row(name, steps, height_m, distance_m):
    """The sum of each term over a walk, divided by its distance: a perfect model makes these add up to 1."""
    return {"set": name, **pd.DataFrame(StepLengthModel.terms(steps, height_m)).sum() / distance_m}


def best_scale(ratios, sets):
    """The factor that brings estimated over true distance nearest to 1, with the same weight for each set."""
    weights = 1 / sets.map(sets.value_counts())
    return (weights * ratios).sum() / (weights * ratios**2).sum()


def compare_models(title, walks, carrying):
    """Within a set the cadence hardly varies, so a set can fix a model's scale but not its slope."""
    rows = {}
    for name in STEP_LENGTH_MODELS[1:]:
        coefficients = pd.Series(asdict(named_model(name, carrying)))
        ratios = walks[coefficients.index] @ coefficients
        rows[name] = {"best scale": best_scale(ratios, walks.set)}
        for left_out, own in ratios.groupby(walks.set):
            others = walks.set != left_out
            rows[name][left_out], rows[name][f"{left_out} bias"] = 100 * (own - 1).abs().mean(), 100 * (own.mean() - 1)
            unseen = own * best_scale(ratios[others], walks.set[others])
            rows[name][f"{left_out} left out"] = 100 * (unseen - 1).abs().mean()
    show(title, rows)


def phones():
    walks = [
        walk_row(name[:4], step_features(read_once(folder), "hand"), None, meta_of(folder)["distance_m"])
        for name in ("sle_handheld", "mall_waypoints")
        for folder in folders(f"{name}/*")
    ]
    compare_models("Phones: error of a walk's distance [%]", pd.DataFrame(walks), "texting")


def waist():
    walks = []
    for name in ("ipol_healthy", "mobilised_lab", "stroke_treadmill"):
        for folder in folders(f"{name}/*"):
            recording, truth = read_once(folder), folder / "truth_strides.csv"
            strides = pd.read_csv(truth) if truth.exists() else analyze_recording(only(recording, "foot")).strides
            strides, steps = strides.dropna(subset="length_m"), step_features(recording, "waist")
            closing = np.abs(np.subtract.outer(steps.t.to_numpy(), strides.t_end.to_numpy())).argmin(axis=0)
            both = steps.iloc[np.r_[closing, np.maximum(closing - 1, 0)]]
            walks.append(walk_row(name[:4], both, recording.height_m, strides.length_m.sum()))
    compare_models("Waist: error of a recording's mean stride [%]", pd.DataFrame(walks), "waist")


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
    studies = {study.__name__: study for study in (phones, waist, asymmetry)}
    for name in sys.argv[1:] or studies:
        studies[name]()

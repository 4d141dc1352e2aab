"""Step-length models on real phone and waist recordings: GAIT_DATA=... python benchmarks/calibration.py [DATASET]

Without DATASET, config/dataset-calibration.yaml is made in out/calibration-dataset. Errors are in the walk's distance.
"""

import json
import os
import sys
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.imu import StepLengthModel, analyze_recording, step_features
from gait_analysis.imu.calibration import fit_model
from gait_analysis.imu.step_length import named_model
from gait_analysis.recording import read_recording
from gait_suite.calibration import fit_walks, lengths_of, simulated_walks
from gait_suite.dataset import build_dataset, read_spec

PHONE_SETS = ("sle_handheld", "mall_waypoints")
PUBLISHED = {
    "Weinberg, K = 0.41": StepLengthModel(weinberg=0.41),
    "pendulum, 1.25": StepLengthModel(pendulum=1.25),
    "0.415 of the height": StepLengthModel(height=0.415),
}
FORMS = ("adaptive", "frequency", "weinberg", "pendulum")


def real_walks(data: Path) -> pd.DataFrame:
    """Each walk's summed terms. The waist's true distance is the feet's, which are separate sensors."""
    rows = []
    for name in (*PHONE_SETS, "ipol_healthy"):
        for folder in sorted(path for path in (data / name).iterdir() if path.is_dir()):
            meta, recording = json.loads((folder / "meta.json").read_text()), read_recording(folder)
            if name in PHONE_SETS:
                # The phone sets name no walkers: one day's walks, or one floor's, are taken to be one person's.
                placement, length, walker = (
                    "hand",
                    meta["distance_m"],
                    folder.name[: 10 if name == PHONE_SETS[0] else 8],
                )
            else:
                feet = replace(recording, imus={key: imu for key, imu in recording.imus.items() if "foot" in key})
                placement, length, walker = "waist", analyze_recording(feet).summary["distance_m"], meta["subject"]
            terms = StepLengthModel.terms(step_features(recording, placement), recording.height_m)
            rows.append({"set": name, "walker": walker, "length_m": length, **pd.DataFrame(terms).sum()})
    return pd.DataFrame(rows)


def percent(walks: pd.DataFrame, estimates: pd.Series) -> pd.Series:
    return (100 * (estimates / walks.length_m - 1).abs()).groupby(walks.set).mean()


def by_sensor(walks: pd.DataFrame, phone: StepLengthModel, waist: StepLengthModel) -> pd.Series:
    return lengths_of(phone, walks).where(walks.set.isin(PHONE_SETS), lengths_of(waist, walks))


def trained_on_others(walks: pd.DataFrame, form: str) -> pd.Series:
    """Each phone set from the other set, and each person's waist from the other people."""
    estimates = []
    for name, own in walks.groupby("set"):
        pool, groups = (walks[walks.set.isin(PHONE_SETS)], "set") if name in PHONE_SETS else (own, "walker")
        for _, unseen in own.groupby(groups):
            seen = pool.drop(unseen.index)
            estimates.append(lengths_of(fit_model(named_model(form, "texting"), seen, seen.length_m), unseen))
    return pd.concat(estimates)


def after_one_walk(walks: pd.DataFrame, estimates: pd.Series) -> pd.Series:
    """Over every ordered pair of one walker's walks."""
    ratios, errors = estimates / walks.length_m, {}
    for (name, _), own in ratios.groupby([walks.set, walks.walker]):
        errors.setdefault(name, []).extend(100 * abs(other / known - 1) for known, other in permutations(own, 2))
    return pd.Series({name: np.mean(values) for name, values in errors.items()})


def main(dataset: Path) -> None:
    walks, simulated = real_walks(Path(os.environ["GAIT_DATA"], "imu")), simulated_walks(dataset)
    rows = {f"published: {name}": percent(walks, lengths_of(model, walks)) for name, model in PUBLISHED.items()}
    for form in ("auto", *FORMS):
        models, unseen = fit_walks(simulated, form)
        from_simulation = by_sensor(walks, models["texting"], models["waist"])
        built_in = by_sensor(walks, named_model(form, "texting"), named_model(form, "waist"))
        print(form, f"{100 * (unseen.unseen_m / unseen.length_m - 1).abs().mean():.1f} % on unseen simulated people")
        rows[f"simulation alone: {form}"] = percent(walks, from_simulation)
        rows[f"one walk, from built in: {form}"] = after_one_walk(walks, built_in)
        rows[f"one walk, from simulation: {form}"] = after_one_walk(walks, from_simulation)
        if form != "auto":
            rows[f"real data, others: {form}"] = percent(walks, trained_on_others(walks, form))
    print(pd.DataFrame(rows).T.sort_index().round(1).to_string())


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out/calibration-dataset")
    if len(sys.argv) == 1:
        build_dataset(read_spec(Path(__file__).parents[1] / "config" / "dataset-calibration.yaml"), folder)
    main(folder)

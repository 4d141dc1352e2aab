"""EMG accuracy and speed: GAIT_DATA=... python benchmarks/emg.py [synergies|target|inputs|people|raw|speed]...

`synergies` also times scikit-learn's NMF, where that is installed.
"""

import os
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.emg import AnglePredictor, TrainingSettings, extract_synergies, read_emg, train_model
from gait_analysis.emg.contacts import read_contacts
from gait_analysis.emg.coordination import analyze_coordination
from gait_analysis.emg.evaluation import score
from gait_analysis.emg.features import INPUTS
from gait_analysis.emg.networks import NETWORKS
from gait_analysis.emg.reading import joined
from gait_analysis.emg.synergies import factorize

LAB = Path(os.environ["GAIT_DATA"], "lab")
TREADMILL = LAB / "emg_wang_treadmill" / "subject06_3p6kmh.csv"
# The other two people's channels are wired differently.
PAIRS = (("NP1002", "NP1004"), ("NP1008", "NP1010"), ("NP1012", "NP1014"))
SMALL = TrainingSettings(members=1, hidden=32, steps=300)


def show(label, scores):
    def figures(key):
        return f"{scores[key]:.3f} ({' '.join(f'{one[key]:.3f}' for one in scores['joints'].values())})"

    rmse = " ".join(f"{np.degrees(one['rmse_rad']):.1f}" for one in scores["joints"].values())
    print(f"{label:32} R² {figures('r2')}  linear {figures('baseline_r2')}  RMSE {rmse}°", flush=True)


def trained(label, recording, settings, **options):
    start = time.process_time()
    training = train_model(recording, settings, **options)
    show(f"{label}, {time.process_time() - start:.0f} s", training.test)
    return training


def synergies():
    folder = LAB / "emg_santuz"
    theirs, trials = pd.read_csv(folder / "synergy_fits.csv", index_col=0), read_emg(folder / "envelopes.csv").trials
    for trial in trials:
        found, (count, r2) = extract_synergies(trial.emg), theirs.loc[trial.subject]
        print(
            f"{trial.subject}: theirs {count:.0f}, R² {r2:.4f}; ours there {found.r2_by_count[int(count) - 1]:.4f}",
            end="",
        )
        print(f"; {found.counts}")
    contacts = read_contacts(folder / "raw_ID0012_events.csv", "right")
    person = analyze_coordination(read_emg(folder / "raw_ID0012.csv"), "", contacts, count=5)
    weights = extract_synergies(next(trial.emg for trial in trials if trial.subject == "ID0012"), 5).weights
    cosines = (person.synergies.weights @ weights.T).max(axis=0).round(2)
    print(f"ID0012 from raw EMG: {person.synergies.counts}, R² {person.synergies.r2:.3f}, cosines {cosines}")
    try:
        from sklearn.decomposition import NMF
    except ImportError:
        return
    start = time.process_time()
    ours = [factorize(trial.emg, 5, np.random.default_rng(0))[1] for trial in trials]
    middle, peer = time.process_time(), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for trial in trials:
            error = min(NMF(5, init="random", random_state=n).fit(trial.emg).reconstruction_err_ for n in range(5))
            peer.append(1 - error**2 / trial.emg.var() / trial.emg.size)
    ratio = (middle - start) / (time.process_time() - middle)
    print(f"five starts: {ratio:.2f} of scikit-learn's time, mean R² {np.mean(ours):.4f} against {np.mean(peer):.4f}")


def target():
    show("validation", trained("default", read_emg(TREADMILL), TrainingSettings()).validation)


def inputs():
    recording = read_emg(TREADMILL)
    for network in NETWORKS:
        for kind in INPUTS:
            trained(f"{network} {kind}", recording, replace(SMALL, network=network, inputs=kind))
    for horizon_s in (0.1, 0.3):
        trained(f"lstm {horizon_s} s ahead", recording, replace(SMALL, horizon_s=horizon_s))


def people():
    everybody = read_emg(LAB / "plugin_gait_norm" / "emg_angles.csv")
    alike = [trial for trial in everybody.trials if any(trial.subject in pair for pair in PAIRS)]
    others = [trial for trial in everybody.trials if all(trial.subject not in pair for pair in PAIRS)]
    recording, tables = replace(everybody, trials=(*alike, *others)), []
    miswired = {trial.subject for trial in others}
    for pair in PAIRS:
        angles = train_model(recording, SMALL, test_subjects=[*pair, *miswired]).angles
        tables.append(angles[angles.part == "test"])
    tested = pd.concat(tables)
    for subject, rows in tested.groupby("subject"):
        show(subject, score(rows, recording.joints))
    show("six unseen people", score(tested[~tested.subject.isin(miswired)], recording.joints))


def raw():
    names = ("NP1004a05", "NP1012a07", "NP1012a08")
    recording = joined([read_emg(LAB / "plugin_gait_norm" / f"walkNorm_{name}.c3d") for name in names], names)
    for network in NETWORKS:
        for kind in INPUTS:
            trained(f"raw: {network} {kind}", recording, replace(SMALL, network=network, inputs=kind, steps=150))


def speed():
    """The worst case: 16 raw channels at the default size, counting only the samples that end a step."""
    recording = read_emg(LAB / "plugin_gait_norm" / "walkNorm_NP1012a07.c3d")
    trial = recording.trials[0]
    recording = replace(recording, trials=(trial, replace(trial, name="again")))
    for network, kind in (("lstm", "envelope"), ("lstm", "synergies"), ("narx", "envelope")):
        predictor = AnglePredictor(train_model(recording, TrainingSettings(network, kind, steps=10)).model)
        costs, stepped = [], []
        for sample in np.tile(trial.emg, (3, 1)):
            start = time.thread_time()
            stepped.append(len(predictor.push(sample).samples) > 0)
            costs.append(1e6 * (time.thread_time() - start))
        median, high = np.percentile(np.array(costs)[stepped], [50, 99])
        print(f"{network} {kind}: {np.mean(costs):.0f} µs a sample; with a step {median:.0f} µs, 99 % {high:.0f} µs")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (synergies, target, inputs, people, raw, speed)}
    for name in sys.argv[1:] or studies:
        studies[name]()

"""The clinical figures: python benchmarks/clinic.py [retest|false_change|tug|scaling|mobgap=ITS_PYTHON]"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from trunk_scores import meta_of
from wearables_scores import folders, only, read_once, show

from gait_analysis.clinical import aggregate_bouts, compare_visits, timed_test, walk_measures, walking_bouts
from gait_analysis.clinical.change import RETEST_CV
from gait_analysis.errors import NotReached
from gait_analysis.imu import analyze_recording

PEER = Path(__file__).with_name("clinic_mobgap_peer.py")
VISITS = 400


@cache
def repeated_walks(segment):
    """Each of Voisard's people's three walks."""
    people = defaultdict(list)
    for folder in folders("ipol_healthy/*"):
        analysis = analyze_recording(only(read_once(folder), segment))
        people[meta_of(folder)["subject"]].append(walk_measures(analysis.strides, analysis.summary))
    return list(people.values())


def reliability(values):
    """Of (people, walks): Shrout and Fleiss' ICC(2,1), the SEM as the deviation within people, and the MDC at 95 %."""
    n, k = values.shape
    people, walks = k * values.mean(axis=1).var(ddof=1), n * values.mean(axis=0).var(ddof=1)
    error = (values.var() * n * k - (n - 1) * people - (k - 1) * walks) / ((n - 1) * (k - 1))
    icc = (people - error) / (people + (k - 1) * error + k * (walks - error) / n)
    sem = np.sqrt(values.var(axis=1, ddof=1).mean())
    return {"ICC": icc, "SEM": sem, "MDC": 1.96 * np.sqrt(2) * sem, "CV": sem / values.mean()}


def retest():
    rows, pairs = {}, {}
    for segment in ("foot", "waist"):
        people = repeated_walks(segment)
        for name in people[0][0]:
            if all(name in walk for walks in people for walk in walks):
                rows[segment, name] = reliability(np.array([[walk[name].mean() for walk in own] for own in people]))
        tables = [compare_visits([a], [b]) for own in people for a, b in itertools.combinations(own, 2)]
        pairs[segment] = {
            "pairs": len(tables),
            "measures that exceed the error": (pd.concat(tables).p.dropna() < 0.05).mean(),
            "pairs with any 'yes'": np.mean([(table.p_holm < 0.05).any() for table in tables]),
        }
    show("Between three walks of one session", rows, 4)
    show("One walk against another of the same person", pairs)


def simulated_visit(random, walks, retest_cv, speed_m_s=1.0):
    """Walks of 20 strides that scatter by 4 %, each correlated with the last by 0.5."""
    scatter = lfilter([0.04 * np.sqrt(0.75)], [1, -0.5], random.normal(size=(walks, 20)))
    return [{"speed_m_s": speed_m_s * (1 + random.normal(0, retest_cv) + own)} for own in scatter]


def false_change():
    random, usual, rows = np.random.default_rng(0), RETEST_CV["speed_m_s"], {}
    cases = {f"no change, {times} times the retest error": (times, 1.0) for times in (1, 1.5, 2)}
    for name, (times, after_m_s) in (cases | {"15 % faster": (1, 1.15)}).items():
        rows[name] = {}
        for walks in (1, 3, 6):
            visits = ([simulated_visit(random, walks, times * usual, v) for v in (1, after_m_s)] for _ in range(VISITS))
            rows[name][f"{walks} walks"] = np.mean([compare_visits(*pair).exceeds_error[0] for pair in visits])
    show("Share of simulated pairs of visits in which the speed exceeds its error", rows)


def tug():
    rows = []
    for folder in folders("../mobility/imu/tug_phone/*"):
        try:
            time_s = timed_test("tug", analyze_recording(read_once(folder))).figures["test_time_s"]
        except NotReached:
            time_s = np.nan
        rows.append((meta_of(folder)["subject"], time_s, time_s - meta_of(folder)["test_time_s"]))
    table = pd.DataFrame(rows, columns=["subject", "time_s", "error_s"])
    whole = [own.to_numpy() for _, own in table.groupby("subject").time_s if own.notna().all()]
    figures = {"timed": table.time_s.notna().mean(), "MAE s": table.error_s.abs().mean(), "bias": table.error_s.mean()}
    show("Timed Up and Go", {"pocket": figures | reliability(np.array(whole))})


def scaling():
    (source,), rows = folders("mobilised_lab/ha001_test5_trial1"), {}
    for count in (10, 100, 1000):
        with tempfile.TemporaryDirectory() as scratch:
            paths = [Path(scratch, f"walk{number}") for number in range(count)]
            for path in paths[1:]:
                path.symlink_to(source)
            command = [sys.executable, "-m", "gait_suite", "analyze", *paths, "--no-report", "--out", f"{scratch}/out"]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            usage = os.wait4(process.pid, 0)[2]
            rows[count] = {"CPU s": usage.ru_utime + usage.ru_stime, "largest process MB": usage.ru_maxrss / 1024}
            rows[count]["rows with a speed"] = pd.read_csv(f"{scratch}/out/outcomes.csv").speed_m_s.count()
    show("A batch of this many recordings, of which the first is missing", rows, 1)


def mobgap(python):
    """The same strides go to both libraries' assembly of bouts, and the same bouts to both aggregations."""
    analyses = [
        analyze_recording(only(read_once(folder), "waist"))
        for pattern in ("mobilised_lab/*", "stroke_treadmill/*", "../imu_daily/hapt/*")
        for folder in folders(pattern)[:6]
    ]
    own = [walking_bouts(analysis) for analysis in analyses]
    bouts = pd.concat(own, ignore_index=True)
    walked = [one.strides.query("mode == 'walk'")[["t_start", "t_end", "side"]].to_dict("list") for one in analyses]
    job = json.dumps({"bouts": bouts.to_dict("list"), "strides": walked})
    theirs = json.loads(subprocess.run([python, PEER], input=job, text=True, capture_output=True, check=True).stdout)
    ours = aggregate_bouts(bouts)
    show(f"{len(bouts)} bouts", {name: {"ours": ours[name], "mobgap": one} for name, one in theirs["outcomes"].items()})
    same = sum(
        np.isclose(span, mine[["t_start", "t_end"]]).all(axis=1).any()
        for mine, spans in zip(own, theirs["bouts"], strict=True)
        for span in spans
    )
    largest = max(abs(ours[name] / one - 1) for name, one in theirs["outcomes"].items() if one)
    print(
        f"largest relative difference {largest:.1e}; {same} of mobgap's {sum(map(len, theirs['bouts']))} bouts are ours"
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (retest, false_change, tug, scaling)}
    for argument in sys.argv[1:] or studies:
        name, *options = argument.split("=")
        (studies | {"mobgap": mobgap})[name](*options)

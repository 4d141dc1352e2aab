"""Models of people beside their measurements: GAIT_DATA=... python benchmarks/person.py [PART ...]

Parts: others, healthy, wearables, speed.
"""

import os
import resource
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.imu import analyze_recording
from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.recording import read_recording
from gait_analysis.symmetry.cycles import normalize_cycles
from gait_sim.body import Body
from gait_sim.person import fit_person
from gait_sim.person.fitting import moment_error
from gait_sim.person.walk import mean_cycle
from gait_sim.predict import Request, predict
from gait_sim.predict.rolling.problem import rolling_formulation
from gait_sim.predict.stride import StrideCurves
from gait_suite.measured_walk import walk_of_a_wearer, walk_of_trials

DATA = Path(os.environ["GAIT_DATA"])
# The walk to fit, the walk to predict, and what else is known.
PAIRS = (
    ("lab/plugin_gait_norm/walkNorm_NP1012a07.c3d", "lab/plugin_gait_norm/walkNorm_NP1012a08.c3d", Body()),
    ("mobility/lab/cp_leuven/cp1_06/walk.trc", "mobility/lab/cp_leuven/cp1_09/walk.trc", Body()),
    *(
        (
            *(f"mobility/lab/amputee_lapre2017/{person}_{n}/walk.trc" for n in (1, 2)),
            Body(prosthesis="left:transtibial"),
        )
        for person in sorted({folder.name[:3] for folder in DATA.glob("mobility/lab/amputee_lapre2017/a*")})
    ),
)
HEALTHY = (
    "lab/opensim_subject01/subject01_walk1.trc",
    "lab/rajagopal2016/motion_capture_walk.trc",
    "lab/horst2019/*Gait.c3d",
    *(f"lab/plugin_gait_norm/walk*NP{number}*.c3d" for number in (1004, 1022, 1025)),
)


def walk_in(pattern):
    return walk_of_trials([analyze_trial(load_trial(min(DATA.glob(pattern))))])


def distance_deg(measured, other):
    return np.degrees(np.mean(list(measured.shape_errors(other).values())))


def found(fit):
    return [f"{finding.side}: {finding.words}" for finding in fit.findings]


def others():
    """Fit one walk and predict another, beside the generic body and the first walk unchanged."""
    for seen, unseen, known in PAIRS:
        fit, measured = fit_person(walk_in(seen), known), walk_in(unseen).mean_stride()
        own, generic = (predict(Request(body, measured.speed_m_s)).plan for body in (fit.body, fit.generic.body))
        strides = {"model": StrideCurves.of(own), "generic": StrideCurves.of(generic), "first walk": fit.measured}
        print(unseen, {name: f"{distance_deg(measured, one):.1f}°" for name, one in strides.items()}, found(fit))


def healthy():
    for pattern in HEALTHY:
        fit = fit_person(walk_in(pattern))
        moments = np.reshape(list(fit.moment_errors.values()), (-1, 3)).mean(axis=0).round(2)
        print(pattern, f"{distance_deg(fit.measured, StrideCurves.of(fit.tracked)):.1f}°", moments, found(fit))


def wearables():
    """The tracked stride's moments against the mean cycle of those from markers and forces."""
    for folder in sorted(DATA.glob("imu_daily/tan_treadmill/*_1")):
        recording, true = read_recording(folder), pd.read_csv(folder / "truth_moments.csv.gz")
        fit = fit_person(walk_of_a_wearer(analyze_recording(recording), recording.height_m, recording.mass_kg))
        contacts = pd.read_csv(folder / "truth_events.csv").query("side == 'right' and event == 'initial_contact'").t
        cycles = {j: normalize_cycles(true.t, true[j], contacts[:-1], contacts[1:]) for j in true.filter(like="right")}
        known = [joint for joint in cycles if joint in fit.measured.angles]
        print(
            folder.name, {j: round(moment_error(fit.tracked, j, mean_cycle(cycles[j])), 2) for j in known}, found(fit)
        )


def speed():
    """Processor time, over that of a cold level stride with its set-up."""

    def timed(function, argument):
        rolling_formulation.cache_clear()
        began = time.process_time()
        function(argument)
        return time.process_time() - began

    level_s = np.median([timed(predict, Request(Body(), speed)) for speed in (1.1, 1.2, 1.3, 1.4, 1.5)])
    for seen, _, _ in PAIRS[:2]:
        print(f"{seen}: {timed(fit_person, walk_in(seen)) / level_s:.0f}× a level stride of {level_s:.2f} s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, others, healthy, wearables)}
    for name in sys.argv[1:] or parts:
        parts[name]()

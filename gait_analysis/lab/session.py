"""A person's trials under one condition, pooled, and their distance from a normative band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES, Array, Summary
from gait_analysis.core.signals import known, mean_of
from gait_analysis.core.strides import CADENCE_AT_1_HZ
from gait_analysis.errors import BadInput
from gait_analysis.lab.analysis import TrialAnalysis
from gait_analysis.lab.kinetics import joint_work
from gait_analysis.lab.normative import Normative
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.summary import describe_peaks, describe_steps, trusted
from gait_analysis.symmetry import assess_symmetry
from gait_analysis.symmetry.cycles import CYCLE_POINTS

Curves = Mapping[str, Mapping[str, Array]]
PROFILE_ANGLES = (
    *("pelvis_tilt", "pelvis_obliquity", "pelvis_rotation", "hip_flexion", "hip_adduction", "hip_rotation"),
    *("knee_flexion", "ankle_dorsiflexion", "foot_progression"),
)
# Trials of one person differ in the leg's length and in the mass by less than this share.
_SAME_PERSON = 0.06


@dataclass(frozen=True)
class Session:
    """`steps` has the column `trial`; `curves` and `muscles` are as in `TrialAnalysis`, of all trials."""

    steps: pd.DataFrame
    curves: Curves
    muscles: Mapping[str, tuple[str, Array]]
    summary: Summary


def pool_trials(trials: Sequence[TrialAnalysis]) -> Session:
    """Pool every step and cycle of the `trials`. Each counts alike, so a long trial weighs more.

    Raises:
        BadInput: There is no trial.
    """
    if not trials:
        raise BadInput("a session needs at least one trial")
    steps = pd.concat([one.steps.assign(trial=number) for number, one in enumerate(trials, 1)], ignore_index=True)
    names = dict.fromkeys(name for one in trials for name in one.curves)
    curves = {
        name: {side: np.vstack([one.curves[name][side] for one in trials if name in one.curves]) for side in SIDES}
        for name in names
    }
    muscles = {
        name: (side, np.vstack([one.muscles[name][1] for one in trials if name in one.muscles]))
        for name, side in {name: side for one in trials for name, (side, _) in one.muscles.items()}.items()
    }
    remarks, first = Remarks(), trials[0].summary
    body = {
        key: np.array([getattr(one, key) or np.nan for one in trials])
        for key in ("leg_length_m", "mass_kg", "height_m")
    }
    for key, label in (("leg_length_m", "leg length"), ("mass_kg", "mass")):
        if len(values := body[key][known(body[key])]) and np.ptp(values) > _SAME_PERSON * values.max():
            remarks.warn(
                f"the {label} runs from {values.min():.3g} to {values.max():.3g}; are these one person's trials?"
            )
    # An empty row between trials keeps the last step of one from being paired with the first of the next.
    apart = trusted(steps).set_axis(steps.index + steps.trial)
    apart = apart.reindex(range(1, apart.index[-1] + 1)).assign(side=lambda rows: rows.side.ffill())
    symmetry = assess_symmetry(apart, device_side=first["device_side"])
    summary = describe_steps(steps, remarks) | {name: symmetry[name]["value"] for name in ("tsi", "ssi")}
    summary |= {key: mean_of(values) for key, values in body.items()}
    summary |= {key: first[key] for key in ("device_side", "prosthetic_side")}
    summary |= {
        "trial_count": len(trials),
        "joint_work_j_kg": joint_work(curves, CADENCE_AT_1_HZ / summary["cadence_steps_min"]),
        "peaks": describe_peaks(curves),
        "symmetry": symmetry,
        "warnings": remarks.warnings,
    }
    return Session(steps, curves, muscles, summary)


def gait_profile_score(curves: Curves, normative: Normative) -> Summary:
    """The Gait Profile Score [rad] of each side, and the Gait Variable Scores that it is the RMS of.

    A variable's score is the RMS difference between a cycle and the band's mean, here averaged over the cycles. The
    published score has all nine `PROFILE_ANGLES`; `variables` shows which of them the markers and the band both gave.
    """
    scores = {}
    for side in SIDES:
        variables = {}
        for name in PROFILE_ANGLES:
            if name in normative.bands and len(cycles := curves.get(name, {}).get(side, np.empty(0))):
                normal = np.interp(np.linspace(0, 100, CYCLE_POINTS), *normative.bands[name][:2])
                variables[name] = float(np.sqrt(np.nanmean((cycles - normal) ** 2, axis=1)).mean())
        scores[side] = {"score_rad": np.sqrt(mean_of(np.square(list(variables.values())))), "variables": variables}
    return scores

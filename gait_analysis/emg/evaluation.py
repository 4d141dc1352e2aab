"""Runs a model over a recording, and scores the result against measured angles."""

from typing import TypedDict

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.signals import mean_of, resample
from gait_analysis.emg.model import WARM_UP_S, AnglePredictor, Model
from gait_analysis.emg.types import EmgRecording, EmgTrial
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed

# A trial is pushed in pieces of this size, to bound the memory.
_SAMPLES_AT_ONCE = 2000


class AngleScores(TypedDict):
    """R² and RMSE [rad] of the network and of the linear baseline: means over the joints, and each joint's own."""

    r2: float
    rmse_rad: float
    baseline_r2: float
    baseline_rmse_rad: float
    joints: dict[str, dict[str, float]]


def predict_angles(model: Model, recording: EmgRecording) -> pd.DataFrame:
    """A row for each step, exactly as the live node would give it.

    The columns are `subject`, `trial`, `t` (the time that the angles are for) and, for each joint, `<joint>`,
    `<joint>_baseline` and `<joint>_measured` [rad]. `attrs["unfamiliar"]` lists the muscles that were out of range.

    Raises:
        BadInput: The recording lacks a muscle or times, is too short, or is not of the model's kind, raw or rectified.
    """
    if missing := [muscle for muscle in model.muscles if muscle not in recording.muscles]:
        raise BadInput(f"the recording lacks the model's {listed(missing)}")
    if not recording.timed:
        raise BadInput("the recording has no times; give its sampling rate")
    if recording.raw != model.raw:
        kinds = {True: "raw", False: "already rectified"}
        raise BadInput(f"the model takes EMG that is {kinds[model.raw]}, and this is {kinds[recording.raw]}")
    columns = [recording.muscles.index(muscle) for muscle in model.muscles]
    tables, unfamiliar = [], set()
    for trial in recording.trials:
        predictor, pieces = AnglePredictor(model, trial.rate_hz), []
        for start in range(0, len(trial.t), _SAMPLES_AT_ONCE):
            samples, angles, baseline = predictor.push(trial.emg[start : start + _SAMPLES_AT_ONCE, columns])
            pieces.append(np.column_stack([trial.t[start + samples] + model.horizon_s, angles, baseline]))
            unfamiliar.update(predictor.unfamiliar)
        names = ["t", *model.joints, *(f"{joint}_baseline" for joint in model.joints)]
        table = pd.DataFrame(np.concatenate(pieces), columns=names)
        measured = dict(zip(recording.joints, angles_at(trial, table.t.to_numpy()).T, strict=True))
        table = table.assign(**{f"{joint}_measured": measured.get(joint, np.nan) for joint in model.joints})
        table.insert(0, "trial", trial.name)
        table.insert(0, "subject", trial.subject)
        tables.append(table)
    result = pd.concat(tables, ignore_index=True)
    if result.empty:
        raise BadInput(f"no stretch of EMG is longer than the {WARM_UP_S} s that a model needs to start")
    result.attrs["unfamiliar"] = sorted(unfamiliar)
    return result


def angles_at(trial: EmgTrial, t: Array) -> Array:
    """The measured angles at times `t`, NaN outside the trial."""
    if not trial.angles.size or not len(t):
        return np.empty((len(t), trial.angles.shape[1]))
    return resample(trial.t, trial.angles, t)


def score(table: pd.DataFrame, joints: tuple[str, ...]) -> AngleScores:
    """R² and RMSE [rad] of the network and of the baseline, for each joint and as means. NaN where unknown."""
    each = {}
    for joint in joints:
        measured = table[f"{joint}_measured"].to_numpy()
        variance = mean_of((measured - mean_of(measured)) ** 2)
        figures = {}
        for prefix, column in (("", joint), ("baseline_", f"{joint}_baseline")):
            error = mean_of((table[column].to_numpy() - measured) ** 2)
            figures[f"{prefix}r2"] = 1 - error / variance if variance > 1e-12 else np.nan
            figures[f"{prefix}rmse_rad"] = error**0.5
        each[joint] = figures

    def mean(key: str) -> float:
        return mean_of(np.array([one[key] for one in each.values()]))

    return AngleScores(
        r2=mean("r2"),
        rmse_rad=mean("rmse_rad"),
        baseline_r2=mean("baseline_r2"),
        baseline_rmse_rad=mean("baseline_rmse_rad"),
        joints=each,
    )

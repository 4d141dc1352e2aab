"""Trains a model on the start of a recording, and tests it on the rest or on people left out."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg.baseline import baseline_lags, fit_baseline
from gait_analysis.emg.evaluation import AngleScores, angles_at, predict_angles, score
from gait_analysis.emg.features import INPUTS, STEP_HZ, Levels, fit_scaling
from gait_analysis.emg.model import LONGEST_HORIZON_S, WARM_UP_S, Model
from gait_analysis.emg.networks import NETWORKS, Weights
from gait_analysis.emg.split import FITTING, TEST, VALIDATION, split_by_time
from gait_analysis.emg.types import EmgRecording
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_analysis.progress import report_progress
from gait_analysis.recording.files.table import listed

# The steps back at which each network sees its inputs: 0.6 s at 100 Hz.
_LAGS = {"lstm": np.array([0, 4, 8, 14, 22, 32, 45, 60]), "narx": np.arange(0, 61, 5)}
# Predictions may pass the angles of the training by this share of their range.
_LIMIT_MARGIN = 0.1


class _Stage(NamedTuple):
    """A stage of training takes a share of `TrainingSettings.steps`, at a share of the full learning rate."""

    steps: float
    learning_rate: float


# A NARX first learns with the true angles fed back, and then more gently with its own.
_OPEN_LOOP = _Stage(steps=0.5, learning_rate=1.0)
_CLOSED_LOOP = _Stage(steps=1.0, learning_rate=0.5)
# An LSTM has no feedback, and is fitted in one stage.
_FROM_SCRATCH = _Stage(steps=1.0, learning_rate=1.0)
# The validation part joins in at the end, gently enough to keep what was learnt.
_FINE_TUNING = _Stage(steps=0.4, learning_rate=0.4)


@dataclass(frozen=True)
class TrainingSettings:
    """What to train.

    Attributes:
        network: `lstm` or `narx`.
        inputs: `rectified`, `envelope` or `synergies`.
        horizon_s: How far ahead to predict, 0 to 1 [s].
        synergies: Their number; by default the fewest that reach an R² of 0.95.
        hidden: Units in a network, 2 to 400.
        members: Networks whose outputs are averaged, 1 to 16.
        steps: Updates of the weights on the fitting part, 10 to 100,000.
        seed: Of the initial weights and the batches.

    Raises:
        BadInput: A setting is unknown or out of range, or `synergies` is given for another input.
    """

    network: str = "lstm"
    inputs: str = "envelope"
    horizon_s: float = 0.0
    synergies: int | None = None
    hidden: int = 24
    members: int = 8
    steps: int = 600
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value, allowed in (("network", self.network, NETWORKS), ("input", self.inputs, INPUTS)):
            if value not in allowed:
                raise BadInput(f"the {name} must be one of {', '.join(allowed)}, not {value!r}")
        if self.synergies is not None and self.inputs != "synergies":
            raise BadInput("a number of synergies needs the input `synergies`")
        require_range("the horizon", self.horizon_s, 0, LONGEST_HORIZON_S, "s")
        for name, low, high in (("hidden", 2, 400), ("members", 1, 16), ("steps", 10, 100000), ("seed", 0, 2**32)):
            require_range(name, getattr(self, name), low, high)


@dataclass(frozen=True)
class Training:
    """A model, its angles over the whole recording with each row's `part`, and the scores of two of those parts.

    `validation` is from before the model saw that part, so settings can be chosen on it.
    """

    model: Model
    angles: pd.DataFrame
    validation: AngleScores
    test: AngleScores


def train_model(
    recording: EmgRecording, settings: TrainingSettings | None = None, *, test_subjects: Sequence[str] = ()
) -> Training:
    """Fit on the fitting part, score the validation part, go on with both, and score the test part.

    The test part is the last quarter of the recording's time, or all of `test_subjects`. Nothing of it reaches the
    model: scales and synergies come from the fitting part alone, and every filter is causal.

    Args:
        recording: EMG with joint angles, from `read_emg`.
        settings: By default an LSTM on envelopes.
        test_subjects: People to leave out whole, and test on.

    Returns:
        The model, its angles [rad] over the recording, and R² and RMSE [rad] on the validation and test parts.

    Raises:
        BadInput: The recording has no angles or is too short, or JAX is not installed.
        NotReached: The training diverged.
    """
    settings = settings or TrainingSettings()
    split = split_by_time(recording, test_subjects)
    rate_hz = recording.trials[0].rate_hz
    step_hz = min(STEP_HZ, round(rate_hz, 1))
    levels, targets, parts = [], [], []
    for index, trial in enumerate(recording.trials):
        ends, own = Levels(trial.rate_hz, step_hz, recording.raw, settings.inputs).push(trial.emg)
        # A step belongs to the part in which its target lies, so no angle is learnt across a border.
        t = trial.t[ends] + settings.horizon_s
        levels.append(own)
        targets.append(angles_at(trial, t))
        targets[-1][: round(WARM_UP_S * step_hz)] = np.nan
        parts.append(split.parts(index, t))
    fitted_levels, fitted_angles = (
        np.concatenate([one[part == FITTING] for one, part in zip(values, parts, strict=True)])
        for values in (levels, targets)
    )
    _check_enough(recording, fitted_levels, targets, parts, step_hz)
    scaling = fit_scaling(fitted_levels, settings.inputs, settings.synergies)
    features = [scaling.features(one) for one in levels]
    mean, sd = np.nanmean(fitted_angles, axis=0), np.maximum(np.nanstd(fitted_angles, axis=0), 1e-6)

    def standardised(*wanted: str) -> list[Array]:
        masks = (np.isin(part, wanted)[:, None] for part in parts)
        return [np.where(mask, (one - mean) / sd, np.nan) for one, mask in zip(targets, masks, strict=True)]

    fitting, both = standardised(FITTING), standardised(FITTING, VALIDATION)
    baselines = fit_baseline(features, fitting, standardised(VALIDATION), baseline_lags(step_hz))
    # The features of the test part are cut off as well, though no loss depends on them.
    seen = [one[part != TEST] for one, part in zip(features, parts, strict=True)]
    early_weights, weights = _fit_network(settings, seen, fitting, both)
    early = Model(
        network=settings.network,
        inputs=settings.inputs,
        muscles=recording.muscles,
        joints=recording.joints,
        raw=recording.raw,
        rate_hz=round(rate_hz, 2),
        step_hz=step_hz,
        horizon_s=settings.horizon_s,
        scaling=scaling,
        lags=_LAGS[settings.network],
        weights=early_weights,
        baseline_lags=baseline_lags(step_hz),
        baseline=baselines[0],
        angle_mean=mean,
        angle_sd=sd,
        angle_limits=mean + sd * _limits(fitting),
    )
    model = replace(early, weights=weights, baseline=baselines[1], angle_limits=mean + sd * _limits(both))
    before, angles = (split.labelled(predict_angles(one, recording)) for one in (early, model))
    scores = (score(table[table.part == part], model.joints) for table, part in ((before, VALIDATION), (angles, TEST)))
    return Training(model, angles, *scores)


def _check_enough(
    recording: EmgRecording, fitted_levels: Array, targets: list[Array], parts: list[NDArray[np.str_]], step_hz: float
) -> None:
    known, part = np.isfinite(np.concatenate(targets)).all(axis=1), np.concatenate(parts)
    for name, least_s in ((FITTING, 1.0), (VALIDATION, 0.1), (TEST, 0.1)):
        if (found_s := np.sum(known & (part == name)) / step_hz) < least_s:
            raise BadInput(f"the {name} part has {found_s:.2f} s with all angles, and needs {least_s} s; record more")
    if flat := [name for name, one in zip(recording.muscles, fitted_levels.T, strict=True) if np.ptp(one) < 1e-14]:
        raise BadInput(f"{listed(flat)}: no signal in the fitting part; choose the other muscles")


def _fit_network(
    settings: TrainingSettings, features: list[Array], fitting: list[Array], both: list[Array]
) -> tuple[Weights, Weights]:
    """The weights before and after the validation part joins in. A NARX starts in open loop."""
    descent, rng, lags = _descent(), np.random.default_rng(settings.seed), _LAGS[settings.network]
    sizes = (settings.members, len(lags) * features[0].shape[1], settings.hidden, both[0].shape[1])
    weights = descent.initial_weights(settings.network, *sizes, rng)
    stages = [("open loop", fitting, _OPEN_LOOP)] if settings.network == "narx" else []
    stages += [("fitting", fitting, _CLOSED_LOOP if stages else _FROM_SCRATCH), ("with validation", both, _FINE_TUNING)]
    results: deque[Weights] = deque(maxlen=2)
    for name, angles, (share, rate_factor) in stages:
        series = [descent.Series(one, own[: len(one)]) for one, own in zip(features, angles, strict=True)]
        steps = round(share * settings.steps)
        updates = descent.descend(
            settings.network, weights, series, lags, steps, rng, rate_factor=rate_factor, open_loop=name == "open loop"
        )
        for done, weights in enumerate(updates):  # noqa: B007
            report_progress(f"training: {name}", done / steps)
        results.append({key: np.asarray(value, float) for key, value in weights.items()})
    if not all(np.isfinite(value).all() for value in results[1].values()):
        raise NotReached("the training diverged; try another seed")
    return results[0], results[1]


def _limits(angles: list[Array]) -> Array:
    low, high = np.nanmin(np.concatenate(angles), axis=0), np.nanmax(np.concatenate(angles), axis=0)
    return np.stack([low - _LIMIT_MARGIN * (high - low), high + _LIMIT_MARGIN * (high - low)])


def _descent() -> ModuleType:
    try:
        from gait_analysis.emg import descent
    except ImportError as error:
        raise BadInput(f'training needs JAX: run pip install ".[train]" in the clone ({error})') from error
    return descent

"""Calibrates step-length models on a simulated data set, or on one walk of known length."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import HEIGHT_RANGE_M, Array
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.imu import StepLengthModel, Wearer, analyze_recording, step_features
from gait_analysis.imu.calibration import fit_model, scaled
from gait_analysis.imu.step_length import CARRYING_MODES, SWINGING, TRUNK_PLACEMENTS, WAIST, named_model
from gait_analysis.progress import report_progress, watching_progress
from gait_analysis.recording import Recording, read_recording
from gait_analysis.recording.files.table import open_table
from gait_suite.dataset import read_index
from gait_suite.dataset.store import INDEX

Models = dict[str, StepLengthModel]
# A shorter walk is mostly its start and its stop.
_FEWEST_STEPS = 6
# A factor outside these suggests a wrong distance or unit.
_PLAUSIBLE_FACTORS = (0.5, 2.0)
# The people are dealt into this many groups, and each is left out of the fit in turn.
_FOLDS = 10


def simulated_walks(dataset: Path) -> pd.DataFrame:
    """A row for each case and sensor: `subject`, `carrying`, the true `length_m` of a step, and its mean terms."""
    index = read_index(dataset)
    if lacking := [name for name in ("subject", "height_m", "carry") if name not in index]:
        raise BadInput(f"{dataset / INDEX} has no column {', '.join(lacking)}")
    if not pd.to_numeric(index.height_m, errors="coerce").between(*HEIGHT_RANGE_M).all():
        raise BadInput(f"{dataset / INDEX} needs each case's height_m, in metres")
    rows: list[dict[str, object]] = []
    for number, (_, case) in enumerate(index.iterrows(), 1):
        with watching_progress(lambda *_: None):
            rows += _walks_of(case)
        report_progress("recordings", number / len(index))
    if not rows:
        raise BadInput(f"{dataset} has no walk with a sensor at one of {', '.join(TRUNK_PLACEMENTS)}")
    return pd.DataFrame(rows)


def _walks_of(case: pd.Series) -> Iterator[dict[str, object]]:
    recording, (ends_s, lengths_m) = read_recording(case.path), _true_strides(case.path / "truth_strides.csv")
    for placement in (name for name in TRUNK_PLACEMENTS if name in recording.imus and len(ends_s)):
        steps = step_features(recording, placement)
        steps = steps[steps.t.between(ends_s[0], ends_s[-1])]
        if len(steps) >= _FEWEST_STEPS:
            terms = {name: term.mean() for name, term in StepLengthModel.terms(steps, case.height_m).items()}
            carrying = placement if placement != "hand" else SWINGING if case.carry == "none" else case.carry
            length_m = np.interp(steps.t, ends_s, lengths_m).mean() / 2
            yield {"subject": case.subject, "carrying": carrying, "length_m": length_m, **terms}


def _true_strides(file: Path) -> Array:
    """Two rows: when each stride ends [s], in order, and its length [m]."""
    table = open_table(file, with_column="t_end")
    strides = table.numbers([table.column("t_end"), table.column("length_m")])
    if not (np.isfinite(strides).all() and (strides[:, 1] > 0).all()):
        raise BadInput(f"{file} has a stride without a t_end or a length_m")
    return strides[strides[:, 0].argsort()].T


def fit_walks(walks: pd.DataFrame, form: str) -> tuple[Models, pd.DataFrame]:
    """A model for each carrying mode; and `walks` with the lengths `before_m` the fit and `unseen_m`.

    The latter come from fits that leave that person out, and are NaN where too few people remain.
    """
    models, walks = {}, walks.assign(before_m=np.nan, unseen_m=np.nan)
    for carrying, own in walks.groupby("carrying"):
        built_in = named_model(form, str(carrying))
        models[str(carrying)] = fit_model(built_in, own, own.length_m)
        walks.loc[own.index, "before_m"] = lengths_of(built_in, own)
        folds = pd.factorize(own.subject)[0] % _FOLDS
        for fold in set(folds):
            seen, unseen = own[folds != fold], own[folds == fold]
            if len(seen) >= 3:
                walks.loc[unseen.index, "unseen_m"] = lengths_of(fit_model(built_in, seen, seen.length_m), unseen)
    return models, walks


def lengths_of(model: StepLengthModel, terms: pd.DataFrame) -> pd.Series:
    """The model's length for each row of summed or mean terms."""
    return sum(value * terms[name] for name, value in vars(model).items())


def fit_one_walk(recording: Recording, distance_m: float, wearer: Wearer) -> tuple[Models, dict[str, float]]:
    """Scale the wearer's models so that each waist or phone sensor gives `distance_m`.

    Returns:
        The models, and the distance that each sensor gave before. A phone's factor serves all its carrying modes.
    """
    placements = [name for name in TRUNK_PLACEMENTS if name in recording.imus]
    if not placements:
        raise BadInput(f"only sensors at {', '.join(TRUNK_PLACEMENTS)} have a step-length model to calibrate")
    models, before = dict(wearer.step_length_models), {}
    for placement in placements:
        alone = replace(recording, imus={placement: recording.imus[placement]})
        summary = analyze_recording(alone, wearer=wearer).summary
        if summary["step_count"] < _FEWEST_STEPS or not summary["distance_m"]:
            raise NotReached(
                f"the {placement} sensor shows {summary['step_count']} steps; walk {_FEWEST_STEPS} or more"
            )
        before[placement] = summary["distance_m"]
        if not _PLAUSIBLE_FACTORS[0] <= (factor := distance_m / before[placement]) <= _PLAUSIBLE_FACTORS[1]:
            raise BadInput(
                f"the {placement} sensor shows about {before[placement]:.0f} m; is {distance_m:g} in metres?"
            )
        hand_modes = [mode for mode in CARRYING_MODES if mode != WAIST]
        own_pocket = placement == "pocket" and "hand" in placements
        for mode in [placement] if placement == WAIST or own_pocket else hand_modes:
            models[mode] = scaled(wearer.step_length_models.get(mode) or named_model(wearer.step_length, mode), factor)
    return models, before

"""Fits step-length models to walks of known length, and stores them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.errors import BadInput, NotReached
from gait_analysis.imu.step_length import CARRYING_MODES, StepLengthModel
from gait_analysis.recording.files.text import read_text

CALIBRATION_FILE = "calibration.json"
_VERSION = 1
_LARGEST_BYTES = 1_000_000
# Coefficients are about 1, since each term is about as large as a step.
_LARGEST_COEFFICIENT = 1000.0


def fit_model(form: StepLengthModel, terms: pd.DataFrame, lengths_m: Sequence[float]) -> StepLengthModel:
    """Refit the coefficients that `form` uses, by least squares of the relative error.

    A row of `terms` is one walk's sum, or mean, of `StepLengthModel.terms`, and `lengths_m` its length in the same way.
    """
    names = [name for name, value in asdict(form).items() if value]
    design = terms[names].to_numpy() / np.asarray(lengths_m)[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(design, np.ones(len(design)), rcond=1e-3)
    if rank < len(names):
        raise NotReached(f"{len(design)} walks do not fix {', '.join(names)}; vary the speed and the height more")
    return StepLengthModel(**dict(zip(names, coefficients.tolist(), strict=True)))


def scaled(model: StepLengthModel, factor: float) -> StepLengthModel:
    return StepLengthModel(**{name: factor * value for name, value in asdict(model).items()})


def write_calibration(folder: Path, models: Mapping[str, StepLengthModel]) -> None:
    used = {mode: {name: value for name, value in asdict(model).items() if value} for mode, model in models.items()}
    text = json.dumps({"format_version": _VERSION, "step_length_models": used}, indent=2)
    (folder / CALIBRATION_FILE).write_text(text + "\n", encoding="utf-8")


def read_calibration(path: str | Path) -> dict[str, StepLengthModel]:
    """The models by carrying mode, for `Wearer.step_length_models`, from `calibration.json` or its folder."""
    file = Path(path, CALIBRATION_FILE) if Path(path).is_dir() else Path(path)
    text = read_text(file, _LARGEST_BYTES)
    try:
        content = json.loads(text)
        if (version := float(content["format_version"])) > _VERSION:
            raise ValueError(f"format_version {version:g} needs a newer gait_suite")
        models = {mode: StepLengthModel(**values) for mode, values in content["step_length_models"].items()}
        if not models or not set(models) <= set(CARRYING_MODES):
            raise ValueError(f"its models must be for some of {', '.join(CARRYING_MODES)}")
        for mode, model in models.items():
            if not 0 < max(map(abs, asdict(model).values())) <= _LARGEST_COEFFICIENT:
                raise ValueError(f"the {mode} coefficients are all 0, or one is beyond {_LARGEST_COEFFICIENT:g}")
    except KeyError as error:
        raise BadInput(f"{file} is not a calibration: it lacks the key {error}") from error
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise BadInput(f"{file} is not a calibration: {error}") from error
    return models

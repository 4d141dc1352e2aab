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
_LARGEST_BYTES = 1_000_000  # A calibration takes under a kilobyte, so a larger file is something else.
# Coefficients are about 1, since each term is about as large as a step.
_LARGEST_COEFFICIENT = 1000.0
_TERMS = list(asdict(StepLengthModel()))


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
    # Imported late, since most analyses have no calibration and pydantic takes a tenth of a second.
    from gait_analysis.recording.files.schema import TypedFile, checked, only_known

    class CalibrationFile(TypedFile):
        NEWEST = _VERSION
        step_length_models: dict[str, dict[str, float]]

    file = Path(path, CALIBRATION_FILE) if Path(path).is_dir() else Path(path)
    text = read_text(file, _LARGEST_BYTES)
    try:
        stored = checked(CalibrationFile, json.loads(text)).step_length_models
        models = {mode: StepLengthModel(**only_known(values, _TERMS)) for mode, values in stored.items()}
        if not models:
            raise BadInput("it holds no model")
        for mode, model in only_known(models, CARRYING_MODES).items():
            if not 0 < max(map(abs, asdict(model).values())) <= _LARGEST_COEFFICIENT:
                raise BadInput(f"the {mode} coefficients are all 0, or one is beyond {_LARGEST_COEFFICIENT:g}")
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{file} is not a calibration: {error}") from error
    return models

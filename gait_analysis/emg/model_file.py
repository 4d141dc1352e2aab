"""A model as one JSON file: names and numbers, and nothing that is executed."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg.features import INPUTS, STEP_HZ, Scaling
from gait_analysis.emg.model import LONGEST_HORIZON_S, Model
from gait_analysis.emg.networks import NETWORKS, shapes
from gait_analysis.emg.types import MOST_MUSCLES, RATE_RANGE_HZ
from gait_analysis.errors import BadInput, require_range

MODEL_FILE = "model.json"
FORMAT = "gait_suite EMG model"
FORMAT_VERSION = 1
# A larger file is refused before it is parsed.
_LARGEST_FILE_MB = 300
# A damaged file must not ask for more steps of history than this.
_LONGEST_LAG = 1000
# No trained weight is near this, so a larger one shows a damaged file.
_LARGEST_NUMBER = 1e12


def write_model(model: Model, path: Path | str) -> None:
    """Store a model as JSON with 7 significant digits, the precision of its training.

    Args:
        model: From `train_model`.
        path: The file, which is replaced if it exists.

    Raises:
        OSError: The file cannot be written.
    """
    content = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(model)}
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, default=_short, allow_nan=False)}" for key, value in content.items()
    )
    Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_model(path: Path | str) -> Model:
    """The model in a file, or in the result folder of `gait emg train`.

    Args:
        path: The JSON file, or a folder with `model.json`.

    Returns:
        The model, for `AnglePredictor`.

    Raises:
        BadInput: It is missing, damaged, no model, or from a newer release.
    """
    file = Path(path, MODEL_FILE) if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise BadInput(f"{file} is no file; gait emg train writes a model")
    if file.stat().st_size > _LARGEST_FILE_MB * 1e6:
        raise BadInput(f"{file} is larger than the limit of {_LARGEST_FILE_MB} MB")
    try:
        return _model(json.loads(file.read_bytes()))
    except KeyError as error:
        raise BadInput(f"{file} cannot be used as a model: it lacks {error}") from error
    except (OSError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise BadInput(f"{file} cannot be used as a model: {error}") from error


def _short(values: Array) -> object:
    if values.dtype.kind == "i":
        return values.tolist()
    return np.reshape([float(f"{value:.7g}") for value in values.flat], values.shape).tolist()


def _model(content: object) -> Model:
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise BadInput("gait emg train did not write it")
    if content["format_version"] != FORMAT_VERSION:
        version = f"{content['format_version']!r:.20}"
        raise BadInput(f"its format_version is {version}, and this gait_suite reads {FORMAT_VERSION}; upgrade it")
    for key, allowed in (("network", NETWORKS), ("inputs", INPUTS), ("raw", (True, False))):
        if content[key] not in allowed:
            raise BadInput(f"{key} is {content[key]!r:.40}")
    limits = {"rate_hz": RATE_RANGE_HZ, "step_hz": (RATE_RANGE_HZ[0], STEP_HZ), "horizon_s": (0, LONGEST_HORIZON_S)}
    for key, within in limits.items():
        require_range(key, float(_array(content, key, ())), *within)
    muscles, joints = _names(content, "muscles"), _names(content, "joints")
    scaling = _scaling(content["scaling"], len(muscles), content["inputs"] == "synergies")
    lags, baseline_lags = _lags(content, "lags"), _lags(content, "baseline_lags")
    angle_limits = _array(content, "angle_limits", (2, len(joints)))
    if (angle_limits[0] > angle_limits[1]).any():
        raise BadInput("angle_limits must hold the lower limits first")
    return Model(
        network=content["network"],
        inputs=content["inputs"],
        muscles=muscles,
        joints=joints,
        raw=bool(content["raw"]),
        **{key: float(content[key]) for key in limits},
        scaling=scaling,
        lags=lags,
        weights=_weights(content["weights"], content["network"], len(lags) * len(scaling.mean), len(joints)),
        baseline_lags=baseline_lags,
        baseline=_array(content, "baseline", (len(baseline_lags) * len(scaling.mean) + 1, len(joints))),
        angle_mean=_array(content, "angle_mean", (len(joints),)),
        angle_sd=_array(content, "angle_sd", (len(joints),)),
        angle_limits=angle_limits,
    )


def _array(content: Mapping[str, object], key: str, shape: tuple[int | None, ...]) -> Array:
    """Finite numbers of `shape`, in which None stands for any size."""
    values = np.array(content[key], float)
    fits = values.ndim == len(shape) and all(size in (None, own) for size, own in zip(shape, values.shape, strict=True))
    if not (fits and values.size and (np.abs(values) < _LARGEST_NUMBER).all()):
        raise BadInput(f"{key} must hold finite numbers in the shape {shape}".replace("None", "n"))
    return values


def _names(content: Mapping[str, object], key: str) -> tuple[str, ...]:
    names = content[key]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise BadInput(f"{key} must be a list of names")
    if not 0 < len(set(names)) == len(names) <= MOST_MUSCLES:
        raise BadInput(f"{key} must hold 1 to {MOST_MUSCLES} different names")
    return tuple(names)


def _lags(content: Mapping[str, object], key: str) -> NDArray[np.integer]:
    lags = _array(content, key, (None,))
    if lags.min() < 0 or lags.max() > _LONGEST_LAG or (lags % 1).any():
        raise BadInput(f"{key} must be whole numbers from 0 to {_LONGEST_LAG}")
    return lags.astype(int)


def _scaling(content: Mapping[str, object], muscles: int, with_synergies: bool) -> Scaling:
    synergies = _array(content, "synergies", (None, muscles)) if with_synergies else None
    size = muscles if synergies is None else len(synergies)
    typical, sd = _array(content, "typical", (muscles,)), _array(content, "sd", (size,))
    if min(typical.min(), sd.min(), 1 if synergies is None else synergies.max()) < 1e-30:
        raise BadInput("the scales must be positive")
    return Scaling(typical, _array(content, "mean", (size,)), sd, synergies)


def _weights(content: Mapping[str, object], network: str, inputs: int, joints: int) -> dict[str, Array]:
    members, hidden, _ = _array(content, "output", (None, None, joints)).shape
    feedback = _array(content, "recurrent", (members, None, None)).shape[1] // joints
    expected = shapes(network, members, inputs, hidden, joints, feedback)
    return {name: _array(content, name, shape) for name, shape in expected.items()}

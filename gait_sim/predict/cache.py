"""Keeps solved motions on disk, for later runs and other processes, if the variable `GAIT_CACHE` names a folder.

An entry's name is a digest of the problem, of our source and of the solver's libraries, so a change to any of them
solves anew. Entries are pickles and no format for users: the folder can be deleted at any time.
"""

import contextlib
import hashlib
import io
import os
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import casadi
import numpy as np
import pinocchio
import scipy

from gait_analysis.errors import NotReached
from gait_sim.predict.prediction import Prediction

_Arguments = ParamSpec("_Arguments")


def _source_digest() -> bytes:
    digest = hashlib.sha256(" ".join(library.__version__ for library in (casadi, np, pinocchio, scipy)).encode())
    for package in ("gait_analysis", "gait_sim"):
        for folder, folders, names in os.walk(Path(__file__).parents[2] / package):
            folders[:] = sorted(set(folders) - {"__pycache__"})
            for name in sorted(names):
                # An editor's lock file is a link to nowhere.
                with contextlib.suppress(OSError):
                    digest.update(Path(folder, name).read_bytes())
    return digest.digest()


# Taken at import, so that a running program does not file its results under a source that was edited since.
_SOURCE = _source_digest() if os.environ.get("GAIT_CACHE") else None


def cached_on_disk(solve: Callable[_Arguments, Prediction]) -> Callable[_Arguments, Prediction]:
    """Remember what `solve` returns, or the `NotReached` that it raises. A remembered prediction took no time."""

    @wraps(solve)
    def remembering(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Prediction:
        if not (_SOURCE and (folder := os.environ.get("GAIT_CACHE"))):
            return solve(*args, **kwargs)
        problem = _by_value((solve.__qualname__, args, kwargs))
        file = Path(folder, f"{hashlib.sha256(_SOURCE + problem).hexdigest()}.pickle")
        if isinstance(known := _read(file), NotReached):
            raise known
        if known:
            return replace(known, setup_s=0.0, solve_s=0.0)
        try:
            prediction = solve(*args, **kwargs)
        except NotReached as failure:
            _write(file, failure)
            raise
        _write(file, prediction)
        return prediction

    return remembering


class _FieldPickler(pickle.Pickler):
    """Leaves out what a dataclass has cached beside its fields."""

    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return type(value), tuple(getattr(value, field.name) for field in fields(value))
        return NotImplemented


def _by_value(value: object) -> bytes:
    pickler = _FieldPickler(pickled := io.BytesIO())
    # Otherwise the bytes also tell which of two equal objects are the same one.
    pickler.fast = True
    pickler.dump(value)
    return pickled.getvalue()


def _read(file: Path) -> Prediction | NotReached | None:
    try:
        return pickle.loads(file.read_bytes())
    except (OSError, EOFError, pickle.UnpicklingError):
        return None


def _write(file: Path, outcome: Prediction | NotReached) -> None:
    """In one step, since another process may be reading. A folder that cannot be written only costs time."""
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
            partial = Path(scratch, file.name)
            partial.write_bytes(pickle.dumps(outcome))
            partial.replace(file)

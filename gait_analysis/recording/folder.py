"""Reads a recording folder: `<placement>.csv[.gz]` for each sensor, and an optional `meta.json`."""

import json
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.conventions import PLACEMENTS, Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.types import ImuSeries, Recording


def read_recording(path: str | Path, placement: str | None = None) -> Recording:
    """Read a recording folder, or one sensor's file.

    Args:
        path: The folder or file.
        placement: For a file, where its sensor was worn, unless its name says so. For a folder, the one to read.

    Raises:
        BadInput: The path holds no readable recording.
    """
    path = Path(path)
    if not path.exists():
        raise BadInput(f"{path} does not exist")
    if path.is_file():
        placement = placement or path.name.split(".")[0]
        if placement not in PLACEMENTS:
            raise BadInput(f"{path}: give the sensor's placement, one of {', '.join(PLACEMENTS)}")
        return Recording({placement: _read_sensor(path)})
    wanted = [placement] if placement else PLACEMENTS
    files = {name: file for name in wanted for end in (".csv.gz", ".csv") if (file := path / (name + end)).is_file()}
    if not files:
        raise BadInput(f"{path} holds no <placement>.csv for any of {', '.join(wanted)}")
    try:
        meta = json.loads((path / "meta.json").read_bytes()) if (path / "meta.json").exists() else {}
    except ValueError as error:
        raise BadInput(f"{path / 'meta.json'} is not JSON: {error}") from error
    imus = {name: _read_sensor(file) for name, file in files.items()}
    return Recording(imus, meta.get("height_m"), meta.get("mass_kg"))


def _read_sensor(file: Path) -> ImuSeries:
    try:
        table = pd.read_csv(file, dtype=float)
    except (ValueError, OSError, EOFError, zlib.error) as error:
        raise BadInput(f"{file} is not a table of numbers: {error}") from error
    if missing := [name for name in ("t", "ax", "ay", "az") if name not in table]:
        raise BadInput(f"{file} has no column {', '.join(missing)}")

    def vector(prefix: str) -> Array:
        return np.ascontiguousarray(table[[prefix + axis for axis in "xyz"]])

    gyroscope, magnetometer = (vector(p) if all(p + axis in table for axis in "xyz") else None for p in "gm")
    return ImuSeries(np.array(table["t"]), vector("a"), gyroscope, magnetometer)

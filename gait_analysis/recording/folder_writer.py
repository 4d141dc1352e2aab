"""Writes a recording folder with its truth, at once or piece by piece."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.recording.meta import FORMAT_VERSION
from gait_analysis.recording.truth import Truth
from gait_analysis.recording.types import ImuSeries, Recording


def write_recording(folder: Path, recording: Recording, truth: Truth, append: bool = False) -> None:
    """Write `<placement>.csv.gz`, `truth_*.csv` and `meta.json`. With `append`, add to the files that are there."""
    folder.mkdir(parents=True, exist_ok=True)
    for placement, imu in recording.imus.items():
        write_rows(folder / f"{placement}.csv.gz", _imu_table(imu), append)
    for name, table in vars(truth).items():
        write_rows(folder / f"truth_{name}.csv", table, append)
    meta = {
        "format_version": FORMAT_VERSION,
        "source": "gait_suite simulation",
        "height_m": recording.height_m,
        "mass_kg": recording.mass_kg,
        "stride_bounds": "initial contacts",
    }
    (folder / "meta.json").write_text(json.dumps(meta, indent=2) + "\n", encoding="utf-8")


def write_rows(path: Path, table: pd.DataFrame, append: bool = False) -> None:
    """Write or extend a table of numbers and the program's own words, several times faster than pandas does."""
    header = "" if append and path.exists() else ",".join(table.columns) + "\n"
    row = ",".join("%.6f" if kind.kind == "f" else "%s" for kind in table.dtypes) + "\n"
    data = (header + (row * len(table) % tuple(table.to_numpy().ravel().tolist())).replace("nan", "")).encode()
    with path.open("ab" if append else "wb") as file:
        file.write(gzip.compress(data, compresslevel=1, mtime=0) if path.suffix == ".gz" else data)


def _imu_table(imu: ImuSeries) -> pd.DataFrame:
    signals = {"a": imu.acceleration, "g": imu.angular_velocity, "m": imu.magnetic_field}
    present = {prefix: values for prefix, values in signals.items() if values is not None}
    columns = ["t", *(prefix + axis for prefix in present for axis in "xyz")]
    return pd.DataFrame(np.column_stack([imu.t, *present.values()]), columns=columns)

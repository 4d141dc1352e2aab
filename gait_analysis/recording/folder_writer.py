"""Writes a recording folder with its truth, at once or piece by piece."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd

from gait_analysis.errors import BadInput
from gait_analysis.recording.meta import FORMAT_VERSION, read_entries
from gait_analysis.recording.truth import Truth
from gait_analysis.recording.types import ImuSeries, Recording

_SOURCE = "gait_suite simulation"


def write_recording(folder: Path, recording: Recording, truth: Truth, append: bool = False) -> None:
    """Write `<placement>.csv.gz`, `truth_*.csv` and `meta.json`. With `append`, add to the files that are there.

    Raises:
        BadInput: One of these files exists, in a folder that is not a simulation's. Nothing is then written.
    """
    imus = {f"{placement}.csv.gz": imu for placement, imu in recording.imus.items()}
    truths = {f"truth_{name}.csv": table for name, table in vars(truth).items()}
    taken = [name for name in ("meta.json", *imus, *truths) if (folder / name).exists()]
    if taken and read_entries(folder)[1].get("source") != _SOURCE:
        raise BadInput(f"{folder} holds {', '.join(taken)}, which no simulation wrote; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    # This comes first, so that the folder of a run that was cut short is still known as a simulation's.
    meta = {
        "format_version": FORMAT_VERSION,
        "source": _SOURCE,
        "height_m": recording.height_m,
        "mass_kg": recording.mass_kg,
        "stride_bounds": "initial contacts",
    }
    (folder / "meta.json").write_text(json.dumps(meta, indent=2) + "\n", encoding="utf-8")
    for name, imu in imus.items():
        write_rows(folder / name, _imu_table(imu), append)
    for name, table in truths.items():
        write_rows(folder / name, table, append)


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

"""Tells the laboratory formats apart by their content."""

import re
from contextlib import suppress
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import open_tables
from gait_analysis.recording.files.text import Kind, kind_of
from gait_analysis.recording.lab.c3d import read_c3d
from gait_analysis.recording.lab.checks import LARGEST_FILE
from gait_analysis.recording.lab.force_columns import force_columns
from gait_analysis.recording.lab.header import cells_of, first_lines
from gait_analysis.recording.lab.storage import read_cortex, read_storage
from gait_analysis.recording.lab.trc import marker_table, read_marker_export, read_trc
from gait_analysis.recording.lab.types import Trial

_READERS = {
    "c3d": read_c3d,
    "trc": read_trc,
    "storage": read_storage,
    "cortex": read_cortex,
    "export": read_marker_export,
}
SUFFIXES = {".c3d": "c3d", ".trc": "trc", ".mot": "storage", ".sto": "storage", ".forces": "cortex"}
_SIGNS = {"trc": r"pathfiletype|datarate\W+camerarate", "cortex": r"force data\]", "storage": r"endheader"}


def lab_format(path: Path) -> str | None:
    """`c3d`, `trc`, `storage`, `cortex` or a vendor's `export`, or None for a file that is not a laboratory's.

    The ending counts only where the content says nothing, so that a damaged file gets its own format's message.
    """
    if not path.is_file():
        return None
    if kind_of(path) is Kind.C3D:
        return "c3d"
    with suppress(BadInput):
        lines = first_lines(path)
        text = "\n".join(line[:100] for line in lines)
        for name, sign in _SIGNS.items():
            if re.search(rf"^\W*({sign})", text, re.IGNORECASE | re.MULTILINE):
                return name
        for names in (cells_of(line.lower()) for line in lines[:20]):
            if "time" in names and (force_columns(names) or {"pelvis_tx", "hip_flexion_r"} <= set(names)):
                return "storage"
        if marker_table(open_tables(path, limit=LARGEST_FILE)):
            return "export"
    return SUFFIXES.get(path.suffix.lower())


def is_trial(path: Path) -> bool:
    """Whether `path` is a laboratory's file, by its content or else its ending. A folder or missing file is not."""
    return lab_format(Path(path)) is not None


def read_lab_file(path: Path) -> Trial:
    """Read one C3D, TRC, MOT, STO or Cortex forces file, or a vendor's table of markers, without its companion files.

    Args:
        path: The file. Its content decides the format, and else its ending.

    Returns:
        Markers [m], ground reaction forces [N, N·m] and other channels, in the laboratory's axes and on its clock [s].

    Raises:
        BadInput: The file is of no laboratory format, damaged, past a limit or too large for the memory.
    """
    path = Path(path)
    if (name := lab_format(path)) is None:
        what = f"{kind.words}, and " if (kind := kind_of(path)) else ""
        raise BadInput(f"{path} is {what}not a C3D, TRC, MOT, STO or Cortex forces file, nor a vendor's marker table")
    try:
        return _READERS[name](path)
    except MemoryError as error:
        raise BadInput(f"{path} does not fit in this machine's memory; export fewer frames or channels") from error

"""The initial contacts (heel strikes) that cut EMG into gait cycles."""

import re
from pathlib import Path

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, Array
from gait_analysis.emg.columns import TIME, words
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed, open_table

_CONTACT = re.compile(r"(touch ?down|(initial )?contact|(heel|foot) ?strike)s?( s)?")


def read_contacts(path: Path, side: str) -> Array:
    """Times [s] from an `events.csv` of `gait analyze`, or from a table with a column such as `touchdown_s`."""
    table = open_table(path)
    names = [words(name) for name in table.names]
    clock = [index for pattern in (_CONTACT, TIME) for index, name in enumerate(names) if pattern.fullmatch(name)]
    if not clock:
        raise BadInput(f"{path} needs a column named t or touchdown; it has {listed(table.names) or 'no names'}")
    wanted = {"side": side, "event": words(INITIAL_CONTACT)}
    present = [name for name in wanted if name in names]
    values, labels = table.read(clock[:1], [names.index(name) for name in present])
    kept = np.isfinite(values[:, 0])
    for name, cells in zip(present, labels, strict=True):
        kept &= np.array([words(cell) == wanted[name] for cell in cells], bool)
    if kept.sum() < 2:
        raise BadInput(f"{path} has fewer than two initial contacts" + (f" on the {side}" if "side" in names else ""))
    return np.unique(values[kept, 0])

"""Reads the file that says which label marks which landmark, for marker sets that are not recognised."""

import difflib
import re
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_analysis.lab.labels import LANDMARKS
from gait_analysis.recording.files.text import MB, read_text

FORMAT_VERSION = 1
_ENTRY = re.compile(r"""["']?([\w ]+?)["']?\s*[:=,;\t]\s*["']?(.+?)["']?""")


def read_marker_map(path: Path) -> dict[str, str]:
    """The label of each landmark, from lines of `landmark: label`. Lines that start with `#` are comments."""
    mapping: dict[str, str] = {}
    for number, raw in enumerate(read_text(path, MB // 10).split("\n"), 1):
        line = raw.split(" #")[0].strip(" \t,;")
        if not line or line.startswith(("#", "---")):
            continue
        entry = _ENTRY.fullmatch(line[:200])
        if not entry:
            raise BadInput(f"{path}, line {number}: expected 'landmark: label', not {line[:60]!r}")
        landmark, label = entry[1].lower().replace(" ", "_"), entry[2]
        if landmark == "format_version":
            if label != str(FORMAT_VERSION):
                raise BadInput(f"{path} has format_version {label}, and this release reads {FORMAT_VERSION}")
        elif landmark in mapping:
            raise BadInput(f"{path}, line {number}: {landmark} is given twice")
        elif landmark in LANDMARKS:
            mapping[landmark] = label
        elif landmark != "landmark":
            near = difflib.get_close_matches(landmark, LANDMARKS, 3, 0.3) or LANDMARKS[:5]
            raise BadInput(f"{path}, line {number}: {landmark!r} is no landmark; the nearest are {', '.join(near)}")
    if not mapping:
        raise BadInput(f"{path} names no marker")
    return mapping

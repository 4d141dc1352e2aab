"""How a sensor sits on its segment, as a setting and as a file."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from gait_analysis.conventions import SIDES
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.text import read_text

# An IMU on a foot needs none, and `<side>_hip` is that joint's encoder.
MOUNTED = ("thigh", "shank", *(f"{side}_{part}" for side in SIDES for part in ("thigh", "shank", "hip")))
_VERSION = 1
# The mountings take under a kilobyte, so a larger file is something else.
_LARGEST_BYTES = 100_000
# Two directions whose angle has a smaller sine are too near parallel to make a frame.
_LEAST_SINE = 0.5


@dataclass(frozen=True)
class Mounting:
    """Two directions in a sensor's own axes, of any length.

    Attributes:
        left: The flexion axis, pointing to the wearer's left.
        up: The vertical while the wearer stands upright.

    Raises:
        BadInput: One is not three finite numbers, or they are under 30° from parallel.
    """

    left: tuple[float, float, float]
    up: tuple[float, float, float]

    def __post_init__(self) -> None:
        for name, values in asdict(self).items():
            if len(values) != 3 or not 0 < (size := math.hypot(*values)) < math.inf:
                raise BadInput(f"a mounting's {name} must be three finite numbers, not all 0")
            object.__setattr__(self, name, tuple(float(value / size) for value in values))
        if np.linalg.norm(np.cross(self.left, self.up)) < _LEAST_SINE:
            raise BadInput("a mounting's left and up must be about at right angles")

    @classmethod
    def of_encoder(cls, upright_rad: float) -> "Mounting":
        """That of a hip's encoder, which reads `upright_rad` while the wearer stands upright."""
        return cls((0.0, 1.0, 0.0), (float(np.sin(upright_rad)), 0.0, float(np.cos(upright_rad))))


def mountings_to_json(mountings: Mapping[str, Mounting]) -> str:
    """The text of a file that `read_mountings` reads."""
    rounded = {
        name: {key: [round(value, 3) for value in values] for key, values in asdict(one).items()}
        for name, one in mountings.items()
    }
    return json.dumps({"format_version": _VERSION, "mountings": rounded})


def read_mountings(path: str | Path) -> dict[str, Mounting]:
    """The mountings by sensor, for `Wearer.mountings`. Raises `BadInput` for a file that holds none or is damaged."""
    # Imported late, since most programs have no such file and pydantic takes a tenth of a second.
    from gait_analysis.recording.files.schema import Entries, TypedFile, checked, only_known

    class Directions(Entries):
        left: tuple[float, float, float]
        up: tuple[float, float, float]

    class MountingsFile(TypedFile):
        NEWEST = _VERSION
        mountings: dict[str, Directions]

    text = read_text(Path(path), _LARGEST_BYTES)
    try:
        if not (stored := only_known(checked(MountingsFile, json.loads(text)).mountings, MOUNTED)):
            raise BadInput("it is empty")
        return {name: Mounting(one.left, one.up) for name, one in stored.items()}
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{path} holds no mountings: {error}") from error

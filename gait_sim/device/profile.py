"""Torque by gait phase: one joint's profile, and the table of several that a controller plays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import SIDES, Array
from gait_analysis.errors import BadInput
from gait_sim.device.names import checked_number, named, require_distinct

if TYPE_CHECKING:
    import pandas as pd

ASSISTANCE_FILE = "assistance.csv"
MOTOR_JOINTS = tuple(
    f"{side}_{joint}"
    for side in SIDES
    for joint in ("hip_flexion", "hip_adduction", "knee_flexion", "ankle_dorsiflexion")
)
MAX_TORQUE_NM = 300.0
"""More than an adult's joint gives in any daily motion."""
MOST_POINTS = 201
"""A profile's points, at every half percent. Each adds terms to the optimiser's problem."""
_TABLE_ROWS = 101
"""A written table has a row at every percent."""


@dataclass(frozen=True)
class TorqueProfile:
    """A torque that repeats with each stride, and is linear between its points.

    Attributes:
        phase: Rising shares of the stride since that leg's initial contact, from 0 to 1.
        torque_nm: The torque at each [N·m], positive in the joint's named direction.

    Raises:
        BadInput: The lists differ in length, the phases do not rise, or the torques at 0 and 1 differ.
    """

    phase: tuple[float, ...]
    torque_nm: tuple[float, ...]

    def __post_init__(self) -> None:
        for name, low, high in (("phase", 0, 1), ("torque_nm", -MAX_TORQUE_NM, MAX_TORQUE_NM)):
            values = getattr(self, name)
            if not isinstance(values, list | tuple | np.ndarray) or not 2 <= len(values) <= MOST_POINTS:
                raise BadInput(f"{name} must be a list of 2 to {MOST_POINTS} numbers")
            object.__setattr__(self, name, tuple(checked_number(name, value, low, high) for value in values))
        if len(self.phase) != len(self.torque_nm):
            raise BadInput(f"phase has {len(self.phase)} values and torque_nm {len(self.torque_nm)}")
        if np.diff(self.phase).min() <= 0:
            raise BadInput("phase must rise from value to value")
        if self.phase[-1] - self.phase[0] == 1 and abs(self.torque_nm[-1] - self.torque_nm[0]) > 1e-3:
            raise BadInput("torque_nm must be the same at the phases 0 and 1, which are the same instant")

    def __call__(self, phase: ArrayLike) -> Array:
        """The torque [N·m] at any phases."""
        return np.interp(np.asarray(phase, float), self.phase, self.torque_nm, period=1.0)

    def scaled(self, share: float) -> "TorqueProfile":
        return TorqueProfile(self.phase, tuple(share * torque for torque in self.torque_nm))


@dataclass(frozen=True)
class AssistanceTable:
    """Plays a profile at each of some joints. It serves as a `Scenario`'s `assistance`.

    Attributes:
        profiles: By joint name. Each follows the phase of its own side.
    """

    profiles: Mapping[str, TorqueProfile]

    def __call__(self, phases: Mapping[str, float | None]) -> dict[str, float]:
        """The torques [N·m] by joint name, from each side's phase. A side with None, or none, gets no torque."""
        torques = {}
        for joint, profile in self.profiles.items():
            phase = phases.get(joint.partition("_")[0])
            torques[joint] = 0.0 if phase is None or not math.isfinite(phase) else float(profile(phase))
        return torques

    def table(self) -> "pd.DataFrame":
        """The content of `assistance.csv`: `phase` at every percent, and each joint's torque [N·m]."""
        import pandas as pd

        phase = np.linspace(0, 1, _TABLE_ROWS)
        return pd.DataFrame({"phase": phase, **{joint: profile(phase) for joint, profile in self.profiles.items()}})


def read_assistance(path: str | Path) -> AssistanceTable:
    """Read a table of torques by phase.

    Args:
        path: A CSV file with the column `phase` (0 to 1) and a column of N·m for each joint, or the folder of a
            prediction that holds `assistance.csv`. A joint without a side stands for both.

    Raises:
        BadInput: The file is missing, or a column or a value is wrong. The message names it.
    """
    from gait_analysis.recording.files.table import open_table

    path = Path(path)
    path = path / ASSISTANCE_FILE if path.is_dir() else path
    if not path.is_file():
        raise BadInput(f"there is no table of torques at {path}; gait predict --device writes one")
    table = open_table(path, with_column="phase")
    phase = table.column("phase")
    values = table.read(range(len(table.names)), most_rows=MOST_POINTS + 1)[0]
    if not np.isfinite(values[:, phase]).all():
        raise BadInput(f"{path}: each row needs a phase from 0 to 1")
    profiles = []
    for column, name in enumerate(table.names):
        if column != phase and (name or np.isfinite(values[:, column]).any()):
            joints = named(f"{path}: the header", "_".join(name.lower().split()), MOTOR_JOINTS)
            try:
                profile = TorqueProfile(tuple(values[:, phase]), tuple(values[:, column]))
            except BadInput as error:
                raise BadInput(f"{path}, column {name}: {error}") from error
            profiles += [(joint, profile) for joint in joints]
    if not profiles:
        raise BadInput(f"{path} has no column of torques beside phase")
    require_distinct(str(path), (joint for joint, _ in profiles))
    return AssistanceTable(dict(profiles))

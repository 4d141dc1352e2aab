"""An example of assistance: one smooth pulse of torque a stride, timed by the gait phase."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from gait_analysis.errors import BadInput, require_range

# The joint, the sign of its torque, and the phase at which that joint does most of its work in that direction.
ASSISTED = {"ankle": ("ankle_dorsiflexion", -1, 0.55), "hip": ("hip_flexion", 1, 0.62)}
TORQUE_RANGE_NM = (0.0, 300.0)
SHIFT_RANGE = (-0.5, 0.5)
_WIDTH = 0.26


@dataclass(frozen=True)
class Assistance:
    """A raised cosine over a quarter of the stride.

    Attributes:
        joint: `ankle` helps to push off, and `hip` to pull the leg into swing.
        torque_nm: The pulse's peak.
        shift: How much later than the joint's own effort the pulse comes, as a share of the stride.
    """

    joint: str = "ankle"
    torque_nm: float = 25.0
    shift: float = 0.0

    def __post_init__(self) -> None:
        if self.joint not in ASSISTED:
            raise BadInput(f"the assisted joint must be one of {', '.join(ASSISTED)}, not {self.joint!r}")
        require_range("the assisting torque", self.torque_nm, *TORQUE_RANGE_NM, "N·m")
        require_range("the assistance's shift", self.shift, *SHIFT_RANGE)

    def __call__(self, phases: Mapping[str, float | None]) -> dict[str, float]:
        """Torques by joint name, from each side's phase since its contact: 0 to 1, or None if it is not walking."""
        name, sign, peak = ASSISTED[self.joint]
        return {
            f"{side}_{name}": 0.0 if phase is None else sign * self.torque_nm * _pulse(phase - peak - self.shift)
            for side, phase in phases.items()
        }


def _pulse(offset: float) -> float:
    offset = math.remainder(offset, 1)
    return math.cos(math.pi * offset / _WIDTH) ** 2 if abs(offset) < _WIDTH / 2 else 0.0

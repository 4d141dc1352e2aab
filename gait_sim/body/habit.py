"""What one person does differently from the model of her body, in a stride on a plane."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from gait_analysis.conventions import SAGITTAL_LEG_JOINTS, SIDES
from gait_analysis.errors import BadInput
from gait_sim.device.names import checked_number

LEG_JOINTS = tuple(f"{side}_{joint}" for side in SIDES for joint in SAGITTAL_LEG_JOINTS)
LANDINGS = ("heel", "forefoot", "toe")
POINTS = 25
"""An angle's difference has this many values, evenly over the stride."""
TOE_OFF_SHARE = 0.6
"""Stance is stretched to this share of that stride, so that toe-offs line up."""
_LIMITS = {
    "speed_m_s": (0.1, 3.0),
    "stride_time_factor": (0.4, 2.5),
    "left_step_share": (-0.25, 0.25),
    "left_stance_share": (-0.25, 0.25),
    "right_stance_share": (-0.25, 0.25),
    "step_width_m": (-0.3, 0.3),
}
"""A value outside these is taken for a mistake."""


@dataclass(frozen=True)
class Habit:
    """Her measured stride less the one predicted for her body at the same speed.

    A prediction for a body with a habit adds these differences to the model's own stride, and then finds the nearest
    stride that obeys physics. So a change of condition moves her gait as it would move the model's.

    Attributes:
        speed_m_s: At which she was measured [m/s]. It is her speed wherever none is given.
        stride_time_factor: Her stride's time over the model's.
        left_step_share: The difference in the left step's share of the stride's time.
        left_stance_share, right_stance_share: The difference in the stance's share.
        step_width_m: The difference in the width of the steps [m].
        landings: How her left and her right foot land: on the `heel` or the `forefoot`, or staying on the `toe`.
        angles_rad: For any of `LEG_JOINTS`, the difference at each of `POINTS` from that foot's contact on [rad].

    Raises:
        BadInput: A value is out of range.
    """

    speed_m_s: float
    stride_time_factor: float = 1.0
    left_step_share: float = 0.0
    left_stance_share: float = 0.0
    right_stance_share: float = 0.0
    step_width_m: float = 0.0
    landings: tuple[str, ...] = ("heel", "heel")
    angles_rad: tuple[tuple[str, tuple[float, ...]], ...] = ()

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            object.__setattr__(self, name, checked_number(f"the habit's {name}", getattr(self, name), *limits))
        if len(self.landings) != len(SIDES) or not set(self.landings) <= set(LANDINGS):
            raise BadInput(f"the habit's landings must be one of {', '.join(LANDINGS)} for each foot")
        angles = dict(self.angles_rad)
        for joint, values in angles.items():
            if joint not in LEG_JOINTS:
                raise BadInput(f"a habit has angles for {', '.join(LEG_JOINTS)}, and none for {joint!r:.40}")
            if len(values) != POINTS or not all(abs(value) <= math.pi / 2 for value in values):
                raise BadInput(f"the habit's {joint} needs {POINTS} angles, each within 90 degrees")
        object.__setattr__(self, "landings", tuple(self.landings))
        object.__setattr__(self, "angles_rad", tuple((j, tuple(map(float, angles[j]))) for j in sorted(angles)))

    def to_dict(self) -> dict[str, Any]:
        """The fields in JSON's types."""
        angles = {joint: list(values) for joint, values in self.angles_rad}
        return asdict(self) | {"landings": list(self.landings), "angles_rad": angles}

    @classmethod
    def from_dict(cls, values: object) -> "Habit":
        """The inverse of `to_dict`."""
        if not isinstance(values, Mapping) or set(values) != {field.name for field in fields(cls)}:
            raise BadInput(f"a habit has the fields {', '.join(field.name for field in fields(cls))}")
        return cls(**values)

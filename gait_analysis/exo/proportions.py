"""The few lengths of a wearer that the references need."""

from dataclasses import dataclass

from gait_analysis.conventions import HEIGHT_RANGE_M
from gait_analysis.errors import require_range

FOOT_WIDTH = 0.36  # in foot lengths


@dataclass(frozen=True)
class Proportions:
    """Lengths [m].

    Attributes:
        com_height: The height of the cart-table model.
        foot_length: From the back of the heel to the tip of the toes.
        step_width: The usual one, for use where it is not measured.
        stride_length: Likewise.
        heel: The cylinder on which the foot lands: its place ahead of the sole's centre, and its radius.
        forefoot: The cylinder on which it rolls off.
    """

    com_height: float
    foot_length: float
    step_width: float
    stride_length: float
    heel: tuple[float, float]
    forefoot: tuple[float, float]

    @classmethod
    def of_height(cls, height_m: float) -> "Proportions":
        """The average proportions of an adult, whose foot pivots on the heel and the ball."""
        require_range("height", height_m, *HEIGHT_RANGE_M, "m")
        foot = 0.152 * height_m
        return cls(0.55 * height_m, foot, 0.065 * height_m, 0.78 * height_m, (-0.45 * foot, 0.0), (0.25 * foot, 0.0))

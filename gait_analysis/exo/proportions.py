"""The few lengths of a wearer that the references need."""

from dataclasses import dataclass

from gait_analysis.conventions import HEIGHT_RANGE_M
from gait_analysis.errors import require_range

# An average foot is this wide [foot lengths].
FOOT_WIDTH = 0.36
# The next four are an average adult's, in body heights. The centre of mass lies just above the hips.
_COM_HEIGHT = 0.55
# This is the foot's length in Drillis and Contini's table.
_FOOT_LENGTH = 0.152
# This gives 0.11 m between the soles' centres at a height of 1.75 m.
_STEP_WIDTH = 0.065
# This gives 1.37 m at that height, as at a comfortable speed.
_STRIDE_LENGTH = 0.78
# The foot lands on a pivot near the back of the heel [foot lengths ahead of the sole's centre].
_HEEL = -0.45
# It rolls off on a pivot under the ball [foot lengths ahead of the sole's centre].
_BALL = 0.25


@dataclass(frozen=True)
class Proportions:
    """Lengths [m].

    Attributes:
        com_height: The centre of mass above the ground, which the cart-table model keeps constant.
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

    @property
    def height(self) -> float:
        """The height of an average adult whose usual stride is `stride_length`."""
        return self.stride_length / _STRIDE_LENGTH

    @classmethod
    def of_height(cls, height_m: float) -> "Proportions":
        """The average proportions of an adult, whose foot pivots on the heel and the ball.

        Args:
            height_m: Body height [m].

        Raises:
            BadInput: The height is outside `HEIGHT_RANGE_M`.
        """
        require_range("height", height_m, *HEIGHT_RANGE_M, "m")
        foot = _FOOT_LENGTH * height_m
        return cls(
            com_height=_COM_HEIGHT * height_m,
            foot_length=foot,
            step_width=_STEP_WIDTH * height_m,
            stride_length=_STRIDE_LENGTH * height_m,
            heel=(_HEEL * foot, 0.0),
            forefoot=(_BALL * foot, 0.0),
        )

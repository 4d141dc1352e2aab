"""What a body steps or sits on besides the ground: a straight flight of stairs, and a seat."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gait_analysis.conventions import Array
from gait_analysis.errors import require_range

# The rises of the stairs in buildings, from shallow to steep.
RISE_RANGE_M = (0.10, 0.21)
# Their depths from edge to edge.
GOING_RANGE_M = (0.22, 0.45)
# A usual one of those.
DEFAULT_GOING_M = 0.29
# The heights of seats, from a low sofa to a raised chair.
SEAT_RANGE_M = (0.35, 0.65)
# That of a usual chair.
DEFAULT_SEAT_M = 0.45
# A longer flight is taken for a mistake.
MOST_STEPS = 1000
# Anything farther from the origin is a mistake [m].
_FARTHEST_M = 1e6


@dataclass(frozen=True)
class Flight:
    """Stairs across the way along +x, with vertical risers. Tread 0 is the ground before them.

    Attributes:
        x_m: The first edge, where tread 0 ends [m].
        rise_m: From each tread to the next [m], 0.10 to 0.21 and negative downward.
        going_m: From each edge to the next [m], 0.22 to 0.45.
        steps: How many edges there are. With None the flight has no end either way, as under a periodic stride.
        z_m: The height of tread 0 [m].

    Raises:
        BadInput: A value is out of range.
    """

    x_m: float
    rise_m: float
    going_m: float = DEFAULT_GOING_M
    steps: int | None = None
    z_m: float = 0.0

    def __post_init__(self) -> None:
        require_range("a stair's rise, up or down,", abs(self.rise_m), *RISE_RANGE_M, "m")
        require_range("a stair's going", self.going_m, *GOING_RANGE_M, "m")
        for place in (self.x_m, self.z_m):
            require_range("a flight's place", place, -_FARTHEST_M, _FARTHEST_M, "m")
        if self.steps is not None:
            require_range("a flight's number of steps", self.steps, 1, MOST_STEPS)

    @property
    def pitch_rad(self) -> float:
        """The angle at which the line through the nosings rises [rad]."""
        return math.atan2(self.rise_m, self.going_m)

    def tread(self, x: ArrayLike) -> NDArray[np.intp]:
        """The number of the tread at each `x` [m]."""
        passed = np.floor((np.asarray(x) - self.x_m) / self.going_m).astype(np.intp) + 1
        return passed if self.steps is None else np.clip(passed, 0, self.steps)

    def height(self, x: ArrayLike) -> Array:
        """The height [m] of the surface at each `x` [m]."""
        return self.z_m + self.rise_m * self.tread(x)


@dataclass(frozen=True)
class Seat:
    """A level seat without arms, facing +x.

    Attributes:
        height_m: Above the ground [m], 0.35 to 0.65.
        x_m: Where the sitting bones rest on it while the trunk is upright [m].

    Raises:
        BadInput: A value is out of range.
    """

    height_m: float
    x_m: float = 0.0

    def __post_init__(self) -> None:
        require_range("a seat's height", self.height_m, *SEAT_RANGE_M, "m")
        require_range("a seat's place", self.x_m, -_FARTHEST_M, _FARTHEST_M, "m")

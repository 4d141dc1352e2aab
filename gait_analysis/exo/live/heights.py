"""The heights of the live ZMP and COM on ramps and stairs.

While the ground's force points from the ZMP at the COM, the COM's height above its usual one obeys the same equation
as its horizontal place: c − (z / g) c̈ = p, where p is the ZMP's height. So a second cart-table model moves upward,
along the first of its two axes.
"""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.exo.live.balance import SLACK_M, at_rest, come_to_rest, walk_on
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.stability import capture_point
from gait_analysis.exo.zmp import zmp_height


class Heights:
    """Each plan starts from the state that `advance` reached last, on ground that is at first `ground_m` high."""

    def __init__(self, size: Proportions, now: float = 0.0, ground_m: float = 0.0) -> None:
        self._size, self._now = size, now
        self._state = at_rest(np.array([ground_m, 0.0]))
        self.rest(ground_m)

    @property
    def ground_m(self) -> float:
        """The height of the ground that the COM has reached."""
        return float(self._state.com[0])

    def within_reach(self, ground_m: float) -> float:
        """`ground_m`, or a height on the way there, so that a jump of the odometry is made up for by and by."""
        return min(max(ground_m, self.ground_m - SLACK_M), self.ground_m + SLACK_M)

    def advance(self, now: float, restarted: bool) -> None:
        """Move on to `now` [s]. On a `restarted` clock the state stays as it is, and needs a new plan."""
        self._now, self._state = now, self._state if restarted else self._motion.at(now)

    def walk(self, steps: Footsteps) -> None:
        """Plan to rise and fall with the footprints."""
        self._motion = walk_on(self._state, self._now, zmp_height(steps, self._size.foot_length), self._size)

    def rest(self, ground_m: float | None) -> None:
        """Plan to come to rest at `ground_m`, or without one where the present motion ends."""
        place = capture_point(self._state.com, self._state.com_velocity, self._size.com_height)
        place[0] = place[0] if ground_m is None else ground_m
        self._motion = come_to_rest(self._state, self._now, place, self._size)

    def raised(self) -> tuple[float, float, float]:
        """How far the ZMP and the COM are raised [m], and the COM's upward velocity [m/s]."""
        return self._state.zmp[0], self._state.com[0], self._state.com_velocity[0]

    def raised_at(self, t: Array) -> Array:
        """How far the COM will be raised [m] at the times `t` [s]."""
        return self._motion.at(t).com[:, 0]

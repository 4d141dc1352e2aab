"""The wearer's path: measured as far as odometry has reported, and dead-reckoned straight on from there."""

import math
from collections import deque
from itertools import chain

import numpy as np

from gait_analysis.conventions import Array

SPACING_S = 0.05
MEMORY = 100
# A measured position that is this far from the predicted one is taken whole, and a nearer one in part.
FULL_GAIN_M = 0.4
# A measured heading that is this far from the predicted one is likewise taken whole.
FULL_GAIN_RAD = 0.3
# At least this share of any difference is taken, so that the path does not trail behind the measurements.
LEAST_GAIN = 0.5


class WearerPath:
    """Recent poses (x, y, heading) in the odometry frame. Without odometry it runs along +x from the origin."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, float, float, float]] = deque(maxlen=MEMORY)
        self._rested_until = -math.inf
        self.measured = False

    @property
    def last(self) -> tuple[float, float, float, float]:
        """Time, x, y and heading of the newest pose."""
        return self._poses[-1] if self._poses else (self._rested_until, 0.0, 0.0, 0.0)

    def add(self, t: float, x: float, y: float, heading: float) -> None:
        """Add a pose, which replaces any that are not older."""
        heading = self.last[3] + math.remainder(heading - self.last[3], math.tau)
        poses = self._poses
        while poses and poses[-1][0] >= t:
            poses.pop()
        # Fast odometry is thinned, so that the memory spans several strides.
        if len(poses) > 1 and poses[-1][0] - poses[-2][0] < SPACING_S:
            poses.pop()
        poses.append((t, x, y, heading))

    def filtered(self, t: float, x: float, y: float, heading: float, speed: float) -> tuple[float, float, float]:
        """A measured pose, drawn toward the expected one where the difference is small enough to be noise."""
        expected_x, expected_y, expected_heading = self.at(np.array([t]), speed)[0].tolist()
        dx, dy, turn = x - expected_x, y - expected_y, math.remainder(heading - expected_heading, math.tau)
        gain = min(max(math.hypot(dx, dy) / FULL_GAIN_M, abs(turn) / FULL_GAIN_RAD, LEAST_GAIN), 1.0)
        return expected_x + gain * dx, expected_y + gain * dy, expected_heading + gain * turn

    def forget_the_past(self) -> None:
        """Keep only the newest pose, since the others may lie in a frame that the odometry has left."""
        self._poses = deque([self.last], maxlen=MEMORY)

    def rest(self, t: float) -> None:
        """Note that the wearer had not left the newest pose by `t`."""
        self._rested_until = max(self._rested_until, t)

    def at(self, times: Array, speed: float) -> Array:
        """Poses at `times` [s], shape (n, 3), for a wearer who now walks at `speed` [m/s]."""
        # A flat iterator becomes an array several times as fast as tuples do.
        known = np.fromiter(chain.from_iterable(self._poses or [self.last]), float).reshape(-1, 4).T
        poses = np.array([np.interp(times, known[0], column) for column in known[1:]]).T
        newest, _, _, heading = self.last
        ahead = speed * np.maximum(times - max(newest, self._rested_until), 0)
        poses[:, 0] += ahead * math.cos(heading)
        poses[:, 1] += ahead * math.sin(heading)
        return poses

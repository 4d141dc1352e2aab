"""A continuous, current pose for TF, from odometry that comes once a step or stride and after the fact."""

import math

from gait_analysis.core.phases import Pose

# Short enough to have absorbed a correction by the next stride, long enough that a camera does not jerk.
_TIME_CONSTANT_S = 0.3
# With no new pose for this many of the last intervals, the walker is taken to have stopped.
_OVERDUE_INTERVALS = 1.7
# The time between two poses is taken to be at most this, however slow the walk.
_LONGEST_STRIDE_S = 3.0


class PoseFilter:
    """REP 105 wants `odom` → `base_footprint` free of jumps, and listeners look it up at the present time.

    The last measured pose is carried on along its heading at its speed (constant-velocity dead reckoning), and a
    first-order lag spreads out the correction that each new one brings. At rest it settles on the measured pose.
    """

    def __init__(self) -> None:
        self._measured = self._output = Pose()
        self._valid_for_s = 0.0

    def observe(self, pose: Pose) -> None:
        """Take a measured pose, with the mean speed on the way there."""
        distance = math.hypot(pose.x - self._measured.x, pose.y - self._measured.y)
        interval = min(distance / pose.speed_m_s, _LONGEST_STRIDE_S) if pose.speed_m_s > 0 else 0.0
        self._measured, self._valid_for_s = pose, _OVERDUE_INTERVALS * interval

    def at(self, t: float) -> Pose:
        """The pose at the present time `t` [s]."""
        measured, last = self._measured, self._output
        age = t - measured.t
        speed, ahead = (measured.speed_m_s, measured.speed_m_s * age) if 0 <= age < self._valid_for_s else (0.0, 0.0)
        elapsed = t - last.t if t > last.t else 0.0
        gain = -math.expm1(-elapsed / _TIME_CONSTANT_S)
        cos, sin = math.cos(measured.heading_rad), math.sin(measured.heading_rad)

        def toward(value: float, target: float) -> float:
            return value + gain * (target - value)

        self._output = Pose(
            t,
            toward(last.x + cos * speed * elapsed, measured.x + cos * ahead),
            toward(last.y + sin * speed * elapsed, measured.y + sin * ahead),
            toward(last.z, measured.z),
            toward(last.heading_rad, measured.heading_rad),
            speed,
        )
        return self._output

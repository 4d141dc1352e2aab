"""A rough stride length from the angle of one thigh, for a wearer on whom no sensor measures it.

A step is about the leg's length times the angle between the two thighs at the contact. One thigh shows that angle twice
a stride: from its own contact to its furthest extension, and from there to its next contact. The peak of the swing does
not count, since a knee that is raised and set down again covers no ground.
"""

import math

from gait_analysis.imu.leg.cycle import LONGEST_STANCE_S
from gait_analysis.imu.leg.motion import LegMotion

# Body heights of stride for each radian, at one stride a second. Legs of 0.53 heights give 1.06, and the pelvis and the
# feet add to that. Fitted to the feet's strides of 19 people, who were taken to be 1.70 m tall.
_HEIGHTS_PER_RAD = 1.15
# They add more in a quicker walk. This power of the cadence is fitted to simulated walks at 0.3 to 1.8 m/s.
_CADENCE_POWER = 0.25
# A first step has no angle until it lands, and is taken to be half a usual stride [body heights].
_FIRST_STEP = 0.39
# In standing the angle fades over this long, lest the gyroscope's bias add up.
_FADING_S = 1.0
# No walk has longer strides [body heights].
_LONGEST = 1.3


class ThighStride:
    """Follows a thigh or a hip encoder.

    Attributes:
        t: The time of the newest sample [s].
        relative_length: The stride that its last step stands for [body heights].
    """

    def __init__(self) -> None:
        self.t = self._landed_at = -math.inf
        self.relative_length = _FIRST_STEP
        # Flexion beyond the furthest extension since the contact, and how far that extension lies behind the contact.
        self._flexed_rad = self._extended_rad = 0.0
        self._swinging = False

    def update(self, t: float, motion: LegMotion, stride_s: float) -> None:
        """Take the sensor's `motion` at `t` [s], in a walk of `stride_s` [s] a stride."""
        dt, self.t = max(t - self.t, 0.0) if math.isfinite(self.t) else 0.0, t
        self._flexed_rad -= dt * motion.sagittal_rate_rad_s
        stood = t > self._landed_at + LONGEST_STANCE_S
        if not motion.swinging and not self._swinging:
            if self._flexed_rad < 0:
                self._flexed_rad, self._extended_rad = 0.0, self._extended_rad - self._flexed_rad
            if stood:
                kept = 1 / (1 + dt / _FADING_S)
                self._flexed_rad, self._extended_rad = kept * self._flexed_rad, kept * self._extended_rad
        elif not self._swinging:
            self.relative_length = max(_length(self._extended_rad, stride_s), _FIRST_STEP if stood else 0.0)
        elif not motion.swinging:
            self.relative_length = _length(self._flexed_rad, stride_s)
            self._landed_at, self._flexed_rad, self._extended_rad = t, 0.0, 0.0
        self._swinging = motion.swinging


def _length(step_rad: float, stride_s: float) -> float:
    return min(_HEIGHTS_PER_RAD * max(step_rad, 0.0) * math.pow(stride_s, -_CADENCE_POWER), _LONGEST)

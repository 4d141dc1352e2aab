"""Hip assistance, timed by the gait phase that IMUs on the thighs give: gait bench examples/hip_assistance.py

This is research software, not a medical device.
"""

import math

from gait_analysis.control import Readings
from gait_sim.body import Body

DEVICE = "hip-exoskeleton"
SENSORS = ("left_thigh", "right_thigh")
LEAD_S = 0.025
"""The sensors' delay and the motor's lag."""
FADE_IN_S = 5.0
"""The torque fades in at each start, so that the wearer has time to learn it."""


class Controller:
    """One pulse a stride pulls each leg into its swing, and none while the phase is in doubt.

    Args:
        body: The wearer.
        peak_nm_kg: The pulse's height [N·m/kg].
        at: The phase of its peak.
        width: Its duration, as a share of the stride.
    """

    def __init__(self, body: Body, peak_nm_kg: float = 0.25, at: float = 0.6, width: float = 0.26) -> None:
        self.peak_nm, self.at, self.width = peak_nm_kg * body.mass_kg, at, width
        self.idle_at = -math.inf

    def __call__(self, readings: Readings) -> dict[str, float]:
        """The torques [N·m] by joint."""
        gait = readings.gait
        if not any(rate > 0 for _, rate in gait.phases.values()):
            self.idle_at = readings.t
        peak_nm = self.peak_nm * min((readings.t - self.idle_at) / FADE_IN_S, 1.0)
        return {
            f"{side}_hip_flexion": peak_nm * self.pulse(phase + rate * LEAD_S) if rate > 0 else 0.0
            for side, (phase, rate) in gait.phases.items()
        }

    def pulse(self, phase: float) -> float:
        """A raised cosine, from 0 to 1."""
        offset = math.remainder(phase - self.at, 1) / self.width
        return math.cos(math.pi * offset) ** 2 if abs(offset) < 0.5 else 0.0

"""Push-off assistance on the way upstairs: gait bench examples/stair_assistance.py --stairs 12 0.17

This is research software, not a medical device.
"""

import math

from gait_analysis.control import Readings
from gait_sim.body import Body

DEVICE = "ankle-exoskeleton"
SENSORS = ("left_foot", "right_foot")


class Controller:
    """One pulse a stride on each leg while the wearer climbs, and none otherwise.

    Args:
        body: The wearer.
        peak_nm_kg: The pulse's height [N·m/kg].
        at: The phase of its peak.
        width: Its duration, as a share of the stride. A pulse that lasts into the swing drives the toes into a stair.
    """

    def __init__(self, body: Body, peak_nm_kg: float = 0.3, at: float = 0.36, width: float = 0.3) -> None:
        self.peak_nm, self.at, self.width = peak_nm_kg * body.mass_kg, at, width

    def __call__(self, readings: Readings) -> dict[str, float]:
        """The torques [N·m] by joint."""
        return {
            f"{side}_ankle_dorsiflexion": -self.peak_nm * self.pulse(phase) if rate > 0 else 0.0
            for side, (phase, rate) in readings.gait.phases.during("stairs_up").items()
        }

    def pulse(self, phase: float) -> float:
        """A raised cosine, from 0 to 1."""
        offset = math.remainder(phase - self.at, 1) / self.width
        return math.cos(math.pi * offset) ** 2 if abs(offset) < 0.5 else 0.0

"""Push-off assistance, timed by the gait phase that IMUs on the feet give: gait bench examples/ankle_assistance.py

This is research software, not a medical device.
"""

import math

from gait_analysis.control import Readings
from gait_sim.body import Body

DEVICE = "ankle-exoskeleton"
SENSORS = ("left_foot", "right_foot")
LEAD_S = 0.025
"""The sensors' delay and the motor's lag."""
FADE_IN_S = 5.0
"""The torque fades in at each start, so that the wearer has time to learn it."""
SLOWEST_M_S = 0.7
"""Below this speed the wearer is coming to a stop, and needs no push-off."""
LANDED_PHASE = 0.2
"""By this phase a foot has settled on the ground, so a switch that opens later means that it has lifted."""


class Controller:
    """One pulse a stride on each leg, and none while the phase is in doubt.

    A phase cannot foresee the short last step of a stop, and a push in that swing points the toes and trips the wearer.
    So a foot switch ends the pulse when the foot lifts. Give a device such switches; a replay may do without.

    Args:
        body: The wearer.
        peak_nm_kg: The pulse's height [N·m/kg].
        at: The phase of its peak.
        width: Its duration, as a share of the stride.
    """

    def __init__(self, body: Body, peak_nm_kg: float = 0.45, at: float = 0.57, width: float = 0.22) -> None:
        self.peak_nm, self.at, self.width = peak_nm_kg * body.mass_kg, at, width
        self.idle_at = -math.inf
        self.lifted = {"left": False, "right": False}

    def __call__(self, readings: Readings) -> dict[str, float]:
        """The torques [N·m] by joint."""
        gait = readings.gait
        if not (gait.speed_m_s > SLOWEST_M_S and any(rate > 0 for _, rate in gait.phases.values())):
            self.idle_at = readings.t
        peak_nm = self.peak_nm * min((readings.t - self.idle_at) / FADE_IN_S, 1.0)
        torques = {}
        for side, (phase, rate) in gait.phases.items():
            self.lifted[side] = phase > LANDED_PHASE and (self.lifted[side] or not readings.switches.get(side, True))
            pushes = rate > 0 and not self.lifted[side]
            torques[f"{side}_ankle_dorsiflexion"] = -peak_nm * self.pulse(phase + rate * LEAD_S) if pushes else 0.0
        return torques

    def pulse(self, phase: float) -> float:
        """A raised cosine, from 0 to 1."""
        offset = math.remainder(phase - self.at, 1) / self.width
        return math.cos(math.pi * offset) ** 2 if abs(offset) < 0.5 else 0.0

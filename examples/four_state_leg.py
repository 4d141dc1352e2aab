"""The Open-Source Leg's walking controller: gait bench examples/four_state_leg.py --course short --wearer 1.75 73

The states, thresholds and gains are those of the example that the package `opensourceleg` publishes, by the University
of Michigan's Neurobionics Lab. Its ankle is far softer than a passive foot and its knee is never locked, so a simulated
wearer falls on it at first, and walks once they have practised. This is research software, not a medical device.
"""

from math import radians

from gait_analysis.control import Impedance, Readings
from gait_sim.body import Body

DEVICE = "powered-knee-ankle"
KNEE, ANKLE = "right_knee_flexion", "right_ankle_dorsiflexion"
SENSORS = (KNEE, ANKLE, "right_load")
STATES = {
    "early stance": {KNEE: Impedance(99.372, 3.18, radians(5)), ANKLE: Impedance(19.874, 0, radians(-2))},
    "late stance": {KNEE: Impedance(99.372, 1.272, radians(8)), ANKLE: Impedance(79.498, 0.063, radians(-20))},
    "early swing": {KNEE: Impedance(39.749, 0.063, radians(60)), ANKLE: Impedance(7.949, 0, radians(25))},
    "late swing": {KNEE: Impedance(15.899, 3.816, radians(5)), ANKLE: Impedance(7.949, 0, radians(15))},
}


class Controller:
    """Goes through the four states in turn, by the leg's own load cell and encoders."""

    def __init__(self, body: Body) -> None:
        self.weight_n, self.state = body.weight_n, "early stance"

    def __call__(self, readings: Readings) -> dict[str, Impedance]:
        """Each joint's impedance."""
        load_bw, knee = readings.loads["right"] / self.weight_n, readings.angles[KNEE]
        if self.state == "early stance" and load_bw > 0.25 and readings.angles[ANKLE] > radians(6):
            self.state = "late stance"
        elif self.state == "late stance" and load_bw < 0.15:
            self.state = "early swing"
        elif self.state == "early swing" and knee > radians(50) and readings.rates[KNEE] < 3:
            self.state = "late swing"
        elif self.state == "late swing" and (load_bw > 0.4 or knee < radians(30)):
            self.state = "early stance"
        return STATES[self.state]

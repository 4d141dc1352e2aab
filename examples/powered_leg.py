"""A four-state impedance controller for a powered knee and ankle: gait bench examples/powered_leg.py

It switches on the load cells and the two encoders alone. This is research software, not a medical device.
"""

from gait_analysis.control import Impedance, Readings
from gait_sim.body import Body

DEVICE = "powered-knee-ankle"
KNEE, ANKLE = "right_knee_flexion", "right_ankle_dorsiflexion"
SENSORS = (KNEE, ANKLE, "left_load", "right_load")
# For the knee and for the ankle: stiffness [N·m/rad] and damping [N·m·s/rad] for each kg, and the angle [rad].
STATES = {
    "stance": ((1.0, 0.45, -0.02), (5.5, 0.05, 0.0)),
    "push-off": ((0.03, 0.005, 0.0), (5.5, 0.05, -0.02)),
    "swing flexion": ((0.03, 0.005, 0.0), (1.0, 0.03, 0.02)),
    "swing extension": ((0.04, 0.005, -0.05), (1.0, 0.03, 0.0)),
}
LOADED_BW, STRAIGHT_RAD, SHORTEST_SWING_S, LONGEST_PUSH_OFF_S = 0.05, 0.03, 0.15, 0.6
# A short step bends the ankle less than this [rad], and keeps some of the knee's damping for each body weight on it.
FULL_STEP_RAD, BRAKE = 0.2, 0.45


class Controller:
    """The knee is stiff whenever it may have to bear weight, and free from the push-off until it is straight again."""

    def __init__(self, body: Body) -> None:
        self.body, self.state, self.since = body, "stance", 0.0
        self.both_down_at, self.alone_s, self.brake = 0.0, 0.0, 0.0

    def __call__(self, readings: Readings) -> dict[str, Impedance]:
        """Each joint's impedance."""
        own, other = (readings.loads[side] / self.body.weight_n for side in ("right", "left"))
        if (state := self.next_state(readings, own, other)) != self.state:
            self.state, self.since, self.alone_s = state, readings.t, 0.0
            self.brake = BRAKE * max(1 - readings.angles[ANKLE] / FULL_STEP_RAD, 0) ** 2 * (state == "push-off")
        if other > LOADED_BW:
            self.both_down_at = readings.t
        self.alone_s = max(self.alone_s, readings.t - self.both_down_at)
        size, (knee, ankle) = self.body.mass_kg * self.body.scale, STATES[self.state]
        return {
            KNEE: Impedance(size * knee[0], min(size * (knee[1] + self.brake * max(own, 0)), 50), knee[2]),
            ANKLE: Impedance(size * ankle[0], size * ankle[1], ankle[2]),
        }

    def next_state(self, readings: Readings, own: float, other: float) -> str:
        """The state that follows, from the loads on the prosthesis and on the other foot in body weights."""
        if self.state == "stance":
            return "push-off" if self.alone_s > SHORTEST_SWING_S and other > LOADED_BW else "stance"
        if self.state == "push-off":
            standing = readings.t - self.since > LONGEST_PUSH_OFF_S
            return "swing flexion" if own < LOADED_BW else "stance" if standing else "push-off"
        if self.state == "swing flexion":
            return "swing extension" if readings.rates[KNEE] < 0 else self.state
        return "stance" if readings.angles[KNEE] < STRAIGHT_RAD or own > 4 * LOADED_BW else self.state

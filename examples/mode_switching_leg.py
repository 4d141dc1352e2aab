"""A powered knee and ankle whose impedance follows the mode.

    gait bench examples/mode_switching_leg.py --course home --wearer 1.75 73

It has the two levels that Ochoa-Diaz (2015, chapter 2) describes for the RLEG: the sensors identify the mode of
locomotion, and the actuators' impedance is modulated along the stride to suit it. The thesis gives no gains; these were
chosen on the bench (docs/results.md). This is research software, not a medical device.
"""

import math
from typing import NamedTuple

from gait_analysis.control import Impedance, Readings
from gait_sim.body import Body

DEVICE = "powered-knee-ankle"
KNEE, ANKLE = "right_knee_flexion", "right_ankle_dorsiflexion"
SENSORS = ("left_foot", "right_foot", KNEE, ANKLE, "left_load", "right_load")


class Gains(NamedTuple):
    """A joint's stiffness [N·m/rad] and damping [N·m·s/rad] for each kg of the wearer, and its rest angle [rad]."""

    stiffness: float
    damping: float
    angle: float


FOOT = Gains(5.5, 0.05, 0.0)
TOES_UP = Gains(5.5, 0.05, 0.06)
FREE_KNEE = Gains(0.03, 0.005, 0.0)
LEVEL = {
    "seated": (FREE_KNEE, FOOT),
    "stance": (Gains(1.0, 0.45, -0.02), FOOT),
    "push-off": (FREE_KNEE, FOOT),
    "swing flexion": (FREE_KNEE, Gains(1.0, 0.03, 0.02)),
    "swing extension": (Gains(0.05, 0.006, 0.0), Gains(1.0, 0.03, 0.0)),
}
"""The knee's and the ankle's gains in each state of the leg. They also serve while the mode is in doubt."""
BY_MODE = {
    # The sound leg lifts the body, and this one follows nearly straight. It raises its toes over the nosing, and is
    # pulled straight before it lands.
    "stairs_up": LEVEL | {"swing flexion": (FREE_KNEE, TOES_UP), "swing extension": (Gains(0.25, 0.02, -0.1), TOES_UP)},
    # The leg leads, and the wearer swings it freely past the nosing. A lifted toe would put the heel in its way.
    "stairs_down": LEVEL | dict.fromkeys(("swing flexion", "swing extension"), (FREE_KNEE, FOOT)),
}

LOADED_BW = 0.05
"""A foot is on the ground above this load, in body weights."""
SEATED_RAD = 1.0
"""A knee that is bent this far when the controller starts is that of a seated wearer."""
RISEN_RAD = 0.15
SHORTEST_SWING_S = 0.15
LONGEST_PUSH_OFF_S = 0.6
"""A leg that is still loaded after this long belongs to a wearer who has stopped."""
FLEXED_RAD = 0.4
"""A knee that straightens after bending this far is swinging forward. It is never bent so far as it lands."""
LATEST_FLEXION_S = 0.2
"""Upstairs it bends less, and first straightens briefly as it leaves the ground. That is over after this time."""
PASSED_RAD = 0.075
"""The body has passed over an ankle that is bent this far. In a stop it does not, and still needs the knee."""
TRANSFER_S = 0.3
"""In a step it gets there within this time of the other foot's landing."""


class Controller:
    """The load cells and encoders choose the leg's state, and the estimated mode chooses that state's gains."""

    def __init__(self, body: Body) -> None:
        self.body, self.state, self.since = body, "", 0.0
        self.gains = LEVEL
        self.other_down_at, self.other_landed_at, self.has_borne = math.inf, -math.inf, False

    def __call__(self, readings: Readings) -> dict[str, Impedance]:
        """Each joint's impedance."""
        own, other = (readings.loads[side] / self.body.weight_n for side in ("right", "left"))
        if other > LOADED_BW:
            if readings.t - self.other_down_at > SHORTEST_SWING_S:
                self.other_landed_at = readings.t
            self.other_down_at = readings.t
        if (state := self.next_state(readings, own, other)) != self.state:
            self.state, self.since, self.has_borne = state, readings.t, False
            # The gains change only with the state, so that an estimate which wavers cannot shake a loaded leg.
            self.gains = BY_MODE.get(readings.gait.mode, LEVEL)
        self.has_borne |= own > 4 * LOADED_BW
        size, (knee, ankle) = self.body.mass_kg * self.body.scale, self.gains[self.state]
        damping = min(size * knee.damping, 50)
        return {
            KNEE: Impedance(size * knee.stiffness, damping, knee.angle),
            ANKLE: Impedance(size * ankle.stiffness, size * ankle.damping, ankle.angle),
        }

    def next_state(self, readings: Readings, own: float, other: float) -> str:
        """The state that follows, from the loads on the prosthesis and on the other foot in body weights."""
        knee = readings.angles[KNEE]
        if not self.state:
            return "seated" if knee > SEATED_RAD else "stance"
        if self.state == "seated":
            return "stance" if knee < RISEN_RAD else "seated"
        if self.state == "stance":
            # Downstairs the feet meet on each tread, so the knee must let go before the body has passed over it.
            passed = readings.angles[ANKLE] > PASSED_RAD or readings.gait.mode == "stairs_down"
            if passed and readings.t - self.other_landed_at < TRANSFER_S:
                return "push-off"
            return "swing flexion" if self.has_borne and own < LOADED_BW and other > 0.5 else "stance"
        if self.state == "push-off":
            standing = readings.t - self.since > LONGEST_PUSH_OFF_S
            return "swing flexion" if own < LOADED_BW else "stance" if standing else "push-off"
        # The knee locks only under load. On the first stair down, which no estimate can foresee, it straightens past
        # the nosing and bends once more.
        lasted_s, flexing = readings.t - self.since, self.state == "swing flexion"
        touches = own > LOADED_BW and (lasted_s > SHORTEST_SWING_S if flexing else knee < FLEXED_RAD)
        if touches or own > 4 * LOADED_BW:
            return "stance"
        extends = readings.rates[KNEE] < 0 and (knee > FLEXED_RAD or lasted_s > LATEST_FLEXION_S)
        return "swing extension" if extends else self.state

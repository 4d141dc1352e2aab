"""The filter on a hip exoskeleton's own sensors: one or two encoders, and the IMU on its back if there is one."""

import math

import numpy as np

from gait_analysis.conventions import OTHER_SIDE
from gait_analysis.core.modes import ModeChange
from gait_analysis.imu.estimator import HIP, Wearer, side_of
from gait_analysis.imu.gait.beliefs import Belief, ModeNames
from gait_analysis.imu.gait.filter import GaitFilter
from gait_analysis.imu.mounting import Mounting
from gait_analysis.imu.segment.state import FIELDS, TICK_S, Field

# An encoder's reading is carried on to a tick's time for this long. An older one is not used.
_FRESH_S = 0.03
_WAIST_ROW = 2


class HipFollower:
    """Gathers the sensors' newest readings into ticks.

    Args:
        lead: The encoder whose readings time the ticks, and whose leg the phase is of, such as `left_hip`.
        wearer: Gives the cycle table, and the encoders' zeros if they are known.

    Attributes:
        belief: That of the last tick.
    """

    def __init__(self, lead: str, wearer: Wearer) -> None:
        self.lead, self.belief = lead, Belief()
        self._hips = lead, f"{OTHER_SIDE[side_of(lead)]}_{HIP}"
        self._filter, self._names = GaitFilter(wearer.table, (*self._hips, "waist")), ModeNames(HIP)
        for index, name in enumerate(self._hips):
            if name in wearer.mountings:
                self._filter.set_upright(index, wearer.mountings[name].up)
        # Each encoder's newest time [s], angle [rad] and rate [rad/s].
        self._readings = dict.fromkeys(self._hips, (-math.inf, 0.0, 0.0))
        self._waist_t, self._waist_m_s, self._due = -math.inf, 0.0, math.inf

    def push_waist(self, t: float, upward_m_s: float) -> None:
        """Take `Field.UPWARD` of the waist's segment at `t` [s]."""
        self._waist_t, self._waist_m_s = t, upward_m_s

    def push(self, name: str, t: float, angle_rad: float) -> list[ModeChange]:
        """Take an encoder's reading at `t` [s], which is later than its last. The lead's must have no gap."""
        before_t, before_rad, _ = self._readings[name]
        self._readings[name] = t, angle_rad, (angle_rad - before_rad) / (t - before_t) if t > before_t else 0.0
        self._due, changes = self._due if self._due < math.inf else t, []
        while name == self.lead and self._due <= t:
            tick = np.full((1, _WAIST_ROW + 1, FIELDS), math.nan)
            tick[..., Field.T] = self._due
            for index, (read_at, angle, rate) in enumerate(self._readings.values()):
                if self._due - read_at < _FRESH_S:
                    # An encoder is treated as a sensor on the thigh whose y axis points left.
                    tick[0, index, Field.ANGLE] = angle = angle + rate * (self._due - read_at)
                    tick[0, index, Field.UP :] = math.sin(angle), 0.0, math.cos(angle), 0.0, 1.0, 0.0
            if self._due - self._waist_t < _FRESH_S:
                tick[0, _WAIST_ROW, Field.UPWARD] = self._waist_m_s
            self.belief = Belief(*self._filter.follow(tick)[0][0].tolist())
            changes += self._names.change(int(self.belief.mode), self._due, t)
            self._due += TICK_S
        return changes

    def mountings(self) -> dict[str, Mounting]:
        """The encoders' zeros, as far as they are known."""
        known = {name: self._filter.upright(index) for index, name in enumerate(self._hips)}
        return {name: Mounting.of_encoder(math.atan2(one[1][0], one[1][2])) for name, one in known.items() if one}

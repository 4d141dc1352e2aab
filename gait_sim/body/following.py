"""Follows a live wearer with the URDF: measured joints where there are any, and a usual cycle for the others."""

import math
from collections.abc import Mapping

import numpy as np

from gait_analysis.conventions import GRAVITY, JOINTS, OTHER_SIDE, SIDES, Array
from gait_analysis.core.cycle import USUAL_STRIDE, amplitude_powers, usual_cycle
from gait_sim.body.posing import Poser
from gait_sim.body.skeleton import links_of
from gait_sim.body.subject import Body

_SAGITTAL = {
    f"{side}_{joint}": side for side in SIDES for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
}
_SCALE_RANGE = (0.4, 1.3)
"""The usual cycle is scaled by the stride's length over the usual one, within these factors."""
_EASING_S = 0.2
"""An inferred leg starts and stops swinging with this time constant, so that it does not jump."""
_LONGEST_TICK_S = 0.25
"""A longer pause between two poses counts as this long, since the filters would otherwise overshoot."""
_SWING = (0.64, 0.98)
"""Between these phases a foot is surely in the air."""
_FILTER_RAD_S = 20.0
"""The COM's acceleration comes from a critically damped second-order filter of this frequency."""


class WearerFollower:
    """Points are in the frame of `Poser`.

    Attributes:
        model: The body's Pinocchio model.
        inferred: The sagittal joints of the legs that were not measured in the last pose.
        inferred_links: The links that hang from those, and the arms.
        com: The centre of mass [m].
        zmp: The zero-moment point of the cart-table model, kept under the feet [m]. Sideways it is not measured, and
            lies under the feet that bear weight.
    """

    def __init__(self, body: Body) -> None:
        self._poser, self._stride_m = Poser(body), USUAL_STRIDE * body.height_m
        self.model = self._poser.model
        self._cycle, self._powers = usual_cycle(self._stride_m).angles, amplitude_powers(JOINTS)
        self._is_left = np.array([name.startswith("left") for name in JOINTS])
        self._links = [(link.name, link.parent, link.hinge.name if link.hinge else "") for link in links_of(body)]
        self.inferred, self.inferred_links = list(_SAGITTAL), set[str]()
        self.com = self.zmp = np.zeros(3)
        self._t, self._travel_m, self._filtered = -math.inf, 0.0, np.zeros(2)
        self._phases, self._amplitudes = np.array([0.5, 0.0]), np.zeros(2)

    @property
    def measured(self) -> bool:
        """Whether both hips and both knees were measured, so that `com` and `zmp` are."""
        return all("ankle" in name for name in self.inferred)

    def follow(
        self, t: float, angles: Mapping[str, float], legs: Mapping[str, tuple[float, float]], speed_m_s: float
    ) -> Array:
        """The pose at `t` [s], in the order of `COORDINATES`.

        Args:
            t: The time [s].
            angles: The measured joints [rad].
            legs: Each known side's phase and its rate, as in `GaitTracker.phases`.
            speed_m_s: Scales the inferred joints.
        """
        dt, self._t = min(abs(t - self._t), _LONGEST_TICK_S), t
        rates = self._follow_phases(legs, dt)
        scale = np.clip(speed_m_s / (rates.max() * self._stride_m), *_SCALE_RANGE) if rates.any() and speed_m_s else 1.0
        # The cycle starts at a right contact.
        phases = np.where(self._is_left, self._phases[0] + 0.5, self._phases[1]) % 1
        rows = np.rint((len(self._cycle) - 1) * phases).astype(int)
        amplitudes = np.where(self._is_left, *self._amplitudes) * scale**self._powers
        usual = dict(zip(JOINTS, (amplitudes * self._cycle[rows, np.arange(len(JOINTS))]).tolist(), strict=True))
        measured = {name: angle for name, angle in angles.items() if name in _SAGITTAL and abs(angle) < math.pi}
        self._mark([name for name in _SAGITTAL if name not in measured])
        swinging = (rates > 0) & (self._phases > _SWING[0]) & (self._phases < _SWING[1])
        q = self._poser.pose(usual | measured, swinging.tolist())
        self._balance(dt)
        return q

    def _follow_phases(self, legs: Mapping[str, tuple[float, float]], dt: float) -> Array:
        """Returns the rates."""
        rates = np.zeros(2)
        for index, side in enumerate(SIDES):
            phase, rate = legs.get(side) or legs.get(OTHER_SIDE[side], (0.0, 0.0))
            if rate > 0 and math.isfinite(phase + rate):
                self._phases[index], rates[index] = (phase + 0.5 * (side not in legs)) % 1, rate
        self._amplitudes += min(dt / _EASING_S, 1.0) * ((rates > 0) - self._amplitudes)
        return rates

    def _mark(self, inferred: list[str]) -> None:
        if inferred != self.inferred or not self.inferred_links:
            self.inferred, self.inferred_links = inferred, set()
            for name, parent, joint in self._links:
                if (
                    joint in inferred
                    or "shoulder" in joint
                    or (parent in self.inferred_links and joint not in _SAGITTAL)
                ):
                    self.inferred_links.add(name)

    def _balance(self, dt: float) -> None:
        poser = self._poser
        self.com, self._travel_m = poser.com, self._travel_m + poser.advance_m
        position, velocity = self._filtered
        # An implicit step, which is stable at any rate.
        pull = (
            _FILTER_RAD_S**2 * (self._travel_m + self.com[0] - position - dt * velocity) - 2 * _FILTER_RAD_S * velocity
        )
        acceleration = pull / (1 + _FILTER_RAD_S * dt) ** 2
        self._filtered = np.array([position + dt * (velocity + dt * acceleration), velocity + dt * acceleration])
        loads, rockers = poser.loads(), poser.rockers
        under = rockers[loads.sum(axis=1) > 0, :, 0]
        ahead = np.clip(self.com[0] - self.com[2] / GRAVITY * acceleration, under.min(), under.max())
        self.zmp = np.array([ahead, (loads * rockers[..., 1]).sum(), 0.0])

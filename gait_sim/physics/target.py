"""The point that the walker follows over the ground, and what it wishes of the gait."""

import math

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.world import SAMPLE_S

MAX_TURN_RAD_S = 0.5
_ACCELERATION_M_S2, _TURN_ACCELERATION_RAD_S2 = 0.5, 0.8
# The target is dragged along beyond this distance, so that a push is not walked back.
_TETHER_M = 0.05
# Dragging corrects the wished speed at this rate, up to this share of it. Faster dragging is a push, not a bias.
_TRIM_PER_S, _MOST_TRIM, _FASTEST_DRAG_M_S = 0.4, 0.2, 0.15
# Speed varies from step to step as an autoregressive process. Stride time follows it with about this gain.
_STEP_MEMORY, _STRIDE_TIME_GAIN = 0.5, 0.55


def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class Target:
    """A pose on the ground whose speed and turn rate approach the commanded ones.

    Attributes:
        speed, turn: [m/s], [rad/s]
    """

    def __init__(self, slope: float, variability: float, seed: int) -> None:
        self.speed = self.turn = 0.0
        self._x = self._y = self._heading = self._acceleration = self._trim = 0.0
        self._cos, self._sin = 1.0, 0.0
        self._pull = -GRAVITY * math.sin(slope)
        self._random = np.random.default_rng([seed, 2])
        self._wander_size = variability / _STRIDE_TIME_GAIN * math.sqrt(1 - _STEP_MEMORY**2)
        self._wander = [0.0, 0.0]

    def seen_from_here(self, state: Array) -> Array:
        """A state of the ground's frame in the target's."""
        local = state.copy()
        local[:2] = self._turned(state[0] - self._x, state[1] - self._y)
        local[SIZE : SIZE + 2] = self._turned(state[SIZE], state[SIZE + 1])
        local[3] -= self._heading
        return local

    def downhill(self) -> tuple[float, float]:
        """Gravity along the ground [m/s²], forward and to the left."""
        return self._turned(self._pull, 0.0)

    def wishes(self, gait_speed_m_s: float) -> tuple[float, ...]:
        """The values of `WISHES` for a gait of this speed. To speed up is to walk uphill."""
        (forward, sideways), (pull_x, pull_y) = self._velocity(), self.downhill()
        return 1.0, forward + self._trim - gait_speed_m_s, sideways, self.turn, pull_x - self._acceleration, pull_y

    def tether(self, forward_m: float, left_m: float) -> tuple[float, float]:
        """Be dragged after a walker who is this far off. Returns how far off they still are."""
        left_over = clip(forward_m, -_TETHER_M, _TETHER_M), clip(left_m, -_TETHER_M, _TETHER_M)
        dragged, fastest = forward_m - left_over[0], _FASTEST_DRAG_M_S * SAMPLE_S
        self.shift(dragged, left_m - left_over[1])
        change = 0.0 if self._acceleration else _TRIM_PER_S * clip(dragged, -fastest, fastest)
        self._trim = clip(self._trim - change, -_MOST_TRIM * self.speed, _MOST_TRIM * self.speed)
        return left_over

    def shift(self, forward_m: float, left_m: float) -> None:
        self._x += self._cos * forward_m - self._sin * left_m
        self._y += self._sin * forward_m + self._cos * left_m

    def advance(self, speed_m_s: float, turn_rad_s: float) -> None:
        """Move on by one sample, under a command."""
        forward, sideways = self._velocity()
        self.shift(forward * SAMPLE_S, sideways * SAMPLE_S)
        self._heading += self.turn * SAMPLE_S
        self._cos, self._sin = math.cos(self._heading), math.sin(self._heading)
        speed = _toward(self.speed, speed_m_s, _ACCELERATION_M_S2)
        self.speed, self._acceleration = speed, (speed - self.speed) / SAMPLE_S
        self.turn = _toward(self.turn, clip(turn_rad_s, -MAX_TURN_RAD_S, MAX_TURN_RAD_S), _TURN_ACCELERATION_RAD_S2)

    def vary(self) -> None:
        """Draw the next step's deviation of forward and sideways speed."""
        self._wander = [_STEP_MEMORY * old + self._wander_size * self._random.standard_normal() for old in self._wander]

    def _velocity(self) -> tuple[float, float]:
        return self.speed * (1 + self._wander[0]), self.speed * self._wander[1] / 2

    def _turned(self, x: float, y: float) -> tuple[float, float]:
        return self._cos * x + self._sin * y, self._cos * y - self._sin * x


def _toward(value: float, goal: float, rate: float) -> float:
    return clip(goal, value - rate * SAMPLE_S, value + rate * SAMPLE_S)

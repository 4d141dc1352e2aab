"""Splits acceleration into vertical, forward and sideways parts, whichever way the sensor is mounted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.signals import Indices, dot, perpendicular, unit_or_zero
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.segment import algebra
from gait_analysis.imu.segment.attitude import upward
from gait_analysis.imu.trunk.smoothing import smooth, thinned

_GRAVITY_S = 0.6  # Without a gyroscope, up is the force smoothed by this much, which takes in a stride.
_OFFSET_S = 1.0  # What is slower than this in the vertical force is gravity and the sensor's bias.
_JERK_S = 0.075  # The vertical is smoothed by this much before its jerk is taken.
_SURGE_S = 0.4  # What is slower than this in the horizontal force is no step's surge.
_FORWARD_S = 4.0  # The forward direction is a mean over several strides.
_EVERY = 10  # It changes so slowly that the means of this many samples are enough.


@dataclass(frozen=True)
class TrunkMotion:
    """A sensor's motion on the even grid.

    Attributes:
        t: Times [s], shape (n,).
        up: The vertical in the sensor's axes, shape (n, 3).
        vertical: Upward acceleration without gravity [m/s²], shape (n,).
        horizontal: The rest of the acceleration, in the sensor's axes [m/s²], shape (n, 3).
        rates: The gyroscope's readings [rad/s], shape (n, 3); None without one.
    """

    t: Array
    up: Array
    vertical: Array
    horizontal: Array
    rates: Array | None

    @cached_property
    def force(self) -> Array:
        """The specific force [m/s²] that these parts add up to, shape (n, 3)."""
        return self.horizontal + (GRAVITY + self.vertical)[:, None] * self.up


@dataclass(frozen=True)
class BodyMotion:
    """Acceleration without gravity along the walker's axes [m/s²], and the rate of turning left [rad/s] if known.

    `ahead` points roughly forward in the sensor's axes, at every tenth sample.
    """

    vertical: Array
    forward: Array
    left: Array
    yaw_rate: Array | None
    ahead: Array

    def forward_at(self, rows: Indices, up: Array) -> Array:
        """The level forward direction in the sensor's axes, at some `rows` of the vertical `up`."""
        return np.nan_to_num(perpendicular(self.ahead.take(rows // _EVERY, axis=0, mode="clip"), up[rows]))


def resolve(t: Array, force: Array, attitudes: Array | None, rates: Array | None) -> TrunkMotion:
    """Split the `force` by the quaternions in `attitudes`. Without them, up is the mean force over about a stride."""
    up = unit_or_zero(smooth(force, _GRAVITY_S)) if attitudes is None else upward(attitudes)
    along = dot(force, up)
    return TrunkMotion(t, up, along - smooth(along, _OFFSET_S), force - along[:, None] * up, rates)


def in_body_axes(motion: TrunkMotion) -> BodyMotion:
    """Split the horizontal acceleration of a walk at the usual tempo."""
    ahead = ahead_of(motion.vertical, motion.horizontal)
    forward, left = _along(*map(np.asfortranarray, (motion.horizontal, motion.up, ahead)))
    yaw_rate = None if motion.rates is None else dot(motion.rates, motion.up)
    return BodyMotion(motion.vertical, forward, left, yaw_rate, ahead)


@kernel
def _along(horizontal: Array, up: Array, ahead: Array) -> Array:
    """The parts of `horizontal` along the level part of `ahead`, and to the left of it."""
    parts = np.zeros((2, len(up)))
    for i in range(len(up)):
        j = min(i // _EVERY, len(ahead) - 1)
        forward, force = algebra.row_of(ahead, j), algebra.row_of(horizontal, i)
        left = algebra.cross(algebra.row_of(up, i), forward)
        scale = 1 / (algebra.norm(left) + algebra.TINY)
        parts[0, i], parts[1, i] = scale * algebra.dot(force, forward), scale * algebra.dot(force, left)
    return parts


def tilt_between(first: Array, second: Array) -> Array:
    """The angle [rad] between each of the `first` vectors and the `second`."""
    return np.arccos(np.clip(dot(unit_or_zero(first), unit_or_zero(second)), -1, 1))


def ahead_of(vertical: Array, horizontal: Array) -> Array:
    """A vector along the walking direction, in the sensor's axes, at every tenth sample.

    A body that vaults over its leg speeds up while it falls, so forward acceleration is in phase with vertical jerk.
    Sideways sway has half that frequency, and drops out of the product's mean.
    """
    jerk = np.gradient(smooth(thinned(vertical, _EVERY), _JERK_S, RATE_HZ / _EVERY))
    coarse = thinned(horizontal, _EVERY)
    surge = coarse - smooth(coarse, _SURGE_S, RATE_HZ / _EVERY)
    return smooth(surge * jerk[:, None], _FORWARD_S, RATE_HZ / _EVERY)

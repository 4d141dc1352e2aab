"""Each leg's stiffness by an extended Kalman filter on the spring-mass model (Ochoa-Diaz 2015, section 6.3).

The state is the centre of mass' position r and velocity v, and each leg's stiffness k and preload P. With u = r − foot,

    dv/dt = −g ẑ + Σ (P + k (L − |u|)) u / |u| / m

over the feet on the ground. The filter measures r, and v where it is known. It needs no force.

The thesis takes the length L at contact for the rest length, but a real leg is 1 to 5 cm longer at toe-off, and the
stiffness would have to make up for that. So the rest length L + P / k is fitted too, through P, in which the force is
linear.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import GRAVITY, MASS_RANGE_KG, Array
from gait_analysis.errors import require_range

# Under this load the centre of pressure is mostly noise.
LOADED_BW = 0.1
# After a longer gap the motion starts afresh, since one step of the model no longer bridges it.
_LONGEST_GAP_S = 0.05
# The standard deviation of the velocity at such a start.
_UNKNOWN_SPEED_M_S = 2.0
# A stiffness is kept above this, since the rest length divides by it.
_LEAST_N_M = 100.0
# The parts of the filter's state.
_POSITION = slice(0, 3)
_VELOCITY = slice(3, 6)
_STIFFNESS = slice(6, 8)
_PRELOAD = slice(8, 10)
_STATES = 10
LANDING_ERROR_M = 0.03
"""How far a leg's rest length may lie from its length at contact, as a standard deviation."""


class StiffnessFilter:
    """Give it the samples in order. Every pair is the left leg, then the right.

    Args:
        mass_kg: The walker's mass.
        rest_lengths_m: The legs' lengths without load. None fits each, starting from the leg's first landing.
        guess_n_m: Where the estimates start, and their first standard deviation.
        position_noise_m: Of one sample of the centre of mass.
        velocity_noise_m_s: Of one sample of its velocity.
        model_noise: The density of the acceleration that the springs do not explain [m/s²/√Hz].
        drift: How fast the true stiffness may wander [N/m/√s].
        rest_length_error_m: The standard deviation of the given `rest_lengths_m`. Above 0, they are fitted too.
    """

    def __init__(
        self,
        mass_kg: float,
        rest_lengths_m: Sequence[float] | None = None,
        guess_n_m: float = 28_000.0,
        position_noise_m: float = 0.001,
        velocity_noise_m_s: float = 0.01,
        model_noise: float = 0.3,
        drift: float = 20.0,
        rest_length_error_m: float = 0.0,
    ) -> None:
        require_range("the mass", mass_kg, *MASS_RANGE_KG, "kg")
        self._mass_kg, error_m = mass_kg, LANDING_ERROR_M if rest_lengths_m is None else rest_length_error_m
        self._fits_lengths = error_m > 0
        self._lengths = np.full(2, np.nan) if rest_lengths_m is None else np.array(rest_lengths_m, float)
        self._sample_variance = np.repeat([position_noise_m, velocity_noise_m_s], 3) ** 2
        self._noise_density = np.repeat([0.0, model_noise, drift, drift * error_m], [3, 3, 2, 2]) ** 2
        self._state = np.repeat([0.0, guess_n_m, 0.0], [6, 2, 2])
        self._covariance = np.diag(np.repeat([0.0, guess_n_m, guess_n_m * error_m], [6, 2, 2]) ** 2)
        self._t = -math.inf
        self._feet: list[Array | None] = [None, None]
        self._loaded_once = np.zeros(2, bool)

    @property
    def stiffness_n_m(self) -> Array:
        """The estimates; NaN for a leg that has not yet been seen under load."""
        return np.where(self._loaded_once, self._state[_STIFFNESS], np.nan)

    @property
    def rest_lengths_m(self) -> Array:
        """The lengths at which the legs bear nothing; NaN for a leg whose length is not yet known."""
        return self._lengths + self._state[_PRELOAD] / self._state[_STIFFNESS]

    def update(
        self, t: float, com: ArrayLike, feet: Sequence[ArrayLike | None], velocity: ArrayLike | None = None
    ) -> Array:
        """Take one sample, and return `stiffness_n_m`.

        `com` and `feet` are x, y, z [m], with None for a foot in the air. A sample that holds NaN is left out, and
        after a gap the motion starts afresh while the stiffness is kept.
        """
        measured = np.concatenate([com] if velocity is None else [com, velocity], dtype=float)
        points = [None if foot is None else np.asarray(foot, float) for foot in feet]
        if t == self._t or not all(np.isfinite(one).all() for one in (t, measured, *points) if one is not None):
            return self.stiffness_n_m
        continuous = 0 < t - self._t <= _LONGEST_GAP_S
        for leg, foot in enumerate(points):
            if np.isnan(self._lengths[leg]) and continuous and foot is not None and self._feet[leg] is None:
                self._lengths[leg] = np.linalg.norm(measured[_POSITION] - foot)
        standing = [_between(old, new) for old, new in zip(self._feet, points, strict=True)]
        modelled = all(foot is None or length > 0 for foot, length in zip(standing, self._lengths, strict=True))
        if continuous and modelled:
            self._predict(t - self._t, standing)
        else:
            self._restart(measured[_POSITION])
        self._correct(measured)
        self._t, self._feet = t, points
        return self.stiffness_n_m

    def _restart(self, position: Array) -> None:
        self._state[:6] = np.append(position, np.zeros(3))
        self._covariance[:6] = self._covariance[:, :6] = 0
        self._covariance[:6, :6] = np.diag(np.repeat([1.0, _UNKNOWN_SPEED_M_S], 3) ** 2)

    def _predict(self, dt: float, feet: list[Array | None]) -> None:
        """The midpoint rule, which keeps the oscillation's energy."""
        middle = self._state[_POSITION] + dt / 2 * self._state[_VELOCITY]
        acceleration, slopes = np.array([0, 0, -GRAVITY]), np.zeros((3, _STATES))
        for leg, foot in enumerate(feet):
            if foot is None:
                continue
            # A spring that is fitted does not go slack: it would hide the samples that show it to be too short.
            if (length := np.linalg.norm(middle - foot)) >= self._lengths[leg] and not self._fits_lengths:
                continue
            axis, squeeze = (middle - foot) / length, self._lengths[leg] - length
            rate = self._state[6 + leg] / self._mass_kg
            push = rate * squeeze + self._state[8 + leg] / self._mass_kg
            acceleration = acceleration + push * axis
            along = np.outer(axis, axis)
            slopes[:, _POSITION] += push / length * (np.eye(3) - along) - rate * along
            slopes[:, 6 + leg] = squeeze * axis / self._mass_kg
            slopes[:, 8 + leg] = axis / self._mass_kg
            self._loaded_once[leg] = True
        slopes[:, _VELOCITY] = dt / 2 * slopes[:, _POSITION]
        self._state[_POSITION] += dt * self._state[_VELOCITY] + dt**2 / 2 * acceleration
        self._state[_VELOCITY] += dt * acceleration
        rates = np.vstack([np.eye(3, _STATES, 3) + dt / 2 * slopes, slopes, np.zeros((4, _STATES))])
        transition = np.eye(_STATES) + dt * rates
        self._covariance = transition @ self._covariance @ transition.T + np.diag(dt * self._noise_density)

    def _correct(self, measured: Array) -> None:
        n = len(measured)
        innovation_covariance = self._covariance[:n, :n] + np.diag(self._sample_variance[:n])
        gain = np.linalg.solve(innovation_covariance, self._covariance[:n]).T
        self._state += gain @ (measured - self._state[:n])
        self._state[_STIFFNESS] = np.maximum(self._state[_STIFFNESS], _LEAST_N_M)
        self._covariance -= gain @ self._covariance[:n]
        self._covariance = (self._covariance + self._covariance.T) / 2


def _between(old: Array | None, new: Array | None) -> Array | None:
    """A foot's place during an interval. A spring is at rest when it lands or leaves, so either end will do."""
    if old is None or new is None:
        return new if old is None else old
    return (old + new) / 2

"""Finds the periodic gaits of a spring-mass walker, and measures them."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.errors import BadInput, require_range
from gait_sim.slip import dynamics
from gait_sim.slip.walker import SpringMassWalker

_DEEPEST_COMPRESSION_BW = 3.0
"""The grid of starting states spans leg forces up to this many body weights."""
_STEEPEST_DIRECTION = 0.5
"""[rad] It spans directions of the velocity up to this angle either way."""
_SAME_POINT = 1e-5
"""[m + rad] Two gaits that start closer together than this are the same."""
_MOST_ROWS = 20_000
"""The room for one step's trace, with a row for each Runge-Kutta step."""
_MOST_ENERGY_PER_WEIGHT_LENGTH = 3
"""An energy above this multiple of m g L is far beyond walking, and taken for a mistake."""


@dataclass(frozen=True)
class PeriodicGait:
    """A periodic solution, given by its state when the left leg is vertical.

    Attributes:
        walker: Whose gait it is.
        energy_j: The constant sum of kinetic, elastic and gravitational energy [J], the last counted from the ground.
        height_m: Of the mass [m].
        direction: Of the velocity above the horizontal [rad].
        multiplier: The largest Floquet multiplier's size: by how much the worst small disturbance grows in a stride.
    """

    walker: SpringMassWalker
    energy_j: float
    height_m: float
    direction: float
    multiplier: float

    @property
    def stable(self) -> bool:
        """Whether small disturbances that keep the energy die out."""
        return self.multiplier < 1

    @property
    def com_excursion_m(self) -> float:
        """From the lowest to the highest point of the mass."""
        return float(np.ptp(self._rows[:, dynamics.Z]))

    @cached_property
    def _rows(self) -> Array:
        """The integrator's rows over a stride, with the places of the left and the right foot as the last columns."""
        legs, energy = self.walker.legs_per_kg(), self.energy_j / self.walker.mass_kg
        height, direction, pieces = self.height_m, self.direction, list[Array]()
        for first in (0, 1):
            trace = np.empty((_MOST_ROWS, 7))
            height, direction, count = dynamics.step(legs[first], legs[1 - first], energy, height, direction, trace)
            pieces.append(trace[:count])
        early, late = pieces
        late[:, dynamics.TIME] += early[-1, dynamics.TIME]
        late[:, [dynamics.X, dynamics.TRAILING, dynamics.LEADING]] += early[-1, dynamics.X]
        # In the second step the right foot trails.
        return np.vstack([early[:-1], late[:, [*range(dynamics.TRAILING), dynamics.LEADING, dynamics.TRAILING]]])

    @property
    def _forces(self) -> Array:
        """The ground's force [N] for each of those rows and each side, forward and upward."""
        lengths, stiffnesses, _ = self.walker.legs_per_kg().T
        ahead, up = self._rows[:, [dynamics.X]] - self._rows[:, dynamics.TRAILING :], self._rows[:, [dynamics.Z]]
        push = self.walker.mass_kg * stiffnesses * (lengths / np.hypot(ahead, up) - 1)
        return np.nan_to_num(np.stack([push * ahead, push * up], axis=-1))

    @cached_property
    def stride(self) -> pd.DataFrame:
        """One stride from the vertical left leg, with a row at each event.

        The columns are `t`, `com_{x,z}`, `velocity_{x,z}`, and for each side `foot_x` (empty in swing) and
        `force_{x,z}`, the ground reaction force. Units are s, m, m/s and N, with x forward and z up.
        """
        names = ["t", "com_x", "com_z", "velocity_x", "velocity_z", *(f"{side}_foot_x" for side in SIDES)]
        names += [f"{side}_force_{axis}" for side in SIDES for axis in "xz"]
        return pd.DataFrame(np.hstack([self._rows, self._forces.reshape(len(self._rows), -1)]), columns=names)

    def measures(self) -> dict[str, Any]:
        """The gait's entry in `summary.json`.

        Returns:
            Figures whose keys end in their unit; `midstance_direction` is in radians. The dimensionless
                `cost_of_transport` is Σ ∫ |F · v| dt / (m g stride length).
        """
        stride, weight = self.stride, self.walker.mass_kg * GRAVITY
        t, (duration, length) = stride.t.to_numpy(), stride[["t", "com_x"]].iloc[-1]
        both = stride[["left_foot_x", "right_foot_x"]].notna().all(axis=1).to_numpy()
        work = sum(np.diff(t) @ (power[1:] + power[:-1]) / 2 for power in (np.abs(self._power(side)) for side in SIDES))
        return {
            "com_excursion_m": self.com_excursion_m,
            "stable": self.stable,
            "multiplier": self.multiplier,
            "energy_j": self.energy_j,
            "speed_m_s": length / duration,
            "stride_length_m": length,
            "cadence_steps_min": 2 * 60 / duration,
            "double_support_percent": 100 * np.diff(t)[both[:-1]].sum() / duration,
            "peak_force_bw": max(stride.left_force_z.max(), stride.right_force_z.max()) / weight,
            "force_peaks": self.force_peaks,
            "cost_of_transport": work / (weight * length),
            "midstance_height_m": self.height_m,
            "midstance_direction": self.direction,
        }

    def cycle(self, side: str) -> pd.DataFrame:
        """One gait cycle of `side`, `left` or `right`.

        Returns:
            `com_z` [m], and that leg's `force_x`, `force_z` [N] and `power` [W], at 101 points from its touchdown.

        Raises:
            KeyError: `side` is neither.
        """
        stride = self.stride
        swinging = stride[f"{side}_foot_x"].isna().to_numpy()
        t = stride.t.to_numpy()
        times = t[1:][swinging[:-1] & ~swinging[1:]][0] + np.linspace(0, t[-1], 101)
        curves = {"com_z": stride.com_z, "power": self._power(side)}
        curves |= {f"force_{axis}": stride[f"{side}_force_{axis}"] for axis in "xz"}
        return pd.DataFrame({name: np.interp(times % t[-1], t, values) for name, values in curves.items()})

    def _power(self, side: str) -> Array:
        """A leg's power on the mass [W], for each row of `stride`."""
        forces = self.stride[[f"{side}_force_x", f"{side}_force_z"]].to_numpy()
        return (forces * self.stride[["velocity_x", "velocity_z"]].to_numpy()).sum(axis=1)

    @property
    def force_peaks(self) -> int:
        """The most humps in either leg's vertical force. People have two."""
        forces = self._forces[:-1, :, 1]
        return int(((forces > np.roll(forces, 1, axis=0)) & (forces >= np.roll(forces, -1, axis=0))).sum(axis=0).max())


def gait_near(walker: SpringMassWalker, energy_j: float, height_m: float, direction: float) -> PeriodicGait | None:
    """The `walker`'s periodic gait of energy `energy_j` that Newton's method reaches from a state, if any.

    The state is `height_m` and the velocity's `direction` [rad], as in `PeriodicGait`.
    """
    steps = 1 if walker.left == walker.right else 2
    height_m, direction, multiplier = dynamics.fixed_point(
        walker.legs_per_kg(), energy_j / walker.mass_kg, steps, height_m, direction
    )
    return PeriodicGait(walker, energy_j, height_m, direction, multiplier ** (2 // steps)) if multiplier >= 0 else None


def periodic_gaits(walker: SpringMassWalker, energy_j: float, grid: int = 41) -> list[PeriodicGait]:
    """Find the limit cycles of a SLIP walker, as fixed points of its Poincaré map at midstance.

    Equal legs give gaits that repeat each step, and unequal legs gaits that repeat each stride.

    Args:
        walker: The mass and the legs.
        energy_j: The system's energy [J].
        grid: Newton's method starts from `grid` heights times `grid` directions.

    Returns:
        Every gait found, stable or not, by rising vertical excursion of the mass. There may be none.

    Raises:
        BadInput: The energy cannot hold the mass up on one leg, or is beyond any walk.
    """
    weight, leg = walker.mass_kg * GRAVITY, walker.left
    sag = weight / leg.stiffness_n_m
    if not energy_j > (least := weight * (leg.length_m - sag / 2)):
        raise BadInput(f"the energy must be above {least:.1f} J, that of standing on one leg, not {energy_j:g}")
    require_range("the energy", energy_j, least, _MOST_ENERGY_PER_WEIGHT_LENGTH * weight * leg.length_m, "J")
    heights = leg.length_m - sag * np.linspace(0, _DEEPEST_COMPRESSION_BW, grid + 1)[1:]
    directions = _STEEPEST_DIRECTION * np.linspace(-1, 1, grid)
    gaits: list[PeriodicGait] = []
    for start in itertools.product(heights, directions):
        gait = gait_near(walker, energy_j, *start)
        if gait and not any(_same(gait, known) for known in gaits):
            gaits.append(gait)
    return sorted(gaits, key=lambda gait: gait.com_excursion_m)


def _same(one: PeriodicGait, other: PeriodicGait) -> bool:
    return abs(one.height_m - other.height_m) + abs(one.direction - other.direction) < _SAME_POINT

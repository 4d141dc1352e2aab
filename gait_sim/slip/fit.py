"""Searches for the periodic gaits that come nearest to a person's measured legs and speed."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.errors import BadInput, NotReached, require_range
from gait_sim.slip.gaits import PeriodicGait, gait_near, periodic_gaits
from gait_sim.slip.walker import Leg, SpringMassWalker

_LEG_UNITS = np.array([0.01, 0.25, math.radians(2)])
"""One unit of change, about as well as each is measured: shares of leg length and stiffness, and an angle [rad]."""
_SPEED_UNIT = 0.1
"""The same for the speed, as a share of it."""
_EXCURSION_UNIT = 0.1
"""The same for the COM's excursion, as a share of it."""
_STABLE_LEGS = ((12, 65), (15, 68), (20, 70), (20, 73), (25, 76), (30, 74), (30, 78), (40, 78))
"""Equal legs that walk stably at any size: stiffness in body weights for each leg length, and attack angle [°]."""
_TRIES = 1200
"""The evolution strategy tries this many changes."""
_LARGEST_MULTIPLIER = 0.98
"""A margin, since a search for the least change would otherwise end on the very edge of stability."""
_SPEED_FACTORS = np.geomspace(0.6, 1.7, 22)
"""The speeds that are searched with the measured legs, as multiples of the measured speed."""
_FROUDE_SPEEDS = np.linspace(0.25, 0.5, 6)
"""The speeds that are searched with the stable legs, as v / √(g L)."""
_MEASURED_GRID = 11
"""Starting states along each axis with the measured legs, whose gaits may lie anywhere."""
_STABLE_GRID = 5
"""The same with the stable legs, whose gaits are easy to find."""
_STARTS = 4
"""So many of the gaits that were found are then improved, since the search is local."""
_FIRST_STEP = 0.2
"""The evolution strategy's first step size, in units of change."""
_SMALLEST_STEP = 0.01
"""Its least, below which a change means nothing."""
_LARGEST_STEP = 0.5
"""Its greatest, beyond which a change mostly loses the gait."""
_GROWTH = 1.5
"""The step size grows by this factor after a success."""
_SHRINKAGE = 0.93
"""It shrinks by this one after a failure, and so holds steady if about one try in seven succeeds."""


@dataclass(frozen=True)
class Fit:
    """The outcome of the search.

    Attributes:
        as_measured: With the legs unchanged, the periodic gait nearest in speed; it may be unstable. None if none.
        stable: The stable gait with two force peaks that changes the legs and the speed least.
        change: The size of that change: the root of the summed squares of its parts, in the units of this module.
    """

    as_measured: PeriodicGait | None
    stable: PeriodicGait
    change: float


def fit_walker(measured: SpringMassWalker, speed_m_s: float, com_excursion_m: float | None = None) -> Fit:
    """Fit the SLIP model to a person: search the energy, and then the legs too.

    Stable gaits fill small, ragged regions of the parameters. So the search starts from gaits known to be stable, and
    moves towards the measurement by seeded random steps that keep them so. The result is a local optimum.

    Args:
        measured: The person's mass and legs.
        speed_m_s: The forward speed over a vertical leg [m/s], from 0.2 to 3.
        com_excursion_m: The measured vertical excursion of the centre of mass, to be fitted too.

    Returns:
        The nearest periodic gait with the legs as measured, and the nearest stable one with changed legs.

    Raises:
        BadInput: The speed or the excursion is out of range, or asks for an energy beyond any walk on these legs.
        NotReached: No stable gait was found to start from.
    """
    require_range("the speed", speed_m_s, 0.2, 3.0, "m/s")
    if com_excursion_m is not None:
        require_range("the COM's excursion", com_excursion_m, 0.001, 0.3, "m")

    def change(gait: PeriodicGait) -> float:
        legs = (_coordinates(gait.walker) - _coordinates(measured)).ravel()
        bounce = math.log(gait.com_excursion_m / com_excursion_m) / _EXCURSION_UNIT if com_excursion_m else 0.0
        return math.hypot(*legs, bounce, math.log(_midstance_speed(gait) / speed_m_s) / _SPEED_UNIT)

    speeds = speed_m_s * _SPEED_FACTORS
    unchanged = [gait for gait in _over_speeds(measured, speeds, _MEASURED_GRID) if gait.force_peaks <= 2]
    length_m = (measured.left.length_m + measured.right.length_m) / 2
    starts = []
    for stiffness, angle_deg in _STABLE_LEGS:
        leg = Leg(length_m, stiffness * measured.mass_kg * GRAVITY / length_m, math.radians(angle_deg))
        speeds = math.sqrt(GRAVITY * length_m) * _FROUDE_SPEEDS
        starts += sorted(
            filter(_walks, _over_speeds(SpringMassWalker(measured.mass_kg, leg, leg), speeds, _STABLE_GRID)), key=change
        )[:1]
    starts = sorted([*filter(_walks, unchanged), *starts], key=change)
    if not starts:
        raise NotReached("no stable gait was found for a body of this size")
    best = min((_descend(start, measured, change) for start in starts[:_STARTS]), key=change)
    return Fit(min(unchanged, key=change, default=None), best, change(best))


def _over_speeds(walker: SpringMassWalker, speeds: Array, grid: int) -> Iterator[PeriodicGait]:
    weight, leg = walker.mass_kg * GRAVITY, walker.left
    standing_j = weight * (leg.length_m - weight / leg.stiffness_n_m / 2)
    energies = standing_j + walker.mass_kg * speeds**2 / 2
    return itertools.chain.from_iterable(periodic_gaits(walker, energy, grid) for energy in energies)


def _walks(gait: PeriodicGait) -> bool:
    return gait.multiplier < _LARGEST_MULTIPLIER and gait.force_peaks == 2


def _midstance_speed(gait: PeriodicGait) -> float:
    mass, leg = gait.walker.mass_kg, gait.walker.left
    potential = mass * GRAVITY * gait.height_m + leg.stiffness_n_m * (leg.length_m - gait.height_m) ** 2 / 2
    return math.sqrt(2 * (gait.energy_j - potential) / mass) * math.cos(gait.direction)


def _coordinates(walker: SpringMassWalker) -> Array:
    legs = walker.legs_per_kg()
    return np.column_stack([np.log(legs[:, :2]), legs[:, 2]]) / _LEG_UNITS


def _descend(gait: PeriodicGait, measured: SpringMassWalker, change: Callable[[PeriodicGait], float]) -> PeriodicGait:
    """A (1+1) evolution strategy, with a drift towards the measurement."""
    random, target, step_size = np.random.default_rng(0), _coordinates(measured), _FIRST_STEP
    for _ in range(_TRIES):
        here = _coordinates(gait.walker)
        move = random.normal(size=(2, 3)) + (target - here) / max(float(np.linalg.norm(target - here)), 1e-9)
        tried = _with_legs(gait, here + step_size * move, math.exp(step_size * _SPEED_UNIT * random.normal()))
        if tried and change(tried) < change(gait) and _walks(tried):
            gait, step_size = tried, min(_GROWTH * step_size, _LARGEST_STEP)
        else:
            step_size = max(_SHRINKAGE * step_size, _SMALLEST_STEP)
    return gait


def _with_legs(gait: PeriodicGait, coordinates: Array, speed_factor: float) -> PeriodicGait | None:
    """The gait next to `gait` for other legs and another speed."""
    mass, old = gait.walker.mass_kg, gait.walker.left
    with contextlib.suppress(BadInput):
        rows = (coordinates * _LEG_UNITS).tolist()
        left, right = (Leg(math.exp(length), mass * math.exp(stiffness), angle) for length, stiffness, angle in rows)
        compression = (old.length_m - gait.height_m) * old.stiffness_n_m / left.stiffness_n_m
        height, speed = left.length_m - compression, speed_factor * _midstance_speed(gait) / math.cos(gait.direction)
        energy = mass * (GRAVITY * height + speed**2 / 2) + left.stiffness_n_m * compression**2 / 2
        return gait_near(SpringMassWalker(mass, left, right), energy, height, gait.direction)
    return None

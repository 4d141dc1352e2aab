"""The ground's profile along x: one slope, with ramps and flights of stairs laid on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_sim.scenery import DEFAULT_GOING_M, Flight

# A ramp eases in and out over this distance each.
EASING_M = 2.5
# The ground's curve is tabulated at this spacing [m].
_GRID_M = 0.02
# From this slope on, the ground counts as a ramp, as it does for the wearable analysis.
_RAMP_RAD = math.radians(2.5)


def slope_mode(slope_rad: float) -> str:
    """The locomotion mode of walking on ground that rises by `slope_rad` along the way."""
    return modes.RAMP_UP if slope_rad > _RAMP_RAD else modes.RAMP_DOWN if slope_rad < -_RAMP_RAD else modes.LEVEL


def stair_mode(flight: Flight) -> str:
    """The locomotion mode of taking a `flight` along +x."""
    return modes.STAIRS_UP if flight.rise_m > 0 else modes.STAIRS_DOWN


def flight_end_m(flight: Flight) -> float:
    """Where the last edge of a `flight` lies [m]."""
    assert flight.steps
    return flight.x_m + (flight.steps - 1) * flight.going_m


def landing_height_m(flight: Flight) -> float:
    """The height of the floor that follows a `flight` [m]."""
    assert flight.steps
    return flight.z_m + flight.steps * flight.rise_m


class Terrain:
    """A curve through the origin, by its arc length s, which each flight lifts or lowers from there on.

    Args:
        slope_rad: The angle at which the ground rises outside the ramps.
        ramps: Rows of where a ramp starts [m], its length at full slope [m], and that slope [rad].
        flights: Rows of a flight's first edge [m], its number of steps, and their rise [m]. They stand on level
            ground, in order, and overlap neither each other nor a ramp.
        going_m: Of all flights.

    Attributes:
        flights: In the ground's frame, where x is the arc length and only flights change z.
    """

    def __init__(
        self,
        slope_rad: float = 0.0,
        ramps: Sequence[tuple[float, float, float]] = (),
        flights: Sequence[tuple[float, int, float]] = (),
        going_m: float = DEFAULT_GOING_M,
    ) -> None:
        self.slope_rad, self.ramps = slope_rad, ramps
        corners = [(0.0, slope_rad)]
        for start, length, slope in ramps:
            places = start + np.cumsum([0, EASING_M, length, EASING_M])
            corners += zip(places, (slope_rad, slope, slope, slope_rad), strict=True)
        self._corners = np.transpose(corners)
        self._arc = np.arange(0, corners[-1][0] + 2 * _GRID_M, _GRID_M)
        steps = _GRID_M * np.exp(1j * np.interp(self._arc[1:] - _GRID_M / 2, *self._corners))
        self._curve = np.append(0, np.cumsum(steps))
        self.flights: list[Flight] = []
        for start, count, rise in flights:
            self.flights.append(Flight(start, rise, going_m, count, self.floor_m(start)))

    @property
    def slopes(self) -> list[float]:
        """Every slope that the ground keeps for a while [rad]."""
        return [self.slope_rad, *(slope for *_, slope in self.ramps)]

    @property
    def steepest_rad(self) -> float:
        """The one of `slopes` that is furthest from level."""
        return max(self.slopes, key=abs)

    def placed_flights(self) -> list[Flight]:
        """The `flights` in the level frame, to which ramps before them make a difference."""
        origins = (self._plane(flight.x_m)[1] for flight in self.flights)
        return [
            replace(flight, x_m=flight.x_m + origin.real, z_m=flight.z_m + origin.imag)
            for flight, origin in zip(self.flights, origins, strict=True)
        ]

    def floor_m(self, arc_m: float) -> float:
        """The height [m] that whole flights give the ground at `arc_m`. Each counts from its first edge on."""
        return next((landing_height_m(flight) for flight in reversed(self.flights) if flight.x_m < arc_m), 0.0)

    def tread_m(self, arc_m: float) -> float:
        """As `floor_m`, but step by step."""
        return next((float(flight.height(arc_m)) for flight in reversed(self.flights) if flight.x_m < arc_m), 0.0)

    def tangent(self, point: Array, near_m: float) -> tuple[float, float, Array]:
        """The floor under `point`, sought from the arc length `near_m`.

        Returns:
            Its arc length s [m], its slope [rad], and the origin of a plane that touches it there, s metres from it.
        """
        slope, origin = self._plane(near_m)
        origin += 1j * self.floor_m(near_m)
        arc_m = ((complex(point[0], point[2]) - origin) * complex(math.cos(slope), -math.sin(slope))).real
        return arc_m, slope, np.array([origin.real, 0.0, origin.imag])

    def _plane(self, arc_m: float) -> tuple[float, complex]:
        inside = min(max(arc_m, 0.0), self._arc[-1])
        slope = float(np.interp(inside, *self._corners))
        along = complex(math.cos(slope), math.sin(slope))
        return slope, complex(np.interp(inside, self._arc, self._curve)) - inside * along

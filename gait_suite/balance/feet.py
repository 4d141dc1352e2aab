"""Where the level feet go: from footprint to footprint, each moved as far as balance asks."""

import math

import numpy as np

from gait_analysis.control.readings import TICK_S
from gait_analysis.conventions import SIDES, Array
from gait_analysis.exo import Footsteps

FURTHEST = 0.17
"""A step is moved by at most this much [body heights]."""
NARROWEST = 0.06
"""The feet land no nearer to each other than this, side by side [body heights]."""
LIFT = 0.025
"""How high a swinging foot rises [body heights]."""
LAST_AIM_S = 0.08
"""So near its landing, a foot no longer takes a new aim."""
BRAKING_S = 0.02
"""For this last part of a swing it only comes to rest."""


class Feet:
    """The soles of a wearer who is `height_m` tall [m], at the ticks `t` [s] of the walk `steps`.

    Attributes:
        planned: For each tick, `Goal.soles` on the ground and without any step moved; shape (n, 3, 2, 4).
        moved: How far each foot is from its planned place [m], shape (2, 2).
    """

    def __init__(self, steps: Footsteps, height_m: float, t: Array) -> None:
        self._steps, self._height_m = steps, height_m
        self.planned = with_rates(np.stack([_sliding(steps, side, t) for side in SIDES], axis=1))
        self.moved, self._moving, self._target = np.zeros((2, 2)), np.zeros((2, 2)), np.zeros(2)

    def plant(self, foot: int, row: int, place: Array) -> None:
        """Note that `foot` stands at `place` [m] in the tick `row`."""
        self.moved[foot], self._moving[foot] = place - self.planned[row, 0, foot, :2], 0

    def standing(self, row: int) -> Array:
        """`Goal.soles` in the tick `row`, while both feet are down."""
        soles = self.planned[row].copy()
        soles[:2, :, :2] += self.moved, self._moving
        return soles

    def swinging(self, row: int, t: float, step: int, aim: complex, higher_m: float) -> Array:
        """`Goal.soles` in the tick `row` at `t` [s], on the way to the footprint `step`.

        Args:
            row, t: The tick.
            step: The footprint that the swing ends on.
            aim: How far it is to be moved against the stance foot: forward + i leftward, along that foot [m].
            higher_m: What is added to the swing's height.
        """
        steps, foot = self._steps, SIDES.index(self._steps.sides[step])
        lift, land = steps.lift[step], steps.land[step]
        if land - t > LAST_AIM_S:
            self._target = self.moved[1 - foot] + self._within_reach(step, aim)
        # A cubic that ends at rest on the target, planned anew at each tick.
        left_s, moving = max(land - t, TICK_S), self._moving[foot]
        pull = 6 * (self._target - self.moved[foot]) / left_s - 4 * moving if left_s > BRAKING_S else -moving
        self._moving[foot] += TICK_S * pull / left_s
        self.moved[foot] += TICK_S * self._moving[foot]

        soles, rate, half = self.standing(row), math.tau / (land - lift), (LIFT * self._height_m + higher_m) / 2
        sine, cosine = math.sin(rate * (t - lift)), math.cos(rate * (t - lift))
        soles[2, foot, :2] += pull / left_s
        soles[:, foot, 2] = half * np.array([1 - cosine, rate * sine, rate**2 * cosine])
        return soles

    def _within_reach(self, step: int, aim: complex) -> Array:
        """`aim` in the world's axes, cut to what the leg can reach without crossing the other."""
        steps, side, furthest = self._steps, 1 if self._steps.sides[step] == "left" else -1, FURTHEST * self._height_m
        forward = steps.forward[step - 1]
        outward = side * np.array([-forward[1], forward[0]])
        spare = max((steps.position[step] - steps.position[step - 1]) @ outward - NARROWEST * self._height_m, 0)
        return min(max(aim.real, -furthest), furthest) * forward + min(max(side * aim.imag, -spare), furthest) * outward


def with_rates(values: Array) -> Array:
    """For each tick, the `values` with their rates and accelerations along a new second axis."""
    rates = np.asarray(np.gradient(values, TICK_S, axis=0))
    return np.stack([values, rates, np.gradient(rates, TICK_S, axis=0)], axis=1)


def _sliding(steps: Footsteps, side: str, t: Array) -> Array:
    """x, y, z and yaw of a sole that slides from footprint to footprint with the least jerk, shape (n, 4)."""
    own = slice(steps.sides.index(side), None, 2)
    places = np.column_stack([steps.position, steps.heights, steps.heading])[own]
    moments = np.column_stack([steps.lift, steps.land])[own][1:].ravel()
    done = np.interp(t, moments, (np.arange(len(moments)) + 1) // 2) if len(moments) else np.zeros(len(t))
    last, share = done.astype(int), (done % 1)[:, None]
    return (
        places[last] + share**3 * (10 - 15 * share + 6 * share**2) * np.diff(places, axis=0, append=places[-1:])[last]
    )

"""Standing, sitting, lying, rising and sitting down, from the waist or a trouser pocket.

Between a chair and standing, both sensors rise or sink by a few decimetres, and tilt as they do: the trunk leans, and
the thigh turns from level to upright. A posture then follows from the changes and walks before and after it. The
mounting is not known, so "upright" is how the sensor lies while the wearer walks, or else just after a rise.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.signals import Indices, Mask, length, runs
from gait_analysis.imu.outline import OUTLINE_HZ, Outline
from gait_analysis.imu.step_length import WAIST
from gait_analysis.imu.trunk.motion import tilt_between

_SLOWEST_CLIMB_M_S = 0.04  # A rise or a descent lasts while the sensor moves faster than this.
_LEAST_PEAK_M_S = 0.1  # It must reach this speed, which the integral's drift does not.
_LEAST_HEIGHT_M = 0.05  # A pocket halfway down the thigh sinks by more than this, and most steps by less.
_WAIST_HEIGHT_M = 0.18  # The waist moves by about 0.35 m, of which it shows at least this much.
_LEAST_LEAN_RAD = math.radians(9)  # A sensor tilts by more than this meanwhile, and by less on the first stairs.
_STEPPING_M_S2 = 2.5  # A pocket that stays upright and is shaken this hard is on the move, and not in a chair.
_LYING_RAD = math.radians(65)  # A waist that tilts further lies or bends to the floor, and such a pocket sits.
_UPRIGHT_RAD = math.radians(25)  # In standing, both are within this of upright.
_QUIET_RAD_S = math.radians(6)  # The lean that opens a rise, or closes a sitting down, is faster than this.
_LEAN = round(1.5 * OUTLINE_HZ)  # It lasts at most this many samples.
_BEFORE = {modes.SIT_TO_STAND: modes.SIT, modes.STAND_TO_SIT: modes.STAND}
_AFTER = {modes.SIT_TO_STAND: modes.STAND, modes.STAND_TO_SIT: modes.SIT}


class Climb(NamedTuple):
    """A rise or a descent, between the samples at its `low` and its `high` end."""

    low: int
    high: int
    height_m: float

    @property
    def rises(self) -> bool:
        return self.low < self.high


def find_postures(placement: str, outline: Outline, walking: Mask) -> np.ndarray:
    """For each sample, a change of posture, or else the posture that a rest there would have; `rest` if not known.

    Args:
        placement: "waist" or "pocket".
        outline: The sensor's motion.
        walking: Which of its samples lie between the first and the last contact of a walk.
    """
    climbs = _climbs(outline.climb_m_s, _WAIST_HEIGHT_M if placement == WAIST else _LEAST_HEIGHT_M)
    highest_m = max((climb.height_m for climb in climbs), default=0.0)
    rises = [climb for climb in climbs if climb.rises and climb.height_m > highest_m / 2]
    upright = runs(walking) or [(rise.high, rise.high + 1) for rise in rises]
    if not upright:
        return np.full(len(walking), modes.REST, object)
    tilt = _tilt(outline.up, upright)
    tilting = OUTLINE_HZ * length(np.gradient(outline.up, axis=0)) > _QUIET_RAD_S
    said = np.where(walking, modes.STAND, "").astype(object)
    said[~walking & (tilt > _LYING_RAD)] = modes.LIE if placement == WAIST else modes.SIT
    for climb, seat in zip(climbs, _seats(climbs, len(tilt)), strict=True):
        if _is_chair(placement, climb, seat, outline, tilt, walking):
            lean = int(np.argmin([*tilting[seat[1:]], False]))
            first, last = sorted((climb.high, seat[lean]))
            said[seat] = modes.SIT
            said[first : last + 1] = modes.SIT_TO_STAND if climb.rises else modes.STAND_TO_SIT
    for first, after in runs(said == ""):
        before, following = said[max(first - 1, 0)], said[min(after, len(said) - 1)]
        postures = {_AFTER.get(before, before), _BEFORE.get(following, following)} - {"", modes.LIE}
        said[first:after] = postures.pop() if len(postures) == 1 else modes.REST
    said[(said == modes.STAND) & (tilt > _UPRIGHT_RAD)] = modes.REST
    return said


def _climbs(climb_m_s: Array, least_m: float) -> list[Climb]:
    """All rises and descents of more than `least_m`, in the order of time."""
    found = []
    for sign in (1, -1):
        heights = np.append(0, np.cumsum(sign * climb_m_s)) / OUTLINE_HZ
        for first, after in runs(sign * climb_m_s > _SLOWEST_CLIMB_M_S):
            height_m = heights[after] - heights[first]
            if height_m > least_m and after - first > 1 and np.abs(climb_m_s[first:after]).max() > _LEAST_PEAK_M_S:
                low, high = (first, after - 1)[::sign]
                found.append(Climb(low, high, height_m))
    return sorted(found)


def _tilt(up: Array, upright: list[tuple[int, int]]) -> Array:
    """The angle from the nearest of the `upright` spells, since a sensor slips and a phone is put back another way."""
    borders = [(before[1] + after[0]) / 2 for before, after in pairwise(upright)]
    references = np.array([up[first:after].mean(axis=0) for first, after in upright])
    return tilt_between(up, references[np.searchsorted(borders, np.arange(len(up)))])


def _seats(climbs: list[Climb], count: int) -> list[Indices]:
    """For each climb, the samples beyond its low end that its lean can take: at most halfway to the next high one."""
    lows = np.array([-count, *(climb.low for climb in climbs if climb.height_m > _WAIST_HEIGHT_M), 2 * count])
    seats = []
    for climb in climbs:
        if climb.rises:
            limit = max(climb.low - _LEAN, (lows[lows.searchsorted(climb.low) - 1] + climb.low + 1) // 2, 0)
            seats.append(np.arange(climb.low, limit - 1, -1))
        else:
            limit = min(climb.low + _LEAN, (lows[lows.searchsorted(climb.low, "right")] + climb.low) // 2, count - 1)
            seats.append(np.arange(climb.low, limit + 1))
    return seats


def _is_chair(placement: str, climb: Climb, seat: Indices, outline: Outline, tilt: Array, walking: Mask) -> bool:
    """Whether the wearer sits at the climb's low end. She might also walk there, as on stairs, or lie, or bend."""
    (first, last), up = sorted(climb[:2]), outline.up
    if walking[seat[-1]]:
        return False
    if placement != WAIST:
        turned = tilt[seat[-1]] - tilt[first : last + 1].min()
        goes_on = 0 < seat[-1] < len(tilt) - 1 and outline.unrest_m_s2[seat].min() > _STEPPING_M_S2
        if goes_on and turned < _UPRIGHT_RAD:
            return False
        # A loose pocket tilts less than the thigh, and one low on the thigh sinks less: one makes up for the other.
        return bool(turned > _LEAST_LEAN_RAD * max(2 - climb.height_m / _WAIST_HEIGHT_M, 0.5))
    lean = tilt_between(up[first : last + 1], up[[climb.high]]).max()
    # Steps tilt the pelvis too, so among them it takes up to twice the lean.
    leans = lean > _LEAST_LEAN_RAD * (1 + walking[first : last + 1].mean())
    return bool(leans and max(tilt[seat].min(), tilt[climb.high]) < _LYING_RAD)

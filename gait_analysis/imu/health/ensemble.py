"""Holds a recording's sensors against each other."""

from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, TOE_OFF, Array
from gait_analysis.core.signals import length
from gait_analysis.imu.bouts import FEWEST_STRIDES
from gait_analysis.imu.estimator import Findings, segment_of, side_of
from gait_analysis.imu.health.companions import MATCHES, strides_walked
from gait_analysis.imu.health.placement import WALKING_STRIDE_S
from gait_analysis.imu.health.recorded import Examination
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.imu.segment.faults import Fault
from gait_analysis.recording.types import ImuSeries

_EXCERPT_SAMPLES = 100  # Two sensors are compared over this many samples.
_INSPECTED_SAMPLES = 20_000  # The place for that is sought among about this many, spread over the recording.
_HINDSIGHT = 3.0  # Offline, the legs must walk this many times as far as live, since someone seated may swing one leg.
_MOST_AIRBORNE_SHARE = 0.6  # If more of a walker's landings come in the other foot's swing, that is no chance.


def twins(imus: Mapping[str, ImuSeries]) -> dict[str, str]:
    """For each placement that repeats the samples of an earlier one, that one."""
    found: dict[str, str] = {}
    for first, second in combinations(imus, 2):
        one, other = imus[first], imus[second]
        every = len(one.t) // _INSPECTED_SAMPLES + 1
        # Compare where the sensor moves most, at the same time and, for exports that start apart, in the same row.
        row = max(every * int(length(one.acceleration[::every]).argmax()) - _EXCERPT_SAMPLES // 2, 0)
        for other_row in (row, int(np.searchsorted(other.t, one.t[row]))):
            theirs = other.acceleration[other_row:][: min(_EXCERPT_SAMPLES, len(one.t) - row)]
            same = theirs[(one.acceleration[row:][: len(theirs)] == theirs).all(axis=1)]
            if len(set(map(tuple, same.tolist()))) >= MATCHES:
                found.setdefault(second, first)
    return found


def note_left_behind(examined: Mapping[str, Examination]) -> None:
    """Add to each sensor's faults the times in which it lay still while a leg walked on."""
    for own, (name, other) in product(examined.values(), examined.items()):
        if own is not other and own.stillness:
            spans = list(own.stillness.items())
            walked_rad = np.diff(np.interp(spans, *np.concatenate(other.travel).T))[:, 0].tolist()
            behind = {one for one, rad in zip(spans, walked_rad, strict=True) if strides_walked(name, rad) > _HINDSIGHT}
            if behind:
                own.faults[Fault.FELL_OFF] = sorted(behind.union(own.faults.get(Fault.FELL_OFF, [])))


def clock_doubts(examined: Mapping[str, Examination], findings: Mapping[str, Findings]) -> list[str]:
    """Warnings of sensors that cannot be on one clock, from when each recorded and from what it found."""
    doubts = []
    for first, second in combinations(findings, 2):
        (start, end), (other_start, other_end) = (examined[name].samples.t[[0, -1]] for name in (first, second))
        if min(end, other_end) <= max(start, other_start):
            doubts.append(f"{first} and {second} never recorded at the same time; are they on different clocks?")
        elif _is_pair(first, second) and (
            _lands_in_swing(findings[first], findings[second]) or _lands_in_swing(findings[second], findings[first])
        ):
            doubts.append(
                f"{first} and {second} are in the air together at a walking pace: they are on different clocks, or "
                "on one leg. Step times, double support and symmetry are wrong"
            )
    return doubts


def _is_pair(first: str, second: str) -> bool:
    """Whether they are on opposite legs, and time a toe-off well enough."""
    timed = all(is_on_leg(name) and segment_of(name) != "thigh" for name in (first, second))
    return timed and OTHER_SIDE.get(side_of(first)) == side_of(second)


def _lands_in_swing(own: Findings, other: Findings) -> bool:
    """Whether most of one foot's landings in slow strides come while the other is off the ground."""
    contacts = np.array([one.t_end for one in own.strides if one.t_end - one.t_start > WALKING_STRIDE_S])
    if len(contacts) < max(FEWEST_STRIDES, len(own.strides) / 2) or len(other.events) < 2:
        return False
    t, kinds = np.array([event.t for event in other.events]), np.array([event.kind for event in other.events])
    after = np.searchsorted(t, contacts).clip(1, len(t) - 1)
    airborne: Array = (kinds[after - 1] == TOE_OFF) & (kinds[after] == INITIAL_CONTACT)
    return bool((airborne & (t[after - 1] < contacts) & (contacts <= t[after])).mean() > _MOST_AIRBORNE_SHARE)

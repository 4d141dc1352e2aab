"""Holds a recording's sensors against each other."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, TOE_OFF, Array
from gait_analysis.core.signals import length
from gait_analysis.imu.estimator import Findings, segment_of, side_of
from gait_analysis.imu.health.companions import MATCHES, strides_walked
from gait_analysis.imu.health.placement import FEWEST_STRIDES, WALKING_STRIDE_S
from gait_analysis.imu.health.recorded import Examination, Span
from gait_analysis.imu.registry import is_on_leg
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
            pairs = zip(one.acceleration[row:][:_EXCERPT_SAMPLES], other.acceleration[other_row:], strict=False)
            if len({tuple(ours) for ours, theirs in pairs if (ours == theirs).all()}) >= MATCHES:
                found.setdefault(second, first)
    return found


def left_behind(placement: str, examinations: Mapping[str, Examination]) -> list[Span]:
    """The times [s] in which the sensor lay still while a leg walked on."""
    stillness = np.array(list(examinations[placement].stillness.items())).reshape(-1, 2)
    behind = np.zeros(len(stillness), bool)
    for name, other in examinations.items():
        if name != placement and len(stillness):
            t, travel_rad = np.concatenate(other.travel).T
            walked_rad = np.diff(np.interp(stillness, t, travel_rad))[:, 0]
            behind |= np.array([strides_walked(name, travel) > _HINDSIGHT for travel in walked_rad.tolist()])
    return [(start, end) for start, end in stillness[behind].tolist()]


def clock_doubts(spans: Mapping[str, Span], findings: Mapping[str, Findings]) -> list[str]:
    """Warnings of sensors that cannot be on one clock, from when each recorded [s] and from what it found."""
    doubts = []
    for first, second in combinations(spans, 2):
        (start, end), (other_start, other_end) = spans[first], spans[second]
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

"""Which way a foot steps, against the way its toes point: forward, backward or sideways; and up or down a stair.

Nothing says where a sensor's toes are, so they are learnt. A foot tilts further over its toes than over its heel:
walking forward, that is the push-off, and walking backward, the landing. The rule is this project's own.
"""

import math
from enum import IntEnum

from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.navigation import NavigationSample, attitude_of
from gait_analysis.imu.segment.algebra import (
    StoredVector,
    Vector,
    combine,
    dot,
    hypot,
    inverse,
    load,
    norm,
    rotate,
    store,
)

SHOWN_M = 0.12  # A swing shows its direction after this distance.
_PROPER_STEP_M = 0.3  # Only a longer step teaches where the toes are.
_CLEARLY_FORWARD_RAD = 0.4  # A step surely goes forward if it tilts this much further at its start than at its end.
_CLEARLY_BACKWARD_RAD = -0.5  # With a difference below this, it may go backward.
_ON_THE_TOES_RAD = 0.8  # It does if it also lands on the toes at this angle. A braced foot stays below it.
_UNCLEAR_VOTE = 0.3  # Any other step, as with a weak push-off, counts this much toward going forward.
_KEPT = 0.9  # This share of the evidence is kept from one swing to the next, so that a remounted sensor is learnt.
_FORWARD_COSINE = math.cos(math.radians(55))  # A forward step is within this angle of toes that turn out by up to 30°.
_SIDEWAYS_COSINE = math.cos(math.radians(65))  # A side step is beyond this angle. Between the two, nothing is decided.
_TURNED_COSINE = math.cos(math.radians(20))  # A foot that has turned further is part of a turn, and makes no side step.
_SIDE_STEP_M = 0.2  # A shorter move to the side only restores the balance.
# The first step of a flight changes the height by one riser in most of a stride, so it is at least this steep.
FIRST_STEP_SLOPE = 0.11
# A foot in the air that is this far below its last rest is over a lower tread.
LOWER_TREAD_M = 0.1
# One that lands this far above it is on a higher tread. That takes more, since a heel strike lifts the sensor.
_HIGHER_TREAD_M = 0.14


class Direction(IntEnum):
    """Of a step."""

    UNCLEAR = 0
    FORWARD = 1
    BACKWARD = 2
    SIDEWAYS = 3
    UP = 4
    DOWN = 5


class Toes(State):
    """What is known of the way the toes point, and this swing's tilts."""

    evidence: StoredVector
    """Points to the toes, in the sensor's axes. Its length counts clear steps."""
    pitch_rad: float
    """Positive with the leading end up."""
    lowest_rad: float
    highest_rad: float
    follows_a_step: bool
    """A first step from standing has no push-off, so its tilts say nothing."""
    shown: bool
    """Whether this swing's direction has been reported early."""
    stair_shown: bool
    """Likewise, that it leads up or down a stair."""


@inner
def open_swing(toes: Toes, pitch_rad: float, follows_a_step: bool) -> None:
    """Start a swing at this pitch, in a walk or out of standing."""
    toes.pitch_rad = toes.lowest_rad = toes.highest_rad = pitch_rad
    toes.shown, toes.stair_shown, toes.follows_a_step = False, False, follows_a_step


@inner
def follow_tilt(toes: Toes, sagittal_rad: float) -> None:
    """The swinging foot has turned its leading end down by this angle."""
    toes.pitch_rad -= sagittal_rad
    toes.lowest_rad, toes.highest_rad = min(toes.lowest_rad, toes.pitch_rad), max(toes.highest_rad, toes.pitch_rad)


@inner
def learn_toes(toes: Toes, origin: NavigationSample, travel: Vector) -> None:
    """Learn from a finished swing of `travel` [m] since the rest at `origin`."""
    distance_m, evidence = hypot(travel[0], travel[1]), -toes.lowest_rad - toes.highest_rad
    if distance_m > _PROPER_STEP_M:
        along = rotate(inverse(attitude_of(origin)), (travel[0] / distance_m, travel[1] / distance_m, 0.0))
        backward = evidence < _CLEARLY_BACKWARD_RAD and toes.highest_rad > _ON_THE_TOES_RAD
        vote = 1.0 if evidence > _CLEARLY_FORWARD_RAD else -1.0 if backward else _UNCLEAR_VOTE
        vote = vote if toes.follows_a_step else _UNCLEAR_VOTE
        if vote != _UNCLEAR_VOTE or dot(along, load(toes.evidence)) >= _FORWARD_COSINE * norm(load(toes.evidence)):
            store(toes.evidence, combine(load(toes.evidence), _KEPT, along, vote))


@inner
def stair_of(travel: Vector, landed: bool) -> int:
    """`Direction.UP` or `DOWN` if a swing's `travel` [m] so far leads onto another tread, and else `UNCLEAR`."""
    least_m = FIRST_STEP_SLOPE * hypot(travel[0], travel[1])
    if travel[2] < -max(least_m, LOWER_TREAD_M):
        return Direction.DOWN.value
    return Direction.UP.value if landed and travel[2] > max(least_m, _HIGHER_TREAD_M) else Direction.UNCLEAR.value


@inner
def _cosine(a: Vector, b: Vector) -> float:
    """Of the angle between them, seen from above."""
    return (a[0] * b[0] + a[1] * b[1]) / (hypot(a[0], a[1]) * hypot(b[0], b[1]))


@inner
def direction_of(toes: Toes, origin: NavigationSample, now: NavigationSample, travel: Vector, landed: bool) -> int:
    """The `Direction` of `travel` [m] from `origin`. Only a foot that has `landed` can have made a side step."""
    distance_m = hypot(travel[0], travel[1])
    if norm(load(toes.evidence)) < _UNCLEAR_VOTE / 2 or distance_m < SHOWN_M:
        return Direction.UNCLEAR.value
    before = rotate(attitude_of(origin), load(toes.evidence))
    after = rotate(attitude_of(now), load(toes.evidence)) if landed else before
    cosines = _cosine(before, travel), _cosine(after, travel)
    # A foot that pivots may set off backward, but its step belongs to a forward walk.
    if min(cosines) > _FORWARD_COSINE or _cosine(before, after) < _FORWARD_COSINE:
        return Direction.FORWARD.value
    if max(cosines) < -_FORWARD_COSINE:
        return Direction.BACKWARD.value
    aside = max(abs(cosines[0]), abs(cosines[1])) < _SIDEWAYS_COSINE and _cosine(before, after) > _TURNED_COSINE
    return Direction.SIDEWAYS.value if landed and aside and distance_m > _SIDE_STEP_M else Direction.UNCLEAR.value

"""Turns the navigated path between two rests into a stride, and into a move along the walker's heading."""

import math
from typing import Any

from gait_analysis.imu.leg.algebra import Vector, combine, inner, inverse, load, multiply, record
from gait_analysis.imu.leg.navigation import MOTION, attitude_of

# `origin` is the last rest before the stride. `anchor` is where the last move ended, so that shuffling between
# strides counts for the path but not for a stride's length.
FOOTPRINTS = record("anchored heading highest highest_at", origin=MOTION, anchor=MOTION)
MEASURES = record("length_m turn_rad clearance_m move_start move_end forward_m left_m up_m move_turn_rad")

_HEADING_PULL = 0.3


@inner
def travel(prints: Any, now: Any) -> Vector:
    return combine(load(now.position), 1.0, load(prints.origin.position), -1.0)


@inner
def _wrapped(angle: float) -> float:
    return math.atan2(math.sin(angle), math.cos(angle))


@inner
def _twist(before: Any, after: Any) -> float:
    """The rotation about the vertical between two attitudes [rad]."""
    change = multiply(attitude_of(after), inverse(attitude_of(before)))
    return _wrapped(2 * math.atan2(change[3], change[0]))


@inner
def measure_stride(prints: Any, rest: Any, measures: Any) -> None:
    """Fill `measures` for the stride that ends at `rest`, which becomes the anchor."""
    x, y, z = travel(prints, rest)
    direction = math.atan2(y, x)
    measures.length_m = math.hypot(x, y)
    measures.turn_rad = _twist(prints.origin, rest)
    measures.clearance_m = prints.highest - z * (prints.highest_at - prints.origin.t) / (rest.t - prints.origin.t)
    if not prints.anchored:
        prints.anchored, prints.anchor, prints.heading = 1.0, prints.origin, direction

    x, y, measures.up_m = combine(load(rest.position), 1.0, load(prints.anchor.position), -1.0)
    cos, sin = math.cos(prints.heading), math.sin(prints.heading)
    measures.forward_m, measures.left_m = cos * x + sin * y, cos * y - sin * x
    turn = _twist(prints.anchor, rest)
    # The first stride only guessed which way the foot points; straight strides refine it. The path is not changed.
    if abs(turn) < 0.2 and measures.length_m > 0.3:
        turn += _HEADING_PULL * _wrapped(direction - prints.heading - turn / 2)
    measures.move_start, measures.move_end, measures.move_turn_rad = prints.origin.t, rest.t, turn
    prints.heading += turn
    prints.anchor = rest

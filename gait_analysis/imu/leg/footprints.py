"""Stride length, turn and lift from the navigated path between two rests, and the move for dead reckoning."""

import math

from gait_analysis.core.compiled import State, inner
from gait_analysis.imu.leg.navigation import NavigationSample, attitude_of
from gait_analysis.imu.segment.algebra import (
    UP,
    StoredVector,
    Vector,
    difference,
    inverse,
    load,
    multiply,
    rotate,
    store,
)

STRAIGHT_RAD = 0.2  # A stride that turns less than this is straight.
_STRAIGHT_LENGTH_M = 0.3  # A straight stride that is longer than this shows which way the foot points.
_HEADING_GAIN = 0.3  # The heading moves by this share toward each such stride's direction.
_FULL_STRIDE_M = 1.0  # A longer stride is no pivot and no side step, so it goes the way that the foot points.
_WRONG_HEADING_RAD = 0.5  # If it goes this far outside its own turn, the heading was wrong and is set anew.


class Footprints(State):
    """Where the foot last stood."""

    origin: NavigationSample
    """The last rest before the stride."""
    anchor: NavigationSample
    """Where the last move ended, so that shuffling between strides counts for the path but for no stride."""
    anchored: bool
    """Whether `anchor` and `heading_rad` are known."""
    aimed: bool
    """Whether a stride since then was long enough to show the heading. A shuffle can go any way."""
    heading_rad: float
    """Where the foot points at the anchor, anticlockwise from the navigator's x."""
    highest_m: float
    """The swing's greatest height above the origin."""
    highest_at: float
    """When that was [s]; NaN if the sensor never seemed to rise."""


class StrideMeasures(State):
    """The spatial fields of a `Stride`, then all those of a `Move`, in their order; then how the foot lay."""

    length_m: float
    turn_rad: float
    clearance_m: float
    rise_m: float
    move_start: float
    move_end: float
    forward_m: float
    left_m: float
    up_m: float
    move_turn_rad: float
    up: StoredVector
    """The vertical at the closing rest, in the sensor's axes."""
    ahead: StoredVector
    """The stride's horizontal direction then, in the sensor's axes."""


@inner
def displacement(footprints: Footprints, now: NavigationSample) -> Vector:
    """From the stride's origin to `now`, in the world's axes [m]."""
    return difference(load(now.position), load(footprints.origin.position))


@inner
def _wrapped(angle: float) -> float:
    return math.atan2(math.sin(angle), math.cos(angle))


@inner
def yaw_change(before: NavigationSample, after: NavigationSample) -> float:
    """The rotation about the vertical between two attitudes [rad], positive to the left."""
    change = multiply(attitude_of(after), inverse(attitude_of(before)))
    return _wrapped(2 * math.atan2(change[3], change[0]))


@inner
def measure_stride(footprints: Footprints, rest: NavigationSample, measures: StrideMeasures) -> None:
    """Fill `measures` for the stride from the origin of `footprints` to `rest`, which becomes the anchor."""
    origin = footprints.origin
    x, y, z = displacement(footprints, rest)
    direction = math.atan2(y, x)
    measures.length_m = math.hypot(x, y)
    measures.turn_rad, measures.rise_m = yaw_change(origin, rest), z
    measures.clearance_m = footprints.highest_m - z * (footprints.highest_at - origin.t) / (rest.t - origin.t)
    to_sensor = inverse(attitude_of(rest))
    store(measures.up, rotate(to_sensor, UP))
    store(measures.ahead, rotate(to_sensor, (math.cos(direction), math.sin(direction), 0.0)))
    if not footprints.anchored:
        footprints.anchored, footprints.aimed = True, False
        footprints.anchor, footprints.heading_rad = origin, direction
    if not footprints.aimed and measures.length_m > _STRAIGHT_LENGTH_M:
        footprints.aimed, footprints.heading_rad = True, direction

    x, y, measures.up_m = difference(load(rest.position), load(footprints.anchor.position))
    cos, sin = math.cos(footprints.heading_rad), math.sin(footprints.heading_rad)
    measures.forward_m, measures.left_m = cos * x + sin * y, cos * y - sin * x
    turn = yaw_change(footprints.anchor, rest)
    # The first stride only guessed which way the foot points; straight strides refine it. The path is not changed.
    astray_rad = _wrapped(direction - footprints.heading_rad - turn / 2)
    if abs(astray_rad) > abs(turn) / 2 + _WRONG_HEADING_RAD and measures.length_m > _FULL_STRIDE_M:
        turn += astray_rad
    elif abs(turn) < STRAIGHT_RAD and measures.length_m > _STRAIGHT_LENGTH_M:
        turn += _HEADING_GAIN * astray_rad
    measures.move_start, measures.move_end, measures.move_turn_rad = origin.t, rest.t, turn
    footprints.heading_rad += turn
    footprints.anchor = rest

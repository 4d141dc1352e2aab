"""The reference of the zero-moment point (ZMP), which on level ground is the centre of pressure.

It runs from heel to toe under the stance foot, and across to the other foot in double support. In Menegazzi and
Floris (section 6.2.1) it is piecewise linear between gait events. Here it is cubic, so that its velocity is
continuous, and its travel shrinks with the step.
"""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from gait_analysis.conventions import Array
from gait_analysis.exo.footsteps import WEIGHT_SHIFT_S, Footsteps

# The places of the ZMP are in foot lengths ahead of the sole's centre. In standing it lies a little before the ankle.
NEUTRAL = -0.1
# Single support starts with it near the heel.
REAR = -0.2
# Single support ends with it under the ball of the foot.
FRONT = 0.28
# On a stair the ball bears the body throughout, so single support starts further forward.
STAIR_REAR = 0.1
# It also ends further back there, since the foot does not roll off.
STAIR_FRONT = 0.2
# Stepping backward, the ZMP rolls toward the heel by at most this share of its forward roll, to stay under the foot.
BACKWARD_ROLL = 0.5
# The COM starts to lean well before the first step, and settles well after the last.
STANDING_S = 2.0


def heel_to_toe_zmp(steps: Footsteps, foot_length: float) -> CubicHermiteSpline:
    """The reference [m], continuous in position and velocity, from standing to standing.

    It rests between the feet before the first step, after the last, and in every pause.

    Args:
        steps: The walk.
        foot_length: [m].

    Returns:
        A spline from time [s] to x and y.
    """
    return _heel_to_toe(steps, foot_length, steps.position, steps.forward)


def zmp_height(steps: Footsteps, foot_length: float) -> CubicHermiteSpline:
    """The height [m] of that reference, which lies on the sole that bears the body. Its second column is zero."""
    first = np.array([1.0, 0.0])
    return _heel_to_toe(steps, foot_length, np.outer(steps.heights, first), np.outer(np.tan(steps.slopes), first))


def _heel_to_toe(steps: Footsteps, foot_length: float, centres: Array, forward: Array) -> CubicHermiteSpline:
    arriving, leaving = steps.rolling(foot_length)
    along, pauses = foot_length * forward, steps.pauses.tolist()
    neutral = centres + NEUTRAL * along
    rear = neutral + (REAR - NEUTRAL) * arriving[:, None] * along
    front = neutral + (FRONT - NEUTRAL) * np.maximum(leaving, -BACKWARD_ROLL)[:, None] * along
    if steps.z is not None:
        stairs = steps.risers[:, None] != 0
        rear = np.where(stairs, centres + STAIR_REAR * along, rear)
        front = np.where(stairs | np.roll(stairs, -1), centres + STAIR_FRONT * along, front)
    # As x + i y, since a live plan has too few steps for arrays to pay.
    between, rears, fronts = (_as_complex(points) for points in ((neutral[:-1] + neutral[1:]) / 2, rear, front))
    lifts, lands = steps.lift.tolist(), steps.land.tolist()

    knots: list[tuple[float, complex, complex]] = []
    for stance in range(1, len(steps.sides) - 1):
        lift, land = lifts[stance + 1], lands[stance + 1]
        if pauses[stance]:
            settled = lands[stance] + WEIGHT_SHIFT_S if knots else lift - STANDING_S
            knots += [(settled, between[stance - 1], 0j), (lift - WEIGHT_SHIFT_S, between[stance - 1], 0j)]
        velocity = (fronts[stance] - rears[stance]) / (land - lift)
        knots += [(lift, rears[stance], velocity), (land, fronts[stance], velocity)]
    if knots:
        knots.append((lands[-1] + WEIGHT_SHIFT_S, between[-1], 0j))
    else:
        knots = [(t, between[0], 0j) for t in steps.span]
    table = np.array(knots).view(float)
    return hermite_spline(table[:, 0].copy(), table[:, 2:4], table[:, 4:])


def hermite_spline(times: Array, position: Array, velocity: Array) -> CubicHermiteSpline:
    """SciPy's spline without its checks, which take most of the time. The `times` must increase."""
    spans = (times[1:] - times[:-1])[:, None]
    slope = (position[1:] - position[:-1]) / spans
    bend = (velocity[:-1] + velocity[1:] - 2 * slope) / spans
    coefficients = np.array([bend / spans, (slope - velocity[:-1]) / spans - bend, velocity[:-1], position[:-1]])
    return CubicHermiteSpline.construct_fast(coefficients, times)


def _as_complex(points: Array) -> list[complex]:
    return [complex(x, y) for x, y in points.tolist()]

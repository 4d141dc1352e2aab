"""The ZMP reference: heel to toe under the stance foot, and across to the other foot in double support."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from gait_analysis.conventions import Array
from gait_analysis.exo.footsteps import WEIGHT_SHIFT_S, Footsteps

# Where the ZMP lies in standing, and where single support starts and ends, in foot lengths ahead of the sole's centre.
NEUTRAL, REAR, FRONT = -0.1, -0.2, 0.28
# The COM starts to lean well before the first step, and settles well after the last.
STANDING_S = 2.0


def heel_to_toe_zmp(steps: Footsteps, foot_length: float) -> CubicHermiteSpline:
    """The reference [m], continuous in position and velocity, from standing to standing.

    It rests between the feet before the first step, after the last, and in every pause.
    """
    arriving, leaving = steps.rolling(foot_length)
    along = foot_length * steps.forward
    neutral = steps.position + NEUTRAL * along
    rear = neutral + (REAR - NEUTRAL) * arriving[:, None] * along
    front = neutral + (FRONT - NEUTRAL) * np.maximum(leaving, -0.5)[:, None] * along
    between = (neutral[:-1] + neutral[1:]) / 2
    still = np.zeros(2)
    pauses = steps.pauses

    knots: list[tuple[float, Array, Array]] = []
    for stance in range(1, len(steps.sides) - 1):
        lift, land = steps.lift[stance + 1], steps.land[stance + 1]
        if pauses[stance]:
            settled = steps.land[stance] + WEIGHT_SHIFT_S if knots else lift - STANDING_S
            knots += [(settled, between[stance - 1], still), (lift - WEIGHT_SHIFT_S, between[stance - 1], still)]
        velocity = (front[stance] - rear[stance]) / (land - lift)
        knots += [(lift, rear[stance], velocity), (land, front[stance], velocity)]
    knots.append((steps.land[-1] + WEIGHT_SHIFT_S, between[-1], still))
    return CubicHermiteSpline(*map(np.array, zip(*knots, strict=True)))

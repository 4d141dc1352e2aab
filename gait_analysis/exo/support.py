"""The state machine of support phases: left heel, left toe, right heel, right toe, and standing around a walk.

A foot's heel state lasts from its contact until the other foot leaves the ground, by when it lies flat. Its toe state
is the single support that follows.
"""

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.modes import SIT, SIT_TO_STAND, STAND, STAND_TO_SIT
from gait_analysis.exo.footsteps import WEIGHT_SHIFT_S, Footsteps

STATES = ("standing", "left_heel", "left_toe", "right_heel", "right_toe")


def _latest(steps: Footsteps, t: Array) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The footprint that was reached last, and whether the other foot is in the air."""
    latest = 1 + np.searchsorted(steps.land[2:], t, side="right")
    return latest, t >= np.append(steps.lift, np.inf)[latest + 1]


def support_states(steps: Footsteps, t: Array) -> NDArray[np.str_]:
    """One of `STATES` for each time [s]."""
    latest, single = _latest(steps, t)
    stands = ~single & steps.pauses[latest] & ~(t < steps.land[latest] + WEIGHT_SHIFT_S)
    is_right = np.array(steps.sides)[latest] == "right"
    return np.array(STATES)[np.where(stands, 0, 1 + 2 * is_right + single)]


def modes_at(steps: Footsteps, t: Array) -> NDArray[np.str_]:
    """The mode at each time [s]: a terrain from each toe-off to the next, `stand`, `sit` or a change of posture."""
    terrains = steps.terrains[1 + np.searchsorted(steps.lift[2:], t, side="right")]
    upright = modes = np.where(support_states(steps, t) == "standing", STAND, terrains)
    if steps.changes and steps.changes[0].mode == SIT_TO_STAND:
        modes = np.full(len(t), SIT)
    for mode, start, end in steps.changes:
        modes = np.select([t >= end, t >= start], [SIT if mode == STAND_TO_SIT else upright, mode], modes)
    return modes


def on_ground(steps: Footsteps, t: Array) -> NDArray[np.bool_]:
    """Whether the left and the right foot touch the ground, shape (n, 2)."""
    latest, single = _latest(steps, t)
    return ~single[:, None] | (np.array(steps.sides)[latest, None] == np.array(SIDES))

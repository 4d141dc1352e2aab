"""Recognises how a phone is carried, from its accelerometer alone."""

import numpy as np

from gait_analysis.core.signals import Indices
from gait_analysis.imu.step_length import PHONING, POCKET, SWINGING, TEXTING
from gait_analysis.imu.trunk.steps import Steps

_VOTERS = 6  # The median over this many steps decides. It is even, since a pocket feels its own leg more.
_SCREEN_UP = 0.6  # A phone is being read if the vertical has this much along its z axis, which leaves the screen.
_SHOCK = 0.7  # An arm cushions the heel's impact to less than this; a pocket passes it on.
_SWING_M_S2 = 0.9  # A swinging arm reverses more force than this from step to step.


def carrying_modes(placement: str, steps: Steps, first: Indices, last: Indices) -> np.ndarray:
    """The mode at each of the rows `last` of `steps`, whose walk begins in row `first`. Only a "hand" is in doubt."""
    if placement != "hand":
        return np.full(len(last), placement)
    voters = np.maximum(last[:, None] - np.arange(_VOTERS), first.clip(0)[:, None])
    cues = (steps["up"][:, 2], _SCREEN_UP), (steps["shock"], _SHOCK), (steps["swing_m_s2"], _SWING_M_S2)
    holds = [np.median(cue[voters], axis=1) > limit for cue, limit in cues]
    return np.select(holds, [TEXTING, POCKET, SWINGING], PHONING)

"""Judges whether the plates took a strike whole."""

from collections.abc import Mapping, Sequence

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, Array
from gait_analysis.core.contacts import CONTACT_N
from gait_analysis.core.signals import known, mean_of
from gait_analysis.lab.landmarks import Points
from gait_analysis.lab.plates import RELIABLE_N, outside_m
from gait_analysis.lab.stances import Stance, on_ground
from gait_analysis.recording.lab import Plate

_LEAST_AT_ENDS = 0.6
"""At both ends of single support, a whole strike bears at least this share of the heavier strikes' mean load."""
_LEAST_ON_AVERAGE = 0.75
"""On average over single support, it bears at least this share of that load."""
_LEAST_OF_OWN = 0.9
"""It also bears this share of what the same foot usually does, which may be little if an aid helps that side."""
_EVENT_ERROR_S = 0.05
"""An event from markers can be this far off, so each stance is widened by it."""
_SHORTEST_SINGLE_SUPPORT_S = 0.15
"""A shorter single support does not show how much the foot bears."""
# The heel's marker is a little behind where the heel bears.
_HEEL_OVERHANG_M = 0.025


def too_light(t: Array, stances: Sequence[Stance], force: Mapping[str, Array], points: Points) -> list[bool]:
    """For each stance, whether the plates lack some of the weight that the foot must bear while it stands alone.

    Args:
        t: The clock [s].
        stances: Of both feet.
        force: Each side's ground reaction force [N], shape (n, 3).
        points: The toes [m], which show whether the other foot is in view.
    """
    alone = {
        side: ~on_ground(t, stances, other, _EVENT_ERROR_S) & known(points[f"{other}_toe"])
        for side, other in OTHER_SIDE.items()
    }
    single = [force[one.side][one.samples(t), 2][alone[one.side][one.samples(t)]] for one in stances]
    seconds, means = np.array([len(load) * (t[1] - t[0]) for load in single]), np.array([*map(mean_of, single)])
    borne = (seconds > _SHORTEST_SINGLE_SUPPORT_S) & (means > RELIABLE_N)
    if not borne.any():
        return [False] * len(stances)
    weight, whole = np.percentile(means[borne], 90), borne & (seconds > 0.8 * np.median(seconds[borne]))
    sides = np.array([stance.side for stance in stances])
    own = {side: np.percentile(means[whole & (sides == side)], 75) for side in set(sides[whole])}
    return [
        bool(len(load))
        and (
            mean < max(_LEAST_ON_AVERAGE * weight, _LEAST_OF_OWN * own[side] if is_whole else 0)
            or min(load[0], load[-1]) < _LEAST_AT_ENDS * weight
        )
        for load, mean, side, is_whole in zip(single, means, sides, whole, strict=True)
    ]


def is_interrupted(load: Array) -> bool:
    """Whether a stance's vertical `load` [N] drops out in its middle two thirds."""
    return not (load[len(load) // 6 : -len(load) // 6] > CONTACT_N).all()


def overhangs(t: Array, stance: Stance, plates: Sequence[Plate], points: Points) -> bool:
    """Whether the heel or the forefoot rests beside every plate, where their corners are known.

    `points` holds the foot's heel and toe [m] on the clock `t` [s], in the axes of the `plates`.
    """
    corners = [plate.corners for plate in plates if plate.corners is not None]
    if len(corners) < len(plates):
        return False
    heel, toe = (points[f"{stance.side}_{name}"][stance.samples(t)] for name in ("heel", "toe"))
    beside = [
        min(float(outside_m(at, one)) for one in corners) for at in (heel[len(heel) // 8], toe[2 * len(toe) // 3])
    ]
    return bool(stance.start_source and beside[0] > _HEEL_OVERHANG_M) or bool(stance.end_source and beside[1] > 0)

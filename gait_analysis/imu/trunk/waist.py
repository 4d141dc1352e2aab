"""Contacts at the waist. Each step stands on its own evidence, so turns, limps and short walks need no rhythm."""

from collections.abc import Callable
from typing import cast

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.signals import Indices, peaks
from gait_analysis.core.windows import RATE_HZ, window_means, windows
from gait_analysis.imu.trunk.contacts import LEFT, RIGHT, Contacts, onsets, sway, toe_offs, yaw
from gait_analysis.imu.trunk.motion import in_body_axes
from gait_analysis.imu.trunk.smoothing import smooth
from gait_analysis.imu.trunk.tempo import Replay

# All times and accelerations are at the usual tempo.
_BRAKING_S = 0.13  # The weight of the backward jerk beside the upward acceleration, in a push.
_PUSH_WIDTH_S = 0.06  # A push is what is slower than this
_OFFSET_S = 0.3  # and quicker than this.
_WEAKEST_PUSH_M_S2 = 0.15  # A fainter peak is no candidate for a step.
_STEP_S = 0.6  # A candidate is measured against the strongest push within this time,
_USUAL_PUSH_M_S2 = 2.0  # plus this one, so that faint candidates do not make each other look strong.
_SAME_LANDING_S = 0.27  # Two pushes within this time come from one landing.
_SHORTEST_STEP_S = 0.26  # Two contacts are never closer.
_SHORTEST_STRIDE_S = 1.0  # Two contacts of one side are seldom closer,
_PRICE_OF_THE_SAME_SIDE = 0.2  # and pay this price if they are.
_PRICE_OF_A_STEP = 0.03  # A candidate that gains less than this is left out.
_FAINTEST_LIFT_M_S2 = 0.03  # The floor under the logarithm of the lift.
_FULL_SWAY_M_S2 = 0.5  # More sway than this adds little evidence.
_NEIGHBOURS_S = 2.5  # Sway and coupling are judged over this time on either side, since one step can be chance.
# A step's log odds of belonging to a walk: the weights of `step_cues`. They are half of those that
# benchmarks/trunk_slow.py fits, since neighbouring steps share their cues and would count them twice. The bias
# is raised by 0.3 besides, which keeps more of a halting walk at the price of a few steps in strong shaking.
EVIDENCE_WEIGHTS = {"bias": -4.7, "lift": 0.13, "sway": 3.9, "coupling": 3.35, "regularity": 3.4}


def find_contacts(replay: Replay) -> Contacts:
    """A landing leg lifts and brakes the trunk, and reverses its sideways sway."""
    return step_cues(replay)[0]


def step_cues(replay: Replay) -> tuple[Contacts, dict[str, Array]]:
    """The contacts, and the cues from which their evidence is summed. Only the lift depends much on their strength."""
    motion = in_body_axes(replay.motion)
    braking = -_BRAKING_S * RATE_HZ * np.gradient(motion.forward)
    lift, brake = (smooth(part, _PUSH_WIDTH_S) - smooth(part, _OFFSET_S) for part in (motion.vertical, braking))
    push = lift + brake
    tops = peaks(push)
    tops = tops[push[tops] > _WEAKEST_PUSH_M_S2]
    # A limp spreads one landing over two pushes. The one that only brakes yields to the one that lifts.
    lifting = np.zeros(len(push))
    lifting[tops] = lift[tops] > 0
    tops = tops[lifting[tops] == windows(lifting, tops, _SAME_LANDING_S, _SAME_LANDING_S).max(axis=1)]
    index = onsets(motion, tops)
    swayed = sway(motion, index)
    level = windows(push, tops, _STEP_S, _STEP_S).max(axis=1) + _USUAL_PUSH_M_S2
    gains = (push[tops, None] + np.outer(swayed, [LEFT, RIGHT])) / level[:, None] - _PRICE_OF_A_STEP
    kept, on_right = np.divmod(cast(Callable[..., Indices], _best_sequence)(index / RATE_HZ, gains.ravel()), 2)
    tops, index, side = tops[kept], index[kept], np.where(on_right, RIGHT, LEFT)

    both, lifts, brakes = (
        window_means(product, tops, _NEIGHBOURS_S, _NEIGHBOURS_S) for product in (lift * brake, lift**2, brake**2)
    )
    first, last = (np.searchsorted(tops, tops + sign * _NEIGHBOURS_S * RATE_HZ) for sign in (-1, 1))
    sways = np.append(0, np.cumsum(np.tanh(side * swayed[kept] / _FULL_SWAY_M_S2)))
    cues = {
        "bias": np.ones(len(tops)),
        "lift": np.log(np.maximum(lift[tops], _FAINTEST_LIFT_M_S2)),
        "sway": (sways[last] - sways[first]) / (last - first),
        # Shaking lifts and brakes at random; legs do both at once.
        "coupling": both / np.sqrt(np.abs(lifts * brakes) + 1e-12),
        "regularity": replay.regularity[tops].clip(0),
    }
    evidence = np.sum([weight * cues[name] for name, weight in EVIDENCE_WEIGHTS.items()], axis=0)
    ahead = motion.forward_at(index, replay.motion.up)
    return Contacts(index, side, evidence, toe_offs(motion, index), yaw(motion, index), ahead), cues


@kernel
def _best_sequence(t: Array, gains: Array) -> Indices:
    """The nodes with the highest total gain, by dynamic programming. Node 2 i + s is candidate i taken as side s."""
    totals, links = np.zeros(len(gains)), np.zeros(len(gains), np.intp)
    # `free` is the best node that lies too far back to set a condition, and `best` the best of all.
    free, free_total, best, best_total, passed = -1, 0.0, -1, 0.0, 0
    for node in range(len(gains)):
        now = t[node // 2]
        while now - t[passed // 2] >= _SHORTEST_STRIDE_S:
            if totals[passed] > free_total:
                free, free_total = passed, totals[passed]
            passed += 1
        link, total = free, free_total
        for earlier in range(passed, node):
            offer = totals[earlier] - _PRICE_OF_THE_SAME_SIDE * (earlier % 2 == node % 2)
            if offer > total and now - t[earlier // 2] >= _SHORTEST_STEP_S:
                link, total = earlier, offer
        totals[node], links[node] = total + gains[node], link
        if totals[node] > best_total:
            best, best_total = node, totals[node]
    path, first = np.zeros(len(gains), np.intp), len(gains)
    while best >= 0:
        first -= 1
        path[first], best = best, links[best]
    return path[first:]

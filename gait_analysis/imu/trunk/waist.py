"""Contacts at the waist. Each step stands on its own evidence, so turns, limps and short walks need no rhythm."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.imu.trunk.contacts import LEFT, RIGHT, Contacts, onsets, sway, toe_offs
from gait_analysis.imu.trunk.motion import Motion
from gait_analysis.imu.trunk.signals import RATE_HZ, Indices, peaks, smooth, window_means, windows

_BRAKING_S = 0.13
_WEAKEST_PUSH_M_S2 = 0.15
_CLEAR_PUSH_M_S2 = 0.6
_CLEAR_SWAY_M_S2 = 0.25
_CLEAR_CORRELATION = 0.3
_PUSH_WIDTH_S = 0.06
_USUAL_PUSH_M_S2 = 2.0
_SHORTEST_STEP_S = 0.26
_SHORTEST_STRIDE_S = 1.0
_PRICE_OF_A_STEP = 0.03
_PRICE_OF_THE_SAME_SIDE = 0.2


def find_contacts(motion: Motion) -> Contacts:
    """A landing leg lifts and brakes the trunk, and reverses its sideways sway."""
    braking = -_BRAKING_S * RATE_HZ * np.gradient(motion.forward)
    lift, brake = (smooth(part, _PUSH_WIDTH_S) - smooth(part, 0.3) for part in (motion.vertical, braking))
    push = lift + brake
    tops = peaks(push)
    tops = tops[push[tops] > _WEAKEST_PUSH_M_S2]
    index = onsets(motion, tops)
    swayed = sway(motion, index)
    level = windows(push, tops, 0.6, 0.6).max(axis=1) + _USUAL_PUSH_M_S2
    gains = (push[tops, None] + np.outer(swayed, [LEFT, RIGHT])) / level[:, None] - _PRICE_OF_A_STEP
    kept, side = _best_sequence(motion.t[index], gains)
    tops, index = tops[kept], index[kept]
    clear = (push[tops] > _CLEAR_PUSH_M_S2) & (side * swayed[kept] > _CLEAR_SWAY_M_S2)
    # Shaking lifts and brakes at random; legs do both at once.
    products = window_means(np.column_stack([lift * brake, lift**2, brake**2]), tops, 1.0, 1.0)
    clear &= products[:, 0] > _CLEAR_CORRELATION * np.sqrt(products[:, 1] * products[:, 2])
    return Contacts(index, side, clear, toe_offs(motion, index))


def _best_sequence(t: Array, gains: Array) -> tuple[Indices, Indices]:
    """The candidates and sides with the highest total gain, by dynamic programming. `gains` is (candidates, 2)."""
    times = t.tolist()
    # Node 2 i + s is candidate i taken as side s. `free` is the best node that lies too far back to set a condition.
    totals: list[float] = []
    links: list[int] = []
    free, free_total, passed = -1, 0.0, 0
    for node, gain in enumerate(gains.ravel().tolist()):
        now = times[node // 2]
        while now - times[passed // 2] >= _SHORTEST_STRIDE_S:
            if totals[passed] > free_total:
                free, free_total = passed, totals[passed]
            passed += 1
        link, total = free, free_total
        for earlier in range(passed, node):
            offer = totals[earlier] - _PRICE_OF_THE_SAME_SIDE * (earlier % 2 == node % 2)
            if offer > total and now - times[earlier // 2] >= _SHORTEST_STEP_S:
                link, total = earlier, offer
        totals.append(total + gain)
        links.append(link)
    path = []
    node = int(np.argmax([0.0, *totals])) - 1
    while node >= 0:
        path.append(node)
        node = links[node]
    nodes = np.array(path[::-1], np.intp)
    return nodes // 2, np.where(nodes % 2, RIGHT, LEFT)

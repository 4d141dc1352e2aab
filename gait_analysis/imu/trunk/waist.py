"""Contacts at the waist. Each step stands on its own evidence, so turns, limps and short walks need no rhythm."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.signals import Indices, dot, peaks
from gait_analysis.core.windows import RATE_HZ, window_means, windows
from gait_analysis.imu.trunk.contacts import LEFT, RIGHT, SHORTEST_STEP_S, STEP_S, Contacts, onsets, sway, toe_offs, yaw
from gait_analysis.imu.trunk.motion import BodyMotion, in_body_axes
from gait_analysis.imu.trunk.smoothing import smooth
from gait_analysis.imu.trunk.tempo import Replay

# All times and accelerations are at the usual tempo.
_BRAKING_S = 0.13  # A push is the upward acceleration, plus the backward jerk with this weight.
_PUSH_WIDTH_S = 0.06  # What is quicker than this is the heel's impact, and no push.
_OFFSET_S = 0.3  # What is slower than this is no push either.
_WEAKEST_PUSH_M_S2 = 0.15  # A fainter peak is no candidate for a step.
# A candidate is measured against the strongest push nearby, plus this, so that faint ones do not look strong.
_USUAL_PUSH_M_S2 = 2.0
_SHORTEST_STRIDE_S = 1.0  # Two contacts of one side are seldom closer than this.
_PRICE_OF_THE_SAME_SIDE = 0.2  # A sequence of steps loses this much for each pair that is closer.
_PRICE_OF_A_STEP = 0.03  # A candidate that gains less than this is left out.
_FULL_SWAY_M_S2 = 0.5  # More sway than this adds little evidence.
_NEIGHBOURS_S = 2.5  # Sway and coupling are judged over this time on either side, since one step can be chance.
_LIKENESS_STEPS = 5  # The likeness is the mean over this many pairs of steps, for the same reason.
_SHARES = np.linspace(0, 1, 8)  # Two steps are compared at these shares of their own times.
_NEARBY = np.arange(-6, 7, 2)  # These samples round each such point are summed, which keeps the impacts out.
# These weigh the `step_cues` into a step's log odds of belonging to a walk. They are half of those that
# benchmarks/trunk_slow.py fits, since neighbouring steps share their cues and would count them twice. The bias is
# raised by 0.3 besides, since a lost walk is worse than a few false steps in strong shaking.
EVIDENCE_WEIGHTS = {"bias": -6.05, "sway": 4.55, "coupling": 2.15, "regularity": 3.4, "likeness": 4.45}


def find_contacts(replay: Replay) -> Contacts:
    """A landing leg lifts and brakes the trunk, and reverses its sideways sway."""
    return step_cues(replay)[0]


def step_cues(replay: Replay) -> tuple[Contacts, dict[str, Array]]:
    """The contacts, and the cues from which their evidence is summed. None depends much on their strength."""
    motion = in_body_axes(replay.motion)
    braking = -_BRAKING_S * RATE_HZ * np.gradient(motion.forward)
    lift, brake = (smooth(part, _PUSH_WIDTH_S) - smooth(part, _OFFSET_S) for part in (motion.vertical, braking))
    push = lift + brake
    tops = peaks(push)
    tops = tops[push[tops] > _WEAKEST_PUSH_M_S2]
    # A limp spreads one landing over two pushes. The one that only brakes yields to the one that lifts.
    lifting = np.zeros(len(push))
    lifting[tops] = lift[tops] > 0
    tops = tops[lifting[tops] == windows(lifting, tops, SHORTEST_STEP_S, SHORTEST_STEP_S).max(axis=1)]
    index = onsets(motion, tops)
    swayed = sway(motion, index)
    level = windows(push, tops, STEP_S, STEP_S).max(axis=1) + _USUAL_PUSH_M_S2
    gains = (push[tops, None] + np.outer(swayed, [LEFT, RIGHT])) / level[:, None] - _PRICE_OF_A_STEP
    kept, on_right = np.divmod(_best_sequence(index / RATE_HZ, gains.ravel()), 2)
    tops, index, side = tops[kept], index[kept], np.where(on_right, RIGHT, LEFT)

    near = _NEIGHBOURS_S, _NEIGHBOURS_S
    both, lifts, brakes = (window_means(product, tops, near)[0] for product in (lift * brake, lift**2, brake**2))
    first, last = (np.searchsorted(tops, tops + sign * _NEIGHBOURS_S * RATE_HZ) for sign in (-1, 1))
    sways = np.append(0, np.cumsum(np.tanh(side * swayed[kept] / _FULL_SWAY_M_S2)))
    cues = {
        "bias": np.ones(len(tops)),
        "sway": (sways[last] - sways[first]) / (last - first),
        # Shaking lifts and brakes at random; legs do both at once.
        "coupling": both / np.sqrt(np.abs(lifts * brakes) + 1e-12),
        "regularity": replay.regularity[tops].clip(0),
        "likeness": _likeness(motion, index),
    }
    evidence = np.sum([weight * cues[name] for name, weight in EVIDENCE_WEIGHTS.items()], axis=0)
    ahead = motion.forward_at(index, replay.motion.up)
    return Contacts(index, side, evidence, toe_offs(motion, index), yaw(motion, index), ahead), cues


def _likeness(motion: BodyMotion, contacts: Indices) -> Array:
    """How well the steps round each contact mirror one another, up to 1.

    Each step is laid over the next from contact to contact, with left and right exchanged. Unlike the regularity, this
    holds in a halting walk, whose steps keep their shape but not their time.
    """
    if len(contacts) < 2:
        return np.zeros(len(contacts))
    spans = np.diff(contacts, prepend=contacts[0] - STEP_S * RATE_HZ).clip(max=_SHORTEST_STRIDE_S * RATE_HZ)
    rows = np.rint(contacts[:, None] - spans[:, None] * _SHARES).astype(np.intp).clip(0)
    near = np.clip(rows[..., None] + _NEARBY, 0, len(motion.left) - 1)
    shapes = np.array([np.einsum("ijk->ij", part[near]) for part in (motion.vertical, motion.forward, motion.left)])
    shapes -= shapes.mean(axis=2, keepdims=True)
    power = dot(shapes, shapes)
    pairs = np.array([1, 1, -1]) @ (2 * dot(shapes[:, 1:], shapes[:, :-1]) / (power[:, 1:] + power[:, :-1] + 1e-12)) / 3
    sums, first = np.append(0, np.cumsum(pairs)), np.arange(len(contacts)) - _LIKENESS_STEPS // 2
    first, after = first.clip(0, len(pairs) - 1), (first + _LIKENESS_STEPS).clip(max=len(pairs))
    return (sums[after] - sums[first]) / (after - first)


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
            if offer > total and now - t[earlier // 2] >= SHORTEST_STEP_S:
                link, total = earlier, offer
        totals[node], links[node] = total + gains[node], link
        if totals[node] > best_total:
            best, best_total = node, totals[node]
    path, first = np.zeros(len(gains), np.intp), len(gains)
    while best >= 0:
        first -= 1
        path[first], best = best, links[best]
    return path[first:]

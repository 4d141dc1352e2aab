"""Holds each sensor against the fused account: how well they agree, and what a lesser sensor can add."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import INITIAL_CONTACT, Array
from gait_analysis.core.events import UNKNOWN_SIDE, Event
from gait_analysis.core.strides import Stride
from gait_analysis.imu.bouts import FEWEST_STRIDES, SAME_CONTACT_S
from gait_analysis.imu.estimator import Findings
from gait_analysis.imu.registry import rank


def nearest(t: Array, among: Array, tolerance_s: float = SAME_CONTACT_S) -> NDArray[np.intp]:
    """For each of `t`, the index of the nearest of the sorted times `among`, or −1 if none is within the tolerance."""
    if not len(among):
        return np.full(len(t), -1)
    index = np.searchsorted((among[1:] + among[:-1]) / 2, t)
    return np.where(np.abs(among[index] - t) <= tolerance_s, index, -1)


def compare(placement: str, own: Findings, fused: Findings) -> dict[str, float]:
    """How a sensor's contacts and lengths compare with those of more trusted sensors. Empty if there are none.

    `contacts_matched` is the F1 score of its contacts on the same side; the differences are medians of own − theirs.
    """
    better = {source for source in {event.source for event in fused.events} if rank(source) < rank(placement)}
    if not better:
        return {}
    trusted = [event for event in fused.events if event.source in better]
    offsets, differences, total = [], [], 0
    for side in {event.side for event in own.events}:
        ours, theirs = _contacts(own.events, side), _contacts(trusted, side)
        if len(theirs):
            match = nearest(ours, theirs)
            offsets += list(ours[match >= 0] - theirs[match[match >= 0]])
            total += len(ours) + len(theirs)
    if total < 2 * FEWEST_STRIDES:
        return {}
    for index, other in _same_strides(fused.strides, own.strides):
        stride = fused.strides[index]
        if stride.source != placement and math.isfinite(difference := other.length_m - stride.length_m):
            differences.append(difference)
    return {
        "contacts_matched": min(2 * len(offsets) / total, 1.0),
        "contact_offset_s": float(np.median(offsets)) if offsets else math.nan,
        "length_difference_m": float(np.median(differences)) if differences else math.nan,
    }


def complete_strides(strides: Sequence[Stride], findings: Mapping[str, Findings]) -> list[Stride]:
    """Fill in a missing length, and the step's share of it, from the most trusted sensor that has one."""
    completed = list(strides)
    if len(set(map(rank, findings))) > 1:
        for placement in sorted(findings, key=rank):
            for index, other in _same_strides(strides, findings[placement].strides):
                stride = completed[index]
                if math.isnan(stride.length_m) and other.length_m > 0:
                    stride = replace(stride, length_m=other.length_m, turn_rad=other.turn_rad)
                if math.isnan(stride.step_length_m) and other.step_length_m > 0 and other.length_m > 0:
                    stride = replace(stride, step_length_m=stride.length_m * other.step_length_m / other.length_m)
                completed[index] = stride
    return completed


def _contacts(events: Sequence[Event], side: str) -> Array:
    return np.sort([one.t for one in events if one.kind == INITIAL_CONTACT and side in (one.side, UNKNOWN_SIDE)])


def _same_strides(strides: Sequence[Stride], others: Sequence[Stride]) -> list[tuple[int, Stride]]:
    """The index of each stride that one of `others` describes too, with that one."""
    others = sorted(others, key=lambda other: other.t_end)
    match = nearest(np.array([stride.t_end for stride in strides]), np.array([other.t_end for other in others]))
    pairs = ((index, others[match[index]]) for index in np.flatnonzero(match >= 0).tolist())
    return [
        (index, other)
        for index, other in pairs
        if other.side == strides[index].side and abs(other.t_start - strides[index].t_start) <= SAME_CONTACT_S
    ]

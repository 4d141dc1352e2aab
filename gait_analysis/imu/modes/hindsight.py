"""Puts a sensor's steps in the modes that a whole recording shows."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from gait_analysis.core import modes
from gait_analysis.core.modes import ModeChange
from gait_analysis.imu.estimator import Findings

# In these modes a leg makes no steps, whatever it seems to do.
STEPLESS = (modes.CYCLE, modes.SIT, modes.LIE, *modes.POSTURE_CHANGES)
STRIDE_MODES = (*modes.GAIT_MODES, modes.OTHER)
# A stride takes the mode of its swing, which is at this share of it.
MID_SWING = 0.75


def settled(changes: Sequence[ModeChange], first_t: float) -> list[ModeChange]:
    """The changes in the order of time from `first_t` [s], with each walk's first steps in the gait that follows."""
    kept: list[ModeChange] = []
    for change in changes:
        t = max(change.t, first_t)
        while kept and (kept[-1].t >= t or (kept[-1].mode == modes.WALK and change.mode in modes.GAIT_MODES)):
            t = min(t, kept.pop().t)
        if not kept or kept[-1].mode != change.mode:
            kept.append(ModeChange(t, change.mode, change.detected_at))
    return kept


def in_modes(findings: Findings, changes: list[ModeChange]) -> Findings:
    """`findings` with each stride in the mode of its time, and without the steps of a wearer who made none."""
    starts, names = [change.t for change in changes], ["", *(change.mode for change in changes)]
    kept = Findings(modes=changes, warnings=findings.warnings)
    kept.events = [event for event in findings.events if names[bisect_right(starts, event.t)] not in STEPLESS]
    moves = iter(findings.moves)
    for stride in findings.strides:
        mode = names[bisect_right(starts, stride.t_start + MID_SWING * (stride.t_end - stride.t_start))]
        move = [] if math.isnan(stride.length_m) else [next(moves)]
        if mode not in STEPLESS:
            changed = mode != stride.mode and mode in STRIDE_MODES
            kept.strides.append(replace(stride, mode=mode) if changed else stride)
            kept.moves += move
    return kept


def without_ramps(findings: Findings) -> Findings:
    """`findings` with ramps as level ground, for a sensor whose rises are too rough to tell them."""
    ramps = modes.RAMP_UP, modes.RAMP_DOWN
    return replace(
        findings,
        strides=[replace(one, mode=modes.LEVEL) if one.mode in ramps else one for one in findings.strides],
        modes=[replace(one, mode=modes.LEVEL) if one.mode in ramps else one for one in findings.modes],
    )

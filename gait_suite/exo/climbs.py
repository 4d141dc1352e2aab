"""Gives the footsteps of a recording their heights and seats, from the modes and the path that its sensors show."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.core.cycle import CycleTable
from gait_analysis.core.modes import POSTURE_CHANGES, RAMP_DOWN, RAMP_UP, STAIR_MODES, STAIRS_UP
from gait_analysis.errors import BadInput
from gait_analysis.exo.footsteps import GENTLEST_RAMP_RAD, Footsteps, PostureChange
from gait_analysis.exo.posture import motion_for
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.terrain import STEEPEST_RAMP, with_heights
from gait_sim.scenery import GOING_RANGE_M, RISE_RANGE_M

BLURRED_STEPS = 2
"""The path has a point a stride, so a flight's height may show this many steps before and after its mode."""
NOTABLE_HEIGHT_M = 0.5
"""Less than this, gained on ground that counts as level, may be the sensors' drift."""
_USUAL_SHARE = 0.8
"""A stair that is measured at under this share of the smallest usual one was not taken step over step."""


def with_climbs(
    steps: Footsteps, z: Array, modes: pd.DataFrame, table: CycleTable | None, size: Proportions
) -> tuple[Footsteps, list[str]]:
    """`steps` on the ramps and stairs of `modes`, and warnings. Any other step is level, since heights drift.

    Args:
        steps: On level ground, ending with a step that closes.
        z: The path's height at each footprint [m]; all zero if the sensors measure none.
        modes: The rows of `modes.csv`.
        table: Gives the rises that are not measured.
        size: The wearer's.
    """
    measured, runs, rises, warnings = np.diff(z, prepend=z[0]), steps.runs, np.zeros(len(z)), []
    rows = np.searchsorted(modes.t_start, (steps.lift[2:-1] + steps.land[2:-1]) / 2, side="right")
    names = np.append("", modes["mode"].to_numpy(str))[rows]
    for mode, group in groupby(range(2, len(z) - 1), lambda step: str(names[step - 2])):
        if mode not in (*STAIR_MODES, RAMP_UP, RAMP_DOWN):
            continue
        own = np.array(list(group))
        if not measured.any():
            length, _, rise = motion_for(mode, table, size).advance_m
            rises[own] = rise / 2 if mode in STAIR_MODES else runs[own] * rise / length
            warnings = ["the sensors measure no height, so ramps and stairs rise as those of the cycle table do"]
        elif mode in STAIR_MODES:
            sign = 1 if mode == STAIRS_UP else -1
            treads, rise = _flight(sign * measured, own)
            rises[treads] = sign * rise
            if rise < _USUAL_SHARE * RISE_RANGE_M[0] or np.median(runs[own]) < _USUAL_SHARE * GOING_RANGE_M[0]:
                warnings.append(
                    f"the stairs at t = {steps.land[own[0]]:.1f} s are measured too small to be taken step over step, "
                    "so their footprints miss the treads"
                )
        else:
            steepest = 0.95 * STEEPEST_RAMP * np.abs(runs[own])
            rises[own] = measured[own].clip(-steepest, steepest)
    lost_m, level_m = measured.sum() - rises.sum(), np.abs(runs[rises == 0]).sum()
    if measured.any() and abs(lost_m) > max(NOTABLE_HEIGHT_M, GENTLEST_RAMP_RAD / 2 * level_m):
        warnings.append(f"the path gains {lost_m:.1f} m on no ramp or stairs, and the references are level there")
    return (with_heights(steps, np.cumsum(rises)) if rises.any() else steps), warnings


def _flight(climbed: Array, own: NDArray[np.intp]) -> tuple[NDArray[np.intp], float]:
    """The steps that climb a flight and their common rise [m], from the blurred heights around the mode's `own`."""
    near = np.arange(max(own[0] - BLURRED_STEPS, 2), min(own[-1] + BLURRED_STEPS + 1, len(climbed) - 1))
    height, usual = climbed[near].sum(), np.median(climbed[own])
    if height <= 0 or usual <= 0:
        return own, 0.0
    count = int(np.clip(round(height / usual), 1, len(near)))
    first = np.convolve(climbed[near], np.ones(count), "valid").argmax()
    return near[first : first + count], float(height / count)


def changes_in(modes: pd.DataFrame) -> list[PostureChange]:
    """The changes of posture among the rows of `modes.csv`."""
    rows = modes[modes["mode"].isin(POSTURE_CHANGES)]
    return [PostureChange(*row) for row in rows[["mode", "t_start", "t_end"]].itertuples(index=False)]


def with_seats(steps: Footsteps, changes: list[PostureChange]) -> tuple[Footsteps, list[str]]:
    """`steps` with those of `changes` that fit between them, and a warning for any others.

    People rise into their first step and sit down out of their last, so a change gives way to a step beside it.
    """
    starts, ends, warnings = np.append(-np.inf, steps.land[2:]), np.append(steps.lift[2:], np.inf), []

    def pause_of(change: PostureChange) -> int:
        return int((np.minimum(change.end, ends) - np.maximum(change.start, starts)).argmax())

    for pause, group in groupby(changes, pause_of):
        fitted, free = [], starts[pause]
        for mode, start, end in group:
            first = max(min(start, ends[pause] - (end - start)), free)
            fitted.append(PostureChange(mode, first, free := min(first + end - start, ends[pause])))
        try:
            steps = replace(steps, changes=(*steps.changes, *fitted))
        except BadInput as error:
            warnings.append(f"the references stay upright through a seat: {error}")
    return steps, warnings

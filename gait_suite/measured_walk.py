"""A person's mean stride and size, from a laboratory's trials or from IMUs on the legs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_analysis.core.modes import LEVEL
from gait_analysis.core.signals import known, mean_of, median_of
from gait_analysis.core.strides import CADENCE_AT_1_HZ
from gait_analysis.errors import NotReached
from gait_analysis.imu import WearableAnalysis
from gait_analysis.lab import TrialAnalysis, pool_trials
from gait_analysis.lab.summary import trusted
from gait_analysis.symmetry.cycles import normalize_cycles
from gait_sim.person import MeasuredWalk

__all__ = ["walk_of_a_wearer", "walk_of_trials"]

# A wearer's stride is steady and straight if it turns by less than this [rad], and its speed is within this share of
# the median.
_STRAIGHT_RAD = math.radians(15)
# A stride counts if its speed is within this share of the median.
_STEADY_SHARE = 0.2


def walk_of_trials(trials: Sequence[TrialAnalysis]) -> MeasuredWalk:
    """Every cycle of one person's `trials`, with the moments where the plates took a whole stance."""
    session = pool_trials(trials)
    steps, summary = trusted(session.steps), session.summary
    lengths = [own for trial in trials for own in trial.summary["segment_lengths_m"].values()]
    warnings = [*(text for trial in trials for text in trial.summary["warnings"]), *summary["warnings"]]
    return MeasuredWalk(
        speed_m_s=summary["speed_m_s"],
        **_timing(steps, CADENCE_AT_1_HZ / summary["cadence_steps_min"]),
        step_width_m=mean_of(steps.step_width_m.to_numpy()),
        angles=_by_joint(session.curves, ""),
        moments=_by_joint(session.curves, "_moment"),
        height_m=summary["height_m"],
        mass_kg=summary["mass_kg"],
        thigh_m=median_of(np.array([own["thigh"] for own in lengths])),
        shank_m=median_of(np.array([own["shank"] for own in lengths])),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def walk_of_a_wearer(analysis: WearableAnalysis, height_m: float | None, mass_kg: float | None) -> MeasuredWalk:
    """The steady, straight strides on the level in an `analysis` of IMUs, whose wearer has this size."""
    strides = analysis.strides
    strides = strides[(strides["mode"] == LEVEL) & ~(strides.turn_rad.abs() > _STRAIGHT_RAD)]
    strides = strides[(strides.speed_m_s / strides.speed_m_s.median() - 1).abs() < _STEADY_SHARE]
    if strides.empty or analysis.angles.empty:
        raise NotReached(
            "the recording has no level strides with joint angles; that takes IMUs on the waist and on both thighs and "
            "shanks, and better on the feet too"
        )
    angles = {}
    for joint in analysis.angles.columns.drop("t"):
        own = strides[strides.side == joint.partition("_")[0]]
        if len(own) and joint.partition("_")[2] in SAGITTAL_LEG_JOINTS:
            cycles = normalize_cycles(analysis.angles.t, analysis.angles[joint], own.t_start, own.t_end)
            angles[joint] = cycles[known(cycles)]
    walk = MeasuredWalk(
        speed_m_s=float(strides.length_m.sum() / strides.stride_time_s.sum()),
        **_timing(strides, float(strides.stride_time_s.mean())),
        step_width_m=math.nan,
        angles=angles,
        warnings=tuple(analysis.summary["warnings"]),
    )
    return replace(walk, height_m=height_m or math.nan, mass_kg=mass_kg or math.nan)


def _timing(rows: pd.DataFrame, stride_s: float) -> dict[str, Any]:
    """The timing in a table with a row for each step or stride. A side whose time is unknown takes the other's."""
    times = rows.groupby("side")[["step_time_s", "stance_time_s"]].mean().reindex(SIDES)
    steps = times.step_time_s.fillna(stride_s - times.step_time_s.mean())
    return {
        "duration_s": stride_s,
        "stride_times_s": rows.stride_time_s.dropna().to_numpy(),
        "left_step_share": float(steps["left"] / steps.sum(skipna=False)),
        "stance_shares": (times.stance_time_s.fillna(times.stance_time_s.mean()) / stride_s).to_dict(),
    }


def _by_joint(curves: Mapping[str, Mapping[str, Array]], suffix: str) -> dict[str, Array]:
    named = {joint: curves[joint + suffix] for joint in SAGITTAL_LEG_JOINTS if joint + suffix in curves}
    return {f"{side}_{joint}": sides[side] for side in SIDES for joint, sides in named.items() if len(sides[side])}

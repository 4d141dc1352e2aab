"""A wearer's joint angles, moments and powers over the gait cycle, and their peaks."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_analysis.core.signals import known, resample
from gait_analysis.imu import WearableAnalysis
from gait_analysis.lab.summary import describe_peaks
from gait_analysis.symmetry.cycles import CYCLE_POINTS
from gait_suite.wearer import WearerMotion

# More strides would not change the mean curve.
_MOST_STRIDES = 200


def main_strides(analysis: WearableAnalysis) -> pd.DataFrame:
    """The steady strides of the summary's mode."""
    return analysis.strides[analysis.strides.steady & (analysis.strides["mode"] == analysis.summary["mode"])]


def stride_cycles(table: pd.DataFrame, column: str, strides: pd.DataFrame) -> Array:
    """A `column` of a `table` with the times `t`, over each of the first `strides` that it covers; shape (n, 101)."""
    if column not in table or strides.empty:
        return np.empty((0, CYCLE_POINTS))
    start, end = strides[["t_start", "t_end"]].to_numpy()[:_MOST_STRIDES].T[..., None]
    at = start + (end - start) * np.linspace(0, 1, CYCLE_POINTS)
    cycles = resample(table.t.to_numpy(), table[column].to_numpy(), at.ravel()).reshape(at.shape)
    return cycles[known(cycles)]


def joint_peaks(analysis: WearableAnalysis, wearer: WearerMotion | None) -> dict[str, dict[str, float]]:
    """The summary's `peaks`, under a laboratory trial's names. Moments and powers need the posed `wearer`."""
    strides, curves = main_strides(analysis), {}
    for joint in SAGITTAL_LEG_JOINTS:
        tables = {joint: analysis.angles}
        if wearer:
            tables |= {f"{joint}_moment": wearer.moments, f"{joint.partition('_')[0]}_power": wearer.powers}
        for name, table in tables.items():
            curves[name] = {
                side: stride_cycles(table, f"{side}_{joint}", strides[strides.side == side]) for side in SIDES
            }
    return describe_peaks(curves)

"""An analysis' signals as tables to store."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES, Array
from gait_analysis.lab.analysis import TrialAnalysis
from gait_analysis.symmetry.cycles import average_cycles

# The pelvis' path is smooth, so it is written at about this rate.
_TRACK_RATE_HZ = 20


def signal_table(analysis: TrialAnalysis) -> pd.DataFrame:
    """Every signal on the analysis' clock."""
    vectors = {
        **{f"{side}_force": analysis.force[side] for side in SIDES},
        **{f"{side}_cop": analysis.cop[side] for side in SIDES},
        **{f"com_{method}": track for method, track in analysis.com.items()},
        **{
            name: track
            for name, track in analysis.points.items()
            if name.endswith(("hip", "knee", "ankle", "heel", "toe"))
        },
    }
    columns = {
        "t": analysis.t,
        **analysis.angles,
        **analysis.joint_loads,
        **{f"{side}_power": analysis.power[side] for side in SIDES},
    }
    columns |= {f"{name}_{axis}": values[:, i] for name, values in vectors.items() for i, axis in enumerate("xyz")}
    return pd.DataFrame(columns)


def curve_table(analysis: TrialAnalysis) -> pd.DataFrame:
    """Each curve's mean and standard deviation at each percent of its side's cycle."""
    columns = {"cycle_percent": np.arange(101.0)}
    for name, sides in analysis.curves.items():
        for side, cycles in sides.items():
            profile = average_cycles(cycles)
            columns |= {f"{side}_{name}": profile.mean, f"{side}_{name}_sd": profile.sd}
    return pd.DataFrame(columns)


def track_table(analysis: TrialAnalysis) -> pd.DataFrame:
    """The path of the pelvis, or else of the centre of mass, or else of the point between the heels."""
    points = analysis.points
    tracks = [points.get("pelvis"), points.get("sacrum"), analysis.com.get("forces")]
    if "left_heel" in points and "right_heel" in points:
        tracks.append((points["left_heel"] + points["right_heel"]) / 2)
    track = next((one for one in tracks if one is not None), np.full((len(analysis.t), 3), np.nan))
    step = max(round(1 / (analysis.t[1] - analysis.t[0]) / _TRACK_RATE_HZ), 1)
    return pd.DataFrame(np.column_stack([analysis.t, track])[::step], columns=list("txyz")).dropna()


def cycle_table(curves: Mapping[str, Mapping[str, Array]]) -> pd.DataFrame:
    """A row for each cycle of `TrialAnalysis.curves`: its `variable` and `side`, then a column for each percent."""
    parts = [
        pd.DataFrame(cycles).rename(columns=str).assign(variable=name, side=side)
        for name, sides in curves.items()
        for side, cycles in sides.items()
        if len(cycles)
    ]
    return pd.concat(parts).set_index(["variable", "side"]).reset_index() if parts else pd.DataFrame()

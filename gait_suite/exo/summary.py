"""The figures of `gait exo`: the walk, how well the body follows, and how near the source's measurements are."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES
from gait_analysis.core.modes import POSTURE_CHANGES
from gait_suite.exo.references import proportions_of
from gait_suite.exo.targets import KNEES
from gait_suite.exo.walk import FootstepSource
from gait_suite.results import Summary

# The summary warns that the legs cannot follow the references if the centre of mass is further off than this.
COM_LIMIT_M = 0.01
# It also warns if a standing foot is this far off, or a swinging one this far into the ground.
STANCE_FOOT_LIMIT_M = 0.005


def summarize(walk: FootstepSource, table: pd.DataFrame) -> Summary:
    """The summary of the `reference_table` `table` of a `walk`.

    Differences are RMS [m, rad] unless named `max`, and NaN where the source does not measure the quantity.
    """
    walking = table[table.support != "standing"]
    steps = walk.steps
    # With no step, the references are judged where the posture changes.
    moving = table[table["mode"].isin(POSTURE_CHANGES)] if walking.empty else walking
    least = walking.groupby(np.searchsorted(steps.land[2:], walking.t))[["margin_forward", "margin_sideways"]].min()
    strides_m = np.linalg.norm(steps.position[4:] - steps.position[2:-2], axis=1)
    com_error = np.hypot(table.body_com_x - table.com_x, table.body_com_y - table.com_y)
    foot_error = np.maximum(*(table[f"{side}_foot_error"] * table[f"{side}_contact"] for side in SIDES))
    strained = table.t[(com_error > COM_LIMIT_M) | (foot_error > STANCE_FOOT_LIMIT_M)]
    warnings = list(walk.warnings)
    if len(strained):
        warnings.append(
            f"the body cannot reach the references for {len(strained) * table.t.diff().mean():.2f} s, first at "
            f"t = {strained.iloc[0]:.2f} s; the steps are too long, quick or twisted for its height and joint ranges"
        )
    if "clearance" in table and len(low := table.t[table.clearance < -STANCE_FOOT_LIMIT_M]):
        warnings.append(f"the fitted foot may strike the stairs, first at t = {low.iloc[0]:.2f} s")
    return {
        "source": walk.source,
        "body": walk.body.to_dict(),
        "step_count": len(steps.sides) - 2,
        "duration_s": table.t.iloc[-1] - table.t.iloc[0],
        "speed_m_s": pd.Series(strides_m / (steps.land[4:] - steps.land[2:-2])).median(),
        "modes": list(table["mode"].unique()),
        "rise_m": steps.heights[-1] - steps.heights[0],
        "com_height_m": proportions_of(walk.body).com_height,
        "margin_forward_m": least.margin_forward.median(),
        "margin_sideways_m": least.margin_sideways.median(),
        "fit": {
            "com_max_m": com_error.max(),
            "com_z_m": _rms(table, {"com_z": "body_com_z"}),
            "stance_foot_max_m": foot_error.max(),
            "knee_rad": _rms(table, {knee: f"measured_{knee}" for knee in KNEES}),
            **{f"zmp_{axis}_m": _rms(moving, {f"zmp_{axis}": f"body_zmp_{axis}"}) for axis in "xy"},
        },
        "against_measured": {
            f"{name}_m": _rms(table, {name: f"measured_{name}"}) for name in ("zmp_x", "zmp_y", "com_x", "com_y")
        },
        "warnings": warnings,
    }


def _rms(table: pd.DataFrame, pairs: dict[str, str]) -> float:
    differences = [table[ours] - table[other] for ours, other in pairs.items() if other in table]
    return float(np.sqrt((pd.concat(differences) ** 2).mean())) if differences else np.nan

"""The figures that sum up a simulated walk."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import JOINTS, LEG_JOINTS, SIDES, Array
from gait_sim.body import Body
from gait_sim.body.prosthesis import passive_joints

WORKING_JOINTS = ("hip", "knee", "ankle")
# Setting off takes this long, up to 2 m/s.
SETTLING_S = 5.0


def gait_figures(strides: pd.DataFrame) -> dict[str, Any]:
    """Means over the true strides, without the start if there is more. None where there is no stride."""
    if not len(strides):
        return dict.fromkeys(("speed_m_s", "stride_length_m", "cadence_steps_min", "stride_time_cv_percent"))
    steady = _settled(strides, strides.t_start)
    times = steady.t_end - steady.t_start
    return {
        "speed_m_s": steady.length_m.sum() / times.sum(),
        "stride_length_m": steady.length_m.mean(),
        "cadence_steps_min": 60 * len(SIDES) / times.mean(),
        "stride_time_cv_percent": 100 * times.std() / times.mean() if len(steady) > 3 else None,
    }


def wearer_power(torques: Array, rates: Array, body: Body) -> Array:
    """The power of the legs' muscles [W] at each of `JOINTS`: zero for the upper body and for a prosthesis."""
    return torques * rates * _leg_muscles(body)


def joint_work(motion: pd.DataFrame, body: Body) -> dict[str, float]:
    """The wearer's mean positive power [W/kg] at both hips, both knees, both ankles and in `total`, after the start."""
    motion = _settled(motion, motion.t)
    rates = np.gradient(motion[list(JOINTS)].to_numpy(), motion.t.to_numpy(), axis=0)
    torques = motion[[f"{name}_torque" for name in JOINTS]].to_numpy()
    means = wearer_power(torques, rates, body).clip(0).mean(axis=0) / body.mass_kg
    work = {joint: float(means @ [f"_{joint}_" in name for name in JOINTS]) for joint in WORKING_JOINTS}
    return {**work, "total": sum(work.values())}


@lru_cache(maxsize=4)
def _leg_muscles(body: Body) -> Array:
    return np.array([name.endswith(LEG_JOINTS) and name not in passive_joints(body) for name in JOINTS], float)


def _settled(table: pd.DataFrame, t: pd.Series) -> pd.DataFrame:
    later = t >= SETTLING_S
    return table[later] if later.sum() > 1 else table

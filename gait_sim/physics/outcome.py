"""The figures that sum up a simulated walk."""

from functools import lru_cache

import numpy as np
import pandas as pd

from gait_analysis.conventions import JOINTS, LEG_JOINTS, Array, Summary
from gait_analysis.core.events import Event
from gait_analysis.core.signals import Mask
from gait_analysis.core.statistics import describe_strides
from gait_analysis.core.strides import (
    Stride,
    stride_columns,
)
from gait_sim.body import Body
from gait_sim.metabolic import Loads, Metabolism

WORKING_JOINTS = ("hip", "knee", "ankle")
# Setting off takes this long, up to 2 m/s.
SETTLING_S = 5.0


def true_strides(events: pd.DataFrame, strides: pd.DataFrame) -> pd.DataFrame:
    """The table of `strides.csv`, from a `Truth`'s `events` and `strides`. Strides after the start are `steady`."""
    columns = stride_columns(
        [Event(row.t, row.side, row.event) for row in events.itertuples()],
        [Stride(**row, source="truth") for row in strides.to_dict("records")],
    )
    return pd.DataFrame(columns).assign(bout=0, steady=_settled(columns["t_start"]))


def gait_figures(strides: pd.DataFrame) -> Summary:
    """`describe_strides` of `true_strides` or of a `Truth`'s strides, without the start if there is more."""
    steady = strides[_settled(strides.t_start.to_numpy(float))]
    return describe_strides(steady.assign(stride_time_s=steady.t_end - steady.t_start))


def wearer_power(torques: Array, rates: Array, body: Body) -> Array:
    """The power of the legs' muscles [W] at each of `JOINTS`: zero for the upper body and for a prosthesis.

    It is the product of `torques` [N·m] and `rates` [rad/s]; `body` says which joints are prosthetic.
    """
    return torques * rates * leg_muscles(body)


def joint_work(motion: pd.DataFrame, body: Body) -> dict[str, float]:
    """The wearer's mean positive power [W/kg] at both hips, both knees, both ankles and in `total`, after the start.

    `motion` is the table of `motion.csv` for this `body`.
    """
    motion = motion[_settled(motion.t.to_numpy())]
    rates = np.gradient(_of_joints(motion), motion.t.to_numpy(), axis=0)
    means = wearer_power(_of_joints(motion, "_torque"), rates, body).clip(0).mean(axis=0) / body.mass_kg
    work = {joint: float(means @ [f"_{joint}_" in name for name in JOINTS]) for joint in WORKING_JOINTS}
    return {**work, "total": sum(work.values())}


def metabolic_rate(motion: pd.DataFrame, body: Body) -> float:
    """The `body`'s mean net metabolic power [W/kg] after the start, from the table of `motion.csv`."""
    motion, metabolism = motion[_settled(motion.t.to_numpy())], Metabolism(body)
    angles, torques = _of_joints(motion), _of_joints(motion, "_torque")
    motors = motion.reindex(columns=[f"{name}_assist" for name in JOINTS], fill_value=0.0).to_numpy(float)
    rates, torque_rates = (np.gradient(values, motion.t.to_numpy(), axis=0) for values in (angles, torques))
    loads = Loads(torques, torque_rates, rates, metabolism.device_torques(motors, angles, rates))
    return float(metabolism.power(loads).mean())


def _of_joints(motion: pd.DataFrame, suffix: str = "") -> Array:
    return motion[[name + suffix for name in JOINTS]].to_numpy()


@lru_cache(maxsize=4)
def leg_muscles(body: Body) -> Array:
    """1 for each of `JOINTS` that a leg's muscles move, and else 0."""
    return np.array([name.endswith(LEG_JOINTS) and name not in body.prosthetic_joints for name in JOINTS], float)


def _settled(t: Array) -> Mask:
    """Which times lie after the start; all of them, if fewer than two do."""
    later = t >= SETTLING_S
    return later if later.sum() > 1 else np.ones_like(later)

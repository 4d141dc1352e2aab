"""The references of a whole walk, from standing to standing."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import PPoly

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.cycle import CycleTable
from gait_analysis.errors import BadInput, require_range
from gait_analysis.exo.chair import COM, from_standing, through_changes, zmp_shift
from gait_analysis.exo.feet import POSE, foot_trajectory
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.exo.lqr import CartState, track_zmp
from gait_analysis.exo.posture import motion_for
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.stability import capture_point, margins
from gait_analysis.exo.support import on_ground, support_states
from gait_analysis.exo.zmp import STANDING_S, heel_to_toe_zmp, zmp_height

if TYPE_CHECKING:
    import pandas as pd

RATE_RANGE_HZ = (50, 1000)
MAX_ROWS = 1_000_000


def plan_references(
    steps: Footsteps, size: Proportions, rate_hz: float = 100.0, table: CycleTable | None = None
) -> "pd.DataFrame":
    """Support state, ZMP, COM, capture point, margins and foot poses, a row for each tick on the footsteps' clock.

    Args:
        steps: The walk.
        size: The wearer's lengths.
        rate_hz: Rows a second, 50 to 1000.
        table: The motions on stairs and at a seat, in place of the generic body's.

    Returns:
        From 2 s before the first step or change of posture to 2 s after the last, in the footsteps' frame: `t` [s],
        `support`, `zmp_{x,y,z}`, `com_{x,y,z}`, `capture_{x,y}`, `margin_{forward,sideways}` [m],
        `com_velocity_{x,y,z}` [m/s], `<side>_contact` (0 or 1) and `<side>_foot_{x,y,z,yaw,pitch}` [m, rad].

    Raises:
        BadInput: The rate is out of range, the result would be too long, or the cycle table lacks a mode.
    """
    # The live node imports this package, and should start without pandas.
    import pandas as pd

    require_range("the rate", rate_hz, *RATE_RANGE_HZ, "Hz")
    first, last = steps.span[0] - STANDING_S, steps.span[1] + STANDING_S
    if (last - first) * rate_hz > MAX_ROWS:
        raise BadInput(
            f"{last - first:.0f} s at {rate_hz:g} Hz are more than {MAX_ROWS:,} rows; lower the rate or cut the walk"
        )
    t = np.arange(np.ceil(first * rate_hz), last * rate_hz) / rate_hz
    zmp, com, velocity = _balance(steps, size, t, table)
    feet = np.stack([foot_trajectory(steps, side, size, t, table=table) for side in SIDES], axis=1)
    grounded = on_ground(steps, t)
    capture = capture_point(com[:, :2], velocity[:, :2], size.com_height)

    columns = {"t": t, "support": pd.Categorical(support_states(steps, t))}
    for name, values in (("zmp", zmp), ("com", com), ("com_velocity", velocity), ("capture", capture)):
        columns |= {f"{name}_{axis}": column for axis, column in zip("xyz", values.T, strict=False)}
    columns["margin_forward"], columns["margin_sideways"] = margins(capture, feet, grounded, size.foot_length)
    for index, side in enumerate(SIDES):
        columns[f"{side}_contact"] = grounded[:, index].astype(int)
        columns |= {f"{side}_foot_{name}": feet[:, index, axis] for axis, name in enumerate(POSE)}
    return pd.DataFrame(columns)


def _balance(steps: Footsteps, size: Proportions, t: Array, table: CycleTable | None) -> tuple[Array, Array, Array]:
    """The ZMP, the COM and its velocity, each of shape (n, 3).

    While the ground's force points from the ZMP at the COM, the COM's height above its usual one obeys the cart-table
    equation too, for the ZMP's height. The way to and from a seat is added to that motion.
    """

    def tracked(zmp: PPoly) -> CartState:
        return track_zmp(zmp, size.com_height, zmp(zmp.x[0]), np.zeros(2)).at(t)

    cart, upward = (tracked(path(steps, size.foot_length)) for path in (heel_to_toe_zmp, zmp_height))
    zmp, _, com, velocity, acceleration = (np.column_stack([xy, z[:, 0]]) for xy, z in zip(cart, upward, strict=True))
    com[:, 2] += size.com_height
    if steps.changes:
        curves = {one.mode: from_standing(motion_for(one.mode, table, size), COM) for one in steps.changes}
        latest = 1 + np.searchsorted(steps.land[2:], t, side="right")
        heading = (steps.heading[latest - 1] + steps.heading[latest]) / 2
        axes = np.column_stack([np.cos(heading), np.sin(heading), np.ones(len(t))])
        place, rate, change = (axes * through_changes(steps.changes, curves, t, k)[:, [0, 0, 1]] for k in range(3))
        com, velocity = com + place, velocity + rate
        zmp[:, :2] += zmp_shift(size.com_height, place, change, acceleration[:, :2])
    return zmp, com, velocity

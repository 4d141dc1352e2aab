"""The plot of ZMP and COM over footprints, for `gait exo` and `gait demo`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from gait_analysis.conventions import Array
from gait_analysis.exo.proportions import FOOT_WIDTH
from gait_suite.report.page import Section
from gait_suite.report.style import COM_COLOUR, SIDE_COLOURS, ZMP_COLOUR, add_legend, new_figure

CLOSE_UP_M = 4.0


def ground_section(sides: Sequence[str], footprints: Array, zmp: Array, com: Array, foot_length: float) -> Section:
    """ZMP and COM over the footprints, from above: the whole walk and, if it is long, a few steps of it.

    Args:
        sides: The side of each footprint.
        footprints: Rows of x, y [m] of the sole's centre and its heading [rad]; there may be none.
        zmp: Rows that start with x, y [m].
        com: Rows that start with x, y [m], over the same time as `zmp`.
        foot_length: [m].
    """
    title = "ZMP and COM over the footprints"
    if not len(zmp) or not len(com):
        return Section(title, "There were no references.")
    footprints = np.reshape(footprints, (-1, 3))
    is_long = np.ptp(com[:, :2], axis=0).max() > 1.5 * CLOSE_UP_M
    figure, axes = new_figure(1 + is_long, height_in=5.0 if is_long else 2.8)
    _draw_ground(axes[0], sides, footprints, zmp, com, foot_length)
    text = "The ZMP rolls from heel to toe and crosses to the other foot in double support; the COM sways between them."
    if is_long:
        _draw_close_up(axes[1], sides, footprints, zmp, com, foot_length)
        text += " The lower plot shows a few steps, turned to run from left to right."
    add_legend(figure)
    return Section(title, text, figure)


def _draw_close_up(
    axis: Axes, sides: Sequence[str], footprints: Array, zmp: Array, com: Array, foot_length: float
) -> None:
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(com[:, :2], axis=0), axis=1)))
    first, last = np.searchsorted(travelled, travelled[-1] / 4 + np.array([0, CLOSE_UP_M]))
    origin, (dx, dy) = com[first, :2], com[last, :2] - com[first, :2]
    heading = np.arctan2(dy, dx)
    turn = np.array([[np.cos(heading), -np.sin(heading)], [np.sin(heading), np.cos(heading)]])
    zmp_part = zmp[first * len(zmp) // len(com) : last * len(zmp) // len(com), :2]
    # Footprints of another pass over the same floor have no ZMP on them, or point the other way.
    near = np.array([np.linalg.norm(zmp_part - row[:2], axis=1).min() < foot_length for row in footprints], dtype=bool)
    shown = np.flatnonzero(near & (np.cos(footprints[:, 2] - heading) > -0.5))
    prints = np.column_stack([(footprints[shown, :2] - origin) @ turn, footprints[shown, 2] - heading])
    paths = ((zmp_part - origin) @ turn, (com[first:last, :2] - origin) @ turn)
    _draw_ground(axis, [sides[index] for index in shown.tolist()], prints, *paths, foot_length)
    axis.set(xlabel="Along the walk [m]", ylabel="To the left [m]")


def _draw_ground(
    axis: Axes, sides: Sequence[str], footprints: Array, zmp: Array, com: Array, foot_length: float
) -> None:
    for side, (x, y, heading) in zip(sides, footprints, strict=True):
        style = {"color": SIDE_COLOURS[side], "alpha": 0.25, "linewidth": 0, "label": f"{side} foot"}
        axis.add_patch(Ellipse((x, y), foot_length, FOOT_WIDTH * foot_length, angle=np.degrees(heading), **style))
    axis.plot(zmp[:, 0], zmp[:, 1], color=ZMP_COLOUR, linewidth=1.2, label="ZMP")
    axis.plot(com[:, 0], com[:, 1], color=COM_COLOUR, linewidth=1.6, label="COM")
    axis.set(xlabel="x [m]", ylabel="y [m]")
    axis.set_aspect("equal", adjustable="datalim")

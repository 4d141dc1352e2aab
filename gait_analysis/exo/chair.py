"""Sitting down and rising: the cycle table's two motions, as departures from standing."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import BSpline

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.cycle import Motion
from gait_analysis.core.modes import SIT_TO_STAND
from gait_analysis.exo.footsteps import PostureChange

COM = ("com_x", "com_z")
"""The columns of the COM's place forward and upward."""
_DEGREE = 5
_KNOTS = np.pad(np.linspace(0, 1, 11), _DEGREE, "edge")
_FADING = BSpline(np.repeat([0.0, 1.0], _DEGREE + 1), [1.0, 1, 1, 0, 0, 0], _DEGREE)
"""This curve falls from 1 to 0 with the least jerk."""


def from_standing(motion: Motion, names: Sequence[str]) -> BSpline:
    """A spline, over the share of a change of posture, of the columns `names` less their values in standing."""
    rows = motion.select(names)
    return from_rest_to_rest(rows - rows[-1 if motion.mode == SIT_TO_STAND else 0])


def through_changes(changes: Sequence[PostureChange], curves: Mapping[str, BSpline], t: Array, order: int = 0) -> Array:
    """The `curves` of `from_standing` played through `changes`, or their derivatives of that `order`, at times `t` [s].

    Sitting down ends in a posture a little unlike that from which rising starts. The difference fades over the rise.
    """
    values, before = np.zeros((len(t), *next(iter(curves.values())).c.shape[1:])), None
    for mode, start, end in changes:
        curve, rows = curves[mode], slice(None if before is None else np.searchsorted(t, start), None)
        share = (t[rows] - start) / (end - start)
        within = share.clip(0, 1)
        values[rows] = curve(within, order)
        if before is not None:
            values[rows] += np.outer(_FADING(within, order), before - curve(0.0))
        if order:
            values[rows] *= (share == within)[:, None] / (end - start) ** order
        before = curve(1.0)
    return values


def from_rest_to_rest(rows: Array) -> BSpline:
    """The curve nearest to evenly spaced `rows` over the shares 0 to 1, with no velocity or acceleration at its ends.

    A curve through every row would turn the table's rounding into a noisy acceleration, and so a noisy ZMP.
    """
    basis = BSpline.design_matrix(np.linspace(0, 1, len(rows)), _KNOTS, _DEGREE).toarray()
    points = np.linspace(rows[0], rows[-1], basis.shape[1])
    points[:3], points[-3:] = rows[0], rows[-1]
    points[3:-3] += np.linalg.lstsq(basis[:, 3:-3], rows - basis @ points, rcond=None)[0]
    return BSpline(_KNOTS, points, _DEGREE)


def zmp_shift(com_height: float, departure: Array, acceleration: Array, walking: Array | float = 0.0) -> Array:
    """How far the ZMP moves when a seat takes the COM away from the cart-table model's [m], shape (2,) or (n, 2).

    The ground's and the seat's forces together point at the COM c, so their ZMP is c − z c̈ / (g + z̈).

    Args:
        com_height: The model's [m].
        departure: The COM's from the model's: x, y, z [m], shape (3,) or (n, 3).
        acceleration: That of the departure [m/s²], likewise.
        walking: The model's own horizontal acceleration [m/s²].
    """
    # The support never drops to nothing, even in a motion that is played far too fast.
    lag_s2 = (com_height + departure[..., 2:]) / np.maximum(GRAVITY + acceleration[..., 2:], GRAVITY / 4)
    return departure[..., :2] - lag_s2 * (acceleration[..., :2] + walking) + com_height / GRAVITY * walking

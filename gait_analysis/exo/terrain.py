"""The ground that footprints imply: ramps and stairs, and how a swinging foot keeps clear of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import lsq_linear

from gait_analysis.conventions import Array
from gait_analysis.exo.footsteps import LOWEST_RISER_M, STEEPEST_RAD, Footsteps

STEEPEST_RAMP = 0.22
"""A step that rises by more than this share of its length, 12.4°, is taken for a stair."""
SAME_RISE_M = 0.025
"""Next to a stair, a step of the same rise within this is one too, however long it is."""
SHORTEST_RUN_M = 0.15
"""Shorter steps show no slope, so their footprints take that of their neighbours."""
RISER_GAP_M = 0.02
"""A riser is taken to stand this near to the foot below it, which is the worst case for a swing over it."""
CLEARANCE_M = 0.03
"""How high a swing passes over a nosing in its middle. Toward its ends that shrinks to nothing."""
MARGIN_M = 0.015
"""A swinging foot keeps this far from a riser."""
SHARES = np.linspace(0, 1, 33)
"""The points of a swing at which its clearance is planned."""
SOLE = np.linspace(-0.5, 0.5, 17)
"""The points of the sole that must clear, in foot lengths ahead of its centre."""
_DELAYS = np.linspace(-0.3, 0.4, 8)
"""A foot must rise before it advances, and advance before it drops: by up to these shares of the stride."""


def with_heights(steps: Footsteps, z: Array) -> Footsteps:
    """`steps` at the heights `z` [m], with the slopes that those imply: none on a tread, and else that of the steps."""
    rise, run = np.diff(z), steps.runs[1:]
    stairs = (np.abs(rise) > STEEPEST_RAMP * np.abs(run)) & (np.abs(rise) >= LOWEST_RISER_M)
    for _ in range(2):
        alike = np.abs(np.diff(rise)) < SAME_RISE_M
        stairs |= np.append(False, stairs[:-1] & alike) | np.append(stairs[1:] & alike, False)
    # The least-squares slope of the two steps around each footprint.
    weighted, weight = (np.convolve(values, [1, 1]) for values in (rise * run, run**2))
    on_tread = np.convolve(stairs, [1, 1]) > 0
    known = np.flatnonzero(on_tread | (weight > SHORTEST_RUN_M**2))
    grades = np.where(on_tread, 0.0, weighted)[known] / np.maximum(weight[known], SHORTEST_RUN_M**2)
    slope = np.arctan(np.interp(np.arange(len(z)), known, grades)) if len(known) else np.zeros(len(z))
    return replace(steps, z=z, slope=slope.clip(-STEEPEST_RAD, STEEPEST_RAD))


def surface(steps: Footsteps, step: int, foot_length: float) -> Callable[[Array], Array]:
    """The ground's height [m] under the swing to the footprint `step`, for distances [m] ahead along that foot.

    It is the highest ground that the footprints allow: each riser stands right beside the foot below it.
    """
    three = slice(step - 2, step + 1)
    ahead = (steps.position[three] - steps.position[step]) @ steps.forward[step]
    z, half = steps.heights[three], foot_length / 2
    if not steps.risers[step - 1 : step + 1].any():
        tips = np.tile([-half, half], (3, 1))
        # The ground goes on beyond the outermost footprints as it lies under them.
        tips[ahead.argmin(), 0], tips[ahead.argmax(), 1] = -3 * half, 3 * half
        x, height = (ahead[:, None] + tips).ravel(), (z[:, None] + np.tan(steps.slopes[three, None]) * tips).ravel()
        return lambda distance: np.interp(distance, np.sort(x), height[np.argsort(x)])
    # Backward steps meet the risers from the other side.
    way, rises = (1.0 if ahead[0] <= 0 else -1.0), np.diff(z)
    along, reach = way * ahead, half + RISER_GAP_M
    edges = [along[:k].max() + reach if rises[k - 1] > 0 else along[k:].min() - reach for k in (1, 2)]
    return lambda distance: z[0] + sum(rise * (way * distance > edge) for rise, edge in zip(rises, edges, strict=True))


def detour(steps: Footsteps, step: int, foot_length: float, ahead: Array, height: Array) -> CubicSpline:
    """The gentlest change to the swing to the footprint `step` that keeps it clear of the ground.

    For each of a few delays of its advance, the lift z that minimises ∫ z̈² above the ground is a bounded least-squares
    problem. The one with the least acceleration in all wins.

    Args:
        steps: The walk.
        step: The footprint that the swing ends on.
        foot_length: [m].
        ahead: The `SOLE`'s points at `SHARES` of the swing, ahead of that footprint [m], shape (shares, points).
        height: Their heights [m].

    Returns:
        From the share of the swing to how far the foot moves forward and upward [m]. It starts and ends at rest.
    """
    ground, stairs = surface(steps, step, foot_length), steps.risers[step - 1 : step + 1].any()
    bump, stride = np.sin(np.pi * SHARES) ** 2, ahead[-1].mean() - ahead[0].mean()
    bending = np.diff(np.eye(len(SHARES)), 2, axis=0)
    best = np.inf, np.zeros((len(SHARES), 2))
    for delay in _DELAYS if stairs else [0.0]:
        shift, lift = -delay * stride * bump, np.zeros(len(SHARES))
        under = np.maximum(*(ground(ahead + shift[:, None] + stairs * way * MARGIN_M) for way in (-1, 1)))
        least = ((under - height).max(axis=1) + stairs * CLEARANCE_M * bump).clip(0)
        lift[2:-2] = lsq_linear(bending[:, 2:-2], np.zeros(len(bending)), (least[2:-2], np.inf), method="bvls").x
        change = np.column_stack([shift, lift])
        whole = change + np.column_stack([ahead.mean(axis=1), height.mean(axis=1)])
        best = min(best, (np.square(bending @ whole).sum(), change), key=lambda one: one[0])
    return CubicSpline(SHARES, best[1], bc_type="clamped")

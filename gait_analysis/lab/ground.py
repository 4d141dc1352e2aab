"""What the feet tell about the ground: when they lie flat on it, how fast it moves, and where the walk heads."""

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.core.signals import Mask, derivative, dot, known, length, median_of, moving_mean, runs, unit
from gait_analysis.lab.landmarks import Points

SLOWEST_BELT_M_S = 0.1
"""Slower ground is taken to stand still, since a flat foot's markers move a little too."""
FOOT_MARKER_HEIGHT_M = 0.03
"""How high the lower of a flat foot's heel and toe markers usually is."""
_WINDOW_S = 3.0
"""The ground's speed is found in windows of this length, which hold a few strides."""
_FLAT_SHARE = 20
"""In this percentage of a window, its stillest, a foot is taken to lie flat."""
_MARKER_CUTOFF_HZ = 6.0
"""The markers are low-passed at this frequency before their velocities are taken."""
# Turns an acceleration into the speed that it would cause, so that the two add up in the foot-flat test statistic.
_ACCELERATION_WEIGHT_S = 0.05
_STRIDE_S = 1.1
"""The heading is a mean over this usual stride, which removes the pelvis' rotation."""
_SLOWEST_WALK_M_S = 0.3
"""Slower travel does not show the direction of the walk."""
_WIDEST_STRAIGHT_RAD = np.radians(25)
"""A heading further than this from the walkway's counts as turned."""
_LEVEL_RAD = np.radians(2.5)
"""A gentler slope is within the error of the feet's heights."""
_SHORTEST_SLOPE_M = 0.15
"""The feet's heights must be known over this distance to show a slope."""
_FIGURE_LEVEL_RAD = np.radians(5)
"""A figure of average proportions lifts or sinks a planted toe by up to 2 cm, over the 25 cm that a belt carries it."""


def flat_feet(points: Points, rate_hz: float) -> dict[str, Mask]:
    """The fifth of the time in which each foot is at its most steady, neither rising nor accelerating.

    Height does not count, so this holds on a slope too.
    `points` holds the heels and toes [m] at `rate_hz`. The result is a mask of samples for each side.
    """
    flat = {}
    for side in SIDES:
        tracks = np.stack([points[f"{side}_heel"], points[f"{side}_toe"]], axis=1)
        velocity = derivative(zero_phase_lowpass(tracks, rate_hz, _MARKER_CUTOFF_HZ), rate_hz)
        acceleration = length(derivative(velocity, rate_hz))
        statistic = np.sum(np.abs(velocity[..., 2]) + _ACCELERATION_WEIGHT_S * acceleration, axis=1)
        flat[side] = np.zeros(points.samples, bool)
        for part in np.array_split(np.arange(points.samples), max(round(points.samples / rate_hz / _WINDOW_S), 1)):
            if known(statistic[part]).any():
                flat[side][part] = statistic[part] <= np.nanpercentile(statistic[part], _FLAT_SHARE)
    return flat


def ground_slope(points: Points, flat: dict[str, Mask], is_figure: bool = False) -> float:
    """The angle at which the ground or the belt rises along x [rad]; 0 if it is level, or if that is not known.

    It is that of a line through the toes of `points` [m] while each side lies `flat`, before a belt's travel is added.
    `is_figure` says that joint angles move the points, and no markers.
    """
    toes = [(toe := points[f"{side}_toe"][flat[side]])[known(toe)] for side in SIDES]
    x, _, z = np.concatenate([np.zeros((1, 3)), *(toe - toe.mean(axis=0) for toe in toes if len(toe))]).T
    slope = float(np.arctan(x @ z / (x @ x))) if np.ptp(x) > _SHORTEST_SLOPE_M else 0.0
    return slope if abs(slope) > (_FIGURE_LEVEL_RAD if is_figure else _LEVEL_RAD) else 0.0


def belt_speeds(points: Points, flat: dict[str, Mask], rate_hz: float) -> dict[str, Array]:
    """How fast the ground carries each flat foot backward [m/s], at each sample. It may change over the trial.

    `points` holds the feet [m] at `rate_hz`, and `flat` is from `flat_feet`. A foot that is never flat has no key.
    """
    speeds = {}
    samples, reach = np.arange(points.samples), round(_WINDOW_S / 2 * rate_hz)
    for side in SIDES:
        toe, foot = points[f"{side}_toe"], points[f"{side}_toe"] - points[f"{side}_heel"]
        # A heel that starts to rise tips the toe's marker forward, while the sole below it stays put.
        tipping = np.nan_to_num(-derivative(unit(foot)[:, 2], rate_hz) * unit(foot)[:, 0])
        backward = np.where(flat[side], FOOT_MARKER_HEIGHT_M * tipping - derivative(toe[:, 0], rate_hz), np.nan)
        knots = samples[:: round(rate_hz)]
        medians = np.array([median_of(backward[max(knot - reach, 0) : knot + reach]) for knot in knots])
        if (found := known(medians)).any():
            speeds[side] = np.interp(samples, knots[found], medians[found])
    return speeds


def walking_direction(points: Points, rate_hz: float) -> Array:
    """Unit vectors of shape (n, 3): along x, unless the walk turns.

    Then it is the way that the feet travel over a stride; in a stop or a step back, the way that they point.

    `points` holds the heels and toes [m] at `rate_hz`.
    """
    ahead = sum(np.nan_to_num(unit(points[f"{side}_toe"] - points[f"{side}_heel"])) for side in SIDES)
    ahead = np.asarray(ahead) * [1, 1, 0]
    straight = np.tile([1.0, 0, 0], (points.samples, 1))
    direction = straight.copy()
    for start, end in runs(length(ahead) > 0):
        direction[start:end] = unit(moving_mean(ahead[start:end], round(_STRIDE_S * rate_hz)))
    both = known(points.across("toe") + points.across("heel"))
    turned = np.mean(direction[both, 0] < np.cos(_WIDEST_STRAIGHT_RAD)) > 0.1 if both.any() else False
    if not turned:
        return straight
    between = points.between_sides("heel") * [1, 1, 0]
    for start, end in runs(known(between)):
        if end - start > _STRIDE_S / 2 * rate_hz:
            travel = moving_mean(derivative(between[start:end], rate_hz), round(_STRIDE_S * rate_hz))
            # One foot often points further out than the other, which would turn every angle about the vertical.
            onward = dot(travel, direction[start:end]) > np.maximum(_SLOWEST_WALK_M_S, 0.9 * length(travel))
            direction[start:end][onward] = unit(travel[onward])
    return direction

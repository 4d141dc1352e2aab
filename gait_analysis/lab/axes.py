"""Finds which way is up and which is forward from how the markers move. It needs no labels."""

import numpy as np

from gait_analysis.conventions import Array, fixed_point
from gait_analysis.core.signals import derivative, known, length, moving_mean, perpendicular, unit
from gait_analysis.recording.lab.checks import fixed_markers

UP = np.array([0.0, 0, 1])
_SNAP_UP_RAD = np.radians(25)
"""If the body's long axis is this near to one of the laboratory's axes, that axis is up."""
_SNAP_POSTURE_RAD = np.radians(15)
"""The same for the mean posture alone, before the swing of the legs is taken out of it."""
_SNAP_SWING_RAD = np.radians(10)
"""If the feet swing this near to one of the laboratory's axes, that axis is forward."""
_SNAP_TRAVEL_RAD = np.radians(3)
"""The same for the body's travel, which shows the direction more exactly."""
_SLOWEST_SWING_M_S = 0.3
"""If no marker moves this fast, the person stands still."""
_SHORTEST_TRIAL_S = 0.5
"""A shorter trial holds no step from which to find the axes."""
_SHORTEST_WALK_M = 0.5
"""The body's travel gives the forward direction only if it is at least this long."""
_LOWEST_BODY_M = 0.45
"""Markers must span this height before their long axis is taken for the vertical."""


def nearest_axis(direction: Array, within_rad: float = np.pi) -> Array:
    """The signed coordinate axis nearest to a unit `direction`, or that direction if none lies `within_rad`."""
    index = np.abs(direction).argmax()
    return np.eye(3)[index] * np.sign(direction[index]) if abs(direction[index]) > np.cos(within_rad) else direction


def axis_name(direction: Array) -> str:
    """A unit `direction` for a message: `+X` for an axis, and otherwise its components."""
    index = int(np.abs(direction).argmax())
    name = f"{'+' if direction[index] > 0 else '−'}{'XYZ'[index]}"
    return name if abs(direction[index]) > 0.9999 else f"({', '.join(fixed_point(part, 2) for part in direction)})"


def rotation_from(forward: Array, up: Array) -> Array:
    """The matrix that takes the laboratory's coordinates to x forward, y left, z up."""
    return np.stack([forward, np.cross(up, forward), up])


def well_seen(positions: Array) -> Array:
    """The body's markers that are seen most of the time that anybody is, in the frames that show most of them."""
    positions = positions[:, ~fixed_markers(positions)]
    seen = np.isfinite(positions[..., 0])
    if not seen.any():
        return positions
    kept = positions[:, seen.sum(axis=0) >= max(0.6 * np.percentile(seen.sum(axis=0), 75), 3)]
    return np.where((np.isfinite(kept[..., :1]).sum(axis=1) >= 0.7 * kept.shape[1])[:, None], kept, np.nan)


def is_still(positions: Array) -> bool:
    """Whether the person stands: hardly a marker travels further than a hand's breadth."""
    seen = well_seen(positions)
    seen = seen[:, np.isfinite(seen[..., 0]).any(axis=0)]
    return bool(seen.size and np.percentile(length(np.nanmax(seen, axis=0) - np.nanmin(seen, axis=0)), 90) < 0.08)


def walking_axes(positions: Array, rate_hz: float) -> Array | None:
    """The rotation to x forward, y left, z up for markers of shape (n, markers, 3); None if nothing swings.

    Up is the long axis of the mean posture, pointing away from the markers whose speed varies most: the feet.
    Forward is the way that the body travels. On a treadmill it is the way that the feet swing, since a foot
    goes forward briefly and fast, and back for longer and slower.

    Args:
        positions: The markers [m], NaN where unseen.
        rate_hz: Their frame rate.
    """
    seen = well_seen(positions)
    if len(seen) < max(5, _SHORTEST_TRIAL_S * rate_hz):
        return None
    step = max(round(rate_hz / 30), 1)
    velocity = derivative(seen[::step], rate_hz / step)
    usable = np.isfinite(velocity[..., 0]).sum(axis=0) > 3
    if usable.sum() < 2:
        return None
    seen, velocity = seen[::step, usable], velocity[:, usable]
    deviation = np.clip(velocity - np.nanmean(velocity, axis=0), -5, 5)
    activity = np.sqrt(np.nanmean(length(deviation) ** 2, axis=0))
    if activity.max() < _SLOWEST_SWING_M_S:
        return None
    present = np.isfinite(seen[..., :1]).sum(axis=1)
    centre = np.nansum(seen, axis=1) / np.where(present > 0, present, np.nan)
    feet = activity > 0.7 * activity.max()
    swings = deviation[:, feet].reshape(-1, 3)
    swings = swings[known(swings)]
    swing = _long_axis(swings)
    up = _up(np.nanmean(seen - centre[:, None], axis=0), activity, seen[:, feet], swing)
    path = centre[known(centre)]
    travel = np.subtract(*moving_mean(path, round(0.3 * rate_hz / step))[[-1, 0]])
    travel -= (travel @ up) * up
    if length(travel) > _SHORTEST_WALK_M and length(travel) > 0.15 * len(path) * step / rate_hz:
        forward, snap = unit(travel), _SNAP_TRAVEL_RAD
    else:
        forward, snap = swing * (1 if np.mean((swings @ swing) ** 3) >= 0 else -1), _SNAP_SWING_RAD
    forward = perpendicular(nearest_axis(perpendicular(forward, up), snap), up)
    return rotation_from(forward, up) if np.isfinite(forward).all() else None


def _long_axis(vectors: Array) -> Array:
    return np.linalg.eigh(vectors.T @ vectors)[1][:, -1]


def _up(posture: Array, activity: Array, feet: Array, swing: Array) -> Array:
    posture = posture - posture.mean(axis=0)
    # Short, high steps tilt the swing. So it is taken out only if the posture alone shows no axis of the laboratory.
    alone = [posture] if np.abs(_long_axis(posture)).max() > np.cos(_SNAP_POSTURE_RAD) else []
    for cloud in (*alone, posture - np.outer(posture @ swing, swing)):
        axis = _long_axis(cloud)
        height = cloud @ axis
        if np.ptp(height) > _LOWEST_BODY_M and np.corrcoef(height, activity + 1e-9 * height)[0, 1] ** 2 > 0.1:
            return nearest_axis(axis * (-1 if height @ activity > 0 else 1), _SNAP_UP_RAD)
    # With markers on the feet alone: a foot rests at its lowest, and rises from there for a short time.
    skew = np.nanmean((feet - np.nanmean(feet, axis=0)) ** 3, axis=(0, 1))
    skew[np.abs(swing).argmax()] = 0
    return nearest_axis(skew) if skew.any() else UP

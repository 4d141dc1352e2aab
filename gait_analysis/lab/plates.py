"""Puts force plates on the analysis' clock and axes, and removes their offsets and drift."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.contacts import CONTACT_N
from gait_analysis.core.signals import known, length, moving_mean, resample, unit
from gait_analysis.lab.remarks import Remarks
from gait_analysis.recording.lab import Plate

# Below this load, noise throws the centre of pressure about.
RELIABLE_N = 50.0
_LARGEST_OFFSET_N = 60.0
"""Up to this, the lowest load on a plate is taken for its zero without further proof."""
_UNLOADED_SHARE = 0.25
"""A steady load below this share of a plate's peak is no foot."""
_RESTING_BAND_N = 10.0
"""An unloaded plate varies by less than this."""
_RESTING_S = 0.15
"""A load that is steady for this long gives the zero once. Every swing on a treadmill holds such a stretch."""
_MEDIAN_OF = 15
"""The zero follows the running median of this many such stretches."""
_SMALLEST_OFFSET_N = 20.0
"""Sound plates rest up to 16 N from zero, which is removed without a word."""
_SMALLEST_DRIFT_N = 10.0
"""A smaller drift is within the noise of a treadmill's zero."""


def was_struck(plate: Plate) -> bool:
    """Whether the `plate` bears more than its noise in at least three samples."""
    return bool(np.sum(length(plate.force) > 2 * RELIABLE_N) >= 3)


def typical_load(plates: Sequence[Plate]) -> float:
    """The median force while a foot bears most of its peak, in the plates' unit. It is about the body's weight."""
    sizes = [moving_mean(np.nan_to_num(length(one.force)), round(0.05 / (one.t[1] - one.t[0]))) for one in plates]
    pooled = np.concatenate([np.zeros(1), *sizes])
    return float(np.median(pooled[pooled >= pooled.max() / 2]))


def scaled(plate: Plate, gain: float) -> Plate:
    """The `plate` with its force and moment times `gain`, which leaves the centre of pressure where it is."""
    return replace(plate, force=gain * plate.force, moment=gain * plate.moment)


def load_direction(plates: tuple[Plate, ...]) -> Array:
    """The direction of the summed force, which is up, or down if the file holds the force on the plates."""
    total = sum(np.nansum(plate.force[length(plate.force) > RELIABLE_N], axis=0) for plate in plates)
    return np.asarray(total) / max(float(length(np.asarray(total))), 1e-9)


def turned(plate: Plate, rotation: Array, upward: bool = True) -> Plate:
    """The plate in other axes, which may be a mirror image. With `upward`, its force is made to point along +z."""
    force = plate.force @ rotation.T
    sign = -1 if upward and np.nansum(force[length(force) > RELIABLE_N, 2]) < 0 else 1
    moment = np.linalg.det(rotation) * plate.moment @ rotation.T
    corners = None if plate.corners is None else plate.corners @ rotation.T
    return Plate(plate.t, sign * force, sign * moment, rotation @ plate.surface, corners)


def on_clock(plate: Plate, t: Array, remarks: Remarks) -> Plate:
    """Each sample of `t` gets the mean over its period, less the level at which the unloaded plate rests.

    `remarks` is told if that level drifts, or is far from zero.
    """
    wrench = np.concatenate([plate.force, plate.moment], axis=1)
    usable = known(wrench)
    if usable.sum() < 2:
        return replace(plate, t=t, force=np.full((len(t), 3), np.nan), moment=np.full((len(t), 3), np.nan))
    wrench = resample(plate.t[usable], wrench[usable], plate.t)
    period = plate.t[1] - plate.t[0]
    zero = _resting_level(np.where(usable[:, None], wrench, np.nan), 1 / period)
    low = np.percentile(wrench[usable, 2], 10)
    if (drift_n := np.ptp(zero[:, :3], axis=0).max()) > _SMALLEST_DRIFT_N:
        remarks.warn(f"a plate's zero drifts by {drift_n:.0f} N, going by its unloaded times; the drift is removed")
    else:
        if low < _LARGEST_OFFSET_N:
            zero[:] = np.median(wrench[wrench[:, 2] <= low + _RESTING_BAND_N], axis=0)
        zero = np.nan_to_num(zero)
        if abs(zero[0, 2]) > _SMALLEST_OFFSET_N:
            remarks.warn(f"an unloaded plate reads {zero[0, 2]:.0f} N; that offset is removed")
    # A table's centre of pressure means nothing while the plate is unloaded, so it does not show where this force acts.
    if (shear_n := length(zero[:, :2]).max()) > _SMALLEST_OFFSET_N:
        remarks.warn(
            f"an unloaded plate reads {shear_n:.0f} N along the floor; that offset is removed from the force, but may "
            "stay in the free torque and the rotation moments"
        )
    wrench -= zero
    width = 2 * round((t[1] - t[0]) / period / 2 - 0.01) + 1
    averaged = moving_mean(np.nan_to_num(wrench), width)
    averaged[(moving_mean(1.0 * ~usable, round(0.05 / period)) > 0.5) | ~known(wrench)] = np.nan
    wrench = resample(plate.t, averaged, t)
    return replace(plate, t=t, force=wrench[:, :3], moment=wrench[:, 3:])


def _resting_level(wrench: Array, rate_hz: float) -> Array:
    """The unloaded plate's force and moment at each sample; NaN if it is never unloaded.

    It is a straight line through the levels of the light and steady stretches, by Theil's median slope, plus the
    running median of what that leaves. So a toe that rests on the plate's edge now and then does no harm.
    """
    from scipy.ndimage import median_filter

    width, samples = max(round(_RESTING_S * rate_hz), 2), np.arange(len(wrench))
    stretches = samples[: len(samples) // width * width].reshape(-1, width)
    load = moving_mean(np.nan_to_num(wrench[:, 2]), width // 3)
    resting = (np.ptp(load[stretches], axis=1) < _RESTING_BAND_N) & known(wrench[stretches])
    resting &= load[stretches[:, 0]] < _UNLOADED_SHARE * load.max()
    at, level = stretches[resting].mean(axis=1), np.median(wrench[stretches[resting]], axis=1)
    if len(at) < 3 or np.ptp(level[:, :3], axis=0).max() < _SMALLEST_DRIFT_N:
        return np.tile(np.median(level, axis=0) if len(at) else np.full(6, np.nan), (len(wrench), 1))
    half = len(at) // 2
    slope = np.median((level[half:] - level[:-half]) / (at[half:] - at[:-half])[:, None], axis=0)
    rest = median_filter(level - np.outer(at, slope), (_MEDIAN_OF, 1), mode="mirror")
    return np.outer(samples, slope) + resample(at, rest, samples.clip(at[0], at[-1]))


def centre_of_pressure(plate: Plate, lightest_n: float = CONTACT_N) -> Array:
    """The point of the surface about which the load has no tipping moment; NaN while the plate is unloaded."""
    force, height = plate.force, plate.surface[2]
    load = np.where(force[:, 2] > lightest_n, force[:, 2], np.nan)
    x, y = (height * force[:, 0] - plate.moment[:, 1]) / load, (height * force[:, 1] + plate.moment[:, 0]) / load
    return np.stack([x, y, height + 0 * load], axis=1)


def outside_m(places: Array, corners: Array) -> Array:
    """How far each of `places` lies beyond the edge of the plate with these `corners` [m]; negative on the plate."""
    edges = corners[[1, 3]] - corners[0]
    return np.max(np.abs((places - corners.mean(axis=0)) @ unit(edges).T) - length(edges) / 2, axis=-1)

"""Each sensor's attitude but for its heading, from the gyroscope and the accelerometer.

The gyroscope alone is integrated, which gives a frame that turns only by its errors. A walker's position stays near a
straight line, so in that frame the specific force averages to gravity. A line is fitted to it under a smooth window:
its value is the vertical, and its slope the gyroscope's drift. As in VQF (Laidig and Seel, Information Fusion 91, 2023)
the accelerometer is averaged in an almost inertial frame; the line replaces that filter's low-pass, so that drift
causes no lag and a recording may start in mid-stride.
"""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import resample, unit_or_zero

RATE_HZ = 100
_WINDOW = 6 * RATE_HZ
_KNOT_SPACING = RATE_HZ // 2
# Over much less than this a stride's own accelerations look like drift, so the line's slope is held back.
_SLOPE_SETTLES = 3.5 * RATE_HZ


def strapdown(rates: Array) -> Array:
    """Rotations (n, 3, 3) from the sensor's axes at each sample to those at the first, for `rates` (n, 3) [rad/s]."""
    turns = np.zeros(rates.shape)
    turns[1:] = (rates[1:] + rates[:-1]) / (2 * RATE_HZ)
    angle = np.sqrt(np.einsum("ij,ij->i", turns, turns))
    x, y, z = turns.T * (np.sinc(angle / (2 * np.pi)) / 2)
    # A quaternion is the pair a + b j of complex numbers. Doubling the reach gives all products in log n passes.
    a, b, reach = np.cos(angle / 2) + 1j * x, y + 1j * z, 1
    while reach < len(a):
        (a0, a1), (b0, b1) = (a[:-reach], a[reach:]), (b[:-reach], b[reach:])
        a[reach:], b[reach:] = a0 * a1 - b0 * b1.conj(), a0 * b1 + b0 * a1.conj()
        reach *= 2
    return _matrices(a.real, a.imag, b.real, b.imag)


def turned(rotations: Array, vectors: Array) -> Array:
    """Each of `vectors` (n, 3) turned by its rotation (n, 3, 3)."""
    return np.einsum("nij,nj->ni", rotations, vectors)


def gravity_line(force: Array) -> tuple[Array, Array]:
    """Gravity at the middle of a window of specific forces (n, 3) in the strapdown frame, and its change a sample."""
    offset = np.arange(len(force)) - (len(force) - 1) / 2
    # The biweight and its slope vanish at both ends, so a stride that is cut off there leaves no trace.
    weights = (1 - (2 * offset / len(force)) ** 2) ** 2
    trust = 1 / (1 + (_SLOPE_SETTLES / len(force)) ** 6)
    return weights @ force / weights.sum(), trust * (weights * offset) @ force / (weights @ offset**2 + 1e-9)


def attitude(force: Array, rates: Array) -> Array:
    """Rotations (n, 3, 3) from the sensor's axes to a frame with z up, whose heading drifts slowly.

    Args:
        force: Specific force at `RATE_HZ` [m/s²], shape (n, 3), with n of 2 or more.
        rates: Angular velocity [rad/s], likewise.

    Returns:
        The rotations. Their last row is the vertical in the sensor's axes.
    """
    frames = strapdown(rates)
    inertial, count = turned(frames, force), len(force)
    width = min(_WINDOW, count)
    knots = np.append(np.arange(0, count - 1, _KNOT_SPACING), count - 1)
    starts = np.clip(knots - width // 2, 0, count - width)
    lines = {start: gravity_line(inertial[start : start + width]) for start in set(starts.tolist())}
    middle, slope = (np.array(part) for part in zip(*(lines[start] for start in starts), strict=True))
    up = unit_or_zero(middle + slope * (knots - starts - (width - 1) / 2)[:, None])
    # Levelled first by the mean, the rest is a small rotation and never near the half turn that has no shortest way.
    level = _basis(up.mean(axis=0))
    x, y, z = unit_or_zero(resample(knots, up @ level.T, np.arange(count, dtype=float))).T
    w = np.sqrt(np.maximum(1 + z, 1e-12) / 2)
    return _matrices(w, y / (2 * w), -x / (2 * w), 0 * w) @ (level @ frames)


def _basis(up: Array) -> Array:
    """A rotation whose last row is along `up`."""
    z = unit_or_zero(up) if up.any() else np.array([0.0, 0.0, 1.0])
    x = unit_or_zero(np.cross(np.eye(3)[np.abs(z).argmin()], z))
    return np.array([x, np.cross(z, x), z])


def _matrices(w: Array, x: Array, y: Array, z: Array) -> Array:
    halves = np.array(
        [
            [0.5 - y * y - z * z, x * y - w * z, x * z + w * y],
            [x * y + w * z, 0.5 - x * x - z * z, y * z - w * x],
            [x * z - w * y, y * z + w * x, 0.5 - x * x - y * y],
        ]
    )
    return np.ascontiguousarray(2 * halves.transpose(2, 0, 1))

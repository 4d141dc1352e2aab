"""Finds units from the data: gravity has a known size, and the gyroscope must explain how its direction turns."""

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import length, unit_or_zero
from gait_analysis.recording.channel import ACCELERATION, MAGNETOMETER
from gait_analysis.recording.units import STANDARD_GRAVITY, TIME, scale

# Narrower than a factor of 1000, so that one unit of time fits at most.
PLAUSIBLE_RATE_HZ = (4.0, 3990.0)
FASTEST_LIMB_RAD_S = 35.0  # No limb turns faster, so a larger peak is not in rad/s.
BRISK_RAD_S = 16.0
# A gyroscope that reads no more than this is slow in rad/s or at rest in deg/s, and shows no unit.
STILL = 2.0
# An acceleration includes gravity if its mean over a second keeps this share of its mean size.
LEAST_GRAVITY_SHARE = 0.55
_LARGEST_DEG_S = 5000.0  # A larger peak is not in deg/s either.
# Spreadsheets count days from 1900: these are the years 1954 to 2119, and a step of about a quarter of a second.
_SPREADSHEET_DAYS = (20_000, 80_000)
_LONGEST_STEP_DAYS = 3e-6  # This is a quarter of a second, the step at 4 Hz.
_WINDOWS = 400
_SAMPLES_INSPECTED = 200_000
# In g, which leaves room for movement; in mg it is narrow, since raw counts are of the same size.
_GRAVITY_RANGE_G = (0.5, 3.0)
_GRAVITY_RANGE_MG = (850, 1300)
# An interval is a pause if it is this many times as long as this percentile of them.
_PAUSE_FACTOR = 20
_PAUSE_PERCENTILE = 95
_TURN_WINDOW_S = 0.1
_STRIDE_WINDOW_S = 1.0
# The acceleration's turn over the gyroscope's is about 1 with rad/s, and 1 / 57 with deg/s. Between these it is open.
_LEAST_RAD_RATIO = 0.4
_LARGEST_DEG_RATIO = 0.2
# The Earth's field, with room for iron nearby.
_FIELD_RANGE_UT = (10, 150)


def typical_step(t: Array) -> float:
    """The usual interval between samples, also where stamps repeat, come in bursts or are out of order."""
    start = t[:_SAMPLES_INSPECTED]
    steps = np.diff(np.sort(start[np.isfinite(start)]))
    if not (steps > 0).any():
        return 0.0
    pause = _PAUSE_FACTOR * np.percentile(steps[steps > 0], _PAUSE_PERCENTILE, method="lower")
    return float(steps[steps <= pause].mean())


def time_unit(t: Array) -> str:
    """The unit that gives a plausible sampling rate, or ""."""
    step = typical_step(t)
    if step and _SPREADSHEET_DAYS[0] < np.nanmedian(t[:1000]) < _SPREADSHEET_DAYS[1] and step < _LONGEST_STEP_DAYS:
        return "days"
    low, high = PLAUSIBLE_RATE_HZ
    return next((unit for unit in ("s", "ms", "us", "ns") if 1 / high <= step * scale(TIME, unit) <= 1 / low), "")


def steady_part(t: Array, acceleration: Array) -> tuple[float, float]:
    """The typical size of the mean over a second, and its share of the mean size.

    Movement averages out over a second, so the first is about g if gravity is included, and the second near 1.
    """
    count = int(np.clip(1 / (typical_step(t) or 1), 1, len(t)))
    starts = np.linspace(0, len(t) - count, min(_WINDOWS, len(t) // count + 1)).astype(int)
    windows = acceleration[starts[:, None] + np.arange(count)].astype(float)
    steady = float(np.median(length(windows.mean(axis=1))))
    return steady, steady / (float(np.median(length(windows).mean(axis=1))) or 1)


def is_gravity(size_m_s2: float) -> bool:
    """Whether the steady part of an acceleration is near enough to g."""
    return _GRAVITY_RANGE_G[0] < size_m_s2 / STANDARD_GRAVITY < _GRAVITY_RANGE_G[1]


def acceleration_unit(steady: float, share: float) -> str:
    """The unit in which the steady part is gravity, or "". Near 1000, mg is taken only if it fits closely."""
    if is_gravity(steady):
        return "m/s²"
    if share > LEAST_GRAVITY_SHARE and is_gravity(steady * scale(ACCELERATION, "g")):
        return "g"
    return "mg" if share > LEAST_GRAVITY_SHARE and _GRAVITY_RANGE_MG[0] < steady < _GRAVITY_RANGE_MG[1] else ""


def gyroscope_unit(t: Array, acceleration: Array, angular_velocity: Array) -> tuple[str, float]:
    """rad/s, deg/s or "" if neither is evident, and the peak reading.

    Where the sensor turns fastest, the angle that the gyroscope reports over 0.1 s, read as radians, is compared with
    the angle through which the acceleration turns. Movement only adds to the second, so with rad/s it is not much the
    smaller of the two; with deg/s the first is 57 times too large. The exception is a leg in free swing: as in any
    pendulum, its acceleration keeps pointing along it. So the comparison is repeated over a second, which has a stance.
    """
    step = typical_step(t) or 1
    short, stride = (int(np.clip(round(span / step), 1, len(t) - 1)) for span in (_TURN_WINDOW_S, _STRIDE_WINDOW_S))
    starts = np.arange(0, len(t) - short, max(1, short // 2, len(t) // _SAMPLES_INSPECTED))
    speeds = length(angular_velocity[starts + short // 2].astype(float))
    # The fastest twentieth of the windows, but at least five.
    fastest = np.argsort(speeds)[-int(np.clip(len(speeds) // 20, 5, _WINDOWS)) :]
    peak = float(np.median(speeds[fastest]))
    if peak > FASTEST_LIMB_RAD_S:
        return "deg/s" if peak < _LARGEST_DEG_S else "", peak
    if peak < STILL:
        return "rad/s", peak

    def turn_ratio(count: int) -> float:
        """The acceleration's furthest turn over the gyroscope's, in so many steps from each of the fastest samples."""
        rows = np.minimum(starts[fastest], len(t) - 1 - count)[:, None] + np.arange(count + 1)
        directions = unit_or_zero(acceleration[rows].astype(float))
        turns = np.cumsum(angular_velocity[rows[:, 1:]] * np.diff(t[rows])[:, :, None], axis=1)
        reported = length(np.cross(turns, directions.mean(axis=1, keepdims=True))).max(axis=1)
        return float(np.median(length(directions - directions[:, :1]).max(axis=1) / np.maximum(reported, 1e-9)))

    if peak < BRISK_RAD_S and max(turn_ratio(short), turn_ratio(stride)) > _LEAST_RAD_RATIO:
        return "rad/s", peak
    return "deg/s" if turn_ratio(short) < _LARGEST_DEG_RATIO else "", peak


def magnetic_unit(field: Array) -> tuple[str, float]:
    """The unit in which the field could be the Earth's, or "", and its typical size."""
    size = float(np.median(np.linalg.norm(field[:: len(field) // 10_000 + 1].astype(float), axis=1)))
    low, high = _FIELD_RANGE_UT
    return next((unit for unit in ("µT", "T") if low < size * scale(MAGNETOMETER, unit) < high), ""), size

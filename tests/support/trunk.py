"""Made-up motion of a sensor on the trunk, from closed forms: a walk on stiff legs, a chair, and fidgeting."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import GRAVITY
from gait_analysis.recording.types import ImuSeries

STANDING_S = 3.0
_RATE_HZ = 1000


@dataclass(frozen=True)
class Walk:
    """The first contact is a right one. The trunk is lowest a tenth of a step after each."""

    samples: ImuSeries
    contacts: np.ndarray
    sides: list[str]


def _sense(t, acceleration, attitude, rate_hz, seed):
    """What a sensor reads that is mounted at random, or along the body's axes with a seed of None."""
    kept = np.rint(np.arange(0, len(t) - 2, _RATE_HZ / rate_hz)).astype(int)
    mounting = Rotation.identity() if seed is None else Rotation.random(random_state=seed)
    now, later = attitude[kept] * mounting, attitude[kept + 1] * mounting
    force = now.inv().apply(acceleration[kept] + np.array([0, 0, GRAVITY]))
    rates = (now.inv() * later).as_rotvec() * _RATE_HZ
    noise = np.random.default_rng(seed or 0)
    return ImuSeries(t[kept], force + noise.normal(0, 0.02, force.shape), rates + noise.normal(0, 0.002, rates.shape))


def walk(steps=30, step_hz=1.8, bounce_m=0.035, turn_rad=0.0, swing_m_s2=0.0, rate_hz=100, seed=0, nod_rad=0.0):
    """Stand, walk with a turn over four steps in the middle, and stand.

    `swing_m_s2` adds a swinging arm's acceleration at the stride frequency, forward and vertical. `nod_rad` is
    how far the pelvis pitches forward when the hips are highest, and the sensor is 0.11 m behind them.
    """
    t = np.arange(0, 2 * STANDING_S + steps / step_hz, 1 / _RATE_HZ)
    clock = (t - STANDING_S) * step_hz - 0.1
    moving = gaussian_filter1d(((clock > -0.65) & (clock < steps - 0.35)) * 1.0, 0.05 * _RATE_HZ)
    angle, lift = 2 * np.pi * clock, bounce_m / 2 * (2 * np.pi * step_hz) ** 2
    swing = swing_m_s2 * np.cos(angle / 2)
    own = [swing - 0.5 * lift * np.sin(angle), 0.7 * np.sin(angle / 2), swing + lift * np.cos(angle)]
    heading = gaussian_filter1d(turn_rad * np.clip((clock - steps / 2) / 4, 0, 1), 0.1 * _RATE_HZ)
    course = Rotation.from_rotvec(np.outer(heading, [0, 0, 1]))
    wobble = Rotation.from_rotvec(np.outer(moving * np.cos(angle / 2), [0, 0, 0.08]))
    nod = Rotation.from_rotvec(np.outer(-moving * np.cos(angle), [0, nod_rad, 0]))
    nodding = np.gradient(np.gradient(nod.apply([-0.11, 0, 0]), axis=0), axis=0) * _RATE_HZ**2
    acceleration = course.apply(moving[:, None] * np.column_stack(own) + nodding)
    samples = _sense(t, acceleration, course * wobble * nod, rate_hz, seed)
    return Walk(samples, STANDING_S + np.arange(steps) / step_hz, (["right", "left"] * steps)[:steps])


@cache
def fidgeting(duration_s, size_m_s2, smoothness_s, seed=0):
    """Random shaking and turning in all directions, with no rhythm."""
    t = np.arange(0, duration_s, 1 / _RATE_HZ)
    white = np.random.default_rng(seed).normal(size=(len(t), 6))
    shaking = gaussian_filter1d(white[:, :3], smoothness_s * _RATE_HZ, axis=0, order=1)
    turning = gaussian_filter1d(white[:, 3:], 0.5 * _RATE_HZ, axis=0)
    attitude = Rotation.from_rotvec(0.15 * turning / turning.std())
    return _sense(t, size_m_s2 * shaking / shaking.std(), attitude, 100, seed)


def _smooth_step(t, start_s, duration_s):
    """From 0 to 1 with the least jerk."""
    x = np.clip((t - start_s) / duration_s, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def chair(rises_s, seats_s, duration_s, change_s=1.2, height_m=0.4, stepping=(), turns_s=(), seed=0):
    """A waist that starts in a chair, and rises and sits down at these times with a lean of 30°.

    It takes steps at 1.8 Hz during each span in `stepping`, and makes an about-turn of 1.5 s at each of `turns_s`.
    """
    t = np.arange(0, duration_s, 1 / _RATE_HZ)
    changes = [(start, 1) for start in rises_s] + [(start, -1) for start in seats_s]
    height = height_m * sum(sign * _smooth_step(t, start, change_s) for start, sign in changes)
    lean = np.radians(30) * sum(np.sin(np.pi * np.clip((t - start) / change_s, 0, 1)) ** 2 for start, _ in changes)
    moving = sum((_smooth_step(t, a, 0.2) - _smooth_step(t, b - 0.2, 0.2) for a, b in stepping), 0 * t)
    angle = 2 * np.pi * 1.8 * t
    steps = moving[:, None] * np.column_stack([-np.sin(angle), 0.7 * np.sin(angle / 2), 2 * np.cos(angle)])
    course = Rotation.from_rotvec(np.outer(sum((_smooth_step(t, at, 1.5) for at in turns_s), 0 * t), [0, 0, np.pi]))
    lift = np.outer(np.gradient(np.gradient(height)) * _RATE_HZ**2, [0, 0, 1])
    tilt = np.outer(lean, [0, 1, 0]) + np.outer(moving * np.cos(angle / 2), [0, 0, 0.08])
    return _sense(t, course.apply(steps) + lift, course * Rotation.from_rotvec(tilt), 100, seed)

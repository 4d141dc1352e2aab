"""The stride time, told apart from the step time, from 0.55 to 4.5 s.

A swinging arm or a thigh shakes a phone harder once a stride than once a step, so the strongest frequency may be
either. But everything repeats after a stride, and after a step only the vertical does: sway and swing reverse.
"""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.compiled import kernel
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.trunk.motion import TrunkMotion
from gait_analysis.imu.trunk.smoothing import smooth, thinned

_RATE_HZ = 20  # The autocorrelations are taken at this rate, which is enough for a step's shape.
_FRAME = 20  # They are judged once in this many samples, since a rhythm changes slowly.
FRAME_S = _FRAME / _RATE_HZ
_LAGS = 90  # The longest stride has this many samples.
_STRIDES = np.arange(11, _LAGS)  # These lags can be a stride.
_SMOOTHING_S = 0.058  # This removes the impacts, which do not repeat exactly.
_OFFSET_S = 0.8  # What is slower than this is no rhythm.
_REACH_S = 1.25  # Each lag is correlated over this time and half of itself, on either side of a frame.
_NOISE_M2_S4 = 1e-3  # This floor under the power keeps noise from counting.
_MEMORY_S = 1.5  # The scores are smoothed by this much, so that frames with a strong bounce speak for weak neighbours.
_STEP_WEIGHT = 1.5  # A stride's score gains this times the bounce's correlation after half of it, which is a step.
_STEP_CAP = 0.3  # That correlation counts only up to this value, since a limp lowers it.
_SWAY_WEIGHT = 0.5  # The score loses this times the sway's correlation after a step, since a true step reverses it.
# It loses this times the bounce's correlation within a step, which shows a multiple of a stride.
_HARMONIC_WEIGHT = 1.5
_ALL_REPEATS = 0.75  # If bounce and sway both repeat better than this after half of a lag, that half is the stride.
_DOUBLED_WEIGHT = 4.0  # The score of the whole lag then loses this times the excess.
_USUAL_BOUNCE_M = 0.035  # A rhythm is unlikely if its acceleration needs a higher bounce than this.
_BOUNCE_WEIGHT = 0.3  # Its score loses this times the square of the number of doublings beyond that bounce.


@dataclass(frozen=True)
class Rhythm:
    """For each frame at `t` [s]: the likeliest stride time, how well it repeats (up to 1), and the vertical's RMS."""

    t: Array
    stride_s: Array
    regularity: Array
    bounce_m_s2: Array


def find_rhythm(motion: TrunkMotion) -> Rhythm:
    """The rhythm of `motion`. It means nothing where the regularity is low."""
    parts = (thinned(part, round(RATE_HZ / _RATE_HZ)) for part in (motion.vertical, motion.horizontal))
    signals = smooth(np.column_stack(tuple(parts)), _SMOOTHING_S, _RATE_HZ)
    signals = np.ascontiguousarray((signals - smooth(signals, _OFFSET_S, _RATE_HZ)).T)
    (bounce, power), (sway, _) = _autocorrelation(signals[:1]), _autocorrelation(signals[1:])
    repeats = bounce[:, _STRIDES] + sway[:, _STRIDES]
    score = repeats + _STEP_WEIGHT * np.minimum(_at(bounce, 1 / 2), _STEP_CAP) - _SWAY_WEIGHT * _at(sway, 1 / 2)
    score -= _HARMONIC_WEIGHT * np.maximum(_at(bounce, 1 / 4), _at(bounce, 1 / 6)).clip(0)
    score -= _DOUBLED_WEIGHT * (np.minimum(_at(bounce, 1 / 2), _at(sway, 1 / 2)) - _ALL_REPEATS).clip(0)
    height_m = 2 * np.sqrt(2 * power[:, _STRIDES] + 1e-6) / (4 * np.pi * _RATE_HZ / _STRIDES) ** 2
    score -= _BOUNCE_WEIGHT * np.log2(height_m / _USUAL_BOUNCE_M).clip(0) ** 2
    best = smooth(score * np.sqrt(power[:, :1] + 1e-9), _MEMORY_S, 1 / FRAME_S).argmax(axis=1)
    rows, lags = np.arange(len(best)), _STRIDES[best]
    t = motion.t[0] + FRAME_S * (rows + 0.5)
    return Rhythm(t, lags / _RATE_HZ, repeats[rows, best] / 2, np.sqrt(power[rows, lags]))


def _at(correlations: Array, share: float) -> Array:
    """Their values at a share of each stride."""
    weight, lag = np.modf(_STRIDES * share)
    return correlations[:, lag.astype(int)] * (1 - weight) + correlations[:, lag.astype(int) + 1] * weight


@kernel
def _autocorrelation(signals: Array) -> tuple[Array, Array]:
    """By frame and lag, the autocorrelation of the vector whose parts are the rows of `signals`, and its power."""
    count = signals.shape[1]
    frames = max(count // _FRAME, 1)
    # Reversed and padded, the samples before each one lie in the order of their lags, so the sums take many at once.
    earlier = np.zeros(count + _LAGS)
    products, energy = np.zeros((frames + 1, _LAGS)), np.zeros(count + 1)
    for channel in range(len(signals)):
        values, total = signals[channel], 0.0
        for i in range(min(count, frames * _FRAME)):
            earlier[count - 1 - i], total = values[i], total + values[i] ** 2
            energy[i + 1] += total
        for i in range(min(count, frames * _FRAME)):
            value, sums, before = values[i], products[i // _FRAME + 1], earlier[count - 1 - i :]
            for lag in range(_LAGS):
                sums[lag] += value * before[lag]
    correlation, power = np.zeros((frames, _LAGS)), np.zeros((frames, _LAGS))
    for lag in range(_LAGS):
        for frame in range(frames):
            products[frame + 1, lag] += products[frame, lag]
        reach, shift = round((_REACH_S * _RATE_HZ + lag / 2) / _FRAME), round(lag / 2 / _FRAME)
        for frame in range(frames):
            first = max(min(frame + shift - reach, frames - 2 * reach - 1), -(-lag // _FRAME))
            last = min(first + 2 * reach + 1, frames)
            a, b = first * _FRAME, min(last * _FRAME, count)
            if b > a:
                power[frame, lag] = (energy[b] - energy[a] + energy[b - lag] - energy[a - lag]) / (2 * (b - a))
                # A lag that was seen for less than its own length counts for less.
                product = (products[last, lag] - products[first, lag]) / max(b - a, lag + 1)
                correlation[frame, lag] = product / (power[frame, lag] + _NOISE_M2_S4)
    return correlation, power

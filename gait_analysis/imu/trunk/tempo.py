"""Replays the trunk's motion at the tempo and strength of ordinary walking, so that one detector serves all speeds.

A walk that is k times as slow has accelerations k² times as small, and angular velocities k times. Where a rhythm is
clear, time is compressed by its k and both are scaled back. Short steps are then still weak, and are amplified too.
"""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.trunk.motion import TrunkMotion
from gait_analysis.imu.trunk.rhythm import FRAME_S, find_rhythm
from gait_analysis.imu.trunk.smoothing import smooth

_USUAL_STRIDE_S = 1.12  # An adult's stride takes this long at a comfortable pace.
_USUAL_BOUNCE_M_S2 = 1.0  # The vertical acceleration then has this RMS.
_FAINTEST_BOUNCE_M_S2 = 0.06  # A rhythm that is fainter than this is breathing or noise.
_MOST_GAIN = 4.0  # Weak steps are amplified at most this many times.
_REGULARITY = (0.15, 0.65)  # A rhythm counts not at all below the first regularity, and fully from the second.
_NEAR_S = 2.0  # The tempo is mostly that of the clear rhythms within about this time.
_FAR_S = 15.0  # Those within about this time steady it through turns and halts, whose rhythm is often a false one.
_FAR_WEIGHT = 0.3  # They have this weight beside the near ones.
_USUAL_WEIGHT = 0.002  # The usual tempo has this weight, so that it holds where there is no rhythm at all.
_ORDINARY = np.array([1.2, 1.5])  # A stretch and a gain within these factors are left alone.


@dataclass(frozen=True)
class Replay:
    """The motion at the usual tempo. Each array has a value for each of its samples.

    Attributes:
        source: The place in the real samples, counted in them.
        stretch: How many times as slow the real walk is.
        step_hz: The step frequency on the replay's clock.
        regularity: How well a stride repeats, up to 1.
    """

    motion: TrunkMotion
    source: Array
    stretch: Array
    step_hz: Array
    regularity: Array


def at_usual_tempo(motion: TrunkMotion) -> Replay:
    """The replay of `motion`."""
    rhythm = find_rhythm(motion)
    clear = np.interp(rhythm.regularity, _REGULARITY, (0, 1)) ** 2 * (rhythm.bounce_m_s2 > _FAINTEST_BOUNCE_M_S2)
    stretch = rhythm.stride_s / _USUAL_STRIDE_S
    gain = np.clip(_USUAL_BOUNCE_M_S2 / (rhythm.bounce_m_s2 * stretch**2 + 1e-9), 1, _MOST_GAIN)
    sums = clear[:, None] * np.column_stack([np.ones(len(clear)), np.log(stretch), np.log(gain)])
    sums = smooth(sums, _NEAR_S, 1 / FRAME_S) + _FAR_WEIGHT * smooth(sums, _FAR_S, 1 / FRAME_S)
    logarithms = sums[:, 1:] / (sums[:, :1] + _USUAL_WEIGHT)
    stretch, gain = np.exp(logarithms * np.clip(np.abs(logarithms) / np.log(_ORDINARY) - 1, 0, 1)).T

    # Where the rhythm of a slow walk fades for a moment, its tempo is the better guess of the stride.
    stride_s = np.where((stretch > _ORDINARY[0]) & (clear < 1 / 2), stretch * _USUAL_STRIDE_S, rhythm.stride_s)

    source, frames = np.arange(len(motion.t), dtype=float), (rhythm.t - motion.t[0]) * RATE_HZ
    vertical, horizontal, up, rates = motion.vertical, motion.horizontal, motion.up, motion.rates
    k = np.interp(source, frames, stretch)
    if (stretch != 1).any():
        clock = np.append(0, np.cumsum(1 / k[1:]))
        source = np.interp(np.arange(int(clock[-1]) + 1), clock, source)
        k = np.interp(source, frames, stretch)
        vertical, horizontal, up = (_resample(values, source, k) for values in (vertical, horizontal, up))
        rates = None if rates is None else _resample(rates, source, k) * k[:, None]
    gain, step_hz, regularity = (np.interp(source, frames, one) for one in (gain, 2 / stride_s, rhythm.regularity))
    gain *= k**2
    replayed = TrunkMotion(np.arange(len(k)) / RATE_HZ, up, vertical * gain, horizontal * gain[:, None], rates)
    return Replay(replayed, source, k, k * step_hz, regularity)


def _resample(values: Array, centres: Array, widths: Array) -> Array:
    """The means of `values` over windows that are placed and sized in samples. None is narrower than one sample."""
    edges = np.clip(centres + 0.5 + np.outer([-0.5, 0.5], widths.clip(1)), 0, len(values))
    rows = edges.astype(np.intp).clip(max=len(values) - 1)
    # The sum up to an edge is that through its sample, less the part of the sample beyond it.
    areas = np.cumsum(values.T, axis=-1).take(rows, axis=-1) - (rows + 1 - edges) * values.T.take(rows, axis=-1)
    return ((areas[..., 1, :] - areas[..., 0, :]) / (edges[1] - edges[0])).T

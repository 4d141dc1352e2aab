"""Zero-phase and causal filters, by SciPy. `scipy.signal` is slow to import, so only what needs it loads it."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gait_analysis.conventions import Array
from gait_analysis.core.signals import known, runs
from gait_analysis.core.windows import RATE_HZ

_GAUSSIAN_REACH = 3.5
"""The Gaussian is cut off this many standard deviations from its centre."""
_PADDING_PERIODS = 4
"""A filter starts this many periods of its cutoff before the signal, by when its transient has died away."""


def zero_phase_lowpass(values: Array, rate_hz: float, cutoff_hz: float) -> Array:
    """A second-order Butterworth low-pass run both ways, on each stretch between gaps.

    Each stretch is mirrored through its ends, which keeps their position and slope.

    Args:
        values: The signal, with time along the first axis and NaN in gaps.
        rate_hz: Its sample rate.
        cutoff_hz: Where the gain is ½. From half the sample rate on, there is nothing to remove.
    """
    from scipy.signal import sosfiltfilt

    result = np.full(values.shape, np.nan)
    for start, end in runs(known(values)):
        part = values[start:end]
        if len(part) > 2 and cutoff_hz < rate_hz / 2:
            # The line between the ends passes unchanged, however short the stretch is.
            line, padding = np.linspace(part[0], part[-1], len(part)), round(_PADDING_PERIODS * rate_hz / cutoff_hz)
            sections = butterworth(2, cutoff_hz, rate_hz)
            part = line + sosfiltfilt(sections, part - line, axis=0, padlen=min(padding, len(part) - 1))
        result[start:end] = part
    return result


def gaussian_smooth(values: Array, sigma_s: float, rate_hz: float = RATE_HZ) -> Array:
    """A Gaussian mean along the first axis, without delay. Near the ends it weighs only the samples that exist.

    Args:
        values: The signal, without gaps.
        sigma_s: The Gaussian's standard deviation.
        rate_hz: The sample rate.
    """
    sigma, count = sigma_s * rate_hz, len(values)
    reach = max(1, round(_GAUSSIAN_REACH * sigma))
    means = gaussian_filter1d(values, sigma, axis=0, output=float, mode="constant", radius=reach)
    covered = gaussian_filter1d(np.ones(min(count, 2 * reach)), sigma, mode="constant", radius=reach)
    ends = np.arange(count) if count <= 2 * reach else np.r_[:reach, -reach:0]
    means[ends] = (means[ends].T / covered).T
    return means


@lru_cache(maxsize=64)
def butterworth(order: int, cutoff_hz: float, rate_hz: float, *, high: bool = False) -> Array:
    """A low-pass or high-pass, as second-order sections."""
    from scipy.signal import butter

    return butter(order, cutoff_hz, "highpass" if high else "lowpass", fs=rate_hz, output="sos")


class CausalFilter:
    """Runs second-order sections over a stream, which may come in pieces of any length.

    It starts as if the first sample had always been there, so an offset causes no transient.
    """

    def __init__(self, sections: Array) -> None:
        from scipy.signal import sosfilt_zi

        self._sections, self._at_rest = sections, sosfilt_zi(sections)[..., None]
        self._state: Array | None = None

    def reset(self) -> None:
        """Forget the past, so that the next sample starts the filter anew."""
        self._state = None

    def push(self, samples: Array) -> Array:
        """The output for the next samples, shape (n, channels)."""
        from scipy.signal import sosfilt

        if not len(samples):
            return np.empty(samples.shape)
        state = self._at_rest * samples[0] if self._state is None else self._state
        output, self._state = sosfilt(self._sections, samples, axis=0, zi=state)
        return output

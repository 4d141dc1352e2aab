"""Linear envelopes: a high-pass against motion artefacts, rectification, and a low-pass."""

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import Array
from gait_analysis.core.filters import CausalFilter, butterworth
from gait_analysis.emg.types import RATE_RANGE_HZ
from gait_analysis.errors import BadInput, require_range

# This removes the artefacts of motion, and leaves most of the EMG.
HIGH_PASS_HZ = 35.0
# This smooths the rectified signal into its envelope.
LOW_PASS_HZ = 12.0
# At a lower rate, too little of the EMG's band lies above the high-pass.
LOWEST_RAW_RATE_HZ = 200.0
# The signal is mirrored for this long at each end, while the filters settle.
_PADDING_S = 0.25
# The order of the offline high-pass.
_HIGH_ORDER = 8
# The order of the offline low-pass.
_LOW_ORDER = 5
# The causal Butterworth filters have lower orders, for less lag.
_CAUSAL_HIGH_ORDER = 4
# The live low-pass has a low order, to keep its delay short.
_CAUSAL_LOW_ORDER = 2
# A cutoff stays below this share of the sampling rate, clear of the Nyquist frequency.
_HIGHEST_CUTOFF = 0.4


def envelope(emg: ArrayLike, rate_hz: float, *, causal: bool = False) -> Array:
    """The linear envelope of raw EMG.

    The zero-phase chain is Menegazzi and Floris' (section 8.1.3): Butterworth filters of order 8 at 35 Hz and of order
    5 at 12 Hz, each run both ways. The causal one has the orders 4 and 2, and lags by about 20 ms.

    Args:
        emg: In any unit, shape (n,) or (n, muscles).
        rate_hz: Its sampling rate, 200 to 50,000.
        causal: Whether to use past samples only, as a live model does.

    Returns:
        The envelope, never negative, in the unit and shape of `emg`.

    Raises:
        BadInput: The EMG has another shape, a gap or under two samples, or the rate is out of range.
    """
    signal = np.asarray(emg, float)
    if signal.ndim not in (1, 2) or len(signal) < 2 or not np.isfinite(signal).all():
        raise BadInput("EMG must have the shape (samples,) or (samples, muscles), two or more samples and no gaps")
    if causal:
        return CausalEnvelope(rate_hz).push(signal.reshape(len(signal), -1)).reshape(signal.shape)
    return np.maximum(_both_ways(rectified(signal, rate_hz), butterworth(_LOW_ORDER, LOW_PASS_HZ, rate_hz), rate_hz), 0)


def rectified(emg: Array, rate_hz: float) -> Array:
    """The zero-phase chain up to its low-pass."""
    _check_raw_rate(rate_hz)
    return np.abs(_both_ways(emg, butterworth(_HIGH_ORDER, HIGH_PASS_HZ, rate_hz, high=True), rate_hz))


class CausalEnvelope:
    """The causal chain on a stream. EMG that is not `raw` skips the high-pass; without `smooth` it ends rectified."""

    def __init__(self, rate_hz: float, *, raw: bool = True, smooth: bool = True) -> None:
        if raw:
            _check_raw_rate(rate_hz)
        require_range("the sampling rate", rate_hz, *RATE_RANGE_HZ, "Hz")
        self._high = CausalFilter(butterworth(_CAUSAL_HIGH_ORDER, HIGH_PASS_HZ, rate_hz, high=True)) if raw else None
        cutoff_hz = min(LOW_PASS_HZ, _HIGHEST_CUTOFF * rate_hz)
        self._low = CausalFilter(butterworth(_CAUSAL_LOW_ORDER, cutoff_hz, rate_hz)) if smooth else None

    def reset(self) -> None:
        """Forget the past, as after a gap."""
        for stage in filter(None, (self._high, self._low)):
            stage.reset()

    def push(self, samples: Array) -> Array:
        """The envelope of the next samples, shape (n, muscles)."""
        signal = np.abs(self._high.push(samples)) if self._high else samples
        return np.maximum(self._low.push(signal) if self._low else signal, 0)


def _check_raw_rate(rate_hz: float) -> None:
    require_range("the sampling rate of raw EMG", rate_hz, LOWEST_RAW_RATE_HZ, RATE_RANGE_HZ[1], "Hz")


def _both_ways(signal: Array, sections: Array, rate_hz: float) -> Array:
    from scipy.signal import sosfiltfilt

    # A mirror keeps the level of a noisy signal at its ends; the usual odd padding pins it to one sample.
    padding = min(round(_PADDING_S * rate_hz), len(signal) - 1)
    return sosfiltfilt(sections, signal, axis=0, padtype="even", padlen=padding)

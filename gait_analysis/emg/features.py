"""The causal path from EMG samples to what a network sees. Training and live use share it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg.envelopes import CausalEnvelope
from gait_analysis.emg.synergies import Projection, extract_synergies

INPUTS = ("rectified", "envelope", "synergies")
# A model gives angles this many times a second.
STEP_HZ = 100.0
# Added before the logarithm, in typical levels, so that the noise of a silent muscle is not magnified.
_FLOOR = 0.1
# An input is cut at this many standard deviations, so that an artefact cannot swamp the network.
_FARTHEST_SD = 6.0
# This keeps a constant input from being divided by zero.
_SMALLEST_SD = 1e-3
# Synergies that serve as inputs must explain this much, since what they leave out is lost to the network.
_SYNERGY_R2 = 0.95


class Levels:
    """Turns EMG at any rate into one level a muscle for each step of the model: the mean since the step before."""

    def __init__(self, rate_hz: float, step_hz: float, raw: bool, inputs: str) -> None:
        self._envelope = CausalEnvelope(rate_hz, raw=raw, smooth=inputs != "rectified")
        # Rounded, since a rate taken from printed times is a little off.
        self._samples_a_step = round(rate_hz / step_hz, 3)
        self.reset()

    def reset(self) -> None:
        """Forget the past, as after a gap."""
        self._envelope.reset()
        self._seen = self._steps = 0
        self._waiting: list[Array] = []

    def push(self, samples: Array) -> tuple[list[int], Array]:
        """Which of `samples` end a step, and the levels of those steps. A slow sample may end several."""
        signal = self._envelope.push(samples)
        ends, levels, start = [], [], 0
        while (end := math.ceil((self._steps + 1) * self._samples_a_step - 1e-6) - self._seen) <= len(signal):
            levels.append(np.concatenate([*self._waiting, signal[min(start, end - 1) : end]]).mean(axis=0))
            ends.append(end - 1)
            self._waiting, self._steps, start = [], self._steps + 1, end
        if start < len(signal):
            self._waiting.append(signal[start:])
        self._seen += len(signal)
        return ends, np.array(levels).reshape(len(ends), signal.shape[1])


@dataclass(frozen=True)
class Scaling:
    """z = (log(x + 0.1) − mean) / sd, where x is each level over its `typical` value, or the synergies of those.

    The logarithm evens out EMG's noise, which grows with its level, and makes a change of gain a shift.
    """

    typical: Array
    mean: Array
    sd: Array
    synergies: Array | None = None

    @cached_property
    def _projection(self) -> Projection | None:
        return None if self.synergies is None else Projection(self.synergies)

    def features(self, levels: Array) -> Array:
        """z for levels of shape (n, muscles), clipped to ±6."""
        return np.clip((self.logarithms(levels) - self.mean) / self.sd, -_FARTHEST_SD, _FARTHEST_SD)

    def logarithms(self, levels: Array) -> Array:
        """log(x + 0.1), shape (n, muscles or synergies)."""
        relative = levels / self.typical
        return np.log((self._projection.activations(relative) if self._projection else relative) + _FLOOR)


def fit_scaling(levels: Array, inputs: str, synergy_count: int | None = None) -> Scaling:
    """The scaling, and for the input `synergies` their weights, from levels of shape (n, muscles)."""
    typical = levels.mean(axis=0)
    weights = None
    if inputs == "synergies":
        weights = extract_synergies(levels / typical, synergy_count, r2=_SYNERGY_R2).weights
    values = Scaling(typical, np.zeros(1), np.ones(1), weights).logarithms(levels)
    return Scaling(typical, values.mean(axis=0), np.maximum(values.std(axis=0), _SMALLEST_SD), weights)


def delayed(features: Array, lags: NDArray[np.integer], first: int = 0) -> Array:
    """Each row from `first` on, joined with the rows `lags` before it. The first row stands in for earlier ones."""
    rows = np.maximum(np.arange(first, len(features))[:, None] - lags, 0)
    return features[rows].reshape(len(rows), len(lags) * features.shape[1])

"""A trained model, and running it causally, without JAX."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg import networks
from gait_analysis.emg.features import Levels, Scaling, delayed
from gait_analysis.errors import BadInput

# A model gives no angles until it has seen this much EMG.
WARM_UP_S = 0.6
# Angles are predicted at most about a stride ahead.
LONGEST_HORIZON_S = 1.0
# Each muscle's recent level is a mean over this time, which spans a few strides.
_LEVEL_MEMORY_S = 3.0
# A muscle is named if that level is this many times above or below the training's.
_FAMILIAR_GAIN = 5.0
# A larger sample is refused, as NaN is, since it would overflow.
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Model:
    """Everything between EMG samples and joint angles.

    Attributes:
        network: `lstm` or `narx`.
        inputs: `rectified`, `envelope` or `synergies`.
        raw: Whether it takes raw EMG, or EMG that is already rectified.
        rate_hz: The sampling rate that it was trained on.
        step_hz: How often it gives angles.
        horizon_s: How far ahead of the last sample those angles lie.
        lags: The steps back at which the network sees its inputs; `baseline_lags` likewise.
        baseline: The linear model: a row for each delayed input, then one of offsets.
        angle_mean: With `angle_sd`, turns standardised outputs into radians.
        angle_limits: The lowest and the highest angles that it gives [rad], shape (2, joints).
    """

    network: str
    inputs: str
    muscles: tuple[str, ...]
    joints: tuple[str, ...]
    raw: bool
    rate_hz: float
    step_hz: float
    horizon_s: float
    scaling: Scaling
    lags: NDArray[np.integer]
    weights: networks.Weights
    baseline_lags: NDArray[np.integer]
    baseline: Array
    angle_mean: Array
    angle_sd: Array
    angle_limits: Array


class PredictedAngles(NamedTuple):
    """For each step: the index of its last sample, and the angles [rad] of the network and of the linear baseline."""

    samples: NDArray[np.integer]
    angles: Array
    baseline: Array


class AnglePredictor:
    """Predicts joint angles from a stream of EMG, causally.

    Args:
        model: From `read_model` or `train_model`.
        rate_hz: The stream's sampling rate; by default that of the training.

    Raises:
        BadInput: The rate is outside 20 to 50,000 Hz, or under 200 Hz for raw EMG.
    """

    def __init__(self, model: Model, rate_hz: float | None = None) -> None:
        self.model = model
        self._levels = Levels(rate_hz or model.rate_hz, model.step_hz, model.raw, model.inputs)
        self._memory = int(max(model.lags.max(), model.baseline_lags.max()))
        self._nothing = PredictedAngles(np.empty(0, int), *np.empty((2, 0, len(model.joints))))
        self.reset()

    def reset(self) -> None:
        """Forget the past, as after a gap."""
        self._levels.reset()
        self._past: Array = np.empty((0, len(self.model.scaling.mean)))
        self._state = networks.initial_state(np, self.model.network, self.model.weights)
        self._steps_to_wait = round(WARM_UP_S * self.model.step_hz)
        self._steps = 0
        self._recent = np.array(self.model.scaling.typical)

    @property
    def unfamiliar(self) -> list[str]:
        """The muscles whose level over the last seconds is under a fifth, or over five times, that of the training."""
        gains = self._recent / self.model.scaling.typical
        odd = (gains < 1 / _FAMILIAR_GAIN) | (gains > _FAMILIAR_GAIN)
        return [] if self._steps_to_wait else [self.model.muscles[index] for index in np.flatnonzero(odd)]

    def push(self, samples: ArrayLike) -> PredictedAngles:
        """Take the next samples.

        Args:
            samples: In the unit of the training and the order of `model.muscles`, shape (muscles,) or (n, muscles).

        Returns:
            The model's steps that end within these samples, with angles [rad] of shape (steps, joints) for
            `model.horizon_s` later. The first 0.6 s give none.

        Raises:
            BadInput: The shape is wrong or a value is not finite. The state is then unchanged.
        """
        model, block = self.model, np.atleast_2d(np.asarray(samples, float))
        if block.shape[1:] != (len(model.muscles),) or not (np.abs(block) < _LARGEST_VALUE).all():
            raise BadInput(f"each sample needs {len(model.muscles)} finite values, one for each muscle")
        ends, levels = self._levels.push(block)
        if not ends:
            return self._nothing
        features = np.concatenate([self._past, model.scaling.features(levels)])
        first, self._past = len(self._past), features[-self._memory - 1 :]
        drives = delayed(features, model.lags, first) @ model.weights["input"] + model.weights["bias"]
        outputs = np.empty((2, len(ends), len(model.joints)))
        for index, level in enumerate(levels):
            self._state, members = networks.step(np, model.network, model.weights, self._state, drives[:, index, None])
            outputs[0, index] = members.sum(axis=0)[0] / len(members)
            self._steps += 1
            self._recent += (level - self._recent) / min(self._steps, _LEVEL_MEMORY_S * model.step_hz)
        outputs[1] = delayed(features, model.baseline_lags, first) @ model.baseline[:-1] + model.baseline[-1]
        early = min(self._steps_to_wait, len(ends))
        self._steps_to_wait -= early
        angles = np.clip(model.angle_mean + model.angle_sd * outputs[:, early:], *model.angle_limits)
        return PredictedAngles(np.array(ends[early:], int), angles[0], angles[1])

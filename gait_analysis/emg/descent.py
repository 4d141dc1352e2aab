"""Fits a network's weights with JAX. No other module needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg import networks

# A training window has this many steps of the model, which is more than a stride.
_WINDOW = 160
# The first steps of a window are not scored, since the network's state is still settling.
_BURN_IN = 40
# Each member of the ensemble learns from this many windows at a time.
_BATCH = 16
# The number of its own past outputs that a NARX sees.
_FEEDBACK = 5
# The initial weights have this standard deviation over √(fan-in), which keeps the units from saturating.
_INITIAL_GAIN = 0.5
# The forget gates start with biases from zero to this, so that the units remember for different times.
_LARGEST_FORGET_BIAS = 1.5
# Adam's largest step, which then falls along a cosine.
_LEARNING_RATE = 0.01
# The step rises to that over this many updates, while Adam's moments are still rough.
_WARM_UP_UPDATES = 20
# AdamW's decay of its mean gradient in each update, at the usual value.
_BETA_1 = 0.9
# The decay of its mean squared gradient. The usual 0.999 is too slow for some hundreds of updates.
_BETA_2 = 0.99
# AdamW adds this to its divisor, which may be zero.
_EPSILON = 1e-8
# Weights shrink by this share of the step, against overfitting. Biases do not.
_WEIGHT_DECAY = 0.05
# A larger gradient is scaled down, since a recurrent network's can explode.
_LARGEST_GRADIENT_NORM = 1
# Data augmentation: noise in standard deviations of the features or angles, and time-warping as a share.
_INPUT_NOISE = 0.35
# Each input gets a random offset of this many standard deviations, which stands for another gain.
_GAIN_NOISE = 0.4
# The angles that a NARX network is fed get this much noise, since it will later run on its own errors.
_FEEDBACK_NOISE = 0.3
# Windows are stretched in time by up to this share, which stands for another cadence.
_LARGEST_STRETCH = 0.04

_JaxWeights = dict[str, jax.Array]
_Moments = tuple[_JaxWeights, _JaxWeights]


@dataclass(frozen=True)
class Series:
    """One trial's features (n, inputs) and standardised angles (n, joints), which are NaN where not to be learnt."""

    features: Array
    angles: Array


def initial_weights(
    network: str, members: int, inputs: int, hidden: int, joints: int, rng: np.random.Generator
) -> networks.Weights:
    """Random weights and zero biases, in the shapes of `networks.shapes`."""
    weights = {
        name: rng.normal(0, _INITIAL_GAIN / np.sqrt(shape[1]), shape) * ("bias" not in name)
        for name, shape in networks.shapes(network, members, inputs, hidden, joints, _FEEDBACK).items()
    }
    if network == "lstm":
        # Forget gates start open by different amounts, for memories of different lengths.
        weights["bias"][..., hidden : 2 * hidden] = np.linspace(0, _LARGEST_FORGET_BIAS, hidden)
    return weights


def descend(
    network: str,
    weights: networks.Weights,
    series: list[Series],
    lags: NDArray[np.integer],
    steps: int,
    rng: np.random.Generator,
    *,
    rate_factor: float = 1.0,
    open_loop: bool = False,
) -> Iterator[_JaxWeights]:
    """The weights after each of `steps` AdamW updates on random windows, under a cosine learning rate.

    With `open_loop`, a NARX is fed the measured past angles in place of its own (teacher forcing).
    `rate_factor` scales the learning rate.
    """
    current = {name: jnp.asarray(value, jnp.float32) for name, value in weights.items()}
    zeros = {name: jnp.zeros_like(value) for name, value in current.items()}
    moments = (zeros, zeros)
    windows = _windows(series, lags, len(weights["bias"]), rng)
    for count in range(1, steps + 1):
        inputs, angles = next(windows)
        fed_back = _measured_past(angles, rng) if open_loop else None
        rate = (
            rate_factor
            * _LEARNING_RATE
            * min(count / _WARM_UP_UPDATES, 0.5 + 0.5 * np.cos(np.pi * count / (steps + 1)))
        )
        current, moments = _update(network, current, moments, inputs, angles, fed_back, float(rate), float(count))
        yield current


def _windows(
    series: list[Series], lags: NDArray[np.integer], members: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Batches of shape (members, window, batch, …), each window at its own pace and gains, with noise."""
    lengths = np.array([len(one.angles) for one in series])
    ends = np.cumsum(lengths)
    features = np.concatenate([one.features for one in series]).astype(np.float32)
    angles = np.concatenate([one.angles for one in series]).astype(np.float32)
    known = np.flatnonzero(np.isfinite(angles).any(axis=1))
    reach = int(lags.max())
    taps = reach + np.arange(_WINDOW)[:, None] - lags
    while True:
        anchors = rng.choice(known, (members, 1, _BATCH))
        trial = np.searchsorted(ends, anchors, "right")
        first, last = (ends - lengths)[trial], ends[trial] - 1
        starts = np.maximum(anchors - rng.integers(_BURN_IN, _WINDOW, anchors.shape), first)
        stretch = 1 + rng.uniform(-_LARGEST_STRETCH, _LARGEST_STRETCH, anchors.shape)
        rows = starts + np.rint(np.arange(-reach, _WINDOW)[:, None] * stretch).astype(int)
        inside = np.clip(rows, first, last)
        noisy = features[inside]
        noisy += _INPUT_NOISE * rng.standard_normal(noisy.shape, np.float32)
        noisy += _GAIN_NOISE * rng.standard_normal(noisy[:, :1].shape, np.float32)
        inputs = noisy[:, taps].swapaxes(2, 3).reshape(members, _WINDOW, _BATCH, -1)
        yield inputs, np.where((rows <= last)[:, reach:, :, None], angles[inside[:, reach:]], np.nan)


def _measured_past(angles: Array, rng: np.random.Generator) -> Array:
    """Noise keeps the network from merely repeating the last angle, which would drift once the loop is closed."""
    noisy = np.nan_to_num(angles) + _FEEDBACK_NOISE * rng.standard_normal(angles.shape, np.float32)
    return np.concatenate([np.roll(noisy, lag, axis=1) for lag in range(1, _FEEDBACK + 1)], axis=-1)


def _loss(
    network: str, weights: _JaxWeights, inputs: jax.Array, angles: jax.Array, fed_back: jax.Array | None
) -> jax.Array:
    members = len(inputs)
    drives = inputs.reshape(members, _WINDOW * _BATCH, -1) @ weights["input"] + weights["bias"]
    if fed_back is None:
        state = networks.initial_state(jnp, network, weights, _BATCH)
        by_time = drives.reshape(members, _WINDOW, _BATCH, -1).swapaxes(0, 1)
        outputs = jax.lax.scan(partial(networks.step, jnp, network, weights), state, by_time)[1].swapaxes(0, 1)
    else:
        past = fed_back.reshape(members, _WINDOW * _BATCH, -1)
        outputs = networks.step(jnp, network, weights, (past,), drives)[1].reshape(angles.shape)
    scored = jnp.isfinite(angles) & (jnp.arange(_WINDOW) >= _BURN_IN)[:, None, None]
    return jnp.sum(scored * (outputs - jnp.nan_to_num(angles)) ** 2) / jnp.maximum(scored.sum(), 1)


@partial(jax.jit, static_argnums=0)
def _update(
    network: str,
    weights: _JaxWeights,
    moments: _Moments,
    inputs: jax.Array,
    angles: jax.Array,
    fed_back: jax.Array | None,
    rate: float,
    count: float,
) -> tuple[_JaxWeights, _Moments]:
    gradients = jax.grad(_loss, argnums=1)(network, weights, inputs, angles, fed_back)
    size = jnp.sqrt(sum(jnp.sum(gradient**2) for gradient in gradients.values()))
    changed, first, second = {}, {}, {}
    for name, value in weights.items():
        gradient = gradients[name] / jnp.maximum(size / _LARGEST_GRADIENT_NORM, 1)
        first[name] = _BETA_1 * moments[0][name] + (1 - _BETA_1) * gradient
        second[name] = _BETA_2 * moments[1][name] + (1 - _BETA_2) * gradient**2
        direction = first[name] / (1 - _BETA_1**count) / (jnp.sqrt(second[name] / (1 - _BETA_2**count)) + _EPSILON)
        changed[name] = value - rate * (direction + _WEIGHT_DECAY * value * ("bias" not in name))
    return changed, (first, second)

"""Fits a network's weights with JAX. No other module needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import Array
from gait_analysis.emg import networks

_WINDOW = 160
_UNSCORED = 40
_BATCH = 16
_FEEDBACK = 5
_LEARNING_RATE = 0.01
_WEIGHT_DECAY = 0.05
_INPUT_NOISE = 0.35
_GAIN_NOISE = 0.4
_FEEDBACK_NOISE = 0.3
_LARGEST_STRETCH = 0.04


@dataclass(frozen=True)
class Series:
    """One trial's features (n, inputs) and standardised angles (n, joints), which are NaN where not to be learnt."""

    features: Array
    angles: Array


def initial_weights(
    network: str, members: int, inputs: int, hidden: int, joints: int, rng: np.random.Generator
) -> networks.Weights:
    weights = {
        name: rng.normal(0, 0.5 / np.sqrt(shape[1]), shape) * ("bias" not in name)
        for name, shape in networks.shapes(network, members, inputs, hidden, joints, _FEEDBACK).items()
    }
    if network == "lstm":
        # Forget gates start open by different amounts, for memories of different lengths.
        weights["bias"][..., hidden : 2 * hidden] = np.linspace(0, 1.5, hidden)
    return weights


def descend(
    network: str,
    weights: networks.Weights,
    series: list[Series],
    lags: NDArray[np.integer],
    steps: int,
    rng: np.random.Generator,
    *,
    pace: float = 1.0,
    open_loop: bool = False,
) -> Iterator[networks.Weights]:
    """The weights after each of `steps` AdamW updates on random windows, under a cosine learning rate.

    With `open_loop`, a NARX is fed the measured past angles in place of its own.
    """
    current = {name: jnp.asarray(value, jnp.float32) for name, value in weights.items()}
    moments = ({name: jnp.zeros_like(value) for name, value in current.items()},) * 2
    windows = _windows(series, lags, len(weights["bias"]), rng)
    for count in range(1, steps + 1):
        inputs, angles = next(windows)
        fed_back = _measured_past(angles, rng) if open_loop else None
        rate = pace * _LEARNING_RATE * min(count / 20, 0.5 + 0.5 * np.cos(np.pi * count / (steps + 1)))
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
        starts = np.maximum(anchors - rng.integers(_UNSCORED, _WINDOW, anchors.shape), first)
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


def _loss(network: str, weights: networks.Weights, inputs: Any, angles: Any, fed_back: Any) -> Any:
    members = len(inputs)
    drives = inputs.reshape(members, _WINDOW * _BATCH, -1) @ weights["input"] + weights["bias"]
    if fed_back is None:
        state = networks.initial_state(jnp, network, weights, _BATCH)
        by_time = drives.reshape(members, _WINDOW, _BATCH, -1).swapaxes(0, 1)
        outputs = jax.lax.scan(partial(networks.step, jnp, network, weights), state, by_time)[1].swapaxes(0, 1)
    else:
        past = fed_back.reshape(members, _WINDOW * _BATCH, -1)
        outputs = networks.step(jnp, network, weights, (past,), drives)[1].reshape(angles.shape)
    scored = jnp.isfinite(angles) & (jnp.arange(_WINDOW) >= _UNSCORED)[:, None, None]
    return jnp.sum(scored * (outputs - jnp.nan_to_num(angles)) ** 2) / jnp.maximum(scored.sum(), 1)


@partial(jax.jit, static_argnums=0)
def _update(
    network: str, weights: Any, moments: Any, inputs: Any, angles: Any, fed_back: Any, rate: float, count: float
) -> tuple[Any, Any]:
    slopes = jax.grad(_loss, argnums=1)(network, weights, inputs, angles, fed_back)
    size = jnp.sqrt(sum(jnp.sum(slope**2) for slope in slopes.values()))
    changed, first, second = {}, {}, {}
    for name, value in weights.items():
        slope = slopes[name] / jnp.maximum(size, 1)
        first[name] = 0.9 * moments[0][name] + 0.1 * slope
        second[name] = 0.99 * moments[1][name] + 0.01 * slope**2
        direction = first[name] / (1 - 0.9**count) / (jnp.sqrt(second[name] / (1 - 0.99**count)) + 1e-8)
        changed[name] = value - rate * (direction + _WEIGHT_DECAY * value * ("bias" not in name))
    return changed, (first, second)

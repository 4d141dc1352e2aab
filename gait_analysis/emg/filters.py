"""Butterworth filters on NumPy alone, so that a live model needs no more than that."""

import numpy as np

from gait_analysis.conventions import Array

_BLOCK = 64


def butterworth(order: int, cutoff_hz: float, rate_hz: float, *, high: bool = False) -> Array:
    """A low-pass or high-pass by the bilinear transform, as SciPy's second-order sections."""
    k = np.tan(np.pi * cutoff_hz / rate_hz)
    sections = []
    for damping in 2 * np.sin(np.pi * (2 * np.arange(order // 2) + 1) / (2 * order)):
        numerator = (1, -2, 1) if high else (k * k, 2 * k * k, k * k)
        sections.append([*numerator, 1 + damping * k + k * k, 2 * (k * k - 1), 1 - damping * k + k * k])
    if order % 2:
        sections.append([*((1, -1) if high else (k, k)), 0, k + 1, k - 1, 0])
    table = np.array(sections, float)
    return table / table[:, 3:4]


class CausalFilter:
    """Runs second-order sections over a stream, which may come in pieces of any length.

    It starts as if the first sample had always been there, so an offset causes no transient. With the cascade as
    x' = A x + B u, y = C x + D u, a block of samples takes four matrix products and no loop.
    """

    def __init__(self, sections: Array) -> None:
        a, b, c, d = _state_space(sections)
        self._powers = np.stack([np.linalg.matrix_power(a, n) for n in range(_BLOCK + 1)])
        self._from_state = c @ self._powers[:-1]
        self._to_state = (self._powers[:-1] @ b)[::-1].T
        impulse = np.append(d, self._from_state[:-1] @ b)
        self._from_input = np.tril(impulse[np.subtract.outer(np.arange(_BLOCK), np.arange(_BLOCK))])
        self._at_rest = np.linalg.solve(np.eye(len(a)) - a, b)
        self._state: Array | None = None

    def reset(self) -> None:
        self._state = None

    def push(self, samples: Array) -> Array:
        """The output for the next samples, shape (n, channels)."""
        output = np.empty(samples.shape)
        for start in range(0, len(samples), _BLOCK):
            block = samples[start : start + _BLOCK]
            n = len(block)
            state = np.outer(self._at_rest, block[0]) if self._state is None else self._state
            output[start : start + n] = self._from_state[:n] @ state + self._from_input[:n, :n] @ block
            self._state = self._powers[n] @ state + self._to_state[:, -n:] @ block
        return output


def _state_space(sections: Array) -> tuple[Array, Array, Array, float]:
    size = 2 * len(sections)
    a, b, c, d = np.zeros((size, size)), np.zeros(size), np.zeros(size), 1.0
    for row, (b0, b1, b2, _, a1, a2) in zip(range(0, size, 2), sections, strict=True):
        own = slice(row, row + 2)
        gain = np.array([b1 - a1 * b0, b2 - a2 * b0])
        a[own] = np.outer(gain, c)
        a[own, own] = [[-a1, 1], [-a2, 0]]
        b[own] = gain * d
        c *= b0
        c[row], d = 1, b0 * d
    return a, b, c, d

"""The centre of mass that tracks a ZMP reference: the LQR of the cart-table model, in closed form.

The cart-table model is the linear inverted pendulum (LIPM) read from the COM to the zero-moment point (ZMP).
With h = z / g, the model's ZMP is c − h c̈. For each horizontal axis the LQR minimises

    ∫ (c − h c̈ − p)² + r c̈² dt

over an infinite horizon, from a given c and ċ. Its Euler–Lagrange equation, ((h² + r) D⁴ − 2h D² + 1) c = (1 − h D²) p,
factors with the complex height H = h − i√r: c is the real part of the bounded solution of w − H ẅ = p.
On a polynomial piece of p that lasts T, with λ = 1 / √H,

    w(τ) = Σ Hᵏ p⁽²ᵏ⁾(τ) + a exp(−λτ) + b exp(−λ(T − τ)).

One pass backward keeps w + ẇ/λ continuous and gives each b; one pass forward keeps w − ẇ/λ continuous and gives
each a. So the cost is linear in the number of pieces, and no exponential grows however long a piece is.

Source: Menegazzi and Floris, sections 3.2 and 6.2.2. They set out Kajita's preview control, which is discrete in time
and penalises jerk, and use Tedrake's continuous-time LQR, which has no jerk term. We solve that last problem, but by
the factorisation above and without a Riccati equation.
"""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PPoly

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import inner, kernel
from gait_analysis.errors import BadInput

# About h² / 1000, so that the cart-table ZMP keeps within 0.1 % of the reference's swing.
ACCELERATION_WEIGHT_S4 = 1e-5
Complex = NDArray[np.complexfloating]


class CartState(NamedTuple):
    """The ZMP reference and the COM on the ground plane, in SI units. Each has shape (2,) or (n, 2)."""

    zmp: Array
    zmp_velocity: Array
    com: Array
    com_velocity: Array
    com_acceleration: Array


@dataclass(frozen=True)
class CartMotion:
    """A solved LQR. `weights[piece]` maps the basis (1, τ, …, exp(−λτ), exp(−λ(T − τ))) to a `CartState`."""

    starts: Array
    durations: Array
    decay: complex
    weights: Complex

    def at(self, t: ArrayLike) -> CartState:
        """The state at one time or several [s]. Times before the start give the start."""
        if isinstance(t, float):
            return CartState(*_at_one(self.starts, self.durations, self.decay, self.weights, t))
        t = np.maximum(t, self.starts[0])
        piece = self.starts.searchsorted(t, side="right") - 1
        elapsed = t - self.starts[piece]
        basis = np.empty((*np.shape(t), self.weights.shape[1]), dtype=complex)
        basis[..., :-2] = elapsed[..., None] ** np.arange(basis.shape[-1] - 2)
        basis[..., -2] = np.exp(-self.decay * elapsed)
        basis[..., -1] = np.exp(-self.decay * np.maximum(self.durations[piece] - elapsed, 0))
        return CartState(*np.einsum("...b,...bsx->s...x", basis, self.weights[piece]).real)


@kernel
def _at_one(starts: Array, durations: Array, decay: complex, weights: Complex, t: float) -> tuple[Array, ...]:
    """`CartMotion.at` for the one time of a controller's tick."""
    piece, terms, state = 0, weights.shape[1] - 2, np.zeros((5, 2))
    while piece + 1 < len(starts) and starts[piece + 1] <= t:
        piece += 1
    elapsed = max(t - starts[piece], 0.0)
    for term in range(terms + 2):
        age = elapsed if term == terms else max(durations[piece] - elapsed, 0.0)
        basis = complex(elapsed**term) if term < terms else cmath.exp(-decay * age)
        for row in range(5):
            for axis in range(2):
                state[row, axis] += (basis * weights[piece, term, row, axis]).real
    return state[0], state[1], state[2], state[3], state[4]


def track_zmp(
    zmp: PPoly, com_height: float, com: Array, com_velocity: Array, weight: float = ACCELERATION_WEIGHT_S4
) -> CartMotion:
    """Solve the LQR for a reference that keeps its last value for ever.

    Args:
        zmp: The reference [m], of any degree, with two columns.
        com_height: [m].
        com: Position at the reference's start [m].
        com_velocity: Velocity at the reference's start [m/s].
        weight: r, the cost of acceleration [s⁴].

    Returns:
        The optimal motion, which can be evaluated at any later time.

    Raises:
        BadInput: The reference or the start is not in two dimensions.
    """
    start = np.array([com, com_velocity], float)
    if zmp.c.shape[2:] != (2,) or start.shape != (2, 2):
        raise BadInput("the ZMP and the COM must each have an x and a y")
    height = complex(com_height / GRAVITY, -math.sqrt(weight))
    knots, decay = np.ascontiguousarray(zmp.x, float), 1 / cmath.sqrt(height)
    durations, weights = _solve(knots, np.ascontiguousarray(zmp.c, float), height, decay, start)
    return CartMotion(knots, durations, decay, weights)


@kernel
def _solve(knots: Array, coefficients: Array, height: complex, decay: complex, start: Array) -> tuple[Array, Complex]:
    """`CartMotion`'s durations and weights, with one more piece for the reference's last value."""
    terms, last = len(coefficients), len(knots) - 1
    durations, weights = np.zeros(last + 1), np.zeros((last + 1, terms + 2, 5, 2), np.complex128)
    for piece in range(last):
        durations[piece] = knots[piece + 1] - knots[piece]
    for axis in range(2):
        p, p_rate, w = weights[:, :, 0, axis], weights[:, :, 1, axis], weights[:, :, 2, axis]
        for piece in range(last):
            for power in range(terms - 1, -1, -1):
                p[piece, power] = coefficients[terms - 1 - power, piece, axis]
                w[piece, power] = p[piece, power] + height * (power + 1) * (power + 2) * w[piece, power + 2]
        p[last, 0] = w[last, 0] = _component(p[last - 1], durations[last - 1], 0j)
        _join_pieces(w, durations, decay, start[0, axis], start[1, axis])
        _differentiate(p, decay, p_rate)
        _differentiate(w, decay, weights[:, :, 3, axis])
        _differentiate(weights[:, :, 3, axis], decay, weights[:, :, 4, axis])
    return durations, weights


@inner
def _join_pieces(w: Complex, durations: Array, decay: complex, com: float, com_velocity: float) -> None:
    """Set each piece's a and b, so that the divergent and convergent components of motion, w ± ẇ/λ, are continuous.

    For r = 0 the divergent one is the capture point.
    """
    lead, divergent = 1 / decay, w[-1, 0]
    for piece in range(len(w) - 1, -1, -1):
        excess = divergent - _component(w[piece], durations[piece], lead)
        w[piece, -1] = excess / 2
        divergent = _component(w[piece], 0.0, lead) + cmath.exp(-decay * durations[piece]) * excess
    # Only the real parts of w and ẇ are given, which is what fixes both parts of the convergent start.
    real = 2 * com - divergent.real
    convergent = complex(real, (decay.real * real - (decay * divergent).real + 2 * com_velocity) / decay.imag)
    for piece in range(len(w)):
        excess = convergent - _component(w[piece], 0.0, -lead)
        w[piece, -2] = excess / 2
        convergent = _component(w[piece], durations[piece], -lead) + cmath.exp(-decay * durations[piece]) * excess


@inner
def _component(piece: Complex, t: float, lead: complex) -> complex:
    """w + `lead` ẇ of a piece's polynomial part at `t` [s], by Horner's rule."""
    value = rate = 0j
    for power in range(len(piece) - 3, -1, -1):
        value, rate = value * t + piece[power], rate * t + value
    return value + lead * rate


@inner
def _differentiate(pieces: Complex, decay: complex, rates: Complex) -> None:
    for piece in range(len(pieces)):
        for power in range(1, pieces.shape[1] - 2):
            rates[piece, power - 1] = power * pieces[piece, power]
        rates[piece, -2], rates[piece, -1] = -decay * pieces[piece, -2], decay * pieces[piece, -1]

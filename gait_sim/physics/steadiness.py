"""Whether a regulator can hold a body to a plan: the closed loop's sway under small random pushes.

The error e is taken as Gaussian, and its mean μ and covariance Σ are carried along the linearised motion. Each muscle
gives its correction u = −K e only as far as its limits allow. By statistical linearisation, that clipped correction is
its own mean plus n (u − ū), where n is the probability that it is within the limits:

    μ⁺ = A μ + B E[clip(u)],    Σ⁺ = (A − B n K) Σ (A − B n K)ᵀ + G Gᵀ.

G is the effect of white noise in the horizontal acceleration. With torque to spare, the sway settles. Where the plan
uses up a muscle that balance needs, sway costs feedback, less feedback adds sway, and it grows without bound.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from gait_analysis.conventions import Array
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.lqr import CONSTANT, GRAVITY_X, STATES, Stage
from gait_sim.physics.world import SAMPLE_S

# The pushes alone would change the velocity by this much in a second, as a standard deviation [m/s].
_NOISE_M_S = 0.05
# A motion that repeats is followed for this long [s].
_HORIZON_S = 4.0
# A walker who sways by more may fall [m/s].
MOST_SWAY_M_S = 0.25
# Beyond this the linear model says nothing more [m/s].
_LOST_M_S = 1.0
# Stands for no limit, and keeps the arithmetic finite [N·m].
_UNLIMITED_NM = 1e6
# Keeps a correction that does not vary from dividing by zero [N·m].
_LEAST_SPREAD_NM = 1e-6


def sway_m_s(stages: Sequence[Stage], gains: Array, room: Array, repeats: bool) -> float:
    """The greatest RMS error of the pelvis' horizontal velocity along a motion [m/s].

    Args:
        stages, gains: The regulator's, for each sample.
        room: The least and the greatest correction that each of `JOINTS` can add [N·m], shape (samples, 2, 19).
        repeats: Whether the motion is a stride or a pose.
    """
    size, velocity = 2 * SIZE, slice(SIZE, SIZE + 2)
    # The last input is the phase's rate.
    room = np.concatenate([room, np.broadcast_to([[-np.inf], [np.inf]], (len(room), 2, 1))], axis=2)
    room = room.clip(-_UNLIMITED_NM, _UNLIMITED_NM)
    mean, covariance, worst = np.zeros(size), np.zeros((size, size)), 0.0
    for sample in range(round(_HORIZON_S / SAMPLE_S) if repeats else len(stages)):
        index = sample % len(stages)
        dynamics, gain = stages[index][0][:size], gains[index, :, :size]
        own, by_input = dynamics[:, :size], dynamics[:, STATES:]
        spread = np.sqrt(((gain @ covariance) * gain).sum(axis=1).clip(0)) + _LEAST_SPREAD_NM
        given, share = _clipped(-gain @ mean - gains[index, :, CONSTANT], spread, room[index])
        closed = own - (by_input * share) @ gain
        noise = dynamics[:, GRAVITY_X : GRAVITY_X + 2] * (_NOISE_M_S / math.sqrt(SAMPLE_S))
        mean = own @ mean + by_input @ given + dynamics[:, CONSTANT]
        covariance = closed @ covariance @ closed.T + noise @ noise.T
        worst = max(worst, math.sqrt(covariance[velocity, velocity].trace() + mean[velocity] @ mean[velocity]))
        if worst > _LOST_M_S:
            return _LOST_M_S
    return worst


def _clipped(mean: Array, spread: Array, limits: Array) -> tuple[Array, Array]:
    """The mean of normal variables once they are clipped to `limits` (low, high), and how often they lie within."""
    z = (limits - mean) / spread
    (below, not_above), density = ndtr(z), np.exp(-(z**2) / 2) / math.sqrt(math.tau)
    within = not_above - below
    return limits[0] * below + limits[1] * (1 - not_above) + mean * within + spread * (density[0] - density[1]), within

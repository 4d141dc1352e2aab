"""The quadratic programme of one SQP step.

    minimise ½ dᵀ(H + D) d + gradientᵀ d   subject to   A d + e = 0,   G d + g ≥ 0

The equalities enter as a stiff augmented Lagrangian, which keeps the matrix banded and positive definite, and leaves
a least-squares answer when they contradict each other. The inequalities' multipliers solve a non-negative
least-squares problem on a working set that grows until no other inequality is violated.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from gait_analysis.conventions import Array
from gait_sim.predict.solver.cholesky import BandedCholesky
from gait_sim.predict.solver.problem import Linearisation

# Stiffness of an equality, relative to the curvature of the variables in it.
_EQUALITY_STIFFNESS = 1e6
# Added to the diagonal of the inequalities' scaled Gram matrix, since some of them repeat others.
_REGULARISATION = 1e-8
# A variable that no cost term touches is damped at least this much.
_LEAST_DAMPING_WITHOUT_COST = 0.01
# The working set takes at most this many violated inequalities in a round.
_ADDED_AT_ONCE = 80
# It stops growing after this many rounds.
_MAX_ROUNDS = 30
# Non-negative least squares slows with the fourth power of its size. A working set larger than this is pruned, and
# one that stays larger, beyond a share of the variables, shows constraints that contradict each other.
_LARGE_WORKING_SET = 200
_BINDING_SHARE = 0.15
# An inequality counts as violated beyond this.
_SLACK_TOLERANCE = 1e-8


class InfeasibleQp(Exception):
    """So many inequalities bind that the linearised constraints cannot all be met."""


@dataclass(frozen=True)
class QpSolution:
    """A direction, and the multipliers of the Lagrangian f + yᵀe − zᵀg."""

    direction: Array
    equality_multipliers: Array
    inequality_multipliers: Array


def solve_qp(point: Linearisation, damping: Array, multipliers: Array, working_set: NDArray[np.intp]) -> QpSolution:
    """The step from `point`, given the last equality `multipliers` and the inequalities expected to bind."""
    root, equality = point.hessian_root, point.equality_jacobian
    curvature = np.bincount(root.indices, root.data**2, minlength=len(damping))
    # A variable that costs nothing, such as a seat's place, must not make the constraints on it soft.
    damping = np.where(curvature > 0, damping, np.maximum(damping, _LEAST_DAMPING_WITHOUT_COST))
    diagonal = damping + np.where(curvature > 0, curvature, np.median(curvature))
    # The tiny terms here and in `_non_negative_minimum` keep a row of zeros from dividing by zero.
    stiffness = _EQUALITY_STIFFNESS / (equality.power(2) @ (1 / diagonal) + 1e-12)
    factor = BandedCholesky([root, sparse.csr_array(sparse.diags(np.sqrt(stiffness))) @ equality], damping)
    shifted_multipliers = multipliers + stiffness * point.values.equalities
    free = -factor.forward(point.gradient + equality.T @ shifted_multipliers)
    direction, bound_multipliers = _respect_inequalities(factor, free, point, working_set)
    return QpSolution(direction, shifted_multipliers + stiffness * (equality @ direction), bound_multipliers)


def _respect_inequalities(
    factor: BandedCholesky, free: Array, point: Linearisation, added: NDArray[np.intp]
) -> tuple[Array, Array]:
    """The direction and the inequalities' multipliers, where `free` is Lᵀ times the direction that ignores them."""
    jacobian, values = point.inequality_jacobian, point.values.inequalities
    direction = factor.backward(free)
    free_slack = jacobian @ direction + values
    working, normals, gram = np.zeros(0, np.intp), np.zeros((len(free), 0)), np.zeros((0, 0))
    multipliers = np.zeros(len(values))
    for _ in range(_MAX_ROUNDS):
        if len(added):
            new = factor.forward(jacobian[added].T.toarray())
            cross = normals.T @ new
            gram = np.block([[gram, cross], [cross.T, new.T @ new]])
            working, normals = np.concatenate([working, added]), np.hstack([normals, new])
            multipliers[working] = _non_negative_minimum(gram, free_slack[working])
            direction = factor.backward(free + normals @ multipliers[working])
        slack = jacobian @ direction + values
        slack[working] = 0.0
        violated = np.flatnonzero(slack < -_SLACK_TOLERANCE)
        added = violated[np.argsort(slack[violated])[:_ADDED_AT_ONCE]]
        if not len(added):
            break
        if len(working) > _LARGE_WORKING_SET:
            binding = multipliers[working] > 0
            working, normals, gram = working[binding], normals[:, binding], gram[np.ix_(binding, binding)]
            if len(working) > _LARGE_WORKING_SET + _BINDING_SHARE * len(free):
                raise InfeasibleQp
    return direction, multipliers


def _non_negative_minimum(gram: Array, linear: Array) -> Array:
    """The z ≥ 0 that minimises ½ zᵀ gram z + linearᵀ z."""
    scale = np.sqrt(np.diag(gram) + 1e-14)
    root = linalg.cholesky(gram / np.outer(scale, scale) + _REGULARISATION * np.eye(len(scale)), check_finite=False)
    target = -linalg.solve_triangular(root, linear / scale, trans="T", check_finite=False)
    return optimize.nnls(root, target, maxiter=10 * len(scale))[0] / scale

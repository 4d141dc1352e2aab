"""What the solver asks of a problem: minimise f(x) with equalities e(x) = 0 and inequalities g(x) ≥ 0."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from gait_analysis.conventions import Array

# The largest violation at which a constraint counts as met.
FEASIBLE = 1e-3
# A step may shorten a duration to no less than this share of it.
LEAST_DURATION_SHARE = 0.3


class Law(str):
    """The name of a constraint that is a law of motion and not a limit.

    A search that fails spreads its error over these too. A user cannot act on them, so a message names them last.
    """


@dataclass(frozen=True)
class Values:
    """The cost f, the equalities e and the inequalities g at a point."""

    cost: float
    equalities: Array
    inequalities: Array

    @property
    def violations(self) -> Array:
        """How far each equality, then each inequality, is from holding."""
        return np.concatenate([np.abs(self.equalities), np.maximum(0.0, -self.inequalities)])


@dataclass(frozen=True)
class Linearisation:
    """First derivatives at a point. The cost's Hessian is taken as `hessian_root.T @ hessian_root`."""

    values: Values
    gradient: Array
    hessian_root: csr_array
    equality_jacobian: csr_array
    inequality_jacobian: csr_array


class Problem(Protocol):
    """Variables come in time order, and those that act at all times come last: the factorisation relies on it for
    its speed. Constraints are scaled so that `FEASIBLE` is a small violation.

    Attributes:
        constraint_names: One for each equality, then each inequality.
        damping: The relative cost of a step in each variable.
        durations: Indices of the variables that are times. They stay positive, and get damping of their own.
    """

    constraint_names: list[str]
    damping: Array
    durations: list[int]

    def values(self, x: Array) -> Values:
        """The cost and the constraints at `x`."""

    def linearise(self, x: Array) -> Linearisation:
        """The cost and the constraints at `x`, with their derivatives."""

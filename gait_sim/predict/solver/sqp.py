"""Damped Gauss-Newton sequential quadratic programming (SQP) with a line search.

Abid's thesis (2018, section 4.7) solves its gaits with the active-set SQP of MATLAB's `fmincon`. This one takes its
Hessian from the cost's least-squares form, and exploits the band that time gives it. Its constants are heuristics for
problems that are scaled as `Problem` asks.
"""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from gait_analysis.conventions import Array
from gait_sim.predict.solver.problem import FEASIBLE, LEAST_DURATION_SHARE, Linearisation, Problem, Values
from gait_sim.predict.solver.qp import InfeasibleQp, QpSolution, solve_qp
from gait_sim.predict.solver.restoration import restore

# The search has converged once a step's dᵀHd is below this share of the cost.
_STATIONARY = 1e-4
# Damping shortens steps, so a damping above the inverse of this tightens that test in proportion.
_DAMPED_STEP = 50
# At a kink, such as a knee's stop, the steps zigzag without becoming small. So the search has also converged once this
# many points in a row cost the same.
_PLATEAU = 12
# Costs count as the same within this share.
_LEVEL_SHARE = 1e-3
# Only points whose worst violation is below this count toward such a plateau.
_NEARLY_FEASIBLE = 2e-2
# A step is halved if it would come back to the point before the last, within this share of its length.
_UNDONE_SHARE = 0.3
# The line search gives up below this share of a step.
_SHORTEST_STEP = 0.01
# This many Newton steps remove the last of the violation.
_PROJECTIONS = 2
# The search starts again from a restored point, up to this many times in all.
_ATTEMPTS = 3
# It turns to restoration after this many failed steps in a row.
_MOST_FAILURES = 4
# Rounding can spoil a factorisation, and non-negative least squares can run out of iterations.
_QP_FAILURES = (np.linalg.LinAlgError, RuntimeError, InfeasibleQp)

# The Levenberg-Marquardt damping of the first step from a sketch.
_COLD_DAMPING = 1.0
# That of the first step from a similar solution, where the linear model is already good.
_WARM_DAMPING = 0.03
# That of the final steps, which only remove the violation.
_PROJECTION_DAMPING = 0.01
# The damping stays above this, which keeps the matrix positive definite.
_LEAST_DAMPING = 1e-5
# At this damping the steps go nowhere, and the search stops.
_MOST_DAMPING = 1e6
# The damping's factor for a mild correction.
_SMALL_FACTOR = 1.5
# Its factor after a step that was clearly too long or too cautious.
_LARGE_FACTOR = 3
# Its factor after a failed factorisation.
_FAILURE_FACTOR = 10
# A step passes if the gain ratio, which is the actual fall over the predicted one, is above this.
_ACCEPTABLE_GAIN = 0.1
# Below this gain ratio the damping grows.
_POOR_GAIN = 0.3
# Above this gain ratio the damping falls.
_GOOD_GAIN = 0.6
# A duration oscillates if it turns back by this share of its last change.
_OSCILLATION_SHARE = 0.4
# A smaller change than this is rounding, and no oscillation.
_DURATION_NOISE = 1e-5
# A duration's own damping stays above this.
_LEAST_DURATION_DAMPING = 0.1
# The ℓ1 merit is exact only if its penalties exceed the multipliers, so they are this many times as large.
_PENALTY_FACTOR = 1.5
# This is added to them, so that a constraint without a multiplier counts too.
_PENALTY_MARGIN = 3e-3
# Above this summed violation, reaching the constraints comes before lowering the cost.
_FAR_FROM_FEASIBLE = 1.0
# A full step then passes if it removes this share of the violation.
_VIOLATION_DECREASE = 0.3
# A step shorter than this share then counts as a failure.
_STALLED_STEP = 0.1
# The merit hardly weighs a constraint that did not bind, so it alone would let a step break that one wildly.
_MOST_VIOLATION_GROWTH = 3.0
# At the start, an inequality this near zero is taken as active.
_ACTIVE_AT_START = 1e-4
# In the final projection it has to be this near.
_ACTIVE_AT_END = 1e-6


@dataclass(frozen=True)
class Solution:
    """Where the solver stopped. `unmet` has the largest violation of each constraint not met, the worst first."""

    x: Array
    converged: bool
    iterations: int
    cost: float
    violation: float
    unmet: dict[str, float]


class _Damping:
    """Levenberg-Marquardt damping, and more for each duration whose steps alternate in sign.

    Gauss-Newton misses the curvature of the dynamics in the durations, so they overshoot without it.
    """

    def __init__(self, problem: Problem, level: float) -> None:
        self.level = level
        self._problem = problem
        self._extra = np.ones(len(problem.durations))
        self._last: Array = np.zeros(len(problem.durations))

    def diagonal(self) -> Array:
        diagonal = self.level * self._problem.damping
        diagonal[self._problem.durations] += self._extra
        return diagonal

    def update(self, move: Array, length: float, gain: float, far_from_feasible: bool) -> None:
        change = move[self._problem.durations]
        large = np.abs(change) > np.maximum(_OSCILLATION_SHARE * np.abs(self._last), _DURATION_NOISE)
        turned = (change * self._last < 0) & large
        self._extra[turned] *= _LARGE_FACTOR
        steady = change * self._last > 0
        self._extra[steady] = np.maximum(self._extra[steady] / _SMALL_FACTOR, _LEAST_DURATION_DAMPING)
        self._last = change
        if length < 1:
            self.level *= _LARGE_FACTOR
        elif gain > _GOOD_GAIN or far_from_feasible:
            self.level = max(self.level / _LARGE_FACTOR, _LEAST_DAMPING)
        elif gain < _POOR_GAIN:
            self.level *= _SMALL_FACTOR


def solve(problem: Problem, start: Array, warm: bool = False, max_iterations: int = 150) -> Solution:
    """Find a local minimum from `start`, which is `warm` if it solves a similar problem.

    Returns:
        The last point, after at most `max_iterations` SQP steps. Failure raises nothing: see `Solution.converged`.
    """
    # The fronts are too small to gain from threads.
    with threadpool_limits(1, user_api="blas"):
        x, iterations = start, 0
        for _ in range(_ATTEMPTS):
            damping = _Damping(problem, _WARM_DAMPING if warm else _COLD_DAMPING)
            x, converged, spent = _iterate(problem, x, damping, max_iterations - iterations)
            iterations += spent
            if converged:
                x = _project(problem, x)
                break
            x, feasible = restore(problem, x)
            if not feasible or iterations >= max_iterations:
                break
    values = problem.values(x)
    violations = values.violations
    unmet: dict[str, float] = {}
    for row in np.argsort(-violations)[: np.count_nonzero(violations > FEASIBLE)]:
        unmet.setdefault(problem.constraint_names[row], float(violations[row]))
    return Solution(x, converged and not unmet, iterations, values.cost, float(violations.max()), unmet)


def _iterate(problem: Problem, x: Array, damping: _Damping, max_iterations: int) -> tuple[Array, bool, int]:
    """Step until convergence, or until the constraints stand in each other's way."""
    point = problem.linearise(x)
    multipliers = np.zeros(len(point.values.equalities))
    working_set = np.flatnonzero(np.abs(point.values.inequalities) < _ACTIVE_AT_START)
    penalties = np.zeros(len(point.values.violations))
    iteration = failures = 0
    costs: list[float] = []
    last_move: Array = np.zeros(len(x))
    while iteration < max_iterations and failures < _MOST_FAILURES and damping.level < _MOST_DAMPING:
        iteration += 1
        diagonal = damping.diagonal()
        try:
            step = solve_qp(point, diagonal, multipliers, working_set)
        except InfeasibleQp:
            break
        except _QP_FAILURES:
            damping.level, failures = _FAILURE_FACTOR * damping.level, failures + 1
            continue
        values, direction = point.values, step.direction
        curvature = np.sum((point.hessian_root @ direction) ** 2) + diagonal @ direction**2
        # Damping shortens a step, and must not make it look like the last.
        stationary = curvature * max(1, _DAMPED_STEP * damping.level) < _STATIONARY * values.cost
        costs.append(values.cost if values.violations.max() < _NEARLY_FEASIBLE else np.inf)
        level = len(costs) > _PLATEAU and max(costs[-_PLATEAU:]) < (1 + _LEVEL_SHARE) * min(costs[-_PLATEAU:])
        if level or (values.violations.max() < FEASIBLE and stationary):
            return x, True, iteration
        sizes = np.abs(np.concatenate([step.equality_multipliers, step.inequality_multipliers]))
        penalties = np.maximum(_PENALTY_FACTOR * sizes, (penalties + sizes) / 2)
        length, gain = _line_search(problem, x, values, step, curvature, penalties + _PENALTY_MARGIN)
        if values.violations.max() > _NEARLY_FEASIBLE and _undoes(length * direction, last_move):
            length /= 2
        last_move = length * direction
        far_from_feasible = values.violations.sum() > _FAR_FROM_FEASIBLE
        damping.update(length * direction, length, gain, far_from_feasible)
        failures = failures + 1 if far_from_feasible and length < _STALLED_STEP else 0
        x = x + length * direction
        multipliers = multipliers + length * (step.equality_multipliers - multipliers)
        working_set = np.flatnonzero(step.inequality_multipliers)
        point = problem.linearise(x)
    return x, False, iteration


def _undoes(move: Array, last_move: Array) -> bool:
    """Whether the steps jump to and fro across a kink, such as a knee's stop, on which the solution lies."""
    return bool(np.linalg.norm(move + last_move) < _UNDONE_SHARE * np.linalg.norm(move))


def _line_search(
    problem: Problem, x: Array, here: Values, step: QpSolution, curvature: float, penalties: Array
) -> tuple[float, float]:
    """The share of the step to take, and the Lagrangian's fall over the fall that the model promised.

    A step passes if it lowers the ℓ1 merit, or a large violation, or the Lagrangian while the violation stays bounded.
    """

    def lagrangian(at: Values) -> float:
        constraints = step.equality_multipliers @ at.equalities - step.inequality_multipliers @ at.inequalities
        return at.cost + float(constraints)

    violation, merit = here.violations.sum(), here.cost + penalties @ here.violations
    length = 1.0
    while length > _SHORTEST_STEP:
        trial = x + length * step.direction
        if np.all(trial[problem.durations] > LEAST_DURATION_SHARE * x[problem.durations]):
            there = problem.values(trial)
            gain = (lagrangian(here) - lagrangian(there)) / (length * (1 - length / 2) * curvature + 1e-300)
            left = there.violations.sum()
            bounded = left < _MOST_VIOLATION_GROWTH * max(_FAR_FROM_FEASIBLE, violation)
            if (
                (bounded and there.cost + penalties @ there.violations < merit)
                or (violation > _FAR_FROM_FEASIBLE and left < (1 - _VIOLATION_DECREASE * length) * violation)
                or (gain > _ACCEPTABLE_GAIN and left < max(_FAR_FROM_FEASIBLE, violation))
            ):
                return length, gain
        length /= 2
    return 0.0, 0.0


def _project(problem: Problem, x: Array) -> Array:
    """Remove what is left of the violation, by Newton steps that ignore the cost's slope."""
    for _ in range(_PROJECTIONS):
        point: Linearisation = replace(problem.linearise(x), gradient=np.zeros(len(x)))
        values = point.values
        binding = np.flatnonzero(values.inequalities < _ACTIVE_AT_END)
        try:
            x = (
                x
                + solve_qp(
                    point, _PROJECTION_DAMPING * problem.damping, np.zeros(len(values.equalities)), binding
                ).direction
            )
        except _QP_FAILURES:
            break
    return x

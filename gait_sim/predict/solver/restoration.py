"""Feasibility restoration: Levenberg-Marquardt steps on the squared violations, whatever the cost.

Where there is none, what remains violated names the constraints that contradict each other.
"""

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.predict.solver.cholesky import BandedCholesky
from gait_sim.predict.solver.problem import FEASIBLE, LEAST_DURATION_SHARE, Problem

# The search ends after this many steps.
_MAX_STEPS = 120
# Each step is tried at this many lengths.
_BACKTRACKS = 5
# The search gives up if it makes too little progress in this many steps.
_PATIENCE = 12
# Those steps must take this share off the squared violation.
_LEAST_PROGRESS = 0.1
# Near enough for the SQP to go on from.
_NEARLY_FEASIBLE = 10 * FEASIBLE
# Each length of a step is this share of the one before.
_BACKTRACK_FACTOR = 0.4
# The damping grows by this factor after a failed factorisation.
_AFTER_FAILURE = 10
# It grows by this factor after a step that had to be shortened.
_AFTER_SHORT_STEP = 2
# It falls by this factor after a full step.
_AFTER_FULL_STEP = 4
# It stays above this, which keeps the matrix positive definite.
_LEAST_DAMPING = 1e-6


def restore(problem: Problem, x: Array) -> tuple[Array, bool]:
    """The least violating point found from `x`, and whether it is nearly feasible."""
    level, history = 1.0, []
    for _ in range(_MAX_STEPS):
        point = problem.linearise(x)
        values = point.values
        history.append(float(values.violations @ values.violations))
        stalled = len(history) > _PATIENCE and history[-1] > (1 - _LEAST_PROGRESS) * history[-1 - _PATIENCE]
        if values.violations.max() < FEASIBLE or stalled:
            break
        violated = np.flatnonzero(values.inequalities < 0)
        blocks = point.equality_jacobian, point.inequality_jacobian[violated]
        gradient = values.equalities @ blocks[0] + values.inequalities[violated] @ blocks[1]
        try:
            factor = BandedCholesky(blocks, level * problem.damping)
        except np.linalg.LinAlgError:
            level *= _AFTER_FAILURE
            continue
        direction = -factor.backward(factor.forward(gradient))
        length = _backtrack(problem, x, direction, history[-1])
        x = x + length * direction
        level = max(level / _AFTER_FULL_STEP, _LEAST_DAMPING) if length == 1 else _AFTER_SHORT_STEP * level
    return x, bool(problem.values(x).violations.max() < _NEARLY_FEASIBLE)


def _backtrack(problem: Problem, x: Array, direction: Array, squared_violation: float) -> float:
    """The longest of a few steps that lowers the violation, or 0."""
    for length in _BACKTRACK_FACTOR ** np.arange(_BACKTRACKS):
        trial = x + length * direction
        if np.all(trial[problem.durations] > LEAST_DURATION_SHARE * x[problem.durations]):
            violations = problem.values(trial).violations
            if violations @ violations < squared_violation:
                return float(length)
    return 0.0

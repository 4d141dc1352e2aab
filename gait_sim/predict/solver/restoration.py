"""Looks for a feasible point, whatever its cost, by Levenberg-Marquardt steps on the squared violations.

Where there is none, what remains violated names the constraints that contradict each other.
"""

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.predict.solver.cholesky import BandedCholesky
from gait_sim.predict.solver.problem import FEASIBLE, Problem

_MAX_STEPS = 120
_SHORTENINGS = 5
# It gives up when this many steps take less than this share off the squared violation.
_PATIENCE, _LEAST_PROGRESS = 12, 0.1
# Near enough for the SQP to go on from.
_NEARLY_FEASIBLE = 10 * FEASIBLE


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
            level *= 10
            continue
        direction = -factor.backward(factor.forward(gradient))
        length = _downhill(problem, x, direction, history[-1])
        x, level = x + length * direction, max(level / 4, 1e-6) if length == 1 else 2 * level
    return x, bool(problem.values(x).violations.max() < _NEARLY_FEASIBLE)


def _downhill(problem: Problem, x: Array, direction: Array, squared_violation: float) -> float:
    """The longest of a few steps that lowers the violation, or 0."""
    for length in 0.4 ** np.arange(_SHORTENINGS):
        trial = x + length * direction
        if np.all(trial[problem.durations] > 0.3 * x[problem.durations]):
            violations = problem.values(trial).violations
            if violations @ violations < squared_violation:
                return float(length)
    return 0.0

"""Finds a gait by continuation (homotopy) from easier ones.

The problem has many local minima. The lowest known ones continue a slow walk with short steps, so the search begins
there and goes on to a symmetric step at the speed asked for. If the length is free, it is stretched and let go once,
and the cheaper of the two gaits is kept. Only then does the stride become asymmetric.
"""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.predict.impact.guess import cold_start, warm_start
from gait_sim.predict.impact.layout import VariableLayout
from gait_sim.predict.impact.plan import impact_plan
from gait_sim.predict.impact.problem import impact_problem
from gait_sim.predict.impact.variants import VARIANTS, Variant
from gait_sim.predict.prediction import Prediction, require_convergence
from gait_sim.predict.request import Request
from gait_sim.predict.solver.sqp import Solution, solve
from gait_sim.predict.transcription import Transcription

_SLOW_SPEED_M_S = 0.8
"""The search starts from a walk this slow, which converges from a sketch. All these hold at the reference height."""
_SLOW_STRIDE_M = 0.85
"""That walk's stride."""
_LONG_STRIDE_M = 1.2
"""A second search passes through this stride at 1 m/s, which grows with the root of the speed."""
_LONGEST_STRIDE_M = 1.6
"""That stride grows no longer than this."""
_ITERATIONS = 100
"""The most iterations for the gait that was asked for."""
_WAYPOINT_ITERATIONS = 40
"""The most for a gait on the way there, which need not converge."""


def predict_with_impacts(request: Request, start: Prediction | None, variant: Variant | None = None) -> Prediction:
    """The prediction of `request.model`, or of another `variant` of it."""
    began, search = time.thread_time(), _Search(variant or VARIANTS[request.model])
    solution = search.solve(request, start)
    require_convergence(request, solution)
    spent = time.thread_time() - began
    plan = impact_plan(request, search.layout(request), solution.x)
    terms = search.problem(request).cost_terms(solution.x)
    return Prediction(request, plan, solution, terms, search.setup_s, spent - search.setup_s)


@dataclass
class _Search:
    variant: Variant
    setup_s: float = 0.0
    iterations: int = 0
    _problems: dict[Request, Transcription] = field(default_factory=dict)

    def layout(self, request: Request) -> VariableLayout:
        return VariableLayout(self.variant, request.body, 1 if request.symmetric else 2)

    def problem(self, request: Request) -> Transcription:
        if request not in self._problems:
            began = time.thread_time()
            self._problems[request] = impact_problem(request, self.layout(request))
            self.setup_s += time.thread_time() - began
        return self._problems[request]

    def solve(self, request: Request, start: Prediction | None) -> Solution:
        """The first solution that converges, or else the one that comes nearest to the constraints."""
        attempts = []
        for attempt in self._attempts(request, start):
            attempts.append(attempt)
            if not attempt.converged and not attempt.unmet:
                # It walks, and only its cost is still falling.
                attempts.append(self._descend(request, attempt.x, _ITERATIONS))
            if attempts[-1].converged:
                break
        return replace(_best(attempts), iterations=self.iterations)

    def _attempts(self, request: Request, start: Prediction | None) -> Iterator[Solution]:
        if start:
            yield self._continue(start.solution, start.request, request)
        even = replace(request, body=replace(request.body, carry="none", load_kg=0.0), tsi=None, ssi=None)
        step = self._symmetric_step(even)
        yield step if request.symmetric else self._continue(step, even, request)
        yield self._descend(request, cold_start(request, self.layout(request)), _ITERATIONS)

    def _symmetric_step(self, request: Request) -> Solution:
        s = request.body.scale
        slow = Request(request.body, _SLOW_SPEED_M_S * np.sqrt(s), _SLOW_STRIDE_M * s, model=request.model)
        seed = self._descend(slow, cold_start(slow, self.layout(slow)), _WAYPOINT_ITERATIONS)
        if request.stride_length_m is not None or not self.variant.upright:
            return self._continue(seed, slow, request)
        length = min(_LONG_STRIDE_M * np.sqrt(request.walking_speed_m_s / np.sqrt(s)), _LONGEST_STRIDE_M)
        long = replace(request, stride_length_m=length * s)
        released = self._continue(self._continue(seed, slow, long, _WAYPOINT_ITERATIONS), long, request)
        return _best([released, self._continue(seed, slow, request, _WAYPOINT_ITERATIONS)])

    def _continue(self, known: Solution, source: Request, request: Request, iterations: int = _ITERATIONS) -> Solution:
        """Solve `request` from the steps that solve `source`, taken at the new speed."""
        layout = self.layout(request)
        x = warm_start(known.x, self.layout(source), layout)
        speed = request.walking_speed_m_s / np.sqrt(request.body.scale)
        x[layout.duration_index] *= x[layout.length_index].sum() / (speed * x[layout.duration_index].sum())
        return self._descend(request, x, iterations)

    def _descend(self, request: Request, x: Array, iterations: int) -> Solution:
        solution = solve(self.problem(request), x, max_iterations=iterations)
        self.iterations += solution.iterations
        return solution


def _best(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda one: (not one.converged, one.cost if one.converged else one.violation))

"""A solved request."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gait_analysis.errors import NotReached
from gait_sim.plan import Plan
from gait_sim.predict.footfalls import ORDINARY, Footfalls
from gait_sim.predict.request import CHAIR_TASKS, Request
from gait_sim.predict.solver.problem import Law
from gait_sim.predict.solver.sqp import Solution

# A refusal names at most this many constraints.
_MOST_NAMED = 5
# These only lead the simulated walker on. They must meet every constraint, but need not be the cheapest.
_ONLY_FOLLOWED = ("onto_flight", "off_flight")


@dataclass(frozen=True, eq=False)
class Prediction:
    """The plan, and how the solver came to it.

    Attributes:
        request: What was asked for.
        plan: The predicted motion.
        solution: Internal to the solver, but for `iterations`, `cost` and the largest `violation` at the knots.
        cost_terms: The cost by term, in the model's scaled units.
        setup_s, solve_s: The processor time [s] to build the problem and to solve it.
        footfalls: How the left and the right foot meet and leave the ground, in the rolling model.
        mesh: Internal: the rolling model's `Mesh`, by which a warm start reads the solution.
    """

    request: Request
    plan: Plan
    solution: Solution
    cost_terms: Mapping[str, float]
    setup_s: float
    solve_s: float
    footfalls: Footfalls = ORDINARY
    mesh: Any = None


def require_convergence(request: Request, solution: Solution, task: str = "walk") -> None:
    """Raise `NotReached`, naming the constraints not met, unless the solver converged on this `task`."""
    if solution.converged or (task in _ONLY_FOLLOWED and not solution.unmet):
        return
    failure = f"no gait found at {request.walking_speed_m_s:g} m/s"
    advice = "; try a speed or imposed values nearer to ordinary walking"
    if task in CHAIR_TASKS:
        failure, advice = f"no {task} found with a seat of {request.seat_m:g} m and without the hands", ""
    elif task != "walk":
        failure, advice = f"no motion found for the task {task}", ""
    elif request.stairs_m:
        way = "up" if request.stairs_m > 0 else "down"
        failure = f"no gait found {way} stairs of {abs(request.stairs_m):g} by {request.going_m:g} m without a handrail"
        advice = ""
    if not solution.unmet:
        raise NotReached(f"{failure}: the cost had not settled after {solution.iterations} iterations{advice}")
    names = ", ".join(sorted(solution.unmet, key=lambda name: isinstance(name, Law))[:_MOST_NAMED])
    raise NotReached(f"{failure}; constraints not met: {names}{advice}")

"""How much strength a rise from a chair takes, and what assistance makes up for a lack of it.

Both come from the rise's own problem with one more variable, which widens the muscles' limits and is made as small as
it can be. The body may then rise with any lean and pace, but not by a jump or by throwing its arms or trunk.
"""

import math

from gait_analysis.errors import NotReached
from gait_sim.plan import Plan
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import Request
from gait_sim.predict.transitions import by_a_chair


def least_strength(request: Request, upright: Plan) -> float:
    """The least share of its present strength, in all muscles alike, with which the body does the `request`'s task.

    Above 1 the body is too weak. `upright` is its plan of `standing`. Raises `NotReached` if no strength would do.
    """
    return math.exp(_reserve(by_a_chair(request, upright, "strength")))


def least_assistance_nm(request: Request, upright: Plan) -> float:
    """The least torque [N·m] that motors at both hips, knees and ankles must be able to add for that task."""
    return max(0.0, _reserve(by_a_chair(request, upright, "assistance")) * request.body.mass_kg * request.body.scale)


def with_what_it_would_take(request: Request, upright: Plan, failure: NotReached) -> NotReached:
    """The `failure` of a task by a chair, followed by the strength and assistance that would mend it if any does."""
    try:
        share = least_strength(request, upright)
        if share <= 1:
            return failure
        assistance = least_assistance_nm(request, upright)
    except NotReached:
        return failure
    return NotReached(
        f"{failure}. It takes {share:.2f} times this body's strength, or motors that add up to {assistance:.0f} N·m at "
        "each hip, knee and ankle"
    )


def _reserve(prediction: Prediction) -> float:
    """The reserve is a mesh's last variable."""
    return float(prediction.solution.x[-1])

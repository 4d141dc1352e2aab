"""Chooses the model for a request."""

from dataclasses import replace

from gait_analysis.errors import NotReached
from gait_sim.predict.impact.search import predict_with_impacts
from gait_sim.predict.personal import predict_stride
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import CHAIR_TASKS, Request
from gait_sim.predict.reserve import with_what_it_would_take
from gait_sim.predict.transitions import by_a_chair, join, standing

_PREDICTORS = {
    "rolling": predict_stride,
    "impact": predict_with_impacts,
    "planar": predict_with_impacts,
}


def predict(request: Request, start: Prediction | None = None) -> Prediction:
    """Predict the stride, or other motion, of least cost, by trajectory optimisation.

    Args:
        request: The body, the task and its ground, the model and any imposed values.
        start: An earlier prediction, as a warm start that shortens the search. One of another model is ignored.

    Returns:
        The plan, which is a local minimum, with the solver's figures.

    Raises:
        NotReached: No gait was found. The message names the constraints that could not be met.
    """
    if request.task != "walk":
        return _predict_task(request)
    if request.cadence_steps_min and request.model != "rolling":
        request = replace(request, stride_length_m=request.imposed_stride_m, cadence_steps_min=None)
    usable = start is not None and start.request.model == request.model
    return _PREDICTORS[request.model](request, start if usable else None)


def _predict_task(request: Request) -> Prediction:
    """A start begins with the right foot's step, and a stop with the right foot's contact."""
    upright = standing(request.body, request.slope_rad)
    if request.task in CHAIR_TASKS:
        try:
            return by_a_chair(request, upright)
        except NotReached as failure:
            raise with_what_it_would_take(request, upright, failure) from failure
    stride = predict_stride(replace(request, task="walk"), None).plan
    joined = join(upright, stride, "right") if request.task == "start" else join(stride, upright, "right")
    return replace(joined.prediction, request=request)

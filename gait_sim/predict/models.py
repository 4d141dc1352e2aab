"""Chooses the model for a request."""

from gait_sim.predict.impact.search import predict_with_impacts
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.search import predict_rolling

_PREDICTORS = {
    "rolling": predict_rolling,
    "impact": predict_with_impacts,
    "planar": predict_with_impacts,
}


def predict(request: Request, start: Prediction | None = None) -> Prediction:
    """The stride of least cost for `request`. An earlier prediction as `start` shortens the search.

    Raises:
        NotReached: No gait was found. The message names the constraints that could not be met.
    """
    usable = start is not None and start.request.model == request.model
    return _PREDICTORS[request.model](request, start if usable else None)

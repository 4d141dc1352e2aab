"""Predicts a periodic stride from a body and a speed, by trajectory optimisation."""

from gait_sim.predict.measures import measure
from gait_sim.predict.models import predict
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import Request

__all__ = ["Prediction", "Request", "measure", "predict"]

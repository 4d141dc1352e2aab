"""Predictions that several tests share."""

from functools import cache

from gait_sim.body import Body
from gait_sim.predict import Request, predict


@cache
def predicted(speed=1.3, body=Body(), **imposed):  # noqa: B008
    return predict(Request(body, speed, **imposed))

"""Plans for the simulator's tests, each solved once."""

from functools import cache

from gait_sim.body import Body
from gait_sim.predict import Request, predict


@cache
def plan_for(speed_m_s=1.2, tsi=None, ssi=None, **body):
    return predict(Request(Body(**body), speed_m_s, tsi=tsi, ssi=ssi)).plan

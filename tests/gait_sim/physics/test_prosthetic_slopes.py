import math

import numpy as np
import pytest

from gait_sim.body import Body
from gait_sim.physics import Scenario
from gait_sim.physics.gait_library import walkable_plan
from gait_sim.physics.simulation import Simulation


def on_slope(prosthesis, degrees, **options):
    plan = walkable_plan(Body(prosthesis=prosthesis), 0.3, math.radians(degrees))
    return Simulation(plan, Scenario("physics", ("waist",), **options))


@pytest.mark.parametrize(("prosthesis", "degrees"), [("right:transtibial", -11), ("left:transfemoral", 4)])
def test_on_a_slope_it_sets_off_stops_and_stays_still(prosthesis, degrees):
    simulation = on_slope(prosthesis, degrees, commands=((0.2, None, 0), (3, 0, 0)))
    trace = simulation.advance(2000)
    assert simulation.fell_at_s is None and not simulation.cautions()
    assert trace.q[-1, 0] - trace.q[0, 0] > 0.4
    assert simulation.walker.controller.standing
    assert np.ptp(trace.q[-400:, :2], axis=0).max() < 0.02

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gait_analysis.conventions import COORDINATES, JOINTS
from gait_analysis.errors import BadInput
from gait_sim.bench import Bench, Impedance
from gait_sim.bench.bench import DEFAULT_SCENARIO
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_sim.device.felt import ALONE, LAST_STANCE, LOADING, PUSH_OFF, SETTLING, STANDING, SWING, parts_with_ends

EXAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "examples/four_state_leg.py"))
BODY = Body(1.75, 73, device=read_device("powered-knee-ankle"))
KNEE, ANKLE = EXAMPLE["KNEE"], EXAMPLE["ANKLE"]


def published():
    return EXAMPLE["Controller"](BODY)


def falls(bench, controller, seconds=6.0):
    readings, info = bench.reset(1), {"fell": False}
    while readings.t < seconds and not info["fell"]:
        readings, info = bench.step(controller(readings))
    return info["fell"]


def test_a_published_controller_is_walked_after_practice_but_not_before_nor_with_a_knee_that_lets_go():
    new = Bench(BODY, 1.1, replace(DEFAULT_SCENARIO, placements=("waist",)))
    practised = new.practised(published)
    assert falls(new, published()) and not falls(practised, published())

    good = published()
    assert falls(practised, lambda readings: good(readings) | ({KNEE: Impedance(40, 0, 1)} if readings.t > 4 else {}))

    # By inverse dynamics, the learnt stride asks of the ankle what the published spring of late stance gives.
    plan = practised._plan
    t = np.linspace(plan.contact_s["left"], (plan.contact_s["left"] + plan.toe_off_s["right"]) / 2, 10)
    spring_nm = 79.498 * (math.radians(-20) - plan.q(t)[:, COORDINATES.index(ANKLE)])
    assert plan.torques(t)[:, JOINTS.index(ANKLE)].mean() == pytest.approx(spring_nm.mean(), abs=4)


def test_there_is_no_practice_without_a_powered_prosthesis():
    unprepared = Bench.__new__(Bench)
    unprepared.body = Body(prosthesis="right:transfemoral")
    with pytest.raises(BadInput, match="motors"):
        unprepared.practised(published)


def test_a_leg_stands_until_its_first_push_off_and_gets_no_further_than_over_its_foot_in_a_stop():
    start, stop = [LOADING, ALONE, PUSH_OFF, SWING], [PUSH_OFF, SWING, LOADING, ALONE, PUSH_OFF]
    assert parts_with_ends(start, True, False) == [STANDING, STANDING, PUSH_OFF, SWING]
    assert parts_with_ends(stop, False, True) == [PUSH_OFF, SWING, LOADING, LAST_STANCE, SETTLING]
    assert parts_with_ends(start[2:] + start[:2], True, False) == [STANDING, SWING, LOADING, ALONE]
    assert parts_with_ends([LOADING], True, True) == [STANDING]

"""The cost of a limping wearer on a course."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gait_analysis.conventions import INITIAL_CONTACT
from gait_analysis.errors import BadInput
from gait_sim.bench.course import COURSES, _figures
from gait_sim.bench.stairs import stairs_course


@pytest.mark.parametrize("contact_count", [8, 9])
def test_an_odd_step_does_not_change_the_cost(contact_count):
    t = np.arange(4000) / 200
    trace = pd.DataFrame({"t": t, "stage": "steady", "standing": False, "metabolic_w_kg": np.where(t % 1 < 0.5, 3, 5)})
    contacts = [
        SimpleNamespace(kind=INITIAL_CONTACT, t=8 + step / 2, side=("left", "right")[step % 2], heel=(step, 0, 0))
        for step in range(contact_count)
    ]
    assert _figures(COURSES["short"], trace, contacts, False)["metabolic_w_kg"] == pytest.approx(4)


@pytest.mark.parametrize(("rise_m", "mode"), [(0.17, "stairs_up"), (-0.17, "stairs_down")])
def test_on_stairs_the_cost_is_that_of_the_flight_alone(rise_m, mode):
    t = np.arange(4000) / 200
    on_flight = (t > 6.2) & (t < 12.2)
    stage, cost = np.where(on_flight, mode, "start"), np.where(on_flight, 9, 3)
    trace = pd.DataFrame({"t": t, "stage": stage, "standing": False, "metabolic_w_kg": cost})
    contacts = [
        SimpleNamespace(kind=INITIAL_CONTACT, t=2 + step / 2, side=("left", "right")[step % 2], heel=(step, 0, 0))
        for step in range(30)
    ]
    assert _figures(stairs_course(10, rise_m), trace, contacts, False)["metabolic_w_kg"] == pytest.approx(9)


@pytest.mark.parametrize("flight", [(3, 0.17), (6.5, 0.17), (8, 17), (8, 0), (8, 0.17, 29), (np.nan, 0.17)])
def test_stairs_that_cannot_be_judged_are_refused(flight):
    with pytest.raises(BadInput):
        stairs_course(*flight)

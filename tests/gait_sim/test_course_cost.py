"""The cost of a limping wearer on a course."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gait_analysis.conventions import INITIAL_CONTACT
from gait_sim.bench.course import COURSES, _figures


@pytest.mark.parametrize("contact_count", [8, 9])
def test_an_odd_step_does_not_change_the_cost(contact_count):
    t = np.arange(4000) / 200
    trace = pd.DataFrame({"t": t, "stage": "steady", "standing": False, "metabolic_w_kg": np.where(t % 1 < 0.5, 3, 5)})
    contacts = [
        SimpleNamespace(kind=INITIAL_CONTACT, t=8 + step / 2, side=("left", "right")[step % 2], heel=(step, 0, 0))
        for step in range(contact_count)
    ]
    assert _figures(COURSES["short"], trace, contacts, False)["metabolic_w_kg"] == pytest.approx(4)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import NotReached
from gait_analysis.exo.contacts import steps_along_path, steps_from_standing, swings_of
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.references import plan_references


def events_of(count=8):
    contacts = [(0.5 * step, ("right", "left")[step % 2], "initial_contact") for step in range(count)]
    toe_offs = [(t - 0.35, side, "toe_off") for t, side, _ in contacts]
    return pd.DataFrame(contacts + toe_offs, columns=["t", "side", "event"])


def test_a_missed_contact_is_assumed_and_a_double_one_dropped():
    events = events_of().drop(3)
    events.loc[99] = (2.55, "left", "initial_contact")
    swings = swings_of(events)
    assert swings.assumed == 1
    assert swings.sides == ("right", "left") * 4
    assert swings.land == pytest.approx(0.5 * np.arange(8))
    assert swings.land - swings.lift == pytest.approx(0.35)


def test_contacts_without_sides_or_toe_offs_alternate_with_the_usual_double_support():
    swings = swings_of(events_of().head(8).assign(side="unknown"))
    assert swings.sides == ("right", "left") * 4
    assert swings.lift[1:] - swings.land[:-1] == pytest.approx(0.12)


def test_one_contact_is_no_walk():
    with pytest.raises(NotReached, match="two foot contacts"):
        swings_of(events_of(1))


def test_measured_footprints_stay_in_place_between_a_start_and_a_stop_with_the_feet_level():
    position = np.column_stack([0.6 * np.arange(8), [-0.05, 0.05] * 4])
    steps = steps_from_standing(swings_of(events_of()), position, np.zeros(8))
    assert steps.position[4:-4] == pytest.approx(position)
    assert np.diff(steps.position[:, 0]) == pytest.approx([0, 0.3, *[0.6] * 10, 0.48, 0.27, 0])


def test_the_first_step_after_a_pause_is_no_longer_than_the_others():
    events = events_of()
    events.loc[events.t > 1.6, "t"] += 20
    swings = swings_of(events)
    t = np.append(swings.lift[0], swings.mid_stance[1::2])
    poses = np.column_stack([np.zeros(5), 1.2 * np.arange(5), np.full(5, np.pi / 2)])
    steps = steps_along_path(swings, t, poses, 0.1)
    assert np.diff(steps.position[:, 1]) == pytest.approx([0, *[0.6] * 8, 0])
    assert steps.position[:, 0] == pytest.approx([0.05, -0.05] * 5 + [0.05])


EVENT = st.tuples(
    st.floats(0, 8), st.sampled_from(["left", "right", "unknown"]), st.sampled_from(["initial_contact", "toe_off"])
)


@given(st.lists(EVENT, min_size=6, max_size=30))
def test_any_events_give_finite_references_or_no_walk(rows):
    try:
        swings = swings_of(pd.DataFrame(rows, columns=["t", "side", "event"]))
        position = np.column_stack([0.5 * np.arange(len(swings.land)), np.zeros(len(swings.land))])
        walks = [
            steps_along_path(swings, np.array([0.0, 8.0]), np.array([[0.0, 0, 0], [4, 1, 1]]), 0.1),
            steps_from_standing(swings, position, position[:, 1]),
        ]
    except NotReached:
        return
    for steps in walks:
        assert np.isfinite(plan_references(steps, Proportions.of_height(1.7)).drop(columns="support")).all(axis=None)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.core.contacts import ForceEvents, find_contacts


def test_a_half_sine_lands_and_lifts_where_it_passes_20_n():
    t = np.arange(-0.2, 0.9, 0.001)
    (contact,) = find_contacts(t, 700 * np.sin(np.pi * t / 0.7).clip(0))
    delay_s = 0.7 / np.pi * np.arcsin(20 / 700)
    assert (contact.landed_s, contact.lifted_s) == pytest.approx((delay_s, 0.7 - delay_s), abs=1e-5)


@given(st.lists(st.sampled_from([0.0, 15.0, 20.0, 50.0, 90.0, 700.0]), min_size=1, max_size=40))
def test_a_stream_gives_the_events_of_the_whole_signal(forces):
    t, stream = np.arange(len(forces)) / 100, ForceEvents("left")
    live = [event.t for sample in zip(t, forces, strict=True) if (event := stream.push(*sample))]
    whole = [time for contact in find_contacts(t, np.array(forces)) for time in contact[2:] if np.isfinite(time)]
    assert live == pytest.approx(whole)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.control.readings import Sample
from gait_analysis.control.ticks import Ticks

KNEE = "left_knee_flexion"


def ticks_of(samples, needs=()):
    ticks = Ticks(needs)
    return [readings for sample in samples for readings in ticks.add(sample)] + list(ticks.finish())


def stream(sensor, rate_hz, start=0.0, end=0.5):
    return [Sample(sensor, t, (2 * t, None) if sensor == KNEE else t) for t in np.arange(start, end, 1 / rate_hz)]


def in_order(*streams):
    return sorted((sample for one in streams for sample in one), key=lambda sample: sample.t)


@given(st.floats(50, 1000), st.floats(50, 1000), st.floats(0, 0.01), st.floats(0, 0.015))
def test_any_rates_give_200_ticks_a_second_whichever_sensor_arrives_first(foot_hz, knee_hz, offset_s, delay_s):
    samples = in_order(stream("left_foot", foot_hz), stream(KNEE, knee_hz, offset_s))
    ticks = ticks_of(samples)
    assert ticks == ticks_of(sorted(samples, key=lambda one: one.t + delay_s * (one.sensor == KNEE)))
    assert np.ptp([one.t for one in ticks] - np.arange(len(ticks)) / 200) < 0.00501
    assert [one.rates[KNEE] for one in ticks[5:]] == pytest.approx([2] * len(ticks[5:]))
    given = [sample for one in ticks for sample in one._samples]
    assert len(given) == len(set(given)) and {one for one in samples if one.t < 0.47} <= set(given)


def test_a_silent_sensor_is_waited_for_once_and_its_value_then_lapses():
    ticks, lags, loads = Ticks(), {}, {}
    for sample in in_order(stream("left_foot", 200), stream("left_load", 200, end=0.2)):
        for readings in ticks.add(sample):
            lags[round(readings.t, 3)], loads[round(readings.t, 3)] = sample.t - readings.t, readings.loads
    assert (lags[0.1], lags[0.2], lags[0.3]) == pytest.approx((0, 0.04, 0))
    assert loads[0.28] and not loads[0.31]


@pytest.mark.parametrize("start", [1e6, -50.0])
def test_a_jump_of_the_clock_is_not_filled_with_ticks(start):
    ticks = ticks_of(stream("waist", 200) + stream("waist", 200, start, start + 0.5))
    assert [one.t for one in ticks[99:101]] == pytest.approx([0.495, start], abs=1e-6)


def test_the_first_tick_waits_for_a_sensor_that_is_needed():
    assert ticks_of(in_order(stream("waist", 200), stream(KNEE, 200, 0.3)), [KNEE])[0].angles == {KNEE: 0.6}

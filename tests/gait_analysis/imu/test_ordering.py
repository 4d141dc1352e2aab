from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.imu.ordering import SampleOrder


@given(st.permutations("abc" * 12))
def test_any_order_of_arrival_gives_the_order_of_time(arrivals):
    order, clocks = SampleOrder("abc"), {name: iter(range(12)) for name in "abc"}
    given_out = [due for name in arrivals for t in [next(clocks[name])] for due in order.push(name, t, t)]
    assert given_out == [(name, t) for t in range(12) for name in "abc"][:-2]


def test_a_silent_sensor_delays_the_others_without_stopping_them():
    order = SampleOrder("ab")
    assert [due for t in range(53) for due in order.push("a", t, t)] == [("a", 0), ("a", 1), ("a", 2)]

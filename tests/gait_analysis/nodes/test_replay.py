import numpy as np
import pandas as pd
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu

from gait_analysis.nodes.messages import get_xyz, to_seconds

pytestmark = pytest.mark.ros
REPLAY = "gait_analysis.nodes.replay"


@pytest.fixture
def samples(tmp_path):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(200, 6)), columns=["ax", "ay", "az", "gx", "gy", "gz"])
    table["az"] += 9.81
    table.insert(0, "t", 3 + np.cumsum(random.uniform(0.004, 0.006, 200)))
    table.to_csv(tmp_path / "left_foot.csv", index=False)
    return table


def test_waits_for_its_listener_then_publishes_every_sample_with_its_own_time(graph, samples, tmp_path):
    heard, clock = graph.listen("imu/left_foot/data_raw", Imu), graph.listen("clock", Clock)
    replay = graph.start(REPLAY, recording=tmp_path, wait_for="listener")
    assert graph.values("replay")["waiting_for"] == "/listener"
    graph.spin(0.5)
    assert not heard

    graph.start(REPLAY, ["-r", "__node:=listener"], recording=tmp_path, wait_for="nobody")
    assert graph.wait_for_exit(replay) == 0
    graph.wait_until(lambda: len(heard) == len(samples) and graph.status("replay").message == "finished")

    assert [to_seconds(message.header.stamp) for message in heard] == pytest.approx(list(samples.t))
    values = [get_xyz(message.linear_acceleration) + get_xyz(message.angular_velocity) for message in heard]
    np.testing.assert_allclose(values, samples.drop(columns="t"))
    assert to_seconds(clock[0].clock) == pytest.approx(samples.t[0])
    assert graph.values("replay")["published /imu/left_foot/data_raw"] == "200"


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"recording": "no such walk"}, "no such walk"), ({"duration_s": -1}, "duration_s must be from 0")],
)
def test_bad_input_ends_the_node_with_its_cause(graph, tmp_path, parameters, cause):
    with (tmp_path / "log").open("w") as log:
        assert graph.wait_for_exit(graph.start(REPLAY, log=log, **parameters)) == 2
    assert cause in (tmp_path / "log").read_text()
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_parameters_say_how_to_read_a_file(graph, samples, tmp_path):
    (samples.drop(columns="t") * 1000).to_csv(tmp_path / "counts.txt", index=False, header=False)
    heard = graph.listen("imu/right_shank/data_raw", Imu)
    reading = {"columns": "ax,ay,az,gx,gy,gz", "rate_hz": 50, "acc_unit": "mm/s2", "gyro_unit": "0.001"}
    graph.start(REPLAY, recording=tmp_path / "counts.txt", sensors="right_shank=counts", **reading)
    graph.wait_until(lambda: heard and to_seconds(heard[-1].header.stamp) > 3.97)
    last = heard[-1]
    assert to_seconds(last.header.stamp) == pytest.approx(199 / 50)
    np.testing.assert_allclose(get_xyz(last.linear_acceleration) + get_xyz(last.angular_velocity), samples.iloc[-1, 1:])

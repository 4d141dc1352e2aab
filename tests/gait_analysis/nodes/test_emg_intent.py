import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from sensor_msgs.msg import JointState

from gait_analysis.emg import AnglePredictor, read_model
from gait_analysis.nodes.messages import to_header, to_seconds
from support.emg import JOINTS, MUSCLES, STORED_MODEL, walk

NODE = "gait_analysis.nodes.emg_intent"
WALK = walk(3, seed=3)


@pytest.mark.ros
def test_publishes_what_the_library_predicts_and_names_bad_input(graph):
    graph.start(NODE, model=str(STORED_MODEL))
    heard, output = graph.listen("exo/intent", JointState), graph.publisher("emg", JointState)
    graph.wait_until(lambda: graph.probe.count_publishers("exo/intent"))

    def send(t, samples, names=MUSCLES[::-1]):
        output.publish(JointState(header=to_header(t), name=names, effort=samples[..., ::-1].ravel().tolist()))
        graph.spin(0.002)

    def reported(text):
        return any(text in status.message for report in graph.reports for status in report.status)

    graph.wait_until(lambda: send(1, WALK.emg[0], names=["other"] * 6) or reported("emg lacks vastus"))
    for end in (*range(1, 101), *range(112, 701, 12)):
        send(10 + WALK.t[end - 1], WALK.emg[end - (1 if end <= 100 else 12) : end])
    expected = AnglePredictor(read_model(STORED_MODEL)).push(WALK.emg[:700])
    graph.wait_until(lambda: len(heard) == len(expected.angles))
    assert tuple(heard[0].name) == JOINTS
    assert np.array([message.position for message in heard]) == pytest.approx(expected.angles)
    assert [to_seconds(message.header.stamp) for message in heard] == pytest.approx(10.05 + WALK.t[expected.samples])
    graph.wait_until(lambda: reported("has stopped"))

    send(11.4, np.full(6, np.nan))
    graph.wait_until(lambda: reported("finite values"))
    heard.clear()
    send(20, WALK.emg[:400])
    graph.wait_until(lambda: len(heard) == 20 and graph.values("emg_intent")["restarts"] == "1")

    for index in range(1, 120):
        send(20 + 0.02 * index, WALK.emg[5 * index : 5 * index + 5])
    graph.wait_until(lambda: reported("set rate_hz"))


@pytest.mark.ros
def test_exits_with_status_2_without_a_model(graph, tmp_path):
    assert graph.wait_for_exit(graph.start(NODE, model=str(tmp_path))) == 2

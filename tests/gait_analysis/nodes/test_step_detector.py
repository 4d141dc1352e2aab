import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Float64, Header

from gait_analysis.imu import analyze_recording
from gait_analysis.nodes.messages import diagnostic_values, fill_imu, imu_topic, new_imu, to_seconds, to_stamp
from support.feet import Walk, contact_times

pytestmark = pytest.mark.ros


def play(graph, publishers, recording, phases, shift_s=0.0):
    """Publish in bites, each awaited, since a best-effort listener on a loaded machine may drop a flood."""
    for index, t in enumerate(next(iter(recording.imus.values())).t + shift_s):
        for name, imu in recording.imus.items():
            message = fill_imu(new_imu(name), to_stamp(t), imu.acceleration[index], imu.angular_velocity[index])
            publishers[name].publish(message)
        if index % 25 == 24:
            graph.wait_until(lambda t=t: phases and abs(to_seconds(phases[-1].header.stamp) - t) < 1e-6, "the phase")


def test_publishes_what_the_causal_analysis_finds_and_survives_bad_samples(graph):
    walk = Walk(tsi=0.46, duration_s=8)
    recording = walk.recording(rate_hz=100)
    expected = analyze_recording(recording, causal=True)
    contacts, grounded = graph.listen("gait/left/initial_contact", Header), graph.listen("gait/left/contact", Bool)
    phases, strides = graph.listen("gait/phase", JointState), graph.listen("gait/stride", DiagnosticArray)
    poses, tsi = graph.listen("gait/odometry", Odometry), graph.listen("gait/tsi", Float64)
    graph.start("gait_analysis.nodes.step_detector")
    graph.start("gait_analysis.nodes.symmetry")
    publishers = {name: graph.publisher(imu_topic(name), Imu) for name in recording.imus}
    graph.status("symmetry")
    graph.status("step_detector")
    graph.spin(1)

    play(graph, publishers, recording, phases, shift_s=100)
    graph.wait_until(lambda: len(strides) == len(expected.strides) and len(poses) == len(expected.track) - 1 and tsi)
    assert [to_seconds(one.stamp) - 100 for one in contacts] == pytest.approx(contact_times(expected.events, "left"))
    assert [one.data for one in grounded[:4]] == [False, True, False, True]
    last = diagnostic_values(strides[-1].status[0])
    assert float(last["length_m"]) == pytest.approx(walk.length_m, abs=0.02)
    assert float(last["stride_time_s"]) == pytest.approx(walk.stride_s, abs=0.01)
    assert last["step_width_m"] == ""
    assert poses[-1].pose.pose.position.x == pytest.approx(len(poses) * walk.length_m, rel=0.02)
    assert tsi[-1].data == pytest.approx(walk.tsi, abs=0.003)
    assert phases[-1].name == ["left", "right"]
    assert phases[-1].position[1] == pytest.approx(7.99 / walk.stride_s % 1, abs=0.02)
    assert phases[-1].velocity[1] == pytest.approx(1 / walk.stride_s, rel=0.05)

    for t, force in ((107.99, 9.8), (107.5, 9.8), (108.0, np.nan)):
        publishers["left_foot"].publish(fill_imu(new_imu("left_foot"), to_stamp(t), (0, 0, force), (0, 0, 0)))
    heard = len(contacts)
    recording.imus.pop("right_foot")
    play(graph, publishers, recording, phases)
    graph.wait_until(
        lambda: len(contacts) == 2 * heard and "right_foot silent" in graph.status("step_detector").message
    )
    assert phases[-1].name == ["left"]
    faults = ("repeated", "out of order", "not finite", "clock reset")
    graph.wait_until(lambda: {f"left_foot {fault}" for fault in faults} <= set(graph.values("step_detector")))

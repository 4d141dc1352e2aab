import resource

import pytest
from rosbags.highlevel import AnyReader

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import String

from gait_analysis.nodes.messages import fill_imu, new_imu, to_stamp
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT
from gait_suite.graph.processes import stop_node

pytestmark = pytest.mark.ros
RECORDER = "gait_analysis.nodes.recorder"


def read(bag):
    topics = {}
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            topics.setdefault(connection.topic, []).append(reader.deserialize(data, connection.msgtype))
    return topics


def test_records_latched_best_effort_and_remapped_topics_and_keeps_an_older_bag(graph, tmp_path):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "older").touch()
    graph.publisher("robot_description", String, LATCHED, listeners=0).publish(String(data="said before"))
    graph.publisher("camera/name", String, LATCHED, listeners=0).publish(String(data="not ours"))
    recorder = graph.start(RECORDER, ["-r", "imu/left_foot/data_raw:=/xsens/a"], bag=tmp_path / "bag")
    imu, joints = graph.publisher("/xsens/a", Imu, SENSOR_INPUT), graph.publisher("joint_states", JointState)

    def imu_arrives():
        imu.publish(fill_imu(new_imu("left_foot"), to_stamp(1.0), (0, 0, 9.81), (0, 0, 0)))
        return "received /xsens/a" in graph.values("recorder")

    graph.wait_until(imu_arrives)
    for number in range(50):
        # Velocity and effort stay empty: rclpy's own serialiser pads such messages until readers refuse them.
        joints.publish(JointState(name=["knee"], position=[float(number)]))
    graph.wait_until(lambda: graph.values("recorder").get("received /joint_states") == "50")
    assert stop_node(recorder) == 0

    topics = read(tmp_path / "bag_2")
    assert set(topics) == {"/robot_description", "/imu/left_foot/data_raw", "/joint_states", "/diagnostics"}
    assert [message.position[0] for message in topics["/joint_states"]] == list(range(50))
    assert topics["/robot_description"][0].data == "said before"
    assert topics["/imu/left_foot/data_raw"][0].linear_acceleration.z == 9.81
    assert (tmp_path / "bag" / "older").exists()


def test_the_bag_of_a_killed_recorder_opens(graph, tmp_path):
    recorder = graph.start(RECORDER, bag=tmp_path / "bag")
    joints = graph.publisher("joint_states", JointState)
    joints.publish(JointState(name=["knee"], position=[0.5]))
    metadata = tmp_path / "bag" / "metadata.yaml"
    graph.wait_until(lambda: "/joint_states" in metadata.read_text())
    recorder.kill()
    recorder.wait()
    assert read(tmp_path / "bag")["/joint_states"][0].position[0] == 0.5


def test_a_simulations_bag_is_timed_by_its_clock_and_survives_a_full_disk(graph, tmp_path):
    graph.publisher("robot_description", String, LATCHED, listeners=0).publish(String(data="said before"))
    recorder = graph.start(RECORDER, bag=tmp_path / "bag", stamp_by_clock=True)
    clock, joints = graph.publisher("clock", Clock), graph.publisher("device/joint_states", JointState)

    def send(t, count, name="knee"):
        clock.publish(Clock(clock=to_stamp(t)))
        graph.spin(0.1)
        joints.publish(JointState(name=[name], position=[t]))
        graph.wait_until(lambda: graph.values("recorder").get("received /device/joint_states") == str(count))

    for count, t in enumerate([100.0, 103.0, 110.0], 1):
        send(t, count)
    # To the writer, a limit on the size of files is a full disk.
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (30_000, 30_000))
    send(111.0, 4, name="k" * 40_000)
    clock.publish(Clock(clock=to_stamp(120.0)))
    graph.wait_until(lambda: "recording has stopped (File too large)" in graph.status("recorder").message)
    assert stop_node(recorder) == 1

    with AnyReader([tmp_path / "bag"]) as reader:
        times = [(connection.topic, time_ns / 1e9) for connection, time_ns, _ in reader.messages()]
    assert [t for topic, t in times if topic == "/device/joint_states"] == pytest.approx([100, 103])
    assert dict(times)["/robot_description"] == pytest.approx(100)
    assert sorted(path.name for path in (tmp_path / "bag").iterdir()) == ["bag_0.mcap", "metadata.yaml"]

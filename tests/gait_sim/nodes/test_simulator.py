import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")

from geometry_msgs.msg import PointStamped, WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_msgs.msg import Header, String
from visualization_msgs.msg import MarkerArray

from gait_analysis.nodes.messages import get_xyz, to_seconds
from gait_analysis.nodes.qos import LATCHED
from gait_sim.physics import simulate
from support.walks import plan_for

pytestmark = pytest.mark.ros


def start(graph, topics, **parameters):
    """The simulator's process, its plan's publisher and the messages heard, once all are connected."""
    process = graph.start("gait_sim.nodes.simulator", **parameters)
    heard = {topic: graph.listen(topic, kind, 1000) for topic, kind in topics.items()}
    listeners = [one for one in graph.probe.subscriptions if one.topic_name[1:] in topics]
    graph.wait_until(lambda: all(one.get_publisher_count() for one in listeners), "the simulator's topics")
    plans = graph.publisher("plan/data", String, LATCHED)
    graph.status("simulator")
    return process, plans, heard


def test_playback_publishes_what_the_library_simulates_and_then_exits(graph):
    topics = {
        "imu/waist/data_raw": Imu,
        "sim/com": PointStamped,
        "sim/left/wrench": WrenchStamped,
        "sim/odometry": Odometry,
        "sim/left/initial_contact": Header,
        "sim/body": MarkerArray,
    }
    process, plans, heard = start(graph, topics, mode="playback", duration_s=1.0)
    plans.publish(String(data="{}"))
    graph.wait_until(lambda: "plan/data lacks" in graph.status("simulator").message, "a complaint")
    plans.publish(String(data=plan_for().to_json()))
    assert graph.wait_for_exit(process) == 0
    graph.wait_until(lambda: len(heard["imu/waist/data_raw"]) == 201 and len(heard["sim/odometry"]) == 101)
    graph.wait_until(lambda: len(heard["sim/com"]) == len(heard["sim/left/wrench"]) == 101)

    run = simulate(plan_for(), 1.005)
    forces = np.array([get_xyz(message.linear_acceleration) for message in heard["imu/waist/data_raw"]])
    assert forces == pytest.approx(run.recording.imus["waist"].acceleration)
    assert [message.point.z for message in heard["sim/com"]] == pytest.approx(run.motion.com_z)
    assert [message.wrench.force.z for message in heard["sim/left/wrench"]] == pytest.approx(run.motion.left_force_z)
    assert [message.pose.pose.position.x for message in heard["sim/odometry"]] == pytest.approx(run.motion.pelvis_x)
    assert to_seconds(heard["sim/left/initial_contact"][0].stamp) == pytest.approx(
        plan_for().contact_s["left"], abs=0.003
    )
    heights = [marker.pose.position.z for marker in heard["sim/body"][-1].markers]
    assert 0 < min(heights) < 0.06
    assert 1.55 < max(heights) < 1.75

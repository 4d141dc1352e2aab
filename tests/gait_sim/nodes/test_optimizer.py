import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")

from std_srvs.srv import Trigger

from gait_analysis.conventions import JOINTS
from gait_analysis.nodes.base import ERROR
from gait_analysis.nodes.messages import diagnostic_values, to_seconds
from gait_analysis.nodes.qos import LATCHED
from gait_sim.nodes.plan_messages import TOPICS
from gait_sim.plan import Plan

pytestmark = pytest.mark.ros
NODE = "gait_sim.nodes.optimizer"


def test_it_publishes_a_plan_and_replans_while_answering(graph):
    graph.start(NODE, speed_m_s=1.2, height_m=1.3)
    graph.wait_until(lambda: graph.values("optimizer")["plans"] == "1", "the first plan")
    cold_iterations = int(graph.values("optimizer")["iterations"])
    heard = {topic: graph.listen(topic, kind, LATCHED) for topic, kind in TOPICS.items()}
    graph.wait_until(lambda: all(heard.values()), "every topic, for a listener that came late")

    plan, joints = Plan.from_json(heard["plan/data"][0].data), heard["plan/joints"][0]
    assert (plan.speed_m_s, plan.body.height_m) == (1.2, 1.3)
    assert joints.joint_names == list(JOINTS)
    point = joints.points[30]
    assert point.positions == pytest.approx(plan.q(to_seconds(point.time_from_start))[6:], abs=1e-6)
    first, last = (heard["plan/pelvis"][0].points[k].transforms[0].translation.x for k in (0, -1))
    summary = diagnostic_values(heard["plan/summary"][0].status[0])
    assert last - first == pytest.approx(float(summary["stride_length_m"]))
    assert np.ptp([pose.pose.position.z for pose in heard["plan/com"][0].poses]) < 0.08

    assert graph.set_parameter("optimizer", "speed_m_s", 1.22).successful
    graph.wait_until(lambda: len(heard["plan/data"]) == 2, "the second plan")
    assert Plan.from_json(heard["plan/data"][1].data).speed_m_s == 1.22
    graph.wait_until(lambda: graph.values("optimizer")["plans"] == "2", "its report")
    assert int(graph.values("optimizer")["iterations"]) < cold_iterations
    assert graph.call("/optimizer/solve", Trigger).success

    assert "speed must be" in graph.set_parameter("optimizer", "speed_m_s", 9.0).reason
    plans = graph.values("optimizer")["plans"]
    assert graph.set_parameter("optimizer", "stride_length_m", 3.5).successful
    graph.wait_until(lambda: graph.status("optimizer").message == "solving", "a report during the solve")
    graph.wait_until(lambda: graph.status("optimizer").level == ERROR, "the failure")
    assert "not met" in graph.status("optimizer").message
    assert int(graph.values("optimizer")["plans"]) <= int(plans) + 1


def test_it_exits_when_the_stored_plan_is_missing(graph, tmp_path):
    assert graph.wait_for_exit(graph.start(NODE, prediction=str(tmp_path))) == 2

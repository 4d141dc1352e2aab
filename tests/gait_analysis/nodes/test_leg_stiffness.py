import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from geometry_msgs.msg import PointStamped, Wrench, WrenchStamped
from std_msgs.msg import Float64

from gait_analysis.conventions import SIDES
from gait_analysis.nodes.messages import to_header, to_point, to_vector
from support.slip import equal_legs, sampled, steadiest


@pytest.mark.ros
def test_estimates_the_stiffness_of_a_spring_mass_walk(graph):
    graph.start("gait_analysis.nodes.leg_stiffness", mass_kg=80, rest_length_m=1.0)
    heard = graph.listen("gait/right/stiffness", Float64)
    com_output = graph.publisher("sim/com", PointStamped)
    wrench_outputs = [graph.publisher(f"sim/{side}/wrench", WrenchStamped) for side in SIDES]
    graph.spin(0.5)
    for t, com, feet, _ in sampled(steadiest(equal_legs(15696, 70), 820), 4, 100):
        com_output.publish(PointStamped(header=to_header(t), point=to_point(com)))
        for output, foot in zip(wrench_outputs, feet, strict=True):
            # Any load will do: the node takes the foot's place from the wrench, and nothing else.
            force = np.array([0, 0, 0.0 if foot is None else 500.0])
            wrench = Wrench(force=to_vector(force), torque=to_vector(np.cross(foot or (0, 0, 0), force)))
            output.publish(WrenchStamped(header=to_header(t), wrench=wrench))
        graph.spin(0.002)
    graph.wait_until(lambda: len(heard) > 300)
    assert heard[-1].data == pytest.approx(15696, rel=0.02)

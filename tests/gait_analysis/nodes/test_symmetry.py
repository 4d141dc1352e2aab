import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from gait_analysis.conventions import SIDES
from gait_analysis.nodes.messages import diagnostic_values, to_diagnostics, to_header
from support import limp

_OUTPUTS = {"symmetry": DiagnosticArray, "tsi": Float64, "ssi": Float64}


@pytest.mark.ros
def test_joint_states_wrenches_and_strides_give_all_indices(graph):
    reports, tsi, ssi = (graph.listen(f"gait/{name}", kind) for name, kind in _OUTPUTS.items())
    graph.start("gait_analysis.nodes.symmetry", window_strides=4)
    joints, strides = graph.publisher("joint_states", JointState), graph.publisher("gait/stride", DiagnosticArray)
    wrenches = {side: graph.publisher(f"sim/{side}/wrench", WrenchStamped) for side in SIDES}
    samples = iter(range(10**9))

    def walked_until_all_is_known():
        for _ in range(5):
            t = 10 + next(samples) / 100
            angles = limp.joints(t)
            joints.publish(JointState(header=to_header(t), name=list(angles), position=list(angles.values())))
            for side, publisher in wrenches.items():
                message = WrenchStamped(header=to_header(t))
                message.wrench.force.x, message.wrench.force.z = limp.force(t, side)
                publisher.publish(message)
                if abs(t % 1 - limp.CONTACT_S[side]) < 0.005:
                    length = {"left": 0.7, "right": 0.6}[side]
                    strides.publish(
                        to_diagnostics(t, "stride", {"side": side, "step_length_m": length, "length_m": None})
                    )
        graph.spin(0.01)
        values = diagnostic_values(reports[-1].status[0]) if reports else {}
        wanted = ("ssi_low", "knee_flexion_phase_low", "com_harmonic_low", "peak_force_n_ratio_low")
        return tsi and ssi and values.get("steps_from") == "forces" and all(map(values.get, wanted)) and values

    values = graph.wait_until(walked_until_all_is_known, "all indices")
    assert (float(values["tsi"]), ssi[-1].data) == pytest.approx((0.46, 0.6 / 1.3), abs=0.005)
    assert tsi[-1].data == pytest.approx(0.46, abs=0.01)
    assert float(values["knee_flexion_phase"]) == pytest.approx(0.05, abs=0.005)
    assert float(values["peak_force_n_ratio"]) == pytest.approx(660 / 820, abs=0.01)

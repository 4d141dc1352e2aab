import time
from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import MarkerArray

from gait_analysis.core.phases import Phases
from gait_analysis.imu.sampling import select
from gait_analysis.nodes.gait_state import STATE_TOPIC, to_state_message
from gait_analysis.nodes.messages import (
    fill_imu,
    get_xyz,
    imu_topic,
    new_imu,
    to_diagnostics,
    to_duration,
    to_header,
    to_seconds,
    to_stamp,
)
from gait_analysis.nodes.qos import LATCHED
from gait_analysis.recording import read_recording
from support.exo import controller_objections
from support.legs import HEIGHT_M, walked

pytestmark = pytest.mark.ros
EXO = "gait_analysis.nodes.exo_reference"


def stamps(messages):
    return np.array([to_seconds(message.header.stamp) for message in messages])


def advance(graph, clock, t, ticks, period_s):
    """Set the clock and wait for the node's tick, so that a loaded machine only makes the test slower."""
    sent_at = -1.0

    def has_ticked():
        # The clock is best effort, and a first message is lost if the node has not yet found its publisher.
        nonlocal sent_at
        if time.monotonic() > sent_at + 1:
            sent_at = time.monotonic()
            clock.publish(Clock(clock=to_stamp(t)))
        return ticks and stamps(ticks[-1:])[0] > t - period_s

    graph.wait_until(has_ticked, f"the tick at {t} s")


def test_follows_a_scripted_wearer_with_the_plans_angles_under_the_devices_names(graph):
    heard = {
        name: graph.listen(f"exo/{name}", kind)
        for name, kind in (
            ("com", PointStamped),
            ("com_preview", Path),
            ("joint_reference", JointState),
            ("joint_trajectory", JointTrajectory),
            ("footprints", MarkerArray),
            ("valid", Bool),
        )
    }
    device = {"joints": ["right_hip_flexion"], "joint_names": ["hip"], "joint_signs": [-1.0]}
    graph.start(EXO, use_sim_time=True, height_m=1.6, rate_hz=500.0, timeout_s=0.5, **device)
    points = [
        JointTrajectoryPoint(time_from_start=to_duration(t), positions=[0.1 + 0.2 * np.sin(2 * np.pi * t)])
        for t in np.linspace(0, 1, 51)
    ]
    plan = JointTrajectory(joint_names=["right_hip_flexion"], points=points)
    graph.publisher("plan/joints", JointTrajectory, LATCHED).publish(plan)
    summary = to_diagnostics(0, "plan", {"stride_length_m": 1.2})
    graph.publisher("plan/summary", DiagnosticArray, LATCHED).publish(summary)
    clock, phase = graph.publisher("clock", Clock), graph.publisher("gait/phase", JointState)
    stride, odometry = graph.publisher("gait/stride", DiagnosticArray), graph.publisher("gait/odometry", Odometry)
    graph.wait_until(lambda: graph.values("exo_reference").get("received /plan/summary") and heard["valid"])

    stride.publish(to_diagnostics(0, "left", {"length_m": 1.2}))
    for t in np.arange(1, 201) * 0.02 + 0.001:
        legs = {"name": ["left", "right"], "position": [(t + 0.5) % 1, t % 1], "velocity": [1.0, 1.0]}
        phase.publish(JointState(header=to_header(t), **legs))
        pose = Odometry(header=to_header(t))
        pose.pose.pose.position.y = 1.2 * t
        pose.pose.pose.orientation.w = pose.pose.pose.orientation.z = 0.5**0.5
        odometry.publish(pose)
        advance(graph, clock, t, heard["com"], 0.002)
    graph.wait_until(lambda: sum(message.data for message in heard["valid"]) > 1900, "valid references")
    graph.wait_until(lambda: not heard["valid"][-1].data, "the stopped clock to end validity")

    assert np.diff(stamps(heard["com"])[-1500:]) == pytest.approx(0.002)
    com = heard["com"][-1]
    assert com.header.frame_id == "odom"
    assert (com.point.x, com.point.y, com.point.z) == pytest.approx((0, 4.8, 0.88), abs=0.06)
    joints = heard["joint_reference"][-500:]
    assert joints[0].name == ["hip"]
    expected = -0.1 - 0.2 * np.sin(2 * np.pi * stamps(joints))
    assert [message.position[0] for message in joints] == pytest.approx(expected, abs=0.01)
    assert [controller_objections(message, ["hip"]) for message in heard["joint_trajectory"][-10:]] == [[]] * 10
    preview = heard["com_preview"][-1].poses[-1]
    assert preview.pose.position.y == pytest.approx(1.2 * to_seconds(preview.header.stamp), abs=0.06)
    footprints = [message.markers[0] for message in heard["footprints"]]
    assert len(footprints) >= 6
    assert all((marker.pose.position.x < 0) == (marker.ns == "left") for marker in footprints)


def test_holds_when_the_sensors_of_a_real_walk_are_cut_in_mid_stride(graph, gait_data):
    cut_s, end_s = 4.6, 7.6
    imus = read_recording(gait_data / "imu/gaitmap_healthy/2x20m").imus
    com, zmp = graph.listen("exo/com", PointStamped), graph.listen("exo/zmp", PointStamped)
    joints, valid = graph.listen("exo/joint_reference", JointState), graph.listen("exo/valid", Bool)
    trajectories = graph.listen("exo/joint_trajectory", JointTrajectory)
    graph.start("gait_analysis.nodes.step_detector", use_sim_time=True)
    graph.start(EXO, use_sim_time=True)
    phases, clock = graph.listen("gait/phase", JointState), graph.publisher("clock", Clock, listeners=2)
    sensors = {name: graph.publisher(imu_topic(name), Imu) for name in imus}
    graph.wait_until(lambda: valid and graph.probe.count_publishers("gait/phase"), "both nodes")
    times = 0.001 + np.concatenate([np.arange(0, cut_s + 0.5, 0.025), np.arange(cut_s + 0.6, end_s, 0.1)])
    sampled = imus["left_foot"].t
    for before, t in pairwise(times):
        for row in np.flatnonzero((sampled > before) & (sampled <= min(t, cut_s))):
            for name, imu in imus.items():
                sample = (to_stamp(imu.t[row]), imu.acceleration[row], imu.angular_velocity[row])
                sensors[name].publish(fill_imu(new_imu(name), *sample))
        if t > 0.5:
            graph.wait_until(
                lambda t=t: phases and stamps(phases[-1:])[0] > min(t, cut_s) - 0.006, f"the phase at {t} s"
            )
        advance(graph, clock, t, com, 0.005)
    graph.wait_until(lambda: "clock" in graph.status("exo_reference").message and len(joints) >= len(com))
    graph.wait_until(lambda: float(graph.values("exo_reference")["last_valid_at"] or 0) > cut_s)

    assert float(graph.values("exo_reference")["last_valid_at"]) < cut_s + 0.1
    assert sum(message.data for message in valid) > 500
    assert not valid[-1].data
    t, angles = stamps(joints), np.array([message.position for message in joints])
    speeds = np.array([message.velocity for message in joints])
    assert np.degrees(np.ptp(angles[t < cut_s, 1])) > 45
    assert not speeds[t > cut_s + 0.5].any()
    assert (np.abs(np.diff(speeds, axis=0)) <= 150 * np.diff(t)[:, None] + 1e-6).all()
    places = np.array([get_xyz(message.point) for message in com])
    assert np.isfinite(places).all()
    assert 3.5 < places[-1, 0] < 5.5
    assert np.ptp(places[stamps(com) > cut_s + 2.5], axis=0).max() < 0.005
    assert get_xyz(zmp[-1].point)[:2] == pytest.approx(places[-1, :2], abs=0.005)
    assert not [rule for message in trajectories for rule in controller_objections(message, joints[0].name)]


def test_one_thigh_gives_the_pace_and_an_unseen_leg_holds(graph):
    recording, place = walked(0.5)
    imu, com = select(recording.imus["right_thigh"], slice(None, None, 2)), graph.listen("exo/com", PointStamped)
    valid, phases = graph.listen("exo/valid", Bool), graph.listen("gait/phase", JointState)
    graph.start("gait_analysis.nodes.step_detector", placements=["right_thigh"], use_sim_time=True)
    graph.start(
        EXO, use_sim_time=True, height_m=HEIGHT_M, rate_hz=50.0, timeout_s=1.0, max_latency_s=1.0, use_state=False
    )
    clock, sensor = graph.publisher("clock", Clock, listeners=2), graph.publisher(imu_topic("right_thigh"), Imu)
    graph.wait_until(lambda: valid and graph.probe.count_publishers("gait/phase"), "both nodes")
    for row, t in enumerate(imu.t.tolist()[1:], 1):
        sensor.publish(fill_imu(new_imu("right_thigh"), to_stamp(t), imu.acceleration[row], imu.angular_velocity[row]))
        if row % 10 == 0:
            graph.wait_until(lambda t=t: phases and stamps(phases[-1:])[0] > t - 0.001, f"the phase at {t} s")
            advance(graph, clock, t + 0.001, com, 0.02)
    found = np.interp([7, 13], stamps(com), [message.point.x for message in com])
    assert np.ptp(found) == pytest.approx(place(13) - place(7), rel=0.15)
    assert valid[-1].data
    graph.wait_until(lambda: graph.values("exo_reference").get("stride_source") == "rough")

    graph.publisher("gait/unseen_side", String, LATCHED).publish(String(data="left"))
    graph.wait_until(lambda: int(graph.values("exo_reference").get("received /gait/unseen_side") or 0) > 1)
    last = imu.t[-1] + 0.01
    sensor.publish(fill_imu(new_imu("right_thigh"), to_stamp(last), imu.acceleration[-1], imu.angular_velocity[-1]))
    graph.wait_until(lambda: stamps(phases[-1:])[0] > last - 0.001)
    graph.spin(0.2)
    advance(graph, clock, last + 0.1, com, 0.02)
    graph.wait_until(lambda: not valid[-1].data, "the hold")


def test_follows_stairs_from_the_state_message_and_then_the_users_button(graph):
    com, joints = graph.listen("exo/com", PointStamped), graph.listen("exo/joint_reference", JointState)
    modes = graph.listen("exo/mode", String, LATCHED)
    device = {"joints": ["right_knee_flexion"], "joint_limits": [0.0, 2.2], "modes": ["stairs_up", "sit"]}
    graph.start(EXO, use_sim_time=True, rate_hz=50.0, timeout_s=1.0, max_latency_s=1.0, **device)
    clock, state = graph.publisher("clock", Clock), graph.publisher(STATE_TOPIC, DiagnosticArray)
    button = graph.publisher("exo/set_mode", String)
    for t in (np.arange(1, 120) * 0.06 + 0.001).tolist():
        phases = Phases({"right": (0.0, 0.0)}, mode="stand")
        if t < 4:
            phases = Phases({"right": (0.75 * t % 1, 0.75)}, "the wearer climbs stairs", mode="stairs_up")
        elif 4.2 < t < 4.3:
            for wish in ("run", "sit"):
                button.publish(String(data=wish))
        state.publish(to_state_message(t, phases))
        advance(graph, clock, t, com, 0.02)
    graph.wait_until(lambda: modes[-1].data == "sit", "the seat")
    assert [one.data for one in modes if one.data not in ("", "stand")] == ["stairs_up", "stand_to_sit", "sit"]
    assert np.degrees(max(one.position[0] for one in joints if to_seconds(one.header.stamp) < 4)) > 90
    assert com[-1].point.z == pytest.approx(0.55 * 1.75 + 6 * 0.17 - 0.32, abs=0.1)


def test_limits_that_do_not_fit_the_joints_end_the_node_with_the_cause(graph, tmp_path):
    with (tmp_path / "log").open("w") as log:
        assert graph.wait_for_exit(graph.start(EXO, log=log, joint_limits=[0.0, 1.0])) == 2
    assert "two numbers for each of 6 joints" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("encoding", ["ascii", "latin-1"])
def test_a_refusal_is_readable_on_a_terminal_without_utf8(graph, unforked, tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    with (tmp_path / "log").open("w") as log:
        node = graph.start(EXO, log=log, max_acceleration_rad_s2=1000.0)
        assert graph.wait_for_exit(node) == 2
    assert "from 1 to 300 rad/s^2" in (tmp_path / "log").read_text("ascii")

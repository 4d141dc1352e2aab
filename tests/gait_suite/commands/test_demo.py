"""The whole graph, as a user runs it."""

import json
import signal
import sys

import psutil
import pytest
import yaml
from rosbags.highlevel import AnyReader

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from std_msgs.msg import Float64, Header
from trajectory_msgs.msg import JointTrajectory

from gait_analysis.nodes.qos import LATCHED
from gait_suite.cli import main
from gait_suite.graph.share import share_folder
from support.forks import Fork

LEFT_CONTACTS = "gait/left/initial_contact"


@pytest.fixture
def demo(graph, tmp_path):
    def start(*arguments):
        command = [sys.executable, "-m", "gait_suite", "demo", "--out", tmp_path / "out", *arguments]
        graph.processes.append(Fork(command))
        return graph.processes[-1]

    return start


def unpublished_displays(graph):
    """The topics that the RViz view shows, and that no node publishes with the display's type."""
    rviz = yaml.safe_load((share_folder() / "config" / "gait.rviz").read_text())["Visualization Manager"]["Displays"]
    kinds = {topic: kind.rpartition("/")[2] for topic, (kind, *_) in graph.probe.get_topic_names_and_types()}
    shown = {display["Topic"]["Value"]: display["Class"].partition("/")[2] for display in rviz if "Topic" in display}
    return [topic for topic, kind in shown.items() if kinds.get(topic) != kind]


def summary_of(tmp_path):
    return json.loads((tmp_path / "out" / "summary.json").read_text())


@pytest.mark.ros
def test_a_simulated_walk_is_measured_as_it_was_asked_for(graph, demo, tmp_path):
    contacts = graph.listen(LEFT_CONTACTS, Header)
    process = demo("--duration", "9", "--speed", "1.1", "--height", "1.62", "--mass", "58")
    graph.wait_until(lambda: contacts, "the first step", timeout_s=180)
    assert {topic.split("/")[1] for topic in unpublished_displays(graph)} == {"wearer"}
    assert graph.wait_for_exit(process) == 0

    summary = summary_of(tmp_path)
    assert summary["speed_m_s"] == pytest.approx(1.1, rel=0.08)
    assert summary["tsi"] == pytest.approx(0.5, abs=0.03)
    assert summary["true_steps_found"] >= summary["true_step_count"] - 2 >= 8
    assert summary["contact_error_s"] < 0.04
    assert summary["lost_messages"] == 0
    report = (tmp_path / "out" / "report.html").read_text()
    for title in (
        "The walk",
        "Joint angles",
        "Ground forces",
        "against true events",
        "Symmetry",
        "over the footprints",
    ):
        assert f"{title}</h2>" in report
    with AnyReader([tmp_path / "out" / "bag"]) as bag:
        assert bag.topics["/joint_states"].msgcount == 9 * 200 + 1
        assert all(bag.deserialize(data, connection.msgtype) for connection, _, data in bag.messages())


@pytest.mark.ros
def test_a_real_walk_ends_cleanly_on_ctrl_c(graph, demo, gait_data, tmp_path):
    contacts = graph.listen(LEFT_CONTACTS, Header)
    process = demo("--replay", gait_data / "imu" / "gaitmap_healthy" / "2x20m")
    graph.wait_until(lambda: len(contacts) >= 4, "the first steps", timeout_s=180)
    graph.wait_until(lambda: not any("wearer" in topic for topic in unpublished_displays(graph)), "the wearer's body")
    nodes = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert graph.wait_for_exit(process) == 0

    assert not any(node.is_running() for node in nodes)
    summary = summary_of(tmp_path)
    assert summary["interrupted"]
    assert summary["true_steps_found"] >= 6
    assert summary["files"] == ["bag", "logs", "report.html"]


@pytest.mark.ros
def test_each_killed_node_rejoins_while_the_rest_go_on(graph, demo, tmp_path):
    # Real time, and the usual limits on lateness, are for a machine that has nothing else to do.
    patient = {
        "simulator": {"placements": ["left_foot", "right_foot"], "real_time_factor": 0.5},
        "exo_reference": {"timeout_s": 1.0, "max_latency_s": 1.0, "rate_hz": 50.0},
    }
    for name, parameters in patient.items():
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    contacts, indices = graph.listen(LEFT_CONTACTS, Header), graph.listen("gait/tsi", Float64)
    plans, previews = graph.listen("plan/joints", JointTrajectory, LATCHED), graph.listen("exo/com_preview", Path)
    process = demo("--mode", "playback", "--duration", "600", "--config", tmp_path, "--no-report")

    def walks_on():
        for messages in (contacts, indices, previews):
            messages.clear()
        graph.wait_until(lambda: len(contacts) > 1 and indices and previews, "steps and their results", timeout_s=180)
        graph.wait_until(lambda: graph.status("exo_reference").level == DiagnosticStatus.OK, "valid references")
        assert indices[-1].data == pytest.approx(0.5, abs=0.02)

    names = ("optimizer", "recorder", "exo_reference", "symmetry", "step_detector", "simulator")
    walks_on()
    for name in names:
        (node,) = (one for one in psutil.Process(process.pid).children() if one.name() == name)
        node.kill()
        node.wait()
        graph.spin(0.3)
        graph.reports.clear()
        graph.status(name)
        # No steps pass through the first two, so the strides after the third show that those did no harm either.
        if name not in names[:2]:
            walks_on()
    assert len(plans) == 2
    process.send_signal(signal.SIGINT)
    assert graph.wait_for_exit(process) == 0

    summary = summary_of(tmp_path)
    assert summary["restarts"] == dict.fromkeys(names, 1)
    assert summary["speed_m_s"] == pytest.approx(1.3, rel=0.03)
    assert summary["files"] == ["bag", "bag_2", "logs"]


@pytest.mark.ros
def test_a_node_that_refuses_its_parameters_ends_the_run_with_its_cause(graph, tmp_path, capsys):
    (tmp_path / "symmetry.yaml").write_text("/**:\n  ros__parameters:\n    window_strides: -3\n")
    assert main(["demo", "--config", str(tmp_path), "--out", str(tmp_path / "out")]) == 2
    assert "the symmetry node stopped: window_strides must be" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--duration", "-1"], "--duration"), (["--replay", "nowhere"], "nowhere"), (["--height", "175"], "175")],
)
def test_bad_input_starts_no_node(tmp_path, capsys, arguments, cause):
    assert main(["demo", *arguments, "--out", str(tmp_path / "out")]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out

"""The launch files under upstream's `ros2 launch`, where that is installed."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

# In the repository's root, `import launch` would find our folder of that name.
pytest.importorskip("launch_ros", reason="ros2 launch comes only with a ROS installation")
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool

from gait_analysis.nodes.messages import to_seconds
from support.predictions import predicted

pytestmark = pytest.mark.ros
ROOT = Path(__file__).parents[1]


@pytest.fixture
def launch(graph, tmp_path, monkeypatch):
    """Starts a launch file of this checkout, with its output in `log`. No node may outlive the launch."""
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "gait_suite").touch()
    (tmp_path / "lib").mkdir()
    (tmp_path / "share/gait_suite").symlink_to(ROOT)
    (tmp_path / "lib/gait_suite").symlink_to(ROOT / "scripts")
    for name, first in (("AMENT_PREFIX_PATH", tmp_path), ("PYTHONPATH", ROOT)):
        monkeypatch.setenv(name, str(first), prepend=os.pathsep)

    def start(name, **arguments):
        command = ["ros2", "launch", "gait_suite", f"{name}_launch.xml", *(f"{k}:={v}" for k, v in arguments.items())]
        with (tmp_path / "log").open("w") as log:
            graph.processes.append(subprocess.Popen(command, cwd=tmp_path, stdout=log, stderr=log))
        return graph.processes[-1]

    yield start
    commands = [" ".join(process.info["cmdline"] or ()) for process in psutil.process_iter(["cmdline"])]
    assert not [command for command in commands if str(tmp_path / "lib") in command]


def test_a_refused_value_ends_the_launch_with_its_reason(graph, launch, tmp_path):
    assert graph.wait_for_exit(launch("simulation", speed=9)) == 1
    assert "optimizer stopped: speed must be from 0.1 to 3 m/s, not 9" in (tmp_path / "log").read_text()


@pytest.mark.skipif(shutil.which("rviz2") is not None, reason="RViz is installed")
def test_without_rviz_nothing_is_started(graph, launch, tmp_path):
    assert graph.wait_for_exit(launch("simulation", rviz="true")) == 1
    log = (tmp_path / "log").read_text()
    assert "needs the package rviz2" in log
    assert "process started" not in log


def test_a_simulation_in_a_namespace_runs_from_a_parameter_file_and_ends(graph, launch, tmp_path):
    (tmp_path / "plan.json").write_text(predicted(1.2).plan.to_json())
    (tmp_path / "simulator.yaml").write_text("simulator: {ros__parameters: {duration_s: 4.0, mode: playback}}")
    valid, samples = graph.listen("/a/exo/valid", Bool), graph.listen("/a/imu/left_foot/data_raw", Imu)
    process = launch("simulation", namespace="a", prediction=tmp_path / "plan.json", config=tmp_path)
    assert graph.wait_for_exit(process) == 0
    graph.wait_until(lambda: samples and to_seconds(samples[-1].header.stamp) == 4, "the last sample")
    assert samples[-1].header.frame_id == "a/left_foot_imu"
    assert any(message.data for message in valid)


def test_a_real_walk_is_replayed_and_recorded(graph, launch, tmp_path, gait_data):
    valid = graph.listen("exo/valid", Bool)
    walk = gait_data / "imu/gaitmap_healthy/2x20m"
    assert graph.wait_for_exit(launch("replay", recording=walk, duration=6, record="true", bag="bag")) == 0
    assert any(message.data for message in valid)
    assert "/gait/stride" in (tmp_path / "bag/metadata.yaml").read_text()


def test_a_killed_node_comes_back_with_its_remapped_topic(graph, launch):
    process = launch("live", left_foot="/driver/imu")

    def detectors():
        children = [one for one in psutil.process_iter(["ppid", "cmdline"]) if one.info["ppid"] == process.pid]
        return [one for one in children if "step_detector" in " ".join(one.info["cmdline"] or ())]

    sensor = graph.publisher("/driver/imu", Imu)
    (first,) = detectors()
    first.kill()
    graph.wait_until(lambda: (sensor.publish(Imu()), detectors() not in ([], [first]))[1], "the restart")
    graph.reports.clear()
    graph.wait_until(
        lambda: (sensor.publish(Imu()), int(graph.values("step_detector")["received /driver/imu"]))[1], "a sample"
    )
    process.send_signal(signal.SIGINT)
    assert graph.wait_for_exit(process) == 0


def test_a_controller_s_file_assists_the_simulated_wearer_and_a_replay(graph, launch, tmp_path):
    applied, commands = graph.listen("sim/exo_effort", JointState), graph.listen("exo/command", JointState)
    arguments = {"controller": ROOT / "examples/ankle_assistance.py", "set": "peak_nm_kg=0.4,at=0.56"}
    assert graph.wait_for_exit(launch("controller", **arguments, duration=8, record="true", bag="bag"), 600) == 0
    assert min(min(message.effort) for message in applied) < -10
    assert "gave up" not in graph.status("simulator").message
    commands.clear()
    assert graph.wait_for_exit(launch("controller", **arguments, recording=tmp_path / "bag"), 600) == 0
    assert min(min(message.effort) for message in commands) < -1
    arguments = {"controller": ROOT / "examples/hip_assistance.py", "config": tmp_path}
    (tmp_path / "replay.yaml").write_text("replay: {ros__parameters: {placement: waist}}")
    assert graph.wait_for_exit(launch("controller", **arguments, recording=tmp_path / "bag"), 600) == 1
    assert "needs left_thigh, right_thigh, which the source lacks" in (tmp_path / "log").read_text()

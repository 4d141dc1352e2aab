"""One controller's file on the bench, on a recording, in a plain loop and in the node."""

import shutil
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

pytest.importorskip("rclpy", reason="the ros extra is not installed")
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger

from gait_analysis.control import Readings, run_loop
from gait_analysis.nodes.messages import fill_imu, imu_topic, new_imu, to_header, to_seconds, to_stamp
from gait_sim.bench import Bench
from gait_sim.bench.bench import DEFAULT_SCENARIO
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_suite.cli import main
from gait_suite.control import load_controller
from gait_suite.graph.parameters import read_parameters

pytestmark = pytest.mark.ros
ROS2_CONTROL = Path(__file__).parents[3] / "config" / "ros2_control.yaml"
FEET, ANKLES = ("left_foot", "right_foot"), ["left_ankle_dorsiflexion", "right_ankle_dorsiflexion"]
# It has a state, and uses the estimate, an encoder, a load cell, a plain torque, an impedance and the motor's limit.
CONTROLLER = """
import math
from gait_analysis.control import Impedance, Safety

DEVICE, SAFETY = "ankle-exoskeleton", Safety(timeout_s=1.0)
SENSORS = ("left_foot", "right_foot", "left_ankle_dorsiflexion", "right_ankle_dorsiflexion")


class Controller:
    def __init__(self, body, peak_nm=0.0):
        self.peak_nm, self.load = peak_nm, 0.0

    def __call__(self, readings):
        self.load += 0.1 * (readings.loads["left"] / 700 - self.load)
        push = {
            side: -self.peak_nm * (rate > 0) * math.exp(-(((phase - 0.5) / 0.07) ** 2))
            for side, (phase, rate) in readings.gait.phases.items()
        }
        return {
            "left_ankle_dorsiflexion": push["left"] - self.load,
            "right_ankle_dorsiflexion": Impedance(10, 0.1, 0.0, push["right"]),
        }
"""


class Device:
    """The sensors of config/ros2_control.yaml's exoskeleton, and the efforts that its forward controller gets."""

    def __init__(self, graph, folder):
        (folder / "mine.py").write_text(CONTROLLER)
        shutil.copy(ROS2_CONTROL, folder / "controller.yaml")
        self.graph, self.folder = graph, folder
        self.names = yaml.safe_load(ROS2_CONTROL.read_text())["effort_controller"]["ros__parameters"]["joints"]
        self.efforts = graph.listen("effort_controller/commands", Float64MultiArray)
        self.commands = graph.listen("exo/command", JointState)

    def start(self, **more):
        graph, parameters = self.graph, read_parameters(self.folder / "controller.yaml")
        self.node = graph.start(
            "gait_suite.nodes.controller", file=self.folder / "mine.py", settings="peak_nm=15", **parameters, **more
        )
        self.imus = {foot: graph.publisher(imu_topic(foot), Imu) for foot in FEET}
        self.encoders = graph.publisher("device/joint_states", JointState)
        self.load = graph.publisher("device/left/wrench", WrenchStamped)
        graph.wait_until(lambda: len(graph.reports) > 2 and self.commands, "the node to be connected")

    def play(self, ticks):
        """Each tick waits for the answer to one a little earlier, so that no message is lost or overtaken."""
        for readings in ticks:
            for foot, sample in readings.imus.items():
                self.imus[foot].publish(fill_imu(new_imu(foot), to_stamp(readings.t), *sample))
            header, load = to_header(readings.t), WrenchStamped()
            angles, rates = ([-values[joint] for joint in ANKLES] for values in (readings.angles, readings.rates))
            self.encoders.publish(JointState(header=header, name=self.names, position=angles, velocity=rates))
            load.header, load.wrench.force.z = header, readings.loads["left"]
            self.load.publish(load)
            self.await_answer(readings.t - 0.015)

    def await_answer(self, t):
        self.graph.wait_until(lambda: to_seconds(self.commands[-1].header.stamp) > t - 1e-6, "an answer")


def write_recording(folder, ticks):
    folder.mkdir()
    for foot in FEET:
        rows = [(one.t, *np.ravel(one.imus[foot])) for one in ticks if foot in one.imus]
        table = pd.DataFrame(rows, columns=["t", "ax", "ay", "az", "gx", "gy", "gz"])
        table.to_csv(folder / f"{foot}.csv", index=False)
    rows = [(one.t, *one.angles.values(), *one.rates.values(), one.loads["left"]) for one in ticks]
    columns = ["t", *ANKLES, *(f"{joint}_rate" for joint in ANKLES), "left_load"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "device.csv", index=False)


def test_the_same_readings_give_the_same_torques_in_all_four(graph, tmp_path):
    device, file, settings = Device(graph, tmp_path), tmp_path / "mine.py", {"peak_nm": 15}
    body = Body(device=read_device("ankle-exoskeleton"))
    bench, runner = (
        Bench(body, 1.1, replace(DEFAULT_SCENARIO, placements=FEET)),
        load_controller(file, body, settings, np.inf),
    )
    ticks, on_the_bench = [bench.reset()], []
    for _ in range(1200):
        ticks.append(bench.step(runner.step(ticks[-1]))[0])
        on_the_bench.append(list(runner.supervisor.torques.values()))
    assert (np.min(on_the_bench, axis=0) < -12).all()

    write_recording(tmp_path / "walk", ticks)
    replay = ["bench", file, "--replay", tmp_path / "walk", "--set", "peak_nm=15", "--out", tmp_path / "out"]
    assert main(list(map(str, replay))) == 0
    replayed = pd.read_csv(tmp_path / "out/commands.csv")[ANKLES][:1200]

    runner, in_the_loop, fresh = load_controller(file, settings=settings), [], (Readings(*one) for one in ticks[:1200])
    run_loop(runner, lambda: next(fresh, None), lambda _: in_the_loop.append(list(runner.supervisor.torques.values())))

    device.start(use_sim_time=True)
    device.play(ticks)
    device.await_answer(ticks[-1].t)
    by_time = {round(200 * to_seconds(one.header.stamp)): one.effort for one in device.commands}
    in_the_node = -np.array([by_time[round(200 * one.t)] for one in ticks[:1200]])

    for torques in (replayed, in_the_loop[:1200], in_the_node):
        assert np.abs(np.array(torques) - on_the_bench).max() < 1e-4
    assert device.commands[-1].name == device.names
    graph.wait_until(lambda: list(device.efforts[-1].data) == list(device.commands[-1].effort), "the same efforts")


def test_a_stop_holds_until_resume_a_button_sets_the_mode_and_silence_gives_the_safe_state(graph, tmp_path):
    device, still = Device(graph, tmp_path), dict.fromkeys(ANKLES, 0.0)
    imus = dict.fromkeys(FEET, ((0.0, 0.0, 9.81), (0.0, 0.0, 0.0)))
    ticks = (Readings(tick / 200, imus, still, still, {"left": 7000.0}) for tick in count())

    def pushes(number=100):
        device.play(islice(ticks, number))
        return device.commands[-1].effort[0] > 0

    device.start()
    graph.wait_until(lambda: pushes(10), "a push")
    assert graph.call("controller/stop", Trigger).success
    assert not pushes()
    graph.wait_until(lambda: "stopped on request" in graph.status("controller").message, "the stop's report")
    assert graph.call("controller/resume", Trigger).success
    graph.wait_until(lambda: pushes(10), "a push again")
    button = graph.publisher("exo/set_mode", String)
    button.publish(String(data="stairs_up"))
    graph.wait_until(lambda: pushes(10) and graph.values("controller")["mode"] == "stairs_up", "the chosen mode")
    button.publish(String(data=""))
    graph.wait_until(lambda: pushes(10) and graph.values("controller")["mode"] != "stairs_up", "the estimated mode")
    graph.wait_until(lambda: not any(device.efforts[-1].data), "the watchdog")
    graph.wait_until(lambda: graph.values("controller")["late_spells"] != "0", "the report of the silence")

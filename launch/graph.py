"""Starts and watches the nodes for the XML launch files, which include this one.

XML cannot leave a parameter unset, nor tell a refusal from a crash, and on Humble cannot end with a process.
"""

import importlib.util
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown, TimerAction
from launch.event_handlers import OnProcessIO
from launch.events.process import ProcessExited, ProcessIO
from launch_ros.actions import Node

from launch import Action, LaunchContext, LaunchDescription

# After a pip install into a venv, the system's Python, which runs ros2 launch, does not know the package.
if importlib.util.find_spec("gait_suite") is None:
    sys.path += map(str, Path(get_package_prefix("gait_suite")).glob("lib/python3*/site-packages"))

from gait_analysis.errors import BadInput, GaitError, NotReached
from gait_suite.graph.launching import frame_prefix, full_namespace, is_on, launched_nodes, rviz_view
from gait_suite.graph.parameters import parameter_arguments
from gait_suite.graph.specs import MOST_RESTARTS, NodeSpec

SOURCES = ("simulator", "replay", "experiment", "balance")
REFUSED = 2
# A node handles its last messages before it ends, which on a busy machine takes longer than launch's own 5 s.
NODE_STOP_S = 15
# An experiment that is interrupted stops its nodes one after the other.
EXPERIMENT_STOP_S = 20
# An error while processes are still being started would end the launch and leave them running.
SETTLE_S = 0.5


class Watch:
    """What follows when one process exits: the launch's end, or a restart."""

    def __init__(self, name: str) -> None:
        self._name, self._restarts, self._errors = name, 0, b""

    def over(self, make_process: Callable[..., ExecuteProcess], **options: object) -> list[Action]:
        """The actions that start a process and watch it."""
        self._errors = b""
        process = make_process(output="screen", on_exit=self._on_exit, **options)
        return [RegisterEventHandler(OnProcessIO(target_action=process, on_stderr=self._on_stderr)), process]

    def _on_stderr(self, event: ProcessIO) -> None:
        self._errors = (self._errors + event.text)[-4096:]

    def _on_exit(self, event: ProcessExited, context: LaunchContext) -> list[Action]:
        if context.is_shutdown:
            return []
        if self._name in SOURCES and event.returncode == 0:
            return [Shutdown(reason=f"{self._name} has finished")]
        exhausted = self._restarts == MOST_RESTARTS
        # Without the optimiser the simulator would wait for ever; the other nodes are of use without each other.
        # A restarted controller would forget a stop, and drive the motors again unasked.
        if (
            self._name in (*SOURCES, "controller")
            or event.returncode == REFUSED
            or (exhausted and self._name == "optimizer")
        ):
            return fail(NotReached(f"{self._name} stopped: {self._reason(event.returncode)}"))
        if exhausted:
            return [LogInfo(msg=f"{self._name} died again after {MOST_RESTARTS} restarts, and stays down")]
        self._restarts += 1
        # The finished command holds the namespace and remappings, whose groups have ended by now.
        return self.over(ExecuteProcess, cmd=event.cmd, cwd=event.cwd, env=event.env, name=self._name)

    def _reason(self, status: int) -> str:
        said = [line for line in self._errors.decode(errors="replace").splitlines() if line.startswith("error: ")]
        return said[-1].removeprefix("error: ") if said else f"it ended with status {status}"


def fail(error: GaitError) -> list[Action]:
    """End the launch with the error's message. Only an exception gives `ros2 launch` a status other than 0."""

    def throw(_: LaunchContext) -> None:
        raise error

    return [TimerAction(period=SETTLE_S, actions=[OpaqueFunction(function=throw)])]


def node(spec: NodeSpec, namespace: str, remappings: list[tuple[str, str]]) -> list[Action]:
    return Watch(spec.name).over(
        Node,
        package="gait_suite",
        executable=spec.name,
        namespace=namespace,
        remappings=remappings,
        sigterm_timeout=str(NODE_STOP_S),
        # Both in one list, whose order is kept: the later value wins.
        ros_arguments=["--params-file", str(spec.parameter_file), *parameter_arguments(spec.parameters)],
    )


def rviz(view: str, namespace: str, remappings: list[tuple[str, str]], use_sim_time: bool) -> Node:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError as error:
        raise BadInput("rviz:=true needs the package rviz2, which is not installed") from error
    folder = tempfile.TemporaryDirectory(prefix="gait_view_")
    file = Path(folder.name, "gait.rviz")
    file.write_text(view, encoding="utf-8")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        remappings=remappings,
        arguments=["-d", str(file)],
        parameters=[{"use_sim_time": use_sim_time}],
        on_exit=lambda *_: folder.cleanup(),
    )


def graph_actions(graph: str, arguments: dict[str, str]) -> list[Action]:
    namespace = full_namespace(arguments.get("ros_namespace") or "", arguments.get("namespace", ""))
    specs = launched_nodes(graph, arguments, namespace)
    has_source = specs[0].name in SOURCES
    # rclpy and RViz follow /clock in any namespace, and a source publishes the clock of its own.
    remappings = [("/clock", "clock")] if has_source and namespace != "/" else []
    actions = [action for spec in specs for action in node(spec, namespace, remappings)]
    if is_on(arguments, "rviz"):
        view = rviz_view(namespace, frame_prefix(specs), simulated=specs[0].name in ("simulator", "balance"))
        actions.append(rviz(view, namespace, remappings, has_source or is_on(arguments, "use_sim_time")))
    return actions


def experiment_actions(arguments: dict[str, str]) -> list[Action]:
    """A launch file cannot loop, so a command starts and stops the nodes for each case."""
    command = ["gait", "experiment", arguments["spec"], "--out", arguments["out"], "--keep-network"]
    actions = Watch("experiment").over(ExecuteProcess, cmd=command, sigterm_timeout=str(EXPERIMENT_STOP_S))
    if is_on(arguments, "rviz"):
        actions.append(rviz(rviz_view("/", "", simulated=True), "/", [], use_sim_time=False))
    return actions


def start(context: LaunchContext) -> list[Action]:
    """All of a launch file's actions, or none of them if anything is amiss."""
    arguments = dict(context.launch_configurations)
    graph = arguments.get("gait_graph", "analysis")
    try:
        return experiment_actions(arguments) if graph == "experiment" else graph_actions(graph, arguments)
    except GaitError as error:
        return fail(error)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([OpaqueFunction(function=start)])

"""Publishes a recording's encoders, load cells and foot switches for the `replay` node."""

from collections import deque
from pathlib import Path

from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from gait_analysis.conventions import JOINTS, SIDES
from gait_analysis.nodes.messages import to_header
from gait_analysis.nodes.qos import STREAM
from gait_analysis.recording.device_samples import read_device_samples


class DeviceReplay:
    """Publishes the device sensors of the recording at `path`, on the topics that a real device has."""

    def __init__(self, node: Node, path: Path) -> None:
        samples = [(t, name, value) for name, rows in read_device_samples(path).items() for t, value in rows]
        self._waiting = deque(sorted(samples, key=lambda sample: sample[0]))
        self._encoders = node.create_publisher(JointState, "device/joint_states", STREAM)
        self._loads = {side: node.create_publisher(WrenchStamped, f"device/{side}/wrench", STREAM) for side in SIDES}
        self._switches = {side: node.create_publisher(Bool, f"device/{side}/contact", STREAM) for side in SIDES}

    def publish_until(self, end_s: float, shift_s: float) -> None:
        """Publish the samples up to the time `end_s`, stamped `shift_s` later."""
        while self._waiting and self._waiting[0][0] <= end_s:
            t, name, value = self._waiting.popleft()
            header, side = to_header(max(t + shift_s, 0.0), ""), name.partition("_")[0]
            if name in JOINTS:
                angle, rate = value
                velocity = [] if rate is None else [rate]
                self._encoders.publish(JointState(header=header, name=[name], position=[angle], velocity=velocity))
            elif name.endswith("load"):
                load = WrenchStamped(header=header)
                load.wrench.force.z = value
                self._loads[side].publish(load)
            else:
                self._switches[side].publish(Bool(data=value))

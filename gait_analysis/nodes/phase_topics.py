"""The gait state from its separate topics, for a source that does not publish `gait/state`."""

import math
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, String

from gait_analysis.core.phases import Phases, Pose
from gait_analysis.nodes.base import GaitNode
from gait_analysis.nodes.messages import (
    PROBLEM_TOPIC,
    RELATIVE_STRIDE_TOPIC,
    UNSEEN_SIDE_TOPIC,
    estimated_legs,
    heading_of,
    to_seconds,
)
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT


class PhaseTopics:
    """Joins each message of `gait/phase` with the latest of the others. They name no mode, so none is followed.

    Args:
        node: Which subscribes.
        on_phases: Takes the time [s] and the phases.
        on_pose: Takes the wearer's present pose.
    """

    def __init__(
        self, node: GaitNode[Any], on_phases: Callable[[float, Phases], None], on_pose: Callable[[Pose], None]
    ) -> None:
        self._node, self._on_phases, self._on_body = node, on_phases, on_pose
        self._problem, self._confidence = "", dict[str, float]()
        self._relative_stride, self._unseen_side = math.nan, ""
        self._subscriptions = [
            node.create_subscription(JointState, "gait/phase", self._on_phase, SENSOR_INPUT),
            node.create_subscription(JointState, "gait/confidence", self._on_confidence, SENSOR_INPUT),
            node.create_subscription(String, PROBLEM_TOPIC, self._on_problem, LATCHED),
            node.create_subscription(String, UNSEEN_SIDE_TOPIC, self._on_unseen_side, LATCHED),
            node.create_subscription(Float64, RELATIVE_STRIDE_TOPIC, self._on_relative_stride, LATCHED),
            node.create_subscription(Odometry, "gait/pose", self._on_pose, SENSOR_INPUT),
        ]

    def close(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            subscription = self._subscriptions.pop()
            self._node.left_topics.add(subscription.topic_name)
            self._node.destroy_subscription(subscription)

    def _on_phase(self, message: JointState) -> None:
        problem = self._problem
        # The reason for a hold comes on a topic of its own, which the phase may overtake.
        if not problem and any(message.effort) and not any(message.velocity):
            problem = "the step detector says to hold"
        legs = estimated_legs(message)
        phases = Phases(legs, problem, self._confidence, None, self._relative_stride, self._unseen_side)
        if self._subscriptions:
            self._on_phases(to_seconds(message.header.stamp), phases)

    def _on_confidence(self, message: JointState) -> None:
        self._confidence = dict(zip(message.name, message.position, strict=False))

    def _on_problem(self, message: String) -> None:
        self._problem = message.data

    def _on_unseen_side(self, message: String) -> None:
        self._unseen_side = message.data

    def _on_relative_stride(self, message: Float64) -> None:
        self._relative_stride = message.data

    def _on_pose(self, message: Odometry) -> None:
        pose, t = message.pose.pose, to_seconds(message.header.stamp)
        self._on_body(Pose(t, pose.position.x, pose.position.y, 0.0, heading_of(pose), message.twist.twist.linear.x))

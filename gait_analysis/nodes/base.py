"""What every node has: checked parameters, a report on `/diagnostics`, and a clean start and stop."""

# Before Kilted, rclpy's classes take no type arguments at run time.
from __future__ import annotations

import contextlib
import gc
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rosgraph_msgs.msg import Clock as ClockMessage
from threadpoolctl import threadpool_limits

from gait_analysis.errors import BadInput, GaitError
from gait_analysis.nodes.messages import to_diagnostics, to_seconds
from gait_analysis.nodes.qos import NEWEST, STREAM
from gait_analysis.nodes.settings import Settings, rules, updated
from gait_analysis.terminal import for_log, spelled_out

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
# Sources wait for a few reports before they start, so these come twice a second.
_REPORT_PERIOD_S = 0.5
# An interrupted node has handled all waiting messages when none has come for this long.
_QUIET_S = 0.2
# It ends after this long in any case, since a publisher may go on.
_LONGEST_DRAIN_S = 2.5
# A stopping node waits this long for its listeners to acknowledge its last messages.
_LONGEST_ACKNOWLEDGEMENT_S = 2.0
# Topics that other programs and other walkers share, and clocks, of which a listener takes only the newest.
_UNCOUNTED = ("/clock", "/diagnostics", "/parameter_events", "/tf", "/tf_static")
Message = TypeVar("Message")


@dataclass(frozen=True)
class Health:
    """A node's state for `/diagnostics`: `OK`, `WARN` or `ERROR`, a sentence, and named values."""

    level: bytes = OK
    message: str = "running"
    values: Mapping[str, object] = field(default_factory=dict)


class GaitNode(Node, Generic[Settings]):
    """A node whose parameters are the fields of `settings`. Subclasses override the three hooks that they need.

    Messages are counted for each topic and the counts reported, so that a lost one shows.

    Args:
        name: The node's name.
        defaults: A frozen dataclass of `parameter` fields.

    Raises:
        BadInput: A parameter given at the start is not allowed.
    """

    def __init__(self, name: str, defaults: Settings) -> None:
        self.published: Counter[str] = Counter()
        self.received: Counter[str] = Counter()
        # Topics that the node has left on purpose, so that what it misses there does not count as lost.
        self.left_topics: set[str] = set()
        super().__init__(name)
        self.exit_status: int | None = None
        self.settings = defaults
        self._declare_settings()
        self._namespace_time_s: float | None = None
        # rclpy follows /clock alone, but a source in a namespace publishes the clock of that namespace.
        namespaced = self.resolve_topic_name("clock") != self.resolve_topic_name("/clock")
        if namespaced and self.get_parameter("use_sim_time").value:
            self.create_subscription(ClockMessage, "clock", self._on_namespace_clock, NEWEST)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", STREAM)
        self.create_wall_timer(_REPORT_PERIOD_S, self.report)

    def health(self) -> Health:
        """The state to report. A subclass overrides this."""
        return Health()

    def on_settings_changed(self) -> None:
        """Called after a live parameter has changed in `self.settings`."""

    def close(self) -> None:
        """Called as the node stops, while it can still publish."""

    def now(self) -> float:
        """The node's time [s]. With `use_sim_time` that of its namespace's `clock`, or without one of `/clock`."""
        if self._namespace_time_s is not None:
            return self._namespace_time_s
        return self.get_clock().now().nanoseconds / 1e9

    def stop(self, exit_status: int = 0) -> None:
        """End the node's process after the running callback."""
        self.exit_status = exit_status

    def report(self) -> None:
        """Publish the state now. It is published twice a second anyway."""
        health = self.health()
        values = {
            **health.values,
            **{f"published {topic}": count for topic, count in self.published.items()},
            **{f"received {topic}": count for topic, count in self.received.items() if topic not in self.left_topics},
        }
        name = self.get_fully_qualified_name()
        self._diagnostics.publish(to_diagnostics(self.now(), name, values, health.level, health.message))

    def create_wall_timer(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs whether or not simulated time does."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def create_publisher(self, msg_type: type, topic: str, qos_profile: QoSProfile | int, **options: Any) -> Publisher:
        """As in rclpy, with the messages counted."""
        publisher: Publisher = super().create_publisher(msg_type, topic, qos_profile, **options)
        publisher.publish = _counted(publisher.publish, self.published, publisher.topic_name)  # type: ignore
        return publisher

    def create_subscription(  # type: ignore[override]
        self, msg_type: type, topic: str, callback: Callable[..., None], qos_profile: QoSProfile | int, **options: Any
    ) -> Subscription:
        """As in rclpy, with the messages counted."""
        # A listener that takes only the newest message skips others on purpose.
        counted = (
            callback if qos_profile is NEWEST else _counted(callback, self.received, self.resolve_topic_name(topic))
        )
        return super().create_subscription(msg_type, topic, counted, qos_profile, **options)

    def _on_namespace_clock(self, message: ClockMessage) -> None:
        self._namespace_time_s = to_seconds(message.clock)

    def _declare_settings(self) -> None:
        given = {}
        for name, rule in rules(self.settings).items():
            descriptor = ParameterDescriptor(
                description=spelled_out(rule.description),
                additional_constraints=rule.constraints,
                read_only=not rule.live,
                dynamic_typing=True,
            )
            default = getattr(self.settings, name)
            default = list(default) if isinstance(default, tuple) else default
            given[name] = self.declare_parameter(name, default, descriptor).value
        self.settings = updated(self.settings, given)
        self.add_on_set_parameters_callback(self._change_settings)

    def _change_settings(self, parameters: list[Parameter]) -> SetParametersResult:
        """Check and apply in one go: Humble has no post-set callback, and rclpy has checked `read_only` by now."""
        previous, known = self.settings, rules(self.settings)
        try:
            self.settings = updated(previous, {one.name: one.value for one in parameters if one.name in known})
        except BadInput as error:
            return SetParametersResult(successful=False, reason=spelled_out(str(error)))
        if self.settings != previous:
            self.on_settings_changed()
        return SetParametersResult(successful=True)


def _counted(handle: Callable[[Message], None], counts: Counter[str], topic: str) -> Callable[[Message], None]:
    if topic.endswith(_UNCOUNTED):
        return handle
    # Listed from the start, so that a topic which never gets through shows as well.
    counts[topic] += 0

    def count_and_handle(message: Message) -> None:
        counts[topic] += 1
        handle(message)

    return count_and_handle


def run_node(make_node: Callable[[], GaitNode[Settings]]) -> None:
    """Run a node until it stops or is interrupted, and exit: with status 2 for bad input, 1 for a failure."""
    # A search for garbage among the libraries' objects would stall the node for many of its periods.
    gc.freeze()
    interrupts: list[int] = []
    node = None

    def on_signal(number: int, _: object) -> None:
        interrupts.append(number)
        # A first start compiles the estimators, which takes longer than a launch waits for a node to end.
        if node is None:
            sys.exit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    # With rclpy's own handlers the context would be gone before the last messages are out.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
        # The matrices here are small: BLAS threads only spin, and starve the other nodes.
        threadpool_limits(1)
        _spin(node, interrupts)
        status = node.exit_status or 0
    except (GaitError, OSError) as error:
        print(for_log(f"error: {error}"), file=sys.stderr)
        status = 2 if isinstance(error, BadInput) else 1
    finally:
        rclpy.try_shutdown()
    sys.exit(status)


def _spin(node: GaitNode[Settings], interrupts: list[int]) -> None:
    executor = new_executor()
    executor.add_node(node)
    try:
        node.report()
        while node.exit_status is None and not interrupts:
            executor.spin_once(timeout_sec=0.1)
        _drain(node, executor)
    finally:
        node.close()
    node.report()
    deadline = time.monotonic() + _LONGEST_ACKNOWLEDGEMENT_S
    for publisher in node.publishers:
        publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0)))
    executor.shutdown()
    node.destroy_node()


def _drain(node: GaitNode[Settings], executor: Executor) -> None:
    """Handle the messages that were waiting at the interrupt: go on until none has come for a moment."""
    start = last_message = time.monotonic()
    while node.exit_status is None and time.monotonic() < min(last_message + _QUIET_S, start + _LONGEST_DRAIN_S):
        before = node.received.total()
        executor.spin_once(timeout_sec=0.02)
        if node.received.total() > before:
            last_message = time.monotonic()


def new_executor(context: Context | None = None) -> Executor:
    """The events executor halves the cost of a callback, where the ROS distribution has it."""
    with contextlib.suppress(ImportError):
        from rclpy.experimental import EventsExecutor

        return EventsExecutor(context=context)
    return SingleThreadedExecutor(context=context)

"""The base of nodes that own the clock: they wait for their listeners, then keep pace with real time."""

import time
from dataclasses import dataclass
from typing import TypeVar

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock

from gait_analysis.nodes.base import GaitNode
from gait_analysis.nodes.frames import FrameSettings
from gait_analysis.nodes.messages import to_stamp
from gait_analysis.nodes.qos import SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter

# The source advances at the rate of the simulator's samples.
TICK_S = 0.005
# After a stall, catching up a little at a time lets the listeners' queues drain.
_LONGEST_ADVANCE_S = 0.05
# It starts without a listener that has not come by then, which leaves time for a first compilation.
_LISTENER_TIMEOUT_S = 60.0
# By their third report, the nodes have discovered each other's topics and connected.
_DISCOVERY_REPORTS = 3


@dataclass(frozen=True)
class SourceSettings(FrameSettings):
    """The parameters of every node that owns the clock."""

    duration_s: float = parameter(0.0, "Exit after this much played time [s]; 0 for no limit", within=(0, 1e7))
    real_time_factor: float = parameter(1.0, "Played seconds for each real second", within=(0.01, 100))
    wait_for: str = parameter("", "Nodes that must be listening before the start, separated by spaces")


Settings = TypeVar("Settings", bound=SourceSettings)


class SourceNode(GaitNode[Settings]):
    """Calls `advance` as real time passes. Timers drop ticks under load, so progress follows elapsed time.

    Attributes:
        played_s: How far the subclass has been asked to play.
    """

    def __init__(self, name: str, defaults: Settings) -> None:
        super().__init__(name, defaults)
        self.played_s = 0.0
        self._clock_publisher = self.create_publisher(Clock, "clock", STREAM)
        self._clock_message = Clock()
        self._due_s = 0.0
        self._playing_wall_s = 0.0
        self._last_tick: float | None = None
        self._awaited = {self.resolve_topic_name(name) for name in self.settings.wait_for.split()}
        self._unheard = set(self._awaited)
        self._rounds_left = _DISCOVERY_REPORTS if self._awaited else 0
        self._give_up_at = time.monotonic() + _LISTENER_TIMEOUT_S
        self._started = False
        if self._awaited:
            self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, SENSOR_INPUT)
        self.create_wall_timer(TICK_S, self._tick)

    def ready(self) -> bool:
        """Whether time may pass. A subclass overrides this to make time stand still while it waits."""
        return True

    def advance(self, played_s: float) -> None:
        """Publish all that happens up to `played_s` after the start, and the clock."""
        raise NotImplementedError

    def publish_clock(self, t: float) -> None:
        """Put `t` [s] on the `clock` of the node's namespace."""
        self._clock_message.clock = to_stamp(t)
        self._clock_publisher.publish(self._clock_message)

    def pace(self) -> dict[str, object]:
        """Values for `health`: the time played, its ratio to the real time that it took, and the ratio asked for."""
        factor = round(self.played_s / self._playing_wall_s, 4) if self._playing_wall_s else None
        waiting = "" if self._started else " ".join(sorted(self._unheard))
        return {
            "played_s": round(self.played_s, 3),
            "real_time_factor": factor,
            "asked_real_time_factor": self.settings.real_time_factor,
            "waiting_for": waiting,
        }

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        if self._rounds_left:
            self._unheard -= {status.name for status in message.status}
            if not self._unheard:
                self._rounds_left -= 1
                self._unheard = set(self._awaited) if self._rounds_left else set()

    def _listeners_ready(self) -> bool:
        if not self._awaited:
            return True
        if time.monotonic() > self._give_up_at:
            self.get_logger().warning(f"starting without {', '.join(sorted(self._unheard)) or 'some listeners'}")
            return True
        return not self._rounds_left and all(
            publisher.get_subscription_count() >= self._awaited_listeners(publisher.topic_name)
            for publisher in self.publishers
        )

    def _awaited_listeners(self, topic: str) -> int:
        """How many subscriptions the awaited nodes have on a topic."""
        listeners = self.get_subscriptions_info_by_topic(topic)
        return sum(f"{one.node_namespace.rstrip('/')}/{one.node_name}" in self._awaited for one in listeners)

    def _tick(self) -> None:
        self._started = self._started or self._listeners_ready()
        if self.exit_status is not None or not (self._started and self.ready()):
            self._last_tick = None
            return
        now = time.monotonic()
        elapsed, self._last_tick = now - (self._last_tick or now), now
        factor = self.settings.real_time_factor
        self._playing_wall_s += elapsed
        self._due_s += elapsed * factor
        end_s = self.settings.duration_s or float("inf")
        self.played_s = min(self._due_s, self.played_s + _LONGEST_ADVANCE_S * factor, end_s)
        self.advance(self.played_s)
        if self.played_s >= end_s and self.exit_status is None:
            self.stop()

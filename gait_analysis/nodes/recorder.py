"""The `recorder` node: writes the suite's topics to a rosbag2 (MCAP), as they appear."""

from __future__ import annotations

import contextlib
import importlib
import itertools
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

from gait_analysis.conventions import PLACEMENTS
from gait_analysis.errors import BadInput
from gait_analysis.nodes.base import ERROR, OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.messages import imu_topic
from gait_analysis.nodes.qos import STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.recording.bag_writer import BagWriter
from gait_analysis.terminal import for_log

_GLOBAL_TOPICS = ("/clock", "/diagnostics", "/tf", "/tf_static")
_POLL_S = 0.05
"""The topics' queues are emptied this often, which is far sooner than they fill."""
_MOST_WAITING = 100_000
"""Messages wait for the clock's first tick. After this many, no clock is taken to come, and their arrival counts."""
Entry = tuple[int, str, bytes]
"""A message's time [ns], its topic and its bytes."""


@dataclass(frozen=True)
class RecorderSettings:
    """The parameters of the `recorder` node."""

    bag: str = parameter("", "Folder to write, numbered if it exists; empty for gait_<date>_<time>")
    topics: str = parameter(
        "imu/.*/data_raw|sim/(?!body).*|wearer/(?!body).*|(gait|exo|plan|device)/.*|"
        "clock|joint_states|robot_description|emg|cmd_vel",
        "Regular expression for the topics to record, relative to the node's namespace",
    )
    stamp_by_clock: bool = parameter(False, "Time the messages by the clock topic, not by their arrival")

    def __post_init__(self) -> None:
        try:
            re.compile(self.topics)
        except re.error as error:
            raise BadInput(f"topics is not a regular expression: {error}") from error


class _ClockStamps:
    """Gives each message the time of the clock's latest tick, so that the bag and the clock that it holds agree."""

    def __init__(self) -> None:
        self.waiting: list[Entry] = []
        self._tick_ns: int | None = None
        self._shift_ns = self._last_ns = 0

    def tick(self, time_ns: int) -> None:
        """A clock that starts anew is shifted, since a player goes by the bag's times."""
        self._shift_ns += max((self._tick_ns or 0) - time_ns, 0)
        self._tick_ns = time_ns

    def stamped(self, entry: Entry) -> list[Entry]:
        """The entries that can be written now. Each is later than the last, so that they play in their order."""
        self.waiting.append(entry)
        if self._tick_ns is None:
            return []
        first_ns = max(self._tick_ns + self._shift_ns, self._last_ns + 1)
        due, self.waiting = [(first_ns + n, *rest[1:]) for n, rest in enumerate(self.waiting)], []
        self._last_ns = due[-1][0]
        return due


class Recorder(GaitNode[RecorderSettings]):
    """Looks for new topics twice a second, and stores their messages as they were serialised."""

    def __init__(self) -> None:
        self._polled: dict[str, Subscription] = {}
        super().__init__("recorder", RecorderSettings())
        self._bag = _new_bag(Path(self.settings.bag or time.strftime("gait_%Y%m%d_%H%M%S")))
        self._prefix = self.get_namespace().rstrip("/") + "/"
        # A remapped sensor is stored under its placement's name, so that the bag can be analysed and replayed.
        self._stored_as = {self.resolve_topic_name(imu_topic(p)): self._prefix + imu_topic(p) for p in PLACEMENTS}
        self._handled: set[str] = set()
        self._skipped: list[str] = []
        self._stamps = _ClockStamps() if self.settings.stamp_by_clock else None
        self._own_clock, self._failure = self.resolve_topic_name("clock"), ""
        self.create_wall_timer(_POLL_S, self._poll)
        self.get_logger().info(for_log(f"recording to {self._bag.path}"))

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """Hides the recorded topics from the executor.

        Emptying their queues in batches is several times cheaper than a callback for each message, and the events
        executor cannot deliver serialised messages at all.
        """
        return (one for one in super().subscriptions if not one.raw)

    def report(self) -> None:
        # Sources start after our report, and rely on us to be listening by then.
        for topic, kinds in self.get_topic_names_and_types():
            if topic not in self._handled and self._wanted(topic):
                self._follow(topic, kinds[0])
        super().report()

    def health(self) -> Health:
        values = {"bag": self._bag.path}
        if self._failure:
            return Health(ERROR, self._failure, values)
        if self._skipped:
            return Health(WARN, f"not standard messages, so not recorded: {', '.join(self._skipped)}", values)
        return Health(OK, "recording", values)

    def close(self) -> None:
        self._poll()
        with self._stopping_on_failure():
            self._give_up_the_clock()
            self._bag.close()
        if self._failure:
            self.stop(1)

    def _wanted(self, topic: str) -> bool:
        name = self._stored_as.get(topic, topic)
        ours = name.startswith(self._prefix) and re.fullmatch(self.settings.topics, name.removeprefix(self._prefix))
        return bool(ours) or topic in (*_GLOBAL_TOPICS, self._own_clock)

    def _follow(self, topic: str, kind: str) -> None:
        offers = [publisher.qos_profile for publisher in self.get_publishers_info_by_topic(topic)]
        if not offers:
            return
        self._handled.add(topic)
        message_class = _message_class(kind) if kind in self._bag.types.types else None
        if message_class is None:
            self._skipped.append(topic)
            return
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = reliable and all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        qos = QoSProfile(
            depth=STREAM.depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._bag.add_topic(self._stored_as.get(topic, topic), kind, latched)
        self._polled[topic] = self.create_subscription(message_class, topic, lambda _: None, qos, raw=True)

    def _poll(self) -> None:
        arrived = []
        for topic, subscription in self._polled.items():
            with subscription.handle:
                while taken := subscription.handle.take_message(subscription.msg_type, True):
                    # The middleware's time of arrival does not suffer from our own delay.
                    arrived.append((taken[1]["received_timestamp"] or time.time_ns(), topic, taken[0]))
        clock = self._own_clock if self._own_clock in self._polled else "/clock"
        with self._stopping_on_failure():
            for entry in sorted(arrived, key=lambda entry: entry[0]):
                if self._stamps and entry[1] == clock:
                    tick = deserialize_message(entry[2], Clock).clock
                    self._stamps.tick(tick.sec * 10**9 + tick.nanosec)
                self._write(self._stamps.stamped(entry) if self._stamps else [entry])
                self.received[entry[1]] += 1
            if self._stamps and len(self._stamps.waiting) > _MOST_WAITING:
                self._give_up_the_clock()

    def _give_up_the_clock(self) -> None:
        stamps, self._stamps = self._stamps, None
        self._write(stamps.waiting if stamps else [])

    def _write(self, entries: list[Entry]) -> None:
        for time_ns, topic, data in [] if self._failure else entries:
            self._bag.write(self._stored_as.get(topic, topic), time_ns, data)

    @contextlib.contextmanager
    def _stopping_on_failure(self) -> Iterator[None]:
        """The node lives on without recording: started again, it would only fill the disk with empty bags."""
        try:
            yield
        except OSError as error:
            self._bag.abandon()
            self._failure = f"recording has stopped ({error.strerror}); {self._bag.path} keeps its finished files"
            self.get_logger().error(for_log(self._failure))


def _message_class(kind: str) -> type | None:
    package, _, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        return None


def _new_bag(path: Path) -> BagWriter:
    """A bag at `path`, or else at `path_2` and so on. Only a folder that this call makes is written to."""
    if path.name in ("", ".."):
        raise BadInput(f"bag must end in the name of a new folder, not {str(path)!r}")
    path.parent.mkdir(parents=True, exist_ok=True)
    candidate, numbers = path, itertools.count(2)
    while True:
        with contextlib.suppress(FileExistsError):
            return BagWriter(candidate)
        candidate = path.with_name(f"{path.name}_{next(numbers)}")


def main() -> None:
    run_node(Recorder)


if __name__ == "__main__":
    main()

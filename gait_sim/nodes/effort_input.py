"""The queue of `exo/effort` and `exo/impedance` commands between their arrival and the sample from which they act."""

import math
import time
from collections import deque
from collections.abc import Iterator

from sensor_msgs.msg import JointState

from gait_analysis.errors import BadInput
from gait_analysis.nodes.messages import to_seconds
from gait_sim.physics.actuators import Commands, Impedance, check_commands

# The simulator waits this long in real time for a command, so that a dead controller cannot hang it.
_LOCK_STEP_TIMEOUT_S = 5.0
# This bounds the memory if commands are stamped far ahead.
_MOST_WAITING = 1000
# Times that differ by less than this are equal but for the rounding of stamps.
_ROUNDING_S = 1e-6


class EffortInput:
    """Without lock-step a command acts at once. With it, a command acts `delay_s` after its stamp, and the simulation
    waits for it, so that the result does not depend on how fast the machine is.

    Attributes:
        breaks: How often lock-step gave up waiting. It resumes with the next command.
    """

    def __init__(self, lock_step: bool, delay_s: float) -> None:
        self.breaks = 0
        self._lock_step, self._delay_s = lock_step, delay_s
        self._waiting: deque[tuple[float, Commands]] = deque(maxlen=_MOST_WAITING)
        self._known_until_s = delay_s
        self._blocked_since: float | None = None

    def receive(self, message: JointState, joints: tuple[str, ...], impedance: bool = False) -> None:
        """Queue a command for some of the `joints`. Raises `BadInput` if it cannot be used.

        Its efforts are torques. As an `impedance` they are stiffnesses, its velocities dampings, its positions angles.
        """
        columns = {"efforts": message.effort} | (
            {"velocities": message.velocity, "positions": message.position} if impedance else {}
        )
        for name, values in columns.items():
            if len(values) != len(message.name):
                raise BadInput(f"it has {len(message.name)} names and {len(values)} {name}")
        rows = zip(message.name, *columns.values(), strict=True)
        torques = {name: Impedance(*values) if impedance else values[0] for name, *values in rows}
        check_commands(torques, joints)
        self._known_until_s = to_seconds(message.header.stamp) + self._delay_s if self._lock_step else -math.inf
        self._waiting.append((self._known_until_s, torques))

    def allows(self, t: float) -> bool:
        """Whether the sample at `t` may be simulated now."""
        if not self._lock_step or t <= self._known_until_s + _ROUNDING_S:
            self._blocked_since = None
            return True
        self._blocked_since = self._blocked_since or time.monotonic()
        if time.monotonic() - self._blocked_since > _LOCK_STEP_TIMEOUT_S:
            self._known_until_s = math.inf
            self.breaks += 1
        return False

    def due(self, t: float) -> Iterator[Commands]:
        """Takes out the commands that act from the sample at `t`."""
        while self._waiting and self._waiting[0][0] <= t + _ROUNDING_S:
            yield self._waiting.popleft()[1]

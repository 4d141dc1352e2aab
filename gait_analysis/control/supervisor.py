"""Stands between a controller and the motors: limits, a ramp at the start, a watchdog and a latched stop.

Every command is a law that is linear in the joint's angle q and rate v, `torque = offset − stiffness·q − damping·v`. A
plain torque is the law without stiffness and damping. So one rule serves both: to ramp or to limit the rate, two laws
are blended, and to limit the torque, the offset is moved until the torque at the measured q and v is allowed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from gait_analysis.control.commands import Commands, Impedance, check_commands
from gait_analysis.control.readings import Readings
from gait_analysis.errors import BadInput, require_range

Law = tuple[float, float, float]
"""The offset [N·m], the stiffness [N·m/rad] and the damping [N·m·s/rad]."""

RANGE_MARGIN_RAD = math.radians(3)
"""Over this last part of a joint's range, the torque that may drive it further falls to zero."""
SATURATED_NM = 0.5
"""A command counts as saturated when the limits take more than this from it."""
EXTENDING_RAD_S = 0.3
"""A stopped knee that straightens faster than this is swinging forward, and is let go on."""
NEARLY_STRAIGHT_RAD = 0.1
"""Within this angle of straight, that knee is damped again, before it hits its stop and takes weight."""
FREE_DAMPING_SHARE = 0.01
"""What is left of its damping while it swings forward."""
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Safety:
    """A controller file's `SAFETY`: where the supervisor's settings differ from the device's defaults.

    The mappings are by joint, and a name without a side stands for both sides.

    Attributes:
        ramp_s: The time over which the controller takes over from the safe state, from 0.05 to 60 [s].
        timeout_s: A command, a tick or an answer of the controller that takes longer is late, from 0.01 to 1 [s].
        torque_nm: The least and the greatest torque [N·m]. They can only narrow the motor's.
        torque_rate_nm_s: How fast commands may change the torque [N·m/s]. By default they reach the motor's greatest
            torque in 50 ms.
        range_rad: The least and the greatest angle to which the motor may drive the joint [rad]. They can only narrow
            a sound joint's.
        safe: The safe state.

    Raises:
        BadInput: A time is out of range.
    """

    ramp_s: float = 1.0
    timeout_s: float = 0.1
    torque_nm: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    torque_rate_nm_s: Mapping[str, float] = field(default_factory=dict)
    range_rad: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    safe: Mapping[str, Impedance] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_range("ramp_s", self.ramp_s, 0.05, 60, "s")
        require_range("timeout_s", self.timeout_s, 0.01, 1, "s")


@dataclass(frozen=True)
class JointLimits:
    """What one motor may do.

    Attributes:
        torque_nm: The least and the greatest torque [N·m], which enclose zero.
        torque_rate_nm_s: How fast commands may change it [N·m/s].
        range_rad: The least and the greatest angle to which it may drive the joint [rad].
        safe: Its safe state; None for no torque.
        ratchet: For a prosthetic knee. The safe spring rests at the straightest angle since the stop, and the damper
            lets the knee straighten. It then bears weight, but neither kicks a seated wearer nor freezes in a swing.

    Raises:
        BadInput: A pair is out of order, or the rate is not positive.
    """

    torque_nm: tuple[float, float]
    torque_rate_nm_s: float
    range_rad: tuple[float, float] = (-math.pi, math.pi)
    safe: Impedance | None = None
    ratchet: bool = False

    def __post_init__(self) -> None:
        if not -math.inf < self.torque_nm[0] <= 0 <= self.torque_nm[1] < math.inf:
            raise BadInput(f"torque_nm must be a least and a greatest torque that enclose 0, not {self.torque_nm}")
        if not self.range_rad[0] < self.range_rad[1]:
            raise BadInput(f"range_rad must be a least and a greatest angle, not {self.range_rad}")
        if not self.torque_rate_nm_s > 0:
            raise BadInput(f"torque_rate_nm_s must be positive, not {self.torque_rate_nm_s}")
        if not isinstance(self.safe, Impedance | None):
            raise BadInput(f"a safe state must be an Impedance, not {self.safe!r:.60}")


class _Joint:
    """One motor's state. Without an encoder its angle and rate count as 0, and its range is not watched."""

    def __init__(self, name: str, limits: JointLimits) -> None:
        self.name, self.limits = name, limits
        self.angle = self.rate = self.torque = 0.0
        self.measured = self.has_encoder = self.saturated = False
        self.command: float | Impedance = 0.0
        self.commanded_at = -math.inf
        self.sent: Law = (0.0, 0.0, 0.0)
        self.rest_rad = math.inf

    def measure(self, readings: Readings) -> None:
        angle, rate = readings.angles.get(self.name, math.nan), readings.rates.get(self.name, 0.0)
        # An angle beyond ±π is not in radians, and NaN fails the comparison too.
        self.measured = -math.pi < angle < math.pi and math.isfinite(rate)
        if self.measured:
            self.angle, self.rate, self.has_encoder = angle, rate, True

    def safe_law(self) -> Law:
        safe = self.limits.safe
        if safe is None:
            return 0.0, 0.0, 0.0
        rest, stiffness, damping = safe.angle_rad, safe.stiffness_nm_rad, safe.damping_nm_s_rad
        if self.limits.ratchet:
            if not self.has_encoder:
                return 0.0, 0.0, damping
            rest = self.rest_rad = max(min(self.rest_rad, self.angle), rest)
            if self.measured and self.rate < -EXTENDING_RAD_S and self.angle > NEARLY_STRAIGHT_RAD:
                stiffness, damping = 0.0, FREE_DAMPING_SHARE * damping
        return safe.torque_nm + stiffness * rest, stiffness, damping

    def hold(self) -> float | Impedance:
        """The safe state, at once."""
        self.commanded_at, self.saturated = -math.inf, False
        offset, stiffness, damping = self.safe_law()
        least, most = self.limits.torque_nm
        torque = offset - stiffness * self.angle - damping * self.rate
        # The motor limits the damper by itself. Moving the offset for it would leave a push in a law that may stay.
        self.sent, self.torque = (offset, stiffness, damping), min(max(torque, least), most) if self.measured else 0.0
        return _as_command(self.sent)

    def follow(self, share: float, dt: float) -> float | Impedance:
        """The last command within the limits, `dt` [s] after the one before, with this `share` of it in the ramp."""
        command, limits, angle, rate = self.command, self.limits, self.angle, self.rate
        if isinstance(command, Impedance):
            stiffness, damping = command.stiffness_nm_rad, command.damping_nm_s_rad
            asked = command.torque_nm + stiffness * (command.angle_rad - angle) - damping * rate
        else:
            asked, stiffness, damping = command, 0.0, 0.0
        least, most = limits.torque_nm
        if self.measured:
            lowest, highest = limits.range_rad
            if angle < lowest + RANGE_MARGIN_RAD:
                least *= max(angle - lowest, 0.0) / RANGE_MARGIN_RAD
            if angle > highest - RANGE_MARGIN_RAD:
                most *= max(highest - angle, 0.0) / RANGE_MARGIN_RAD
        torque = least if asked < least else most if asked > most else asked
        self.saturated = abs(asked - torque) > SATURATED_NM
        if share < 1:
            torque, stiffness, damping = self._blend(self.safe_law(), (torque, stiffness, damping), share)
        else:
            self.rest_rad = math.inf
        # Only the change that the new command makes is limited, and not what the joint's own motion does to a spring.
        sent = self.sent
        change, allowed = abs(torque - sent[0] + sent[1] * angle + sent[2] * rate), limits.torque_rate_nm_s * dt
        if change > allowed:
            torque, stiffness, damping = self._blend(sent, (torque, stiffness, damping), allowed / change)
        self.torque = torque = least if torque < least else most if torque > most else torque
        self.sent = torque + stiffness * angle + damping * rate, stiffness, damping
        return command if torque == asked and share == 1 else _as_command(self.sent)

    def _blend(self, start: Law, goal: tuple[float, float, float], share: float) -> tuple[float, float, float]:
        """The present torque, the stiffness and the damping, this `share` of the way from a law to those of `goal`."""
        offset, stiffness, damping = start
        torque = offset - stiffness * self.angle - damping * self.rate
        return (
            torque + share * (goal[0] - torque),
            stiffness + share * (goal[1] - stiffness),
            damping + share * (goal[2] - damping),
        )


def _as_command(law: Law) -> float | Impedance:
    offset, stiffness, damping = law
    if abs(offset) < math.pi * stiffness:
        return Impedance(stiffness, damping, offset / stiffness)
    return Impedance(stiffness, damping, 0.0, offset) if stiffness or damping else float(offset)


class Supervisor:
    """Turns any commands into ones that the motors may be given.

    Args:
        limits: By joint, for each motor.
        ramp_s, timeout_s: As in `Safety`.

    Attributes:
        stopped: The reason for a stop, which holds the safe state until `resume`; empty without one.
    """

    def __init__(
        self, limits: Mapping[str, JointLimits], ramp_s: float = Safety.ramp_s, timeout_s: float = Safety.timeout_s
    ) -> None:
        self.limits, self.ramp_s, self.timeout_s = dict(limits), ramp_s, timeout_s
        self.stopped = ""
        self._joints = {name: _Joint(name, one) for name, one in limits.items()}
        self._t = -math.inf
        self._ramp_from: float | None = None

    @property
    def torques(self) -> dict[str, float]:
        """What the last commands give at the measured angles and rates [N·m], by joint."""
        return {name: joint.torque for name, joint in self._joints.items()}

    @property
    def saturated(self) -> list[str]:
        """The joints whose last command was beyond the limits on torque or range."""
        return [name for name, joint in self._joints.items() if joint.saturated]

    @property
    def angles(self) -> dict[str, float]:
        """The last angle that was measured at each joint [rad], or else 0."""
        return {name: joint.angle for name, joint in self._joints.items()}

    def step(self, readings: Readings, commands: Commands) -> dict[str, float | Impedance]:
        """The command for every motor, from the `commands` that a controller gave for these `readings`.

        A joint that is left out keeps its last command for `timeout_s`, and then has its safe state. After a longer
        gap between two ticks, the ramp starts anew.

        Raises:
            BadInput: A command is not finite, names no motor, or is an impedance without an encoder; or an encoder
                has failed. The caller must then `stop` and `hold`.
        """
        if self.stopped:
            return self.hold(readings)
        check_commands(commands, self._joints)
        t, dt = readings.t, readings.t - self._t
        if self._ramp_from is None or not 0 <= dt <= self.timeout_s + _ROUNDING_S:
            self.hold(readings)
            self._ramp_from, dt = t, 0.0
        self._t = t
        share, oldest = min((t - self._ramp_from) / self.ramp_s, 1.0), t - self.timeout_s + _ROUNDING_S
        allowed = {}
        for name, joint in self._joints.items():
            joint.measure(readings)
            if name in commands:
                joint.command, joint.commanded_at = commands[name], t
            if not joint.measured and (joint.has_encoder or name in readings.angles):
                raise BadInput(f"the encoder of {name} is silent, or gives no angle in radians")
            if not joint.measured and isinstance(joint.command, Impedance):
                raise BadInput(f"an Impedance needs the angle of {name}, and the source has no such encoder")
            allowed[name] = joint.follow(share, dt) if joint.commanded_at > oldest else joint.hold()
        return allowed

    def hold(self, readings: Readings | None = None) -> dict[str, float | Impedance]:
        """The safe state, for these `readings` or for none. The next `step` starts the ramp anew."""
        self._ramp_from = None
        for joint in self._joints.values():
            joint.measure(readings or _NO_READINGS)
        return {name: joint.hold() for name, joint in self._joints.items()}

    def stop(self, reason: str) -> None:
        """Hold the safe state until `resume`. The first `reason` is kept."""
        self.stopped, self._ramp_from = self.stopped or reason or "stopped", None

    def resume(self) -> None:
        """End a stop. The controller takes over through the ramp."""
        self.stopped = ""


_NO_READINGS = Readings(math.nan)

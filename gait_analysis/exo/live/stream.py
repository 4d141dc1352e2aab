"""Makes each streamed trajectory continue the last, for ros2_control's joint_trajectory_controller.

That controller joins a new message to the joints' measured state with one cubic, up to the message's first point.
The measured state is what the last message commanded, a device's lag ago, so a first point that comes too soon asks
for any acceleration. We follow what the controller has commanded, for several lags, and leave out the first points
until that cubic keeps all limits for each. A device that lags smoothly is in a state that no pure delay gives, so it
is followed too.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.exo.live.joints import Trajectory
from gait_analysis.exo.live.limits import LONGEST_TICK_S, DeviceJoints

# The lags that are followed, as shares of the largest; and where each cubic is checked, as shares of its duration.
_LAGS = (0.0, 0.5, 1.0)
_CHECKED = np.linspace(0, 1, 13)[:, None, None, None]
# A device whose lag is none of those needs a little room.
_MARGIN = 0.95
_SMOOTHING_S = 0.001
"""The step with which a first-order lag is integrated."""
_MEMORY = 8
"""Such a lag has forgotten a command after this many of its time constants."""
# A trajectory is lengthened by this many points at rest, for joints that need long to get there.
_SPARE_POINTS = 24


def _cubic(q0: Array, v0: Array, q1: Array, v1: Array, duration: Array, share: Array) -> tuple[Array, Array, Array]:
    """Position, velocity and acceleration of the Hermite cubic at a `share` of its `duration` [s]."""
    slope = (q1 - q0) / duration
    second, third = 3 * slope - 2 * v0 - v1, v0 + v1 - 2 * slope
    position = q0 + duration * share * (v0 + share * (second + share * third))
    return position, v0 + share * (2 * second + 3 * share * third), (2 * second + 6 * share * third) / duration


def _commanded(t: Array, q: Array, v: Array, times: Array) -> Array:
    """Positions and velocities on the cubics through these points at `times` [s], shape (2, times, joints)."""
    i = t.searchsorted(times).clip(1, len(t) - 1)
    duration = (t[i] - t[i - 1])[:, None]
    share = ((times - t[i - 1])[:, None] / duration).clip(0, 1)
    return np.array(_cubic(q[i - 1], v[i - 1], q[i], v[i], duration, share)[:2])


class _Controller:
    """What the controller of a device with this delay [s] has commanded."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._curves: deque[tuple[Array, Array, Array]] = deque()

    def measured(self, now: float) -> Array | None:
        """The joints' positions and velocities at `now` [s]; None before the first message."""
        then, curves = now - self._lag_s, self._curves
        while len(curves) > 1 and curves[1][0][0] <= then:
            curves.popleft()
        if not curves or now < curves[-1][0][0]:
            curves.clear()
            return None
        return _commanded(*curves[0], np.array([then]))[:, 0]

    def receive(self, now: float, start: Array, message: Trajectory) -> None:
        """Take a `message` at `now` [s], when the joints are at `start`."""
        q, v = np.vstack([start[0], message.position]), np.vstack([start[1], message.velocity])
        self._curves.append((now + np.append(0.0, message.t), q, v))


class _SmoothController(_Controller):
    """The same for a device that follows its commands through a first-order lag, with the lag as its time constant."""

    def measured(self, now: float) -> Array | None:
        curves = self._curves
        while len(curves) > 1:
            curves.popleft()
        if not curves or now < curves[0][0][0]:
            curves.clear()
            return None
        t, q, v = curves[0]
        span_s = min(now - t[0], _MEMORY * self._lag_s)
        ages = np.linspace(0, span_s, math.ceil(span_s / _SMOOTHING_S) + 1)
        left = np.exp(-ages / self._lag_s)
        # The commands' mean, weighted by their age, and what remains of the state at the last message.
        commands = _commanded(t, q, v, now - (ages[1:] + ages[:-1]) / 2)
        return -np.diff(left) @ commands + left[-1] * np.array([q[0], v[0]])


class TrajectoryStream:
    """Every message that it gives must be sent, and at once."""

    def __init__(self, device: DeviceJoints) -> None:
        self._device = device
        self._lower, self._upper = device.range()
        self._controllers = [_Controller(share * device.max_lag_s) for share in _LAGS]
        if device.max_lag_s:
            self._controllers.append(_SmoothController(device.max_lag_s))

    def join(self, now: float, present: Array, wanted: Trajectory) -> Trajectory:
        """`wanted` from the first point on that the controller can reach within the limits.

        Args:
            now: The time of sending [s].
            present: The references' positions and velocities, where the joints are taken to be at the first message.
            wanted: What the references will do.
        """
        measured = [controller.measured(now) for controller in self._controllers]
        starts = np.array([present if state is None else state for state in measured])
        t = np.append(wanted.t, wanted.t[-1] + LONGEST_TICK_S * np.arange(1, _SPARE_POINTS + 1))
        q, v = (np.pad(rows, ((0, _SPARE_POINTS), (0, 0)), "edge") for rows in (wanted.position, wanted.velocity))
        # Axes: the share of the cubic, the lag, the first point, and the joint.
        position, velocity, acceleration = _cubic(starts[:, :1], starts[:, 1:], q, v, t[:, None], _CHECKED)
        # Leaving the range counts as the acceleration that would have avoided it.
        outside = np.maximum(position - self._upper, self._lower - position) / LONGEST_TICK_S**2
        load = np.maximum(
            np.maximum(np.abs(acceleration), outside + self._device.max_acceleration * (outside > 0))
            / self._device.max_acceleration,
            np.abs(velocity) / self._device.max_speed,
        )
        # The speed at either end is given, so it needs no margin.
        given = np.maximum(np.abs(starts[:, 1]).max(), np.abs(v).max(axis=1)) / self._device.max_speed
        excess = np.maximum(load.max(axis=(0, 1, 3)) - np.maximum(given + 1e-9, _MARGIN), 0)
        first = int(excess.argmin())
        kept = slice(first, max(first + 1, len(wanted.t)))
        message = replace(wanted, t=t[kept], position=q[kept], velocity=v[kept])
        for controller, start in zip(self._controllers, starts, strict=True):
            controller.receive(now, start, message)
        return message

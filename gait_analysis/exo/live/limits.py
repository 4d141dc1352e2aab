"""The joints of a device: their names, signs and limits, and a motion that cannot leave those."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import JOINTS, SIDES, Array
from gait_analysis.core.compiled import kernel
from gait_analysis.errors import BadInput, require_range

SAGITTAL_JOINTS = tuple(
    f"{side}_{joint}" for side in SIDES for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
)
LONGEST_TICK_S = 0.025
# What a device may be asked for unless its own limits are given: the range of walking with some room [degrees].
_DEFAULT_RANGES = {
    "hip_flexion": (-30, 60),
    "knee_flexion": (0, 90),
    "ankle_dorsiflexion": (-35, 30),
    "shoulder_flexion": (-60, 120),
    "shoulder_abduction": (-20, 90),
    "elbow_flexion": (0, 150),
}
_OTHER_RANGE = (-25, 25)


@dataclass(frozen=True)
class DeviceJoints:
    """The joints that get references. Each list is empty for its default, or has one entry for each of `joints`.

    Attributes:
        joints: Which of the 19 joints the device drives.
        names: What the device calls them.
        signs: −1 where the device counts the other way round, else 1.
        lower: Lowest angles [rad], counted as the device counts.
        upper: Highest angles [rad], counted as the device counts.
        max_speed: Of every joint in both directions, 0.1 to 30 [rad/s].
        max_acceleration: Likewise, 1 to 300 [rad/s²].
        max_lag_s: The most by which the joints' measured state trails their command, 0 to 0.1 [s]. Trajectories keep
            the limits up to this lag, and follow the references more closely the smaller it is.

    Raises:
        BadInput: A joint is unknown, a list has the wrong length, a name repeats, a sign is not ±1, or a limit is out
            of order or range.
    """

    joints: Sequence[str] = SAGITTAL_JOINTS
    names: Sequence[str] = ()
    signs: Sequence[float] = ()
    lower: Sequence[float] = ()
    upper: Sequence[float] = ()
    max_speed: float = 8.0
    max_acceleration: float = 150.0
    max_lag_s: float = 0.03

    def __post_init__(self) -> None:
        if unknown := [joint for joint in self.joints if joint not in JOINTS] or not self.joints:
            raise BadInput(f"joints must be some of {', '.join(JOINTS)}, not {unknown if self.joints else 'none'}")
        for field in ("names", "signs", "lower", "upper"):
            if (count := len(getattr(self, field))) not in (0, len(self.joints)):
                raise BadInput(f"{field} has {count} entries for {len(self.joints)} joints")
        if len(set(self.output_names) - {""}) < len(self.joints):
            raise BadInput(f"every joint needs a name of its own, unlike {list(self.output_names)}")
        if any(sign not in (-1, 1) for sign in self.signs):
            raise BadInput(f"signs must be 1 or -1, not {list(self.signs)}")
        require_range("max_speed", self.max_speed, 0.1, 30, "rad/s")
        require_range("max_acceleration", self.max_acceleration, 1, 300, "rad/s²")
        require_range("max_lag_s", self.max_lag_s, 0, 0.1, "s")
        for name, low, high in zip(self.output_names, *self.range(), strict=True):
            if not -math.tau <= low <= high <= math.tau:
                raise BadInput(f"the limits of {name} must be ordered and in radians, not {low:g} to {high:g}")

    @property
    def output_names(self) -> tuple[str, ...]:
        """The names under which the references come: the device's, or else ours."""
        return tuple(self.names or self.joints)

    @property
    def sign(self) -> Array:
        """What turns our angles into the device's: 1 or −1, shape (joints,)."""
        return np.array(self.signs if len(self.signs) else [1.0] * len(self.joints), dtype=float)

    def range(self) -> tuple[Array, Array]:
        """The lowest and highest angles [rad], counted as the device counts, each of shape (joints,)."""
        usual = [_DEFAULT_RANGES.get(joint.partition("_")[2], _OTHER_RANGE) for joint in self.joints]
        low, high = np.sort(np.radians(usual) * self.sign[:, None]).T
        return (
            np.array(self.lower, dtype=float) if len(self.lower) else low,
            np.array(self.upper, dtype=float) if len(self.upper) else high,
        )


class Limiter:
    """Moves joints at piecewise constant acceleration, always slowly enough to stop before a limit."""

    def __init__(self, device: DeviceJoints) -> None:
        self.speed, self.acceleration = device.max_speed, device.max_acceleration
        self._lag_s = device.max_lag_s
        lower, upper = device.range()
        # A joint that turns round within a tick overshoots the tick's ends by up to a dt² / 8.
        margin = np.minimum(self.acceleration * LONGEST_TICK_S**2 / 8, (upper - lower) / 2)
        self.lower, self.upper = lower + margin, upper - margin

    def move(self, position: Array, velocity: Array, wanted: Array, dt: float) -> tuple[Array, Array]:
        """The position and velocity after `dt` [s], with the velocity as near to `wanted` as the limits allow.

        The new velocity v must leave room to brake: coasted + v (dt / 2 + lag) + v² / 2a ≤ upper, and likewise below.
        Without the room for the device's lag, no trajectory could keep the limits for every lag up to it.
        """
        limits = float(self.speed), float(self.acceleration), float(self._lag_s)
        return _move(position, velocity, wanted, self.lower, self.upper, limits, float(dt))


@kernel
def _move(
    position: Array, velocity: Array, wanted: Array, lower: Array, upper: Array, limits: tuple[float, ...], dt: float
) -> tuple[Array, Array]:
    speed, acceleration, lag_s = limits
    change, after, new = acceleration * dt, np.empty(len(position)), np.zeros(len(position))
    lead = change / 2 + acceleration * lag_s
    for i in range(len(position)):
        coasted = position[i] + velocity[i] * (dt / 2)
        up = math.sqrt(max(lead**2 + 2 * acceleration * (upper[i] - coasted), 0.0)) - lead
        down = math.sqrt(max(lead**2 + 2 * acceleration * (coasted - lower[i]), 0.0)) - lead
        if upper[i] - lower[i] > 1e-9:
            new[i] = min(max(wanted[i], -min(down, speed), velocity[i] - change), up, speed, velocity[i] + change)
        after[i] = coasted + new[i] * (dt / 2)
    return after, new

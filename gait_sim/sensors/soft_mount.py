"""Soft-tissue artefact: a sensor that is not rigid on its segment, but on a shoe, on a belt or in a hand.

It is a mass at the end of a lever r, hinged about the segment's y axis with a spring and a damper. With a the
segment's acceleration, the lever's angle obeys

    θ̈ + 2 ζ ω θ̇ + ω² θ = −(r × a)ᵧ / |r|².
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.compiled import kernel


@dataclass(frozen=True)
class MountHinge:
    """The lever's x and z in the segment's frame [m], the natural frequency and the damping ratio."""

    lever: tuple[float, float]
    frequency_hz: float
    damping: float


# Each mount is fitted to the mean cycles of real sensors: see docs/results.md.
_SHOE = MountHinge((-0.038, 0.017), 22.0, 0.3)
_BELT = MountHinge((0.0, 0.024), 7.5, 0.5)
_HELD_ARM = MountHinge((0.0, -0.35), 1.9, 0.5)
_WRIST = MountHinge((0.047, 0.019), 2.4, 0.85)


def hinges_of(placement: str, arm_is_held: bool) -> list[MountHinge]:
    """The hinges from the segment out to the sensor at this `placement`.

    If the `arm_is_held`, as in texting, the plan keeps it rigid where a person's gives, so it gains a hinge.
    """
    if placement == "hand":
        return [_HELD_ARM, _WRIST] if arm_is_held else [_WRIST]
    return {"left_foot": [_SHOE], "right_foot": [_SHOE], "waist": [_BELT]}.get(placement, [])


class SoftMounts:
    """The oscillators of some `hinges`, each with its sensor's number, stepped every `step_s` [s].

    `gain` scales their drive.
    """

    def __init__(self, hinges: Sequence[tuple[int, MountHinge]], gain: float, step_s: float) -> None:
        rows = [(sensor, *one.lever, math.tau * one.frequency_hz, one.damping) for sensor, one in hinges]
        self._hinges, self._states = np.array(rows, float).reshape(-1, 5), np.zeros((len(rows), 2))
        self._gain, self._step_s = float(gain), step_s

    def apply(self, signals: Array, rotations: Array) -> None:
        """Change rigid sensors' `signals` in place. They and the `rotations` are those of `ideal_signals`."""
        _swing(signals, rotations, self._hinges, self._states, self._gain, self._step_s)


@kernel
def _swing(signals: Array, rotations: Array, hinges: Array, states: Array, gain: float, step_s: float) -> None:
    """Step each hinge's state, its angle and rate, through the `signals`, and add its motion to them."""
    for hinge in range(len(hinges)):
        number, x, z, omega, damping = hinges[hinge]
        sensor, state, friction = int(number), states[hinge], 2 * damping * omega
        for row in range(len(signals)):
            one, up, angle, rate = signals[row, sensor], rotations[row + 1, sensor, 2], state[0], state[1]
            drive = (x * (one[0, 2] - GRAVITY * up[2]) - z * (one[0, 0] - GRAVITY * up[0])) * gain / (x * x + z * z)
            change = (drive - friction * rate - omega**2 * angle) / (1 + friction * step_s / 2)
            state[1] += change * step_s
            state[0] += state[1] * step_s
            one[0, 0] += change * z
            one[0, 2] -= change * x
            one[1, 1] += rate + change * step_s / 2
            cos, sin = math.cos(angle), math.sin(angle)
            for signal in range(3):
                forward, upward = one[signal, 0], one[signal, 2]
                one[signal, 0], one[signal, 2] = cos * forward - sin * upward, sin * forward + cos * upward

"""A leg sensor's continuous state, read out of the compiled loop after a sample."""

import struct
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from gait_analysis.core.compiled import Records
from gait_analysis.imu.leg.cycle import LegPhase

# The fields of a `LegCycle` that are read, in the order in which they are stored, and their `struct` codes.
_FIELDS = {
    "phase": "q",
    "sagittal_rate_rad_s": "d",
    "navigator.now.velocity_unknown": "?",
    "navigator.now.rate": "3d",
    "navigator.now.velocity": "3d",
    "navigator.now.position": "3d",
    "navigator.now.attitude": "4d",
}


class LegMotion(NamedTuple):
    """How a foot, shank or thigh moves at its newest sample."""

    swinging: bool
    """Whether the event detector has seen a swing start, and no contact since."""
    sagittal_rate_rad_s: float
    """Angular velocity about the leftward axis: positive at push-off, negative in mid-swing."""
    speed_m_s: float = 0.0
    """Horizontal speed; 0 while it is not known."""
    world_rate_rad_s: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Angular velocity in axes whose z is up."""
    place: complex = 0j
    """The navigated x + i y [m], from an arbitrary origin and heading."""
    velocity: complex | None = None
    """Its rate [m/s]; None while it is not known."""
    bend_rad: float = 0.0
    """A knee's flexion beyond its straightest in this stance."""


@cache
def _layout(leg: np.dtype[np.void]) -> struct.Struct:
    """Unpacks `_FIELDS` in one call, which is ten times as quick as indexing the record."""
    code = "="
    for path, kind in _FIELDS.items():
        field, offset = leg, 0
        for name in ("cycle", *path.split(".")):
            field, start = cast(dict[str, tuple[np.dtype[np.void], int]], field.fields)[name][:2]
            offset += start
        code += f"{offset - struct.calcsize(code)}x{kind}"
    return struct.Struct(code)


class MotionReader:
    """Reads the motion in the record of a `LegState`, whenever it is called."""

    def __init__(self, leg: Records) -> None:
        self._layout, self._bytes = _layout(leg.dtype), leg.view(np.uint8)

    def __call__(self) -> LegMotion:
        values = self._layout.unpack_from(self._bytes.data)
        phase, sagittal, unknown, p, q, r, velocity_x, velocity_y, _, place_x, place_y, _, w, x, y, z = values
        # v + 2 w (u × v) + 2 u × (u × v) rotates v by the quaternion (w, u).
        a, b, c = 2 * (y * r - z * q), 2 * (z * p - x * r), 2 * (x * q - y * p)
        rate = p + w * a + y * c - z * b, q + w * b + z * a - x * c, r + w * c + x * b - y * a
        velocity, place = None if unknown else complex(velocity_x, velocity_y), complex(place_x, place_y)
        return LegMotion(phase != LegPhase.STANCE, sagittal, abs(velocity or 0), rate, place, velocity)

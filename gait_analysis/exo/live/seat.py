"""Where the live references are in sitting down, sitting and rising."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.cycle import Motion
from gait_analysis.core.modes import SIT, SIT_TO_STAND, STAND_TO_SIT
from gait_analysis.exo.chair import COM, from_standing, zmp_shift

CATCH_UP_GAIN = 6.0
"""How quickly the motion closes up to the wearer's progress [1/s]."""
FASTEST_PLAYBACK = 2.0
"""It is played no faster than this many times the table's pace."""
FOLLOWING_RAD_S = 15.0
"""The COM follows the motion through three lags of this bandwidth, so that the ZMP is continuous."""
FASTEST_M_S = 1.2
"""Where the motion is cut short, as when the wearer walks off, the COM goes over to its new place at this speed."""
_SETTLED_M = 1e-9
_SHARES = np.linspace(0, 1, 101)


class Progress(NamedTuple):
    """The `share` of the change of posture `motion` that has been played, and its `rate` [1/s]."""

    motion: str
    share: float
    rate: float = 0.0

    @property
    def mode(self) -> str:
        """The motion, or sitting once the wearer is down."""
        return SIT if self.motion == STAND_TO_SIT and self.share == 1 else self.motion

    def coasting(self, dt: float) -> "Progress":
        """The progress after `dt` [s] with no news of the wearer."""
        share = min(self.share + self.rate * dt, 1.0)
        return Progress(self.motion, share, self.rate if share < 1 else 0.0)


class Seat:
    """The two `motions`, by mode, of a wearer whose standing COM is `com_height` [m] high."""

    def __init__(self, motions: Mapping[str, Motion], com_height: float) -> None:
        self.motions = dict(motions)
        self._paths = {mode: from_standing(motion, COM) for mode, motion in motions.items()}
        self._com_height = com_height
        # The COM's departure from standing that is wanted, and the same after each lag: rows of x, y and z [m].
        self._lagged = np.zeros((4, 3))

    def after(self, now: Progress | None, mode: str, seen: float | None, dt: float) -> Progress | None:
        """The progress `dt` [s] later, or None for upright.

        Args:
            now: The present one.
            mode: What is followed. Any but sitting and sitting down leads upward.
            seen: The wearer's own share of that mode's motion. Without one it is played at the table's pace.
            dt: [s].
        """
        wanted = STAND_TO_SIT if mode in (SIT, STAND_TO_SIT) else SIT_TO_STAND
        if now is None:
            if wanted == SIT_TO_STAND and seen is None:
                return None
            now = Progress(wanted, 0.0 if wanted == STAND_TO_SIT else seen or 0.0)
        elif now.motion != wanted:
            # A motion that is given up half way turns round where the other comes nearest to it.
            apart = self._paths[wanted](_SHARES) - self._paths[now.motion](now.share)
            now = Progress(wanted, 0.0 if now.share == 1 else float(_SHARES[np.hypot(*apart.T).argmin()]))
        rate = usual = 1 / self.motions[wanted].duration_s
        if seen is not None:
            behind = max(seen - now.share, 0.0)
            rate = min(usual + CATCH_UP_GAIN * behind, FASTEST_PLAYBACK * usual, behind / dt)
        now = Progress(wanted, now.share, rate).coasting(dt)
        return None if wanted == SIT_TO_STAND and now.share == 1 and seen is None else now

    def move(self, now: Progress | None, heading: float, dt: float) -> None:
        """Let the COM follow `now` for `dt` [s], facing along `heading` [rad]."""
        if now is None and not self._lagged.any():
            return
        # Looking ahead by the three lags cancels them.
        gap = self.departures(now, heading, np.array([3 / FOLLOWING_RAD_S]))[0] - self._lagged[0]
        wanted = self._lagged[0] + gap * min(1, FASTEST_M_S * dt / max(math.hypot(*gap), _SETTLED_M))
        s = FOLLOWING_RAD_S * dt
        decay = math.exp(-s) * np.array([[1, 0, 0], [s, 1, 0], [s * s / 2, s, 1]])
        self._lagged = np.vstack([wanted, wanted + decay @ (self._lagged[1:] - wanted)])
        if now is None and np.abs(self._lagged).max() < _SETTLED_M:
            self._lagged = np.zeros((4, 3))

    def departures(self, now: Progress | None, heading: float, ahead_s: Array) -> Array:
        """How far the motion takes the COM from its place in standing, `ahead_s` [s] from `now` [m]; shape (n, 3)."""
        if now is None:
            return np.zeros((len(ahead_s), 3))
        rate = min(now.rate, 1 / self.motions[now.motion].duration_s)
        path = self._paths[now.motion](np.minimum(now.share + rate * ahead_s, 1))
        return path[:, [0, 0, 1]] * [math.cos(heading), math.sin(heading), 1]

    def added(self) -> Array:
        """What the seat adds to the standing ZMP, COM and COM velocity, as rows of x, y and z [m, m/s]."""
        _, first, second, place = self._lagged
        velocity, acceleration = FOLLOWING_RAD_S * (second - place), FOLLOWING_RAD_S**2 * (first - 2 * second + place)
        return np.array([[*zmp_shift(self._com_height, place, acceleration), 0.0], place, velocity])

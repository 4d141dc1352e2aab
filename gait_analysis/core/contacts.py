"""Finds a foot's contacts in its vertical ground force, in a whole signal or in a stream.

A contact lasts while the force is above 20 N, and counts if the force reaches 80 N in that time. Its ends are
interpolated between the samples.
"""

from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.events import Event
from gait_analysis.core.signals import crossing, runs

CONTACT_N = 20.0
"""The usual threshold of gait laboratories. It lies above the noise of a treadmill's plates."""
_CONFIRMED_N = 80.0
"""Noise and a scuffing toe stay below this, and a small child's step does not."""


class Contact(NamedTuple):
    """The samples `first` up to `end` are loaded. A time [s] is NaN if the signal starts or ends there."""

    first: int
    end: int
    landed_s: float
    lifted_s: float


def find_contacts(t: Array, vertical_n: Array) -> list[Contact]:
    """The contacts in the force `vertical_n` [N] at the times `t` [s]. A gap of NaN hides an end too."""

    def passed(index: int) -> float:
        seen = 0 < index < len(t) and np.isfinite(vertical_n[index - 1] + vertical_n[index])
        return crossing(t, vertical_n, CONTACT_N, index) if seen else np.nan

    loaded = runs(vertical_n > CONTACT_N)
    return [Contact(a, b, passed(a), passed(b)) for a, b in loaded if vertical_n[a:b].max() > _CONFIRMED_N]


class ForceEvents:
    """The same contacts of one `side`, as events from a stream."""

    def __init__(self, side: str) -> None:
        self._side = side
        self._last: tuple[float, float] | None = None
        self._rose_at: float | None = None
        self._loaded = False

    def push(self, t: float, force_n: float) -> Event | None:
        """Take the vertical `force_n` at the time `t` [s], and return the event that it confirms, if any."""
        before, self._last = self._last, (t, force_n)
        if before and (before[1] > CONTACT_N) != (force_n > CONTACT_N):
            times, forces = np.transpose([before, self._last])
            passed = crossing(times, forces, CONTACT_N, 1)
            self._rose_at = passed if force_n > CONTACT_N else None
            if self._loaded:
                self._loaded = False
                return Event(passed, self._side, TOE_OFF)
        if not self._loaded and force_n > _CONFIRMED_N:
            self._loaded = True
            return None if self._rose_at is None else Event(self._rose_at, self._side, INITIAL_CONTACT)
        return None

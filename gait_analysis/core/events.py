"""Gait events, whatever found them: initial contact (heel strike, foot strike) and toe-off (final contact)."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from gait_analysis.conventions import Array

UNKNOWN_SIDE = "unknown"
# A longer time between two contacts is a pause.
LONGEST_STEP_S = 2.5


# A frozen class would take four times as long to make, and a day has a third of a million events.
@dataclass(slots=True, unsafe_hash=True)
class Event:
    """A foot lands or leaves the ground.

    Attributes:
        t: When [s].
        side: `left`, `right` or `unknown`.
        kind: `initial_contact` or `toe_off`.
        detected_at: The time of the sample from which a live detector knew of it [s].
        source: What timed it: a sensor's placement, `markers` or `forces`.
        heel: Where the heel was, as x, y, z [m]; empty if that is not known.
    """

    t: float
    side: str
    kind: str
    detected_at: float = nan
    source: str = ""
    heel: tuple[float, ...] = ()

    @property
    def event(self) -> str:
        """`kind`, under the name of its column in `events.csv`."""
        return self.kind


def event_columns(events: Iterable[Event], *more: str) -> dict[str, np.ndarray]:
    """The columns `t`, `side` and `event` in the order of time, then the fields of `Event` that `more` names."""
    ordered = sorted(events, key=attrgetter("t"))
    types = {name: float if name in ("t", "detected_at") else str for name in ("t", "side", "event", *more)}
    return {name: np.array(list(map(attrgetter(name), ordered)), kind) for name, kind in types.items()}


def step_times(sides: ArrayLike, contact_times: ArrayLike) -> Array:
    """The duration of the step that ends at each initial contact. A right step runs from a left contact to a right one.

    Args:
        sides: Each contact's side.
        contact_times: Their times [s], increasing.

    Returns:
        One duration [s] for each contact. NaN for the first, after a pause of over 2.5 s and after a missed contact.
    """
    side, t = np.asarray(sides), np.asarray(contact_times, float)
    durations = np.full(len(t), np.nan)
    durations[1:] = np.where((side[1:] != side[:-1]) & (np.diff(t) <= LONGEST_STEP_S), np.diff(t), np.nan)
    return durations

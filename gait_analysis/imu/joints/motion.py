"""How one sensor moved: its samples, the vertical at each, and the gait events that it found."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.events import Event
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S
from gait_analysis.imu.segment.grid import resampled


@dataclass(frozen=True)
class SensorMotion:
    """The vectors are in the sensor's axes, with the shape (n, 3), and are NaN where they are not known.

    Attributes:
        t: The samples' times [s].
        force: Specific force [m/s²].
        rates: Angular velocity [rad/s].
        up: The vertical.
        toe_offs: When the sensor's own estimator saw its leg leave the ground [s].
        contacts: When it saw the leg land [s].
    """

    t: Array
    force: Array
    rates: Array
    up: Array
    toe_offs: Array
    contacts: Array

    def at(self, t: Array) -> "SensorMotion":
        """The motion at some times `t` [s] of the even grid, with the events between the first and the last."""
        force, rates, up = (self.resample(values, t) for values in (self.force, self.rates, self.up))
        events = (times[slice(*times.searchsorted(t[[0, -1]]))] for times in (self.toe_offs, self.contacts))
        return SensorMotion(t, force, rates, up, *events)

    def resample(self, values: Array, t: Array) -> Array:
        """One of the vectors at some times `t` [s] of the even grid; NaN outside the samples and in their gaps."""
        first, last = self.t.searchsorted(t[[0, -1]])
        rows = slice(max(first - 2, 0), last + 2)
        stamps = self.t[rows]
        if len(stamps) < 2:
            return np.full((len(t), 3), np.nan)
        # A time that equals a stamp but for rounding counts as that stamp.
        edges = np.r_[-np.inf, stamps, np.inf]
        before, after = edges[stamps.searchsorted(t + 1e-6)], edges[stamps.searchsorted(t - 1e-6) + 1]
        return np.where((after - before <= LONGEST_DROPOUT_S)[:, None], resampled(stamps, values[rows], t), np.nan)


def event_times(events: Collection[Event]) -> tuple[Array, Array]:
    """The times [s] of the toe-offs and those of the initial contacts, each in order."""
    toe_offs, contacts = (np.sort([one.t for one in events if one.kind == kind]) for kind in (TOE_OFF, INITIAL_CONTACT))
    return toe_offs, contacts

"""How one sensor moved: its samples, the vertical at each, and the gait events that it found."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.events import Event
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S, blocks, split_at_gaps
from gait_analysis.imu.segment.attitude import smoothed_verticals
from gait_analysis.imu.segment.grid import resampled
from gait_analysis.imu.segment.state import Segment
from gait_analysis.recording.types import ImuSeries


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


def recorded_motion(placement: str, samples: ImuSeries, events: Collection[Event], causal: bool) -> SensorMotion:
    """The motion in a sensor's sound `samples`. Unless it is to be `causal`, the vertical is found with hindsight."""
    assert samples.angular_velocity is not None
    up = np.full((len(samples.t), 3), np.nan, np.float32)
    for stretch in split_at_gaps(samples):
        first = samples.t.searchsorted(stretch.t[0])
        for block in _live_verticals(placement, stretch) if causal else smoothed_verticals(stretch):
            up[first : first + len(block)] = block
            first += len(block)
    return SensorMotion(samples.t, samples.acceleration, samples.angular_velocity, up, *event_times(events))


def _live_verticals(placement: str, samples: ImuSeries) -> Iterator[Array]:
    segment = Segment(placement)
    for block in blocks(samples):
        segment.follow(*block)
        yield segment.ups

"""A foot's time on the ground, and how the markers alone show when it starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, TOE_OFF, Array
from gait_analysis.core.events import Event
from gait_analysis.core.signals import Mask, crossing, derivative, known, length, runs
from gait_analysis.lab.landmarks import Points

MARKERS = "markers"
FORCES = "forces"
_SWINGING = 0.4
"""A foot swings while its speed is above this share of the swing's peak."""
_LANDED = 0.14
"""The heel has landed when its speed falls below this share of that peak. It was fitted to force plates."""
_LIFTED = 0.26
"""The toe has left when its speed rises above this share of that peak. It was fitted to force plates."""
_SLOWEST_SWING_M_S = 0.4
"""The foot's peak speed is taken to be at least this, so that noise in standing gives no events."""
_SHORTEST_PHASE_S = 0.1
"""A shorter stance or swing is noise."""


@dataclass(frozen=True)
class Stance:
    """One foot's time on the ground.

    Attributes:
        start: The initial contact [s], or where the foot came into view.
        end: The toe-off [s], or where the foot went out of view.
        start_source: What showed the event, `markers` or `forces`; empty if `start` is no event. So is `end_source`.
        strike: `clean` if plates took the whole load and nothing else, `shared` if the other foot was on one of them
            at the same time, `partial` if they missed some of it, and `none`.
    """

    side: str
    start: float
    end: float
    start_source: str = ""
    end_source: str = ""
    strike: str = "none"

    def samples(self, t: Array, margin_s: float = 0.0) -> slice:
        """The samples of the clock `t` [s] that lie in the stance, widened by `margin_s` at each end."""
        return slice(*np.searchsorted(t, [self.start - margin_s - 1e-9, self.end + margin_s + 1e-9]).tolist())


def events_of(stances: Sequence[Stance]) -> list[Event]:
    """The initial contacts and toe-offs that were seen, in the order of time."""
    events = [Event(one.start, one.side, INITIAL_CONTACT, source=one.start_source) for one in stances]
    events += [Event(one.end, one.side, TOE_OFF, source=one.end_source) for one in stances]
    return sorted((event for event in events if event.source), key=lambda event: (event.t, event.side))


def on_ground(t: Array, stances: Sequence[Stance], side: str, margin_s: float = 0.0) -> Mask:
    """Which samples of the clock `t` [s] lie within `margin_s` of one of this `side`'s `stances`."""
    mask = np.zeros(len(t), bool)
    for stance in stances:
        if stance.side == side:
            mask[stance.samples(t, margin_s)] = True
    return mask


def stances_from_markers(t: Array, points: Points, rate_hz: float) -> list[Stance]:
    """Stances in the order of time, from the speed of the feet over the ground.

    Thresholds are shares of each swing's own peak speed, so they hold for children, slow walkers and a weak side.

    Args:
        t: The clock [s].
        points: The heels and toes [m] over fixed ground.
        rate_hz: The clock's rate.
    """
    stances = []
    for side in SIDES:
        velocities = [derivative(points[f"{side}_{name}"], rate_hz) for name in ("heel", "toe")]
        heel, toe = (length(velocity[:, :2]) for velocity in velocities)
        seen = known(heel + toe)
        if seen.sum() > _SHORTEST_PHASE_S * rate_hz:
            peak = max(float(np.percentile((heel + toe)[seen] / 2, 97)), _SLOWEST_SWING_M_S)
            for start, end in runs(seen):
                stances += _stretch(side, t[start:end], heel[start:end], toe[start:end], peak, rate_hz)
    return sorted(stances, key=lambda stance: stance.start)


def _stretch(side: str, t: Array, heel: Array, toe: Array, usual_peak: float, rate_hz: float) -> list[Stance]:
    """The stances between the swings of one stretch without gaps."""
    speed = (heel + toe) / 2
    swings = [
        (start, end)
        for start, end in runs(speed > _SWINGING * usual_peak)
        if end - start > _SHORTEST_PHASE_S * rate_hz or start == 0 or end == len(t)
    ]
    # A stretch may hold no more of a swing than its slow end, or its slow start.
    brief = round(_SHORTEST_PHASE_S * rate_hz)
    # A heel that rises in late stance is as fast as one that lands, but its toe stands still.
    landing = heel[0] > _LANDED * usual_peak > heel[:brief].min() and toe[:2].mean() > heel[:2].mean() / 2
    if landing and not (swings and swings[0][0] < 2 * brief):
        swings.insert(0, (0, 1))
    if not (swings and swings[-1][1] > len(t) - 2 * brief) and toe[-1] > _LIFTED * usual_peak:
        swings.append((len(t) - 1, len(t)))
    peaks = [usual_peak if start == 0 or end == len(t) else speed[start:end].max() for start, end in swings]
    stances = []
    for index in range(len(swings) + 1):
        first = swings[index - 1][1] if index else 0
        last = swings[index][0] if index < len(swings) else len(t)
        start, end, start_source, end_source = float(t[0]), float(t[-1]), "", ""
        if index:
            level, since = _LANDED * peaks[index - 1], (swings[index - 1][0] + first) // 2
            below = np.flatnonzero(heel[since:last] < level)
            if not len(below):
                continue
            start, start_source = crossing(t, heel, level, max(since + below[0], 1)), MARKERS
        if index < len(swings):
            level, until = _LIFTED * peaks[index], (last + swings[index][1]) // 2
            below = np.flatnonzero(toe[first:until] < level)
            if not len(below):
                continue
            end, end_source = crossing(t, toe, level, min(first + below[-1] + 1, len(t) - 1)), MARKERS
        if end - start > (_SHORTEST_PHASE_S if start_source and end_source else 0.02):
            stances.append(Stance(side, start, end, start_source, end_source))
    return stances

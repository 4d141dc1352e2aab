"""Joint angles from the samples so far."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.events import Event
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.joints.alignment import STANDING, Alignment, align, resting_verticals
from gait_analysis.imu.joints.chain import WAIST, joint_angles, joints_of
from gait_analysis.imu.joints.consensus import SLIPPED, Consensus
from gait_analysis.imu.joints.motion import SensorMotion, event_times

REVIEW_S = 0.25  # The alignment is reviewed this often.
_FIRST_WALK_S = 1.75  # A first, rough alignment needs this much level walking. The next waits for twice as much.
_EXCERPT_S = 7.0  # From this length on, the excerpts are averaged and no longer replace each other.
_STANDING_S = 0.75  # The zeros need this much quiet standing.
_UNMOVED_RAD = math.radians(4)  # Until they are aligned, sensors this near their last rest have a pitch of zero.


class LiveAlignment:
    """Aligns the sensors as the wearer goes. Call `review` every `REVIEW_S`.

    Attributes:
        alignment: What is known of the mountings.
    """

    def __init__(self) -> None:
        self.alignment = self._assumed = Alignment()
        self._consensus = Consensus()
        self._standing: dict[str, Array] = {}
        # The filter's own verticals at that rest. They can be some degrees off while it learns the gyroscope's bias.
        self._rested_ups: dict[str, Array] = {}
        self._walking_since, self._due_s = math.inf, _FIRST_WALK_S

    def review(self, now: float, walking: bool, motions: Mapping[str, SensorMotion]) -> None:
        """Learn from the `motions` up to `now` [s]. The wearer is `walking` forward on the level, or is not."""
        ups = {name: one.up[one.t.searchsorted(now, "right") - 1] for name, one in motions.items()}
        settled = all(math.isfinite(up[0]) for up in ups.values())
        self._walking_since = min(self._walking_since, now) if walking and settled else math.inf
        if now - self._walking_since >= self._due_s:
            self._realign(align(motions, _last(self._due_s, now)), now)
        elif walking or any(one.zero == STANDING for one in self.alignment.mountings.values()):
            return
        elif standing := resting_verticals(motions, _last(_STANDING_S, now)):
            self._standing, self._rested_ups = standing, {name: ups[name] for name in standing}
        self.alignment = self._assumed.with_standing(self._standing)

    def pitches(self, ups: Mapping[str, Array]) -> dict[str, Array]:
        """The pitches [rad] of the segments whose sensors have these verticals, as far as they are known."""
        if self.alignment.mountings or self.alignment.doubts:
            return self.alignment.pitches(ups)
        cosines = {name: up @ self._rested_ups[name] for name, up in ups.items() if name in self._rested_ups}
        return {name: np.where(cosine > math.cos(_UNMOVED_RAD), 0.0, np.nan) for name, cosine in cosines.items()}

    def _realign(self, found: Alignment, now: float) -> None:
        if self._due_s < _EXCERPT_S:
            self._assumed, self._due_s = found, 2 * self._due_s
            return
        self._consensus.add(found, self._walking_since)
        self._assumed, self._walking_since = self._consensus.alignment(), now
        self._assumed.doubt(SLIPPED, *self._consensus.slips(final=False))


def _last(duration_s: float, now: float) -> Array:
    """The times of the grid before `now` [s], without the newest, for which some sensor may not have a sample yet."""
    return np.arange(now - duration_s, now - 2 / RATE_HZ, 1 / RATE_HZ)


class _History:
    """One sensor's latest events, and rows of time, force, rate and vertical that reach back at least one excerpt."""

    def __init__(self) -> None:
        self._rows, self._count = np.zeros((1, 10)), 0
        self._events: deque[Event] = deque(maxlen=64)
        self._event_times = event_times(self._events)

    def append(self, row: Array, events: Sequence[Event]) -> None:
        if events:
            self._events.extend(events)
            self._event_times = event_times(self._events)
        if self._count == len(self._rows):
            kept = self._rows[self._rows[:, 0] > row[0] - _EXCERPT_S - 1]
            self._rows, self._count = np.pad(kept, ((0, len(kept) + 1), (0, 0))), len(kept)
        self._rows[self._count] = row
        self._count += 1

    def newest_up(self) -> Array:
        return self._rows[self._count - 1, 7:]

    def motion(self) -> SensorMotion:
        rows = self._rows[: self._count]
        return SensorMotion(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7:], *self._event_times)


class JointTracker(LiveAlignment):
    """Keeps the latest samples of the sensors that belong to a joint, and reviews their alignment when that is due."""

    def __init__(self) -> None:
        super().__init__()
        self._sensors: dict[str, _History] = {}
        self._reviewed_at = -math.inf

    def push(self, placement: str, row: Array, events: Sequence[Event], walking: bool) -> None:
        """Take one sample.

        Args:
            placement: Where the sensor is worn.
            row: The time [s], the specific force [m/s²], the angular velocity [rad/s] and the vertical.
            events: Those that the sensor's estimator found in this sample.
            walking: Whether the wearer walks forward on the level.
        """
        history = self._sensors.get(placement) or self._sensors.setdefault(placement, _History())
        history.append(row, events)
        if row[0] >= self._reviewed_at + REVIEW_S and joints_of(self._sensors):
            self._reviewed_at = row[0]
            self.review(row[0], walking, {name: one.motion() for name, one in self._sensors.items()})

    def angles(self, working: Collection[str]) -> dict[str, float]:
        """The newest angles [rad] of the joints between `working` sensors, as far as they are known."""
        pitches = self.pitches({name: one.newest_up() for name, one in self._sensors.items() if name in working})
        angles = joint_angles(pitches, joints_of(self._sensors), WAIST in self._sensors)
        return {name: float(angle) for name, angle in angles.items() if math.isfinite(angle)}

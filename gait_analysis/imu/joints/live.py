"""Joint angles from the samples so far."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.imu.joints.alignment import SLIPPED, STANDING, Alignment, align, resting_verticals
from gait_analysis.imu.joints.chain import WAIST, joint_angles, joints_of
from gait_analysis.imu.joints.inclination import RATE_HZ
from gait_analysis.imu.joints.motion import SensorMotion, within_samples
from gait_analysis.imu.joints.tilt_filter import TiltFilter

REVIEW_S = 0.25
# The sensors are aligned after this much level walking, then after twice as much, up to the longest span.
_FIRST_WALK_S, _LONGEST_WALK_S = 1.75, 7.0
_STANDING_S, _MEMORY_S = 0.75, 8.0
_COLUMNS = 10
# Until they are aligned, sensors that stay within this of their first rest are taken to stand.
_STILL_COSINE = math.cos(math.radians(4))


class _History:
    """One sensor's rows of time, force, rate and vertical."""

    def __init__(self) -> None:
        self._filter, self._rows, self._count = TiltFilter(), np.zeros((1024, _COLUMNS)), 0

    @property
    def rows(self) -> Array:
        return self._rows[: self._count]

    def extend(self, samples: Array) -> None:
        if self._count + len(samples) > len(self._rows):
            kept = self.rows[self.rows[:, 0] > samples[0, 0] - _MEMORY_S]
            self._rows, self._count = np.vstack([kept, np.zeros((len(kept) + 2 * len(samples), _COLUMNS))]), len(kept)
        fresh = self._rows[self._count : self._count + len(samples)]
        fresh[:, :7], self._count = samples, self._count + len(samples)
        self._filter.push(fresh)


class JointTracker:
    """Give it the samples of the sensors in `CHAIN`, and call `review` every `REVIEW_S`.

    Attributes:
        alignment: What is known of the mountings.
    """

    def __init__(self) -> None:
        self.alignment = Alignment()
        self._sensors: dict[str, _History] = {}
        self._assumed = Alignment()
        self._standing: dict[str, Array] = {}
        self._stood = self._final = False
        self._walking_since, self._due_s = math.inf, _FIRST_WALK_S
        self._suspects: set[str] = set()

    def push(self, placement: str, samples: Array) -> None:
        """Take rows of a time [s], the specific force [m/s²] and the angular velocity [rad/s]."""
        if len(samples):
            (self._sensors.get(placement) or self._sensors.setdefault(placement, _History())).extend(samples)

    def review(self, now: float, walking: bool) -> None:
        """Learn from the samples up to `now` [s]. The wearer is `walking` forward on the level, or is not."""
        settled = all(math.isfinite(history.rows[-1, -1]) for history in self._sensors.values())
        self._walking_since = min(self._walking_since, now) if walking and settled else math.inf
        if not joints_of(self._sensors):
            return
        if now - self._walking_since >= self._due_s:
            self._realign(align(self._motions(now - self._due_s, now)))
            if self._due_s >= _LONGEST_WALK_S:
                self._walking_since = now
            self._due_s = min(2 * self._due_s, _LONGEST_WALK_S)
        elif not (walking or self._stood) and (standing := resting_verticals(self._motions(now - _STANDING_S, now))):
            self._standing = standing
            self._apply_zeros()

    def angles(self, working: Collection[str]) -> dict[str, float]:
        """The newest angles [rad] of the joints between `working` sensors, as far as they are known."""
        ups = {name: history.rows[-1, 7:] for name, history in self._sensors.items() if name in working}
        return {name: float(angle) for name, angle in self._joints(ups)[0].items() if math.isfinite(angle)}

    def pitches_at(self, t: Array) -> dict[str, Array]:
        """The segments' pitches [rad] at recent times `t` [s], by the present alignment."""
        ups = {name: within_samples(one.rows[:, 0], one.rows[:, 7:], t) for name, one in self._sensors.items()}
        return self._joints(ups)[1]

    def _joints(self, ups: dict[str, Array]) -> tuple[dict[str, Array], dict[str, Array]]:
        mountings = self.alignment.mountings
        pitches = self.alignment.of_bones(
            {name: mountings[name].pitch(up) for name, up in ups.items() if name in mountings}
        )
        if not mountings and not self.alignment.doubts:
            resting = ups.keys() & self._standing.keys()
            pitches = {
                name: np.where(ups[name] @ self._standing[name] > _STILL_COSINE, 0.0, np.nan) for name in resting
            }
        return joint_angles(pitches, joints_of(self._sensors), WAIST in self._sensors), pitches

    def _motions(self, start: float, end: float) -> dict[str, SensorMotion]:
        t, motions = np.arange(start, end - 2 / RATE_HZ, 1 / RATE_HZ), {}
        for name, history in self._sensors.items():
            rows = history.rows[max(history.rows[:, 0].searchsorted(start) - 1, 0) :]
            motions[name] = SensorMotion(*np.split(within_samples(rows[:, 0], rows[:, 1:], t), 3, axis=1))
        return motions

    def _realign(self, found: Alignment) -> None:
        """The first alignments replace each other. Later ones only look for slips, which must show twice."""
        if not self._final:
            self._assumed, self._final = found, self._due_s >= _LONGEST_WALK_S and bool(found.mountings)
        else:
            slipped = set(self._assumed.slipped(found))
            self._assumed.doubt(SLIPPED, *(slipped & self._suspects))
            self._suspects = slipped
            self._adopt(found, [name for name in found.mountings if self._assumed.doubts.get(name) != SLIPPED])
        self._apply_zeros()

    def _adopt(self, found: Alignment, placements: Sequence[str]) -> None:
        for name in placements:
            self._assumed.mountings.setdefault(name, found.mountings[name])
            self._assumed.doubts.pop(name, None)

    def _apply_zeros(self) -> None:
        self.alignment = self._assumed.with_standing(self._standing)
        self._stood = any(one.zero == STANDING for one in self.alignment.mountings.values())

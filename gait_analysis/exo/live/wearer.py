"""What the step detector has said about the wearer, and whether it can be believed."""

import math
from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.core.modes import NOT_FORWARD_WALKING, STAIR_MODES, STAND
from gait_analysis.core.phases import Phases, Pose, as_phases
from gait_analysis.exo.footsteps import FARTHEST_M, MID_STANCE, beside_path
from gait_analysis.exo.live.choice import ModeChoice
from gait_analysis.exo.live.joints import STANDING, Pace
from gait_analysis.exo.live.path import WearerPath
from gait_analysis.exo.proportions import Proportions

# Strides a second. A detector's phase hurries and waits to meet each event; the cadence is its smoothed rate.
FASTEST_RATE = 5.0
CADENCE_RANGE = (0.2, 2.0)
CADENCE_SMOOTHING_S = 0.7
# A reported stride that is longer than this many of the wearer's usual ones is an error, and is ignored.
LONGEST_STRIDE = 2.0
# People shorten their strides before a turn or a stop. Down to this share of the last stride is just variation.
STEADY_SHARE = 0.95
FASTEST_M_S = 4.0
RECOVERY_S = 0.3
# Stairs are no fault, and the first stride on a landing needs its references.
AFTER_STAIRS_S = 0.04
_ON_STAIRS = [NOT_FORWARD_WALKING[mode] for mode in STAIR_MODES]
LOST_M = 2.0
"""References that are further than this from the odometry start again from it, since catching up would take seconds."""
LOST_ON_STAIRS_M = 0.3
"""While they hold on stairs they do so from this distance, lest the gap should cause another hold on the landing."""
# The body's pose replaces the odometry while it is no older than this.
BODY_FRESH_S = 0.25
# If the two are further apart than this, they are in different frames, and the odometry is kept.
SAME_FRAME_M = 0.6
# They may be further apart by what a walker covers at this speed between their stamps.
BRISK_M_S = 2.5
# A detector may wait near the end of the cycle for a late contact, but not earlier.
WAITING_PHASE = 0.9
# A measured stride length gives way to a rough one after this many strides without another.
MEASURED_STRIDES = 3.0
# These say where the stride length came from.
MEASURED, ROUGH, ASSUMED = "measured", "rough", "assumed"


@dataclass(frozen=True)
class Footprint:
    """A step that the wearer took: its contact time [s], the sole's centre x, y, z [m] and its heading [rad]."""

    t: float
    side: str
    x: float
    y: float
    heading: float
    z: float = 0.0


class WearerObserver:
    """Collects observations. One that is implausible is not used, and is reported by `problem`.

    Args:
        size: The wearer's.
        timeout_s: The longest wait for a new phase [s].
        max_latency_s: The furthest that its time may be from the present [s].
        driven: The sides on which the device drives a leg's joints.
        choice: Decides the mode; by default only level walking is followed.
        strides: For ramps and stairs, how far a stride usually advances and rises [m].

    Attributes:
        mode: The one to follow.
        ground_m: The height of the ground that the wearer has reached.
    """

    def __init__(
        self,
        size: Proportions,
        timeout_s: float,
        max_latency_s: float,
        driven: Collection[str] = SIDES,
        choice: ModeChoice | None = None,
        strides: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self._choice, self._strides = choice or ModeChoice(None), strides or {}
        self.mode, self.ground_m = STAND, 0.0
        self._chosen = False
        self._progress: float | None = None
        self._size, self._timeout_s, self._max_latency_s, self._driven = size, timeout_s, max_latency_s, driven
        self.path = WearerPath()
        self.rate = 0.0
        self.stride_length, self.stride_source = size.stride_length, ASSUMED
        self._unmeasured_strides = math.inf
        self._reckoned: dict[str, float] = {}
        self._measured_length, self._slowing = 0.0, 1.0
        self._phases: dict[str, float] = {}
        self._rates: dict[str, float] = {}
        self._reported: set[str] = set()
        self._unshown: set[str] = set()
        self._body = self._odometry = Pose()
        self._other_frame = False
        self._stamp = -math.inf
        self._fresh = self._has_stood = False
        self._heard_at: float | None = None
        self._fault: str | None = None
        self._refused: str | None = None
        self._refused_at = -math.inf
        self._problem, self._problem_until = "", -math.inf
        self._contacts: deque[tuple[float, str, float, float]] = deque(maxlen=16)

    @property
    def speed(self) -> float:
        """What to expect next [m/s]: a wearer whose strides shrink is taken to go on slowing down."""
        return self._body.speed_m_s if self._follows_body else self.rate * self.stride_length * self._slowing

    @property
    def climb_m_s(self) -> float:
        """How fast the ground rises under the wearer: by the table's stairs, or by its ramp's slope."""
        length, rise = self._strides.get(self.mode, (1.0, 0.0))
        return self.rate * rise * (1.0 if self.mode in STAIR_MODES else self.stride_length / length)

    @property
    def slope_rad(self) -> float:
        """The angle at which the ground rises along the foot. A stair's tread has none."""
        length, rise = self._strides.get(self.mode, (1.0, 0.0))
        return 0.0 if self.mode in STAIR_MODES else math.atan2(rise, length)

    @property
    def _follows_body(self) -> bool:
        return not self._other_frame and self._stamp - self._body.t < BODY_FRESH_S

    def is_located(self, now: float) -> bool:
        """Whether the feet's navigation says where the wearer is at `now`, whatever becomes of the phase."""
        return not self._other_frame and abs(now - self._body.t) < BODY_FRESH_S

    def phases_at(self, t: float) -> tuple[float, float]:
        """The left and the right phase of a walking wearer, carried on to `t` and not wrapped."""
        ahead = self.rate * (t - self._stamp)
        left, right = (self._phases[s] if s in self._phases else self._phases[OTHER_SIDE[s]] + 0.5 for s in SIDES)
        return left + ahead, right + ahead

    def pace_at(self, t: float) -> Pace:
        """What the joints follow at `t` [s]. A leg that is not reported is half a cycle from the other.

        A leg in whose phase the detector has no confidence at all stands.
        """
        if not self.rate:
            return Pace(STANDING.phases, 0.0, 0.0, None, self.mode, self._chosen, self._progress)
        left, right = (
            0.0 if side in self._unshown else self._rates.get(side if side in self._reported else OTHER_SIDE[side], 0.0)
            for side in SIDES
        )
        pace = Pace(self.phases_at(self._stamp), self.rate, self.stride_length, (left, right), self.mode, self._chosen)
        return pace.after(t - self._stamp)

    def observe_phase(self, t: float, legs: Mapping[str, tuple[float, float]]) -> None:
        """Take each leg's phase (0 to 1) and its rate [1/s] at `t` [s]. An old or stuck phase is ignored."""
        legs = as_phases(legs)
        if legs.pose:
            self.observe_body(legs.pose)
        legs, mode, chosen, progress = self._choice.decide(legs)
        self._refused = self._phase_fault(t, legs, progress)
        if self._refused:
            self._fault = self._refused
            return
        moving = {side: leg for side, leg in legs.items() if leg[1] > 0}
        stuck = any(
            phase == self._phases.get(side) and 0 < phase < WAITING_PHASE for side, (phase, _) in moving.items()
        )
        if t <= self._stamp or stuck:
            return
        self._change_mode(mode)
        self._chosen, self._progress = chosen, progress
        self.rate = self._cadence(t, [rate for _, rate in moving.values()])
        self._unmeasured_strides += self.rate * min(t - self._stamp, self._timeout_s)
        if t - self._stamp <= self._timeout_s:
            self.ground_m += self.climb_m_s * (t - self._stamp)
        self._reckon(t, legs)
        for side, (phase, _) in moving.items():
            # A phase that falls by over half a cycle has wrapped round at an initial contact.
            if phase < self._phases.get(side, 1.0) - 0.5:
                ahead_s = (MID_STANCE - phase) / self.rate
                self._contacts.append(
                    (t - phase / self.rate, side, t + ahead_s, self.ground_m + ahead_s * self.climb_m_s)
                )
        self._phases = {side: phase for side, (phase, _) in moving.items()}
        self._rates = {side: rate for side, (_, rate) in moving.items()}
        self._unshown = {side for side, confidence in legs.confidence.items() if not confidence}
        if not self._reported:
            self.path.rest(t)
        self._reported.update(legs)
        if not moving:
            self._has_stood, self._measured_length, self._slowing = True, 0.0, 1.0
        self._stamp, self._fresh = t, True

    def _change_mode(self, mode: str) -> None:
        """The last stride says nothing about the first one on stairs, or the first after them."""
        if mode != self.mode and (mode in STAIR_MODES or self.mode in STAIR_MODES):
            self.stride_length = self._strides[mode][0] if mode in STAIR_MODES else self._size.stride_length
            self.stride_source, self._measured_length, self._slowing = ASSUMED, 0.0, 1.0
        self.mode = mode

    def _reckon(self, t: float, legs: Phases) -> None:
        """Walk on by a thigh's rough stride length, unless lengths are measured.

        The path advances with the phase and not with the clock, so that it waits whenever the legs do.
        """
        length_m = legs.relative_stride * self._size.height
        measured = self._unmeasured_strides <= MEASURED_STRIDES or self._follows_body
        if measured or not 0 <= length_m <= LONGEST_STRIDE * self._size.stride_length:
            return
        if self.mode in STAIR_MODES:
            length_m = self._strides[self.mode][0]
        self.stride_length, self.stride_source, self._slowing = length_m, ROUGH, 1.0
        cycles = 0.0
        for side, (phase, rate) in legs.items():
            if rate:
                cycles += math.remainder(phase - self._reckoned.get(side, phase), 1.0) / len(legs)
                self._reckoned[side] = phase
        _, x, y, heading = self.path.last
        self.path.add(t, x + cycles * length_m * math.cos(heading), y + cycles * length_m * math.sin(heading), heading)

    def _cadence(self, t: float, rates: list[float]) -> float:
        if not rates:
            return 0.0
        share = min((t - self._stamp) / CADENCE_SMOOTHING_S, 1.0) if self.rate else 1.0
        cadence = self.rate + share * (sum(rates) / len(rates) - self.rate)
        return min(max(cadence, CADENCE_RANGE[0]), CADENCE_RANGE[1])

    def _phase_fault(self, t: float, legs: Phases, progress: float | None) -> str | None:
        if legs.problem:
            return legs.problem
        if legs.unseen_side in self._driven:
            return (
                f"the {legs.unseen_side} leg has no sensor, and the other leg does not show when it swings; "
                "give it a sensor, or do not drive its joints"
            )
        if not math.isfinite(t):
            return f"the phase has the time {t}"
        if progress is not None and not 0 <= progress <= 1:
            return f"the change of posture has the share {progress:.3g}"
        if not legs or not legs.keys() <= set(SIDES):
            return "the phase must be given for left, right or both"
        if lost := self._reported - legs.keys():
            return f"the {lost.pop()} phase is missing"
        for side, (phase, rate) in legs.items():
            if not 0 <= rate <= FASTEST_RATE:
                return f"the {side} phase runs at {rate:.3g} strides a second"
            if rate > 0 and not 0 <= phase <= 1:
                return f"the {side} phase is {phase:.3g}"
        return None

    def observe_stride(self, length_m: float) -> None:
        """Take the latest stride's length [m]."""
        usual = self._size.stride_length
        if not 0 <= length_m <= LONGEST_STRIDE * usual:
            self._fault = f"a stride is {length_m:.3g} m long"
            return
        # The first stride from standing is a single step.
        self.stride_length = max(length_m, min(2 * length_m, usual)) if self._has_stood else length_m
        steady = STEADY_SHARE * self._measured_length
        self._slowing = length_m / steady if length_m < steady else 1.0
        self._has_stood, self._measured_length = False, length_m
        self.stride_source, self._unmeasured_strides = MEASURED, 0.0
        self._reckoned.clear()

    def observe_pose(self, t: float, x: float, y: float, heading: float, z: float = 0.0) -> None:
        """Take the odometry at `t` [s]: place [m] and heading [rad], and the ground's height [m] unless that is 0."""
        if not (math.isfinite(t + heading) and math.hypot(x, y, z) < FARTHEST_M):
            self._fault = "the odometry is not a finite pose"
            return
        if z and self._strides:
            self.ground_m = z + self.climb_m_s * min(max(self._stamp - t, 0.0), 1 / CADENCE_RANGE[0])
        last, self._odometry = self._odometry, Pose(t, x, y)
        jump = math.hypot(x - last.x, y - last.y)
        if jump > FASTEST_M_S * abs(t - last.t) + self._size.stride_length:
            # The odometry may have been reset, so the new pose stands once the references have held.
            self._fault = f"the odometry jumped by {jump:.3g} m"
        apart = math.hypot(x - self._body.x, y - self._body.y)
        self._other_frame = apart > SAME_FRAME_M + BRISK_M_S * abs(t - self._body.t)
        if self._follows_body:
            return
        if self.rate and self.path.measured:
            x, y, heading = self.path.filtered(t, x, y, heading, self.speed)
        self.path.add(t, x, y, heading)
        self.path.measured = True

    def observe_body(self, pose: Pose) -> None:
        """Take the wearer's present pose. It is used unless the odometry comes from elsewhere, in another frame."""
        if math.isfinite(pose.t + pose.heading_rad) and math.hypot(pose.x, pose.y) < FARTHEST_M:
            self._body = pose if 0 <= pose.speed_m_s <= FASTEST_M_S else replace(pose, speed_m_s=0.0)
            if not self._other_frame:
                self.path.add(pose.t, pose.x, pose.y, pose.heading_rad)
                self.path.measured = True

    def new_anchor(self, now: float, com: Array, ground_m: float) -> Array | None:
        """Where to start again [m], if the odometry lies far from the references' `com`, as after its own restart.

        The same goes for its height and their `ground_m`. The next `problem` then reports it, so that the references
        jump only while they are invalid.
        """
        above_m = self.ground_m - ground_m
        on_stairs = now < self._problem_until and self._problem in _ON_STAIRS and not self.is_located(now)
        lost_m = LOST_ON_STAIRS_M if on_stairs else LOST_M
        if not self.path.measured or math.hypot(math.dist(self.path.last[1:3], com), above_m) < lost_m:
            return None
        place: Array = self.path.at(np.array([now]), self.speed)[0, :2]
        if (apart_m := math.hypot(math.dist(place, com), above_m)) < lost_m:
            return None
        self.path.forget_the_past()
        self._contacts.clear()
        if not on_stairs:
            self._fault = self._fault or f"the odometry is {apart_m:.3g} m away, so the references start again from it"
        return place

    def problem(self, now: float) -> str:
        """Why the input cannot be trusted at `now`, or "". A problem lasts `RECOVERY_S` beyond its cause."""
        if self._fresh:
            self._heard_at, self._fresh = now, False
        cause, self._fault = self._fault, None
        if cause:
            self._refused_at = now
        elif now - self._refused_at <= self._timeout_s:
            # Between two phases that are refused, as on stairs, the reason stands and the input is not stale.
            cause = self._refused
        if self._heard_at is None:
            return cause or "waiting for the gait phase"
        if not cause and now - self._heard_at > self._timeout_s:
            cause = "the gait phase is stale"
        if not cause and abs(now - self._stamp) > self._max_latency_s:
            cause = f"the gait phase is stamped {now - self._stamp:.3g} s ago"
        if self._stamp > now + self._max_latency_s:
            # One stamp from the future must not make all later ones look old.
            self._stamp = now
        if cause:
            until = now + (AFTER_STAIRS_S if cause in _ON_STAIRS else RECOVERY_S)
            self._problem, self._problem_until = cause, max(until, self._problem_until)
        return self._problem if now < self._problem_until else ""

    def new_footprints(self) -> list[Footprint]:
        """The steps that the path has passed since the last call."""
        footprints = []
        while self._contacts and (self._contacts[0][2] <= self.path.last[0] or not self.rate):
            t, side, mid_stance, z = self._contacts.popleft()
            pose: Array = self.path.at(np.array([mid_stance]), 0.0)
            x, y = beside_path([side], pose, self._size.step_width)[0].tolist()
            footprints.append(Footprint(t, side, x, y, float(pose[0, 2]), z))
        return footprints

"""The estimator for a sensor on a foot. Navigation gives each stride's rise, length and direction, which say all.

A flight shows sooner, as the foot comes down on its first tread; the stride then bears that out or withdraws it.
Only while the foot never rests, as on a pedal or in a sprint, is the filter of `imu.gait` asked.
"""

import math

import numpy as np

from gait_analysis.conventions import TOE_OFF
from gait_analysis.core import modes
from gait_analysis.core.modes import ModeChange
from gait_analysis.imu.estimator import Estimator, Event, Findings, Stride, Wearer
from gait_analysis.imu.gait.beliefs import LEAST_CHANCE
from gait_analysis.imu.gait.filter import GaitFilter, Out
from gait_analysis.imu.gait.model import CYCLE, MODES, OTHER, RUN
from gait_analysis.imu.leg.direction import FIRST_STEP_SLOPE, LOWER_TREAD_M, SHOWN_M, Direction
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.leg.tracker import (
    Adrift,
    LegTracker,
    Rested,
    StepDirection,
    TrackedStride,
    calibrated_foot,
)
from gait_analysis.imu.modes.hindsight import STEPLESS, STRIDE_MODES, in_modes, settled
from gait_analysis.imu.modes.ramps import RampFinder
from gait_analysis.imu.sampling import blocks, select
from gait_analysis.imu.segment.algebra import ZERO, Vector
from gait_analysis.imu.segment.state import Segment
from gait_analysis.recording.types import ImuSeries

_DIRECTION_MODES = {Direction.BACKWARD: modes.BACKWARD, Direction.SIDEWAYS: modes.OTHER}
_STAIR_DIRECTIONS = {Direction.UP: modes.STAIRS_UP, Direction.DOWN: modes.STAIRS_DOWN}
# A stair rises by at least this much.
_LOWEST_STEP_M = 0.13
# A whole stride on stairs is steeper than this, which no ramp is.
_STAIR_SLOPE = 0.28
# A sensor that has shown a first step where there was none, as one does that clips, is doubted for this many strides.
_DOUBTED_STRIDES = 10
# In a run the swing outlasts the stance, and no stride takes longer than this.
_SLOWEST_RUN_S = 1.0
# Nobody runs more slowly than this.
_SLOWEST_RUN_M_S = 0.8
# A walk ends this long after its last event.
_SETTLING_S = 0.3
# A foot that rests further than this from how it stood in walking belongs to someone who lies.
_UPRIGHT_COSINE = math.cos(math.radians(55))


class FootEstimator:
    """Finds a foot's events, strides and modes. The findings do not depend on how the samples are chunked.

    Args:
        placement: Such as `left_foot`.
        wearer: Her height scales the sensor's height above its pivot.
        whole: Offline, all the samples, to learn from. They must then come in one `push`.
    """

    def __init__(self, placement: str, wearer: Wearer, whole: ImuSeries | None = None) -> None:
        self._placement, self._wearer, self._offline = placement, wearer, whole is not None
        self._tracker = LegTracker(placement, wearer) if whole is None else calibrated_foot(placement, wearer, whole)
        self._ramps = RampFinder()
        self._mode, self._changes = "", list[ModeChange]()
        self._direction = StepDirection(Direction.FORWARD, -math.inf, -math.inf)
        self._contact_at = self._stepped_at = -math.inf
        self._stance = math.nan, math.nan
        self._upright: Vector = ZERO
        # The last stride, the stair that the present swing has shown, and how long such signs are still doubted.
        self._last, self._stair, self._doubted = Stride("", 0.0, 0.0), "", 0
        # Whether the last stride changed the height, as each on a ramp does. The next then cannot begin a flight.
        self._sloping = False
        self._adrift: tuple[Adrift, Segment, GaitFilter] | None = None
        if whole is None:
            # Loading the filter takes a while, which must not fall into a live tick.
            self._new_drift(Adrift(0.0, 0.0))[2].follow(np.empty((0, 1, 1)))

    def motion(self) -> LegMotion:
        """The sensor's state at the newest sample."""
        return self._tracker.motion()

    def push(self, samples: ImuSeries) -> Findings:
        """What the next `samples` complete. They are as `LegTracker.follow` takes them."""
        findings = Findings()
        for item in self._tracker.follow(samples):
            if self._adrift:
                self._follow_drift(samples, item.detected_at)
                self._adrift = None
            if isinstance(item, Event):
                self._take_event(item)
                findings.events += [item] if self._offline or self._mode not in STEPLESS else []
            elif isinstance(item, TrackedStride):
                self._take_stride(item)
                if self._offline or self._mode not in STEPLESS:
                    item.stride.mode = self._mode if self._mode in STRIDE_MODES else modes.WALK
                    findings.strides.append(item.stride)
                    findings.moves += [item.move] if item.move else []
            elif isinstance(item, StepDirection):
                self._take_direction(item)
            elif isinstance(item, Rested):
                self._take_rest(item)
            else:
                self._adrift = self._new_drift(item)
                self._change(modes.OTHER, item.t, item.detected_at)
        if self._adrift:
            self._follow_drift(samples, math.inf)
        findings.modes, self._changes = self._changes, []
        return in_modes(findings, settled(findings.modes, float(samples.t[0]))) if self._offline else findings

    def _change(self, mode: str, t: float, now: float) -> None:
        if mode != self._mode:
            self._mode = mode
            self._changes.append(ModeChange(t, mode, now))

    def _take_event(self, event: Event) -> None:
        if event.kind == TOE_OFF:
            self._stance = self._contact_at, event.t
        else:
            self._contact_at = event.t
        self._stepped_at = event.t
        if self._mode in ("", modes.REST):
            self._change(modes.WALK, event.t, event.detected_at)

    def _take_direction(self, step: StepDirection) -> None:
        if step.direction in _STAIR_DIRECTIONS:
            self._stair = "" if self._sloping else _STAIR_DIRECTIONS[step.direction]
            if self._stair and not self._doubted and self._mode in (modes.LEVEL, modes.WALK):
                self._change(self._stair, step.t, step.detected_at)
            return
        self._direction = step
        if step.direction in _DIRECTION_MODES or self._mode in _DIRECTION_MODES.values():
            self._change(_DIRECTION_MODES.get(step.direction, modes.WALK), step.t, step.detected_at)

    def _take_stride(self, tracked: TrackedStride) -> None:
        stride, mode = tracked.stride, self._terrain(tracked)
        leaves_flight = self._mode in modes.STAIR_MODES and mode not in (self._mode, "") and not self._stair
        self._sloping = not (abs(stride.rise_m) < LOWER_TREAD_M or leaves_flight)
        strays = self._direction.direction in _DIRECTION_MODES and self._direction.t > stride.t_start
        if mode in modes.STAIR_MODES or (mode and not strays):
            self._change(mode, stride.t_start, tracked.detected_at)
        refuted = self._stair not in ("", mode)
        if refuted and self._mode == self._stair:
            self._change(modes.WALK, stride.t_start, tracked.detected_at)
        self._last, self._stair, self._doubted = stride, "", _DOUBTED_STRIDES if refuted else max(self._doubted - 1, 0)
        if mode == modes.LEVEL:
            self._upright = tracked.up

    def _terrain(self, tracked: TrackedStride) -> str:
        """The mode of a forward stride; empty if it does not show one."""
        stride, (landed_at, lifted_at) = tracked.stride, self._stance
        duration_s, rise_m, length_m = stride.t_end - stride.t_start, stride.rise_m, stride.length_m
        slope = _STAIR_SLOPE
        # A first step is no steeper than a ramp, but leaves the foot as level as it was.
        if self._mode == self._stair and math.dist(tracked.up, self._upright) < FIRST_STEP_SLOPE:
            slope = FIRST_STEP_SLOPE
        if tracked.unbroken and abs(rise_m) > max(_LOWEST_STEP_M, slope * length_m):
            self._ramps.forget()
            return modes.STAIRS_UP if rise_m > 0 else modes.STAIRS_DOWN
        # The stance counts only from a true step, since a stutter in a turn also ends in a contact.
        stepped = landed_at == stride.t_start and not self._last.length_m < SHOWN_M
        flies = stepped and lifted_at - landed_at < duration_s / 2
        if flies and duration_s < _SLOWEST_RUN_S and not length_m < _SLOWEST_RUN_M_S * duration_s:
            return modes.RUN
        return self._ramps.surface(rise_m, length_m, tracked.up, tracked.ahead) if tracked.unbroken else ""

    def _take_rest(self, rest: Rested) -> None:
        lies = self._upright != ZERO and np.dot(self._upright, rest.up) < _UPRIGHT_COSINE
        since = self._stepped_at + _SETTLING_S if self._mode in modes.GAIT_MODES else rest.t
        self._change(modes.LIE if lies else modes.REST, since, rest.detected_at)

    def _new_drift(self, start: Adrift) -> tuple[Adrift, Segment, GaitFilter]:
        return start, Segment(), GaitFilter(self._wearer.table, [self._placement])

    def _follow_drift(self, samples: ImuSeries, until: float) -> None:
        """Ask the filter about the `samples` since the foot went adrift, up to `until` [s]."""
        assert self._adrift
        start, segment, gait = self._adrift
        rows = slice(samples.t.searchsorted(start.detected_at, "right"), samples.t.searchsorted(until))
        for block in blocks(select(samples, rows)):
            beliefs = gait.follow(segment.follow(*block)[:, None])[0]
            for t, code, chance in beliefs[:, [Out.T, Out.MODE, Out.CHANCE]].tolist():
                if chance > LEAST_CHANCE:
                    mode = MODES[int(code) if code in (CYCLE, RUN) else OTHER]
                    self._change(mode, t if mode == modes.OTHER else start.t, t)


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    return FootEstimator(placement, wearer, samples).push(samples)


ESTIMATOR = Estimator(live=FootEstimator, offline=_analyze)

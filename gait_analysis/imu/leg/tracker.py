"""The estimator for a sensor on a leg: one compiled loop, live and offline."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, cast

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.core.compiled import Records, State, allocate, kernel, view
from gait_analysis.imu.estimator import (
    Event,
    Move,
    Stride,
    Wearer,
    segment_of,
    side_of,
)
from gait_analysis.imu.leg.cycle import LegCycle, LegReport, ReportKind, follow_footprints
from gait_analysis.imu.leg.direction import Direction
from gait_analysis.imu.leg.foot import FootState, follow_foot, foot_zupt_share
from gait_analysis.imu.leg.limb import LimbState, follow_limb, guide_limb, limb_zupt_share
from gait_analysis.imu.leg.motion import LegMotion, MotionReader
from gait_analysis.imu.leg.navigation import navigate
from gait_analysis.imu.sampling import BLOCK_SAMPLES, blocks, select
from gait_analysis.imu.segment.algebra import ZERO, Vector, row_of
from gait_analysis.imu.step_length import REFERENCE_HEIGHT_M
from gait_analysis.progress import report_progress
from gait_analysis.recording.types import ImuSeries

# How far a sensor is above the point that it turns about in stance [m], for a person of the reference height.
PIVOTS_M = {"foot": 0.08, "shank": 0.22, "thigh": 0.0}
CALIBRATION_SAMPLES = 30_000  # Offline, a shank or a thigh first learns its mounting from this many samples.
NO_GUIDES = np.empty((0, 6))
_FIRST_PASS_S = 120.0  # A foot needs only a few strides and one stand, which usually come within this time.
_BACKWARD_PASS_S = 4.0  # The backward pass starts this far in, so that it meets a rest on its way to the first sample.
_REPORTS = 512  # The compiled loop returns to Python when it has about this many reports.
_MOST_REPORTS_A_SAMPLE = 6  # It keeps room for this many, which no one sample exceeds.
_EVENT_KINDS = {ReportKind.TOE_OFF: TOE_OFF, ReportKind.INITIAL_CONTACT: INITIAL_CONTACT}
# Plain numbers compare faster than an enumeration's members.
_STRIDE, _STRIDE_WITHOUT_REST, _DIRECTION, _RESTED, _ADRIFT = range(ReportKind.STRIDE, len(ReportKind))
_DIRECTIONS = tuple(Direction)
_PLAIN_FIELDS = ["kind", "t", "detected_at", "t_start", "contact_angle_rad", "direction", "unbroken"]


class StepDirection(NamedTuple):
    """Which way a foot stepped, after its toe-off at `t` [s]."""

    direction: Direction
    t: float
    detected_at: float


class TrackedStride(NamedTuple):
    """A stride, and when it became known [s]. One without a length has only the first two fields.

    Attributes:
        move: Its piece of the path.
        up: The vertical at its closing rest, as a unit vector in the sensor's axes.
        ahead: Likewise its horizontal direction.
        unbroken: Whether it was navigated with no samples lost.
    """

    stride: Stride
    detected_at: float
    move: Move | None = None
    up: Vector = ZERO
    ahead: Vector = ZERO
    unbroken: bool = False


class Rested(NamedTuple):
    """A foot that makes no steps has rested since `t` [s], with this vertical in its sensor's axes."""

    t: float
    detected_at: float
    up: Vector


class Adrift(NamedTuple):
    """A foot has moved since `t` [s] without a rest."""

    t: float
    detected_at: float


LegFinding = Event | TrackedStride | StepDirection | Rested | Adrift
# The order of findings that one sample shows.
_TURNS = {TrackedStride: 0, Event: 1, StepDirection: 2, Rested: 3, Adrift: 3}


class LegState(State):
    """All that the compiled loop remembers. Only one of `foot` and `limb` is used."""

    is_foot: bool
    cycle: LegCycle
    foot: FootState
    limb: LimbState


@kernel
def _follow(
    states: Sequence[LegState], t: Array, forces: Array, rates: Array, guides: Array, reports: Sequence[LegReport]
) -> tuple[int, int]:
    """Take samples until they end or `reports` is full. Returns the numbers of samples taken and of reports."""
    leg = states[0]
    cycle = leg.cycle
    cycle.report_count = i = guide = 0
    while i < len(t) and cycle.report_count < _REPORTS - _MOST_REPORTS_A_SAMPLE:
        force, rate = row_of(forces, i), row_of(rates, i)
        while guide < len(guides) and guides[guide, 0] <= t[i]:
            if guides[guide, 0] == t[i]:
                left = guides[guide, 1], guides[guide, 2], guides[guide, 3]
                guide_limb(leg.limb, cycle, left, guides[guide, 4], guides[guide, 5])
            guide += 1
        threshold_share = foot_zupt_share(cycle) if leg.is_foot else limb_zupt_share(leg.limb, cycle)
        navigate(cycle.navigator, t[i], force, rate, threshold_share)
        if leg.is_foot:
            follow_foot(leg.foot, cycle, reports)
        else:
            follow_limb(leg.limb, cycle, reports)
        follow_footprints(cycle, reports)
        i += 1
    return i, cycle.report_count


_loop = cast(Callable[..., tuple[int, int]], _follow)


class LegTracker:
    """Finds the gait events and strides of one sensor, sample by sample.

    Args:
        placement: A foot, shank or thigh, such as "left_foot".
        wearer: Their height scales the sensor's height above its pivot.
        offline: Wait for the end of each impact before timing the contact, and withdraw the events of a foot that
            never came to rest. The samples must then come in one `follow`.
    """

    def __init__(self, placement: str, wearer: Wearer, offline: bool = False) -> None:
        self._placement, self._side = placement, side_of(placement)
        self._records = allocate(LegState)
        self._read_motion = MotionReader(self._records)
        self._reports = allocate(LegReport, _REPORTS)
        segment, state = segment_of(placement), self._state
        # A foot that does not come to rest was on no ground, which only hindsight tells.
        self._withdraws_events = offline and segment == "foot"
        state.is_foot, state.limb.is_thigh, state.cycle.offline = segment == "foot", segment == "thigh", offline
        size = (wearer.height_m or REFERENCE_HEIGHT_M) / REFERENCE_HEIGHT_M
        state.cycle.navigator.pivot_m = size * PIVOTS_M[segment]

    @property
    def _state(self) -> LegState:
        return view(LegState, self._records)

    def motion(self) -> LegMotion:
        """The sensor's state at the newest sample."""
        return self._read_motion()

    def learn_from(self, other: "LegTracker") -> None:
        """Start with what `other` has found out about the sensor: its mounting and its gyroscope's bias."""
        self._state.limb.left = other._state.limb.left
        self._state.foot.toes.evidence = other._state.foot.toes.evidence
        bias, learnt = self._state.cycle.navigator.bias, other._state.cycle.navigator.bias
        bias.rate_rad_s, bias.variance_rad2_s2 = learnt.rate_rad_s, learnt.variance_rad2_s2

    def start_where(self, backward: "LegTracker") -> None:
        """Take attitude and velocity, if it knows them, from a tracker that ran `backward` to the first sample."""
        own, other = self._state.cycle.navigator, backward._state.cycle.navigator
        if other.now.velocity_unknown:
            return
        own.aligned = True
        own.now.attitude = self._state.cycle.footprints.origin.attitude = other.now.attitude
        velocity, reverse = own.now.velocity, other.now.velocity
        velocity.x, velocity.y, velocity.z = -reverse.x, -reverse.y, -reverse.z
        own.detector.peak_m_s = other.detector.peak_m_s
        own.detector.mean_square_m2_s2 = other.detector.mean_square_m2_s2
        own.covariance.vv, own.covariance.aa = other.covariance.vv, other.covariance.aa

    def rehearse(self, samples: ImuSeries) -> None:
        """Take a foot's next `samples` only to learn from them."""
        for block in blocks(samples):
            for _ in self._run(*block, NO_GUIDES):
                pass

    def follow(self, samples: ImuSeries) -> Iterator[LegFinding]:
        """What a foot's next `samples` complete, in the order of detection; read it to its end.

        They must be finite, with an angular velocity, at increasing times and without a gap.
        """
        # Findings are handed on block by block, since a day's would fill the memory.
        held: list[LegFinding] = []
        for t, forces, rates in blocks(samples):
            for reports in self._run(t, forces, rates, NO_GUIDES):
                self._collect(reports, held)
                held.sort(key=_order)
                # Only events after the last stride can still be withdrawn.
                settled = next((i for i in range(len(held), 0, -1) if isinstance(held[i - 1], TrackedStride)), 0)
                yield from held[:settled]
                del held[:settled]
            if len(t) == BLOCK_SAMPLES:
                report_progress(f"analysing {self._placement}", int(samples.t.searchsorted(t[-1])) / len(samples.t))
        yield from held

    def take(self, t: Array, forces: Array, rates: Array, guides: Array) -> list[LegFinding]:
        """What a shank's or thigh's next block completes, in the order of detection.

        Each row of `guides` holds a sample's time [s], the leftward axis, the sensor's lever ahead [m], and the
        phase if that is sure, or else 0.
        """
        found: list[LegFinding] = []
        for reports in self._run(t, forces, rates, guides):
            self._collect(reports, found)
        return sorted(found, key=_order)

    def _run(self, t: Array, forces: Array, rates: Array, guides: Array) -> Iterator[Records]:
        """Run the compiled loop, and give out its reports whenever it returns with some."""
        while True:
            used, count = _loop(self._records, t, forces, rates, guides, self._reports)
            if count:
                yield self._reports[:count]
            if used == len(t):
                return
            t, forces, rates = t[used:], forces[used:], rates[used:]

    def _collect(self, reports: Records, found: list[LegFinding]) -> None:
        side, source, kinds = self._side, self._placement, reports["kind"]
        # Most reports have no measures, and reading those costs more than all the rest.
        measures = iter(reports["measures"][(kinds >= _STRIDE) & (kinds != _DIRECTION)].tolist())
        plain = zip(*(reports[name].tolist() for name in _PLAIN_FIELDS), strict=True)
        for kind, t, detected_at, t_start, contact_angle, direction, unbroken in plain:
            if kind in _EVENT_KINDS:
                found.append(Event(t, side, _EVENT_KINDS[kind], detected_at, source))
                continue
            if kind == _DIRECTION:
                found.append(StepDirection(_DIRECTIONS[direction], t, detected_at))
                continue
            # In the order of the fields of `StrideMeasures`.
            length, turn, clearance, rise, *move, up, ahead = next(measures)
            if kind >= _RESTED:
                found.append(Rested(t, detected_at, up) if kind == _RESTED else Adrift(t, detected_at))
            elif self._withdraws_events and kind == _STRIDE_WITHOUT_REST:
                _withdraw_step(found)
            elif math.isnan(t_start):
                continue
            elif math.isnan(length):
                found.append(TrackedStride(Stride(side, t_start, t, source=source), detected_at))
            else:
                stride = Stride(side, t_start, t, length, turn, clearance, contact_angle, source=source, rise_m=rise)
                found.append(TrackedStride(stride, detected_at, Move(*move), up, ahead, unbroken))


def _order(finding: LegFinding) -> tuple[float, int]:
    return finding.detected_at, _TURNS[type(finding)]


def _withdraw_step(found: list[LegFinding]) -> None:
    """Remove the last contact, and its toe-off if it had one."""
    events = ((i, one.kind) for i in range(len(found) - 1, -1, -1) if isinstance(one := found[i], Event))
    for number, (i, kind) in enumerate(list(islice(events, 2))):
        if number == 0 or kind == TOE_OFF:
            del found[i]


def calibrated_foot(placement: str, wearer: Wearer, samples: ImuSeries) -> LegTracker:
    """An offline tracker for a foot's `samples`, after a first pass, so that the first steps profit from later ones.

    The foot is also navigated backward in time to the first sample, so that a recording may begin in mid-swing.
    """
    calibration, tracker = LegTracker(placement, wearer), LegTracker(placement, wearer, offline=True)
    calibration.rehearse(select(samples, slice(samples.t.searchsorted(samples.t[0] + _FIRST_PASS_S))))
    tracker.learn_from(calibration)
    start = select(samples, slice(np.searchsorted(samples.t, samples.t[0] + _BACKWARD_PASS_S), None, -1))
    assert start.angular_velocity is not None
    backward = LegTracker(placement, wearer)
    backward.rehearse(ImuSeries(-start.t, start.acceleration, -start.angular_velocity))
    tracker.start_where(backward)
    return tracker

"""The estimator for a sensor on a shank or a thigh.

The filter of `imu.gait` gives the mode, and tells `imu.leg` which way is left. That times the events and measures a
shank's strides. Their rise is too rough to tell a ramp, which therefore counts as level. Offline, a first pass learns
the mounting and the wearer's gait, and each mode is named with three seconds of hindsight.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import merge
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.compiled import kernel
from gait_analysis.imu.estimator import Estimator, Event, Findings, Stride, Wearer, segment_of
from gait_analysis.imu.gait.beliefs import LEAST_CHANCE, Belief, ModeNames, smoothed_modes
from gait_analysis.imu.gait.filter import GaitFilter, Histories, Out
from gait_analysis.imu.leg.motion import LegMotion
from gait_analysis.imu.leg.tracker import CALIBRATION_SAMPLES, NO_GUIDES, LegFinding, LegTracker, TrackedStride
from gait_analysis.imu.modes.hindsight import STEPLESS, STRIDE_MODES, in_modes, settled
from gait_analysis.imu.mounting import Mounting
from gait_analysis.imu.sampling import blocks, select
from gait_analysis.imu.segment.state import Field, Segment
from gait_analysis.progress import report_progress
from gait_analysis.recording.types import ImuSeries

_ROUGH_ON_STAIRS = "a shank hardly rests on stairs, so its lengths, speed and height there are rough or missing"
_POSTURE_IN_DOUBT = "no walk shows how the sensor sits, so sitting and standing may be swapped among the modes"
# Events are sought once one end of the axis is about twice as likely as the other to point left.
_SURE_OF_LEFT = 0.35
_NO_BELIEFS = np.empty((0, len(Out)))
_NO_HISTORIES = np.empty(0, np.int64)


class _Said(NamedTuple):
    """The filter names the mode with this code from `detected_at` [s] on."""

    detected_at: float
    code: int


@kernel
def _guides(ticks: Array, beliefs: Array) -> Array:
    """What `LegTracker.take` is told at each tick."""
    guides = np.zeros((len(ticks), NO_GUIDES.shape[1]))
    for i in range(len(ticks)):
        belief, leftward = beliefs[i], beliefs[i, Out.LEFTWARD.value]
        guides[i, 0], guides[i, 4] = belief[Out.T.value], belief[Out.AHEAD_M.value]
        for axis in range(3 if abs(leftward) > _SURE_OF_LEFT else 0):
            guides[i, 1 + axis] = math.copysign(1.0, leftward) * ticks[i, Field.AXIS.value + axis]
        guides[i, 5] = belief[Out.PHASE.value] * (belief[Out.MOVING.value] > LEAST_CHANCE)
    return guides


class LimbEstimator:
    """Finds one sensor's events, strides and modes. The findings do not depend on how the samples are chunked.

    Args:
        placement: A shank or a thigh.
        wearer: Gives the cycle table, and the mounting if it is known.
        offline: Wait for the end of each impact before timing the contact.

    Attributes:
        belief: The filter's, at the last tick.
        segment: The sensor's state, which the joint angles read too.
    """

    def __init__(self, placement: str, wearer: Wearer, offline: bool = False) -> None:
        self._placement, self._offline, self.belief = placement, offline, Belief()
        self.segment, self._filter = Segment(placement), GaitFilter(wearer.table, [placement])
        self._tracker = LegTracker(placement, wearer, offline)
        self._names = ModeNames(segment_of(placement))
        if mounting := wearer.mountings.get(placement):
            self.segment.set_axis(mounting.left)
            self._filter.set_upright(0, mounting.up)

    def motion(self) -> LegMotion:
        """The sensor's state at the newest sample."""
        return self._tracker.motion()

    def mounting(self) -> Mounting | None:
        """How the sensor sits, once a few strides have shown it."""
        if known := self._filter.upright(0):
            sign, up = known
            left = sign * self.segment.axis()
            if abs(left @ up) < math.sqrt(0.5):
                return Mounting(tuple(left), tuple(up))
        return None

    def push(self, samples: ImuSeries) -> Findings:
        """What the next `samples` complete. They are as `LegTracker.follow` takes them."""
        findings = Findings()
        for block in blocks(samples):
            before = self.belief.mode if self._names.mode else math.nan
            found, beliefs, _ = self._follow(*block)
            said: list[_Said] = []
            for t, code in beliefs[:, : Out.MODE + 1].tolist():
                if code != before:
                    said.append(_Said(t, int(code)))
                before = code
            if found or said:
                self._account(merge(said, found, key=attrgetter("detected_at")), findings)
        return findings

    def analyze(self, samples: ImuSeries, rehearsal: "LimbEstimator") -> Findings:
        """All that is found in `samples`, given a `rehearsal` on some of them."""
        self.segment.learn_from(rehearsal.segment)
        self.segment.look_ahead(*next(blocks(samples)))
        self._filter.learn_from(rehearsal._filter)
        self._tracker.learn_from(rehearsal._tracker)
        found, beliefs, histories = zip(*self._with_progress(samples), strict=True)
        said = map(_Said, *(one.tolist() for one in smoothed_modes(np.vstack(beliefs), np.concatenate(histories))))
        findings = Findings()
        self._account(merge(said, *found, key=attrgetter("detected_at")), findings)
        return in_modes(findings, settled(findings.modes, float(samples.t[0])))

    def _with_progress(self, samples: ImuSeries) -> Iterator[tuple[list[LegFinding], Array, Histories]]:
        for t, forces, rates in blocks(samples):
            yield self._follow(t, forces, rates)
            if t[-1] < samples.t[-1]:
                report_progress(f"analysing {self._placement}", (t[-1] - samples.t[0]) / np.ptp(samples.t[[0, -1]]))

    def _follow(self, t: Array, forces: Array, rates: Array) -> tuple[list[LegFinding], Array, Histories]:
        ticks = self.segment.follow(t, forces, rates)
        if not len(ticks):
            return self._tracker.take(t, forces, rates, NO_GUIDES), _NO_BELIEFS, _NO_HISTORIES
        beliefs, histories = self._filter.follow(ticks[:, None])
        self.belief = Belief(*beliefs[-1].tolist())
        return self._tracker.take(t, forces, rates, _guides(ticks, beliefs)), beliefs, histories

    def _account(self, items: Iterator[_Said | LegFinding], findings: Findings) -> None:
        """Add the items, which come in the order of detection, to `findings`."""
        for item in items:
            now = item.detected_at
            if isinstance(item, _Said):
                findings.modes += self._names.change(item.code, now, now)
            elif not self._offline and self._names.mode in STEPLESS:
                continue
            elif isinstance(item, Event):
                findings.events.append(item)
            elif isinstance(item, TrackedStride):
                self._account_stride(item, findings)

    def _account_stride(self, tracked: TrackedStride, findings: Findings) -> None:
        stride, move, mode = tracked.stride, tracked.move, self._names.mode
        if mode in modes.STAIR_MODES and not stride.rise_m * (1 if mode == modes.STAIRS_UP else -1) > 0:
            # A rise against the flight's direction shows that the navigation has failed.
            stride, move = Stride(stride.side, stride.t_start, stride.t_end, source=stride.source), None
        if move and (mode not in modes.STAIR_MODES or stride.t_start < self.segment.known_at()):
            # A shank's rise is too rough to add up over a level walk, and so is any before its tilt has settled.
            move = replace(move, up_m=0.0)
        findings.strides.append(replace(stride, mode=mode if mode in STRIDE_MODES else modes.WALK))
        findings.moves += [move] if move else []
        if mode in modes.STAIR_MODES and segment_of(self._placement) == "shank":
            findings.warnings = [f"{self._placement}: {_ROUGH_ON_STAIRS}"]


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    rehearsal = LimbEstimator(placement, wearer)
    rehearsal.segment.look_ahead(*next(blocks(samples)))
    rehearsal.push(select(samples, slice(CALIBRATION_SAMPLES)))
    findings = LimbEstimator(placement, wearer, offline=True).analyze(samples, rehearsal)
    changes_posture = any(change.mode in modes.POSTURE_CHANGES for change in findings.modes)
    if changes_posture and not findings.strides and placement not in wearer.mountings:
        findings.warnings.append(f"{placement}: {_POSTURE_IN_DOUBT}")
    return findings


ESTIMATOR = Estimator(live=LimbEstimator, offline=_analyze)

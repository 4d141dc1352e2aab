"""The step detector of Abid et al. (2017): a foot is flat while the variance of its acceleration's size is low.

A step's instant is the end of the flat phase. It is reported as the initial contact, although it comes about
a third of a stride later, so step and stride times and TSI are those of the paper. There are no toe-offs or lengths.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT, Array
from gait_analysis.core.windows import RATE_HZ
from gait_analysis.imu.estimator import Estimator, Event, Findings, Stride, Wearer, side_of
from gait_analysis.imu.segment.grid import Grid
from gait_analysis.recording.types import ImuSeries

# The thesis tunes a window for each of three speeds (table 3.1), and this is the middle one.
_WINDOW = round(0.125 * RATE_HZ)
_THRESHOLDS_M2_S4 = 0.32, 1.45  # Its thresholds for those speeds lie in this range.
_SHARE_OF_SWING = 0.02  # Within that range, the threshold is this share of the last swing's peak variance.
_WEAKEST_SWING_M2_S4 = 4.0  # A movement with a lower peak variance is no swing.
_SHORTEST_SWING_S = 0.3  # A briefer movement is no swing either.
_LONGEST_STRIDE_S = 3.0  # Two steps that are further apart bound no stride.
_FLAT_FORCE_M_S2 = 1.0  # A flat foot's force is within this of gravity.
_HOP_S = 0.05  # Live, the samples are analysed this often.
_MEANING = "the moving-variance detector gives the ends of flat foot in place of contacts, and no lengths"


class MovingVarianceTracker:
    """The threshold rises with the last swing's peak variance, and so with speed."""

    def __init__(self, placement: str, wearer: Wearer, hop_s: float = _HOP_S) -> None:
        self._placement, self._side = placement, side_of(placement)
        self._grid = Grid(hop_s, use_magnetometer=False)
        self._forces: Array = np.empty((0, 3))
        self._threshold = _THRESHOLDS_M2_S4[1]
        self._peak = 0.0
        self._flat_at = self._step_at = -math.inf

    def push(self, samples: ImuSeries) -> Findings:
        findings = Findings()
        for hop, now in self._grid.push(samples):
            self._follow(hop, now, findings)
        return findings

    def finish(self) -> Findings:
        findings = Findings()
        self._follow(self._grid.rest(), math.nan, findings)
        return findings

    def _follow(self, hop: ImuSeries, now: float, findings: Findings) -> None:
        self._forces = np.vstack([self._forces[1 - _WINDOW :], hop.acceleration])
        if len(self._forces) < _WINDOW:
            return
        windows = sliding_window_view(np.linalg.norm(self._forces, axis=1), _WINDOW)
        centres = hop.t[-len(windows) :] - (_WINDOW - 1) / 2 / RATE_HZ
        # The size can be steady in mid-swing too, but there the force turns, or is not that of gravity.
        supported = np.abs(windows.mean(axis=1) - GRAVITY) < _FLAT_FORCE_M_S2
        supported &= sliding_window_view(self._forces, _WINDOW, axis=0).var(axis=2).sum(axis=1) < _THRESHOLDS_M2_S4[1]
        for t, variance, rests in zip(centres.tolist(), windows.var(axis=1).tolist(), supported.tolist(), strict=True):
            self._peak = max(self._peak, variance)
            swings = self._peak > _WEAKEST_SWING_M2_S4 and t > self._flat_at + _SHORTEST_SWING_S
            if swings and self._step_at < self._flat_at:
                self._report(now, findings)
            if rests and variance < self._threshold:
                if swings:
                    self._threshold = min(max(_SHARE_OF_SWING * self._peak, _THRESHOLDS_M2_S4[0]), _THRESHOLDS_M2_S4[1])
                self._flat_at, self._peak = t, 0.0

    def _report(self, now: float, findings: Findings) -> None:
        event = Event(self._flat_at, self._side, INITIAL_CONTACT, now, self._placement)
        findings.extend(Findings([event], warnings=[_MEANING]))
        if self._flat_at - self._step_at < _LONGEST_STRIDE_S:
            findings.strides.append(Stride(self._side, self._step_at, self._flat_at, source=self._placement))
        self._step_at = self._flat_at


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    tracker = MovingVarianceTracker(placement, wearer, hop_s=300.0)
    findings = tracker.push(samples)
    findings.extend(tracker.finish())
    return findings


ESTIMATOR = Estimator(live=MovingVarianceTracker, offline=_analyze, needs_gyroscope=False)

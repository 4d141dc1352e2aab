"""The estimator for a sensor on a leg: one compiled loop, live and offline."""

import math
from typing import Any

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.imu.estimator import Estimator, Event, Findings, Move, Stride, Wearer, side_of
from gait_analysis.imu.leg.algebra import kernel, record
from gait_analysis.imu.leg.cycle import CYCLE, LIFTED, REPORT, SETTLED, follow_ground
from gait_analysis.imu.leg.foot import FOOT, follow_foot
from gait_analysis.imu.leg.navigation import navigate
from gait_analysis.recording.types import ImuSeries

_STATE = record("", cycle=CYCLE, foot=FOOT)
_REPORTS = 256


@kernel
def _follow(state: Any, t: Array, forces: Array, rates: Array, start: int, reports: Any) -> tuple[int, int]:
    """Take samples from `start` until they end or `reports` is full. Returns the next sample and the report count."""
    s = state[0]
    cycle = s.cycle
    cycle.reported = 0
    i = start
    while i < len(t) and cycle.reported < _REPORTS - 4:
        force, rate = (forces[i, 0], forces[i, 1], forces[i, 2]), (rates[i, 0], rates[i, 1], rates[i, 2])
        navigate(cycle.navigator, t[i], force, rate, cycle.stage >= 0)
        follow_foot(s.foot, cycle, reports)
        follow_ground(cycle, reports)
        i += 1
    return i, cycle.reported


class LegTracker:
    """Finds events and strides sample by sample. A `patient` one sees each landing through before it times it."""

    def __init__(self, placement: str, wearer: Wearer, patient: bool = False) -> None:
        self._side = side_of(placement)
        self._state = np.zeros(1, _STATE)
        self._reports = np.zeros(_REPORTS, REPORT)
        cycle = self._state["cycle"]
        cycle["patient"], cycle["contact_at"] = patient, -math.inf
        cycle["navigator"]["rest_share"] = 0.15

    def push(self, samples: ImuSeries) -> Findings:
        findings = Findings()
        arrays = [np.require(a, float, ("C", "W")) for a in (samples.t, samples.acceleration, samples.angular_velocity)]
        taken = 0
        while taken < len(samples.t):
            taken, count = _follow(self._state, *arrays, taken, self._reports)
            if count:
                self._collect(self._reports[:count].tolist(), findings)
        return findings

    def _collect(self, reports: list[Any], findings: Findings) -> None:
        for t, detected_at, t_start, contact_angle, kind, (length, turn, clearance, *move) in reports:
            if kind != SETTLED:
                findings.events.append(
                    Event(t, self._side, TOE_OFF if kind == LIFTED else INITIAL_CONTACT, detected_at)
                )
            elif math.isnan(length):
                findings.strides.append(Stride(self._side, t_start, t))
            else:
                findings.strides.append(Stride(self._side, t_start, t, length, turn, clearance, contact_angle))
                findings.moves.append(Move(*move))


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    return LegTracker(placement, wearer, patient=True).push(samples)


ESTIMATOR = Estimator(live=LegTracker, offline=_analyze)

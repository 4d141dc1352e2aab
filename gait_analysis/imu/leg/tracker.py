"""The estimator for a sensor on a leg: one compiled loop, live and offline."""

import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_analysis.imu.estimator import (
    Estimator,
    Event,
    Findings,
    Move,
    Stride,
    Wearer,
    segment_of,
    side_of,
)
from gait_analysis.imu.leg.algebra import kernel, record
from gait_analysis.imu.leg.cycle import CYCLE, LANDED, LIFTED, NEVER_RESTED, REPORT, follow_ground
from gait_analysis.imu.leg.foot import FOOT, follow_foot, foot_rest_share
from gait_analysis.imu.leg.limb import LIMB, follow_limb, limb_rest_share
from gait_analysis.imu.leg.navigation import BIAS_RAD_S, navigate
from gait_analysis.imu.sampling import select
from gait_analysis.imu.step_length import REFERENCE_HEIGHT_M
from gait_analysis.progress import report_progress
from gait_analysis.recording.types import ImuSeries

_STATE = record("is_foot", cycle=CYCLE, foot=FOOT, limb=LIMB)
# How far a sensor is above the point that it turns about in stance [m], for a person of the reference height.
# A thigh is navigated only out of standing, to learn which way is forward.
PIVOTS_M = {"foot": 0.08, "shank": 0.22, "thigh": 0.0}
_REHEARSAL_SAMPLES = 30_000
_REWOUND_S = 4.0
_REPORTS = 512
_BLOCK_SAMPLES = 8192


def _compile_loop(sources: int) -> Any:
    """Numba's cache notices changes to this file and to a closure's values, so the other files come as a checksum."""

    @kernel
    def follow(state: Any, t: Array, forces: Array, rates: Array, reports: Any) -> tuple[int, int]:
        """Take samples until they end or `reports` is full. Returns the numbers of samples taken and of reports."""
        _ = sources
        s = state[0]
        cycle = s.cycle
        cycle.reported = 0
        i = 0
        while i < len(t) and cycle.reported < _REPORTS - 4:
            force, rate = (forces[i, 0], forces[i, 1], forces[i, 2]), (rates[i, 0], rates[i, 1], rates[i, 2])
            rest_share = foot_rest_share(cycle) if s.is_foot else limb_rest_share(s.limb, cycle)
            navigate(cycle.navigator, t[i], force, rate, rest_share)
            if s.is_foot:
                follow_foot(s.foot, cycle, reports)
            else:
                follow_limb(s.limb, cycle, reports)
            follow_ground(cycle, reports)
            i += 1
        return i, cycle.reported

    return follow


_follow = _compile_loop(zlib.crc32(b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))))


class LegTracker:
    """Finds events and strides sample by sample. A `patient` one sees each landing through before it times it."""

    def __init__(self, placement: str, wearer: Wearer, patient: bool = False) -> None:
        self._placement, self._side = placement, side_of(placement)
        self._state = np.zeros(1, _STATE)
        self._reports = np.zeros(_REPORTS, REPORT)
        cycle = self._state["cycle"]
        cycle["patient"], cycle["contact_at"], cycle["lost_at"] = patient, -math.inf, -math.inf
        segment = segment_of(placement)
        # A foot that does not come to rest was on no ground, which only hindsight tells.
        self._takes_back = patient and segment == "foot"
        self._state["is_foot"], self._state["limb"]["is_thigh"] = segment == "foot", segment == "thigh"
        self._state["limb"]["axes"]["stood_at"] = -math.inf
        size = (wearer.height_m or REFERENCE_HEIGHT_M) / REFERENCE_HEIGHT_M
        cycle["navigator"]["pivot_m"], cycle["navigator"]["bias_variance"] = size * PIVOTS_M[segment], BIAS_RAD_S**2

    def learn_from(self, other: "LegTracker") -> None:
        """Start with what `other` has found out about the sensor: its mounting and its gyroscope's bias."""
        self._state["limb"]["axes"] = other._state["limb"]["axes"]
        self._state["limb"]["axes"]["stood_at"] = -math.inf
        for name in ("bias", "bias_variance"):
            self._state["cycle"]["navigator"][name] = other._state["cycle"]["navigator"][name]

    def start_where(self, rewinding: "LegTracker") -> None:
        """Take attitude and velocity from a tracker that ran backward in time to the first sample."""
        own, other = (tracker._state["cycle"]["navigator"] for tracker in (self, rewinding))
        if not other["now"]["lost"][0]:
            own["now"]["attitude"] = other["now"]["attitude"]
            own["now"]["velocity"] = tuple(-speed for speed in other["now"]["velocity"][0].item())
            for name in ("peak", "unrest2", "vv", "aa"):
                own[name] = other[name]
            self._state["cycle"]["prints"]["origin"]["attitude"] = other["now"]["attitude"]

    def push(self, samples: ImuSeries) -> Findings:
        findings = Findings()
        taken = 0
        while taken < len(samples.t):
            # Copies of a block have the one type that the loop is compiled for, whatever the caller's arrays are.
            block = select(samples, slice(taken, taken + _BLOCK_SAMPLES))
            arrays = [np.array(a, float, order="C") for a in (block.t, block.acceleration, block.angular_velocity)]
            used, count = _follow(self._state, *arrays, self._reports)
            taken += used
            if taken < len(samples.t):
                report_progress(f"analysing {self._placement}", taken / len(samples.t))
            if count:
                self._collect(self._reports[:count].tolist(), findings)
        return findings

    def _collect(self, reports: list[Any], findings: Findings) -> None:
        for t, detected_at, t_start, contact_angle, kind, (length, turn, clearance, *move) in reports:
            if kind in (LIFTED, LANDED):
                findings.events.append(
                    Event(t, self._side, TOE_OFF if kind == LIFTED else INITIAL_CONTACT, detected_at)
                )
            elif kind == NEVER_RESTED and self._takes_back:
                del findings.events[-2 if len(findings.events) > 1 and findings.events[-2].kind == TOE_OFF else -1 :]
            elif math.isnan(t_start):
                continue
            elif math.isnan(length):
                findings.strides.append(Stride(self._side, t_start, t))
            else:
                findings.strides.append(Stride(self._side, t_start, t, length, turn, clearance, contact_angle))
                findings.moves.append(Move(*move))


def _analyze(placement: str, wearer: Wearer, samples: ImuSeries) -> Findings:
    """Rehearse on the start of the samples, so that the first steps profit from what the later ones teach."""
    rehearsal, tracker = LegTracker(placement, wearer), LegTracker(placement, wearer, patient=True)
    rehearsal.push(select(samples, slice(_REHEARSAL_SAMPLES)))
    tracker.learn_from(rehearsal)
    if segment_of(placement) == "foot":
        start = select(samples, slice(np.searchsorted(samples.t, samples.t[0] + _REWOUND_S), None, -1))
        assert start.angular_velocity is not None
        rewinding = LegTracker(placement, wearer)
        rewinding.push(ImuSeries(-start.t, start.acceleration, -start.angular_velocity))
        tracker.start_where(rewinding)
    return tracker.push(samples)


ESTIMATOR = Estimator(live=LegTracker, offline=_analyze)

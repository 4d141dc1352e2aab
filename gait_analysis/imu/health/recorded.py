"""Applies the checks on one sensor to a whole recording, with hindsight."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import runs
from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import Findings
from gait_analysis.imu.health.strides import EXPLANATIONS, StrideCheck
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.imu.sampling import BLOCK_SAMPLES, LONGEST_DROPOUT_S, LOSS_PERIODS, select
from gait_analysis.imu.segment.bursts import Respacer
from gait_analysis.imu.segment.faults import TOLERATED, Fault, explain, faults_in
from gait_analysis.imu.segment.gravity import miscalibration
from gait_analysis.imu.segment.vitals import Vital, Vitals
from gait_analysis.recording.types import ImuSeries

Span = tuple[float, float]

# These faults began about this long before they show [s].
_ONSET_S = {Fault.FROZEN: 0.25, Fault.FROZEN_ACCELEROMETER: 0.25, Fault.NO_ACCELERATION: 0.25, Fault.FELL_OFF: 0.7}
_USUAL_ONSET_S = 2.0  # The others take this long to show.
# A unit or a rate holds for a whole file, so these faults may hold throughout although they show only in part of it.
_OF_UNITS = Fault.NO_GRAVITY | Fault.ACCELERATION_SCALE | Fault.GYROSCOPE_SCALE | Fault.GYROSCOPE_MISMATCH
_LASTING_SHARE = 0.5  # Such a fault holds throughout if it lasts this share of the time from its first sign.
_WHOLE_SHARE = 0.25  # It must also last this share of the whole recording.
_LEAST_SOUND_SHARE = 0.1  # A sensor with less than this share of its samples left is refused.
_ENOUGH_SAMPLES = 500  # This many sound samples hold some strides, however small a share they are.
_NOTABLE_LOSS = 0.02  # The loss of this share of the samples is worth a warning.
_SHORTEST_STILLNESS_S = 2.0  # A briefer stillness is too short for the other leg to walk off.
_TRAVEL_EVERY = 16  # The travel changes slowly, so it is kept for one in this many samples.


@dataclass
class Examination:
    """What the checks found in one sensor of a recording.

    Attributes:
        faults: When each fault showed [s].
        holes: When samples were lost in movement [s].
        stillness: The end of each long stillness, by its start [s].
        travel: Rows of a time [s], and how far it had turned to and fro by then, at a walking leg's pace [rad].
        rests_m_s2: Gravity, as measured at rest from time to time.
    """

    faults: dict[Fault, list[Span]] = field(default_factory=dict)
    holes: list[Span] = field(default_factory=list)
    stillness: dict[float, float] = field(default_factory=dict)
    travel: list[Array] = field(default_factory=list)
    rests_m_s2: list[float] = field(default_factory=list)


def respaced(samples: ImuSeries) -> tuple[ImuSeries, list[str]]:
    """`samples`, spaced evenly where they were stamped in bursts, and a warning if any were."""
    t = samples.t
    # A sample that was logged twice is no part of a burst.
    twice = np.flatnonzero(t[1:] == t[:-1]) + 1
    repeated = twice[(samples.acceleration[twice] == samples.acceleration[twice - 1]).all(axis=1)]
    rows = np.isfinite(t)
    rows[repeated] = False
    respacer, t = Respacer(), t.astype(float)
    t[rows] = respacer.push_many(t[rows])
    if not respacer.bursty:
        return samples, []
    t[repeated] = math.nan
    return replace(samples, t=t), ["the samples were stamped in bursts, as they arrived, and were spaced evenly"]


def examine(placement: str, samples: ImuSeries) -> Examination:
    """Run the live checks over finite samples at increasing times, in SI units.

    Raises:
        BadInput: A unit is wrong.
    """
    found, watch = Examination(), Vitals(placement)
    rates = samples.angular_velocity
    if rates is not None and not is_on_leg(placement) and not rates.any():
        samples = replace(samples, angular_velocity=None)
    for start in range(0, len(samples.t), BLOCK_SAMPLES):
        block = select(samples, slice(start, start + BLOCK_SAMPLES))
        t, result = block.t, watch.push_many(block.t, block.acceleration, block.angular_velocity)
        bits = result[Vital.FAULTS].astype(int)
        for fault in faults_in(int(np.bitwise_or.reduce(bits))):
            spans = found.faults.setdefault(fault, [])
            for first, after in runs(bits & fault > 0):
                continues = spans and not first and spans[-1][1] == samples.t[start - 1]
                spans.append((spans.pop()[0] if continues else float(t[first]), float(t[after - 1])))
        holes = np.flatnonzero(result[Vital.HOLE_S])
        found.holes += zip((t[holes] - result[Vital.HOLE_S, holes]).tolist(), t[holes].tolist(), strict=True)
        since = result[Vital.STILL_SINCE]
        still = runs(t - since > _SHORTEST_STILLNESS_S)
        found.stillness.update((float(since[first]), float(t[after - 1])) for first, after in still)
        found.travel.append(np.c_[t[::_TRAVEL_EVERY], result[Vital.TRAVEL_RAD, ::_TRAVEL_EVERY]])
        found.rests_m_s2 += [rest] if (rest := float(result[Vital.REST_M_S2, -1])) else []
    for fault, spans in sorted(found.faults.items()):
        if fault & ~TOLERATED and _holds_throughout(fault, spans, samples.t):
            raise BadInput(f"{placement}: {explain(fault)}")
    return found


def sound_part(placement: str, samples: ImuSeries, found: Examination, causal: bool) -> tuple[ImuSeries, list[str]]:
    """`samples` without the stretches in which the sensor failed, and a warning for each kind of fault.

    Args:
        placement: Where the sensor is worn.
        samples: Those that were examined.
        found: The result of `examine`.
        causal: Leave out only what the live checks would have.

    Raises:
        BadInput: Next to nothing is left.
    """
    t = samples.t
    warnings = miscalibration(float(np.median(found.rests_m_s2))) if found.rests_m_s2 else []
    failures = {fault: spans for fault, spans in sorted(found.faults.items()) if fault & ~TOLERATED}
    if not failures:
        return samples, warnings
    sound = np.ones(len(t), bool)
    for fault, spans in failures.items():
        onset_s = 0.0 if causal else _ONSET_S.get(fault, _USUAL_ONSET_S)
        failed = np.zeros(len(t), bool)
        for start, end in spans:
            failed[np.searchsorted(t, start - onset_s) : np.searchsorted(t, end, "right")] = True
        sound &= ~failed
        warnings.append(
            f"left out {failed.sum()} samples in {len(spans)} stretch(es), the first {spans[0][0] - t[0]:.1f} s "
            f"after the start: {explain(fault)}"
        )
    if sound.sum() < min(_LEAST_SOUND_SHARE * len(t), _ENOUGH_SAMPLES):
        raise BadInput(f"{placement}: {explain(max(failures, key=lambda fault: _duration_s(failures[fault])))}")
    return select(samples, sound), warnings


def vetted(placement: str, findings: Findings, found: Examination, t: Array, causal: bool) -> Findings:
    """`findings` without the figures that cannot be true, and with a warning for each kind. `t` are the times [s]."""
    counts = Counter[str]()
    check, warnings = StrideCheck(placement, counts), []
    for hole in found.holes:
        check.add_hole(*hole)
    if spans := found.faults.get(Fault.GYROSCOPE_MISMATCH, []):
        if gyroscope_is_wrong(found, t):
            warnings.append(explain(Fault.GYROSCOPE_MISMATCH))
            spans = spans if causal else [(float(t[0]), float(t[-1]))]
        for start, end in spans:
            check.add_mismatch(start - (0.0 if causal else _USUAL_ONSET_S), end)
    findings = check.vet(findings)
    warnings += [f"{count} of {len(findings.strides)} strides {EXPLANATIONS[cause]}" for cause, count in counts.items()]
    return replace(findings, warnings=[*findings.warnings, *(f"{placement}: {warning}" for warning in warnings)])


def gyroscope_is_wrong(found: Examination, t: Array) -> bool:
    """Whether it fails to explain how gravity turns throughout the times `t` [s], as with a wrong range or unit."""
    spans = found.faults.get(Fault.GYROSCOPE_MISMATCH, [])
    return bool(spans) and _holds_throughout(Fault.GYROSCOPE_MISMATCH, spans, t)


def losses(t: Array) -> list[str]:
    """A warning if a notable share of the samples at times `t` [s] was lost, in holes too short to be gaps."""
    period_s = float(np.median(np.diff(t[: 4 * BLOCK_SAMPLES])))
    lost = 0.0
    for start in range(0, len(t), BLOCK_SAMPLES):
        intervals = np.diff(t[start : start + BLOCK_SAMPLES + 1])
        holes = intervals[(intervals > LOSS_PERIODS * period_s) & (intervals <= LONGEST_DROPOUT_S)]
        lost += float(np.round(holes / period_s).sum()) - len(holes)
    share = lost / (lost + len(t))
    return [f"{share:.0%} of the samples were lost, in short holes"] if share >= _NOTABLE_LOSS else []


def _duration_s(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)


def _holds_throughout(fault: Fault, spans: list[Span], t: Array) -> bool:
    least_s = max(_LASTING_SHARE * (t[-1] - spans[0][0]), _WHOLE_SHARE * (t[-1] - t[0]))
    return bool(fault & _OF_UNITS and _duration_s(spans) > least_s)

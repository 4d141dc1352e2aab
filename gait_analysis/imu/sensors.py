"""Runs each sensor of a recording through its estimator, and says what is wrong with its samples."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import Findings, Wearer, segment_of
from gait_analysis.imu.health.ensemble import clock_doubts, left_behind, twins
from gait_analysis.imu.health.placement import placement_doubts
from gait_analysis.imu.health.recorded import (
    Examination,
    examine,
    gyroscope_is_wrong,
    losses,
    respaced,
    sound_part,
    vetted,
)
from gait_analysis.imu.modes.hindsight import without_ramps
from gait_analysis.imu.registry import SERVED_PLACEMENTS, estimator_for, is_on_leg, rank
from gait_analysis.imu.sampling import LONGEST_DROPOUT_S, LOWEST_RATE_HZ, split_at_gaps, usable_samples
from gait_analysis.imu.segment.faults import Fault
from gait_analysis.imu.segment.repairs import without_held_readings, without_lag
from gait_analysis.recording.types import ImuSeries

_TESTED_RATE_HZ = 45.0  # The accuracy has been measured from 50 Hz on, and a sensor's clock may run a little slow.
_INSPECTED_SAMPLES = 200_000  # The rate is taken from this many samples.


@dataclass(frozen=True)
class SensorResult:
    """What one sensor found, and the stretches in which it was recording [s]."""

    findings: Findings
    starts: list[float]
    ends: list[float]
    rate_hz: float
    samples: ImuSeries
    """Those that are sound."""
    wrong_gyroscope: bool = False

    def covers(self, t: float, causal: bool) -> bool:
        """Live, a gap shows only after a while. Offline, a step just before a gap is known to be cut short."""
        stretch = bisect_right(self.starts, t) - 1
        return stretch >= 0 and t <= self.ends[stretch] + (LONGEST_DROPOUT_S if causal else -LONGEST_DROPOUT_S)


@dataclass(frozen=True)
class _Prepared:
    """A sensor's finite samples at increasing times, with what is known of them so far."""

    samples: ImuSeries
    rate_hz: float
    examination: Examination
    flaws: list[str]
    lagged: bool


def analyze_sensors(
    imus: Mapping[str, ImuSeries], wearer: Wearer, causal: bool
) -> tuple[dict[str, SensorResult], list[str]]:
    """The result of each sensor that can be used, and the warnings about all of them.

    Raises:
        BadInput: No sensor can be used.
    """
    prepared, sensors, refusals = {}, {}, []
    counter = _step_counter(imus, wearer)
    for placement, raw in imus.items():
        try:
            if placement != counter and _lacks_gyroscope(placement, raw, wearer):
                raise BadInput(f"{placement}: beside the other sensors, it needs a gyroscope (columns gx, gy, gz)")
            prepared[placement] = _prepare(placement, raw)
        except BadInput as error:
            refusals.append(str(error))
    for placement, first in twins({name: one.samples for name, one in prepared.items()}).items():
        refusals.append(f"{placement}: its samples are identical to those of {first}: the same sensor is given twice")
        del prepared[placement]
    examinations = {placement: one.examination for placement, one in prepared.items()}
    for placement, one in prepared.items():
        if not causal and (spans := left_behind(placement, examinations)):
            faults = one.examination.faults
            faults[Fault.FELL_OFF] = sorted(faults.get(Fault.FELL_OFF, []) + spans)
        try:
            sensors[placement] = _analyze(placement, one, wearer, causal)
        except BadInput as error:
            refusals.append(str(error))
    if not sensors:
        raise BadInput("; ".join(refusals) or "the recording holds no sensor")
    findings = {placement: sensor.findings for placement, sensor in sensors.items()}
    recorded = {name: (float(prepared[name].samples.t[0]), float(prepared[name].samples.t[-1])) for name in sensors}
    flaws = [warning for found in findings.values() for warning in found.warnings]
    return sensors, [f"{refusal} (sensor left out)" for refusal in refusals] + flaws + clock_doubts(recorded, findings)


def _lacks_gyroscope(placement: str, samples: ImuSeries, wearer: Wearer) -> bool:
    return samples.angular_velocity is None and estimator_for(placement, wearer.foot_detector).needs_gyroscope


def _step_counter(imus: Mapping[str, ImuSeries], wearer: Wearer) -> str | None:
    """If all sensors are on the legs and have no gyroscope, the highest: it feels the other leg's steps best."""
    usable = all(placement in SERVED_PLACEMENTS for placement in imus)
    lacking = usable and all(_lacks_gyroscope(placement, samples, wearer) for placement, samples in imus.items())
    return max(imus, key=rank, default=None) if lacking else None


def _prepare(placement: str, raw: ImuSeries) -> _Prepared:
    spaced, repairs = respaced(raw)
    samples = usable_samples(spaced)
    rate_hz = _rate_hz(placement, samples)
    flaws = repairs + _flaws(raw, samples, rate_hz)
    lag: list[str] = []
    if is_on_leg(placement):
        samples, held = without_held_readings(samples)
        samples, lag = without_lag(samples) if segment_of(placement) == "foot" else (samples, [])
        flaws += held + lag
    return _Prepared(samples, rate_hz, examine(placement, samples), flaws, bool(lag))


def _analyze(placement: str, sensor: _Prepared, wearer: Wearer, causal: bool) -> SensorResult:
    estimator = estimator_for(placement, wearer.foot_detector)
    if _lacks_gyroscope(placement, sensor.samples, wearer):
        estimator = import_module("gait_analysis.imu.counting").ESTIMATOR
    samples, failures = sound_part(placement, sensor.samples, sensor.examination, causal)
    stretches = split_at_gaps(samples)
    findings = Findings(warnings=[f"{placement}: {flaw}" for flaw in sensor.flaws + failures])
    for stretch in stretches:
        if causal:
            findings.extend(estimator.live(placement, wearer).push(stretch))
        else:
            findings.extend(estimator.offline(placement, wearer, stretch))
    findings = without_ramps(findings) if sensor.lagged else findings
    findings = vetted(placement, findings, sensor.examination, sensor.samples.t, causal)
    findings.warnings += [f"{placement}: {doubt}" for doubt in placement_doubts(placement, samples, findings)]
    starts, ends = ([float(stretch.t[end]) for stretch in stretches] for end in (0, -1))
    return SensorResult(
        findings, starts, ends, sensor.rate_hz, samples, gyroscope_is_wrong(sensor.examination, sensor.samples.t)
    )


def _rate_hz(placement: str, samples: ImuSeries) -> float:
    """The sampling rate. Raises `BadInput` if it is too low."""
    if len(samples.t) < 2:
        raise BadInput(f"{placement}: fewer than two samples are finite and in the order of time")
    intervals = np.diff(samples.t[:_INSPECTED_SAMPLES])
    unbroken = intervals[intervals <= LONGEST_DROPOUT_S]
    rate_hz = 1 / float(unbroken.mean() if 2 * len(unbroken) > len(intervals) else np.median(intervals))
    if rate_hz < LOWEST_RATE_HZ:
        raise BadInput(f"{placement}: {rate_hz:.3g} samples a second are too few for gait; is the time in seconds?")
    return rate_hz


def _flaws(raw: ImuSeries, samples: ImuSeries, rate_hz: float) -> list[str]:
    flaws = []
    if dropped := len(raw.t) - len(samples.t):
        flaws.append(f"left out {dropped} samples that were not finite, repeated or out of order")
    intervals = np.diff(samples.t)
    if len(gaps := intervals[intervals > LONGEST_DROPOUT_S]):
        flaws.append(f"{gaps.sum():.1f} s are missing in {len(gaps)} gap(s); no stride spans a gap")
    flaws += losses(samples.t)
    if rate_hz < _TESTED_RATE_HZ:
        flaws.append(f"at {rate_hz:.0f} samples a second, times and lengths are rough; record at 50 Hz or more")
    for name, values, smallest_range in (
        ("accelerometer", samples.acceleration, 1.9 * GRAVITY),
        ("gyroscope", samples.angular_velocity, 4.0),
    ):
        if values is not None and (clipped := _clipped(values, smallest_range)):
            flaws.append(f"the {name} is at the end of its range in {clipped} readings, which can bias lengths")
    return flaws


def _clipped(values: Array, smallest_range: float) -> int:
    """How many readings pile up at an extreme value that could be the end of a range."""
    count = 0
    for extreme, beyond in ((values.max(), np.greater_equal), (values.min(), np.less_equal)):
        if abs(extreme) > smallest_range:
            at_end, near_end = (np.count_nonzero(beyond(values, share * extreme)) for share in (0.9999, 0.97))
            count += int(at_end) if at_end > max(3, near_end / 2) else 0
    return count

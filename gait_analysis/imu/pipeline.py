"""The way from a sensor's samples to what it found, which is the same live and in a recording.

    samples ── checks on health ──> Channel ── findings ──> Fusion ──> events, strides and the path
                                       └────── vertical ──> joint angles

Live, `GaitTracker` takes each sample the whole way at once. In a recording, `analyze_sensors` takes one sensor after
another through its `Channel`, and `Fusion` then gets their findings in the order of time. With hindsight, each stage
also has a pass that looks ahead: the checks date a fault back to its onset, the estimator learns the mounting first,
and the vertical is smoothed backward.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import Findings, LiveEstimator, Wearer
from gait_analysis.imu.health.ensemble import clock_doubts, note_left_behind, twins
from gait_analysis.imu.health.placement import placement_doubts
from gait_analysis.imu.health.recorded import Examination
from gait_analysis.imu.health.strides import StrideCheck
from gait_analysis.imu.joints.chain import sensors_of
from gait_analysis.imu.modes.hindsight import without_ramps
from gait_analysis.imu.modes.limb import LimbEstimator
from gait_analysis.imu.registry import SERVED_PLACEMENTS, estimator_for, rank
from gait_analysis.imu.sampling import BLOCK_SAMPLES, LONGEST_DROPOUT_S, blocks, select
from gait_analysis.imu.segment.attitude import smooth_verticals
from gait_analysis.imu.segment.state import Segment
from gait_analysis.recording.types import ImuSeries


class Channel:
    """One IMU's estimator, the state of its segment, and the check on its strides.

    Args:
        placement: Where it is worn.
        wearer: What is known about the person.
        check: Knows when the samples had holes, and when their gyroscope was wrong.
        has_gyroscope: Without one, a sensor on a leg only counts steps.

    Attributes:
        estimator: That of the present unbroken stretch; None before the first sample.
        needs_segment: Set it to have `segment` followed, whether or not the estimator reads it.
        segment: Its state at the newest samples, for all that read it; None while it is not followed.
    """

    def __init__(self, placement: str, wearer: Wearer, check: StrideCheck, has_gyroscope: bool = True) -> None:
        self._placement, self._wearer, self._check = placement, wearer, check
        self._method = estimator_for(placement, wearer.foot_detector, has_gyroscope)
        self.estimator: LiveEstimator | None = None
        self.needs_segment = False
        self.segment: Segment | None = None

    def push(self, samples: ImuSeries, restart: bool) -> Findings:
        """What the next sound `samples` complete, at most a block of them. After a gap, they `restart` the stretch."""
        if restart or self.estimator is None:
            self.estimator, self.segment = self._method.live(self._placement, self._wearer), None
        findings = self.estimator.push(samples)
        if isinstance(self.estimator, LimbEstimator):
            self.segment = self.estimator.segment
        elif self.needs_segment and samples.angular_velocity is not None:
            self.segment = self.segment or Segment(self._placement)
            self.segment.follow(*next(blocks(samples)))
        return self._check.vet(findings)

    def follow(self, stretch: ImuSeries, causal: bool, up: Array) -> Findings:
        """All that is found in an unbroken `stretch`. If the segment is needed, its vertical is written to `up`."""
        if not causal:
            if self.needs_segment:
                smooth_verticals(stretch, up)
            return self._check.vet(self._method.offline(self._placement, self._wearer, stretch))
        findings = Findings()
        for start in range(0, len(stretch.t), BLOCK_SAMPLES):
            rows = slice(start, start + BLOCK_SAMPLES)
            findings.extend(self.push(select(stretch, rows), restart=not start))
            if self.needs_segment and self.segment:
                up[rows] = self.segment.ups
        return findings


@dataclass(frozen=True)
class SensorResult:
    """What one sensor of a recording found.

    Attributes:
        starts: When each unbroken stretch of its sound samples began [s]. `ends` are alike.
        samples: Those that are sound.
        up: The vertical at each of them, in the sensor's axes. It is empty unless the sensor belongs to a joint.
    """

    findings: Findings
    starts: list[float]
    ends: list[float]
    rate_hz: float
    samples: ImuSeries
    up: Array
    wrong_gyroscope: bool

    def covers(self, t: float, causal: bool) -> bool:
        """Live, a gap shows only after a while. Offline, a step just before a gap is known to be cut short."""
        stretch = bisect_right(self.starts, t) - 1
        return stretch >= 0 and t <= self.ends[stretch] + (LONGEST_DROPOUT_S if causal else -LONGEST_DROPOUT_S)


def analyze_sensors(
    imus: Mapping[str, ImuSeries], wearer: Wearer, causal: bool
) -> tuple[dict[str, SensorResult], list[str]]:
    """The result of each sensor that can be used, and the warnings about all of them.

    Raises:
        BadInput: No sensor can be used.
    """
    refusals: list[str] = []
    examined, sensors = dict(_examined(imus, wearer, causal, refusals)), {}
    for placement, first in twins({name: one.samples for name, one in examined.items()}).items():
        refusals.append(f"{placement}: its samples are identical to those of {first}: the same sensor is given twice")
        del examined[placement]
    if not causal:
        note_left_behind(examined)
    jointed = sensors_of([name for name, one in examined.items() if one.samples.angular_velocity is not None])
    for placement, one in examined.items():
        try:
            sensors[placement] = _analyze(placement, one, wearer, causal, placement in jointed)
        except BadInput as error:
            refusals.append(str(error))
    if not sensors:
        raise BadInput("; ".join(refusals) or "the recording holds no sensor")
    findings = {placement: sensor.findings for placement, sensor in sensors.items()}
    flaws = [warning for found in findings.values() for warning in found.warnings]
    return sensors, [f"{refusal} (sensor left out)" for refusal in refusals] + flaws + clock_doubts(examined, findings)


def _examined(
    imus: Mapping[str, ImuSeries], wearer: Wearer, causal: bool, refusals: list[str]
) -> Iterator[tuple[str, Examination]]:
    """The sensors that pass their own checks. Why the others do not is added to `refusals`."""
    lacking = [
        name
        for name, samples in imus.items()
        if name in SERVED_PLACEMENTS
        and samples.angular_velocity is None
        and estimator_for(name, wearer.foot_detector).needs_gyroscope
    ]
    if lacking and len(lacking) == len(imus):
        # The highest of them counts the steps, since it feels the other leg's best.
        lacking.remove(max(lacking, key=rank))
    for placement, raw in imus.items():
        try:
            if placement in lacking:
                raise BadInput(f"{placement}: beside the other sensors, it needs a gyroscope (columns gx, gy, gz)")
            yield placement, Examination(placement, raw, causal)
        except BadInput as error:
            refusals.append(str(error))


def _analyze(placement: str, examined: Examination, wearer: Wearer, causal: bool, jointed: bool) -> SensorResult:
    (samples, stretches), check = examined.sound_part(), examined.stride_check()
    channel = Channel(placement, wearer, check, samples.angular_velocity is not None)
    channel.needs_segment = jointed
    findings = Findings(warnings=[f"{placement}: {flaw}" for flaw in examined.flaws])
    up = np.full((len(samples.t) * jointed, 3), np.nan, np.float32)
    for stretch in stretches:
        first = samples.t.searchsorted(stretch.t[0])
        findings.extend(channel.follow(stretch, causal, up[first : first + len(stretch.t)]))
    findings = without_ramps(findings) if examined.lagged else findings
    doubts = check.warnings(len(findings.strides)) + placement_doubts(placement, samples, findings.strides)
    findings.warnings += [f"{placement}: {doubt}" for doubt in doubts]
    starts, ends = ([float(stretch.t[end]) for stretch in stretches] for end in (0, -1))
    return SensorResult(findings, starts, ends, examined.rate_hz, samples, up, examined.wrong_gyroscope)

"""Applies the checks on one sensor to a whole recording, with hindsight."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import GRAVITY, Array
from gait_analysis.core.signals import runs
from gait_analysis.errors import BadInput
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.health.strides import StrideCheck
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.imu.sampling import (
    BLOCK_SAMPLES,
    LONGEST_DROPOUT_S,
    LOSS_PERIODS,
    LOWEST_RATE_HZ,
    select,
    split_at_gaps,
    usable_samples,
)
from gait_analysis.imu.segment.bursts import Respacer
from gait_analysis.imu.segment.faults import TOLERATED, Fault, explain, faults_in
from gait_analysis.imu.segment.gravity import miscalibration
from gait_analysis.imu.segment.repairs import lag_doubts, without_held_readings, without_lag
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
_TESTED_RATE_HZ = 45.0  # The accuracy has been measured from 50 Hz on, and a sensor's clock may run a little slow.
_SHORTEST_STILLNESS_S = 2.0  # A briefer stillness is too short for the other leg to walk off.
_TRAVEL_EVERY = 16  # The travel changes slowly, so it is kept for one in this many samples.


class Examination:
    """Repairs one sensor of a recording, and runs the live checks over it.

    Args:
        placement: Where it is worn.
        raw: Its samples, in SI units.
        causal: Repair and leave out only what the live checks would have.

    Attributes:
        samples: The finite ones at increasing times, repaired.
        rate_hz: Their rate.
        flaws: What a user should know of them.
        lagged: Whether the accelerometer had to be moved to the gyroscope's time.
        faults: When each fault showed [s].
        stillness: The end of each long stillness, by its start [s].
        travel: Rows of a time [s], and how far it had turned to and fro by then, at a walking leg's pace [rad].
        wrong_gyroscope: Whether it fails throughout to explain how gravity turns, as with a wrong range.

    Raises:
        BadInput: The rate is too low, or a unit is wrong.
    """

    def __init__(self, placement: str, raw: ImuSeries, causal: bool = False) -> None:
        self._placement, self._causal = placement, causal
        samples, self.flaws = _respaced(raw)
        samples = usable_samples(samples)
        if dropped := len(raw.t) - len(samples.t):
            self.flaws.append(f"left out {dropped} samples that were not finite, repeated or out of order")
        self.rate_hz = self._check_clock(samples.t)
        # The narrowest ranges that sensors have are 2 g and 250°/s.
        self.flaws += _clipping("accelerometer", samples.acceleration, 1.9 * GRAVITY)
        self.flaws += _clipping("gyroscope", samples.angular_velocity, 4.0)
        self.lagged = False
        self.samples = self._repaired(samples) if is_on_leg(placement) else samples
        self.faults: dict[Fault, list[Span]] = {}
        self.stillness: dict[float, float] = {}
        self.travel: list[Array] = []
        self._holes: list[Span] = []
        self._check_vitals(self.samples)
        lasting = [fault for fault in sorted(self.faults) if self._holds_throughout(fault)]
        self.wrong_gyroscope = Fault.GYROSCOPE_MISMATCH in lasting
        if lasting and lasting[0] & ~TOLERATED:
            raise BadInput(f"{placement}: {explain(lasting[0])}")
        self.flaws += [explain(fault) for fault in lasting]

    def sound_part(self) -> tuple[ImuSeries, list[ImuSeries]]:
        """The samples at which the sensor had not failed, and their unbroken stretches. Faults are added to `flaws`.

        Raises:
            BadInput: Next to nothing is left.
        """
        failures = {fault: spans for fault, spans in sorted(self.faults.items()) if fault & ~TOLERATED}
        if not failures:
            return self.samples, split_at_gaps(self.samples)
        t = self.samples.t
        sound = np.ones(len(t), bool)
        for fault, spans in failures.items():
            onset_s = 0.0 if self._causal else _ONSET_S.get(fault, _USUAL_ONSET_S)
            failed = np.zeros(len(t), bool)
            for start, end in spans:
                failed[np.searchsorted(t, start - onset_s) : np.searchsorted(t, end, "right")] = True
            sound &= ~failed
            self.flaws.append(
                f"left out {failed.sum()} samples in {len(spans)} stretch(es), the first {spans[0][0] - t[0]:.1f} s "
                f"after the start: {explain(fault)}"
            )
        if sound.sum() < min(_LEAST_SOUND_SHARE * len(t), _ENOUGH_SAMPLES):
            raise BadInput(f"{self._placement}: {explain(max(failures, key=self._duration_s))}")
        samples = select(self.samples, sound)
        return samples, split_at_gaps(samples, [end for spans in failures.values() for _, end in spans])

    def stride_check(self) -> StrideCheck:
        """A check that knows the holes and the gyroscope's mismatches. With hindsight, those are dated back."""
        check, mismatches = StrideCheck(self._placement, Counter()), self.faults.get(Fault.GYROSCOPE_MISMATCH, [])
        for hole in self._holes:
            check.add_hole(*hole)
        if self.wrong_gyroscope and not self._causal:
            mismatches = [(float(self.samples.t[0]), float(self.samples.t[-1]))]
        for start, end in mismatches:
            check.add_mismatch(start - (0.0 if self._causal else _USUAL_ONSET_S), end)
        return check

    def _repaired(self, samples: ImuSeries) -> ImuSeries:
        """A leg's `samples` without held readings, and a foot's without a lag. Both repairs need hindsight."""
        is_foot = segment_of(self._placement) == "foot"
        if self._causal:
            self.flaws += lag_doubts(samples) if is_foot else []
            return samples
        samples, held = without_held_readings(samples)
        samples, lag = without_lag(samples) if is_foot else (samples, [])
        self.flaws, self.lagged = self.flaws + held + lag, bool(lag)
        return samples

    def _check_clock(self, t: Array) -> float:
        """The rate of the times `t` [s]. Gaps, lost samples and a low rate are added to `flaws`."""
        if len(t) < 2:
            raise BadInput(f"{self._placement}: fewer than two samples are finite and in the order of time")
        intervals = np.diff(t)
        period_s, is_gap = float(np.median(intervals[: 4 * BLOCK_SAMPLES])), intervals > LONGEST_DROPOUT_S
        gaps = intervals[is_gap]
        rate_hz = 1 / (float(intervals[~is_gap].mean()) if 2 * len(gaps) < len(intervals) else period_s)
        if rate_hz < LOWEST_RATE_HZ:
            cause = f"{rate_hz:.3g} samples a second are too few for gait; is the time in seconds?"
            raise BadInput(f"{self._placement}: {cause}")
        if len(gaps):
            self.flaws.append(f"{gaps.sum():.1f} s are missing in {len(gaps)} gap(s); no stride spans a gap")
        holes = intervals[(intervals > LOSS_PERIODS * period_s) & ~is_gap]
        lost = float(np.round(holes / period_s).sum()) - len(holes)
        if (share := lost / (lost + len(t))) >= _NOTABLE_LOSS:
            self.flaws.append(f"{share:.0%} of the samples were lost, in short holes")
        if rate_hz < _TESTED_RATE_HZ:
            self.flaws.append(
                f"at {rate_hz:.0f} samples a second, times and lengths are rough; record at 50 Hz or more"
            )
        return rate_hz

    def _check_vitals(self, samples: ImuSeries) -> None:
        vitals, rates, rests_m_s2 = Vitals(self._placement), samples.angular_velocity, []
        # Off the legs, a driver without a gyroscope may leave its fields at zero.
        if rates is not None and not is_on_leg(self._placement) and not rates.any():
            samples = replace(samples, angular_velocity=None)
        for start in range(0, len(samples.t), BLOCK_SAMPLES):
            block = select(samples, slice(start, start + BLOCK_SAMPLES))
            t, result = block.t, vitals.push_many(block.t, block.acceleration, block.angular_velocity)
            bits = result[Vital.FAULTS].astype(int)
            for fault in faults_in(int(np.bitwise_or.reduce(bits))):
                spans = self.faults.setdefault(fault, [])
                for first, after in runs(bits & fault > 0):
                    continues = spans and not first and spans[-1][1] == samples.t[start - 1]
                    spans.append((spans.pop()[0] if continues else float(t[first]), float(t[after - 1])))
            holes, since = np.flatnonzero(result[Vital.HOLE_S] > 0), result[Vital.STILL_SINCE]
            self._holes += zip((t[holes] - result[Vital.HOLE_S, holes]).tolist(), t[holes].tolist(), strict=True)
            still = runs(t - since > _SHORTEST_STILLNESS_S)
            self.stillness.update((float(since[first]), float(t[after - 1])) for first, after in still)
            self.travel.append(np.column_stack([t[::_TRAVEL_EVERY], result[Vital.TRAVEL_RAD, ::_TRAVEL_EVERY]]))
            rests_m_s2 += [rest] if (rest := float(result[Vital.REST_M_S2, -1])) else []
        self.flaws += miscalibration(float(np.median(rests_m_s2))) if rests_m_s2 else []

    def _duration_s(self, fault: Fault) -> float:
        return sum(end - start for start, end in self.faults[fault])

    def _holds_throughout(self, fault: Fault) -> bool:
        t, first_sign = self.samples.t, self.faults[fault][0][0]
        least_s = max(_LASTING_SHARE * (t[-1] - first_sign), _WHOLE_SHARE * (t[-1] - t[0]))
        return bool(fault & _OF_UNITS and self._duration_s(fault) > least_s)


def _respaced(samples: ImuSeries) -> tuple[ImuSeries, list[str]]:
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


def _clipping(instrument: str, values: Array | None, least_range: float) -> list[str]:
    """A warning if the `values` pile up at an extreme beyond `least_range`, which could be the end of the range."""
    if values is None:
        return []
    count = 0
    for extreme, beyond in ((values.max(), np.greater), (values.min(), np.less)):
        if abs(extreme) > least_range:
            at_end, near_end = (np.count_nonzero(beyond(values, share * extreme)) for share in (0.9999, 0.97))
            count += int(at_end) if at_end > max(3, near_end / 2) else 0
    return [f"the {instrument} is at the end of its range in {count} readings, which can bias lengths"] if count else []

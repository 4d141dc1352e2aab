"""Takes from one sensor's strides the figures that its samples cannot support, or that no body can reach."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import replace

from gait_analysis.core.strides import Stride
from gait_analysis.imu.estimator import Findings, Move
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.imu.sampling import LONG_HOLE_S

HOLE = "hole in a stride"
MISMATCH = "doubtful stride"
TOO_LONG = "impossible stride"
BAD_LIFT = "impossible lift"
# What a file's warning says of the strides counted under each name.
_EXPLANATIONS = {
    HOLE: "have no length, since samples were lost while the leg moved; the distance takes them as rough estimates",
    MISMATCH: "have no length, since the gyroscope did not explain how gravity turned",
    TOO_LONG: "have no length, since no one makes such strides; check the sampling rate (--rate), units and placement",
    BAD_LIFT: "have no clearance, since it came out negative or beyond a leg's reach; is the accelerometer calibrated?",
}
_MID_STANCE = 0.15  # A length runs from mid-stance to mid-stance, about this share of a stride after the contacts.
_LONGEST_WALKING_M = 2.6  # A stride without flight is shorter than this, even a tall person's.
_SLOWEST_RUNNING_S = 1.0  # A stride with flight is quicker than this.
_FASTEST_M_S = 12.5  # No sprinter is faster.
# On stairs and in turns the path may run this far below the footprints, and no leg lifts higher.
_LIFT_RANGE_M = -0.3, 1.2
_MEMORY_S = 60.0  # No stride ends this long after the hole that spoils it, so older ones are forgotten.


class StrideCheck:
    """Vets the strides of one sensor in the order of time.

    Args:
        placement: Where it is worn. Off the legs, lengths come from a model that needs no navigation.
        counts: Where to count the strides that lose a figure, by the cause.
    """

    def __init__(self, placement: str, counts: Counter[str]) -> None:
        self._navigated, self._counts = is_on_leg(placement), counts
        self._holes: list[tuple[float, float]] = []
        self._mismatches: list[tuple[float, float]] = []
        self._sound_length_m = math.nan

    def add_hole(self, start: float, end: float) -> None:
        """Samples are missing between these times [s], in which the sensor may have moved."""
        self._add(self._holes, start, end)

    def add_mismatch(self, start: float, end: float) -> None:
        """Between these times [s] the two instruments disagree."""
        if self._mismatches and start - self._mismatches[-1][0] < LONG_HOLE_S:
            start = min(start, self._mismatches.pop()[1])
        self._add(self._mismatches, start, end)

    def vet(self, findings: Findings) -> Findings:
        """`findings`, with NaN for what cannot be true. A spoilt stride's move is dropped, or estimated for a hole."""
        if not findings.strides:
            return findings
        strides, moves = list(findings.strides), list[Move | None](findings.moves)
        # A leg makes one move for each stride that has a length.
        measured = [index for index, stride in enumerate(strides) if not math.isnan(stride.length_m)]
        paired = self._navigated and len(measured) == len(moves)
        for number, index in enumerate(measured):
            stride = strides[index]
            cause, hole_s = self._flaw(stride)
            if cause:
                self._counts[cause] += 1
                strides[index] = _without_lengths(stride)
                if paired:
                    moves[number] = self._estimate(findings.moves[number], stride, hole_s) if cause == HOLE else None
                continue
            self._sound_length_m = stride.length_m
            if stride.clearance_m < 0 or stride.clearance_m > _LIFT_RANGE_M[1]:
                self._counts.update([BAD_LIFT] * (not _LIFT_RANGE_M[0] < stride.clearance_m < 0))
                strides[index] = replace(stride, clearance_m=math.nan)
        for spans in (self._holes, self._mismatches):
            del spans[: bisect_left(spans, (strides[-1].t_start - _MEMORY_S,))]
        return replace(findings, strides=strides, moves=[move for move in moves if move])

    def warnings(self, stride_count: int) -> list[str]:
        """What a file's summary says of the strides that lost a figure, out of `stride_count`."""
        return [f"{count} of {stride_count} strides {_EXPLANATIONS[cause]}" for cause, count in self._counts.items()]

    def _add(self, spans: list[tuple[float, float]], start: float, end: float) -> None:
        """Spans are kept as end and start, in order. One from before a clock's reset is void."""
        if spans and end < spans[-1][0]:
            spans.clear()
        if self._navigated:
            spans.append((end, start))

    def _flaw(self, stride: Stride) -> tuple[str, float]:
        """Why the stride has no length, or ""; and its longest hole [s]."""
        duration_s = stride.t_end - stride.t_start
        start, end = stride.t_start + _MID_STANCE * duration_s, stride.t_end + _MID_STANCE * duration_s
        if self._mismatches and _longest_within(self._mismatches, start, end) >= 0:
            return MISMATCH, 0.0
        if self._holes and (hole_s := _longest_within(self._holes, start, end)) >= 0:
            return HOLE, hole_s
        longest_m = _FASTEST_M_S * duration_s if duration_s < _SLOWEST_RUNNING_S else 0.0
        return TOO_LONG if stride.length_m > max(longest_m, _LONGEST_WALKING_M) else "", 0.0

    def _estimate(self, move: Move, stride: Stride, hole_s: float) -> Move | None:
        """The move of a stride with a hole. After a long one, the last sound length is better than the navigated."""
        if hole_s < LONG_HOLE_S and stride.length_m < _LONGEST_WALKING_M:
            return move
        if math.isnan(self._sound_length_m):
            return None
        # An arc's chord points halfway through its turn.
        forward_m, left_m = (self._sound_length_m * part(move.turn_rad / 2) for part in (math.cos, math.sin))
        return replace(move, forward_m=forward_m, left_m=left_m, up_m=0.0)


def _longest_within(spans: list[tuple[float, float]], start: float, end: float) -> float:
    """The length of the longest span that reaches into the interval; −1 if none does."""
    longest, index = -1.0, bisect_left(spans, (start,))
    while index < len(spans) and spans[index][1] <= end:
        longest, index = max(longest, spans[index][0] - spans[index][1]), index + 1
    return longest


def _without_lengths(stride: Stride) -> Stride:
    nan = math.nan
    return replace(stride, length_m=nan, clearance_m=nan, step_length_m=nan, step_width_m=nan)

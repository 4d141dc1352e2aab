"""Applies to a live sensor the checks that need a stretch of walking, as those on a recording do."""

import numpy as np

from gait_analysis.core.strides import Stride
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.health.placement import placement_doubts
from gait_analysis.imu.segment.repairs import lag_doubts
from gait_analysis.recording.types import ImuSeries

_DURATION_S = 15.0  # This much holds enough strides even of a slow walk.


class FirstWalk:
    """Keeps one sensor's samples from its first stride on, and judges them when first asked, outside a live tick."""

    def __init__(self, placement: str) -> None:
        self._placement = placement
        self._rows: list[tuple[float, ...]] = []
        self._strides: list[Stride] = []
        self._complete = False
        self._doubts: list[str] | None = None

    def add_sample(self, t: float, readings: tuple[float, ...], restart: bool) -> None:
        """Take a usable sample [s, m/s², rad/s]. After a `restart`, the walk must begin again."""
        if self._strides and not self._complete:
            if restart or len(readings) < 6:
                self._rows, self._strides = [], []
            else:
                self._rows.append((t, *readings))
                self._complete = t > self._rows[0][0] + _DURATION_S

    def add_strides(self, strides: list[Stride]) -> None:
        """Take those that the last sample completed."""
        if not self._complete:
            self._strides += strides

    def doubts(self) -> list[str]:
        """What is wrong with the sensor's placement or timing; nothing until the walk is complete."""
        if self._complete and self._doubts is None:
            rows, self._rows = np.array(self._rows), []
            samples = ImuSeries(rows[:, 0], rows[:, 1:4], rows[:, 4:])
            self._doubts = placement_doubts(self._placement, samples, self._strides[2:])
            self._doubts += lag_doubts(samples) if segment_of(self._placement) == "foot" else []
        return self._doubts or []

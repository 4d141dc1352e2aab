"""Feeds a controller's sensors to the live tracker, and gives its estimate at each tick."""

import copy
import math
from collections.abc import Sequence
from typing import Any

from gait_analysis.control.readings import LOAD_CELLS, SWITCHES, GaitEstimate, Readings
from gait_analysis.conventions import PLACEMENTS, SIDES
from gait_analysis.core.modes import CHOOSABLE_MODES, NOT_FORWARD_WALKING
from gait_analysis.core.phases import Phases
from gait_analysis.imu import GaitTracker, Wearer

SILENT_S = 0.08
"""A sensor that has sent nothing for this long no longer vouches for the phase. The step detector waits as long."""
_SAME_INSTANT_S = 1e-6
_ENCODERS = tuple(f"{side}_{joint}_flexion" for side in SIDES for joint in ("hip", "knee"))
GAIT_SENSORS = (*PLACEMENTS, *_ENCODERS, *LOAD_CELLS, *SWITCHES)
"""Those that the tracker can use."""


class GaitEstimator:
    """A tracker for these `sensors`, some of `GAIT_SENSORS`, on a wearer of this height [m] and mass [kg].

    Attributes:
        chosen_mode: The user's mode, which takes the place of the tracker's; None without one.
    """

    def __init__(self, sensors: Sequence[str], height_m: float | None, mass_kg: float | None) -> None:
        self._imus = [name for name in sensors if name in PLACEMENTS]
        self._others = [name for name in sensors if name not in PLACEMENTS]
        self._rank = {name: rank for rank, name in enumerate((*self._imus, *self._others))}
        self._sides = [side for side in SIDES if "waist" in sensors or any(name.startswith(side) for name in sensors)]
        self._tracker = GaitTracker(self._imus, Wearer(height_m, mass_kg))
        self._heard_at = -math.inf
        self._speed_m_s = math.nan
        self.chosen_mode: str | None = None

    def update(self, readings: Readings) -> GaitEstimate:
        """Take a tick's `readings`, and return the estimate for their time."""
        if readings._samples is None:
            self._take_readings(readings)
        else:
            own = (sample for sample in readings._samples if sample.sensor in self._rank)
            for sample in sorted(own, key=lambda one: (one.t, self._rank[one.sensor])):
                self._push(*sample)
        age_s = readings.t - self._heard_at
        if abs(age_s) > SILENT_S:
            problem = f"no sample from {' or '.join(self._rank)}"
            phases = Phases(dict.fromkeys(self._sides, (0.0, 0.0)), problem)
        else:
            phases = self._tracker.phases(SILENT_S)
            if age_s > _SAME_INSTANT_S or len(phases) < len(self._sides):
                phases = self._completed(phases, age_s)
        if self.chosen_mode:
            phases = _in_mode(phases, self.chosen_mode)
        return GaitEstimate(not phases.problem, phases.problem, phases.mode, phases, self._speed_m_s)

    def _take_readings(self, readings: Readings) -> None:
        t, imus = readings.t, readings.imus
        for name in self._imus:
            if name in imus:
                self._push(name, t, imus[name])
        for name in self._others:
            value: object
            if name in _ENCODERS:
                value = (readings.angles[name],) if name in readings.angles else None
            else:
                value = (
                    readings.loads.get(LOAD_CELLS[name])
                    if name in LOAD_CELLS
                    else readings.switches.get(SWITCHES[name])
                )
            if value is not None:
                self._push(name, t, value)

    def _push(self, sensor: str, t: float, value: Any) -> None:
        if sensor in self._imus:
            update = self._tracker.push(sensor, t, *value)
        elif sensor in LOAD_CELLS:
            update = self._tracker.push_load(LOAD_CELLS[sensor], t, value)
        elif sensor in SWITCHES:
            update = self._tracker.push_switch(SWITCHES[sensor], t, value)
        else:
            update = self._tracker.push_encoder(sensor, t, value[0])
        self._heard_at = t
        if update.strides:
            self._speed_m_s = float(update.strides[-1]["speed_m_s"])

    def _completed(self, phases: Phases, age_s: float) -> Phases:
        """The `phases` carried on by `age_s`, for sensors slower than the ticks, and with any silent side."""
        legs = dict.fromkeys(self._sides, (0.0, 0.0))
        legs |= {side: ((phase + rate * age_s) % 1, rate) for side, (phase, rate) in phases.estimated.items()}
        completed = copy.copy(phases)
        completed.estimated = legs
        completed.update({side: (phase, phases.get(side, (0, 0.0))[1]) for side, (phase, _) in legs.items()})
        return completed


def _in_mode(phases: Phases, mode: str) -> Phases:
    """The `phases` in the user's `mode`. That does not lift a problem such as a failed sensor, or running."""
    overruled = not phases.problem or phases.problem in map(NOT_FORWARD_WALKING.get, CHOOSABLE_MODES)
    return Phases(
        phases.estimated,
        NOT_FORWARD_WALKING.get(mode, "") if overruled else phases.problem,
        phases.estimated_confidence,
        phases.pose,
        phases.relative_stride,
        phases.unseen_side,
        mode,
        moments=phases.moments if mode == phases.mode else None,
    )

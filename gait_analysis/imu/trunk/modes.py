"""Walking, running and rest from the waist or a phone, which do not tell the terrain. Offline, the postures too."""

import math
from collections import deque

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.modes import ModeChange
from gait_analysis.imu.estimator import Findings
from gait_analysis.imu.outline import OUTLINE_HZ
from gait_analysis.imu.trunk.condensing import outline_of, unrest
from gait_analysis.imu.trunk.contacts import STEP_S
from gait_analysis.imu.trunk.postures import find_postures
from gait_analysis.imu.trunk.steps import LONGEST_STEP_S, Steps

_RESTING_M_S2 = 1.0  # At rest, the force's standard deviation stays below this.
_RUNNING_STEP_S = 0.46  # A running step is quicker than this.
_RUNNING_RANGE_M_S2 = 15.0  # Its flight and landing span more vertical acceleration than this.
_VOTERS = 5  # The majority of this many steps decides between walking and running.


class TrunkModes:
    """Collects the steps and the motion between them.

    Args:
        placement: Where the sensor is worn. A hand tells no posture.
        offline: Say nothing until `finish`, which knows each walk's start.
    """

    def __init__(self, placement: str, offline: bool) -> None:
        self._placement, self._offline = placement, offline
        self._rows: list[Array] = []
        # Each unbroken spell of one gait: its first and last contact [s], a step's time before and after [s], its mode.
        self._gaits: list[tuple[float, float, float, str]] = []
        self._proven: list[float] = []  # The contacts that are evidence of a walk themselves [s].
        self._runs: deque[bool] = deque(maxlen=_VOTERS)
        self._mode = ""

    def add_rows(self, rows: Array) -> None:
        """Take the next rows from `condense`."""
        self._rows.append(rows)

    def add_steps(self, steps: Steps) -> None:
        """Take the next steps that belong to a walk."""
        if self._offline:
            self._proven += steps["t"][steps["evidence"] > 0].tolist()
        for t, stretch, range_m_s2 in steps[["t", "stretch", "range_m_s2"]].tolist():
            first, last, _, before = self._gaits[-1] if self._gaits else (t, -math.inf, 0.0, "")
            continues = t - last < LONGEST_STEP_S * stretch
            if not continues:
                self._runs.clear()
            self._runs.append(t - last < _RUNNING_STEP_S and range_m_s2 > _RUNNING_RANGE_M_S2)
            mode = modes.RUN if 2 * sum(self._runs) > len(self._runs) else modes.WALK
            if continues and mode == before:
                self._gaits[-1] = first, t, STEP_S * stretch, mode
            else:
                self._gaits.append((last if continues else t, t, STEP_S * stretch, mode))

    def report(self, settled_s: float, now: float, walking: bool) -> list[ModeChange]:
        """Live, the change of mode that is known at `now`, when all steps until `settled_s` are [s]."""
        if self._offline:
            return []
        # Rest is judged on the last second.
        rows = np.vstack(self._rows)[-OUTLINE_HZ:]
        self._rows, self._gaits = [rows], self._gaits[-1:]
        if len(rows) < OUTLINE_HZ / 2:
            return []
        t, mode = float(rows[-1, 0]), modes.REST if unrest(rows)[-1] < _RESTING_M_S2 else modes.OTHER
        for first, last, margin_s, gait in self._gaits:
            if walking or settled_s < last + margin_s:
                t, mode = first - margin_s, gait
        changed, self._mode = mode != self._mode, mode
        return [ModeChange(t, mode, now)] if changed else []

    def finish(self) -> Findings:
        """Offline, all changes of mode, and the outline from which they were read."""
        rows = np.vstack(self._rows)
        if not self._offline or len(rows) < 2:
            return Findings()
        outline = outline_of(rows)
        t, walking, proven = outline.t, np.zeros(len(rows), bool), np.array(self._proven)
        names = np.where(outline.unrest_m_s2 < _RESTING_M_S2, modes.REST, modes.OTHER).astype(object)
        for first, last, margin_s, mode in self._gaits:
            names[slice(*t.searchsorted([first - margin_s, last + margin_s]))] = mode
            # A walk's faint first and last contacts may be the jolts of rising and sitting down.
            if len(own := proven[proven.searchsorted(first) : proven.searchsorted(last, "right")]):
                walking[slice(*t.searchsorted(own[[0, -1]]))] = True
        if self._placement != "hand":
            postures = find_postures(self._placement, outline, walking)
            changing = (postures == modes.SIT_TO_STAND) | (postures == modes.STAND_TO_SIT)
            names = np.where(changing | (names == modes.REST) | (postures == modes.SIT), postures, names)
        starts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))
        changes = map(ModeChange, (t[starts] - 0.5 / OUTLINE_HZ).tolist(), names[starts].tolist())
        return Findings(modes=list(changes), outlines=[] if self._placement == "hand" else [outline])

"""Turns the filter's beliefs into the modes that are reported, live and with hindsight."""

import math
from typing import NamedTuple

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.modes import ModeChange
from gait_analysis.core.phases import PHASE_TOLERANCE
from gait_analysis.core.signals import runs
from gait_analysis.imu.gait.filter import Histories, Out
from gait_analysis.imu.gait.hypotheses import HISTORY_NOTES, HISTORY_TICKS
from gait_analysis.imu.gait.model import (
    LEVEL,
    LIE,
    MODES,
    PAUSE,
    REST,
    RISING,
    SEES_CHAIRS,
    SITTING_DOWN,
    STAIRS_DOWN,
    STAIRS_UP,
)
from gait_analysis.imu.segment.state import TICK_S

# A device may follow a mode from this probability on.
LEAST_CHANCE = 0.6
# How far the table's timing is from people's [cycles].
_TABLE_PHASE_SD = 0.03
# With hindsight, a break in a gait is no mode of its own if it is shorter than a step, or than a stride on stairs.
_BRIDGED_S = {LEVEL: 0.7, STAIRS_UP: 1.5, STAIRS_DOWN: 1.5}


class Belief(NamedTuple):
    """A row of `filter.Out`, with the mode as its place in the model's `MODES`."""

    t: float = -math.inf
    mode: float = REST
    chance: float = 0.0
    leftward: float = 0.0
    phase: float = 0.0
    phase_sd: float = math.inf
    duration_s: float = math.inf
    moving: float = 0.0
    knows_upright: float = 0.0
    knows_posture: float = 0.0
    ahead_m: float = 0.0

    def phase_at(self, t: float, shift: float) -> tuple[tuple[float, float], float]:
        """The phase carried on to `t` [s] and by `shift`, with its rate [1/s]; and its chance of being within 5 %."""
        if self.moving < 0.5:
            return (0.0, 0.0), 0.0
        phase = self.phase + (t - self.t) / self.duration_s
        phase = min(phase, 1.0) if self.mode in (RISING, SITTING_DOWN) else (phase + shift) % 1
        within = math.erf(PHASE_TOLERANCE / math.sqrt(2 * (self.phase_sd**2 + _TABLE_PHASE_SD**2)))
        return (phase, 1 / self.duration_s), self.moving * within


class ModeNames:
    """Names the modes of one filter in the order of time.

    Args:
        part: The segment or joint of its first source.

    Attributes:
        mode: The present one; empty at first.
    """

    def __init__(self, part: str) -> None:
        self._standing = modes.STAND if part in SEES_CHAIRS else modes.REST
        self.mode = ""

    def change(self, code: int, t: float, detected_at: float) -> list[ModeChange]:
        """The change, if any, when the filter says `code` from `t` [s] on."""
        mode = MODES[code]
        if mode == modes.WALK and self.mode in modes.GAIT_MODES:
            mode = self.mode if self.mode in modes.SURFACE_MODES else modes.WALK
        elif mode in (modes.WALK, modes.STAND):
            mode = self._standing
        changed, self.mode = mode != self.mode, mode
        return [ModeChange(t, mode, detected_at)] if changed else []


def smoothed_modes(beliefs: Array, histories: Histories) -> tuple[Array, Array]:
    """When each mode began [s], and its code, as the likeliest hypothesis of three seconds later has it.

    Args:
        beliefs: All of a stretch.
        histories: Theirs.
    """
    notes = np.arange(0, len(beliefs), HISTORY_TICKS)
    later = np.minimum(notes + (HISTORY_NOTES - 1) * HISTORY_TICKS, len(beliefs) - 1)
    codes = histories[later] >> 4 * ((later - notes) // HISTORY_TICKS) & 15
    codes[(codes >= PAUSE) & (codes <= LIE) & (beliefs[later, Out.KNOWS_UPRIGHT] == 0)] = REST
    for gait, longest_s in _BRIDGED_S.items():
        for start, end in runs(codes != gait):
            if start > 0 and end < len(codes) and (end - start) * HISTORY_TICKS * TICK_S < longest_s:
                codes[start:end] = gait
    begins = np.diff(codes, prepend=-1) != 0
    return beliefs[np.maximum(notes - HISTORY_TICKS // 2, 0), Out.T][begins], codes[begins]


def same_group(one: str, other: str) -> bool:
    """Whether a device treats the two modes alike."""
    return modes.NOT_FORWARD_WALKING.get(one) == modes.NOT_FORWARD_WALKING.get(other)

"""Joins what several sensors found into one account, in which the most trusted working sensor speaks for each side."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, Array
from gait_analysis.core.events import UNKNOWN_SIDE, Event
from gait_analysis.core.phases import Pose
from gait_analysis.core.strides import Stride
from gait_analysis.imu.estimator import DEVICE_SENSORS, Findings, Move, segment_of, side_of
from gait_analysis.imu.registry import is_on_leg, rank

Finding = Event | Stride | Move

_STRIDE = "stride"
_SAME_EVENT_S = 0.25  # Another sensor's event of the same kind and side within this time is the same event.
_MISSES_TO_LOSE_TRUST = 2  # A sensor is no longer trusted when it has missed more steps than this in a row.


class Fusion:
    """Decides finding by finding, in the order of their arrival, so it serves live and offline analysis alike.

    A sensor is overruled by a more trusted one on the same side for as long as that one sends samples. Between
    sensors on the legs it must also keep finding the steps, so that a shank takes over from a foot that came loose.

    Args:
        placements: All sensors that may report.
        is_sending: Whether a placement's samples are arriving at a time.
    """

    def __init__(self, placements: Iterable[str], is_sending: Callable[[str, float], bool]) -> None:
        ranked = sorted(placements, key=rank)
        self._superiors = {one: [other for other in ranked if rank(other) < rank(one)] for one in ranked}
        self._is_sending = is_sending
        self._misses: dict[tuple[str, str], int] = defaultdict(int)
        self._proven: set[str] = set()
        self._last: dict[tuple[str, str], tuple[float, str]] = {}
        self._guide: str | None = None
        self._moved_until = -math.inf
        self._unguided_moves: dict[str, int] = defaultdict(int)

    def take(self, arrivals: Iterable[tuple[str, Finding]]) -> Findings:
        """Those of the next findings that count. Each comes with the placement of its sensor."""
        fused = Findings()
        for placement, item in arrivals:
            if isinstance(item, Event):
                if self._accepts_event(placement, item):
                    fused.events.append(item)
            elif isinstance(item, Stride):
                if self._accepts(placement, item.side, _STRIDE, item.t_end):
                    fused.strides.append(item)
            elif move := self._accepted_move(placement, item):
                fused.moves.append(move)
        return fused

    def _accepts_event(self, placement: str, event: Event) -> bool:
        if event.kind == INITIAL_CONTACT:
            self._proven.add(placement)
            for pair in self._misses:
                if pair[0] == placement:
                    self._misses[pair] = 0
            for superior in self._superiors[placement]:
                self._misses[superior, placement] += 1
        return self._accepts(placement, event.side, event.kind, event.t)

    def _accepted_move(self, placement: str, move: Move) -> Move | None:
        """The part of `move` that extends the path. One sensor guides the path until a better one comes or it fails."""
        if self._guide not in (None, placement) and rank(placement) >= rank(self._guide):
            self._unguided_moves[placement] += 1
            overtakes = is_on_leg(placement) and self._unguided_moves[placement] > _MISSES_TO_LOSE_TRUST
            if self._is_sending(self._guide, move.t_end) and not overtakes:
                return None
        if move.t_end <= self._moved_until:
            return None
        if placement != self._guide and move.t_start < self._moved_until:
            share = (move.t_end - self._moved_until) / (move.t_end - move.t_start)
            parts = {name: share * getattr(move, name) for name in ("forward_m", "left_m", "up_m", "turn_rad")}
            move = replace(move, t_start=self._moved_until, **parts)
        self._guide, self._moved_until = placement, move.t_end
        self._unguided_moves.clear()
        return move

    def _accepts(self, placement: str, side: str, kind: str, t: float) -> bool:
        for superior in self._superiors[placement]:
            # A device's own sensor times events, but only an IMU measures a stride.
            competes = kind != _STRIDE or segment_of(superior) not in DEVICE_SENSORS
            if competes and self._overrules(superior, placement, side, t):
                return False
        for same_side in (*SIDES, side) if side == UNKNOWN_SIDE else (side, UNKNOWN_SIDE):
            last_t, source = self._last.get((same_side, kind), (-math.inf, placement))
            if source != placement and t < last_t + _SAME_EVENT_S:
                return False
        self._last[side, kind] = t, placement
        return True

    def _overrules(self, superior: str, placement: str, side: str, t: float) -> bool:
        if UNKNOWN_SIDE not in (side, side_of(superior)) and side != side_of(superior):
            return False
        if not self._is_sending(superior, t):
            self._proven.discard(superior)
            return False
        if not is_on_leg(placement):
            return True
        return superior in self._proven and self._misses[superior, placement] <= _MISSES_TO_LOSE_TRUST


def in_order(findings: Mapping[str, Findings], causal: bool) -> Iterator[tuple[str, Finding]]:
    """A recording's findings with their placements, in the order in which they arrive.

    With hindsight, a sensor waits for each better one for as long as their events can differ. Otherwise it would win
    a step by a hair.
    """
    times: list[Array] = []
    placements: list[str] = []
    items: list[Finding] = []
    for placement, found in findings.items():
        own = [event.detected_at if causal else event.t for event in found.events]
        # Live, a stride is reported when the foot has come to rest, by when all sensors have shown its contact.
        own += [stride.t_end + causal * _SAME_EVENT_S for stride in found.strides]
        own += [move.t_end for move in found.moves]
        times.append(np.array(own) + (0.0 if causal else _SAME_EVENT_S * rank(placement)))
        placements += [placement] * len(own)
        items += [*found.events, *found.strides, *found.moves]
    return ((placements[i], items[i]) for i in np.argsort(np.concatenate(times), kind="stable").tolist())


def advance(pose: Pose, move: Move) -> Pose:
    """The pose after one more `move`, with that move's speed and rate of turning."""
    step = complex(move.forward_m, move.left_m) * cmath.rect(1.0, pose.heading_rad)
    duration_s = max(move.t_end - move.t_start, 1e-3)
    x, y, z, heading_rad = pose.x + step.real, pose.y + step.imag, pose.z + move.up_m, pose.heading_rad + move.turn_rad
    return Pose(move.t_end, x, y, z, heading_rad, abs(step) / duration_s, move.turn_rad / duration_s)

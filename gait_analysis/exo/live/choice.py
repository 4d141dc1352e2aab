"""Which mode the references follow: the wearer's, or the one that the user chose, if the device may follow it."""

from collections.abc import Collection
from typing import NamedTuple

from gait_analysis.core import modes as m
from gait_analysis.core.phases import Phases
from gait_analysis.errors import BadInput

CHAIR_MODES = (m.SIT, *m.POSTURE_CHANGES)
FOLLOWABLE = (m.STAND, *m.TERRAINS, *CHAIR_MODES)
_RAMPS = (m.RAMP_UP, m.RAMP_DOWN)
_NOT_ALLOWED = {
    m.LEVEL: "the wearer walks on the level",
    m.RAMP_UP: "the wearer walks up a ramp",
    m.RAMP_DOWN: "the wearer walks down a ramp",
} | m.NOT_FORWARD_WALKING


class Decision(NamedTuple):
    """What to follow.

    Attributes:
        legs: The phases of the strides. They have a `problem` if there is nothing to follow.
        mode: One of `FOLLOWABLE`, or empty.
        chosen: Whether it is the user's wish, which the wearer's legs may not show yet.
        progress: The share of sitting down or rising that the wearer has done, if the tracker knows it.
    """

    legs: Phases
    mode: str = ""
    chosen: bool = False
    progress: float | None = None


class ModeChoice:
    """Turns the tracker's reason for a hold into a mode to follow, where the device has opted in.

    Args:
        modes: Those of `FOLLOWABLE` that the device may follow; it may always stand. With None it follows every walk
            on a surface as a level one.

    Attributes:
        allowed: The modes that can be followed.

    Raises:
        BadInput: A mode has no references.
    """

    def __init__(self, modes: Collection[str] | None) -> None:
        if isinstance(modes, str):
            raise BadInput(f"modes must be a list, such as [{modes!r}]")
        if unknown := [mode for mode in modes or () if mode not in FOLLOWABLE]:
            raise BadInput(f"modes takes {', '.join(FOLLOWABLE)}, not {unknown[0]!r:.40}")
        self.allowed = tuple(dict.fromkeys((m.STAND, *((m.LEVEL,) if modes is None else modes))))
        self._told_apart = {*m.STAIR_MODES, *CHAIR_MODES, *(() if modes is None else _RAMPS)}
        self._chosen: str | None = None

    def choose(self, mode: str | None) -> None:
        """Take the user's own mode, or None to follow the wearer's again. Raises `BadInput` unless it is allowed."""
        if mode is not None and mode not in self.allowed:
            raise BadInput(f"the device may follow {', '.join(self.allowed)}, not {mode!r:.40}")
        self._chosen = mode

    def decide(self, legs: Phases) -> Decision:
        """What to follow, given the tracker's `legs`."""
        seen = legs.mode if legs.mode in self._told_apart else m.LEVEL
        if legs.problem and legs.problem != m.NOT_FORWARD_WALKING.get(seen):
            return Decision(legs)
        moving = [phase for phase, rate in legs.estimated.values() if rate > 0]
        strides = seen in m.TERRAINS and bool(moving)
        if strides and self._chosen not in m.TERRAINS:
            # A wish to sit must not wait, forgotten, for the next time that the wearer stands still.
            self._chosen = None
        mode = seen if strides or seen in m.NOT_FORWARD_WALKING else m.STAND
        wished = self._chosen if (self._chosen in m.TERRAINS) == (mode in m.TERRAINS) else None
        mode = wished or mode
        if mode not in self.allowed:
            return Decision(Phases(legs.estimated, _NOT_ALLOWED[mode]))
        if seen in CHAIR_MODES:
            # Here the tracker's phase is no stride's. It says nothing about another motion that the user chose.
            progress = 1.0 if seen == m.SIT else next(iter(moving), None)
            return Decision(Phases(dict.fromkeys(legs, (0.0, 0.0))), mode, bool(wished), None if wished else progress)
        if legs.problem:
            legs = Phases(legs.estimated, "", legs.estimated_confidence, None, legs.relative_stride, legs.unseen_side)
        return Decision(legs, m.STAND if mode in m.TERRAINS and not strides else mode, bool(wished))

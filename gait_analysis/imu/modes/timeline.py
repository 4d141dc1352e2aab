"""One account of the wearer's mode from the reports of several sensors."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.modes import ModeChange
from gait_analysis.imu.estimator import segment_of
from gait_analysis.imu.registry import is_on_leg, rank

# Between sensors of one rank the earlier mode wins: one leg on the stairs puts the wearer on the stairs.
_PRECEDENCE = (
    *(modes.CYCLE, modes.RUN, *modes.STAIR_MODES, modes.BACKWARD, modes.RAMP_UP, modes.RAMP_DOWN),
    *(modes.LEVEL, modes.WALK, modes.OTHER, modes.LIE, modes.SIT, modes.STAND, modes.REST),
)
_SHORTEST_MODE_S = 0.2


def prevailing_mode(reports: Mapping[str, str], stepping: bool = False) -> str:
    """The wearer's mode, given that of each working sensor by placement; empty if none has one.

    Movement comes before rest, and the most trusted sensor names it. Whether the legs move is for sensors on the legs
    to say, if there are any. A posture, or a change of posture, is told by whichever sensor can. But nobody
    rises or sits down while her feet are seen `stepping`.
    """
    ruled_out = ("", *modes.POSTURE_CHANGES) if stepping else ("",)
    known = {placement: mode for placement, mode in reports.items() if mode not in ruled_out}
    if changes := [mode for mode in known.values() if mode in modes.POSTURE_CHANGES]:
        return changes[0]
    on_legs = any(map(is_on_leg, known))
    moving = [
        (mode != modes.CYCLE, rank(placement), _PRECEDENCE.index(mode), mode)
        for placement, mode in known.items()
        if mode not in modes.RESTING_MODES and is_on_leg(placement) == on_legs
    ]
    if moving:
        return min(moving)[-1]
    return min((mode for mode in known.values() if mode in modes.RESTING_MODES), key=_PRECEDENCE.index, default="")


def mode_table(
    changes: Mapping[str, Sequence[ModeChange]], stretches: Mapping[str, Sequence[tuple[float, float]]], causal: bool
) -> pd.DataFrame:
    """The rows of `modes.csv`: `t_start`, `t_end` [s] and `mode`, from the first sample to the last without a hole.

    Args:
        changes: Each sensor's reports, in order.
        stretches: When each sensor was recording [s]. Its mode ends with each stretch.
        causal: Count each mode from when it was reported, and not from when it began.

    Time of which no sensor knows anything is `other`.
    """
    marks = [(end, placement, "") for placement, spans in stretches.items() for _, end in spans]
    marks += [
        (change.detected_at if causal else change.t, placement, change.mode)
        for placement, own in changes.items()
        for change in own
    ]
    # A change at a stretch's last sample must not outlast it.
    marks.sort(key=lambda mark: (mark[0], not mark[2]))
    first = min((start for spans in stretches.values() for start, _ in spans), default=0.0)
    starts, names, reports = [first], [modes.OTHER], dict[str, str]()
    for t, simultaneous in groupby(marks, itemgetter(0)):
        reports.update((placement, mode) for _, placement, mode in simultaneous)
        # Live, a foot's gait outlasts its last step, so only hindsight tells from the mode that it steps.
        stepping = not causal and any(
            segment_of(name) == "foot" and reports[name] in modes.GAIT_MODES for name in reports
        )
        mode = prevailing_mode(reports, stepping) or modes.OTHER
        if t <= first:
            names[0] = mode
        elif not causal and len(names) > 1 and t - starts[-1] < _SHORTEST_MODE_S:
            # Sensors do not see a change at the same instant, and what a lesser one says in between is no mode.
            names[-1] = mode
            if names[-2] == mode:
                del starts[-1], names[-1]
        elif mode != names[-1]:
            starts.append(t)
            names.append(mode)
    table = pd.DataFrame({"t_start": starts, "t_end": [*starts[1:], marks[-1][0] if marks else first], "mode": names})
    return table[table.t_end > table.t_start].reset_index(drop=True)


def modes_at(table: pd.DataFrame, t: Array) -> np.ndarray:
    """The mode that a `mode_table` gives for each of the times `t` [s]; `other` outside it."""
    names = np.array([modes.OTHER, *table["mode"], modes.OTHER])
    return names[np.searchsorted([*table.t_start, *table.t_end[-1:]], t, "right")]

"""Turns, from the course of the heading. The waist, a pocket and the feet's path all go through this one detector."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.filters import gaussian_smooth
from gait_analysis.core.modes import LIE, SIT
from gait_analysis.core.signals import peaks, runs
from gait_analysis.imu.estimator import Move
from gait_analysis.imu.outline import OUTLINE_HZ, Outline

SMALLEST_TURN_RAD = math.radians(45)  # A smaller change of heading is no turn, by Mobilise-D's definition.
_SLOWEST_RAD_S = math.radians(12)  # A slower change of heading is a curve of the path.
_STRIDE_S = 0.4  # Smoothing by this much removes the pelvis' turning to and fro within a stride.
_JITTER_S = 0.15  # Smoothing by this much keeps a quick turn's peak rate and duration.
_VALLEY_SHARE = 0.3  # Two turns the same way are told apart if the rate between them falls below this share.
_EDGE_SHARE = 0.03  # A turn lasts from this share of its angle until as much is left.


def headings(outlines: Sequence[Outline], moves: Sequence[Move], modes: pd.DataFrame) -> list[tuple[Array, Array]]:
    """Stretches of times [s] and headings [rad], ten a second: of the `outlines` if they have one, else of the path.

    Only the outlines see a turn on the spot. Turning in a chair or in bed, by the table of `modes`, is left out.
    """
    if outlines and np.isfinite(outlines[0].heading_rad[0]):
        resting = np.column_stack([modes.t_start, modes.t_end])[np.isin(modes["mode"], [SIT, LIE])].ravel()
        upright = (resting.searchsorted(one.t) % 2 == 0 for one in outlines)
        turning = (np.diff(one.heading_rad, prepend=0.0) for one in outlines)
        return [(one.t, np.cumsum(turn * kept)) for one, turn, kept in zip(outlines, turning, upright, strict=True)]
    if not moves:
        return []
    start, end, turn = np.array([(move.t_start, move.t_end, move.turn_rad) for move in moves]).T
    knots, after = np.maximum.accumulate(np.column_stack([start, end]).ravel()), np.cumsum(turn)
    # A long pause, or a jump of the clock, needs samples only at its ends.
    reach = np.arange(-3 * OUTLINE_HZ, 3 * OUTLINE_HZ)
    t = np.unique(np.rint(end * OUTLINE_HZ)[:, None] + reach) / OUTLINE_HZ
    return [(t, np.interp(t, knots, np.column_stack([after - turn, after]).ravel()))]


def find_turns(stretches: Iterable[tuple[Array, Array]], contacts: Array) -> pd.DataFrame:
    """The rows of `turns.csv`: changes of heading one way, by 45° or more.

    Args:
        stretches: Times [s] and headings [rad], ten times a second.
        contacts: The times of the initial contacts [s], increasing.

    Returns:
        `t_start`, `t_end`, `angle_rad` (positive to the left), `peak_rate_rad_s` and the `contacts` within the turn.
    """
    rows = [turn for t, heading in stretches if len(t) > 1 for turn in _turns(t, heading)]
    turns = np.array(sorted(rows)).reshape(-1, 4)
    columns = dict(zip(("t_start", "t_end", "angle_rad", "peak_rate_rad_s"), turns.T, strict=True))
    return pd.DataFrame(columns | {"contacts": np.diff(np.searchsorted(contacts, turns[:, :2]))[:, 0]})


def _turns(t: Array, heading: Array) -> Iterator[tuple[float, float, float, float]]:
    course, sharp = (gaussian_smooth(heading, sigma_s, OUTLINE_HZ) for sigma_s in (_STRIDE_S, _JITTER_S))
    rate, sharp_rate = (OUTLINE_HZ * np.gradient(values) for values in (course, sharp))
    for sign in (1, -1):
        for first, after in runs(sign * rate > _SLOWEST_RAD_S):
            if sign * (course[after - 1] - course[first]) < SMALLEST_TURN_RAD:
                continue
            speed = sign * rate[first:after]
            lesser_peak = np.minimum(np.maximum.accumulate(speed), np.maximum.accumulate(speed[::-1])[::-1])
            valleys = [first + row for row in peaks(-speed) if speed[row] < _VALLEY_SHARE * lesser_peak[row]]
            for a, b in zip([first, *valleys], [*valleys, after - 1], strict=True):
                angle = course[b] - course[a]
                if abs(angle) >= SMALLEST_TURN_RAD:
                    done = np.maximum.accumulate((sharp[a : b + 1] - course[a]) / angle)
                    start, end = np.interp([_EDGE_SHARE, 1 - _EDGE_SHARE], done, t[a : b + 1])
                    yield start, end, angle, (sign * sharp_rate[a : b + 1]).max()

"""The parameters of each stride, from the events around it."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, TOE_OFF, Array
from gait_analysis.imu.estimator import Event, Stride

_TIMES = ("stride_time_s", "step_time_s", "stance_time_s", "swing_time_s", "double_support_s")
_SAME_TIME_S = 1e-3


def stride_parameters(events: Iterable[Event], strides: Sequence[Stride]) -> dict[str, NDArray[Any]]:
    """A column for each field of `Stride`, and for the times, speed and cadence. NaN where an event is missing.

    The step is the one that closes the stride. Double support is the sum of the stride's two periods, and 0 in a run.
    A first stride, which starts at no contact, has no stride time.
    """
    measured = {
        field.name: np.array([getattr(stride, field.name) for stride in strides], str if field.type is str else float)
        for field in fields(Stride)
    }
    times: dict[tuple[str, str], list[float]] = {}
    for event in events:
        times.setdefault((event.side, event.kind), []).append(event.t)
    timed = {name: np.full(len(strides), np.nan) for name in _TIMES}
    for side in set(measured["side"].tolist()):
        rows = measured["side"] == side
        found = _time_strides(times, side, measured["t_start"][rows], measured["t_end"][rows])
        for name, values in zip(_TIMES, found, strict=True):
            timed[name][rows] = values
    leading = {name: measured.pop(name) for name in ("side", "t_start", "t_end", "length_m")}
    pace = {
        "speed_m_s": leading["length_m"] / timed["stride_time_s"],
        "cadence_steps_min": 120 / timed["stride_time_s"],
    }
    return leading | timed | pace | measured


def _time_strides(times: dict[tuple[str, str], list[float]], side: str, start: Array, end: Array) -> tuple[Array, ...]:
    def only(of: str | None, kind: str, after: Array, before: Array) -> Array:
        """The time of the one such event in each interval; NaN if there is none, or more."""
        t = np.append(np.sort(times.get((of or "", kind), [])), np.nan)
        first, last = np.searchsorted(t[:-1], after), np.searchsorted(t[:-1], before)
        return np.where(last - first == 1, t[first], np.nan)

    contact = only(side, INITIAL_CONTACT, start - _SAME_TIME_S, start + _SAME_TIME_S)
    toe_off = only(side, TOE_OFF, start - _SAME_TIME_S, end)
    other_contact = only(OTHER_SIDE.get(side), INITIAL_CONTACT, start, end)
    other_toe_off = only(OTHER_SIDE.get(side), TOE_OFF, start, end)
    loading = np.where(other_toe_off > other_contact, 0.0, other_toe_off - contact)
    double_support = loading + np.maximum(toe_off - other_contact, 0.0)
    return end - contact, end - other_contact, toe_off - contact, end - toe_off, double_support

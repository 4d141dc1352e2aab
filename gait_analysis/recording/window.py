"""Cuts a recording or a trial to a window of time. The samples keep their times."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from gait_analysis.errors import BadInput
from gait_analysis.recording.lab.types import Trial
from gait_analysis.recording.types import Recording

_Measured = TypeVar("_Measured", Recording, Trial)
_SAMPLED = ("t", "acceleration", "angular_velocity", "magnetic_field", "positions", "force", "moment", "values")


def in_window(measured: _Measured, start_s: float, end_s: float) -> _Measured:
    """The part of a `Recording` or a `Trial` from `start_s` to `end_s`, counted from its first sample [s].

    Raises:
        BadInput: The window ends before it starts, or holds no samples.
    """
    if not 0 <= start_s < end_s:
        raise BadInput(f"a window needs a start of 0 s or more and a later end, not {start_s:g} and {end_s:g}")
    if isinstance(measured, Recording):
        series: list[Any] = list(measured.imus.values())
    else:
        series = [one for one in (measured.markers, *measured.plates, measured.channels) if one is not None]
    first = min(np.nanmin(one.t) for one in series)

    def inside(one: Any) -> np.ndarray:
        return (one.t >= first + start_s) & (one.t <= first + end_s)

    def cut(one: Any) -> Any:
        if one is None or inside(one).sum() < 2:
            return None
        sampled = {name: values for name, values in vars(one).items() if name in _SAMPLED and values is not None}
        return replace(one, **{name: values[inside(one)] for name, values in sampled.items()})

    if all(inside(one).sum() < 2 for one in series):
        duration_s = max(np.nanmax(one.t) for one in series) - first
        raise BadInput(f"there are no samples from {start_s:g} to {end_s:g} s; the recording lasts {duration_s:.1f} s")
    note = f"only the window from {start_s:g} to {end_s:g} s after the first sample is analysed"
    changes: dict[str, Any] = {"notes": (*measured.notes, note)}
    if isinstance(measured, Recording):
        changes["imus"] = kept = {name: part for name, imu in measured.imus.items() if (part := cut(imu))}
        empty = tuple(f"{name}: it has no samples in the window" for name in measured.imus if name not in kept)
        changes["warnings"] = measured.warnings + empty
    else:
        outputs = measured.model_outputs.items() if measured.markers else ()
        changes["markers"], changes["channels"] = cut(measured.markers), cut(measured.channels)
        changes["plates"] = tuple(filter(None, map(cut, measured.plates)))
        changes["model_outputs"] = {name: values[inside(measured.markers)] for name, values in outputs}
        changes["events"] = tuple(event for event in measured.events if start_s <= event[0] - first <= end_s)
    return replace(measured, **changes)

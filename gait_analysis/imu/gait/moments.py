"""The joint moments that the cycle table expects of the wearer. They are a model's, and not measured."""

from functools import lru_cache

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core import modes
from gait_analysis.core.cycle import CycleTable, generic_table

_JOINTS = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")
_TABULATED = (*modes.SURFACE_MODES, *modes.STAIR_MODES, *modes.POSTURE_CHANGES)
_PACE_STEP_S = 0.05  # The curves are kept for paces this far apart.
_STEPS = 200  # Each has this many steps of phase, so that the nearest needs no interpolation.


def expected_moments(
    table: CycleTable, height_m: float | None, mode: str, side: str, phase: float, duration_s: float
) -> dict[str, float]:
    """One leg's sagittal moments by joint [N·m/kg]; empty in a mode that the table does not describe.

    Args:
        table: The wearer's motions.
        height_m: Her height, if it is known. Moments per kilogram grow with it, and durations with its square root.
        mode: What she is doing.
        side: The leg.
        phase: Its own share of the stride, or the share of a change of posture, from 0 to 1.
        duration_s: That of the stride [s].
    """
    if mode not in _TABULATED:
        return {}
    size = (height_m or table.height_m) / table.height_m
    curves = _curves(table, mode, side, round(duration_s / size**0.5 / _PACE_STEP_S))
    values = curves[round(phase * _STEPS)].tolist()
    return {f"{side}_{joint}": size * value for joint, value in zip(_JOINTS, values, strict=True)}


@lru_cache(maxsize=512)
def _curves(table: CycleTable, mode: str, side: str, pace: int) -> Array:
    names = [f"{side}_{joint}_moment" for joint in _JOINTS]
    mode = modes.LEVEL if mode == modes.WALK else mode
    paces = (table if mode in table.modes else generic_table()).paces(mode)[::-1]
    # Only three columns are blended: `CycleTable.motion` would take a whole tick of a controller.
    place = np.interp(pace * _PACE_STEP_S, [one.duration_s for one in paces], range(len(paces)))
    phases = np.linspace(0, 1, _STEPS + 1)
    return np.sum(
        [
            (1 - abs(place - index)) * one.at(names, phases + one.contact.get(side, 0.0))
            for index, one in enumerate(paces)
            if abs(place - index) < 1
        ],
        axis=0,
    )

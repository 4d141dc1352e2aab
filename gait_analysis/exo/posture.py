"""The cycle table's angles, timed to given footsteps: what the whole-body fit leans on where nothing was measured."""

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from gait_analysis.conventions import JOINTS, SIDES, Array
from gait_analysis.core.cycle import LARGEST_SCALE, CycleTable, Motion, amplitude_powers, generic_table
from gait_analysis.core.modes import LEVEL, STAIR_MODES
from gait_analysis.exo.chair import from_standing, through_changes
from gait_analysis.exo.footsteps import DOUBLE_SUPPORT, WEIGHT_SHIFT_S, Footsteps
from gait_analysis.exo.proportions import Proportions

STANDING_KNEE = np.radians(6)
# Even a step on the spot bends the knee.
SMALLEST_SCALE = 0.15


def motion_for(mode: str, table: CycleTable | None, size: Proportions) -> Motion:
    """The usual motion of `mode` for a wearer of this `size`, from `table` or else from the generic body's.

    Raises:
        BadInput: The table lacks the mode. Only level walking is then taken from the generic one.
    """
    if table is None or (mode == LEVEL and mode not in table.modes):
        table = generic_table()
    # A taller wearer takes longer strides, but the same stairs.
    if mode in STAIR_MODES:
        return table.motion(mode)
    return table.scaled(size.height).motion(mode, length_m=size.stride_length if mode == LEVEL else None)


def usual_posture(
    steps: Footsteps, size: Proportions, t: Array, table: CycleTable | None = None, names: tuple[str, ...] = JOINTS
) -> Array:
    """The angles `names` [rad] at times `t`: each terrain's stride in step with the feet, and any change of posture."""
    standing = STANDING_KNEE * np.isin(names, [f"{side}_knee_flexion" for side in SIDES])
    angles = np.tile(standing, (len(t), 1))
    if len(steps.sides) > 2:
        angles += _strides(steps, size, t, table, names, standing)
    if steps.changes:
        modes = {change.mode for change in steps.changes}
        curves = {mode: from_standing(motion_for(mode, table, size), names) for mode in modes}
        angles += through_changes(steps.changes, curves, t)
    return angles


def _strides(
    steps: Footsteps, size: Proportions, t: Array, table: CycleTable | None, names: tuple[str, ...], standing: Array
) -> Array:
    """What walking adds to the `standing` angles. It fades out in pauses."""
    moments = np.column_stack([steps.lift, steps.land])[2:].ravel()
    # Half a cycle for each step, counted so that the right foot lands at whole numbers.
    landed = (np.arange(len(steps.sides)) + (steps.sides[0] == "left")) / 2
    phases = np.column_stack([landed - 0.5 + DOUBLE_SUPPORT, landed])[2:].ravel()
    phase = _smooth(moments, phases, t) % 1

    pauses, terrains = steps.pauses, steps.terrains[2:]
    still = np.concatenate([steps.land[2:][pauses[2:]] + WEIGHT_SHIFT_S, steps.lift[2:][pauses[1:-1]] - WEIGHT_SHIFT_S])
    times = np.concatenate([(steps.lift[2:] + steps.land[2:]) / 2, still])
    lengths = np.linalg.norm(steps.position[2:] - steps.position[:-2], axis=1)
    rises = np.abs(steps.heights[2:] - steps.heights[:-2])
    added = np.zeros((len(t), len(names)))
    for mode in np.unique(terrains).tolist():
        motion = motion_for(mode, table, size)
        angles = motion.select(names)
        shares = rises / abs(motion.advance_m[2]) if mode in STAIR_MODES else lengths / motion.advance_m[0]
        scales = shares.clip(SMALLEST_SCALE, LARGEST_SCALE)[:, None] ** amplitude_powers(names)
        scales = np.vstack([scales * (terrains == mode)[:, None], np.zeros((len(still), len(names)))])
        scale = _smooth(np.sort(times), scales[np.argsort(times)], t)
        added += scale * (CubicSpline(np.linspace(0, 1, len(angles)), angles)(phase) - standing)
    return added


def _smooth(times: Array, values: Array, t: Array) -> Array:
    """A curve through the values that never overshoots them, and is level beyond the first and last."""
    padded = PchipInterpolator([times[0] - 1, *times, times[-1] + 1], [values[0], *values, values[-1]])
    return padded(np.clip(t, times[0], times[-1]))

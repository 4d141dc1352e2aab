"""Where the solver starts: a sketch of a step from geometry alone, or an earlier solution."""

import numpy as np

from gait_analysis.conventions import COORDINATES, OTHER_SIDE, Array
from gait_sim.body.anthropometry import segments_of
from gait_sim.body.skeleton import HIP_HALF_WIDTH
from gait_sim.predict.impact.layout import STANCE_SIDES, VariableLayout
from gait_sim.predict.mirror import WRENCH_MIRROR_SIGN
from gait_sim.predict.request import Request

# Rough values, which only start the search. Lengths are in metres at the reference height.
_WIDTH = 0.12
"""Between the ankles."""
_LIFT = 0.04
"""How high the swinging foot rises."""
_STEP = 0.5
"""The step's length at 1 m/s. It grows with the root of the speed."""
_LONGEST_STEP = 0.7
"""A longer step on flat feet is too far from balance to start from."""
_STANCE_LEG = 0.985
"""From hip to ankle in stance, as a share of the straight leg."""
_LONGEST_LEG = 0.99
"""The greatest such share, since a straight knee is singular."""
_ARM_RAD = {"shoulder_abduction": 0.15, "elbow_flexion": 0.3}
"""A relaxed arm."""
_VERTICAL_IMPULSE = 0.3
"""Of the landing, in the scaled units of `ImpactStep`."""


def cold_start(request: Request, layout: VariableLayout) -> Array:
    """The hips vault over a slightly bent stance leg at a steady speed, and the other foot swings in a low arc.

    Returns the variables in this `layout`, for the body and speed of the `request`.
    """
    s, segments = request.body.scale, segments_of(request.body)
    speed, leg = request.walking_speed_m_s / np.sqrt(s), (segments["thigh"].length + segments["shank"].length) / s
    length = (
        request.stride_length_m / (2 * s) if request.stride_length_m else min(_STEP * np.sqrt(speed), _LONGEST_STEP)
    )
    progress, reach = layout.progress, min(length, leg)
    hip_x, swing_x = reach * (progress - 0.5), -reach * np.cos(np.pi * progress)
    hip_z = np.sqrt((_STANCE_LEG * leg) ** 2 - hip_x**2)
    lean = 0.0 if layout.variant.planar else (HIP_HALF_WIDTH - _WIDTH / 2) / leg

    def leg_angles(side: str, ahead: Array, below: Array) -> dict[str, Array | float]:
        slant, bend = np.arctan2(ahead, below), np.arccos(np.minimum(np.hypot(ahead, below) / leg, _LONGEST_LEG))
        legs = {"hip_flexion": slant + bend, "knee_flexion": 2 * bend, "ankle_dorsiflexion": bend - slant}
        others = {"hip_adduction": lean, "ankle_inversion": -lean, **_ARM_RAD}
        return {f"{side}_{name}": value for name, value in (legs | others | {"shoulder_flexion": -slant / 2}).items()}

    x = np.zeros(layout.size)
    for index, stance in zip(layout.coefficient_index, STANCE_SIDES, strict=False):
        angles = leg_angles(stance, -hip_x, hip_z)
        angles |= leg_angles(OTHER_SIDE[stance], swing_x - hip_x, hip_z - _LIFT * np.sin(np.pi * progress))
        samples = [np.broadcast_to(angles.get(COORDINATES[row], 0.0), progress.shape) for row in layout.joints]
        x[index] = (samples @ np.linalg.pinv(layout.basis(progress)))[:, :-1]
    vertical = layout.variant.wrench_axes.index(2)
    x[layout.wrench_index[:, vertical]], x[layout.impulse_index[:, vertical]] = 1.0, _VERTICAL_IMPULSE
    x[layout.duration_index], x[layout.length_index], x[layout.width_index] = length / speed, length, _WIDTH
    return x


def warm_start(earlier: Array, source: VariableLayout, layout: VariableLayout) -> Array:
    """The variables for `layout`, from the solution of a step or a stride of the same model with any carrying mode.

    `earlier` is that solution, and `source` its layout.
    """
    x = np.zeros(layout.size)
    for step in range(layout.steps):
        known = min(step, source.steps - 1)
        signs = WRENCH_MIRROR_SIGN[layout.variant.wrench_axes, None] ** (step - known)
        x[layout.coefficient_index[step]] = source.coefficients(earlier, step)[layout.joints, :-1]
        x[layout.impulse_index[step]] = signs * earlier[source.impulse_index[known]]
        x[layout.wrench_index[step]] = signs * earlier[source.wrench_index[known]]
        x[layout.duration_index[step]] = earlier[source.duration_index[known]]
        x[layout.length_index[step]] = earlier[source.length_index[known]]
    x[layout.width_index] = earlier[source.width_index]
    return x

"""What the whole-body fit is to follow: the references, and the measured or else the usual posture."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array
from gait_analysis.core.modes import STAIR_MODES
from gait_analysis.exo.feet import POSE, ground_under
from gait_analysis.exo.posture import usual_posture
from gait_analysis.exo.proportions import Proportions
from gait_analysis.exo.support import modes_at
from gait_sim.body.fit import Targets
from gait_suite.exo.walk import FootstepSource

FIT_RATE_HZ = 100.0
KNEES = tuple(f"{side}_knee_flexion" for side in SIDES)
# How far the fit may stray from an angle [rad]. The other leg joints just follow the feet.
_TOLERANCES = {
    **dict.fromkeys(COORDINATES[:3], np.inf),
    **dict.fromkeys(JOINTS[:12], 1.0),
    **dict.fromkeys(JOINTS[12:], 0.003),
    **dict.fromkeys(KNEES, 0.028),
    **{f"{side}_ankle_dorsiflexion": 0.12 for side in SIDES},
    "pelvis_yaw": 0.04,
    "pelvis_pitch": 0.002,
    "pelvis_roll": 0.002,
}
_USUAL = ("pelvis_pitch", *JOINTS)
_FOLLOWED = (*KNEES, "pelvis_pitch", "pelvis_roll", *JOINTS[13:])
# The pelvis turns with the leading foot under a steady chest: this far for a stride length between the feet [rad].
_PELVIS_TURN = 0.2
_HANDOVER_S = 0.08
_HEADING_SMOOTHING_S = 0.25


def pose_columns(side: str) -> list[str]:
    """The names of the reference table's columns that hold one `side`'s foot pose."""
    return [f"{side}_foot_{name}" for name in POSE]


def targets_of(walk: FootstepSource, size: Proportions, table: pd.DataFrame) -> Targets:
    """The fit's targets for a `walk` by a body of this `size`, from the `table` of its cart-table references."""
    t = table.t.to_numpy()
    soles = np.stack([table[pose_columns(side)] for side in SIDES], axis=1)
    posture = np.zeros((len(t), len(COORDINATES)))
    posture[:, [COORDINATES.index(name) for name in _USUAL]] = usual_posture(walk.steps, size, t, walk.table, _USUAL)
    heading = gaussian_filter1d(soles[..., 3].mean(axis=1), _HEADING_SMOOTHING_S * FIT_RATE_HZ, mode="nearest")
    dx, dy = (soles[:, 0, :2] - soles[:, 1, :2]).T
    twist = _PELVIS_TURN * (dx * np.cos(heading) + dy * np.sin(heading)) / size.stride_length
    posture[:, COORDINATES.index("pelvis_yaw")] = heading - twist
    posture[:, COORDINATES.index("trunk_rotation")] = twist
    for column, name in enumerate(COORDINATES):
        if name in _FOLLOWED and name in walk.measured:
            posture[:, column] = _handed_over(posture[:, column], walk.measured_at(name, t))
    grounded = table[[f"{side}_contact" for side in SIDES]].to_numpy()
    tolerance = np.array([_TOLERANCES[name] for name in COORDINATES])
    ground = np.stack([ground_under(walk.steps, side, t, soles[:, foot]) for foot, side in enumerate(SIDES)], axis=1)
    confined = np.isin(modes_at(walk.steps, t), STAIR_MODES)[:, None] & (grounded == 0)
    return Targets(t, table[["com_x", "com_y"]].to_numpy(), soles, grounded, posture, tolerance, ground, confined)


def _handed_over(usual: Array, measured: Array) -> Array:
    """The measured angle where there is one. Next to it, the difference from the usual angle fades out."""
    rows, known = np.arange(len(usual)), np.flatnonzero(np.isfinite(measured))
    if not len(known):
        return usual
    before = known[np.maximum(np.searchsorted(known, rows, side="right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, rows), len(known) - 1)]
    distance_s = np.minimum(np.abs(rows - before), np.abs(rows - after)) / FIT_RATE_HZ
    difference = np.interp(rows, known, (measured - usual)[known])
    return usual + difference * np.exp(-((distance_s / _HANDOVER_S) ** 2) / 2)

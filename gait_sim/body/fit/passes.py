"""Follows the targets sample by sample, then smooths the whole motion and brings it back within the limits."""

import numpy as np

from gait_analysis.conventions import JOINTS, Array
from gait_sim.body.fit.inverse_kinematics import InverseKinematics, bounded_minimum
from gait_sim.body.fit.smoothing import smoothed
from gait_sim.body.fit.targets import Targets
from gait_sim.body.subject import Body

# For x, y, z [m/s³], yaw, pitch, roll and the joints [rad/s³]. The pelvis carries most of the mass.
JERK_TOLERANCE = np.array([100, 100, 13, 50, 50, 50, *[700] * len(JOINTS)])
# A nearly straight leg is far from linear, so the smoothing is repeated, each time with a greater weight on change.
STEP_DAMPINGS = (5, 25, 80)
PART_ROWS = 2000
"""A long walk is fitted in parts of this many samples, to bound the memory."""
OVERLAP_ROWS = 150
"""The parts overlap by this many samples, well within which a part forgets how it started."""


def fit_body(body: Body, targets: Targets) -> Array:
    """Solve the inverse kinematics of a walk, within the joints' ranges and speed limits.

    Args:
        body: Whose skeleton is posed.
        targets: What it should follow: at least four samples, evenly spaced at about 100 Hz.

    Returns:
        The `COORDINATES` [m, rad] at each of `targets.t`, shape (n, 25). Targets out of reach raise no error: they are
            missed, and `outcome_of` shows by how much.
    """
    solver, parts = InverseKinematics(body), []
    for start in range(0, len(targets.t), PART_ROWS):
        lead = min(start, OVERLAP_ROWS)
        motion = _fit_part(solver, targets.part(slice(start - lead, start + PART_ROWS + OVERLAP_ROWS)))
        parts.append(motion[lead : lead + PART_ROWS])
    return np.concatenate(parts)


def _fit_part(solver: InverseKinematics, targets: Targets) -> Array:
    motion, dt = solver.follow(targets), targets.t[1] - targets.t[0]
    for damping in STEP_DAMPINGS:
        hessian, descent = solver.costs(targets, motion)
        hessian += damping**2 * np.eye(motion.shape[1])
        motion = smoothed(motion, hessian, descent, dt, JERK_TOLERANCE)
        previous = np.clip(motion[0], solver.model.lowerPositionLimit, solver.model.upperPositionLimit)
        for q, cost in zip(motion, hessian, strict=True):
            lowest, highest = solver.bounds(previous, dt)
            if (q < lowest).any() or (q > highest).any():
                q += bounded_minimum(cost, np.zeros_like(q), lowest - q, highest - q)
            previous = q
    return motion

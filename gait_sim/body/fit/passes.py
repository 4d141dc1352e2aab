"""Follows the targets sample by sample, then smooths the whole motion and brings it back within the limits."""

import numpy as np

from gait_analysis.conventions import JOINTS, Array
from gait_sim.body.fit.follower import Follower, bounded_minimum
from gait_sim.body.fit.smoothing import smoothed
from gait_sim.body.fit.targets import Targets
from gait_sim.body.subject import Body

# For x, y, z [m/s³], yaw, pitch, roll and the joints [rad/s³]. The pelvis carries most of the mass.
JERK_TOLERANCE = np.array([100, 100, 13, 50, 50, 50, *[700] * len(JOINTS)])
# A nearly straight leg is far from linear, so the smoothing is repeated, each time with a greater weight on change.
RESTRAINTS = (5, 25, 80)
# A long walk is fitted in overlapping parts, to bound the memory. A part forgets its start well within the overlap.
PART_ROWS, OVERLAP_ROWS = 2000, 150


def fit_body(body: Body, targets: Targets) -> Array:
    """The `COORDINATES` [m, rad] with which `body` follows `targets`, which should be sampled at about 100 Hz."""
    follower, parts = Follower(body), []
    for start in range(0, len(targets.t), PART_ROWS):
        lead = min(start, OVERLAP_ROWS)
        motion = _fit_part(follower, targets.part(slice(start - lead, start + PART_ROWS + OVERLAP_ROWS)))
        parts.append(motion[lead : lead + PART_ROWS])
    return np.concatenate(parts)


def _fit_part(follower: Follower, targets: Targets) -> Array:
    motion, dt = follower.follow(targets), targets.t[1] - targets.t[0]
    for restraint in RESTRAINTS:
        curvature, pull = follower.costs(targets, motion)
        curvature += restraint**2 * np.eye(motion.shape[1])
        motion = smoothed(motion, curvature, pull, dt, JERK_TOLERANCE)
        previous = np.clip(motion[0], follower.model.lowerPositionLimit, follower.model.upperPositionLimit)
        for q, cost in zip(motion, curvature, strict=True):
            lowest, highest = follower.reach(previous, dt)
            if (q < lowest).any() or (q > highest).any():
                q += bounded_minimum(cost, np.zeros_like(q), lowest - q, highest - q)
            previous = q
    return motion

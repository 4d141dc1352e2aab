"""Reads from a plan where its feet stand, and how they meet and leave the ground."""

import numpy as np
import pinocchio

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_sim.body.foot import foot_of
from gait_sim.plan import Plan, ground_axes
from gait_sim.predict.footfalls import Footfall, Footfalls

# A rocker that is nearer than this to the ground touches it [m].
_TOUCHING_M = 1e-4
# How often the heel is looked at in single support.
_SAMPLES = 30


def frame_poses(plan: Plan, q: Array, *frames: str) -> Array:
    """The frames' homogeneous transforms in the ground's axes, shape (rows of q, frames, 4, 4)."""
    model = plan.rigid_body
    data, ids = model.createData(), [model.getFrameId(frame) for frame in frames]
    poses = []
    for row in q:
        pinocchio.forwardKinematics(model, data, row)
        poses.append([pinocchio.updateFramePlacement(model, data, frame).homogeneous for frame in ids])
    to_ground = np.eye(4)
    to_ground[:3, :3] = ground_axes(plan.slope_rad).T
    return to_ground @ np.array(poses)


def rocker_heights(plan: Plan, poses: Array) -> Array:
    """Of the heel's and the forefoot's lowest point over the surface below it [m], for feet at these `poses`."""
    foot, heights = foot_of(plan.body), []
    for rocker in (foot.heel, foot.forefoot):
        centre = poses[..., :3, :] @ np.append(foot.centre(rocker), 1)
        heights.append(centre[..., 2] - rocker.radius - (plan.flight.height(centre[..., 0]) if plan.flight else 0))
    return np.stack(heights, axis=-1)


def footprint_at(plan: Plan, side: str, t: float) -> Array:
    """The x and y along the ground [m] under the ankle of the flat foot, for a foot that stands at the time `t` [s]."""
    foot, pose = foot_of(plan.body), frame_poses(plan, plan.q([t]), f"{side}_foot")[0, 0]
    rocker = (foot.heel, foot.forefoot)[np.abs(rocker_heights(plan, pose)).argmin()]
    rolled = rocker.x + rocker.radius * np.arctan2(-pose[2, 0], pose[2, 2])
    return pose[:2] @ np.append(foot.centre(rocker), 1) - rolled * pose[:2, 0] / np.linalg.norm(pose[:2, 0])


def footfalls_of(plan: Plan) -> Footfalls:
    """How the left and the right foot land and leave in a stride of the rolling model, or how they stand."""

    def footfall(side: str) -> Footfall:
        other, period = OTHER_SIDE[side], plan.duration_s
        lands = plan.contact_s.get(side, 0.0)
        alone, relieved = ((events.get(other, 0.0) - lands) % period for events in (plan.toe_off_s, plan.contact_s))
        t = lands + np.append(0, np.linspace(alone, relieved, _SAMPLES))
        down = rocker_heights(plan, frame_poses(plan, plan.q(t), f"{side}_foot"))[:, 0, 0] < _TOUCHING_M
        if not down.any():
            return Footfall("toe")
        return Footfall("heel" if down[0] else "forefoot", bool(plan.periodic and down[-1]), not down[1])

    return footfall(SIDES[0]), footfall(SIDES[1])

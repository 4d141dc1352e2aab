"""The fit's tasks on the COM and the feet, and what each weighs."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_sim.body.fit.targets import Targets, sole_of
from gait_sim.body.foot import foot_of
from gait_sim.body.subject import Body

# The errors that weigh the same [m or rad]; a weight is one over that. A foot has x, y, z, roll, pitch and yaw.
COM_TOLERANCE = 0.0001
STANCE_TOLERANCE = np.array([0.00035, 0.00035, 0.00035, 0.005, 0.002, 0.005])
SWING_TOLERANCE = np.array([0.06, 0.02, 0.01, 0.1, 0.1, 0.1])
CONFINED_TOLERANCE = np.array([0.003, 0.02, 0.002, 0.1, 0.03, 0.1])
CONFINED_LOOSENING = 10.0
"""Among stairs the foot's path comes first, so a swinging leg's angles may stray this many times as far."""
ROLLING_TOLERANCE = 0.1
"""[rad] The pitch of a foot that has rolled onto its heel or forefoot may stray further by this much."""
ROLLED = 0.35
"""[rad] The pitch at about which a foot counts as rolled. Near level it may not stray, or the sole would dig in."""
LEVEL = 0.02
"""[rad] Within about this pitch of level, a standing foot's task moves over from the heel to the forefoot."""
LEVEL_IN_AIR = 0.3
"""[rad] The same in swing, where the foot turns fast and the task must still move smoothly."""
FLOOR_TOLERANCE = 0.0005
"""[m] For a rocker that would sink into the floor."""
# A foot's tolerances pass from those of stance to those of swing in this time.
LOOSENING_S = 0.15
PITCH_ROW = 4
"""Where the pitch stands among a foot's six tolerances."""


class Rockers(NamedTuple):
    """For each sample and foot, the rocker on which it should roll.

    Attributes:
        axis: The middle of the rocker's axis in the foot's frame [m].
        radius: [m].
        target: Where that point should be [m].
        rotation: How the foot should be turned.
        heading: The same without the pitch.
        normal: The ground's.
        floor: The ground's distance from the origin along that normal [m].
    """

    axis: Array
    radius: Array
    target: Array
    rotation: Array
    heading: Array
    normal: Array
    floor: Array


def rockers_of(body: Body, targets: Targets) -> Rockers:
    """Where each foot of `body` should roll: on the heel while its toes are up, else on the forefoot."""
    soles, level = targets.soles, LEVEL_IN_AIR + _contact_weights(targets) * (LEVEL - LEVEL_IN_AIR)
    foot, (_, centre) = foot_of(body), sole_of(body)
    forward = (1 + np.tanh(targets.rolled / level)) / 2
    axis = foot.centre(foot.heel) + forward[..., None] * (foot.centre(foot.forefoot) - foot.centre(foot.heel))
    rotation, heading = (
        Rotation.from_euler("ZY", angles.reshape(-1, 2)).as_matrix().reshape(-1, 2, 3, 3)
        for angles in (soles[..., 3:], soles[..., 3:] * [1, 0])
    )
    target = soles[..., :3] + (rotation @ (axis - centre)[..., None])[..., 0]
    height, slope = targets.floor[..., :1], targets.floor[..., 1:]
    normal = np.cos(slope) * heading[..., 2] - np.sin(slope) * heading[..., 0]
    floor = (normal * np.concatenate([soles[..., :2], height], axis=-1)).sum(axis=-1)
    return Rockers(axis, axis[..., 2] + foot.ankle_height, target, rotation, heading, normal, floor)


def _contact_weights(targets: Targets) -> Array:
    """For each foot, 1 on the ground and fading to 0 in the air, so that the weights never jump."""
    t, grounded = targets.t[:, None], targets.grounded.astype(bool)
    since = t - np.maximum.accumulate(np.where(grounded, t, -np.inf))
    until = np.minimum.accumulate(np.where(grounded, t, np.inf)[::-1])[::-1] - t
    return np.cos(np.pi / 2 * np.minimum(np.minimum(since, until) / LOOSENING_S, 1)) ** 2


def _confined(targets: Targets) -> Array:
    return np.zeros(targets.grounded.shape, bool) if targets.confined is None else targets.confined


def posture_weights(targets: Targets) -> Array:
    """The weight of each coordinate's posture, shape (n, 25)."""
    legs = np.array([[name.startswith((f"{side}_knee", f"{side}_ankle")) for name in COORDINATES] for side in SIDES])
    loosened = (_confined(targets) * (1 - _contact_weights(targets))) @ legs
    return 1 / (targets.tolerance * CONFINED_LOOSENING**loosened)


def task_weights(targets: Targets) -> Array:
    """Shape (n, 18): two for the COM, six for each foot, and one for each rocker that sinks into the floor."""
    tolerances = [np.full((len(targets.t), 2), COM_TOLERANCE)]
    for contact, pitch, narrow in zip(_contact_weights(targets).T, targets.rolled.T, _confined(targets).T, strict=True):
        swing = np.where(narrow[:, None], CONFINED_TOLERANCE, SWING_TOLERANCE)
        tolerances.append(swing * (STANCE_TOLERANCE / swing) ** contact[:, None])
        tolerances[-1][:, PITCH_ROW] += (
            ROLLING_TOLERANCE * np.tanh((pitch / ROLLED) ** 2) * np.where(narrow, contact, 1)
        )
    return 1 / np.hstack([*tolerances, np.full((len(targets.t), 4), FLOOR_TOLERANCE)])

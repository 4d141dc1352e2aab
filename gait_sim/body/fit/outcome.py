"""What a motion of the body amounts to: its COM, its soles, and the ZMP of all its segments."""

from dataclasses import dataclass

import numpy as np
import pinocchio

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_sim.body.fit.targets import sole_of
from gait_sim.body.model import build_model
from gait_sim.body.subject import Body


@dataclass(frozen=True)
class FitOutcome:
    """A row for each sample [m].

    Attributes:
        com: Shape (n, 3).
        zmp: The point of the ground about which the momentum's rate and gravity have no horizontal moment, shape
            (n, 2); NaN where the ground would have to pull.
        tips: For the left and right sole, its back and its front end, shape (n, 2, 2, 3).
    """

    com: Array
    zmp: Array
    tips: Array


def outcome_of(body: Body, dt: float, q: Array, ground_m: Array | float = 0.0) -> FitOutcome:
    """The centre of mass, the multibody zero-moment point (ZMP) and the soles of a motion.

    The ground reaction force and its moment follow from the rate of the centroidal momentum, by central differences.
    The first and last two samples are therefore less exact.

    Args:
        body: Who moves.
        dt: The time between samples [s].
        q: The `COORDINATES` [m, rad], shape (n, 25) with n ≥ 2.
        ground_m: The height at which the ZMP is taken [m]: one, or one for each sample.

    Returns:
        Positions [m] in the world's axes, a row for each sample.
    """
    model, (length, centre) = build_model(body), sole_of(body)
    data, frames = model.createData(), [model.getFrameId(f"{side}_foot") for side in SIDES]
    com, momentum, feet = np.empty((len(q), 3)), np.empty((len(q), 6)), np.empty((len(q), 2, 4, 4))
    for row, velocity in enumerate(np.gradient(q, dt, axis=0)):
        momentum[row] = pinocchio.computeCentroidalMomentum(model, data, q[row], velocity).vector
        com[row] = data.com[0]
        feet[row] = [pinocchio.updateFramePlacement(model, data, frame).homogeneous for frame in frames]
    rate = np.asarray(np.gradient(momentum, dt, axis=0))
    force = rate[:, :3] + [0, 0, pinocchio.computeTotalMass(model) * GRAVITY]
    moment = rate[:, 3:] + np.cross(com - np.multiply.outer(ground_m, [0, 0, 1]), force)
    zmp = np.column_stack([-moment[:, 1], moment[:, 0]]) / np.where(force[:, 2:] > 0, force[:, 2:], np.nan)
    ends = np.array([[centre[0] + reach, *centre[1:], 1] for reach in (-length / 2, length / 2)])
    return FitOutcome(com, zmp, (ends @ feet.swapaxes(-1, -2))[..., :3])

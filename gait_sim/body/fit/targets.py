"""What the fit is asked to follow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.body.foot import foot_of
from gait_sim.body.subject import Body


@dataclass(frozen=True)
class Targets:
    """What the body should do at the evenly spaced times `t` [s].

    Attributes:
        com: Horizontal position [m], shape (n, 2).
        soles: x, y, z [m], yaw and pitch [rad] of the left and right sole's centre, shape (n, 2, 5).
        grounded: Which feet touch the ground, shape (n, 2).
        posture: Wanted values of `COORDINATES`, shape (n, 25). The pelvis' angles are the trunk's heading and lean.
        tolerance: How far each coordinate may stray from its posture [m or rad]; infinite where it is free.
        ground: The height [m] and slope [rad] of the ground under each sole's centre, shape (n, 2, 2); None for level.
        confined: Which feet swing among stairs and must keep to their path, shape (n, 2); None for none.
    """

    t: Array
    com: Array
    soles: Array
    grounded: Array
    posture: Array
    tolerance: Array
    ground: Array | None = None
    confined: Array | None = None

    @cached_property
    def floor(self) -> Array:
        """`ground`, or zeros."""
        return np.zeros((len(self.t), 2, 2)) if self.ground is None else self.ground

    @property
    def rolled(self) -> Array:
        """Each sole's pitch against the ground [rad], shape (n, 2)."""
        return self.soles[..., 4] + self.floor[..., 1]

    def part(self, rows: slice) -> "Targets":
        """The targets at the samples `rows`, with the same tolerances."""
        sampled = {
            name: getattr(self, name) for name in ("t", "com", "soles", "grounded", "posture", "ground", "confined")
        }
        return replace(self, **{name: values[rows] for name, values in sampled.items() if values is not None})


def sole_of(body: Body) -> tuple[float, Array]:
    """The sole of `body`, from the back of the heel to the toe.

    Returns:
        Its length [m], and its centre [m] in the foot's frame, whose origin is the ankle.
    """
    foot = foot_of(body)
    back = foot.heel.x - foot.heel.radius
    return foot.toe_x - back, np.array([(foot.toe_x + back) / 2, 0.0, -foot.ankle_height])

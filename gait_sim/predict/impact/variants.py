"""What tells the two models apart, and which coordinates move in each."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import BASE_COORDINATES, COORDINATES, Array
from gait_sim.body import Body
from gait_sim.body.carrying import held_posture

BASE = len(BASE_COORDINATES)
_SAGITTAL = ("pelvis_x", "pelvis_z", "pelvis_pitch", "flexion")


@dataclass(frozen=True)
class Variant:
    """A model's settings.

    Attributes:
        planar: Whether guides hold the body in the sagittal plane.
        pieces: The cubics in each joint's spline over a step.
        samples: The instants of a step, both ends included, at which the cost is summed and the constraints hold.
        upright: The weight ρ of the upright-trunk cost over the speed, both scaled. It is fitted to step lengths.
    """

    planar: bool
    pieces: int
    samples: int
    upright: float

    @property
    def wrench_axes(self) -> list[int]:
        """The components of the ground's wrench that the foot must supply. The guides supply the others."""
        return [0, 2, 4] if self.planar else list(range(6))

    def modelled(self) -> list[int]:
        """The model's coordinates, as indices into `COORDINATES`."""
        return [row for row, name in enumerate(COORDINATES) if not self.planar or name.endswith(_SAGITTAL)]

    def moving(self, body: Body) -> list[int]:
        """The same without a held arm, which is rigid even in an impact."""
        return [row for row in self.modelled() if COORDINATES[row] not in held_posture(body)]


VARIANTS = {
    "impact": Variant(planar=False, pieces=3, samples=16, upright=2.6),
    "planar": Variant(planar=True, pieces=3, samples=16, upright=0.0),
}


def locked_posture(body: Body) -> Array:
    """All coordinates, with the angles of those that do not move."""
    return np.array([held_posture(body).get(name, 0.0) for name in COORDINATES])

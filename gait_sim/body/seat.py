"""The sitting bones (ischial tuberosities): two spheres under the pelvis, by which the body rests on a seat."""

from dataclasses import dataclass

import numpy as np

from gait_analysis.conventions import Array
from gait_sim.body.subject import Body


@dataclass(frozen=True)
class SittingBones:
    """Contact geometry in the frame of the link `pelvis`, whose origin lies between the hips. Lengths are in metres.

    Attributes:
        below: How far the spheres' centres lie below the hips.
        half_width: From the midline to each sphere.
        radius: Of each sphere, which includes the flesh.
        sink_m_per_bw: How far both sink when they share one body weight.
    """

    below: float
    half_width: float
    radius: float
    sink_m_per_bw: float

    def spheres(self) -> Array:
        """Rows of x, y, z and radius, for the left and the right sphere."""
        return np.array([(0.0, y, -self.below, self.radius) for y in (self.half_width, -self.half_width)])


def sitting_bones_of(body: Body) -> SittingBones:
    """Round figures for an adult, scaled by height: the hip joints sit about 8 cm above a firm seat."""
    s = body.scale
    return SittingBones(below=0.06 * s, half_width=0.06 * s, radius=0.035 * s, sink_m_per_bw=0.02 * s)

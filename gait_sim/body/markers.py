"""Where a gait laboratory would stick its markers on the body."""

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_sim.body.skeleton import HIP_HALF_WIDTH, SIDE_SIGN
from gait_sim.body.subject import Body

# Plug-in Gait's labels, each with its link and its place there [m], on the left side at the reference height.
_MARKERS = {
    "ASI": ("pelvis", (0.056, HIP_HALF_WIDTH + 0.033, 0.08)),
    "PSI": ("pelvis", (-0.124, 0.045, 0.08)),
    "SHO": ("{}_upper_arm", (0, 0, 0.03)),
    "KNE": ("{}_shank", (0, 0.055, 0)),
    "KNM": ("{}_shank", (0, -0.055, 0)),
    "ANK": ("{}_foot", (0, 0.04, 0)),
    "MED": ("{}_foot", (0, -0.04, 0)),
    "HEE": ("{}_heel", (-0.02, 0, 0.03)),
    "TOE": ("{}_forefoot", (0.02, 0, 0.03)),
}


def markers_of(body: Body) -> dict[str, tuple[str, Array]]:
    """By label, the link that carries each marker and its place there [m]."""
    return {
        side[0].upper() + label: (link.format(side), body.scale * np.array([x, SIDE_SIGN[side] * y, z]))
        for side in SIDES
        for label, (link, (x, y, z)) in _MARKERS.items()
    }

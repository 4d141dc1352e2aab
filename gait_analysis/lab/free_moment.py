"""Checks the ground's moment about the vertical through the centre of pressure, which only friction can give.

Its lever, the moment over the vertical force, is therefore short. In real walks the median is 1 to 31 mm.
"""

from dataclasses import replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import median_of
from gait_analysis.lab.axes import UP
from gait_analysis.lab.plates import RELIABLE_N, centre_of_pressure
from gait_analysis.lab.remarks import Remarks
from gait_analysis.lab.strikes import FootLoads
from gait_analysis.recording.lab import Plate

_LONGEST_LEVER_M = 0.1
"""A sole with a friction coefficient of 1 would spin under a longer lever."""
_USUAL_LEVER_M = (0.0007, 0.05)
"""A unit is believed if it brings the lever into this range."""
_SLIPS = {1e-3: "large, as in N·mm beside points in m", 1e3: "small, as in N·m beside points in mm"}
"""The factors that put a wrong unit right."""


def with_free_moment_in_unit(plate: Plate, remarks: Remarks) -> Plate:
    """The `plate`, which is in newtons and in our axes, with a free moment that is a thousandfold off put right."""
    free = np.nan_to_num((plate.moment - np.cross(centre_of_pressure(plate, 0.0), plate.force))[:, 2])
    for factor, slip in _SLIPS.items():
        if _USUAL_LEVER_M[0] < factor * _lever_m(free, plate.force) < _USUAL_LEVER_M[1]:
            remarks.warn(f"the plates' free torque is a thousand times too {slip}, and is converted")
            return replace(plate, moment=plate.moment + np.outer((factor - 1) * free, UP))
    return plate


def within_friction(loads: FootLoads, remarks: Remarks) -> FootLoads:
    """The `loads`, with zero for a foot's free moment if no sole could bear it."""
    kept = dict(loads.free_moment)
    for side, free in loads.free_moment.items():
        if _lever_m(free, loads.force[side]) > _LONGEST_LEVER_M:
            kept[side] = np.zeros_like(free)
            remarks.warn(
                f"the free torque under the {side} foot is more than friction can give, and is left out, so that leg's "
                "rotation moments are off; check its unit, and that it is taken about the centre of pressure"
            )
    return replace(loads, free_moment=kept)


def _lever_m(free: Array, force: Array) -> float:
    vertical = np.nan_to_num(force[:, 2])
    loaded = vertical > max(vertical.max() / 2, RELIABLE_N)
    return median_of(np.abs(free[loaded]) / vertical[loaded])

"""The cycle table's motions for the modes that a device may follow, at the wearer's size."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gait_analysis.core.cycle import Cycle, CycleTable, Motion
from gait_analysis.core.modes import LEVEL, POSTURE_CHANGES, TERRAINS
from gait_analysis.exo.live.choice import CHAIR_MODES
from gait_analysis.exo.live.limits import DeviceJoints
from gait_analysis.exo.live.seat import Seat
from gait_analysis.exo.posture import motion_for
from gait_analysis.exo.proportions import Proportions

HARMONICS = 6
"""A stride keeps this many. The rest is the jolt of landing and push-off, which no device should be asked to repeat."""
NOTABLE_CUT_RAD = np.radians(5)
"""A limit that takes less than this from a motion is within the differences between people."""


def playable(stride: Motion) -> Cycle:
    """The joint angles of a `stride`, without their highest harmonics."""
    cycle = stride.cycle()
    series = np.fft.rfft(cycle.angles[:-1], axis=0)[: HARMONICS + 1]
    angles = np.fft.irfft(series, len(cycle.angles) - 1, axis=0)
    return replace(cycle, angles=np.vstack([angles, angles[0]]))


class Repertoire:
    """Takes the motions of `modes` from `table`, or from the generic body's. Raises `BadInput` if one is missing.

    Attributes:
        level: The usual level stride.
        climbs: The strides on ramps and stairs, by mode.
        seat: Sitting down and rising, if any mode needs them.
    """

    def __init__(self, modes: Collection[str], table: CycleTable | None, size: Proportions) -> None:
        self.level = playable(motion_for(LEVEL, table, size))
        self.climbs = {mode: motion_for(mode, table, size) for mode in modes if mode in TERRAINS and mode != LEVEL}
        self.seat = None
        if set(modes) & set(CHAIR_MODES):
            self.seat = Seat({mode: motion_for(mode, table, size) for mode in POSTURE_CHANGES}, size.com_height)

    def out_of_range(self, device: DeviceJoints) -> list[str]:
        """A warning for each ramp, stair or change of posture that needs angles beyond the `device`'s limits."""
        lower, upper = device.range()
        warnings = []
        for mode, motion in (self.climbs | (self.seat.motions if self.seat else {})).items():
            angles = motion.select(device.joints) * device.sign
            cuts = np.maximum(angles - upper, lower - angles).max(axis=0)
            named = zip(device.output_names, cuts, strict=True)
            if short := [f"{name} by {np.degrees(cut):.0f}°" for name, cut in named if cut > NOTABLE_CUT_RAD]:
                warnings.append(f"the joints' limits cut {mode} short: {', '.join(short)}")
        return warnings

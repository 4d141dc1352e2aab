"""What every source of `gait exo` gives."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.cycle import CycleTable
from gait_analysis.exo.footsteps import Footsteps
from gait_sim.body import Body


@dataclass(frozen=True)
class FootstepSource:
    """Footsteps, and whatever else the source knows.

    Attributes:
        source: The kind of input.
        body: The person to fit.
        measured: A table over `t` [s] with any of the joints, `pelvis_pitch`, `pelvis_roll` [rad], `com_x`, `com_y`,
            `com_z`, `zmp_x` and `zmp_y` [m], in the footsteps' frame. NaN marks a gap.
        table: The usual motions, in place of the generic body's.
    """

    source: str
    steps: Footsteps
    body: Body
    measured: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"t": []}))
    warnings: tuple[str, ...] = ()
    table: CycleTable | None = None

    def measured_at(self, name: str, t: Array) -> Array:
        """A column of `measured` at other times, NaN outside its own."""
        return np.interp(t, self.measured.t, self.measured[name], left=np.nan, right=np.nan)

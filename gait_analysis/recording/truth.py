"""What really happened during a recording. Estimators must not import this module."""

from dataclasses import dataclass, field

import pandas as pd

MODE_COLUMNS = ("t_start", "t_end", "mode")


@dataclass(frozen=True)
class Truth:
    """The tables of the files `truth_<name>.csv`.

    Attributes:
        events: `t`, `side`, `event`.
        strides: `side`, `t_start`, `t_end` and `length_m` between a heel's initial contacts, then `step_length_m` and
            `step_width_m` of the step that ends the stride.
        position: `t`, `x`, `y`, `z` of the pelvis.
        modes: `t_start`, `t_end` and the locomotion `mode` between them.
    """

    events: pd.DataFrame
    strides: pd.DataFrame
    position: pd.DataFrame
    modes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=MODE_COLUMNS))

"""The figures that sum up a simulated walk."""

from typing import Any

import numpy as np
import pandas as pd

from gait_analysis.conventions import SIDES

_SETTLING_STRIDES = 8


def gait_figures(strides: pd.DataFrame) -> dict[str, Any]:
    """Means over the true strides, without the first few if there are enough. None where there is no stride."""
    steady = strides.iloc[min(_SETTLING_STRIDES, len(strides) // 2) :]
    times = (steady.t_end - steady.t_start).astype(float)
    if not len(steady):
        return dict.fromkeys(("speed_m_s", "stride_length_m", "cadence_steps_min", "stride_time_cv_percent"))
    return {
        "speed_m_s": steady.length_m.sum() / times.sum(),
        "stride_length_m": steady.length_m.mean(),
        "cadence_steps_min": 60 * len(SIDES) / times.mean(),
        "stride_time_cv_percent": 100 * np.std(times) / times.mean() if len(steady) > 3 else None,
    }

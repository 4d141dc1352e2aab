"""Says when the waist's speed cannot be trusted. It comes from the bounce, which a slow or flat gait has little of."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import Summary
from gait_analysis.imu.estimator import Wearer
from gait_analysis.imu.step_length import REFERENCE_HEIGHT_M, WAIST, named_model

_SLOWEST_M_S = 0.6  # The waist fails from about 0.4 m/s down, and such a walk can read half as fast again.
_LEAST_USUAL_SHARE = 0.8  # Healthy people's strides are seldom shorter than this share of the usual at their cadence.
_LEAST_STEADY_SHARE = 0.4  # With fewer steady strides, most start, stop or turn, and the body is no pendulum.
_ADVICE = "measure them with sensors on the feet"


def speed_doubts(strides: pd.DataFrame, summary: Summary, wearer: Wearer) -> list[str]:
    """A warning if the `summary`'s speed is that of the waist, from these `strides`, and may be far off."""
    speed, counted = summary["speed_m_s"], strides["mode"].to_numpy() == summary["mode"]
    if 2 * np.count_nonzero(strides.source.to_numpy()[counted] == WAIST) <= counted.sum() or np.isnan(speed):
        return []
    if speed < _SLOWEST_M_S:
        return [f"{WAIST}: in a walk this slow ({speed:.2f} m/s) its lengths, speed and TSI can be far off; {_ADVICE}"]
    if strides.steady.to_numpy()[counted].mean() < _LEAST_STEADY_SHARE:
        return [f"{WAIST}: the walk is too short or halting for its lengths and speed to be trusted; {_ADVICE}"]
    model, step_hz = named_model("frequency", WAIST), summary["cadence_steps_min"] / 60
    share = speed / step_hz / ((wearer.height_m or REFERENCE_HEIGHT_M) * (model.frequency * step_hz + model.height))
    if share < _LEAST_USUAL_SHARE and WAIST not in wearer.step_length_models:
        return [
            f"{WAIST}: the steps are {1 - share:.0%} shorter than is usual at this height and cadence. They may be, "
            "but someone who bounces little reads up to that much too slow; calibrate with one walk of known length"
        ]
    return []

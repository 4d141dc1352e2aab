"""Says when the steps or the speed from the waist or a phone cannot be trusted."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import INITIAL_CONTACT, Summary
from gait_analysis.imu.estimator import Wearer
from gait_analysis.imu.registry import rank
from gait_analysis.imu.step_length import REFERENCE_HEIGHT_M, TRUNK_PLACEMENTS, WAIST, named_model

_SLOWEST_M_S = 0.6  # The waist fails from about 0.4 m/s down, and such a walk can read half as fast again.
_LEAST_USUAL_SHARE = 0.8  # Healthy people's strides are seldom shorter than this share of the usual at their cadence.
_LEAST_STEADY_SHARE = 0.4  # With fewer steady strides, most start, stop or turn, and the body is no pendulum.
_MISSED_STEP = 2.0  # A step that lasts this many times as long as is usual in its walk probably hides another.
_MOST_MISSED_SHARE = 0.05  # With a larger share of such steps, the count and the distance are notably low.
_ADVICE = "measure them with sensors on the feet"


def step_doubts(events: pd.DataFrame, bouts: pd.DataFrame) -> list[str]:
    """A warning if the waist or a phone seems to have missed steps within the `bouts`, as it does in a pivot turn."""
    landings = np.asarray(events.event) == INITIAL_CONTACT
    t, sources = events.t.to_numpy()[landings], set(np.asarray(events.source)[landings])
    if not sources or not sources <= set(TRUNK_PLACEMENTS):
        return []
    walks = [np.diff(one) for one in np.split(t, t.searchsorted(bouts.t_start.to_numpy())) if len(one) > 1]
    missed, count = sum(int((one > _MISSED_STEP * np.median(one)).sum()) for one in walks), sum(map(len, walks))
    if missed <= _MOST_MISSED_SHARE * count:
        return []
    return [
        f"{min(sources, key=rank)}: {missed} of {count} steps last over twice the usual time; unless the "
        "wearer paused, steps were missed there, as in a turn on the spot, and the count and the distance are too low"
    ]


def speed_doubts(strides: pd.DataFrame, summary: Summary, wearer: Wearer) -> list[str]:
    """A warning if the `summary`'s speed is that of the waist, from these `strides`, and may be far off.

    That speed comes from the bounce, which a slow or flat gait has little of.
    """
    speed, counted = summary["speed_m_s"], np.asarray(strides["mode"]) == summary["mode"]
    if 2 * np.count_nonzero(np.asarray(strides.source)[counted] == WAIST) <= counted.sum() or np.isnan(speed):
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

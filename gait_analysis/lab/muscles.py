"""A trial's EMG over the gait cycle. The channels are chosen, judged and filtered as `gait emg` does it."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.filters import zero_phase_lowpass
from gait_analysis.emg.columns import muscle_columns, side_of
from gait_analysis.emg.envelopes import envelope
from gait_analysis.emg.quality import screened, without_hum
from gait_analysis.emg.types import EmgRecording, EmgTrial
from gait_analysis.errors import BadInput
from gait_analysis.lab.curves import cycles_of
from gait_analysis.lab.remarks import Remarks
from gait_analysis.recording.lab import Channels

_LOWEST_RATE_HZ = 400.0
"""Slower channels hold no raw EMG."""
_SMOOTHING_HZ = 6.0
"""A trial has few cycles to average over, so its envelopes are smoothed further."""
_MOST_CHANNELS = 32
"""More channels would not fit into a report."""


def muscle_cycles(
    channels: Channels | None, steps: pd.DataFrame, stride_s: float, remarks: Remarks
) -> dict[str, tuple[str, Array]]:
    """For each EMG channel: the side on whose cycle it is drawn, and its envelopes as shares of the trial's peak.

    That side is the one in the channel's name, and otherwise the right.

    Args:
        channels: The trial's analog channels.
        steps: The step table.
        stride_s: The usual stride time.
        remarks: Is told of the faults of the channels that are drawn.
    """
    if channels is None or (recording := _usable_emg(channels)) is None:
        return {}
    found, (trial,) = dict[str, tuple[str, Array]](), recording.trials
    usable = {one.muscle: one.faults for one in recording.quality if one.usable}
    for name, signal in zip(recording.muscles, trial.emg.T, strict=True):
        if name in usable and len(found) < _MOST_CHANNELS:
            level = zero_phase_lowpass(envelope(signal, trial.rate_hz), trial.rate_hz, _SMOOTHING_HZ)
            side = side_of(name) or "right"
            if len(cycles := cycles_of(trial.t, level / level.max(), steps[steps.side == side], stride_s)):
                found[name] = side, cycles
                if usable[name]:
                    remarks.warn(f"the EMG of {name}: {'; '.join(usable[name])}")
    return found


def _usable_emg(channels: Channels) -> EmgRecording | None:
    """The channels that look like raw EMG by their names, units and signals, without mains hum."""
    if len(channels.t) < 2 or 1 / np.median(np.diff(channels.t)) < _LOWEST_RATE_HZ:
        return None
    try:
        columns = muscle_columns("the trial", channels.names, channels.units, ())
        whole = {channels.names[one]: one for one in columns if np.isfinite(channels.values[:, one]).all()}
        trial = EmgTrial(channels.t, channels.values[:, list(whole.values())], np.empty((len(channels.t), 0)))
        return without_hum(screened(EmgRecording(tuple(whole), (), (trial,), raw=True), "the trial", chosen=False))
    except BadInput:
        return None

"""Puts channels that were sampled at times of their own on one clock."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.errors import BadInput
from gait_analysis.recording.files.table import listed
from gait_analysis.recording.lab.checks import check_clock

_LONGEST_STEP = 2.5
"""No value is made up between samples that lie more than this many periods apart."""


def on_one_clock(
    source: str, names: Sequence[str], times: Sequence[Array], values: Array
) -> tuple[Array, Array, tuple[str, ...]]:
    """The channels at the times of the fastest, over the span that all of them cover.

    Args:
        source: The file, for messages.
        names: Of the channels.
        times: Each channel's times [s], NaN or 0 past its end.
        values: Shape (rows, channels).

    Returns:
        The times [s], the values, and a warning if the clocks differ.

    Raises:
        BadInput: A clock does not run forward, or the channels share no time.
    """
    if all(np.array_equal(t, times[0], equal_nan=True) for t in times):
        return times[0], values, ()
    # Delsys' EMGworks fills the rows past a slow channel's end with zeros.
    unpadded = (np.trim_zeros(t, "b") for t in times)
    pairs = [(t, own[: len(t)]) for t, own in zip(unpadded, values.T, strict=True)]
    channels = [(t[np.isfinite(t + own)], own[np.isfinite(t + own)]) for t, own in pairs]
    for name, (t, _) in zip(names, channels, strict=True):
        check_clock(Path(f"{source}, {name}"), t)
    rates_hz = [(len(t) - 1) / (t[-1] - t[0]) for t, _ in channels]
    fastest = channels[int(np.argmax(rates_hz))][0]
    common = fastest[(fastest >= max(t[0] for t, _ in channels)) & (fastest <= min(t[-1] for t, _ in channels))]
    if len(common) < 2:
        raise BadInput(f"{source}: the time columns of {listed(names)} share no time")
    columns = [interpolated(*one, common, _LONGEST_STEP / hz) for one, hz in zip(channels, rates_hz, strict=True)]
    rates = listed([f"{name} {rate_hz:.0f} Hz" for name, rate_hz in zip(names, rates_hz, strict=True)])
    warning = f"{Path(source).name}: the channels have clocks of their own ({rates}), and are put on the fastest."
    return common, np.column_stack(columns), (warning,)


def interpolated(t: Array, values: Array, at: Array, longest_s: float) -> Array:
    """One channel's `values` at other times; NaN outside `t`, and between samples over `longest_s` apart.

    A cubic spline interpolates, since a straight line would cut the peaks of raw EMG.
    """
    from scipy.interpolate import CubicSpline

    step = t[np.searchsorted(t, at).clip(max=len(t) - 1)] - t[(np.searchsorted(t, at, "right") - 1).clip(min=0)]
    return np.where(step > longest_s, np.nan, CubicSpline(t, values, extrapolate=False)(at))

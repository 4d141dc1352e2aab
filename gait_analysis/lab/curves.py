"""Each side's signals over its own gait cycles, of shape (cycles, 101)."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Mask, known
from gait_analysis.symmetry.cycles import CYCLE_POINTS, average_cycles, normalize_cycles


def whole_cycles(t: Array, values: Array, steps: pd.DataFrame) -> Array:
    """The strides of `steps`, which are one side's, in which the signal has no gap."""
    starts, durations = steps.t.to_numpy(), steps.stride_time_s.to_numpy()
    whole = np.isfinite(durations)
    if not whole.any():
        return np.empty((0, CYCLE_POINTS))
    cycles = normalize_cycles(t, values, starts[whole], (starts + durations)[whole])
    return cycles[known(cycles)]


def cycles_of(t: Array, values: Array, steps: pd.DataFrame, stride_s: float) -> Array:
    """The whole cycles. A short trial may have none, and gets one from the parts before and after a contact.

    Args:
        t: The clock [s].
        values: A signal on that clock.
        steps: One side's rows of the step table.
        stride_s: The usual stride time, for a cycle that has to be pieced together.
    """
    cycles = whole_cycles(t, values, steps)
    if len(cycles) or steps.empty or not np.isfinite(stride_s):
        return cycles
    after, before = (
        normalize_cycles(t, values, steps.t + shift, steps.t + shift + stride_s) for shift in (0, -stride_s)
    )
    late, early = average_cycles(after).mean, average_cycles(before).mean
    # Where the two parts overlap, one fades into the other.
    share = np.where(np.isnan(late), 1.0, 0.0)
    both = np.flatnonzero(np.isfinite(late + early))
    share[both] = np.linspace(0, 1, len(both))
    pieced = np.where(np.isnan(late + early), np.fmax(late, early), (1 - share) * late + share * early)
    return pieced[None] if np.isfinite(pieced).mean() > 0.5 else cycles


def stance_cycles(t: Array, values: Array, steps: pd.DataFrame, stride_s: float) -> Array:
    """Cycles of a signal that is 0 in swing, so that a stance is enough.

    The arguments are those of `cycles_of`: the clock `t` [s], the `values`, one side's `steps`, and the usual
    `stride_s` for a stance whose stride the trial cuts off.
    """
    cycles, in_swing = _from_contacts(t, values, steps, stride_s, early_s=0.005)
    cycles[in_swing] = 0
    return cycles[known(cycles)]


def loaded_cycles(t: Array, values: Array, steps: pd.DataFrame, stride_s: float) -> Array:
    """The cycles that start with each of `steps`, if their stance is whole. The trial may end in their swing.

    The arguments are those of `stance_cycles`.
    """
    cycles, in_swing = _from_contacts(t, values, steps, stride_s)
    return cycles[(np.isfinite(cycles) | in_swing).all(axis=1)]


def _from_contacts(
    t: Array, values: Array, steps: pd.DataFrame, stride_s: float, early_s: float = 0.0
) -> tuple[Array, Mask]:
    """A cycle for each whole stance, and which of its points lie in the swing, taken to start `early_s` sooner."""
    starts, stances, strides = (steps[name].to_numpy(float) for name in ("t", "stance_time_s", "stride_time_s"))
    whole = np.isfinite(stances)
    if not whole.any() or not np.isfinite(stride_s):
        return np.empty((0, CYCLE_POINTS)), np.empty((0, CYCLE_POINTS), bool)
    starts, durations = starts[whole], np.nan_to_num(strides[whole], nan=stride_s)
    in_swing = np.linspace(0, durations, CYCLE_POINTS, axis=1) > stances[whole, None] - early_s
    return normalize_cycles(t, values, starts, starts + durations), in_swing

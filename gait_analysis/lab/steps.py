"""The tables of events, steps and strides."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from gait_analysis.conventions import Array
from gait_analysis.core.events import LONGEST_STEP_S, event_columns, step_times
from gait_analysis.core.signals import length, median_of, unit
from gait_analysis.core.strides import SUPPORT_TIMES, Stride, stride_columns, time_cycles
from gait_analysis.lab.axes import UP
from gait_analysis.lab.landmarks import LEFTWARD
from gait_analysis.lab.stances import Stance, events_of

STEP_COLUMNS = (
    *("side", "t", "strike", "step_time_s", "stride_time_s", "stance_time_s", "swing_time_s"),
    *SUPPORT_TIMES,
    *("step_length_m", "step_width_m", "stride_length_m"),
)
# A step or stride this much longer than the usual one hides a missed contact or a stop.
_LONGEST_OF_USUAL = 1.6
# A row is in a turn if the heading changes by this much over the three steps that it describes.
_LEAST_TURN_RAD = np.radians(45)
# A shorter stride is a step on the spot, whose direction is noise.
_SHORTEST_AIMED_STRIDE_M = 0.2
# Divide a stance into this many parts: during the first, the heel stays where it landed.
_EARLY_STANCE_PARTS = 6


def event_table(stances: Sequence[Stance]) -> pd.DataFrame:
    """The table of `events.csv`: `t` [s], `side`, `event` and `source`."""
    return pd.DataFrame(event_columns(events_of(stances), "source"))


def step_table(
    t: Array, stances: Sequence[Stance], heels: Mapping[str, Array], forward: Array, blackouts: Array
) -> pd.DataFrame:
    """A row for each initial contact at `t`: the step that ends there, and the stance and stride that start there.

    Step length and width run from the other heel at its contact to this one, along and across the line of progress.
    No step or stride spans one of the times `blackouts`, after which the walker may be anywhere.

    Args:
        t: The clock [s].
        stances: Of both feet, in the order of time.
        heels: Each side's heel [m], shape (n, 3).
        forward: The direction of walking, shape (n, 3).
        blackouts: When both feet go out of view [s].
    """
    landed = [stance for stance in stances if stance.start_source]
    rows = []
    for _, in_view in groupby(landed, key=lambda stance: np.searchsorted(blackouts, stance.start)):
        rows += _rows(t, list(in_view), heels, forward)
    steps = pd.DataFrame(rows, columns=[*STEP_COLUMNS, "turning", "t_end"])
    steps = steps.astype(dict.fromkeys(("t", *STEP_COLUMNS[3:]), float))
    # A stance that ends the trial has no stride, so each is searched for its events up to and with its own end.
    starts, stance_ends = steps.t.to_numpy(), np.nextafter([stance.end for stance in landed], np.inf)
    times = time_cycles(
        events_of(stances), steps.side.to_numpy(), starts, steps.pop("t_end").to_numpy(float), stance_ends
    )
    steps = steps.assign(**{name: times[name] for name in ("stride_time_s", "stance_time_s", *SUPPORT_TIMES)})
    usual = np.fmin(median_of(steps.stride_time_s.to_numpy()), 2 * median_of(steps.step_time_s.to_numpy()))
    steps.loc[steps.stride_time_s > _LONGEST_OF_USUAL * usual, ["stride_time_s", "stride_length_m"]] = np.nan
    steps.loc[steps.step_time_s > usual, ["step_time_s", "step_length_m", "step_width_m"]] = np.nan
    steps.loc[steps.stance_time_s > _LONGEST_OF_USUAL * usual, ["stance_time_s", *SUPPORT_TIMES]] = np.nan
    steps["swing_time_s"] = steps.stride_time_s - steps.stance_time_s
    return steps


def _rows(
    t: Array, landed: Sequence[Stance], heels: Mapping[str, Array], forward: Array
) -> list[dict[str, str | float]]:
    prints = [_footprint(t, stance, heels[stance.side]) for stance in landed]
    headings = forward[[min(stance.samples(t).start, len(t) - 1) for stance in landed]]
    step_s = step_times([stance.side for stance in landed], [stance.start for stance in landed])
    rows = []
    for index, stance in enumerate(landed):
        row: dict[str, str | float] = {"side": stance.side, "t": stance.start, "strike": stance.strike}
        if np.isfinite(step_s[index]):
            way = _line_of_progress(landed, prints, index, headings[index])
            step = prints[index] - prints[index - 1]
            row["step_time_s"], row["step_length_m"] = float(step_s[index]), float(step @ way)
            row["step_width_m"] = step @ np.cross(UP, way) * LEFTWARD[stance.side] * np.sign(way @ headings[index])
        later = next((i for i in range(index + 1, min(index + 3, len(landed))) if landed[i].side == stance.side), None)
        if later is not None and landed[later].start - stance.start < 2 * LONGEST_STEP_S:
            row["t_end"] = landed[later].start
            row["stride_length_m"] = float(length(prints[later] - prints[index]))
        around = headings[max(index - 1, 0) : index + 3]
        row["turning"] = bool((around @ around.T).min() < np.cos(_LEAST_TURN_RAD))
        rows.append(row)
    return rows


def _footprint(t: Array, stance: Stance, heel: Array) -> Array:
    """Where the heel is at contact, or as soon after as it is known."""
    samples = stance.samples(t)
    if 0 < samples.start < len(t) and np.isfinite(pair := heel[samples.start - 1 : samples.start + 1]).all():
        share = (stance.start - t[samples.start - 1]) / (t[1] - t[0])
        return (pair[0] + share * (pair[1] - pair[0])) * [1, 1, 0]
    early = heel[samples][: max((samples.stop - samples.start) // _EARLY_STANCE_PARTS, 1)]
    return np.array([median_of(early[:, 0]), median_of(early[:, 1]), 0.0])


def _line_of_progress(landed: Sequence[Stance], prints: Sequence[Array], index: int, otherwise: Array) -> Array:
    """The stride that ends with this step, or else the one that starts with it."""
    for first, last in ((index - 2, index), (index - 1, index + 1)):
        if first >= 0 and last < len(landed) and landed[first].side == landed[last].side:
            stride = prints[last] - prints[first]
            if length(stride) > _SHORTEST_AIMED_STRIDE_M:
                return unit(stride)
    return otherwise


def stride_table(steps: pd.DataFrame, stances: Sequence[Stance]) -> pd.DataFrame:
    """The table of `strides.csv`, from the `step_table` of `stances`. A trial is one bout, steady outside its turns."""
    closing = steps.groupby("side")[["t", "step_length_m", "step_width_m"]].shift(-1)
    table = closing.rename(columns={"t": "t_end"}).assign(
        side=steps.side,
        t_start=steps.t,
        length_m=steps.stride_length_m,
        source=[stance.start_source for stance in stances if stance.start_source],
    )
    whole = steps.stride_time_s.notna()
    columns = stride_columns(events_of(stances), [Stride(**row) for row in table[whole].to_dict("records")])
    return pd.DataFrame(columns).assign(bout=0, steady=~steps.turning[whole].to_numpy(bool))


def without_turns(steps: pd.DataFrame) -> pd.DataFrame:
    """A copy without the measures of steps in turns, which are short and lopsided, if a straight stride remains."""
    kept = steps.copy()
    if steps.turning.any() and steps.stride_time_s[~steps.turning].notna().any():
        kept.loc[steps.turning, steps.select_dtypes(float).columns.drop("t")] = np.nan
    return kept


def usual_stride(steps: pd.DataFrame, travel_m_s: float = np.nan) -> tuple[float, float]:
    """The mean time [s] and length [m] of a stride: of whole strides, or else of a left plus a right step.

    With the steps of one side alone, the time is doubled. So is the length, unless the body's speed `travel_m_s` is
    known: an asymmetric walker's steps differ far more in length than the body's speed does between them.
    """
    steps = without_turns(steps)
    means = steps.groupby("side")[["step_time_s", "step_length_m"]].mean()
    whole = steps[["stride_time_s", "stride_length_m"]].mean().to_numpy()
    time, size = np.where(np.isfinite(whole), whole, 2 * means.mean().to_numpy())
    return float(time), float(travel_m_s * time if is_one_sided(steps) and np.isfinite(travel_m_s) else size)


def is_one_sided(steps: pd.DataFrame) -> bool:
    """Whether the table of `steps` holds neither a whole stride nor a step of each side."""
    return bool(steps.stride_length_m.isna().all() and steps.side[steps.step_length_m.notna()].nunique() < 2)

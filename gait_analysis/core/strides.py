"""From gait events to the stride table: the spatiotemporal parameters of each gait cycle.

    own foot     contact ─────────────── stance ─────────────── toe-off ── swing ── contact
    other foot           ── toe-off ──── swing ──── contact ──
    support       first double │        single         │ second double │

Wearables, laboratory trials, the simulator and the live symmetry window all time their strides here. A new field of
`Stride` becomes a column of every `strides.csv`. NaN stands for a value that is not known.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from math import nan
from operator import attrgetter

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, OTHER_SIDE, TOE_OFF, Array
from gait_analysis.core.events import Event

# Steps a minute at one stride a second.
CADENCE_AT_1_HZ = 120
PERCENTAGES = {
    "stance_percent": "stance_time_s",
    "swing_percent": "swing_time_s",
    "double_support_percent": "double_support_s",
}
_TIMES = ("stride_time_s", "step_time_s", "stance_time_s", "swing_time_s", "double_support_s")
SUPPORT_TIMES = ("first_double_support_s", "second_double_support_s", "single_support_s")
# A stride's start and its contact may have been rounded apart, in a file for example.
_SAME_TIME_S = 1e-3


@dataclass(slots=True, unsafe_hash=True)
class Stride:
    """One stride, from an initial contact to the same foot's next. A wearable's first starts when the foot moves.

    Attributes:
        length_m: Horizontal distance between the two footprints.
        turn_rad: Change of heading, positive to the left.
        clearance_m: Highest lift of the sensor above its path from footprint to footprint.
        contact_angle_rad: Pitch of the foot at the closing contact, positive with the toes up.
        step_length_m: The part of `length_m` gained on the other foot, in the step that closes the stride.
        step_width_m: Sideways distance from the other foot in that step.
        source: What measured it: a sensor's placement, `markers`, `forces` or `truth`.
        mode: One of `gait_analysis.core.modes.MODES`; empty where nothing tells it, as in a laboratory trial.
        rise_m: How much higher the second footprint lies than the first.
    """

    side: str
    t_start: float
    t_end: float
    length_m: float = nan
    turn_rad: float = nan
    clearance_m: float = nan
    contact_angle_rad: float = nan
    step_length_m: float = nan
    step_width_m: float = nan
    source: str = ""
    mode: str = ""
    rise_m: float = nan


def stride_columns(events: Iterable[Event], strides: Sequence[Stride]) -> dict[str, np.ndarray]:
    """The stride table, as one array for each column.

    Args:
        events: Both feet's events, in any order.
        strides: A row for each, in this order.

    Returns:
        The fields of `Stride`, and what `time_cycles` and `derived_parameters` give. The caller adds `bout` and
        `steady`, which need the whole walk.
    """
    measured = {
        field.name: np.array(list(map(attrgetter(field.name), strides)), str if field.type is str else float)
        for field in fields(Stride)
    }
    columns = {name: measured.pop(name) for name in ("side", "t_start", "t_end", "length_m")}
    columns |= time_cycles(events, columns["side"], columns["t_start"], columns["t_end"])
    return columns | derived_parameters(columns) | measured


def time_cycles(
    events: Iterable[Event], sides: np.ndarray, starts: Array, ends: Array, seen_until: Array | None = None
) -> dict[str, Array]:
    """The durations [s] of each gait cycle's phases. One is NaN unless each of its events occurs exactly once.

    Args:
        events: Both feet's events, in any order.
        sides: Each cycle's side.
        starts: When each starts [s]. One that starts at no initial contact has no stride time and no stance.
        ends: When each ends [s]; NaN if that is not known.
        seen_until: Up to when to look for each one's events [s]. By default, to its end.

    Returns:
        `stride_time_s`, `step_time_s` of the step that closes the cycle, `stance_time_s`, `swing_time_s`,
        `SUPPORT_TIMES`, and `double_support_s`: the sum of both periods, which is 0 in a run.
    """
    times: dict[tuple[str, str], list[float]] = {}
    for event in events:
        times.setdefault((event.side, event.kind), []).append(event.t)
    until = np.fmax(starts, ends) if seen_until is None else seen_until
    contact, toe_off, other_contact, other_toe_off = np.full((4, len(starts)), np.nan)
    for side in set(sides.tolist()):
        rows, other = sides == side, OTHER_SIDE.get(side, "")
        start, end = starts[rows], until[rows]
        contact[rows] = _only(times.get((side, INITIAL_CONTACT), []), start - _SAME_TIME_S, start + _SAME_TIME_S)
        toe_off[rows] = _only(times.get((side, TOE_OFF), []), start - _SAME_TIME_S, end)
        other_contact[rows] = _only(times.get((other, INITIAL_CONTACT), []), start, end)
        other_toe_off[rows] = _only(times.get((other, TOE_OFF), []), start, end)
    # In a run, the other foot has left before this one lands.
    first = np.where(other_toe_off > other_contact, 0.0, other_toe_off - contact)
    second = np.maximum(toe_off - other_contact, 0.0)
    single = np.where(toe_off < other_contact, toe_off, other_contact) - contact - first
    durations = ends - contact, ends - other_contact, toe_off - contact, ends - toe_off, first + second
    return dict(zip((*_TIMES, *SUPPORT_TIMES), (*durations, first, second, single), strict=True))


def derived_parameters(columns: Mapping[str, np.ndarray], usual_stride_s: float = nan) -> dict[str, Array]:
    """`speed_m_s`, `cadence_steps_min` and `PERCENTAGES` of the cycle, from `length_m` and the times [s].

    `usual_stride_s` stands in, for the percentages alone, where a cycle's own time is not known.
    """
    stride_s = columns["stride_time_s"]
    cycle_s = np.where(np.isnan(stride_s), usual_stride_s, stride_s)
    pace = {"speed_m_s": columns["length_m"] / stride_s, "cadence_steps_min": CADENCE_AT_1_HZ / stride_s}
    return pace | {name: 100 * columns[time] / cycle_s for name, time in PERCENTAGES.items()}


def _only(times: list[float], after: Array, before: Array) -> Array:
    """The one time that lies in each interval; NaN if there is none, or more."""
    t = np.array([*sorted(times), nan])
    first, last = t[:-1].searchsorted(after), t[:-1].searchsorted(before)
    return np.where(last - first == 1, t[first], nan)

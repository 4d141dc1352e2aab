"""The report of `gait bench --replay`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gait_analysis.conventions import INITIAL_CONTACT, TOE_OFF, Array
from gait_suite.report.page import Section
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, add_legend, new_figure, plain_text

_LONGEST_STRIDE_S = 3.0
_PHASES = np.linspace(0, 1, 101)
_MOST_STRIDES_DRAWN = 200


def replay_sections(
    log: pd.DataFrame, joints: Sequence[str], events: pd.DataFrame, estimated: Sequence[str]
) -> Iterator[Section]:
    """The `log`'s torques at the `joints` over time, and over the strides that the true `events` mark.

    `estimated` says which of `events` and `modes` come from the offline analysis, for want of a truth.
    """
    events_from, modes_from = (
        "the offline analysis" if name in estimated else "the recording's truth" for name in ("events", "modes")
    )
    used = [joint for joint in joints if log[joint].any()] or list(joints)
    kinds = list(dict.fromkeys(joint.partition("_")[2] for joint in used))
    text = (
        "The wearer never felt these torques, so they show the controller's timing and not its effect. Ticks mark the "
        f"initial contacts of {events_from}. The reference's modes are those of {modes_from}."
    )
    yield Section("Torque over time", text, _over_time(log, used, kinds, events))
    strides = {joint: _strides(events, joint.partition("_")[0]) for joint in used}
    if any(len(rows) for rows in strides.values()):
        text = (
            f"A thin line is a stride between initial contacts of {events_from}, and the thick one their median. "
            "The dashed line is the median toe-off. A push-off should peak just before it."
        )
        yield Section("Torque over the stride", text, _over_stride(log, strides, kinds, events))


def _times(events: pd.DataFrame, side: str, kind: str) -> Array:
    return np.sort(events.t[(events.side == side) & (events.event == kind)].to_numpy(float))


def _strides(events: pd.DataFrame, side: str) -> Array:
    """The start and the duration of each [s]."""
    contacts = _times(events, side, INITIAL_CONTACT)
    strides = np.column_stack([contacts[:-1], np.diff(contacts)])
    return strides[strides[:, 1] < _LONGEST_STRIDE_S]


def _label(kind: str) -> str:
    return f"{kind.replace('_', chr(10)).capitalize()} [N·m]"


def _over_time(log: pd.DataFrame, joints: Sequence[str], kinds: Sequence[str], events: pd.DataFrame) -> Figure:
    figure, (modes, *axes) = new_figure(1 + len(kinds), 1, 2.0 + 1.7 * len(kinds), sharex=True)
    names = [name for name in dict.fromkeys([*log.true_mode, *log["mode"]]) if name]
    rows = {name: row for row, name in enumerate(names)}
    modes.plot(log.t, log.true_mode.map(rows), color=MUTED, linewidth=6, solid_capstyle="butt", label="reference")
    modes.plot(log.t, log["mode"].map(rows), color=INK, linewidth=1, label="live estimate")
    modes.set_yticks(range(len(names)), map(plain_text, names))
    modes.set_ylim(-0.5, max(len(names), 1) - 0.5)
    for joint in joints:
        side, _, kind = joint.partition("_")
        axis, colour = axes[kinds.index(kind)], SIDE_COLOURS[side]
        axis.plot(log.t, log[joint], color=colour, linewidth=0.8, label=side)
        contacts = _times(events, side, INITIAL_CONTACT)
        axis.vlines(contacts, 0, 0.06, colour, transform=axis.get_xaxis_transform())
        axis.set_ylabel(_label(kind))
    figure.axes[-1].set_xlabel("Time [s]")
    add_legend(figure)
    return figure


def _over_stride(log: pd.DataFrame, strides: dict[str, Array], kinds: Sequence[str], events: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, len(kinds), 3.2)
    for joint, rows in ((joint, rows) for joint, rows in strides.items() if len(rows)):
        side, _, kind = joint.partition("_")
        axis, colour = axes[kinds.index(kind)], SIDE_COLOURS[side]
        curves = np.interp(rows[:, :1] + rows[:, 1:] * _PHASES, log.t, log[joint])
        drawn = curves[:: 1 + len(curves) // _MOST_STRIDES_DRAWN]
        axis.plot(100 * _PHASES, drawn.T, color=colour, linewidth=0.5, alpha=0.3)
        axis.plot(100 * _PHASES, np.median(curves, axis=0), color=colour, linewidth=2, label=side)
        toe_offs = np.append(_times(events, side, TOE_OFF), np.inf)
        shares = (toe_offs[np.searchsorted(toe_offs, rows[:, 0])] - rows[:, 0]) / rows[:, 1]
        if (shares < 1).any():
            axis.axvline(100 * np.median(shares[shares < 1]), color=colour, linestyle="--", linewidth=1)
        axis.set(xlabel="Stride [%]", ylabel=_label(kind), xlim=(0, 100))
    add_legend(figure)
    return figure

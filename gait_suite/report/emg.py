"""Report sections on muscle coordination, and on joint angles predicted from EMG."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Mask, runs
from gait_analysis.emg.coordination import Coordination
from gait_analysis.emg.model import Model
from gait_analysis.emg.split import TEST
from gait_analysis.emg.tables import intervals
from gait_analysis.emg.types import EmgRecording
from gait_analysis.symmetry.cycles import average_cycles
from gait_suite.report.page import Cell, ReportTable, Section
from gait_suite.report.style import COM_COLOUR, INK, MUTED, SIDE_COLOURS, add_legend, new_figure, plain_text
from gait_suite.results import Summary

_ACCENT, _SECOND = SIDE_COLOURS["right"], SIDE_COLOURS["left"]
_SHOWN_S = 8.0
# The report draws no more than these, to stay small and legible. The CSV files hold all.
_MOST_PEOPLE = 8
_MOST_MUSCLES = 32
_MOST_JOINTS = 12
_MOST_CHANNELS = 64
_INPUTS = {"rectified": "rectified EMG", "envelope": "envelopes", "synergies": "synergies"}


def coordination_sections(people: Sequence[Coordination], recording: EmgRecording, envelopes: str) -> Iterator[Section]:
    """The synergies and activations of the `people` in a `recording`; `envelopes` says how those were made."""
    yield quality_section(recording)
    yield _count_section(people)
    labels = [_label(muscle) for muscle in recording.muscles]
    for person in people[:_MOST_PEOPLE]:
        whose = f" of {person.subject}" if person.subject else ""
        yield _synergy_section(person, labels, whose)
        if person.cycle_count:
            yield _cycle_section(person, labels, whose)
        if recording.timed and (len(people) == 1 or not person.cycle_count):
            yield _signal_section(person, labels, whose, envelopes)


def quality_section(recording: EmgRecording) -> Section:
    """Each channel's verdict, with the figures behind it. Of many channels, those with a fault come first."""
    shown = sorted(recording.quality, key=lambda one: len(recording.quality) > _MOST_CHANNELS and not one.faults)
    rows: list[list[Cell]] = [
        [
            f"{one.subject} {_label(one.muscle)}".strip(),
            ("; ".join(one.faults) or "no fault found") + " (left out)" * (one.muscle not in recording.muscles),
            *(one.burst_db, 100 * one.fast_share, 100 * one.hum_share, 100 * one.clipped_share),
        ]
        for one in shown[:_MOST_CHANNELS]
    ]
    text = (
        "Good surface EMG bursts 15 dB or more above its quiet level, and has most of its power above 20 Hz."
        if recording.raw
        else "The EMG came already rectified, so hum and motion artefacts cannot be seen in it."
    )
    titles = ["Channel", "Verdict", "Bursts [dB]", "Above 20 Hz [%]", "Mains hum [%]", "At its extremes [%]"]
    return Section("Quality of the channels", text, table=ReportTable(titles, rows, decimals=1))


def angle_sections(model: Model, angles: pd.DataFrame, scores: Summary) -> Iterator[Section]:
    """The `angles` that a `model` predicted, beside the measured ones, with their `scores`."""
    network = model.network.upper()
    tested = angles[angles.part == TEST] if "part" in angles else angles
    shown = max((rows for _, rows in tested.groupby(["subject", "trial"], sort=False)), key=len)
    shown = shown[shown.t <= shown.t.iloc[0] + _SHOWN_S]
    joints = model.joints[:_MOST_JOINTS]
    figure, axes = new_figure(len(joints), height_in=0.6 + 1.6 * len(joints), sharex=True)
    curves = (("_measured", "measured", MUTED, 3.0), ("_baseline", "linear", _SECOND, 0.8), ("", network, _ACCENT, 1.4))
    for axis, joint in zip(axes, joints, strict=True):
        for ending, label, colour, width in curves:
            if shown[joint + ending].notna().any():
                axis.plot(shown.t, np.degrees(shown[joint + ending]), color=colour, lw=width, label=label)
        axis.set_title(f"{_label(joint)} [°]", loc="left", fontsize=10)
    axes[-1].set_xlabel("Time [s]")
    add_legend(figure)
    text = (
        f"{network} on the {_INPUTS[model.inputs]} of {len(model.muscles)} muscles, {1000 * model.horizon_s:.0f} ms "
        "ahead. The linear baseline is ridge regression on the last 0.6 s of the same inputs."
    )
    yield Section("Angles in the test part" if "part" in angles else "Angles", text, figure)
    rows: list[list[Cell]] = [
        [
            *(part.replace("_", " "), joint.replace("_", " "), one["r2"], one["baseline_r2"]),
            *(math.degrees(one["rmse_rad"]), math.degrees(one["baseline_rmse_rad"])),
        ]
        for part, figures in scores.items()
        for joint, one in figures["joints"].items()
    ]
    if rows:
        text = "R² is 1 for a perfect match and 0 for a constant at the mean."
        if "validation" in scores:
            text += " Choose settings by the validation part, which was scored before the model learnt from it."
        titles = ["Part", "Joint", f"R², {network}", "R², linear", f"RMSE, {network} [°]", "RMSE, linear [°]"]
        yield Section("Accuracy", text, table=ReportTable(titles, rows, decimals=3))


def _label(name: str) -> str:
    return plain_text(name.removeprefix("emg_").replace("_", " ")[:30])


def _count_section(people: Sequence[Coordination]) -> Section:
    figure, (axis,) = new_figure()
    rows: list[list[Cell]] = []
    for person in people:
        found = person.synergies
        axis.plot(np.arange(len(found.r2_by_count)) + 1, found.r2_by_count, ".-", color=MUTED)
        axis.plot(found.count, found.r2, "o", color=_ACCENT, label="chosen", zorder=3)
        rows.append([person.subject or None, found.count, found.r2, found.counts["threshold"], found.counts["linear"]])
    axis.set(xlabel="Synergies", ylabel="R²")
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(figure)
    text = "How much of the envelopes each number of synergies explains, with every muscle scaled to its peak."
    if len(people) > _MOST_PEOPLE:
        text += f" Only the first {_MOST_PEOPLE} people are drawn below; the CSV files hold all."
    titles = ["Subject", "Synergies", "R²", "By the threshold", "By the straight line"]
    return Section("How many synergies", text, figure, ReportTable(titles, rows, decimals=3))


def _synergy_section(person: Coordination, labels: list[str], whose: str) -> Section:
    count = person.synergies.count
    figure, axes = new_figure(count, 2, height_in=1.4 + 0.85 * count, sharex="col", sharey="col")
    first = _first_seconds(person)
    for index, weights in enumerate(person.synergies.weights):
        bars, curve = axes[2 * index : 2 * index + 2]
        bars.bar(np.arange(len(weights)), weights, color=_ACCENT)
        bars.set_ylabel(f"{index + 1}", rotation=0, labelpad=10, fontweight="bold")
        if person.cycle_count:
            _plot_cycles(curve, person.cycles["synergies"][..., index])
        else:
            curve.plot(person.t[first], person.synergies.activations[first, index], color=INK, lw=1)
    if len(labels) <= _MOST_MUSCLES:
        axes[-2].set_xticks(range(len(labels)), labels, rotation=40, ha="right", fontsize=8)
    axes[-1].set_xlabel("Gait cycle [%]" if person.cycle_count else "Time [s]")
    return Section(f"Synergies{whose}", "Each synergy's muscle weights, and when it is active.", figure)


def _cycle_section(person: Coordination, labels: list[str], whose: str) -> Section:
    figure, axes = _muscle_grid(labels, 4, "Gait cycle [%]")
    for index, axis in enumerate(axes):
        _plot_cycles(axis, person.cycles["envelopes"][..., index])
        for name, alpha in (("principal", 0.35), ("secondary", 0.12)):
            for start, end in intervals(getattr(person.principal[index], name)):
                axis.axvspan(start - 0.5, end + 0.5, color=COM_COLOUR, alpha=alpha, lw=0, label=name)
    add_legend(figure)
    text = (
        f"Envelopes over {person.cycle_count} cycle{'s' * (person.cycle_count > 1)}: mean ± standard deviation. A "
        "principal activation occurs in every common kind of cycle, a secondary one in some."
    )
    return Section(f"Principal activations{whose}", text, figure)


def _signal_section(person: Coordination, labels: list[str], whose: str, envelopes: str) -> Section:
    figure, axes = _muscle_grid(labels, 2, "Time [s]")
    first = _first_seconds(person)
    t = person.t[first]
    for index, axis in enumerate(axes):
        axis.plot(t, person.envelopes[first, index], color=INK, lw=0.9)
        for start, end in runs(person.active[first, index]):
            axis.axvspan(t[start], t[end - 1], color=COM_COLOUR, alpha=0.25, lw=0, label="active")
    add_legend(figure)
    text = f"The first seconds of the envelopes ({envelopes}), and what the double threshold takes for activity."
    return Section(f"Envelopes and activations{whose}", text, figure)


def _muscle_grid(labels: list[str], columns: int, x_label: str) -> tuple[Figure, Sequence[Axes]]:
    count = min(len(labels), _MOST_MUSCLES)
    lines = -(-count // columns)
    figure, axes = new_figure(lines, columns, height_in=0.7 + 1.25 * lines)
    for axis, label in zip(axes[:count], labels, strict=False):
        axis.set_title(label, loc="right", fontsize=9)
    for axis in axes[count:]:
        axis.set_visible(False)
    figure.supxlabel(x_label, fontsize=10)
    return figure, axes[:count]


def _plot_cycles(axis: Axes, cycles: Array) -> None:
    profile = average_cycles(cycles)
    low = np.maximum(profile.mean - profile.sd, 0)
    axis.fill_between(profile.percent, low, profile.mean + profile.sd, color=INK, alpha=0.15, lw=0)
    axis.plot(profile.percent, profile.mean, color=INK, lw=1.2)
    axis.set_xlim(0, 100)


def _first_seconds(person: Coordination) -> Mask:
    return (np.array(person.trials) == person.trials[0]) & (person.t <= person.t[0] + _SHOWN_S)

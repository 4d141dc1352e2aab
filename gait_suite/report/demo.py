"""The report of `gait demo`, drawn from what was on the topics."""

from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from gait_analysis.conventions import GRAVITY, INITIAL_CONTACT, SIDES, TOE_OFF
from gait_analysis.core.modes import STAIR_MODES, SURFACE_MODES
from gait_sim.surroundings import Surroundings
from gait_suite.graph.recorded import Recorded
from gait_suite.graph.supervisor import GraphOutcome
from gait_suite.report.exo import ground_section
from gait_suite.report.motion import motion_sections
from gait_suite.report.page import Cell, ReportTable, Section
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, add_legend, new_figure, plain_text

_TIMELINE_S = 10.0
_KINDS = {INITIAL_CONTACT: ("v", "initial contact"), TOE_OFF: ("^", "toe-off")}


def demo_sections(
    recorded: Recorded, outcome: GraphOutcome, paired: pd.DataFrame, surroundings: Surroundings
) -> Iterator[Section]:
    """The report's sections. `paired` holds the true events with the detector's errors, and may be empty."""
    spells = recorded.true_modes
    if len(recorded.commands):
        yield _commands(recorded.commands, spells[spells["mode"].isin(STAIR_MODES)])
    if len(recorded.motion) and recorded.urdf:
        mass_kg = sum(float(mass.attrib["value"]) for mass in ElementTree.fromstring(recorded.urdf).iter("mass"))
        avoided = [(spell.t_start, spell.t_end) for spell in spells.itertuples() if spell.mode not in SURFACE_MODES]
        yield from motion_sections(recorded.motion, recorded.urdf, mass_kg * GRAVITY, surroundings, avoided)
    if len(recorded.events):
        yield _events(recorded.events, paired)
        yield _symmetry(recorded)
    prints = recorded.footprints
    poses = prints[["x", "y", "yaw"]].to_numpy(float)
    yield ground_section(list(prints.side), poses, recorded.zmp, recorded.com, prints.length_m.max())
    yield _nodes(recorded, outcome)


def _commands(commands: pd.DataFrame, flights: pd.DataFrame) -> Section:
    motors = commands.columns.drop("t")
    figure, axes = new_figure(len(motors), height_in=0.8 + 1.2 * len(motors), sharex=True, sharey=True)
    for axis, motor in zip(axes, motors, strict=True):
        axis.plot(commands.t, commands[motor], color=SIDE_COLOURS.get(motor.partition("_")[0], INK), linewidth=1)
        for flight in flights.itertuples():
            axis.axvspan(flight.t_start, flight.t_end, color=MUTED, alpha=0.2, linewidth=0, label="on the stairs")
        axis.set_title(plain_text(motor.replace("_", " ")), loc="left")
        axis.set_ylabel("Torque [N·m]")
    axes[-1].set_xlabel("Time [s]")
    add_legend(figure)
    return Section(
        "The controller", "Its torques as the supervisor passed them on, from the topic exo/command.", figure
    )


def _events(found: pd.DataFrame, paired: pd.DataFrame) -> Section:
    figure, axes = new_figure(2 if len(paired) else 1, height_in=4.2 if len(paired) else 2.2)
    start = found.t.min() - 0.5
    sides = [side for side in SIDE_COLOURS if side in {*found.side, *paired.side}]
    for row, side in enumerate(sides):
        for kind, (marker, label) in _KINDS.items():
            times, truth = (table.t[(table.side == side) & (table.event == kind)] for table in (found, paired))
            axes[0].plot(times, np.full(len(times), row), marker, color=SIDE_COLOURS[side], markersize=7)
            axes[0].plot([], [], marker, color=INK, label=f"detected {label}")
            if len(truth):
                axes[0].plot(truth, np.full(len(truth), row), "|", color=INK, markersize=22, label="true", zorder=1)
                errors = 1000 * paired.error_s[truth.index]
                axes[1].plot(truth, errors, marker, color=SIDE_COLOURS[side], markersize=5)
    axes[0].set(xlim=(start, min(start + _TIMELINE_S, found.t.max() + 0.5)), ylim=(len(sides) - 0.4, -0.6))
    axes[0].set_yticks(range(len(sides)), sides)
    axes[-1].set_xlabel("Time [s]")
    add_legend(figure)
    if not len(paired):
        return Section("Detected events", "The first seconds, as the step detector published them.", figure)
    axes[1].axhline(0, color=MUTED, linewidth=1)
    axes[1].set_ylabel("Detected − true [ms]")
    rows: list[list[Cell]] = []
    for kind, (_, label) in _KINDS.items():
        errors = 1000 * paired.error_s[paired.event == kind]
        rows.append([label, len(errors), int(errors.count()), errors.mean(), errors.std()])
    table = ReportTable(["Event", "True", "Found within 0.1 s", "Mean error [ms]", "SD [ms]"], rows, decimals=1)
    text = "Above, the first seconds; below, every error. The detector sees nothing but the IMU topics."
    return Section("Detected against true events", text, figure, table)


def _symmetry(recorded: Recorded) -> Section:
    figure, (indices, lengths) = new_figure(1, 2)
    for name, style in (("tsi", "-"), ("ssi", "--")):
        known = recorded.symmetry.dropna(subset=name).sort_values("t")
        if len(known):
            indices.plot(known.t, known[name], style, color=INK, marker=".", label=name.upper())
    indices.axhline(0.5, color=MUTED, linewidth=1)
    reach = max(0.03, *np.abs(np.subtract(indices.get_ylim(), 0.5)))
    indices.set(ylim=(0.5 - reach, 0.5 + reach), xlabel="Time [s]", ylabel="Share of the stride")
    for side, colour in SIDE_COLOURS.items():
        strides = recorded.strides[recorded.strides.side == side]
        if len(strides) or side in SIDES:
            lengths.plot(strides.t_end, strides.length_m, "o", color=colour, markersize=4, label=side)
    lengths.set(xlabel="Time [s]", ylabel="Stride length [m]", ylim=(0, 1.15 * lengths.get_ylim()[1]))
    add_legend(figure)
    text = "TSI and SSI are the share of a stride's time and length in the device side's step: 0.5 is symmetric."
    return Section("Symmetry", text, figure)


def _nodes(recorded: Recorded, outcome: GraphOutcome) -> Section:
    def total(node: str, kind: str) -> int:
        return sum(int(count) for key, count in recorded.reports[node].items() if key.startswith(f"{kind} /"))

    rows = [
        [node, total(node, "received"), total(node, "published"), outcome.peak_memory_mb.get(node)]
        for node in sorted(recorded.reports)
    ]
    table = ReportTable(["Node", "Messages received", "Messages published", "Peak memory [MB]"], rows, decimals=0)
    return Section(
        "The nodes", "Each ran in its own process. The bag beside this report holds their topics.", None, table
    )

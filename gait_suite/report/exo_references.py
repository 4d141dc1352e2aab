"""The report of `gait exo`."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gait_analysis.conventions import SIDES
from gait_analysis.exo.footsteps import Footsteps
from gait_analysis.exo.support import STATES
from gait_sim.body import build_urdf
from gait_sim.body.fit import sole_of
from gait_suite.exo.walk import FootstepSource
from gait_suite.report.exo import ground_section
from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import COM_COLOUR, INK, MUTED, SIDE_COLOURS, ZMP_COLOUR, add_legend, new_figure
from gait_suite.report.walker import strip_of_poses
from gait_suite.results import Summary

SHOWN_STEPS = 4
MOST_FOOTPRINTS = 400
_POSES = 9


def reference_sections(walk: FootstepSource, table: pd.DataFrame, summary: Summary) -> list[Section]:
    """The fitted body, the footprints and the curves of a `walk`, from its reference `table` and `summary`."""
    steps = walk.steps
    sides = steps.sides[:MOST_FOOTPRINTS]
    drawn = table if len(sides) == len(steps.sides) else table[table.t < steps.land[len(sides) - 1]]
    footprints = np.column_stack([steps.position, steps.heading])[: len(sides)]
    zmp, com = (drawn[[f"{name}_x", f"{name}_y"]].to_numpy() for name in ("zmp", "com"))
    part = _shown(steps, table)
    caption = "On stairs the ZMP passes from tread to tread. While the body sits, it includes the seat's force."
    heights = [Section("Heights", caption, _from_the_side(drawn))] if steps.heights.any() or steps.changes else []
    return [
        Section("The fitted body", "The dot is the centre of mass.", _poses(walk, part)),
        ground_section(sides, footprints, zmp, com, sole_of(walk.body)[0]),
        *heights,
        Section(
            "Balance",
            "A few steps, along and across their direction; forward distances are taken from a steady advance. "
            "The whole body's ZMP includes what the cart-table model leaves out: swinging limbs and a COM that rises "
            "and falls. Walking is a series of forward falls, so the forward margin is mostly negative.",
            _balance(part),
        ),
        Section("Joints and feet", "The same steps. Pitch is positive with the toes down.", _legs(part)),
        Section(
            "Differences",
            "The measured ZMP and COM are only compared, never used.",
            table=_differences(summary),
        ),
    ]


def _shown(steps: Footsteps, table: pd.DataFrame) -> pd.DataFrame:
    """A few early steps, on stairs if there are any. Without steps, the first change of posture."""
    count = len(steps.sides)
    if count == 2:
        return table[table.t.between(steps.changes[0].start - 0.2, steps.changes[0].end + 0.2)]
    first = min(max((count - SHOWN_STEPS) // 2, 2), 10)
    if steps.risers.any() and not steps.risers[first]:
        first = max(int(np.flatnonzero(steps.risers)[0]), 2)
    return table[table.t.between(steps.lift[first] - 0.2, steps.land[min(first + SHOWN_STEPS, count - 1)] + 0.2)]


def _from_the_side(table: pd.DataFrame) -> Figure:
    figure, (over_time, over_way) = new_figure(2, height_in=6)
    # The horizontal axis is the distance walked along the pelvis' heading, so that a turn does not fold the picture.
    heading, com = np.exp(-1j * table.pelvis_yaw.to_numpy()), (table.com_x + 1j * table.com_y).to_numpy()
    way = np.cumsum((np.diff(com, prepend=com[0]) * heading).real)
    for name, label, colour, width in (
        ("body_com", "fitted body's COM", MUTED, 0.9),
        ("com", "COM", COM_COLOUR, None),
        ("zmp", "ZMP", ZMP_COLOUR, None),
        *((f"{side}_foot", f"{side} sole", SIDE_COLOURS[side], 0.9) for side in SIDES),
    ):
        ahead = (((table[f"{name}_x"] + 1j * table[f"{name}_y"]).to_numpy() - com) * heading).real
        over_time.plot(table.t, table[f"{name}_z"], label=label, color=colour, linewidth=width)
        over_way.plot(way + ahead, table[f"{name}_z"], color=colour, linewidth=width)
    over_time.set(xlabel="Time [s]", ylabel="Height [m]")
    over_way.set(xlabel="Along the walk [m]", ylabel="Height [m]")
    add_legend(figure)
    return figure


def _poses(walk: FootstepSource, part: pd.DataFrame) -> Figure:
    rows = part.iloc[np.linspace(0, len(part) // 2 if len(walk.steps.sides) > 2 else len(part) - 1, _POSES).astype(int)]
    unloaded = {f"{side}_force_{axis}": 0.0 for side in SIDES for axis in "xyz"}
    labels = [f"{t:.2f} s" for t in rows.t]
    return strip_of_poses(rows.assign(com_z=rows.body_com_z, **unloaded), build_urdf(walk.body), labels, 1.0)


def _balance(part: pd.DataFrame) -> Figure:
    figure, (forward, sideways, margin, support) = new_figure(4, height_in=7.5, sharex=True, height_ratios=(3, 3, 2, 2))
    t, com = part.t.to_numpy(), (part.com_x + 1j * part.com_y).to_numpy()
    velocity, start = np.polyfit(t - t[0], com, 1)
    heading = np.angle(velocity)
    if (part.support == "standing").all():
        velocity, start, heading = 0.0, com[0], part.pelvis_yaw.mean()
    for name, label, style in (
        ("body_zmp", "whole body's ZMP", {"color": MUTED, "linewidth": 0.9}),
        ("zmp", "ZMP", {"color": ZMP_COLOUR}),
        ("com", "COM", {"color": COM_COLOUR}),
        ("measured_zmp", "measured ZMP", {"color": INK, "linewidth": 0.9}),
        ("measured_com", "measured COM", {"color": INK, "linewidth": 0.9, "linestyle": "--"}),
    ):
        if f"{name}_x" in part:
            place = (part[f"{name}_x"] + 1j * part[f"{name}_y"]).to_numpy()
            relative = 100 * (place - start - velocity * (t - t[0])) * np.exp(-1j * heading)
            forward.plot(t, relative.real, label=label, **style)
            sideways.plot(t, relative.imag, **style)
    margin.plot(t, 100 * part.margin_forward, color=INK, linestyle=":", label="forward margin")
    margin.plot(t, 100 * part.margin_sideways, color=SIDE_COLOURS["right"], label="sideways margin")
    support.step(t, [STATES.index(state) for state in part.support], color=INK)
    support.set_yticks(range(len(STATES)), [state.replace("_", " ") for state in STATES])
    support.set_xlabel("Time [s]")
    for axis, label in ((forward, "Forward [cm]"), (sideways, "To the left [cm]"), (margin, "Margin [cm]")):
        axis.set_ylabel(label)
    add_legend(figure)
    return figure


def _legs(part: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 3, height_in=5, sharex=True)
    degrees = math.degrees(1)
    curves = (
        ("hip_flexion", "Hip flexion [°]", degrees),
        ("knee_flexion", "Knee flexion [°]", degrees),
        ("ankle_dorsiflexion", "Ankle dorsiflexion [°]", degrees),
        ("foot_pitch", "Foot pitch [°]", degrees),
        ("foot_z", "Height of the sole's centre [cm]", 100),
    )
    for axis, (name, label, factor) in zip(axes, curves, strict=False):
        for side, colour in ((side, SIDE_COLOURS[side]) for side in SIDES):
            axis.plot(part.t, factor * part[f"{side}_{name}"], color=colour, label=side)
            if (measured := f"measured_{side}_{name}") in part:
                axis.plot(part.t, factor * part[measured], color=INK, linewidth=0.8, linestyle="--", label="measured")
        axis.set_title(label, fontsize=10)
    axes[-1].plot(part.t, 100 * part.body_com_z, color=COM_COLOUR)
    axes[-1].set_title("Height of the COM [cm]", fontsize=10)
    for axis in axes[3:]:
        axis.set_xlabel("Time [s]")
    add_legend(figure)
    return figure


def _differences(summary: Summary) -> ReportTable:
    rows = [
        (label, *(100 * summary[group][f"{name}_{axis}_m"] for axis in "xy"))
        for label, group, name in (
            ("Whole body's ZMP from the reference", "fit", "zmp"),
            ("ZMP reference from the measured one", "against_measured", "zmp"),
            ("COM reference from the measured one", "against_measured", "com"),
        )
    ]
    return ReportTable(("RMS", "Along x [cm]", "Along y [cm]"), rows, decimals=1)

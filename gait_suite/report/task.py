"""Sections for a motion that happens once, such as a rise from a chair: its curves over time, and each side's load."""

import numpy as np
import pandas as pd

from gait_analysis.conventions import SAGITTAL_LEG_JOINTS, SIDES
from gait_sim.plan import Plan
from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import SIDE_COLOURS, add_legend, new_figure
from gait_suite.results import Summary

_SIDE_ROWS = {
    "load_share": "Share of the feet's load",
    "peak_hip_nm_kg": "Peak hip moment [N·m/kg]",
    "peak_knee_nm_kg": "Peak knee moment [N·m/kg]",
    "peak_ankle_nm_kg": "Peak ankle moment [N·m/kg]",
}


def task_sections(plan: Plan, table: pd.DataFrame, summary: Summary) -> list[Section]:
    """The curves of a `plan`'s motion `table`, and the two sides from its `summary`."""
    figure, axes = new_figure(3, 3, height_in=6.8, sharex=True)
    for side in SIDES:
        style = {"color": SIDE_COLOURS[side], "label": side, "linestyle": "-" if side == "left" else "--"}
        for column, joint in enumerate(SAGITTAL_LEG_JOINTS):
            axes[column].plot(table.t, np.degrees(table[f"{side}_{joint}"]), **style)
            axes[3 + column].plot(table.t, table[f"{side}_{joint}_torque"], **style)
        axes[6].plot(table.t, table[f"{side}_force_z"] / plan.body.weight_n, **style)
    if plan.seat:
        axes[6].plot(table.t, table.seat_force_z / plan.body.weight_n, color="grey", label="seat")
    axes[7].plot(table.t, np.degrees(table.pelvis_pitch), color="black")
    axes[8].plot(table.t, table.com_z, color="black")
    names = [joint.replace("_", " ").capitalize() for joint in SAGITTAL_LEG_JOINTS]
    titles = [f"{name} [{unit}]" for unit in ("°", "N·m") for name in names]
    titles += ["Vertical force [BW]", "Forward lean [°]", "Centre of mass' height [m]"]
    for axis, title in zip(axes, titles, strict=True):
        axis.set_title(title, fontsize=10, loc="left")
    for axis in axes[-3:]:
        axis.set_xlabel("Time [s]")
    add_legend(figure)
    rows = [[label, *(summary["sides"][side][key] for side in SIDES)] for key, label in _SIDE_ROWS.items()]
    return [
        Section("Angles, torques and forces", "A torque is positive in the direction that its joint names.", figure),
        Section("Left and right", table=ReportTable(["", *(side.capitalize() for side in SIDES)], rows, 2)),
    ]

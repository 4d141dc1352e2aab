"""The report of `gait table`."""

import numpy as np

from gait_analysis.core.cycle import CycleTable
from gait_suite.report.page import Cell, ReportTable, Section
from gait_suite.report.style import add_legend, new_figure

_JOINTS = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")


def table_sections(table: CycleTable) -> list[Section]:
    """A list of the motions, and the right leg's angles and moments in each mode."""
    columns = ("Mode", "Duration [s]", "Length [m]", "Rise [m]", "Speed [m/s]")
    rows: list[list[Cell]] = [
        [one.mode, one.duration_s, *one.advance_m[::2].tolist(), one.speed_m_s] for one in table.motions
    ]
    return [Section("Motions", table=ReportTable(columns, rows)), *(_curves(table, mode) for mode in table.modes)]


def _curves(table: CycleTable, mode: str) -> Section:
    figure, axes = new_figure(2, len(_JOINTS), height_in=4.2, sharex=True)
    angles, moments = np.reshape(axes, (2, -1))
    for joint, angle, moment in zip(_JOINTS, angles, moments, strict=True):
        for motion in table.paces(mode):
            curves = motion.select([f"right_{joint}", f"right_{joint}_moment"])
            percent = np.linspace(0, 100, len(curves))
            angle.plot(percent, np.degrees(curves[:, 0]), label=f"{motion.duration_s:.2f} s")
            moment.plot(percent, curves[:, 1])
        angle.set_title(joint.replace("_", " ").capitalize(), fontsize=10, loc="left")
        moment.set_xlabel("% of the motion")
    angles[0].set_ylabel("Angle [°]")
    moments[0].set_ylabel("Moment [N·m/kg]")
    add_legend(figure)
    return Section(mode.replace("_", " ").capitalize(), "The right leg, with a line for each pace.", figure)

"""The report of `gait bench`."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, add_legend, new_figure

_COLUMNS = {
    "wearer": "Wearer",
    "worn": "Worn",
    "fell_in": "Fell in",
    "stride_count": "Strides",
    "metabolic_w_kg": "Cost [W/kg]",
    "peak_torque_nm": "Peak [N·m]",
    "peak_power_w": "Peak [W]",
    "standing_torque_nm": "Standing [N·m]",
    "tsi": "TSI",
    "ssi": "SSI",
}
# About two strides, at the trace's 50 Hz.
_MEAN_ROWS = 115


def bench_sections(table: pd.DataFrame, traces: Mapping[tuple[str, str], pd.DataFrame]) -> Iterator[Section]:
    """The `table` of all runs, and each wearer's `traces` with the device and with none."""
    text = (
        "Metabolic cost and symmetry are those of steady walking, or of the flight on the stairs course. 0.5 is "
        "symmetric in time (TSI) and in length (SSI). A prosthesis bears weight in standing; an exoskeleton should "
        "have no torque there."
    )
    rows = table.sort_values("wearer", kind="stable")[list(_COLUMNS)].to_numpy().tolist()
    yield Section("Runs", text, table=ReportTable(list(_COLUMNS.values()), rows))
    for wearer in table.wearer.unique():
        yield Section(wearer, figure=_figure(traces[wearer, "device"], traces[wearer, "none"]))


def _figure(worn: pd.DataFrame, free: pd.DataFrame) -> Figure:
    torques = worn.filter(regex="_torque$").rename(columns=lambda name: name.removesuffix("_torque"))
    joints = list(dict.fromkeys(name.partition("_")[2] for name in torques if torques[name].any()))
    figure, (cost, *axes) = new_figure(1 + len(joints), 1, 2.2 + 1.5 * len(joints), sharex=True)
    for trace, colour, label in ((free, MUTED, "no device"), (worn, INK, "device")):
        cost.plot(trace.t, trace.metabolic_w_kg.rolling(_MEAN_ROWS, center=True).mean(), color=colour, label=label)
    cost.set(ylabel="Cost [W/kg]", ylim=(0, min(cost.get_ylim()[1], 12)))
    longest = max(worn, free, key=len)
    for row in longest[longest.stage != longest.stage.shift()][1:].itertuples():
        cost.axvline(row.t, color=MUTED, linewidth=0.5)
        cost.annotate(row.stage, (row.t, 1), (2, 2), cost.get_xaxis_transform(), "offset points", rotation=35, size=8)
    for name in torques:
        side, _, joint = name.partition("_")
        if joint in joints:
            axes[joints.index(joint)].plot(worn.t, torques[name], color=SIDE_COLOURS[side], linewidth=0.8, label=side)
            axes[joints.index(joint)].set_ylabel(f"{joint.replace('_', chr(10)).capitalize()} [N·m]")
    figure.axes[-1].set_xlabel("Time [s]")
    add_legend(figure)
    return figure

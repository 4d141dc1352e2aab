"""The report on a recording of wearable sensors."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gait_analysis.conventions import INITIAL_CONTACT, SIDES, TOE_OFF
from gait_analysis.imu import WearableAnalysis
from gait_analysis.imu.estimator import segment_of, side_of
from gait_analysis.imu.sampling import usable_samples
from gait_analysis.recording import Recording
from gait_suite.report.modes import mode_sections
from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.report.style import INK, MUTED, SIDE_COLOURS, add_legend, new_figure
from gait_suite.report.symmetry import symmetry_sections

# Column of strides.csv: label, factor to the unit shown, decimals.
# These can lie around zero, so they have no coefficient of variation.
_SIGNED = ("rise_m", "contact_angle_rad")
_PARAMETERS = {
    "length_m": ("Stride length [m]", 1, 2),
    "stride_time_s": ("Stride time [s]", 1, 2),
    "speed_m_s": ("Speed [m/s]", 1, 2),
    "step_time_s": ("Step time [s]", 1, 2),
    "stance_time_s": ("Stance time [s]", 1, 2),
    "swing_time_s": ("Swing time [s]", 1, 2),
    "double_support_s": ("Double support [s]", 1, 2),
    "stance_percent": ("Stance [% of cycle]", 1, 1),
    "swing_percent": ("Swing [% of cycle]", 1, 1),
    "double_support_percent": ("Double support [% of cycle]", 1, 1),
    "step_length_m": ("Step length [m]", 1, 2),
    "step_width_m": ("Step width [m]", 1, 2),
    "clearance_m": ("Sensor's lift [cm]", 100, 1),
    "rise_m": ("Rise [cm]", 100, 1),
    "contact_angle_rad": ("Contact angle [°]", 180 / math.pi, 1),
}
_SENSOR_COLUMNS = {
    "rate_hz": ("Rate [Hz]", 1),
    "recorded_s": ("Recorded [s]", 1),
    "contacts": ("Contacts", 1),
    "contacts_matched": ("Agreeing [%]", 100),
    "contact_offset_s": ("Later by [ms]", 1000),
    "length_difference_m": ("Stride longer by [cm]", 100),
}
_PLOTTED = ("length_m", "stride_time_s", "swing_time_s")
_EXCERPT_S = 8.0
_LISTED_BOUTS = 20


def wearable_sections(
    recording: Recording, analysis: WearableAnalysis, joints: Iterable[Section] = ()
) -> Iterator[Section]:
    """The sections on the `analysis` of a `recording`, with those on its `joints`. Times count from its start."""
    origin_s = min(float(usable_samples(recording.imus[name]).t[0]) for name in analysis.summary["sensors"])
    yield from mode_sections(recording, analysis, origin_s)
    if len(analysis.strides):
        yield parameter_section(analysis.summary["parameters"])
        yield _strides(analysis, origin_s)
        yield from symmetry_sections(analysis.summary["symmetry"], analysis.summary["device_side"])
    yield from joints
    if reasons := why_empty(analysis):
        yield Section("Why a figure is empty", table=ReportTable(["Figure", "Reason"], list(reasons.items())))
    yield _signals(recording, analysis, origin_s)
    if len(analysis.track) > 1:
        yield _path(analysis)
    if len(analysis.bouts):
        yield _bouts(analysis, origin_s)
    yield _sensors(recording, analysis.summary["sensors"])


def why_empty(analysis: WearableAnalysis) -> dict[str, str]:
    """For each headline figure that is not known, the reason."""
    summary, sides = analysis.summary, set(analysis.events.side)
    segments = set(map(segment_of, summary["sensors"]))
    no_length = "no stride has a length; see the warnings"
    if segments == {"thigh"} or any(one.get("counts_both_legs") for one in summary["sensors"].values()):
        no_length = "lengths need a sensor with a gyroscope on a foot or shank, or one at the waist"
    no_sides = "too few steady strides of both sides follow each other"
    if not set(SIDES) <= sides:
        no_sides = "it needs both legs, or the waist"
    no_steps = (
        "step lengths need both thighs and shanks and some quiet standing, all seven sensors, "
        "or the waist with --asymmetric-steps"
    )
    reasons = {
        "distance_m": ("Distance", no_length),
        "speed_m_s": ("Speed", no_length),
        "cadence_steps_min": ("Cadence", "too few steps"),
        "tsi": ("TSI", no_sides),
        "ssi": ("SSI", no_steps if math.isfinite(summary["tsi"]) else no_sides),
    }
    return {
        label: reason if sides else "no walking was found"
        for key, (label, reason) in reasons.items()
        if not math.isfinite(summary[key])
    }


def parameter_section(sides: dict[str, Any], suffix: str = "") -> Section:
    """The table of a summary's `parameters`, with a `suffix` to its title."""
    rows: list[list[Cell]] = [["Strides"]]
    for side in sides.values():
        rows[0] += [max(figures["count"] for figures in side.values()), ""]
    for name, (label, factor, decimals) in _PARAMETERS.items():
        if any(side[name]["count"] for side in sides.values()):
            row: list[Cell] = [label]
            for side in sides.values():
                mean, sd = (format_cell(factor * side[name][key], decimals) for key in ("mean", "sd"))
                row += [
                    f"{mean} ± {sd}" if side[name]["count"] > 1 else mean,
                    100 * side[name]["cv"] if name not in _SIGNED else "",
                ]
            rows.append(row)
    titles = [title for side in sides for title in (f"{side.capitalize()} side", "CV [%]")]
    text = "Mean ± standard deviation over steady strides: starts, stops and turns are left out."
    if any(side["clearance_m"]["count"] for side in sides.values()):
        text += " The sensor's lift is its highest, and not the toes' least clearance."
    return Section("Stride parameters" + suffix, text, table=ReportTable(["Parameter", *titles], rows, decimals=1))


def _strides(analysis: WearableAnalysis, origin_s: float) -> Section:
    names = [name for name in _PLOTTED if analysis.strides[name].notna().any()] or ["stride_time_s"]
    figure, axes = new_figure(len(names), height_in=0.6 + 1.5 * len(names), sharex=True)
    size = 4 if len(analysis.strides) < 1000 else 1
    for axis, name in zip(axes, names, strict=True):
        for (side, steady), rows in analysis.strides.groupby(["side", "steady"]):
            colour = SIDE_COLOURS[side]
            style = {"label": side} if steady else {"markerfacecolor": "none"}
            axis.plot(rows.t_end - origin_s, rows[name], "o", color=colour, markersize=size, **style)
        spans = [(turn.t_start - origin_s, turn.t_end - turn.t_start) for turn in analysis.turns.itertuples()]
        if spans:
            axis.broken_barh(
                spans, (0, 1), transform=axis.get_xaxis_transform(), color=MUTED, alpha=0.2, lw=0, label="turn"
            )
        axis.set_ylabel(_PARAMETERS[name][0])
    axes[-1].set_xlabel("Time since the start [s]")
    add_legend(figure)
    return Section("Stride by stride", "Hollow marks are strides that are not steady.", figure)


def _signals(recording: Recording, analysis: WearableAnalysis, origin_s: float) -> Section:
    start = origin_s
    if len(analysis.bouts):
        start = analysis.bouts.t_start[analysis.bouts.contacts.idxmax()] - 1.5
    events = analysis.events[analysis.events.t.between(start, start + _EXCERPT_S)]
    names = list(events.source.unique()) or list(analysis.summary["sensors"])
    figure, axes = new_figure(len(names), height_in=0.7 + 1.5 * len(names), sharex=True)
    for axis, name in zip(axes, sorted(names), strict=True):
        imu = recording.imus[name]
        shown = (imu.t >= start) & (imu.t <= start + _EXCERPT_S)
        turning = imu.angular_velocity is not None and side_of(name) != "unknown"
        signal = (
            np.degrees(imu.angular_velocity[shown])
            if turning and imu.angular_velocity is not None
            else imu.acceleration[shown]
        )
        axis.plot(imu.t[shown] - origin_s, np.linalg.norm(signal, axis=1), color=INK, linewidth=0.8)
        axis.set_ylabel(f"{name.replace('_', ' ')}\n{'|ω| [°/s]' if turning else '|a| [m/s²]'}")
        for event in events[events.source == name].itertuples():
            style = {INITIAL_CONTACT: "-", TOE_OFF: ":"}[event.event]
            label = f"{event.side} {event.event.replace('_', ' ')}".removeprefix("unknown ")
            axis.axvline(event.t - origin_s, color=SIDE_COLOURS[event.side], linestyle=style, label=label)
    axes[-1].set_xlabel("Time since the start [s]")
    add_legend(figure)
    return Section("Events on the signals", "The start of the longest bout, to check the detection by eye.", figure)


def _path(analysis: WearableAnalysis) -> Section:
    track = analysis.track
    figure, (axis,) = new_figure(height_in=3.6)
    axis.plot(track.x, track.y, ".-" if len(track) < 1000 else "-", color=INK, linewidth=1)
    axis.plot(track.x.iloc[0], track.y.iloc[0], "o", color=SIDE_COLOURS["right"], label="start")
    axis.plot(track.x.iloc[-1], track.y.iloc[-1], "s", color=SIDE_COLOURS["left"], label="end")
    axis.set(xlabel="x [m]", ylabel="y [m]")
    axis.set_aspect("equal", adjustable="datalim")
    add_legend(figure)
    text = "Seen from above, starting along x. It drifts with distance, and a treadmill walk is drawn as over ground."
    return Section("Path", text, figure)


def _bouts(analysis: WearableAnalysis, origin_s: float) -> Section:
    bouts = analysis.bouts.nlargest(_LISTED_BOUTS, "contacts").sort_index()
    rows = []
    for bout in bouts.itertuples():
        strides = analysis.strides[analysis.strides.bout == bout.Index]
        turns = int(((analysis.turns.t_end > bout.t_start) & (analysis.turns.t_start < bout.t_end)).sum())
        pace = [strides.speed_m_s.median(), strides.cadence_steps_min.median()]
        rows.append([bout.Index, bout.t_start - origin_s, bout.t_end - bout.t_start, int(bout.contacts), turns, *pace])
    columns = ["Bout", "Start [s]", "Duration [s]", "Contacts", "Turns", "Speed [m/s]", "Cadence [steps/min]"]
    text = f"The {len(bouts)} longest of {len(analysis.bouts)}." if len(bouts) < len(analysis.bouts) else ""
    return Section("Walking bouts", text, table=ReportTable(columns, rows))


def _sensors(recording: Recording, sensors: dict[str, Any]) -> Section:
    columns = {key: shown for key, shown in _SENSOR_COLUMNS.items() if any(key in one for one in sensors.values())}
    rows = [
        [name, *(factor * one[key] if key in one else None for key, (_, factor) in columns.items())]
        for name, one in sensors.items()
    ]
    notes = [note.rstrip(".") + "." for note in recording.notes]
    if "contacts_matched" in columns:
        notes.insert(0, "The last columns hold each sensor against the better placed ones.")
    table = ReportTable(["Sensor", *(title for title, _ in columns.values())], rows, decimals=1)
    return Section("Sensors", " ".join(notes), table=table)

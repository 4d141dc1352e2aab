"""The clinical report on a laboratory trial."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gait_analysis.conventions import GRAVITY, SAGITTAL_LEG_JOINTS, SIDES, Array
from gait_analysis.lab import TrialAnalysis
from gait_analysis.lab.normative import Normative
from gait_analysis.lab.session import PROFILE_ANGLES
from gait_suite.report.clinical_plots import curve_figure, load_figure, muscle_figure, side_label, timeline_figure
from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.report.symmetry import symmetry_sections

# Each figure's key has its label, and the number of decimals that are shown.
_TIMES_AND_LENGTHS = {
    "stride_time_s": ("Stride time [s]", 2),
    "step_time_s": ("Step time [s]", 2),
    "stance_time_s": ("Stance time [s]", 2),
    "stance_percent": ("Stance [% of cycle]", 1),
    "swing_time_s": ("Swing time [s]", 2),
    "swing_percent": ("Swing [% of cycle]", 1),
    "double_support_percent": ("Double support [% of cycle]", 1),
    "single_support_s": ("Single support [s]", 2),
    "first_double_support_s": ("Double support after contact [s]", 2),
    "stride_length_m": ("Stride length [m]", 2),
    "step_length_m": ("Step length [m]", 2),
    "step_width_m": ("Step width [m]", 2),
}
_WORK = {
    "collision_j": "Collision work [J/kg]",
    "push_off_j": "Push-off work [J/kg]",
    "positive_work_j": "All positive work [J/kg]",
    "negative_work_j": "All negative work [J/kg]",
}
MOMENT_SIGNS = "Moments are internal. Extension and plantarflexion are upward, and so is generated power."
# A key of the summary's `peaks`: its label, the factor to the unit shown, and its decimals.
_PEAKS = {
    **{
        f"{name}_{kind}_rad": (f"{name.replace('_', ' ').capitalize()}, {word} [°]", math.degrees(1), 0)
        for name in SAGITTAL_LEG_JOINTS
        for kind, word in (("max", "most"), ("min", "least"), ("range", "range"))
    },
    **{
        f"{name}_range_rad": (f"{name.replace('_', ' ').capitalize()}, range [°]", math.degrees(1), 0)
        for name in ("pelvis_tilt", "pelvis_obliquity", "pelvis_rotation", "hip_adduction")
    },
    "hip_flexion_moment_min_n_m_kg": ("Peak hip extension moment [N·m/kg]", -1, 2),
    "hip_flexion_moment_max_n_m_kg": ("Peak hip flexion moment [N·m/kg]", 1, 2),
    "hip_adduction_moment_min_n_m_kg": ("Peak hip abduction moment [N·m/kg]", -1, 2),
    "knee_flexion_moment_min_n_m_kg": ("Peak knee extension moment [N·m/kg]", -1, 2),
    "knee_flexion_moment_max_n_m_kg": ("Peak knee flexion moment [N·m/kg]", 1, 2),
    "knee_varus_moment_min_n_m_kg": ("Peak knee valgus moment [N·m/kg]", -1, 2),
    "ankle_dorsiflexion_moment_min_n_m_kg": ("Peak ankle plantarflexion moment [N·m/kg]", -1, 2),
    "hip_power_max_w_kg": ("Peak hip power generated [W/kg]", 1, 1),
    "knee_power_min_w_kg": ("Peak knee power absorbed [W/kg]", -1, 1),
    "ankle_power_max_w_kg": ("Peak ankle power generated [W/kg]", 1, 1),
}
_SEGMENTS = {"thigh": "Thigh", "shank": "Shank", "foot": "Heel to toe marker", "leg": "Leg, hip centre to floor"}


def clinical_sections(
    analysis: TrialAnalysis, summary: Mapping[str, Any], normative: Normative | None
) -> Iterator[Section]:
    """The tables and plots of a trial's `analysis` and `summary`, over the `normative` bands if there are any."""
    band = f" Grey is the mean ± one standard deviation of {normative.name}." if normative else ""
    yield time_and_distance_section({"": summary})
    if normative:
        yield profile_section({"": summary}, normative)
    if figure := curve_figure("Joint angles", analysis, normative):
        text = "Each side on its own cycle, with one standard deviation shaded. Dotted lines mark toe-off."
        yield Section("Joint angles", text + band, figure)
    if figure := curve_figure("Joint moments and powers", analysis, normative):
        yield Section("Joint moments and powers", MOMENT_SIGNS, figure)
    yield from peak_section({"": summary})
    yield from joint_work_section({"": summary})
    if figure := load_figure(analysis, normative):
        text = "Forces in body weights (BW), and each leg's power on the centre of mass (COM)."
        yield Section("Ground forces and centre of mass", text, figure)
    if analysis.mass_kg and any(summary["parameters"][side]["peak_force_n"]["count"] for side in SIDES):
        yield _work(summary, analysis.mass_kg)
    yield from symmetry_sections(summary["symmetry"], summary["device_side"])
    yield from muscle_section(analysis.muscles)
    yield Section("Events and strikes", _events_text(summary), timeline_figure(analysis))
    lengths = summary["segment_lengths_m"]
    rows = [[label, *(lengths[side][key] for side in SIDES)] for key, label in _SEGMENTS.items()]
    if rows := [row for row in rows if any(math.isfinite(float(value or math.nan)) for value in row[1:])]:
        yield Section("Segment lengths", "In metres, between joint centres.", table=_by_side(summary, rows))
    notes = [f"read {', '.join(Path(file).name for file in summary['inputs'])}", *summary["notes"]]
    notes += [f"the mass is from {summary['mass_source']}"] if summary["mass_source"] not in (None, "given") else []
    yield Section("Data and method", " ".join(f"{note[0].upper()}{note[1:]}." for note in notes))


def time_and_distance_section(summaries: Mapping[str, Mapping[str, Any]]) -> Section:
    """A column for each side of each condition's summary."""
    rows: list[list[Cell]] = [
        [label, *(cell for one in summaries.values() for cell in _row(one, label, key, 1, decimals)[1:])]
        for key, (label, decimals) in _TIMES_AND_LENGTHS.items()
    ]
    text = "Mean ± standard deviation, with the number of values in brackets."
    return Section("Time and distance", text, table=ReportTable(_titles(summaries), rows))


def profile_section(summaries: Mapping[str, Mapping[str, Any]], normative: Normative) -> Section:
    """Each condition's Gait Profile Score against the `normative` band."""
    scores = [one["gait_profile_score"][side] for one in summaries.values() for side in SIDES]
    names = dict.fromkeys(name for score in scores for name in score["variables"])
    rows: list[list[Cell]] = [["Gait Profile Score", *(math.degrees(score["score_rad"]) for score in scores)]]
    rows += [
        [name.replace("_", " ").capitalize(), *(math.degrees(one["variables"].get(name, math.nan)) for one in scores)]
        for name in names
    ]
    text = f"RMS difference from {normative.name}, in degrees."
    if min(len(score["variables"]) for score in scores) < len(PROFILE_ANGLES):
        text += " Not all nine angles are known, so the score cannot be compared with published ones."
    return Section("Gait Profile Score", text, table=ReportTable(_titles(summaries), rows, decimals=1))


def peak_section(summaries: Mapping[str, Mapping[str, Any]]) -> Iterator[Section]:
    """Each condition's peaks and ranges, if any are known."""
    legs = [one["peaks"][side] for one in summaries.values() for side in SIDES]
    rows: list[list[Cell]] = [
        [label, *(format_cell(factor * leg.get(key, math.nan), decimals) for leg in legs)]
        for key, (label, factor, decimals) in _PEAKS.items()
        if any(key in leg for leg in legs)
    ]
    if rows:
        yield Section("Peaks and ranges", "Means of each cycle's own.", table=ReportTable(_titles(summaries), rows))


def joint_work_section(summaries: Mapping[str, Mapping[str, Any]]) -> Iterator[Section]:
    """Each condition's work by joint, if any is known."""
    legs = [one["joint_work_j_kg"].get(side, {}) for one in summaries.values() for side in SIDES]
    rows: list[list[Cell]] = [
        [f"{joint.capitalize()}, {kind}", *(leg.get(joint, {}).get(kind) for leg in legs)]
        for joint in ("hip", "knee", "ankle")
        for kind in ("positive", "negative")
    ]
    if any(legs):
        yield Section("Work by joint", "In J/kg for each stride.", table=ReportTable(_titles(summaries), rows))


def muscle_section(muscles: Mapping[str, tuple[str, Array]]) -> Iterator[Section]:
    """The EMG, if there is any."""
    if muscles:
        text = "Envelopes as shares of each trial's peak. A channel whose name gives no side is on the right cycle."
        yield Section("Muscles", text, muscle_figure(muscles))


def _titles(summaries: Mapping[str, Mapping[str, Any]]) -> list[str]:
    sides = [(name, side_label(side, one.get("prosthetic_side"))) for name, one in summaries.items() for side in SIDES]
    return ["", *(f"{name}, {side}" if len(summaries) > 1 else side.capitalize() for name, side in sides)]


def _by_side(summary: Mapping[str, Any], rows: list[list[Cell]]) -> ReportTable:
    return ReportTable(_titles({"": summary}), rows, decimals=3)


def _row(summary: Mapping[str, Any], label: str, key: str, factor: float, decimals: int) -> list[Cell]:
    row: list[Cell] = [label]
    for side in SIDES:
        one = summary["parameters"][side][key]
        mean, sd = (format_cell(factor * one[name], decimals) for name in ("mean", "sd"))
        row.append(f"{mean} ± {sd} ({one['count']})" if one["count"] > 1 else mean)
    return row


def _work(summary: Mapping[str, Any], mass_kg: float) -> Section:
    rows = [_row(summary, "Peak vertical force [BW]", "peak_force_n", 1 / (mass_kg * GRAVITY), 2)]
    rows += [_row(summary, label, key, 1 / mass_kg, 3) for key, label in _WORK.items()]
    total, positive = (summary[f"{kind}cost_of_transport"] for kind in ("", "positive_"))
    text = "Each leg's work on the centre of mass in one stance."
    if math.isfinite(total):
        text += f" The mechanical cost of transport is {total:.3f}, of which {positive:.3f} is positive work."
    return Section("Work", text, table=_by_side(summary, rows))


def _events_text(summary: Mapping[str, Any]) -> str:
    text = "Bars are stances: solid for a clean plate strike, hatched for a shared one, pale where markers alone tell."
    errors = {name: 1000 * value for name, value in summary["marker_event_error_s"].items() if math.isfinite(value)}
    if errors:
        listing = " and ".join(f"{value:.0f} ms for {name.replace('_', ' ')}" for name, value in errors.items())
        text += f" The markers alone miss the plates' events by {listing}."
    return text

"""The tables of symmetry indices, for any source of steps and curves."""

import math
from collections.abc import Iterator, Mapping

from gait_suite.report.page import Cell, ReportTable, Section, format_cell
from gait_suite.results import Summary

# Key: label, factor to the unit shown, decimals, the value of a symmetric gait.
_OVERALL = {
    "tsi": ("TSI over the step", 1, 3, "0.5"),
    "tsi_stride": ("TSI over the stride", 1, 3, "0.5"),
    "ssi": ("SSI", 1, 3, "0.5"),
    "com_harmonic": ("Even harmonics' share of the COM's height", 1, 3, "1"),
}
_PARAMETERS = {
    "step_time_s": "Step time",
    "stance_time_s": "Stance time",
    "swing_time_s": "Swing time",
    "step_length_m": "Step length",
    "clearance_m": "Sensor's lift",
    "peak_force_n": "Peak vertical force",
    "impulse_n_s": "Vertical impulse",
    "push_off_j": "Push-off work",
    "collision_j": "Collision work",
}


def symmetry_sections(symmetry: Summary, device_side: str) -> Iterator[Section]:
    """The sections on a result of `assess_symmetry`."""
    overall: list[list[Cell]] = [
        [label, _shown(symmetry[key], factor, decimals), ideal, symmetry[key]["strides"]]
        for key, (label, factor, decimals, ideal) in _OVERALL.items()
        if math.isfinite(symmetry[key]["value"])
    ]
    if overall:
        text = (
            f"The temporal and spatial symmetry indices (TSI, SSI) are the {device_side} step's share of a stride's "
            "time and length. "
            "Brackets hold the 95 % interval, which needs three strides."
        )
        yield Section("Symmetry", text, table=ReportTable(["Index", "Value", "If symmetric", "Strides"], overall))
    if symmetry["parameters"]:
        rows = [
            [_PARAMETERS[key], _shown(one["robinson"], 100, 1), _shown(one["vagenas"], 100, 1), _shown(one["ratio"])]
            for key, one in symmetry["parameters"].items()
        ]
        table = ReportTable(["Parameter", "Robinson [%]", "Vagenas [%]", "Right / left"], rows)
        text = "Right minus left, over their mean (Robinson) or over the larger of the two (Vagenas). 0 is symmetric."
        yield Section("Right against left", text, table=table)
    if symmetry["curves"]:
        rows = [
            [key.replace("_", " ").capitalize(), _shown(one["magnitude"]), _shown(one["phase"], 100, 1)]
            for key, one in symmetry["curves"].items()
        ]
        text = "Cross-correlation of the sides' mean curves. 1 is the same shape; a positive phase is a later right."
        yield Section(
            "Likeness of the curves", text, table=ReportTable(["Curve", "Magnitude", "Phase [% of cycle]"], rows)
        )


def _shown(estimate: Mapping[str, float], factor: float = 1, decimals: int = 3) -> str:
    value, low, high = (format_cell(factor * estimate[key], decimals) for key in ("value", "low", "high"))
    return f"{value} ({low} to {high})" if math.isfinite(estimate["low"]) else value

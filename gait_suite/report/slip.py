"""The report of `gait slip`."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.figure import Figure

from gait_analysis.conventions import GRAVITY, SIDES, Array
from gait_analysis.lab import TrialAnalysis
from gait_analysis.lab.virtual_legs import VirtualLegs, com_excursion_m
from gait_analysis.symmetry import cross_correlation
from gait_sim.slip import PeriodicGait, SpringMassWalker
from gait_suite.report.page import Cell, ReportTable, Section
from gait_suite.report.style import SIDE_COLOURS, add_legend, new_figure

# Each panel's title, and the trial's curve for it.
_PANELS = {
    "COM height [cm]": "com_forces",
    "Vertical force [BW]": "vertical_force",
    "Forward force [BW]": "anterior_force",
    "Leg power [W/kg]": "power",
}
_MEASURES = {
    "COM excursion [cm]": ("com_excursion_m", 100),
    "Speed [m/s]": ("speed_m_s", 1),
    "Stride [m]": ("stride_length_m", 1),
    "Steps/min": ("cadence_steps_min", 1),
    "Double support [%]": ("double_support_percent", 1),
    "Cost of transport": ("cost_of_transport", 1),
    "Multiplier": ("multiplier", 1),
}
_MOST_PLOTTED = 6


def gait_sections(gaits: Mapping[str, PeriodicGait], trial: TrialAnalysis | None = None) -> Iterator[Section]:
    """A table and plots of the named `gaits`, beside the measured `trial` if there is one."""
    if not gaits:
        return
    rows: list[list[Cell]] = []
    for name, gait in gaits.items():
        measures = gait.measures()
        rows.append([name, *(factor * measures[key] for key, factor in _MEASURES.values())])
    if trial is not None:
        measured = _trial_measures(trial)
        rows.append(["The trial", *(factor * measured.get(key, math.nan) for key, factor in _MEASURES.values())])
    text = "The multiplier is how much a small disturbance grows in a stride: a gait is stable below 1."
    yield Section("Periodic gaits", text, table=ReportTable(["", *_MEASURES], rows))
    for name, gait in list(gaits.items())[:_MOST_PLOTTED]:
        text = f"{'Stable' if gait.stable else 'Unstable'}. Each side over its own cycle, from initial contact."
        if trial is None:
            yield Section(name, text, _cycle_figure(gait, None))
        else:
            text += " Dotted lines are the trial's; the table gives their cross-correlation with the model's."
            yield Section(name, text, _cycle_figure(gait, trial), _likeness(gait, trial))


def fit_sections(
    measured: SpringMassWalker,
    gaits: Mapping[str, PeriodicGait],
    trial: TrialAnalysis | None,
    virtual: VirtualLegs | None,
) -> Iterator[Section]:
    """The `measured` walker beside the stable `gaits` near it, and the `trial`'s `virtual` legs that gave it."""
    rows: list[list[Cell]] = []
    for side in SIDES:
        for name, walker in (("measured", measured), ("stable gait", next(iter(gaits.values())).walker)):
            leg = getattr(walker, side)
            values = (100 * leg.length_m, leg.stiffness_n_m / 1000, math.degrees(leg.attack_angle))
            rows.append([f"{side.capitalize()}, {name}", *values])
    text = (
        "One unit of change is 1 % of a length, 25 % of a stiffness, 2° of an angle or 10 % of the "
        "speed or the excursion."
    )
    if len(gaits) == 1:
        text += " With the measured legs unchanged, no periodic gait was found."
    columns = ["Leg", "Length [cm]", "Stiffness [kN/m]", "Attack angle [°]"]
    yield Section("The legs", text, table=ReportTable(columns, rows, decimals=1))
    yield from gait_sections(gaits, trial)
    if virtual is not None:
        yield _stiffness(virtual)


def _trial_measures(trial: TrialAnalysis) -> dict[str, float]:
    """The walker's own figures: a spring-mass gait at the same speed often has shorter, quicker steps."""
    double_support = (trial.strides.double_support_s / trial.strides.stride_time_s).mean()
    return {
        **{
            key: trial.summary[key]
            for key in ("speed_m_s", "stride_length_m", "cadence_steps_min", "cost_of_transport")
        },
        "com_excursion_m": com_excursion_m(trial),
        "double_support_percent": 100 * double_support,
    }


def _model_curves(gait: PeriodicGait, side: str) -> list[Array]:
    cycle, mass = gait.cycle(side), gait.walker.mass_kg
    height = 100 * (cycle.com_z - cycle.com_z.mean())
    return [height, cycle.force_z / (mass * GRAVITY), cycle.force_x / (mass * GRAVITY), cycle.power / mass]


def _trial_curves(trial: TrialAnalysis, side: str) -> list[Array]:
    """Means over the trial's cycles; NaN for a quantity without a whole cycle."""
    names = list(_PANELS.values())
    names[0] = next((name for name in (names[0], "com_segments", "com_sacrum") if _cycles(trial, name, side)), "")
    means = [np.mean(_cycles(trial, name, side) or [np.full(101, np.nan)], axis=0) for name in names]
    return [100 * (means[0] - means[0].mean()), *means[1:]]


def _cycles(trial: TrialAnalysis, name: str, side: str) -> list[Array]:
    return [cycle for cycle in trial.curves.get(name, {}).get(side, ()) if np.isfinite(cycle).all()]


def _cycle_figure(gait: PeriodicGait, trial: TrialAnalysis | None) -> Figure:
    figure, axes = new_figure(1, len(_PANELS))
    for side, dashes in zip(SIDES, ("-", "--"), strict=True):
        for axis, curve in zip(axes, _model_curves(gait, side), strict=True):
            axis.plot(curve, dashes, color=SIDE_COLOURS[side], label=side)
        if trial is not None:
            for axis, curve in zip(axes, _trial_curves(trial, side), strict=True):
                axis.plot(curve, ":", color=SIDE_COLOURS[side], linewidth=1.2, label=f"{side}, measured")
    for axis, title in zip(axes, _PANELS, strict=True):
        axis.set_title(title, fontsize=10, loc="left")
        axis.set(xlim=(0, 100), xlabel="Gait cycle [%]")
    add_legend(figure)
    return figure


def _likeness(gait: PeriodicGait, trial: TrialAnalysis) -> ReportTable:
    rows: list[list[Cell]] = []
    for side in SIDES:
        magnitudes, _ = cross_correlation(_model_curves(gait, side), _trial_curves(trial, side))
        rows.append([side.capitalize(), *magnitudes.tolist()])
    return ReportTable(["Side", *(title.partition(" [")[0] for title in _PANELS)], rows)


def _stiffness(virtual: VirtualLegs) -> Section:
    figure, (axis,) = new_figure()
    for side in SIDES:
        colour, by_force = SIDE_COLOURS[side], virtual.legs.regression_stiffness_n_m[side] / 1000
        axis.plot(virtual.filtered.t, virtual.filtered[side] / 1000, color=colour, label=f"{side}, filter")
        axis.axhline(by_force, color=colour, linestyle=":", label=f"{side}, force over length")
    highest = virtual.legs[["regression_stiffness_n_m", "filtered_stiffness_n_m"]].max(axis=None) / 1000
    axis.set(xlabel="Time [s]", ylabel="Stiffness [kN/m]", ylim=(0, 1.6 * highest))
    add_legend(figure)
    text = (
        "The Kalman filter infers each leg's stiffness from the motion of the centre of mass and the feet's places. "
        "It takes the rest length from the regression of the leg's force on its length, whose slope is dotted."
    )
    return Section("Leg stiffness", text, figure)

"""Sections on a model of one person: how it fits her walk, and a what-if beside her own gait."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gait_analysis.conventions import SIDES, Array
from gait_sim.body import build_urdf
from gait_sim.body.habit import LEG_JOINTS
from gait_sim.body.in_words import conditions_in_words
from gait_sim.person import MeasuredWalk, PersonFit
from gait_sim.person.walk import mean_cycle
from gait_sim.plan import Plan
from gait_sim.predict.measures import cycle_table
from gait_sim.predict.stride import PHASES, StrideCurves, cycle_moments
from gait_suite.report.motion import walking_figure
from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import COM_COLOUR, INK, MUTED, add_legend, new_figure
from gait_suite.results import Summary

Curves = Mapping[str, Array]
_STYLES: dict[str, dict[str, Any]] = {
    "measured": {"color": INK, "linewidth": 2.2},
    "her model": {"color": COM_COLOUR},
    "generic body": {"color": MUTED, "linestyle": "--"},
    "her own gait": {"color": INK},
    "what if": {"color": COM_COLOUR, "linewidth": 2.2},
}


def fit_sections(fit: PersonFit, walk: MeasuredWalk, strides: Mapping[str, StrideCurves]) -> list[Section]:
    """The sections on a `fit` to a `walk`. `strides` has the keys `measured`, `tracked` and `generic`."""
    measured, plan = strides["measured"], fit.tracked
    named = {"measured": measured, "her model": strides["tracked"], "generic body": strides["generic"]}
    means = {joint: mean_cycle(cycles)[: len(PHASES)] for joint, cycles in walk.moments.items()}
    moments = {"measured": means, "her model": _moments(plan), "generic body": _moments(fit.generic)}
    tracked, generic = (measured.shape_errors(strides[name]) for name in ("tracked", "generic"))
    rows = [
        [_title(joint), *np.degrees([tracked[joint], generic[joint], fit.zeros[joint]]), fit.moment_errors.get(joint)]
        for joint in measured.angles
    ]
    columns = ["", "Her model [°]", "Generic body [°]", "Zero [°]", "Moment [N·m/kg]"]
    return [
        *_explanation(fit),
        Section(
            "Joint angles",
            "Each leg over its own cycle. The measured curves are shifted by their zeros, which the table below gives.",
            _figure({name: _degrees(one) for name, one in named.items()}, "°"),
        ),
        Section(
            "Joint moments",
            "Positive in the direction that the joint names. Measured moments are not tracked, so they test the fit.",
            _figure(moments, "N·m/kg"),
        ),
        Section(
            "Errors that remain",
            "RMS differences from the measurement; for angles, without the mean offset. The zero is how far a measured "
            "angle lies above the model's: at the hip it holds the pelvis' tilt. The model's trunk cannot bend against "
            "its pelvis, so hip hiking and a dropping pelvis are out of its reach.",
            table=ReportTable(columns, rows),
        ),
        Section(
            "Her stride in the model",
            "From right contact. The arms and the sideways motion were not measured, and are the model's own.",
            walking_figure(cycle_table(plan), build_urdf(plan.body), plan.body.weight_n),
        ),
    ]


def what_if_sections(own: Plan, changed: Plan, figures: Summary, labels: Mapping[str, str]) -> list[Section]:
    """A `changed` stride beside her `own`. `figures` is the summary's `what_if`, and `labels` names its keys."""
    rows = [
        [label, *figures[key].values(), f"{figures[key]['what_if'] / figures[key]['own'] - 1:+.1%}"]
        for key, label in labels.items()
    ]
    angles = {"her own gait": _degrees(StrideCurves.of(own)), "what if": _degrees(StrideCurves.of(changed))}
    return [
        Section(
            "Beside her own gait",
            "Her own gait is that on the level at her own speed. The change is the one that her model predicts.",
            _figure(angles, "°"),
            ReportTable(["", "Her own gait", "What if", "Change"], rows, 3),
        )
    ]


def _explanation(fit: PersonFit) -> list[Section]:
    text = (
        "These values make the model walk more as she does. They are no diagnosis: pain, spasticity, caution and other "
        "causes that the model lacks can look the same. Whatever they leave unexplained is kept as her habit."
    )
    if not fit.findings:
        text = (
            "No weakness, stiffness or limit of range had to be added to explain her walk. That does not rule one out."
        )
    if fit.unseen:
        text += f" This walk would hardly show {' or '.join(fit.unseen)}."
    found = [
        [
            f"{one.side.capitalize()}: {one.words}",
            f"{one.explained_share:.0%}",
            ", ".join(one.rivals) or "no other one",
        ]
        for one in fit.findings
    ]
    table = ReportTable(["", "Explains of that leg's error", "Hard to tell from"], found) if found else None
    values = conditions_in_words(fit.tracked.body)
    return [
        Section("What explains her gait", text, table=table),
        *[Section("Values in her model", table=ReportTable(["Kind", "Value"], values))] * bool(values),
    ]


def _degrees(stride: StrideCurves) -> Curves:
    return {joint: np.degrees(angles) for joint, angles in stride.angles.items()}


def _moments(plan: Plan) -> Curves:
    return {joint: cycle_moments(plan, joint) for joint in LEG_JOINTS}


def _figure(curves: Mapping[str, Curves], unit: str) -> Figure:
    """A row for each leg and a column for each joint."""
    figure, axes = new_figure(len(SIDES), len(LEG_JOINTS) // len(SIDES), height_in=5.2, sharex=True, sharey="col")
    for axis, joint in zip(axes, LEG_JOINTS, strict=True):
        for name, joints in curves.items():
            if joint in joints:
                axis.plot(100 * PHASES, joints[joint], label=name, **_STYLES[name])
        axis.set_title(f"{_title(joint)} [{unit}]", fontsize=10, loc="left")
    for axis in axes[len(axes) // 2 :]:
        axis.set_xlabel("Gait cycle [%]")
    add_legend(figure)
    return figure


def _title(joint: str) -> str:
    return joint.replace("_", " ").capitalize()

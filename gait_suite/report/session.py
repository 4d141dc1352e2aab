"""The report on a session: every cycle of a person's trials, and their conditions side by side."""

from collections.abc import Iterator, Mapping

import numpy as np

from gait_analysis.conventions import GRAVITY, SIDES, Array, Summary
from gait_analysis.core.signals import mean_of
from gait_analysis.lab.normative import Normative
from gait_analysis.lab.session import Session
from gait_sim.plan import Plan
from gait_suite.report.clinical import (
    MOMENT_SIGNS,
    joint_work_section,
    muscle_section,
    peak_section,
    profile_section,
    time_and_distance_section,
)
from gait_suite.report.clinical_plots import CURVE_GROUPS, overlay_figure
from gait_suite.report.motion import PERCENT
from gait_suite.report.page import Section
from gait_suite.report.symmetry import symmetry_sections
from gait_suite.wearer import predicted_curves


def session_sections(
    sessions: Mapping[str, Session], summaries: Mapping[str, Summary], normative: Normative | None, plan: Plan | None
) -> Iterator[Section]:
    """The sections for each condition's session and summary, over the `normative` band or else the predicted `plan`."""
    yield time_and_distance_section(summaries)
    if normative:
        yield profile_section(summaries, normative)
    predicted = _predicted(plan, next(iter(sessions.values()))) if plan else {}
    text = "Thin lines are single cycles, and thick ones their mean. Dotted lines mark toe-off."
    if normative:
        text += f" Grey is the mean ± one standard deviation of {normative.name}."
    elif plan:
        text += (
            f" The dashed line is a model's prediction for this body at {plan.speed_m_s:.2f} m/s, and no measured norm."
        )
    curves = {name: one.curves for name, one in sessions.items()}
    for title in CURVE_GROUPS:
        signs = f" {MOMENT_SIGNS}" * ("moments" in title)
        # One condition shows both sides together; several are compared side by side.
        for sides in (SIDES,) if len(sessions) == 1 else zip(SIDES):
            if figure := overlay_figure(title, curves, sides, normative, predicted, summaries):
                yield Section(title + f", {sides[0]}" * (len(sides) == 1), text + signs, figure)
    yield from peak_section(summaries)
    yield from joint_work_section(summaries)
    for name, session in sessions.items():
        suffix = f", {name}" * (len(sessions) > 1)
        sections = [
            *symmetry_sections(summaries[name]["symmetry"], summaries[name]["device_side"]),
            *muscle_section(session.muscles),
        ]
        yield from (Section(one.title + suffix, one.text, one.figure, one.table) for one in sections)


def _predicted(plan: Plan, session: Session) -> dict[str, Array]:
    """The predicted curves under the laboratory's names.

    The model's pelvis is level, so its hip is counted from the person's mean tilt.
    """
    curves = {}
    for (kind, name), values in predicted_curves(plan, PERCENT / 100).items():
        if kind == "forces":
            curves["vertical_force" if name == "up" else "anterior_force"] = values / GRAVITY
        else:
            curves[{"angles": name, "moments": f"{name}_moment", "powers": f"{name.partition('_')[0]}_power"}[kind]] = (
                values
            )
    if "pelvis_tilt" in session.curves:
        curves["hip_flexion"] = curves["hip_flexion"] + mean_of(np.vstack(list(session.curves["pelvis_tilt"].values())))
    return curves

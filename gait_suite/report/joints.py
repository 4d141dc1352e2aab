"""The joint angles, forces and moments that wearables measured, over the gait cycle and over a prediction."""

import math
from collections.abc import Iterator

from gait_analysis.conventions import GRAVITY, SIDES
from gait_analysis.imu import WearableAnalysis
from gait_sim.body import build_urdf
from gait_sim.plan import Plan
from gait_suite.joint_curves import joint_peaks, main_strides, stride_cycles
from gait_suite.report.clinical import MOMENT_SIGNS, peak_section
from gait_suite.report.clinical_plots import OPPOSITE_MOMENTS, mark_toe_off
from gait_suite.report.motion import PERCENT, walking_figure
from gait_suite.report.page import Section
from gait_suite.report.style import INK, SIDE_COLOURS, add_legend, new_figure
from gait_suite.wearer import WearerMotion, predicted_curves

_JOINTS = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")


def joint_sections(analysis: WearableAnalysis, wearer: WearerMotion | None, plan: Plan | None) -> Iterator[Section]:
    """Each side's mean and standard deviation over the steady strides of the main mode."""
    strides = main_strides(analysis)
    predicted = predicted_curves(plan, PERCENT / 100) if plan else {}
    if wearer:
        figure = walking_figure(wearer.motion.fillna(0.0), build_urdf(wearer.body), wearer.body.weight_n)
        yield Section("The wearer", "Posed from the measured angles. The arms and the trunk are not measured.", figure)
    about = analysis.summary["angles"]
    assumed = [name.replace("_", " ") for name, zero in about["zeros"].items() if zero != "standing"]
    zeros = (
        f"With no quiet standing, zeros are assumed: {', '.join(assumed)}." if assumed else "Zero is quiet standing."
    )
    hip = " The hip is measured from the vertical." * (about["hip_from"] == "vertical")
    flesh = " Thigh and shank are corrected for the usual movement of flesh." * bool(about["soft_tissue_corrected"])
    estimated = "Estimated by inverse dynamics, with no force plate."
    kinds = [("Joint angles", "angles", analysis.angles, _JOINTS, "°", math.degrees(1), zeros + hip + flesh)]
    if wearer and len(wearer.moments):
        kinds += [
            ("Ground forces", "forces", wearer.forces, ("up", "forward", "left"), "BW", 1 / GRAVITY, estimated),
            (
                "Joint moments",
                "moments",
                wearer.moments,
                _JOINTS,
                "N·m/kg",
                -1,
                MOMENT_SIGNS,
            ),
            ("Joint powers", "powers", wearer.powers, _JOINTS, "W/kg", 1, "Positive where the joint does work."),
        ]
    for title, kind, table, names, unit, factor, text in kinds:
        curves = {
            name: {side: stride_cycles(table, f"{side}_{name}", strides[strides.side == side]) for side in SIDES}
            for name in names
        }
        if shown := [name for name in names if name != "left" and any(map(len, curves[name].values()))]:
            figure, axes = new_figure(1, len(shown), height_in=2.9)
            for axis, name in zip(axes, shown, strict=True):
                if (kind, name) in predicted:
                    axis.plot(PERCENT, factor * predicted[kind, name], "--", color=INK, linewidth=1, label="predicted")
                for side, cycles in curves[name].items():
                    if len(cycles):
                        mean, sd = factor * cycles.mean(axis=0), abs(factor) * cycles.std(axis=0)
                        axis.plot(PERCENT, mean, color=SIDE_COLOURS[side], label=f"{side}, {len(cycles)} strides")
                        axis.fill_between(PERCENT, mean - sd, mean + sd, color=SIDE_COLOURS[side], alpha=0.15, lw=0)
                        mark_toe_off(axis, analysis.summary, side, SIDE_COLOURS[side])
                axis.set(xlim=(0, 100), xlabel="Gait cycle [%]")
                label = (
                    OPPOSITE_MOMENTS[name]
                    if kind == "moments"
                    else name.partition("_")[0]
                    if kind == "powers"
                    else name
                )
                axis.set_title(f"{label.replace('_', ' ').capitalize()} [{unit}]", fontsize=10)
            add_legend(figure)
            yield Section(title, f"{text} Dotted lines mark toe-off.", figure)
    yield from peak_section({"": {"peaks": joint_peaks(analysis, wearer)}})

"""Sections for a prediction, beside those of its motion: the two sides, the cost and the residuals."""

from gait_analysis.conventions import JOINTS, SIDES
from gait_sim.body import Body
from gait_sim.body.in_words import conditions_in_words
from gait_sim.body.prosthesis import powered_joints
from gait_sim.plan import Plan
from gait_sim.predict.measures import cycle_table
from gait_suite.report.impact import impact_sections
from gait_suite.report.page import ReportTable, Section
from gait_suite.report.style import SIDE_COLOURS, add_legend, new_figure
from gait_suite.report.task import task_sections
from gait_suite.results import Summary

_SIDE_ROWS = {
    "step_length_m": "Step length [m]",
    "step_time_s": "Step time [s]",
    "stance_s": "Stance [s]",
    "single_support_s": "Single support [s]",
    "double_support_s": "Double support, leading [s]",
}
_RESIDUAL_ROWS = (
    ("Force on the pelvis [% BW]", "force_{}_bw", 100),
    ("Moment on the pelvis [N·m]", "moment_{}_n_m", 1),
    ("Sinking of the sole [mm]", "sole_{}_m", 1000),
)
_LEAST_COST_SHARE = 0.005
_LANDINGS = {"heel": "", "forefoot": " The {} foot lands on its forefoot.", "toe": " The {} heel never comes down."}


def prediction_sections(plan: Plan, summary: Summary) -> list[Section]:
    """The tables of a `plan`'s two sides, cost terms and residuals, from its `summary`."""
    if not plan.periodic:
        return [*task_sections(plan, cycle_table(plan), summary), _cost(summary), _residuals(summary)]
    return [_sides(plan, summary), *_motors(plan), _cost(summary), _residuals(summary), *impact_sections(summary)]


def condition_sections(body: Body) -> list[Section]:
    """What the `body` carries and wears, and what impairs it; nothing for a healthy one."""
    rows = conditions_in_words(body)
    return (
        [Section("Condition and device", table=ReportTable(["Kind", "What was predicted for"], rows))] if rows else []
    )


def _sides(plan: Plan, summary: Summary) -> Section:
    body, text = plan.body, "A side's step ends when that foot lands."
    if body.carry != "none":
        text += f" The {body.carry_side} hand is {body.carry}, with {body.load_kg:g} kg."
    for side, level in body.amputations.items():
        powered = any(joint.startswith(side) for joint in powered_joints(body))
        text += f" The {side} leg has a {'powered' if powered else 'passive'} {level} prosthesis."
    for side, footfall in summary["footfalls"].items():
        text += _LANDINGS[footfall["landing"]].format(side)
    rows = [[label, *(summary["sides"][side][key] for side in SIDES)] for key, label in _SIDE_ROWS.items()]
    return Section("Left and right", text, table=ReportTable(["", *(side.capitalize() for side in SIDES)], rows, 3))


def _motors(plan: Plan) -> list[Section]:
    if not (assistance := plan.assistance()):
        return []
    table = assistance.table()
    joints = list(dict.fromkeys(name.partition("_")[2] for name in assistance.profiles))
    figure, axes = new_figure(1, len(joints))
    for name in assistance.profiles:
        side, _, joint = name.partition("_")
        axis, t = axes[joints.index(joint)], plan.contact_s[side] + table.phase * plan.duration_s
        axis.plot(
            100 * table.phase,
            plan.torques(t)[:, JOINTS.index(name)],
            ":",
            color=SIDE_COLOURS[side],
            label=f"{side}, whole joint",
        )
        axis.plot(100 * table.phase, table[name], color=SIDE_COLOURS[side], label=f"{side}, motor")
        axis.set(xlabel="Gait cycle [%]", ylabel=f"{joint.replace('_', ' ').capitalize()} [N·m]", xlim=(0, 100))
    add_legend(figure)
    return [Section("The device's torque", "assistance.csv holds these profiles, each by its own leg's phase.", figure)]


def _cost(summary: Summary) -> Section:
    terms = sorted(summary["cost_terms"].items(), key=lambda term: -term[1])
    total = summary["cost"]
    rows = [[name.capitalize(), 100 * cost / total] for name, cost in terms if cost > _LEAST_COST_SHARE * total]
    effort = f"{summary['iterations']} iterations and {summary['setup_s'] + summary['solve_s']:.1f} s"
    text = f"The {summary['model']} model reached a cost of {total:.4g} in {effort}."
    return Section("What was minimised", text, table=ReportTable(["Term", "Share [%]"], rows, 1))


def _residuals(summary: Summary) -> Section:
    residuals = summary["residuals"]
    rows = [
        [label, *(factor * residuals[key.format(kind)] for kind in ("rms", "max"))]
        for label, key, factor in _RESIDUAL_ROWS
        if residuals[key.format("max")] is not None
    ]
    text = "The laws of motion and contact are imposed at the knots. This is how far the plan strays between them."
    return Section("Residuals", text, table=ReportTable(["", "RMS", "Largest"], rows))

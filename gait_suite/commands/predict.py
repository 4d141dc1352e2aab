"""Predict a stride on the level, a slope or stairs, or a rise from a chair, with loads, impairments or a device."""

import argparse
import math
from dataclasses import asdict

from gait_analysis.conventions import SIDES
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.body import Body, build_urdf
from gait_sim.body.in_words import conditions_in_a_title
from gait_sim.device.profile import ASSISTANCE_FILE
from gait_sim.opensim import write_opensim
from gait_sim.plan import PLAN_FILE, Plan
from gait_sim.predict import Prediction, Request, measure, predict
from gait_sim.predict.measures import cautions, cycle_table
from gait_sim.predict.reserve import least_strength
from gait_sim.predict.transitions import standing
from gait_sim.surroundings import Surroundings
from gait_sim.trial import write_trial
from gait_suite.commands._body import condition_inputs, person_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._request import add_request_arguments, request_from
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder

# The figures in which a what-if is compared with a person's own gait: their keys in the summary, and their labels.
_COMPARED = {
    "speed_m_s": "Speed [m/s]",
    "metabolic_w_kg": "Metabolic cost [W/kg]",
    "metabolic_j_kg_m": "Metabolic cost of a metre [J/kg]",
    "cadence_steps_min": "Cadence [steps/min]",
    "stride_length_m": "Stride length [m]",
    "tsi": "Symmetry of the steps' times, TSI (0.5 is even)",
    "ssi": "Symmetry of the steps' lengths, SSI (0.5 is even)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument("--trial", action="store_true", help="also write markers and forces, as a laboratory would")
    add_output_arguments(parser, "predict")


def run(args: argparse.Namespace) -> None:
    person = person_from(args)
    request = request_from(args, person)
    body = request.body
    if args.trial and (request.stairs_m or request.task != "walk"):
        raise BadInput("--trial writes a walk on a plane; leave it out on stairs and for other tasks")
    with result_folder(args.out, condition_inputs(args)) as folder:
        prediction = predict(request)
        cycle, urdf, summary = cycle_table(prediction.plan), build_urdf(body), _summary(prediction)
        own = _own_gait(person, prediction)
        if own:
            summary["what_if"] = _beside(measure(own), summary)
        write_csv(folder / "cycle.csv", cycle)
        write_opensim(folder, prediction.plan, cycle.t.to_numpy())
        (folder / "body.urdf").write_text(urdf, encoding="utf-8")
        (folder / PLAN_FILE).write_text(prediction.plan.to_json(), encoding="utf-8")
        if args.trial:
            write_trial(folder, prediction.plan)
        if assistance := prediction.plan.assistance():
            write_csv(folder / ASSISTANCE_FILE, assistance.table())

        def sections() -> list[Section]:
            from gait_suite.report.motion import motion_sections
            from gait_suite.report.person import what_if_sections
            from gait_suite.report.prediction import condition_sections, prediction_sections

            motion = motion_sections(cycle, urdf, body.weight_n, Surroundings.of(prediction.plan))
            beside = what_if_sections(own, prediction.plan, summary["what_if"], _COMPARED) if own else []
            return [*condition_sections(body), *beside, *motion, *prediction_sections(prediction.plan, summary)]

        title = _title(request, prediction.plan) + conditions_in_a_title(body)
        finish(args, folder, title, summary, _headlines(summary), sections)
    announce(args)


def _own_gait(person: Body | None, prediction: Prediction) -> Plan | None:
    """The `person`'s own gait, if the `prediction` is another stride of hers."""
    if person is None or not prediction.plan.periodic or prediction.request == Request(person):
        return None
    return predict(Request(person)).plan


def _beside(own: Summary, changed: Summary) -> Summary:
    """Each compared figure, for the person's `own` gait and for the `changed` one."""
    both = {
        name: one | {"metabolic_j_kg_m": one["metabolic_w_kg"] / one["speed_m_s"]}
        for name, one in (("own", own), ("what_if", changed))
    }
    return {key: {name: one[key] for name, one in both.items()} for key in _COMPARED}


def _title(request: Request, plan: Plan) -> str:
    what = "gait" if request.task == "walk" else request.task.replace("_", " ")
    if request.stairs_m:
        way = "up" if request.stairs_m > 0 else "down"
        what += f" {way} stairs of {abs(request.stairs_m):g} by {request.going_m:g} m"
        what += ", step by step" * plan.step_by_step
    elif plan.seat:
        what += f" with a seat of {request.seat_m:g} m"
    else:
        what += f" at {request.walking_speed_m_s:g} m/s"
    title = f"Predicted {what}, {plan.body.height_m:g} m, {plan.body.mass_kg:g} kg"
    if slope := math.degrees(request.slope_rad):
        title += f", {abs(slope):g}° {'uphill' if slope > 0 else 'downhill'}"
    return title


def _summary(prediction: Prediction) -> Summary:
    plan, solution, figures = prediction.plan, prediction.solution, measure(prediction.plan)
    warnings = cautions(plan, figures)
    if plan.periodic:
        figures["footfalls"] = dict(zip(SIDES, map(asdict, prediction.footfalls), strict=True))
    if plan.flight:
        figures["stairs"] = {"rise_m": plan.flight.rise_m, "going_m": plan.flight.going_m}
        figures["stairs"]["step_by_step"] = plan.step_by_step
    if plan.seat:
        figures["seat"] = asdict(plan.seat)
    if plan.task == "sit_to_stand":
        upright = standing(plan.body, plan.slope_rad)
        try:
            figures["least_strength_share"] = least_strength(prediction.request, upright)
        except NotReached as failure:
            figures["least_strength_share"] = None
            warnings.append(f"the least strength is not known: {failure}")
    return {
        "model": plan.model,
        "task": plan.task,
        "body": plan.body.to_dict(),
        "slope": plan.slope_rad,
        "converged": solution.converged,
        "setup_s": prediction.setup_s,
        "solve_s": prediction.solve_s,
        "iterations": solution.iterations,
        "violation": solution.violation,
        "cost": solution.cost,
        "cost_terms": prediction.cost_terms,
        **figures,
        "warnings": warnings,
    }


def _headlines(summary: Summary) -> list[Headline]:
    if summary["task"] != "walk":
        least = summary.get("least_strength_share")
        return [
            Headline("Duration", summary["duration_s"], "s"),
            Headline("Greatest lean", math.degrees(summary["greatest_lean_rad"]), "°", 0),
            Headline("Load on the right leg", 100 * summary["sides"]["right"]["load_share"], "%", 0),
            Headline("Metabolic cost", summary["metabolic_j_kg"], "J/kg", 1),
            *([Headline("Least strength to rise", 100 * least, "% of this body's", 0)] if least else []),
        ]
    return [
        Headline("Stride length", summary["stride_length_m"], "m", 3),
        Headline("Step width", summary["step_width_m"], "m", 3),
        Headline("Cadence", summary["cadence_steps_min"], "steps/min", 1),
        Headline("Stance", summary["stance_percent"], "%", 1),
        Headline("TSI", summary["tsi"], "", 3),
        Headline("SSI", summary["ssi"], "", 3),
        Headline("Hand RMS", summary["hand_rms_m_s2"], "m/s²"),
        Headline("Metabolic cost", summary["metabolic_w_kg"], "W/kg"),
    ]

"""Predict one stride from a body and a speed, on a slope, with loads, impairments or a device."""

import argparse
from dataclasses import asdict

from gait_analysis.conventions import SIDES
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.body import build_urdf
from gait_sim.body.in_words import conditions_in_a_title
from gait_sim.device.profile import ASSISTANCE_FILE
from gait_sim.opensim import write_opensim
from gait_sim.plan import PLAN_FILE
from gait_sim.predict import Prediction, measure, predict
from gait_sim.predict.measures import cautions, cycle_table
from gait_sim.trial import write_trial
from gait_suite.commands._body import condition_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._request import add_request_arguments, request_from
from gait_suite.report.page import Headline, Section
from gait_suite.results import Summary, result_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument("--trial", action="store_true", help="also write markers and forces, as a laboratory would")
    add_output_arguments(parser, "predict")


def run(args: argparse.Namespace) -> None:
    request = request_from(args)
    body = request.body
    with result_folder(args.out, condition_inputs(args)) as folder:
        prediction = predict(request)
        cycle, urdf, summary = cycle_table(prediction.plan), build_urdf(body), _summary(prediction)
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
            from gait_suite.report.prediction import condition_sections, prediction_sections

            motion = motion_sections(cycle, urdf, body.weight_n)
            return [*condition_sections(body), *motion, *prediction_sections(prediction.plan, summary)]

        title = f"Predicted gait at {args.speed:g} m/s, {body.height_m:g} m, {body.mass_kg:g} kg"
        if args.slope:
            title += f", {abs(args.slope):g}° {'uphill' if args.slope > 0 else 'downhill'}"
        title += conditions_in_a_title(body)
        finish(args, folder, title, summary, _headlines(summary), sections)
    announce(args)


def _summary(prediction: Prediction) -> Summary:
    solution, figures = prediction.solution, measure(prediction.plan)
    return {
        "model": prediction.plan.model,
        "body": prediction.plan.body.to_dict(),
        "slope": prediction.plan.slope_rad,
        "footfalls": dict(zip(SIDES, map(asdict, prediction.footfalls), strict=True)),
        "converged": solution.converged,
        "setup_s": prediction.setup_s,
        "solve_s": prediction.solve_s,
        "iterations": solution.iterations,
        "violation": solution.violation,
        "cost": solution.cost,
        "cost_terms": prediction.cost_terms,
        **figures,
        "warnings": cautions(prediction.plan, figures),
    }


def _headlines(summary: Summary) -> list[Headline]:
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

"""Write a body's motions by mode, pace and phase as a cycle table, for the live estimator and references."""

import argparse
from pathlib import Path

from gait_analysis.core.cycle import TABLE_FILE
from gait_analysis.errors import NotReached
from gait_sim.body import Body
from gait_sim.plan import Plan, read_plan
from gait_sim.predict import predict
from gait_sim.table import tabulate, usual_requests
from gait_suite.commands._body import add_body_arguments, add_condition_arguments, body_from, condition_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plans", nargs="*", type=Path, metavar="PLAN", help="results of gait predict (default: predict the usual set)"
    )
    add_body_arguments(parser)
    add_condition_arguments(parser)
    add_output_arguments(parser, "table")


def run(args: argparse.Namespace) -> None:
    with result_folder(args.out, [*args.plans, *condition_inputs(args)]) as folder:
        plans, warnings = (list(map(read_plan, args.plans)), []) if args.plans else _predict_all(body_from(args))
        table = tabulate(plans)
        (folder / TABLE_FILE).write_text(table.to_json(), encoding="utf-8")
        motions = [
            {"mode": one.mode, "duration_s": one.duration_s, "length_m": one.advance_m[0], "rise_m": one.advance_m[2]}
            for one in table.motions
        ]
        summary = {"body": plans[0].body.to_dict(), "motions": motions, "warnings": warnings}
        headlines = [Headline(mode, len(table.paces(mode)), "pace(s)") for mode in table.modes]

        def sections() -> list[Section]:
            from gait_suite.report.cycle_table import table_sections

            return table_sections(table)

        finish(
            args, folder, f"Cycle table for {table.height_m:g} m, {table.mass_kg:g} kg", summary, headlines, sections
        )
    announce(args)


def _predict_all(body: Body) -> tuple[list[Plan], list[str]]:
    """The usual motions that this body can make, and a warning for each that it cannot."""
    plans, warnings = [], []
    for request in usual_requests(body):
        try:
            plans.append(predict(request).plan)
        except NotReached as error:
            warnings.append(f"a motion is left out: {error}")
    if not plans:
        raise NotReached(warnings[0])
    return plans, warnings

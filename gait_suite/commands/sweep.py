"""Predict a gait for each value of one condition, and compare their cost, symmetry and joint curves.

The condition is any flag of gait predict, without its dashes: gait sweep slope -8 -4 0 4 8, or
gait sweep weak right_plantarflexors:1 right_plantarflexors:0.5. The other flags hold for all values.
"""

import argparse
import copy
import re
from collections.abc import Iterable
from typing import NoReturn

import pandas as pd

from gait_analysis.errors import BadInput, GaitError, NotReached
from gait_analysis.recording.csv_writer import write_csv
from gait_sim.plan import Plan
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.measures import cautions, cycle_table
from gait_suite.commands._body import condition_inputs
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._request import add_request_arguments, request_from
from gait_suite.commands._workers import add_worker_arguments, check_workers
from gait_suite.dataset.workers import outcomes
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder

# For more values than this, a data set is the tool.
_MOST_VALUES = 50
_UNITS = {"M": "m", "M/S": "m/s", "KG": "kg", "DEG": "°"}
_FIGURES = ("metabolic_w_kg", "speed_m_s", "cadence_steps_min", "stride_length_m", "step_width_m", "tsi", "ssi")


class _FlagParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"the swept condition must be a flag of gait predict, and its values fit it: {message}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    parser.add_argument("condition", help="a flag of gait predict, such as slope, backpack, speed or device")
    parser.add_argument("values", nargs="+", help="two or more values for it; none leaves the flag out")
    add_request_arguments(parser)
    add_worker_arguments(parser)
    add_output_arguments(parser, "sweep")


def run(args: argparse.Namespace) -> None:
    """Write the sweep's result. A value without a gait is named in a warning."""
    check_workers(args)
    if not 2 <= len(args.values) == len(set(args.values)) <= _MOST_VALUES:
        raise BadInput(f"give 2 to {_MOST_VALUES} different values")
    varied = {value: _with_value(args, value) for value in args.values}
    requests = {value: request_from(one) for value, one in varied.items()}
    if any(request.task != "walk" for request in requests.values()):
        raise BadInput("a sweep compares strides; predict any other task with gait predict")
    with result_folder(args.out, [path for one in varied.values() for path in condition_inputs(one)]) as folder:
        solved = dict(outcomes(_plan, list(dict.fromkeys(requests.values())), args.workers, args.scheduler))
        plans, rows, warnings = {}, [], []
        for value, request in requests.items():
            if isinstance(plan := solved[request], Plan):
                plans[value], figures = plan, measure(plan)
                rows.append({"value": value, **{key: figures[key] for key in _FIGURES}})
                warnings += [f"{value}: {caution}" for caution in cautions(plan, figures)]
            elif isinstance(plan, GaitError):
                rows.append({"value": value})
                warnings.append(f"{value}: {plan}")
            else:
                raise plan
        if not plans:
            raise NotReached(f"no value has a gait; {warnings[0]}")
        table, cycles = pd.DataFrame(rows), {value: cycle_table(plan) for value, plan in plans.items()}
        for name, written in (("sweep", table), ("cycles", pd.concat(cycles, names=["value"]).reset_index(0))):
            numbers = pd.to_numeric(written.value, errors="coerce")
            write_csv(folder / f"{name}.csv", written.assign(value=numbers) if numbers.notna().all() else written)

        def sections() -> Iterable[Section]:
            from gait_suite.report.sweep import sweep_sections

            return sweep_sections(_with_unit(args.condition), table, cycles)

        cheapest = table.loc[table.metabolic_w_kg.idxmin()]
        headlines = [
            Headline("Gaits found", f"{len(plans)} of {len(table)}"),
            Headline("Least cost at", str(cheapest.value)),
            Headline("Its metabolic cost", cheapest.metabolic_w_kg, "W/kg"),
        ]
        if cheapest.name and (first := table.iloc[0]).value in plans:
            change = 100 * (cheapest.metabolic_w_kg / first.metabolic_w_kg - 1)
            headlines.append(Headline(f"Change from {first.value}", change, "%", 1))
        summary = {"condition": args.condition, "results": rows, "warnings": warnings}
        finish(args, folder, f"Sweep of {args.condition}", summary, headlines, sections)
    announce(args)


def _with_value(args: argparse.Namespace, value: str) -> argparse.Namespace:
    parser = _FlagParser(allow_abbrev=False)
    add_request_arguments(parser)
    return parser.parse_args([f"--{args.condition}={value}"] * (value != "none"), copy.deepcopy(args))


def _with_unit(condition: str) -> str:
    """The flag's name for an axis, with the unit that its help shows in place of the value."""
    parser = _FlagParser()
    add_request_arguments(parser)
    # From Python 3.14 on, a terminal gets the usage in colours.
    usage = re.sub(r"\x1b\[[\d;]*m", "", parser.format_usage())
    shown = re.search(rf"--{re.escape(condition)} (?:\S+:)?([A-Z/]+)\]", usage)
    return f"{condition} [{_UNITS[shown[1]]}]" if shown and shown[1] in _UNITS else condition


def _plan(request: Request) -> Plan:
    return predict(request).plan

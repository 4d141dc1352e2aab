"""Search a controller's settings for the least metabolic cost without a fall, over several simulated wearers.

The controller and most flags are those of gait bench. Run the same command again to resume after a kill. The status
is 1 if no settings kept every wearer upright.
"""

import argparse
import math
from collections.abc import Iterable, Sequence
from itertools import count

from gait_analysis.conventions import Summary
from gait_analysis.errors import BadInput
from gait_analysis.progress import report_progress
from gait_analysis.recording.csv_writer import write_csv
from gait_suite.commands._controller import Chosen, add_controller_arguments, chosen, course_from
from gait_suite.commands._output import add_output_arguments, announce, finish
from gait_suite.commands._progress import progress_bar
from gait_suite.control.tuner import Tuning, TuningRequest, tune
from gait_suite.control.tuning import (
    Journal,
    Ranges,
    journal_file,
)
from gait_suite.dataset.workers import Workers
from gait_suite.report.page import Headline, Section
from gait_suite.results import result_folder
from gait_suite.results.folder import replaceable_files

_COURSE = "short"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags to `parser`."""
    add_controller_arguments(parser, _COURSE)
    parser.add_argument(
        "--vary", action="append", required=True, metavar="NAME=LOW:HIGH", help="a setting to search; repeatable"
    )
    parser.add_argument(
        "--runs", type=int, default=40, metavar="N", help="settings to try, each on every wearer (default: %(default)s)"
    )
    parser.add_argument(
        "--checks",
        type=int,
        default=2,
        metavar="N",
        help="fresh seeds on which to check the best (default: %(default)s)",
    )
    add_output_arguments(parser, "tune")


def run(args: argparse.Namespace) -> None:
    """Search, check the best on fresh seeds beside the controller's own defaults, and write the result."""
    ranges, (name, course) = _ranges(args.vary), course_from(args, _COURSE)
    own = chosen(args, {name: low for name, (low, _) in ranges.items()})
    request = TuningRequest(
        own.file,
        own.bodies,
        ranges,
        course,
        own.settings,
        own.defaults,
        args.runs,
        args.checks,
        args.seed,
        args.time_limit,
        args.practice,
    )
    replaceable_files(args.out, own.inputs)
    done = count(1)
    with journal_file(args.out) as file:
        with progress_bar(), Workers(args.workers, args.scheduler) as workers:
            journal = Journal(file, workers, lambda: report_progress("tuning", next(done) / request.walk_count))
            tuning = tune(request, journal.results)
        more = {"course": name, "settings": own.settings, "run_count": len(tuning.runs), "resumed": journal.resumed}
        _write(args, own, tuning, tuning.summary | more)
    announce(args)
    tuning.require_upright()


def _ranges(texts: Sequence[str]) -> Ranges:
    ranges = {}
    for text in texts:
        name, _, ends = (part.strip() for part in text.partition("="))
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            low = high = math.nan
        if not (name.isidentifier() and 0 < high - low < math.inf):
            raise BadInput(f"--vary takes NAME=LOW:HIGH with LOW below HIGH, not {text!r:.60}")
        if name in ranges:
            raise BadInput(f"--vary gives {name} twice")
        ranges[name] = low, high
    return ranges


def _write(args: argparse.Namespace, own: Chosen, tuning: Tuning, summary: Summary) -> None:
    runs, ranges = tuning.runs, summary["ranges"]
    headlines = [
        *(Headline(f"Best {name}", str(value)) for name, value in (summary["best"] or {}).items()),
        Headline("Metabolic change on fresh seeds", summary["metabolic_change_percent"], "%", 1),
        Headline("The same with the defaults", summary["defaults_change_percent"], "%", 1),
        Headline("Falls and failures on fresh seeds", summary["check_failures"]),
        Headline("Settings tried", len(runs)),
    ]

    def sections() -> Iterable[Section]:
        from gait_suite.report.tune import tune_sections

        return tune_sections(runs[list(ranges)], runs.metabolic_change_percent, ranges, tuning.checks)

    with result_folder(args.out, own.inputs) as folder:
        write_csv(folder / "runs.csv", runs, decimals=12)
        write_csv(folder / "checks.csv", tuning.checks)
        finish(args, folder, f"Tuning {own.file.name} on the {summary['course']} course", summary, headlines, sections)

"""What every command with `--out` shares: its arguments, and the summary, report and printed table."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from gait_analysis.terminal import printable
from gait_suite.report.page import Headline, Section, write_page
from gait_suite.results import Summary, write_summary

REPORT = "report.html"


def add_output_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    """Add `--out`, which defaults to a folder named after the `command`, and the other output flags to `parser`."""
    parser.add_argument(
        "--out", type=Path, default=Path("out", command), metavar="DIR", help="result folder (default: %(default)s)"
    )
    parser.add_argument("--no-report", action="store_true", help=f"skip {REPORT}")


def finish(
    args: argparse.Namespace,
    folder: Path,
    title: str,
    summary: Summary,
    headlines: Sequence[Headline],
    sections: Callable[[], Iterable[Section]],
) -> None:
    """Complete a result: write the report and the summary into `folder`, and print the headlines and warnings.

    `sections` is called only for a report, so it is the place to import Matplotlib.
    """
    warnings = list(summary.get("warnings", ()))
    if not args.no_report:
        write_page(folder / REPORT, title, headlines, warnings, sections())
    write_summary(folder, {"command": args.command, **summary, "warnings": warnings})
    print(printable(title))
    width = max((len(headline.label) for headline in headlines), default=0)
    for headline in headlines:
        print(printable(f"  {headline.label:<{width}}  {headline.text} {headline.shown_unit}".rstrip()))
    # In a batch, standard error must say which recording a warning is about.
    about = f"{args.recording_name}: " if "recording_name" in args else ""
    for warning in warnings:
        print(f"warning: {printable(about + warning)}", file=sys.stderr)


def announce(args: argparse.Namespace) -> None:
    """Say where the finished result is."""
    print(f"Results: {args.out}" if args.no_report else f"Report: {args.out / REPORT}")

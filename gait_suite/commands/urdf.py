"""Write the URDF of a person of any height, mass and sex."""

import argparse
import sys
from pathlib import Path

from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import build_urdf
from gait_suite.commands._body import add_body_arguments, body_from
from gait_suite.results import is_out_of_space, result_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_body_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="where to write (default: standard output)")


def run(args: argparse.Namespace) -> None:
    urdf = build_urdf(body_from(args))
    if args.output is None:
        sys.stdout.write(urdf)
        return
    try:
        _write_whole(args.output, urdf)
    except OSError as error:
        if is_out_of_space(error):
            raise NotReached(f"cannot write {args.output}: {error.strerror}") from error
        raise BadInput(f"cannot write {args.output}: {error.strerror}") from error
    print(f"URDF: {args.output}")


def _write_whole(path: Path, text: str) -> None:
    """Replace a regular file only by a complete one."""
    if path.exists() and not path.is_file():
        path.write_text(text, encoding="utf-8")
        return
    with result_file(path) as staged:
        staged.write_text(text, encoding="utf-8")

"""Write the URDF of a person of any height, mass and sex."""

import argparse
import os
import sys
from pathlib import Path

from gait_analysis.errors import BadInput
from gait_sim.body import build_urdf
from gait_suite.commands._body import add_body_arguments, body_from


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
        raise BadInput(f"cannot write {args.output}: {error.strerror}") from error
    print(f"URDF: {args.output}")


def _write_whole(path: Path, text: str) -> None:
    """Replace a regular file only by a complete one."""
    if path.exists() and not path.is_file():
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial-{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

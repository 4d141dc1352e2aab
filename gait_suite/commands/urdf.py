"""Write the URDF of a person of any height, mass and sex."""

import argparse
import hashlib
import itertools
import shutil
import sys
from pathlib import Path

from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import build_urdf
from gait_suite.commands._body import add_body_arguments, add_condition_arguments, body_from
from gait_suite.results import is_out_of_space, result_file

_SEAL_START = b"<!-- gait urdf, sha256 "
_URDF_START = b'<?xml version="1.0"?>\n<robot name="human">\n'
# Our URDFs are far smaller, so no more of a file is read to see whether it is one.
_LARGEST_URDF_BYTES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_body_arguments(parser)
    add_condition_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="where to write (default: standard output)")


def run(args: argparse.Namespace) -> None:
    urdf = _sealed(build_urdf(body_from(args)).encode())
    if args.output is None:
        sys.stdout.write(urdf.decode())
        return
    try:
        _write_whole(args.output, urdf)
    except OSError as error:
        if is_out_of_space(error):
            raise NotReached(f"cannot write {args.output}: {error.strerror}") from error
        raise BadInput(f"cannot write {args.output}: {error.strerror}") from error
    print(f"URDF: {args.output}")


def _sealed(urdf: bytes) -> bytes:
    """The text with its checksum in a last comment, by which a later run knows its own unchanged file."""
    return urdf + _SEAL_START + hashlib.sha256(urdf).hexdigest().encode() + b" -->\n"


def _write_whole(path: Path, urdf: bytes) -> None:
    """Replace a regular file only by a complete one."""
    if path.exists() and not path.is_file():
        path.write_bytes(urdf)
        return
    if path.exists():
        _make_way(path)
    with result_file(path) as staged:
        staged.write_bytes(urdf)


def _make_way(path: Path) -> None:
    """Refuse a file that is not ours. One that may have been edited, or has no checksum, is kept as a copy."""
    with path.open("rb") as file:
        present = file.read(_LARGEST_URDF_BYTES)
    if not present or present == _sealed(present.partition(_SEAL_START)[0]):
        return
    if not present.startswith(_URDF_START):
        raise BadInput(f"{path} exists, and gait urdf did not write it; move it away, or choose another --output")
    copies = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    copy = next(name for name in copies if not (name.exists() or name.is_symlink()))
    shutil.copy2(path, copy)
    print(f"{path} may hold changes of yours, so it is kept as {copy}", file=sys.stderr)

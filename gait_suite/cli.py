"""The `gait` command: finds the chosen command's module, runs it, and turns errors into exit statuses."""

import argparse
import ast
import atexit
import errno
import gc
import importlib
import os
import shutil
import signal
import sys
import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from gait_analysis.errors import BadInput, GaitError
from gait_analysis.terminal import printable, tolerate_terminal
from gait_suite import __version__
from gait_suite.commands import NO_MEMORY

# The exit status that shells give a program after Ctrl-C.
INTERRUPTED = 130

# The commands in the order of a project, as `gait --help` lists them.
STEPS = {
    "1. Measure a walk": ("analyze", "session", "calibrate", "emg"),
    "2. Fit a model of the person": ("fit", "urdf", "slip"),
    "3. Design a device": ("predict", "sweep", "simulate", "view"),
    "4. Tune its controller": ("bench", "tune"),
    "5. Run it on ROS": ("demo", "exo", "table"),
    "Study many people": ("dataset", "experiment", "study"),
}


@cache
def _commands() -> dict[str, str]:
    """Each command's help, read from its source so that listing them imports nothing heavy."""
    files = sorted(Path(__file__).with_name("commands").glob("[a-z]*.py"))
    return {file.stem: ast.get_docstring(ast.parse(file.read_bytes())) or "" for file in files}


def _overview(commands: dict[str, str]) -> str:
    """Each step's commands, with the first line of their help."""
    width = shutil.get_terminal_size().columns - 2
    column = max(map(len, commands)) + 4
    lines = []
    for step, names in STEPS.items():
        lines += ["", f"{step}:"]
        for name in names:
            summary, head = commands[name].splitlines()[0], f"  {name}".ljust(column)
            lines += textwrap.wrap(summary, max(width, 2 * column), initial_indent=head, subsequent_indent=" " * column)
    return "\n".join(lines)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    commands = _commands()
    parser = argparse.ArgumentParser(
        prog="gait",
        description="Measure, predict and assist human walking.\n" + _overview(commands),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"gait_suite {__version__}")
    subparsers = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", help="one of the above; COMMAND --help lists its flags"
    )
    for name, text in commands.items():
        # Without abbreviations, a flag added later cannot break a user's script.
        subparser = subparsers.add_parser(name, description=text, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"gait_suite.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _refuse_loops(args: argparse.Namespace) -> None:
    """Before Python 3.13, resolving a loop of links raises a `RuntimeError` that a command would not expect."""
    for value in vars(args).values():
        for path in value if isinstance(value, list) else [value]:
            try:
                if isinstance(path, Path):
                    path.stat()
            except OSError as error:
                if error.errno == errno.ELOOP:
                    raise BadInput(f"{path} is a loop of symbolic links") from error


def _cause(error: Exception, args: argparse.Namespace | None) -> str:
    if isinstance(error, ModuleNotFoundError):
        package = str(error.name).partition(".")[0]
        return f"this needs the package {package}, which is not installed; see docs/install.md"
    # Imported late, so that --help stays quick.
    from gait_suite.results import is_out_of_space

    if isinstance(error, MemoryError):
        return NO_MEMORY
    if isinstance(error, OSError) and is_out_of_space(error) and args and "out" in args:
        # The error itself names no file, or a hidden one that is gone by now.
        return printable(f"cannot write the result for {args.out}: {error.strerror}")
    return printable(str(error))


@contextmanager
def _terminated_as_by_ctrl_c() -> Iterator[None]:
    """Let SIGTERM, as from `timeout` or a job scheduler, end the workers and remove a partial result."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, 1 for a result that was not reached, or 2 for input that is bad or too large."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    # The matrices here are small: BLAS threads only spin, and starve the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Matplotlib makes so many objects that collecting garbage as usual, and at exit, takes a quarter of the time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    tolerate_terminal()
    command, args = arguments[0] if arguments else None, None
    try:
        args = _parser(command).parse_args(arguments)
        _refuse_loops(args)
        with _terminated_as_by_ctrl_c():
            args.run(args)
    except (GaitError, OSError, MemoryError, ModuleNotFoundError) as error:
        print(f"gait {command}: {_cause(error, args)}", file=sys.stderr)
        return 2 if isinstance(error, BadInput | MemoryError) else 1
    except KeyboardInterrupt:
        print(f"gait {command}: interrupted", file=sys.stderr)
        return INTERRUPTED
    return 0

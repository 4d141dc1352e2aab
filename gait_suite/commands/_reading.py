"""The flags that say how to read a recording of wearable sensors, for every command that takes one."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gait_analysis.conventions import PLACEMENTS

if TYPE_CHECKING:
    from gait_analysis.recording import Recording


def add_reader_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `recording_from` reads to a command's `parser`."""
    group = parser.add_argument_group("reading sensor files", "needed only where names, headers and data do not tell")
    group.add_argument(
        "--placement",
        choices=PLACEMENTS,
        metavar="P",
        help="where the only sensor was worn, or the one of several to use: %(choices)s",
    )
    group.add_argument(
        "--sensor",
        action="append",
        default=[],
        metavar="P=NAME",
        help="the placement of the file, sheet, topic or columns with NAME in their name; once for each sensor",
    )
    group.add_argument(
        "--columns",
        metavar="ROLES",
        help="the columns' roles in order (t,-,ax,ay,az,gx,gy,gz), or by name or number (t=Zeit,ax=3,...)",
    )
    group.add_argument("--rate", type=float, metavar="HZ", help="the sampling rate, in place of the file's times")
    group.add_argument("--time-unit", metavar="U", help="s, ms, us, ns, or the seconds in one tick")
    group.add_argument("--acc-unit", metavar="U", help="m/s2, g, mg, or the m/s2 in one count")
    group.add_argument("--gyro-unit", metavar="U", help="rad/s, deg/s, or the rad/s in one count")


def add_window_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--window`, which cuts recordings and trials alike as they are read."""
    parser.add_argument(
        "--window",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="analyse only this time, in seconds from the first sample; END may be inf",
    )


def reader_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, named as `read_recording` and the `replay` node name them."""
    options = {name: getattr(args, name) for name in ("placement", "columns", "time_unit", "acc_unit", "gyro_unit")}
    options |= {"sensors": ",".join(args.sensor) or None, "rate_hz": args.rate}
    return {name: value for name, value in options.items() if value is not None}


def recording_from(args: argparse.Namespace, path: Path) -> "Recording":
    """Read the recording at `path` as the parsed `args` say."""
    from gait_analysis.recording import in_window, read_recording

    recording = read_recording(path, **reader_options(args))
    return in_window(recording, *args.window) if getattr(args, "window", None) else recording

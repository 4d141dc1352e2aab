"""Starts and stops a node in a process of its own."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import yaml

_PR_SET_PDEATHSIG = 1


def start_node(
    module: str,
    environment: Mapping[str, str],
    parameters: Mapping[str, object],
    parameter_files: Sequence[Path] = (),
    ros_arguments: Sequence[str] = (),
    log: IO[Any] | None = None,
) -> subprocess.Popen[bytes]:
    """Run `module`'s `main()`. `parameters` override the files. Ctrl-C reaches the caller alone."""
    command = [sys.executable, "-P", "-c", f"from {module} import main; main()", "--ros-args", *ros_arguments]
    for file in parameter_files:
        command += ["--params-file", str(file)]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={_as_yaml(value)}"]
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,
        preexec_fn=stop_with_parent,
    )


def stop_node(process: subprocess.Popen[bytes], patience_s: float = 15.0) -> int:
    """Interrupt a node, kill it if it does not end, and return its exit status."""
    process.send_signal(signal.SIGINT)
    try:
        return process.wait(patience_s)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def stop_with_parent() -> None:
    """Have Linux end this process when its parent dies, even by a kill."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _as_yaml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, str | Path):
        return yaml.safe_dump(str(value), default_style='"', width=1e9, allow_unicode=True).strip()
    return str(value).lower()

"""Starts and stops a node in a process of its own."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

from gait_suite.graph.parameters import Parameters, parameter_arguments

# The option of prctl(2) that names the signal to get when the parent dies.
_PR_SET_PDEATHSIG = 1


def start_node(
    module: str,
    environment: Mapping[str, str],
    parameters: Parameters,
    parameter_files: Sequence[Path] = (),
    ros_arguments: Sequence[str] = (),
    log: IO[bytes] | IO[str] | None = None,
) -> subprocess.Popen[bytes]:
    """Run a node. Ctrl-C reaches the caller alone.

    Args:
        module: The module whose `main()` runs the node.
        environment: The process's whole environment.
        parameters: Values that override the files.
        parameter_files: ROS parameter files.
        ros_arguments: Further words after `--ros-args`, such as remappings.
        log: Takes the node's output; by default it goes to ours.
    """
    # -c puts the working folder on the path, where a user's numpy.py would be imported. Python 3.10 has no -P.
    program = "import gc, sys; sys.path = list(filter(None, sys.path)); "
    # Imports make little garbage, and looking for it takes a tenth of their time.
    program += f"gc.disable(); from {module} import main; gc.freeze(); gc.enable(); main()"
    command = [sys.executable, "-c", program, "--ros-args", *ros_arguments]
    for file in parameter_files:
        command += ["--params-file", str(file)]
    command += parameter_arguments(parameters)
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,
        preexec_fn=stop_with_parent,
    )


def stop_node(process: subprocess.Popen[bytes], timeout_s: float = 15.0) -> int:
    """Interrupt a node, kill it if it has not ended after `timeout_s`, and return its exit status."""
    process.send_signal(signal.SIGINT)
    try:
        return process.wait(timeout_s)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def stop_with_parent() -> None:
    """Have Linux end this process when its parent dies, even by a kill."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

"""Processes that start at once, as forks of a server that has imported the packages and loaded their compiled loops.

A new interpreter spends one to two seconds on that, and the tests start over a hundred nodes and workers. Tests of
the start itself, and the tutorial that runs `gait demo`, use new interpreters all the same.
"""

import multiprocessing
import os
import re
import runpy
import signal
import subprocess
import sys
from multiprocessing import context, forkserver
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from gait_suite.graph import processes


class _Process(context.ForkServerProcess):
    """Gets the environment of the test that starts it, and not that in which the server began."""

    def start(self):
        self._environment = dict(os.environ)
        # Before Python 3.13, the server does not get our path to import from.
        with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
            forkserver.set_forkserver_preload(["support.preloaded"])
            forkserver.ensure_running()
        super().start()

    def run(self):
        _take(self._environment)
        super().run()


class _Context(context.ForkServerContext):
    Process = _Process


CONTEXT = _Context()


class Fork:
    """As much of `subprocess.Popen` as the nodes need, for the commands `python -c` and `python -m`."""

    def __init__(self, command, env=None, stdout=None, **_):
        # A fork has no threads yet, so it can fork its own nodes, which are then its children.
        is_fork = isinstance(multiprocessing.current_process(), _Process)
        starter = multiprocessing.get_context("fork") if is_fork else CONTEXT
        self.args = list(map(str, command))
        self._process = starter.Process(target=_run, args=(self.args, dict(env or os.environ), stdout and stdout.name))
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def forking_nodes():
    """A context in which `start_node` forks."""
    return mock.patch.object(processes, "subprocess", SimpleNamespace(**vars(subprocess) | {"Popen": Fork}))


def _take(environment):
    os.environ.clear()
    os.environ.update(environment)


def _run(command, environment, log):
    _, kind, program, *arguments = command
    os.setsid()
    processes.stop_with_parent()
    # The server may have been started for a pool of workers, and then with Ctrl-C blocked.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _take(environment)
    sys.argv = [kind, *arguments]
    if log:
        with Path(log).open("ab") as file:
            for stream in (1, 2):
                os.dup2(file.fileno(), stream)
    if kind == "-m":
        with forking_nodes():
            runpy.run_module(program, run_name="__main__")
    else:
        # All forks have one command line, so a test finds a node by the name of its process.
        Path("/proc/self/comm").write_text(re.search(r"(\w+) import main", program)[1])
        exec(program, {})

"""Runs nodes until their source ends or the user interrupts, and restarts those that are killed."""

import contextlib
import re
import signal
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from gait_analysis.errors import BadInput, NotReached
from gait_suite.graph.processes import start_node, stop_node
from gait_suite.graph.specs import MOST_RESTARTS, NodeSpec

_POLL_S = 0.1


@dataclass(frozen=True)
class GraphOutcome:
    """How a run ended. `peak_memory_mb` is each node's largest resident size, where the system tells it.

    `overdue` names the nodes that had to be killed, since they did not end in time once the run was over.
    """

    interrupted: bool
    restarts: Mapping[str, int]
    peak_memory_mb: Mapping[str, float]
    overdue: Sequence[str] = ()


class _Running:
    def __init__(self, spec: NodeSpec, environment: Mapping[str, str], logs: Path) -> None:
        self.spec, self._environment, self._log = spec, environment, logs / f"{spec.name}.log"
        self.restarts = 0
        self.peak_memory_mb = 0.0
        self._start()

    def has_finished(self) -> bool:
        """Whether the node ended of its own accord. Restarts it if it was killed, and raises if it failed."""
        status = self.process.poll()
        if status is None:
            self._note_memory()
        # A restarted controller would forget a stop, and drive the motors again unasked.
        elif status < 0 and self.restarts < MOST_RESTARTS and self.spec.name != "controller":
            self.restarts += 1
            self._start()
        elif status:
            raise self.failure(status)
        return status == 0

    def failure(self, status: int) -> Exception:
        lines = self._log.read_text("utf-8", errors="replace").strip().splitlines()
        lines = [line for line in lines if line.startswith("error: ")] or lines
        said = lines[-1].removeprefix("error: ") if lines else f"it ended with status {status}"
        return (BadInput if status == 2 else NotReached)(f"the {self.spec.name} node stopped: {said}")

    def _start(self) -> None:
        spec = self.spec
        with self._log.open("ab") as log:
            self.process = start_node(spec.module, self._environment, spec.parameters, [spec.parameter_file], log=log)

    def _note_memory(self) -> None:
        with contextlib.suppress(OSError):
            if peak := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{self.process.pid}/status").read_text()):
                self.peak_memory_mb = max(self.peak_memory_mb, int(peak[1]) / 1024)


def run_graph(specs: Sequence[NodeSpec], environment: Mapping[str, str], logs: Path) -> GraphOutcome:
    """Run `specs`, whose first is the source. They stop in their order, so each handles all that those before sent.

    Args:
        specs: The nodes.
        environment: Their processes' environment.
        logs: A folder to make, for each node's output.

    Raises:
        BadInput: A node refused its input.
        NotReached: A node failed.
    """
    logs.mkdir()
    nodes: list[_Running] = []
    with _caught_interrupts() as interrupts:
        try:
            nodes.extend(_Running(spec, environment, logs) for spec in specs)
            source, *others = nodes
            while not (interrupts or source.has_finished()):
                for node in others:
                    node.has_finished()
                time.sleep(_POLL_S)
        finally:
            statuses = [stop_node(node.process) for node in nodes]
    overdue = []
    for node, status in zip(nodes, statuses, strict=True):
        if status == -signal.SIGKILL:
            overdue.append(node.spec.name)
        # An interrupt can reach a node that is still importing, before it handles signals.
        elif status and not interrupts:
            raise node.failure(status)
    return GraphOutcome(
        bool(interrupts),
        {node.spec.name: node.restarts for node in nodes if node.restarts},
        {node.spec.name: round(node.peak_memory_mb, 1) for node in nodes if node.peak_memory_mb},
        overdue,
    )


@contextlib.contextmanager
def _caught_interrupts() -> Iterator[list[int]]:
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda number, _: caught.append(number)) for number in numbers]
    try:
        yield caught
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)

"""Merges the samples of several sensors into one order, whatever the order in which they arrive."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

_LONGEST_QUEUE = 50  # A sensor that falls silent holds up at most this many of another's samples.
Sample = TypeVar("Sample")


class SampleOrder(Generic[Sample]):
    """Gives samples out by time, and equal times in the order of `placements`.

    A sample waits until every sensor has sent one as late, or until 50 more of its own have come.
    """

    def __init__(self, placements: Sequence[str]) -> None:
        self._queues: dict[str, deque[tuple[float, Sample]]] = {placement: deque() for placement in placements}

    def push(self, placement: str, t: float, sample: Sample) -> Iterator[tuple[str, Sample]]:
        """The placements and samples that are due now."""
        queues = self._queues
        queues[placement].append((t, sample))
        if len(queues[placement]) > _LONGEST_QUEUE:
            yield placement, queues[placement].popleft()[1]
        while all(queues.values()):
            first = min(queues, key=lambda name: queues[name][0][0])
            yield first, queues[first].popleft()[1]

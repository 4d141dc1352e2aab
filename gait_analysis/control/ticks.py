"""Gathers the samples of sensors that each keep their own time into one `Readings` for every 5 ms."""

import math
from collections import deque
from collections.abc import Collection, Iterator

from gait_analysis.control.readings import LOAD_CELLS, SWITCHES, TICK_S, Readings, Sample
from gait_analysis.conventions import PLACEMENTS

PATIENCE_S = 0.04
"""A tick waits for a sensor until another is this far ahead. That allows for topics that overtake each other."""
HELD_S = 0.1
"""An encoder, a load cell or a switch keeps its value this long without a new sample. Ticks also go on this long."""
LONGEST_START_S = 3.0
"""The first tick waits this long for a sensor that is needed."""
CLOCK_RESET_S = 1.0
"""A sensor whose stamp falls back by more than this has started its clock anew."""
_MOST_WAITING = 10_000
"""Samples of one sensor. Stamps that stand still complete no tick, and must not fill the memory."""
_ROUNDING_S = 1e-6


class Ticks:
    """The result depends on the samples' stamps, and not on the order in which different sensors' samples arrive.

    A tick at the time T takes from each sensor all that is stamped before T, and the first sample of the 5 ms from T.
    So it is complete as soon as each sensor has reached T, and has the newest data that there is by then.

    Args:
        needs: The sensors that the first tick waits for.

    Attributes:
        newest_s: The latest stamp so far.
    """

    def __init__(self, needs: Collection[str] = ()) -> None:
        self._needs = needs
        self._start_anew()

    def _start_anew(self) -> None:
        self.newest_s = -math.inf
        self._queues: dict[str, deque[Sample]] = {}
        self._reached: dict[str, float] = {}
        self._held: dict[str, Sample] = {}
        self._silent = set[str]()
        self._number: int | None = None

    def add(self, sample: Sample, awaited: bool = True) -> Iterator[Readings]:
        """Take a `sample`, and yield the ticks that it completes. One without a stamp of its own is not `awaited`."""
        sensor, t = sample.sensor, sample.t
        if t > self.newest_s + HELD_S or t < self._reached.get(sensor, t) - CLOCK_RESET_S:
            yield from self.finish()
            self._start_anew()
        self._queues.setdefault(sensor, deque(maxlen=_MOST_WAITING)).append(sample)
        self.newest_s = max(self.newest_s, t)
        if awaited:
            self._reached[sensor] = t
            if t > self.newest_s - PATIENCE_S:
                self._silent.discard(sensor)
        if self._number is None and not self._start():
            return
        while self._is_complete():
            yield self._next()

    def finish(self) -> Iterator[Readings]:
        """The ticks that still wait for a sensor, when no more samples will come."""
        while self._number is not None and self._due_s <= self.newest_s:
            yield self._next()

    @property
    def _due_s(self) -> float:
        assert self._number is not None
        return self._number * TICK_S - _ROUNDING_S

    def _start(self) -> bool:
        """Begin once every sensor has had time to be heard, with the first tick that has them all."""
        firsts = [queue[0].t for queue in self._queues.values()]
        all_heard = all(name in self._queues for name in self._needs)
        if self.newest_s - min(firsts) < (PATIENCE_S if all_heard else LONGEST_START_S):
            return False
        self._number = math.floor((max(firsts) + _ROUNDING_S) / TICK_S)
        return True

    def _is_complete(self) -> bool:
        due_s = self._due_s
        if self.newest_s < due_s:
            return False
        behind = [name for name, t in self._reached.items() if t < due_s and name not in self._silent]
        if behind and self.newest_s < due_s + PATIENCE_S:
            return False
        self._silent.update(behind)
        return True

    def _next(self) -> Readings:
        assert self._number is not None
        due_s, samples = self._due_s, list[Sample]()
        for queue in self._queues.values():
            while queue and queue[0].t < due_s + TICK_S:
                samples.append(queue.popleft())
                if samples[-1].t >= due_s:
                    break
        t = max([self._number * TICK_S, *(sample.t for sample in samples)])
        self._number += 1
        imus = {}
        for sample in samples:
            if sample.sensor in PLACEMENTS:
                imus[sample.sensor] = sample.value
            else:
                self._held[sample.sensor] = self._with_rate(sample)
        held = {name: one.value for name, one in self._held.items() if one.t > t - HELD_S}
        encoders = {name: value for name, value in held.items() if name not in LOAD_CELLS and name not in SWITCHES}
        readings = Readings(
            t,
            imus,
            {name: angle for name, (angle, _) in encoders.items()},
            {name: rate for name, (_, rate) in encoders.items()},
            {side: held[name] for name, side in LOAD_CELLS.items() if name in held},
            {side: held[name] for name, side in SWITCHES.items() if name in held},
        )
        readings._samples = samples
        return readings

    def _with_rate(self, sample: Sample) -> Sample:
        """An encoder that gives None for its rate gets the difference from its last angle."""
        if not isinstance(sample.value, tuple) or sample.value[1] is not None:
            return sample
        angle, before = sample.value[0], self._held.get(sample.sensor)
        rate = (angle - before.value[0]) / (sample.t - before.t) if before and before.t < sample.t else 0.0
        return sample._replace(value=(angle, rate))

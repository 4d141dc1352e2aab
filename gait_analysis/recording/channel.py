"""What every format is reduced to: channels of three axes, described at once and read on demand."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gait_analysis.conventions import Array
from gait_analysis.core.signals import Mask
from gait_analysis.errors import BadInput

ACCELERATION, GRAVITY_ONLY, GYROSCOPE, MAGNETOMETER = "acceleration", "gravity", "angular velocity", "magnetic field"
# Acceleration whose name says that gravity was taken out. ROS uses the same name with gravity, so the data decide.
LINEAR = "linear acceleration"
FORCES = (ACCELERATION, LINEAR, GRAVITY_ONLY)

MOST_SAMPLES = 40_000_000  # This bounds a sensor's memory, and allows four days at 100 Hz.
SINGLE_PRECISION_FROM = 2_000_000  # Longer recordings are held as float32, in half the memory.


@dataclass(frozen=True)
class Samples:
    """Times [s] and readings, shape (n, 3), in the file's order and unit.

    `counter_period_s` is set if the times come from a counter with an arbitrary start, which wraps after that long.
    """

    t: Array
    values: Array
    counter_period_s: float | None = None

    def only(self, kept: Mask) -> "Samples":
        """Those that are `kept`."""
        return replace(self, t=self.t[kept], values=self.values[kept])

    def reported(self, covariance: Array) -> "Samples":
        """Those that their ROS message does not mark as not reported, by a first covariance of −1 (REP 145).

        Some drivers mark every message so, to say that the covariance is unknown. Those samples are kept.
        """
        kept = covariance != -1
        return self.only(kept) if 0 < kept.sum() < len(kept) else self


@dataclass(frozen=True)
class Channel:
    """One quantity of one sensor.

    Attributes:
        kind: The quantity.
        source: Its file, sheet or topic, for messages.
        columns: Its columns there, if it has any.
        device: The words that tell its sensor from others: all channels of a sensor have the same.
        load: Reads the samples.
        rank: Of two channels of a kind, the lower is used: calibrated before raw, say.
        unit: The unit that the header states.
        usual_unit: The unit that the format prescribes, which files do not always keep to.
        sign: −1 for an accelerometer that reads +g downward.
    """

    kind: str
    source: str
    columns: str
    device: tuple[str, ...]
    load: Callable[[], Samples]
    rank: int = 0
    unit: str = ""
    usual_unit: str = ""
    sign: int = 1

    def __str__(self) -> str:
        return f"{self.source} ({self.columns})" if self.columns else self.source


@dataclass
class Log:
    """What the reader found out, and what it had to repair."""

    warnings: list[str] = field(default_factory=list)
    _facts: dict[str, list[str]] = field(default_factory=dict)

    def note(self, source: str, fact: str) -> None:
        """Record a fact about a file, sheet or topic, once."""
        if fact not in self._facts.setdefault(source, []):
            self._facts[source].append(fact)

    @property
    def notes(self) -> list[str]:
        """One line for each source, or for all sources that were read alike."""
        alike: dict[str, list[str]] = {}
        for source, facts in self._facts.items():
            alike.setdefault("; ".join(facts), []).append(source)
        return [f"{', '.join(sources)}: {facts}" for facts, sources in alike.items()]


class GrowingArray:
    """A growing array that is never held twice. Long readings drop to single precision, which halves a day's data."""

    def __init__(self, source: str, width: int, exact: bool = False) -> None:
        self._source, self._width, self._exact = source, width, exact
        self._data = bytearray()
        self._type: type = np.float64
        self._count = 0

    def extend(self, rows: Array) -> None:
        """Append rows, or raise `BadInput` once there are more than `MOST_SAMPLES`."""
        self._count += len(rows)
        check_sample_count(self._source, self._count)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._count > SINGLE_PRECISION_FROM and not self._exact and self._type is np.float64:
                self._data, self._type = bytearray(self.array().astype(np.float32).tobytes()), np.float32
            self._data += np.ascontiguousarray(rows, self._type).data

    def array(self) -> Array:
        """The rows so far, without a copy."""
        return np.frombuffer(self._data, self._type).reshape(-1, self._width)


def check_sample_count(source: str, count: float) -> None:
    """Raise `BadInput` for more than `MOST_SAMPLES`."""
    if count > MOST_SAMPLES:
        raise BadInput(f"{source} has more than the limit of {MOST_SAMPLES:,} samples; split it, into days for example")

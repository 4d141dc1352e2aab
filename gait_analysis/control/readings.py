"""What a controller is given at each tick, and the names of the sensors that it comes from."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from gait_analysis.conventions import JOINTS, PLACEMENTS, SIDES, Array
from gait_analysis.core.phases import Phases
from gait_analysis.errors import BadInput

RATE_HZ = 200
"""A controller is called this often, wherever it runs."""
TICK_S = 1 / RATE_HZ

LOAD_CELLS = {f"{side}_load": side for side in SIDES}
SWITCHES = {f"{side}_switch": side for side in SIDES}
SENSOR_NAMES = (*PLACEMENTS, *JOINTS, *LOAD_CELLS, *SWITCHES)
"""An IMU has the name of its placement, and an encoder that of its joint."""


class Sample(NamedTuple):
    """One measurement at the time `t` [s].

    The `value` of an IMU is its acceleration and angular velocity, and that of an encoder its angle and rate. That of
    a load cell is its force, and that of a switch whether it is closed.
    """

    sensor: str
    t: float
    value: Any


class GaitEstimate(NamedTuple):
    """What the live tracker makes of the sensors.

    Attributes:
        valid: Whether a controller for forward walking may act on the `phases`.
        problem: Why it may not, such as stairs or a silent sensor; empty if it may.
        mode: What the wearer is doing, such as `stand`, `level` or `stairs_up`; empty while that is not known.
        phases: For each side with a sensor, the phase (0 to 1 from its contact) and its rate [cycles/s]. The rate is 0
            in standing and while the estimate is not valid. `phases.estimated` keeps it, for a controller that knows
            the `mode`.
        speed_m_s: That of the last stride; NaN where the sensors do not show it.
    """

    valid: bool
    problem: str
    mode: str
    phases: Phases
    speed_m_s: float


_NONE: Mapping[str, Any] = MappingProxyType({})


class _Measured(NamedTuple):
    t: float
    imus: Mapping[str, tuple[Array, Array]] = _NONE
    angles: Mapping[str, float] = _NONE
    rates: Mapping[str, float] = _NONE
    loads: Mapping[str, float] = _NONE
    switches: Mapping[str, bool] = _NONE


class Readings(_Measured):
    """All that a controller gets. Leave out the sensors that a device does not have.

    Attributes:
        t: When it was measured [s].
        imus: By placement, the acceleration [m/s²] and the angular velocity [rad/s]. An IMU without a new sample is
            absent.
        angles, rates: Of each joint with an encoder [rad, rad/s].
        loads: The vertical force under each side's foot [N].
        switches: Whether each side's foot is down.
    """

    _gait: GaitEstimate | None = None
    _gait_was_read = False
    _samples: Sequence[Sample] | None = None
    """Where the sensors keep their own time: all that came since the last tick, each with its own stamp."""

    @property
    def gait(self) -> GaitEstimate:
        """The estimate of the wearer's gait, which the `Runner` adds."""
        if self._gait is None:
            raise BadInput("readings.gait needs a Runner, and a controller whose SENSORS show the gait")
        self._gait_was_read = True
        return self._gait


def sensors_in(readings: Readings) -> Iterator[str]:
    """The names of the sensors that have a value in the `readings`."""
    yield from readings.imus
    yield from readings.angles
    yield from (name for name, side in LOAD_CELLS.items() if side in readings.loads)
    yield from (name for name, side in SWITCHES.items() if side in readings.switches)

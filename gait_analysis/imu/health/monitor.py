"""Stands between live drivers and the estimators: repairs what is unambiguous, and names the rest."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gait_analysis.imu.estimator import Stride
from gait_analysis.imu.health.clocks import ClockWatch
from gait_analysis.imu.health.companions import Reading, Twins, strides_walked
from gait_analysis.imu.health.first_walk import FirstWalk
from gait_analysis.imu.health.strides import StrideCheck
from gait_analysis.imu.registry import is_on_leg
from gait_analysis.imu.sampling import SampleGate
from gait_analysis.imu.segment.faults import TOLERATED, Fault, explain, faults_in, name_of
from gait_analysis.imu.segment.gravity import UNIT_NAMES, miscalibration
from gait_analysis.imu.segment.settings import ARRIVAL, HEADER, SensorSettings
from gait_analysis.imu.segment.stamps import OTHER_CLOCK_S, Stamper
from gait_analysis.imu.segment.vitals import Vitals

# The other sensors' travel counts from this long after a sensor became still.
_SETTLED_S = 0.1


@dataclass(slots=True)
class Checked:
    """A sample in SI units, on the sensors' common clock.

    Attributes:
        t: Its time [s].
        readings: The acceleration, followed by the angular velocity if there is one.
        usable: Whether an estimator may have it. If not, only its time is good.
        restart: It does not continue the usable samples before it.
        clock_reset: The common clock has jumped, so that all earlier times are void.
    """

    t: float
    readings: Reading
    usable: bool
    restart: bool
    clock_reset: bool


class _Watched:
    """All that is known of one sensor."""

    def __init__(self, placement: str, settings: SensorSettings) -> None:
        force_scale, rate_scale = settings.scales()
        self.declared = force_scale or 1.0, rate_scale or 1.0
        self.vitals = Vitals(placement, force_scale is not None, rate_scale is not None)
        self.stamper, self.gate = Stamper(settings.stamps), SampleGate()
        self.strides = StrideCheck(placement, self.gate.faults)
        self.first_walk = FirstWalk(placement)
        # Off the legs, a driver without a gyroscope may leave its fields at zero.
        self.turns = is_on_leg(placement)
        self.reading: Reading = ()
        self.scales = 1.0, 1.0
        self.faults, self.problem = 0, ""
        self.names: list[str] = []
        self.interrupted = False
        self.travel_rad = self.rest_m_s2 = 0.0
        self.still_since = math.nan
        self.travels_rad: dict[str, float] = {}
        """The other sensors' travel when this one became still."""


class SensorMonitor:
    """Watches all of a wearer's live sensors. Creating it compiles or loads the checks.

    Args:
        settings: What is known about the drivers.
    """

    def __init__(self, settings: SensorSettings | None = None) -> None:
        self._settings = settings or SensorSettings()
        self._sensors: dict[str, _Watched] = {}
        self._clocks, self._twins = ClockWatch(), Twins()
        self._on_other_clock: set[str] = set()
        self._clock_reset = False
        spare = _Watched("foot", self._settings)
        spare.vitals.push(spare.stamper.time(0.0, 0.0, False), (0.0,) * 6)

    def check(self, placement: str, stamp: float, readings: Reading, arrival_s: float | None = None) -> Checked | None:
        """Take one sample as its driver sent it. None if not even its time is of use.

        Args:
            placement: Where the sensor is worn.
            stamp: The time in its header [s].
            readings: The acceleration, followed by the angular velocity if there is one.
            arrival_s: When it came, on the receiver's clock.

        Raises:
            BadInput: The settings ask for stamps on arrival, and `arrival_s` is None.
        """
        sensor = self._sensor(placement)
        if sensor.declared != (1.0, 1.0):
            readings = _scaled(readings, *sensor.declared)
        same_reading, sensor.reading = readings == sensor.reading, readings
        t = self._time(sensor, stamp, arrival_s, same_reading)
        if t is None or (flaw := sensor.gate.check(t, readings)) in SampleGate.REFUSED:
            if sensor.stamper.stuck:
                self._record(sensor, Fault.NO_STAMPS)
            elif t is not None and sensor.gate.is_starved(t):
                self._record(sensor, Fault.NO_READINGS)
            return None
        if flaw == SampleGate.CLOCK_RESET:
            self._clocks, self._clock_reset = ClockWatch(), True
        faults = self._check_alone(placement, sensor, t, readings)
        if len(self._sensors) > 1:
            if not same_reading:
                self._twins.observe(placement, t, readings)
            if self._settings.stamps != HEADER and self._clocks.observe(placement, t) and self._settle_clocks():
                return None
            faults |= Fault.DUPLICATE if placement in self._twins.of else 0
            faults |= Fault.CLOCK_OFFSET if placement in self._clocks.offsets_s else 0
        return self._pass_on(sensor, t, readings, faults, bool(flaw))

    def stride_check(self, placement: str) -> StrideCheck:
        """The check on the sensor's strides, which is told of each hole and mismatch."""
        return self._sensor(placement).strides

    def add_strides(self, placement: str, strides: list[Stride]) -> None:
        """Take those that the sensor's last sample completed, by which its placement is judged."""
        self._sensors[placement].first_walk.add_strides(strides)

    def problem(self, placement: str) -> str:
        """Why no device should follow this sensor now, with the likely cause; empty if it may."""
        return self._sensor(placement).problem

    def counts(self, placement: str) -> Counter[str]:
        """How many of the sensor's samples, or strides, had each fault."""
        return self._sensor(placement).gate.faults

    def notes(self, placement: str) -> list[str]:
        """What is being repaired in the sensor's samples, and what a user should know of them."""
        sensor = self._sensor(placement)
        stamper = sensor.stamper
        notes = [
            f"the {name} is read in {UNIT_NAMES[scale]}, by the data"
            for name, scale in zip(("acceleration", "angular velocity"), sensor.scales, strict=True)
            if scale != 1
        ]
        if stamper.on_arrival:
            if self._settings.stamps != ARRIVAL:
                notes.append("the stamps do not advance, so samples are stamped on arrival")
        elif stamper.anchored:
            notes.append("the stamps are on a clock of their own, and are moved to the time of arrival")
        elif abs(stamper.delay_s) > OTHER_CLOCK_S:
            notes.append("the stamps are not on the receiver's clock; to drive a device, set stamps to arrival")
        if stamper.respaced:
            notes.append("the samples come in bursts, and are spaced evenly")
        return notes + miscalibration(sensor.rest_m_s2) + sensor.first_walk.doubts()

    def _pass_on(self, sensor: _Watched, t: float, readings: Reading, faults: int, after_gap: bool) -> Checked | None:
        """Note a sample's `faults`, and bring it to SI units."""
        if faults or sensor.faults:
            self._record(sensor, faults)
        usable = not faults & ~TOLERATED
        restart, sensor.interrupted = after_gap or sensor.interrupted, not usable
        if faults & Fault.CLOCK_OFFSET:
            return None
        clock_reset, self._clock_reset = self._clock_reset, False
        readings = readings if sensor.scales == (1.0, 1.0) else _scaled(readings, *sensor.scales)
        if usable:
            sensor.first_walk.add_sample(t, readings, restart)
        return Checked(t, readings, usable, restart, clock_reset)

    def _sensor(self, placement: str) -> _Watched:
        sensor = self._sensors.get(placement)
        return sensor or self._sensors.setdefault(placement, _Watched(placement, self._settings))

    def _time(self, sensor: _Watched, stamp: float, arrival_s: float | None, same_reading: bool) -> float | None:
        stamper = sensor.stamper
        if not math.isfinite((0.0 if stamper.on_arrival else stamp) + (arrival_s or 0.0)):
            return math.nan
        was_on_arrival = stamper.on_arrival
        t = stamper.time(stamp, arrival_s, same_reading)
        if stamper.on_arrival != was_on_arrival:
            self._new_clock(sensor)
        if math.isnan(t):
            sensor.gate.faults[SampleGate.REPEATED] += 1
            return None
        return t

    def _check_alone(self, placement: str, sensor: _Watched, t: float, readings: Reading) -> int:
        sensor.turns = sensor.turns or any(readings[3:])
        result = sensor.vitals.push(t, readings if sensor.turns else readings[:3])
        bits, force_scale, rate_scale, still_since, sensor.travel_rad, hole_s, sensor.rest_m_s2 = result
        faults = int(bits)
        if (force_scale, rate_scale) != sensor.scales:
            sensor.scales, sensor.interrupted = (force_scale, rate_scale), True
        if hole_s:
            sensor.strides.add_hole(t - hole_s, t)
        if faults and faults & Fault.GYROSCOPE_MISMATCH:
            sensor.strides.add_mismatch(t, t)
        if t - still_since > _SETTLED_S and self._stays_behind(sensor, still_since):
            faults |= Fault.FELL_OFF
        return faults

    def _stays_behind(self, sensor: _Watched, still_since: float) -> bool:
        if still_since != sensor.still_since:
            sensor.still_since = still_since
            sensor.travels_rad = {name: other.travel_rad for name, other in self._sensors.items()}
        return any(
            strides_walked(name, other.travel_rad - sensor.travels_rad.get(name, 0.0)) > 1
            for name, other in self._sensors.items()
            if not other.interrupted
        )

    def _settle_clocks(self) -> bool:
        """Act on sensors that are on different clocks. Returns whether any sensor's times have changed."""
        far = {name for name, offset_s in self._clocks.offsets_s.items() if abs(offset_s) > OTHER_CLOCK_S}
        self._clock_reset = self._clock_reset or far != self._on_other_clock
        self._on_other_clock = far
        moved = [sensor for sensor in self._sensors.values() if far and sensor.stamper.anchor()]
        for sensor in moved:
            self._new_clock(sensor)
        return bool(moved)

    def _new_clock(self, sensor: _Watched) -> None:
        sensor.gate.restart()
        sensor.interrupted = self._clock_reset = True
        self._clocks, self._on_other_clock = ClockWatch(), set()

    def _record(self, sensor: _Watched, faults: int) -> None:
        if faults != sensor.faults:
            present = faults_in(faults)
            sensor.faults, sensor.names = faults, [name_of(fault) for fault in present]
            sensor.problem = explain(present[0]) if present else ""
        for name in sensor.names:
            sensor.gate.faults[name] += 1


def _scaled(readings: Sequence[float], force_scale: float, rate_scale: float) -> Reading:
    return (*(value * force_scale for value in readings[:3]), *(value * rate_scale for value in readings[3:]))

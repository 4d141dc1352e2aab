"""What a device senses beside its IMUs: joint encoders, load cells and foot switches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gait_analysis.control.readings import Readings
from gait_analysis.conventions import COORDINATES, SIDES, Array
from gait_analysis.errors import require_range

# An IMU's signal needs the pose after it, and a command acts from the sample after that.
LEAST_DELAY_S = 0.01
# A switch that has closed opens again below this share of its threshold.
_HYSTERESIS = 0.5


@dataclass(frozen=True)
class DeviceSensors:
    """Their errors. Those of the IMUs are the `Scenario`'s.

    Attributes:
        delay_s: From a measurement until the command that answers it reaches the motor, from 0.01 to 0.5.
        encoder_step_rad: An encoder's resolution; 14 bits by default.
        rate_noise_rad_s: The standard deviation of its rate.
        load_noise_n: That of a load cell.
        switch_n: The load at which a foot switch closes.
        drop_outs: Rows of a start and an end [s], between which the IMUs are silent.

    Raises:
        BadInput: A value is out of range.
    """

    delay_s: float = LEAST_DELAY_S
    encoder_step_rad: float = math.tau / 2**14
    rate_noise_rad_s: float = 0.02
    load_noise_n: float = 3.0
    switch_n: float = 40.0
    drop_outs: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        for name, low, high in (
            ("delay_s", LEAST_DELAY_S, 0.5),
            ("encoder_step_rad", 1e-9, 0.1),
            ("rate_noise_rad_s", 0, 5),
            ("load_noise_n", 0, 200),
            ("switch_n", 1, 500),
        ):
            require_range(name, getattr(self, name), low, high)


class DeviceSensorSet:
    """The sensors of one run, with seeded noise, and encoders at these `joints`."""

    def __init__(self, sensors: DeviceSensors, joints: Sequence[str], seed: int) -> None:
        self._sensors = sensors
        self._rows = {name: COORDINATES.index(name) for name in joints}
        self._random = np.random.default_rng([seed, 3])
        self._closed = dict.fromkeys(SIDES, True)

    def measure(
        self, t: float, q: Array, v: Array, wrenches: Array, imus: Mapping[str, tuple[Array, Array]]
    ) -> Readings:
        """The readings at `t` [s], from the true coordinates, rates and ground `wrenches`, with those of the `imus`."""
        sensors, step = self._sensors, self._sensors.encoder_step_rad
        noises = self._random.standard_normal(len(self._rows) + len(SIDES)).tolist()
        angles, rates, loads, closed = {}, {}, {}, {}
        for (name, row), noise in zip(self._rows.items(), noises, strict=False):
            angles[name], rates[name] = round(q.item(row) / step) * step, v.item(row) + sensors.rate_noise_rad_s * noise
        for row, side in enumerate(SIDES):
            load = wrenches.item(row, 2)
            loads[side] = load + sensors.load_noise_n * noises[len(self._rows) + row]
            closed[side] = load > sensors.switch_n * (_HYSTERESIS if self._closed[side] else 1)
        self._closed = closed
        silent = sensors.drop_outs and any(start <= t < end for start, end in sensors.drop_outs)
        return Readings(t, {} if silent else imus, angles, rates, loads, closed)

"""Joins a `Runner` to the actuators and sensors of the package `opensourceleg`. No hardware has been run with it."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from gait_analysis.control.commands import Commands, as_spring
from gait_analysis.control.readings import Readings
from gait_analysis.control.runner import Runner
from gait_analysis.errors import BadInput


class OpenSourceLegAdapter:
    """Gives `run_loop` its `read` and `send`. Make it once the actuators are started and homed to our zero angles.

    A joint whose safe state is an impedance, as on a prosthesis, runs in the actuator's impedance mode, so that the
    driver holds that state by itself. Any other runs in current mode. No mode changes later, since a Dephy actuator
    is limp for 0.1 s when it does.

    Args:
        runner: The controller's.
        actuators: For each of the device's joints, such as `right_knee_flexion`, its `ActuatorBase`.
        signs: −1 for each joint whose actuator counts the other way round.
        load_cells: By side, a `LoadcellBase`. Its `fz` is negative under load, as on the standard leg.
        imus: By placement, an `IMUBase` that reports gravity and the angular velocity.

    Raises:
        BadInput: The actuators are not the device's, or a sign is not ±1.
    """

    def __init__(
        self,
        runner: Runner,
        actuators: Mapping[str, Any],
        signs: Mapping[str, int] | None = None,
        load_cells: Mapping[str, Any] | None = None,
        imus: Mapping[str, Any] | None = None,
    ) -> None:
        from opensourceleg.actuators.base import CONTROL_MODES

        self._supervisor, limits = runner.supervisor, runner.supervisor.limits
        if set(actuators) != set(limits):
            raise BadInput(f"the device has motors at {', '.join(limits)}, not at {', '.join(actuators) or 'none'}")
        self._signs = dict.fromkeys(actuators, 1) | dict(signs or {})
        if set(self._signs) != set(limits) or not set(self._signs.values()) <= {1, -1}:
            raise BadInput(f"signs must be 1 or -1 for some of {', '.join(limits)}, not {signs}")
        self._actuators, self._load_cells, self._imus = actuators, load_cells or {}, imus or {}
        for joint, actuator in actuators.items():
            if limits[joint].safe:
                actuator.set_control_mode(CONTROL_MODES.IMPEDANCE)
            else:
                actuator.set_control_mode(CONTROL_MODES.CURRENT)
                actuator.set_current_gains()
        self.send(self._supervisor.hold(self.read()))

    def read(self) -> Readings:
        """Update every actuator and sensor, and give their values in our units and signs."""
        for part in (*self._actuators.values(), *self._load_cells.values(), *self._imus.values()):
            part.update()
        return Readings(
            time.monotonic(),
            {
                name: (np.array([imu.acc_x, imu.acc_y, imu.acc_z]), np.array([imu.gyro_x, imu.gyro_y, imu.gyro_z]))
                for name, imu in self._imus.items()
            },
            {joint: self._signs[joint] * one.output_position for joint, one in self._actuators.items()},
            {joint: self._signs[joint] * one.output_velocity for joint, one in self._actuators.items()},
            {side: -cell.fz for side, cell in self._load_cells.items()},
        )

    def send(self, commands: Commands) -> None:
        """Hand the runner's `commands` to the actuators."""
        angles, torques = self._supervisor.angles, self._supervisor.torques
        for joint, command in commands.items():
            actuator, sign = self._actuators[joint], self._signs[joint]
            if self._supervisor.limits[joint].safe:
                spring = as_spring(command, angles[joint])
                actuator.set_output_impedance(k=spring.stiffness_nm_rad, b=spring.damping_nm_s_rad)
                actuator.set_output_position(sign * spring.angle_rad)
            else:
                actuator.set_output_torque(sign * torques[joint])

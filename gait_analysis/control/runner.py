"""Runs a controller, a tick at a time: the gait estimate, the controller itself, and the supervisor."""

import math
from collections.abc import Callable, Sequence

from gait_analysis.control.commands import Commands, Impedance
from gait_analysis.control.deadline import Controller, WithDeadline
from gait_analysis.control.readings import SENSOR_NAMES, GaitEstimate, Readings, sensors_in
from gait_analysis.control.supervisor import Supervisor
from gait_analysis.conventions import SIDES
from gait_analysis.core.modes import CHOOSABLE_MODES
from gait_analysis.errors import BadInput

DEFAULT_SENSORS = ("left_foot", "right_foot")
"""The gait is estimated from these where a controller names no sensors."""
START_S = 1.0
"""A sensor that has not been heard this long after the first tick is one that the source lacks."""


def _described(error: BaseException) -> BadInput:
    return BadInput(f"{type(error).__name__}: {error}")


class Runner:
    """The one way in which a controller is run: on the bench, on a recording, in a node and on a device.

    Whatever goes wrong in a tick stops the controller, and gives the safe state until `resume`.

    Args:
        make_controller: Makes the controller, which is called with each `Readings` and returns its commands.
        supervisor: Has the motors' limits and safe state.
        sensors: Those that the controller needs, from which the gait is estimated. With None it is estimated from both
            feet, which are then needed only if the controller reads the estimate.
        height_m, mass_kg: The wearer's, for the estimate.
        deadline_s: The real time that a call of the controller may take [s]. Simulated time needs no limit.
        blame: Turns an exception of the controller into the error to show.

    Attributes:
        needs: The sensors without which the controller does not start.
        gait: The last estimate; None if no sensor shows the gait.
        reads_gait: Whether the controller has ever read the estimate.
        failure: What stopped the controller, unless that was `stop`.
        failed_at_s: The time of that tick.

    Raises:
        BadInput: A sensor has an unknown name.
    """

    def __init__(
        self,
        make_controller: Callable[[], Controller],
        supervisor: Supervisor,
        sensors: Sequence[str] | None = None,
        height_m: float | None = None,
        mass_kg: float | None = None,
        deadline_s: float = math.inf,
        blame: Callable[[BaseException], BadInput] = _described,
    ) -> None:
        # Imported late, since the simulator takes its commands and readings from this package and needs no estimator.
        from gait_analysis.control.estimator import GAIT_SENSORS, GaitEstimator

        if unknown := [name for name in sensors or () if name not in SENSOR_NAMES]:
            raise BadInput(
                f"SENSORS has no {unknown[0]!r:.60}; it takes placements such as left_foot, joints such as "
                "right_knee_flexion, and left_ or right_ with load or switch"
            )
        self.supervisor = supervisor
        sprung = (joint for joint, limits in supervisor.limits.items() if limits.safe)
        self.needs = tuple(dict.fromkeys((*(sensors or ()), *sprung)))
        self.gait_sensors = DEFAULT_SENSORS if sensors is None else tuple(filter(GAIT_SENSORS.__contains__, sensors))
        self._estimator = GaitEstimator(self.gait_sensors, height_m, mass_kg) if self.gait_sensors else None
        self.gait: GaitEstimate | None = None
        self.reads_gait = False
        self.failure: BadInput | None = None
        self.failed_at_s = math.nan
        self._make_controller, self._deadline_s, self._blame = make_controller, deadline_s, blame
        self._heard = set[str]()
        self._unheard = {*self.needs, *self.gait_sensors}
        self._first_s = math.nan
        self._controller = self._new_controller()

    @property
    def never_worked(self) -> bool:
        """Whether it failed at the very start. That is a mistake in the set-up, which a host reports and ends on."""
        return self.failure is not None and not self.failed_at_s > self._first_s + 2 * START_S

    def step(self, readings: Readings) -> dict[str, float | Impedance]:
        """The command for every motor, a torque [N·m] or an `Impedance`. Call it for each tick, also during a stop."""
        supervisor = self.supervisor
        try:
            if self._estimator:
                self.gait = readings._gait = self._estimator.update(readings)
            if math.isnan(self._first_s):
                self._first_s = readings.t
            if (self._unheard and self._waits_for_sensors(readings)) or supervisor.stopped:
                return supervisor.hold(readings)
            commands = self._ask(readings)
            self.reads_gait |= readings._gait_was_read
            return supervisor.step(readings, commands)
        except Exception as error:
            if not supervisor.stopped:
                self.failure = error if isinstance(error, BadInput) else _described(error)
                self.failed_at_s = readings.t
                supervisor.stop(str(self.failure))
            return supervisor.hold(readings)

    def set_mode(self, mode: str | None) -> None:
        """Put the user's `mode` in `readings.gait`, as with a device's button. None hands back to the estimate.

        Raises:
            BadInput: A user cannot choose that mode, or the controller's sensors give no estimate of the gait.
        """
        if mode not in (None, *CHOOSABLE_MODES):
            raise BadInput(f"the mode must be one of {', '.join(CHOOSABLE_MODES)}, not {mode!r:.60}")
        if self._estimator is None:
            raise BadInput("the controller has no mode to set, since its SENSORS do not show the gait")
        self._estimator.chosen_mode = mode

    def stop(self, reason: str = "stopped on request") -> None:
        """Give the safe state from the next tick on, until `resume`."""
        self.supervisor.stop(reason)

    def resume(self) -> None:
        """End a stop with a new controller, since the state of the old one is stale. It takes over through the ramp."""
        if self.supervisor.stopped:
            old, self._controller = self._controller, self._new_controller()
            if isinstance(old, WithDeadline):
                old.close()
            self.failure, self.failed_at_s = None, math.nan
            self.supervisor.resume()

    def _new_controller(self) -> Controller:
        try:
            controller = self._make_controller()
        except BadInput:
            raise
        except (Exception, SystemExit) as error:
            raise self._blame(error) from None
        return controller if math.isinf(self._deadline_s) else WithDeadline(controller, self._deadline_s)

    def _ask(self, readings: Readings) -> Commands:
        try:
            return self._controller(readings)
        except (Exception, SystemExit) as error:
            failure = self._blame(error)
            if isinstance(error, KeyError) and error.args and error.args[0] in (*SENSOR_NAMES, *SIDES):
                present = ", ".join(sensors_in(readings)) or "none"
                failure = BadInput(f"{failure}, which may be a sensor that the source lacks; this tick has {present}")
            raise failure from None

    def _waits_for_sensors(self, readings: Readings) -> bool:
        """Whether a sensor that is needed has not been heard yet. Raises `BadInput` once that has lasted too long."""
        self._heard.update(sensors_in(readings))
        self._unheard -= self._heard
        needed = [name for name in self.needs if name in self._unheard]
        if readings.t > self._first_s + START_S and (needed or (self._unheard and self.reads_gait)):
            how = "the controller needs" if needed else "without SENSORS in the controller's file, readings.gait needs"
            lacking, present = ", ".join(needed or sorted(self._unheard)), ", ".join(sorted(self._heard)) or "none"
            raise BadInput(f"{how} {lacking}, which the source lacks; its sensors are {present}")
        return bool(needed)

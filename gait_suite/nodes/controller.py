"""The `controller` node: runs a user's controller file on the sensors' topics, and publishes its commands."""

import math
import sys
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Float64MultiArray, String
from std_srvs.srv import Trigger

from gait_analysis.control import Impedance, Readings
from gait_analysis.control.commands import Commands, as_spring
from gait_analysis.control.readings import Sample
from gait_analysis.control.ticks import Ticks
from gait_analysis.conventions import HEIGHT_RANGE_M, JOINTS, MASS_RANGE_KG, PLACEMENTS, SIDES
from gait_analysis.errors import BadInput
from gait_analysis.exo import DeviceJoints
from gait_analysis.nodes.base import ERROR, OK, WARN, GaitNode, Health, run_node
from gait_analysis.nodes.imu_fields import ImuFields
from gait_analysis.nodes.messages import imu_topic, to_header, to_seconds
from gait_analysis.nodes.qos import SENSOR_INPUT, STREAM
from gait_analysis.nodes.settings import parameter
from gait_analysis.terminal import for_log
from gait_sim.body import Body
from gait_sim.device import read_device
from gait_sim.person import read_person
from gait_suite.control import load_controller
from gait_suite.control.loading import parse_settings

_WATCH_EVERY_S = 0.02
_STALLED_S = 0.05
"""After this much real time without a tick, a simulator in lock-step may be waiting for us while we wait for it."""
_CLOCK_DRIFT = 1e-3
"""The sensors' clock may run this much slower than ours without their samples counting as late."""
_SIMULATED_DEADLINE_S = 5.0
"""Where no real motor waits, a call of the controller, or a replay's readings, may take this much real time."""
_LATE_SHOWN_S = 5.0


@dataclass(frozen=True)
class ControllerSettings:
    """The parameters of the `controller` node."""

    file: str = parameter("", "The Python file with the class Controller")
    settings: str = parameter("", "The controller's settings: NAME=VALUE, with commas between")
    device: str = parameter("", "A device file or a shipped one, in place of the file's DEVICE")
    height_m: float = parameter(Body.height_m, "The wearer's height [m]", within=HEIGHT_RANGE_M)
    mass_kg: float = parameter(Body.mass_kg, "The wearer's mass [kg]", within=MASS_RANGE_KG)
    person: str = parameter("", "A result of gait fit, in place of the height and the mass")
    placements: tuple[str, ...] = parameter(PLACEMENTS, "The IMUs to listen for", choices=PLACEMENTS)
    stamps: str = parameter(
        "header", "Time samples by their header, or by their arrival", choices=("header", "arrival")
    )
    joints: tuple[str, ...] = parameter(
        ("",), 'The motors in the order of the forward controller\'s joints; [""] for ours', choices=("", *JOINTS)
    )
    joint_names: tuple[str, ...] = parameter(("",), 'The device\'s name for each joint; [""] keeps ours')
    joint_signs: tuple[float, ...] = parameter((1.0,), "1 or -1 for each joint, or one for all")
    forward_controller: str = parameter("", "The ros2_control controller whose commands topic gets the efforts")
    open_loop: bool = parameter(False, "The commands move nobody, as on a replay, so readings may wait for 5 s")

    def device_joints(self, motors: tuple[str, ...]) -> DeviceJoints:
        """The order, names and signs of these `motors`. Raises `BadInput` if the parameters do not fit them."""
        joints = motors if self.joints == ("",) else self.joints
        if sorted(joints) != sorted(motors):
            raise BadInput(f"joints must name each of the device's motors once: {', '.join(motors)}")
        signs = self.joint_signs * len(joints) if len(self.joint_signs) == 1 else self.joint_signs
        return DeviceJoints(joints, () if self.joint_names == ("",) else self.joint_names, signs)


class ControllerNode(GaitNode[ControllerSettings]):
    """The sensors' stamps drive the ticks. The node's own clock only tells whether they come in time."""

    def __init__(self) -> None:
        super().__init__("controller", ControllerSettings())
        settings = self.settings
        if not settings.file:
            raise BadInput("the parameter 'file' must name a controller's Python file")
        if settings.open_loop and settings.forward_controller:
            raise BadInput("open_loop would let late commands reach the motors of the forward_controller")
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        body = Body(
            settings.height_m, settings.mass_kg, device=read_device(settings.device) if settings.device else None
        )
        if settings.person:
            body = read_person(settings.person).with_conditions(body)
        deadline_s = _SIMULATED_DEADLINE_S if self._simulated and not settings.forward_controller else None
        self._runner = load_controller(settings.file, body, parse_settings([settings.settings]), deadline_s)
        self._supervisor = self._runner.supervisor
        self._timeout_s = _SIMULATED_DEADLINE_S if settings.open_loop else self._supervisor.timeout_s
        self._device = device = settings.device_joints(tuple(self._supervisor.limits))
        self._signs = dict(zip(device.joints, device.sign.tolist(), strict=True))
        self._joint_named = dict(zip(device.output_names, device.joints, strict=True))
        self._ticks = Ticks(self._runner.needs or self._runner.gait_sensors)
        self._readings: Readings | None = None
        self._commands: Commands = self._supervisor.hold()
        self._ticked_at = self._ticked_wall_s = self._sent_s = self._late_wall_s = -math.inf
        self._usual_lag_s, self._late_spells = math.inf, 0
        self._said_failure: BadInput | None = None

        self._efforts = self.create_publisher(JointState, "exo/effort", STREAM)
        self._impedances = self.create_publisher(JointState, "exo/impedance", STREAM)
        self._torques = self.create_publisher(JointState, "exo/command", STREAM)
        topic = f"{settings.forward_controller}/commands"
        self._forward = self.create_publisher(Float64MultiArray, topic, 1) if settings.forward_controller else None
        for placement in dict.fromkeys(settings.placements):
            self.create_subscription(
                Imu, imu_topic(placement), partial(self._on_imu, placement, ImuFields()), SENSOR_INPUT
            )
        self.create_subscription(JointState, "device/joint_states", self._on_encoders, SENSOR_INPUT)
        for side in SIDES:
            self.create_subscription(WrenchStamped, f"device/{side}/wrench", partial(self._on_load, side), SENSOR_INPUT)
            self.create_subscription(Bool, f"device/{side}/contact", partial(self._on_switch, side), SENSOR_INPUT)
        self.create_subscription(String, "exo/set_mode", self._on_set_mode, STREAM)
        self.create_service(Trigger, "~/stop", self._on_stop)
        self.create_service(Trigger, "~/resume", self._on_resume)
        self.create_wall_timer(_WATCH_EVERY_S, self._watch)

    def health(self) -> Health:
        gait = self._runner.gait
        values = {"saturated": " ".join(self._supervisor.saturated), "late_spells": str(self._late_spells)}
        values |= {"mode": gait.mode, "problem": gait.problem} if gait else {}
        if stopped := self._supervisor.stopped:
            return Health(ERROR, f"in the safe state until ~/resume: {stopped}", values)
        if self._readings is None:
            awaited = ", ".join(self._runner.needs or self._runner.gait_sensors) or "sensors"
            return Health(WARN, f"in the safe state, waiting for {awaited}, with stamps that advance", values)
        if time.monotonic() < self._late_wall_s + _LATE_SHOWN_S:
            return Health(WARN, "the readings were late or silent, which gave the safe state", values)
        return Health(OK, "running", values)

    def close(self) -> None:
        """A forward controller keeps its last command for good, so that must not be a push."""
        self._publish(self._ticks.newest_s, self._supervisor.hold())

    def _clock_s(self) -> float:
        return self.now() if self._simulated else time.monotonic()

    def _time_of(self, message: Imu | JointState | WrenchStamped) -> float:
        return self.now() if self.settings.stamps == "arrival" else to_seconds(message.header.stamp)

    def _on_imu(self, placement: str, fields: ImuFields, message: Imu) -> None:
        if sample := fields.sample(message):
            force, rate = sample
            self._take(Sample(placement, self._time_of(message), (np.array(force), rate and np.array(rate))))

    def _on_encoders(self, message: JointState) -> None:
        t, rates = self._time_of(message), list(message.velocity) or [None] * len(message.name)
        for name, angle, rate in zip(message.name, message.position, rates, strict=False):
            # An encoder at a joint without a motor has our name and sign.
            joint = self._joint_named.get(name) or (name if name in JOINTS and name not in self._signs else None)
            if joint:
                sign = self._signs.get(joint, 1.0)
                # ros2_control gives NaN for a state that the hardware lacks.
                self._take(Sample(joint, t, (sign * angle, None if rate is None or math.isnan(rate) else sign * rate)))

    def _on_load(self, side: str, message: WrenchStamped) -> None:
        self._take(Sample(f"{side}_load", self._time_of(message), message.wrench.force.z))

    def _on_switch(self, side: str, message: Bool) -> None:
        """A Bool has no stamp, and takes the newest of the other sensors."""
        if math.isfinite(self._ticks.newest_s):
            self._take(Sample(f"{side}_switch", self._ticks.newest_s, message.data), awaited=False)

    def _take(self, sample: Sample, awaited: bool = True) -> None:
        for readings in self._ticks.add(sample, awaited):
            commands = self._runner.step(readings)
            if self._lag_s(readings) > self._timeout_s:
                commands = self._supervisor.hold(readings)
                self._note_lateness()
            self._readings, self._ticked_at, self._ticked_wall_s = readings, self._clock_s(), time.monotonic()
            self._publish(readings.t, commands)
        failure = self._runner.failure
        if failure and self._runner.never_worked and self.exit_status is None:
            print(for_log(f"error: {failure}"), file=sys.stderr)
            self.stop(2)
        elif failure and failure is not self._said_failure:
            self.get_logger().error(for_log(self.health().message))
        self._said_failure = failure

    def _lag_s(self, readings: Readings) -> float:
        """How much older the `readings` are than the freshest so far, as when they have waited in a queue."""
        lag_s = self._clock_s() - readings.t
        if self._simulated:
            return lag_s
        elapsed_s = readings.t - self._readings.t if self._readings else -1.0
        self._usual_lag_s = min(self._usual_lag_s + _CLOCK_DRIFT * elapsed_s, lag_s) if elapsed_s >= 0 else lag_s
        return lag_s - self._usual_lag_s

    def _watch(self) -> None:
        if self._clock_s() > self._ticked_at + self._timeout_s:
            if self._readings:
                self._note_lateness()
            self._publish(self._ticks.newest_s, self._supervisor.hold())
        elif time.monotonic() > self._ticked_wall_s + _STALLED_S and self._ticks.newest_s > self._sent_s:
            self._publish(self._ticks.newest_s, self._commands)

    def _note_lateness(self) -> None:
        """Say so once for each spell, since a machine that cannot keep up would otherwise just give little torque."""
        if time.monotonic() > self._late_wall_s + _LATE_SHOWN_S:
            self._late_spells += 1
            self.get_logger().warning(
                f"readings are over {self._timeout_s:g} s late or silent, which gives the safe state"
            )
        self._late_wall_s = time.monotonic()

    def _on_set_mode(self, message: String) -> None:
        try:
            self._runner.set_mode(message.data or None)
        except BadInput as error:
            self.get_logger().warning(for_log(f"the mode is not set: {error}"))

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._runner.stop()
        is_fresh = self._clock_s() <= self._ticked_at + self._timeout_s
        self._publish(self._sent_s, self._supervisor.hold(self._readings if is_fresh else None))
        response.success, response.message = True, self.health().message
        return response

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            self._runner.resume()
            response.success, response.message = True, "the controller takes over through the ramp"
        except BadInput as error:
            response.success, response.message = False, str(error)
        return response

    def _publish(self, t: float, commands: Commands) -> None:
        """Each message has the stamp of the readings that it answers, which lets the simulator run in lock-step."""
        self._commands, self._sent_s = commands, t
        header, torques, angles = to_header(max(t, 0.0), ""), self._supervisor.torques, self._supervisor.angles
        efforts = [sign * torques[joint] for joint, sign in self._signs.items()]
        if self._forward:
            self._forward.publish(Float64MultiArray(data=efforts))
        self._torques.publish(JointState(header=header, name=self._device.output_names, effort=efforts))
        springs = {name: as_spring(one, angles[name]) for name, one in commands.items() if isinstance(one, Impedance)}
        if plain := [name for name in commands if name not in springs]:
            self._efforts.publish(JointState(header=header, name=plain, effort=[torques[name] for name in plain]))
        if springs:
            self._impedances.publish(
                JointState(
                    header=header,
                    name=list(springs),
                    position=[float(one.angle_rad) for one in springs.values()],
                    velocity=[float(one.damping_nm_s_rad) for one in springs.values()],
                    effort=[float(one.stiffness_nm_rad) for one in springs.values()],
                )
            )


def main() -> None:
    run_node(ControllerNode)


if __name__ == "__main__":
    main()

"""The `simulator` node: walks the plan in PyBullet, owns the clock, and publishes sensors and the truth."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from geometry_msgs.msg import Twist
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from gait_analysis.errors import BadInput, NotReached
from gait_analysis.nodes.base import ERROR, OK, WARN, Health, run_node
from gait_analysis.nodes.qos import LATCHED, SENSOR_INPUT
from gait_analysis.nodes.source import SourceNode
from gait_analysis.terminal import for_log
from gait_sim.nodes.device_outputs import DeviceOutputs
from gait_sim.nodes.effort_input import EffortInput
from gait_sim.nodes.simulator_outputs import SimulatorOutputs
from gait_sim.nodes.simulator_settings import SimulatorSettings
from gait_sim.physics.exoskeleton import ASSISTED_JOINTS
from gait_sim.physics.outcome import wearer_power
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.walker import PhysicsWalker
from gait_sim.physics.world import RATE_HZ, SAMPLE_S
from gait_sim.plan import Plan

# An ignored message stays in the report for this long, so that a person can read it.
_COMPLAINT_SHOWN_S = 5.0
Message = TypeVar("Message")
Response = TypeVar("Response", Trigger.Response, SetBool.Response)


class Simulator(SourceNode[SimulatorSettings]):
    """Time stands still until a plan arrives, during a pause, after a fall, and where the walker finds no way on."""

    def __init__(self) -> None:
        super().__init__("simulator", SimulatorSettings())
        self._scenario = self.settings.scenario()
        self._simulation: Simulation | None = None
        self._plan_text: str | None = None
        self._paused = False
        self._command: tuple[float, float] | None = None
        self._complaint = "", -math.inf
        self._work_j, self._stuck = 0.0, ""
        self._efforts = EffortInput(self.settings.lock_step, self.settings.lock_step_delay_s)
        self._outputs = SimulatorOutputs(self, self.settings, self.publish_clock)
        self._listen(String, "plan/data", self._on_plan, LATCHED)
        self._listen(Twist, "cmd_vel", self._on_command, SENSOR_INPUT)
        self._listen(JointState, "exo/effort", self._on_effort, SENSOR_INPUT)
        self._listen(JointState, "exo/impedance", partial(self._on_effort, impedance=True), SENSOR_INPUT)
        self._device = DeviceOutputs(self, self.settings.seed) if self.settings.device_sensors else None
        self._offer(Trigger, "~/push", self._push)
        self._offer(SetBool, "~/pause", self._pause)
        self._offer(Trigger, "~/reset", self._reset)

    def ready(self) -> bool:
        return self._simulation is not None and not self._failure() and not self._paused

    def advance(self, played_s: float) -> None:
        simulation = self._simulation
        assert simulation
        while self.ready() and (due := math.floor((played_s - simulation.next_s) * RATE_HZ + 1e-6) + 1) > 0:
            if not self._efforts.allows(simulation.next_s):
                self.played_s = simulation.next_s - SAMPLE_S
                return
            for torques in self._efforts.due(simulation.next_s):
                # A command may have waited while a plan with other motors came.
                self._walker().assist({name: one for name, one in torques.items() if name in self._motors()})
            try:
                trace = simulation.advance(1 if self.settings.lock_step else due)
            except NotReached as error:
                self._stuck = for_log(str(error))
                break
            self._work_j += wearer_power(trace.torques, trace.v[:, 6:], simulation.plan.body).clip(0).sum() * SAMPLE_S
            self._outputs.publish(trace)
            if self._device:
                self._device.publish(trace)
        if self._failure():
            self.get_logger().error(self.health().message)
            if self.settings.duration_s:
                self.stop(1)

    def health(self) -> Health:
        values = {"mode": self.settings.mode, "wearer_work_j": round(self._work_j, 3), **self.pace()}
        values["tf"] = self._outputs.tf.state
        if failure := self._failure():
            return Health(ERROR, f"{failure}; ~/reset starts again", values)
        complaint, since = self._complaint
        if complaint and (not self._simulation or time.monotonic() - since < _COMPLAINT_SHOWN_S):
            return Health(WARN, complaint, values)
        if self._efforts.breaks:
            return Health(WARN, f"lock-step gave up on exo/effort {self._efforts.breaks} times", values)
        if self._simulation and (risk := self._simulation.risk_of_falling()):
            return Health(WARN, risk, values)
        return Health(OK, self._activity(), values)

    def _failure(self) -> str:
        fell_at_s = self._simulation.fell_at_s if self._simulation else None
        return self._stuck if fell_at_s is None else f"fell at {fell_at_s:.2f} s"

    def _activity(self) -> str:
        if self._simulation is None:
            return "waiting for a plan"
        if self.exit_status is not None or self._paused:
            return "finished" if self.exit_status is not None else "paused"
        walker = self._simulation.walker
        return "standing" if walker and walker.controller.standing else "walking"

    def _listen(self, kind: type[Message], topic: str, handle: Callable[[Message], None], qos: QoSProfile) -> None:
        def guarded(message: Message) -> None:
            try:
                handle(message)
            except (BadInput, NotReached) as error:
                self._complaint = f"ignored {topic}: {error}", time.monotonic()
                self.get_logger().warning(for_log(self._complaint[0]), throttle_duration_sec=_COMPLAINT_SHOWN_S)

        self.create_subscription(kind, topic, guarded, qos)

    def _offer(self, kind: type, name: str, act: Callable[[Message], str]) -> None:
        def answer(request: Message, response: Response) -> Response:
            try:
                response.success, response.message = True, act(request)
            except BadInput as error:
                response.success, response.message = False, str(error)
            return response

        self.create_service(kind, name, answer)

    def _require_physics(self) -> None:
        if self.settings.mode != "physics":
            raise BadInput("playback only repeats the plan; use the mode physics")

    def _walker(self) -> PhysicsWalker:
        self._require_physics()
        if not (self._simulation and self._simulation.walker):
            raise BadInput("there is no plan yet")
        return self._simulation.walker

    def _on_plan(self, message: String) -> None:
        # A restarted optimiser sends the same plan again, which must not disturb the walk.
        if message.data == self._plan_text:
            return
        old, plan = self._simulation, Plan.from_json(message.data)
        try:
            if old and old.walker and (old.plan.body, old.plan.slope_rad) == (plan.body, plan.slope_rad):
                old.change_plan(plan)
            else:
                self._start(Simulation(plan, self._scenario, old.next_s if old else 0.0))
        except (BadInput, NotReached) as error:
            # A run of fixed length would otherwise wait for ever.
            if self.settings.duration_s and not old:
                self.stop(2 if isinstance(error, BadInput) else 1)
            raise
        self._plan_text, self._complaint = message.data, ("", -math.inf)

    def _start(self, simulation: Simulation) -> None:
        self._simulation, self._stuck = simulation, ""
        if risk := simulation.risk_of_falling():
            self.get_logger().warning(risk)
        self._outputs.show(simulation)
        if self._device:
            self._device.start(self._motors())
        if self._command:
            self._walker().command(*self._command)

    def _on_command(self, message: Twist) -> None:
        self._require_physics()
        if not (math.isfinite(message.linear.x) and math.isfinite(message.angular.z)):
            raise BadInput("its speed or turn rate is not finite")
        self._command = message.linear.x, message.angular.z
        if self._simulation:
            self._walker().command(*self._command)
            if beyond := self._simulation.beyond_limits(*self._command):
                self._complaint = f"cmd_vel: {beyond}", time.monotonic()

    def _on_effort(self, message: JointState, impedance: bool = False) -> None:
        self._require_physics()
        self._efforts.receive(message, self._motors(), impedance)

    def _motors(self) -> tuple[str, ...]:
        walker = self._simulation and self._simulation.walker
        return walker.actuators.joints if walker else ASSISTED_JOINTS

    def _push(self, _: Trigger.Request) -> str:
        forward, left = self.settings.push_forward_n_s, self.settings.push_left_n_s
        self._walker().push(forward, left)
        return f"pushing {forward:g} N·s forward and {left:g} N·s to the left"

    def _pause(self, request: SetBool.Request) -> str:
        self._paused = request.data
        return self._activity()

    def _reset(self, _: Trigger.Request) -> str:
        if self._simulation is None:
            raise BadInput("there is no plan yet")
        self._command = None
        self._start(self._simulation.restarted())
        return "back at the origin; the clock goes on"


def main() -> None:
    run_node(Simulator)


if __name__ == "__main__":
    main()

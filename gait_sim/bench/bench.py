"""Reset and step."""

from collections import deque
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import TypedDict

from gait_analysis.conventions import JOINTS, Array
from gait_analysis.core.compiled import inner, kernel
from gait_analysis.core.events import Event
from gait_analysis.errors import BadInput, NotReached
from gait_sim.bench.practice import practised_plan
from gait_sim.bench.rehearsal import Controller, Rehearsal
from gait_sim.body import Body
from gait_sim.body.prosthesis import prosthetic_motors
from gait_sim.metabolic import Metabolism, metabolic_power
from gait_sim.physics import Scenario
from gait_sim.physics.actuators import Commands
from gait_sim.physics.gait_library import GaitLibrary, walkable_plan, with_passive_leg
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.outcome import leg_muscles
from gait_sim.physics.simulation import Simulation
from gait_sim.physics.walker import PhysicsWalker
from gait_sim.physics.world import SAMPLE_S, World
from gait_sim.plan import Plan
from gait_sim.sensors.device import LEAST_DELAY_S, DeviceSensors, DeviceSensorSet, Readings

DEFAULT_SCENARIO = Scenario("physics", wearer="reactive")
_metabolic_power = inner(metabolic_power)


class StepInfo(TypedDict):
    """The truth of one step, which is for judging a controller and not for it to read."""

    t: float
    q: Array
    """Positions in the order of `COORDINATES` [m, rad]; `v` has their rates."""
    v: Array
    wearer_torques: Array
    """At each of `JOINTS` [N·m], as are the `device_torques`."""
    device_torques: Array
    wrenches: Array
    """The ground's force [N] and moment about the origin [N·m] on each of `SIDES`."""
    events: list[Event]
    phases: dict[str, float | None]
    """Each side's share of the stride by the wearer's own clock; None while standing."""
    mode: str
    """What the wearer is doing, as one of the locomotion modes."""
    work_j: float
    """The positive work of the legs' muscles since the reset."""
    metabolic_w_kg: float
    """Net of standing, at this instant. Only its mean over strides has a meaning."""
    fell: bool


class Bench:
    """A simulated wearer, stepped at 200 Hz.

    The first `reset` predicts and prepares the gaits, which takes seconds.

    Args:
        body: The wearer, with the device. Without one, ideal motors act at hips, knees and ankles.
        speed_m_s: The speed of a command that names none.
        scenario: What happens, and which IMUs are worn. By default a reactive wearer sets off after a second.
        sensors: The errors and the delay of the device's sensors.

    Attributes:
        joints: Those that take commands.

    Raises:
        BadInput: The scenario is not in physics mode, has an assistance of its own, or asks for too much.
        NotReached: This body has no gait at this speed.
    """

    def __init__(
        self,
        body: Body,
        speed_m_s: float = 1.2,
        scenario: Scenario = DEFAULT_SCENARIO,
        sensors: DeviceSensors | None = None,
    ) -> None:
        if scenario.mode != "physics" or scenario.assistance:
            raise BadInput("the bench needs a scenario in physics mode, and without an assistance of its own")
        self.body, self.scenario, self.sensors = body, scenario, sensors or DeviceSensors()
        # The wearer brings their own gait, and no knowledge of what the motors will do.
        idle = with_passive_leg(replace(body, device=body.device and body.device.with_motor_share(0)))
        self._metabolism, self._leg_muscles = Metabolism(body), leg_muscles(body)
        self._take_up(walkable_plan(idle, speed_m_s, scenario.slope_rad))
        if beyond := self._simulation.cautions():
            raise BadInput(f"the scenario asks for too much: {beyond[0]}")
        self.joints = self._walker.actuators.joints

    def practised(self, make_controller: Callable[[], Controller]) -> "Bench":
        """Another bench, whose wearer has learnt to stand and to walk on open ground with this powered prosthesis.

        That takes about twice as long as preparing a bench. On stairs and by a seat they still expect a passive leg.

        Args:
            make_controller: Makes a controller in its first state, which takes `Readings` and returns its commands.

        Raises:
            BadInput: The wearer has no prosthesis with a motor.
            NotReached: They find no gait on this leg, or no way to start or stop.
        """
        if not prosthetic_motors(self.body):
            raise BadInput("only the wearer of a prosthesis with motors has a leg to practise with")
        other = copy(self)
        other._take_up(practised_plan(self._plan, Rehearsal(self.body, make_controller, self.scenario, self.sensors)))
        return other

    def _take_up(self, plan: Plan) -> None:
        self._plan = plan
        self._library: GaitLibrary | None = None
        self._world: World | None = None
        self.reset()

    def reset(self, seed: int | None = None) -> Readings:
        """Stand the wearer at the origin, with the last run forgotten. Equal `seed`s and commands give equal runs."""
        scenario = self.scenario if seed is None else replace(self.scenario, seed=seed)
        # Bullet cannot always restore a world in which the body has touched stairs, so that one is made anew.
        world = None if scenario.flights else self._world
        self._simulation = simulation = Simulation(
            self._plan, scenario, repertoire=self._library, body=self.body, world=world
        )
        assert simulation.walker
        self._walker: PhysicsWalker = simulation.walker
        self._library, self._world, self._work_j = simulation.repertoire, simulation.world, 0.0
        self._sensor_set = DeviceSensorSet(self.sensors, self._walker.actuators.joints, scenario.seed)
        self._on_the_way: deque[Readings] = deque(maxlen=1 + round((self.sensors.delay_s - LEAST_DELAY_S) / SAMPLE_S))
        self._torques: Array | None = None
        return self.step({})[0]

    def step(self, commands: Commands) -> tuple[Readings, StepInfo]:
        """Advance by 5 ms.

        Args:
            commands: By joint, a torque [N·m] or an `Impedance`. One that is not renewed ends after 0.1 s.

        Raises:
            BadInput: A joint has no motor, or a value is not finite. Nothing has changed then.
            NotReached: The wearer has fallen.
        """
        if self._simulation.fell_at_s is not None:
            raise NotReached(f"the wearer fell at {self._simulation.fell_at_s:.2f} s; reset the bench before stepping")
        self._walker.assist(commands)
        (t,), (sample,), imus, events = self._simulation.advance_unstacked(1)
        q, v, torques = sample.state[:SIZE], sample.state[SIZE:], sample.torques
        self._on_the_way.append(self._sensor_set.measure(t, q, v, sample.wrenches, imus.readings(0)))
        self._q, rates, metabolism = q, v[-len(JOINTS) :], self._metabolism
        from_device = metabolism.device_torques(sample.assistance, q[-len(JOINTS) :], rates)
        earlier, self._torques = torques if self._torques is None else self._torques, torques
        power_w, metabolic_w_kg = _effort(torques, earlier, rates, from_device, self._leg_muscles, metabolism.constants)
        self._work_j += power_w * SAMPLE_S
        return self._on_the_way[0], StepInfo(
            t=t,
            q=q,
            v=v,
            wearer_torques=torques,
            device_torques=sample.assistance,
            wrenches=sample.wrenches,
            events=events,
            phases=self._walker.controller.phases(),
            mode=sample.mode,
            work_j=self._work_j,
            metabolic_w_kg=metabolic_w_kg,
            fell=self._simulation.fell_at_s is not None,
        )

    def walk(self, speed_m_s: float | None, turn_rad_s: float = 0.0) -> None:
        """Have the wearer go at `speed_m_s` and turn left by `turn_rad_s`, in place of the scenario's commands.

        Raises:
            BadInput: That is beyond the wearer.
        """
        if beyond := self._simulation.beyond_limits(speed_m_s, turn_rad_s):
            raise BadInput(f"that asks for too much: {beyond}")
        self._walker.command(speed_m_s, turn_rad_s)


@kernel
def _effort(
    torques: Array, earlier: Array, rates: Array, from_device: Array, muscles: Array, constants: tuple
) -> tuple[float, float]:
    """The positive power of the `muscles` [W] and the metabolic rate [W/kg], a sample after the `earlier` torques."""
    power_w = 0.0
    for joint in range(len(torques)):
        power_w += max(torques[joint] * rates[joint] * muscles[joint], 0.0)
    return power_w, _metabolic_power(torques, (torques - earlier) / SAMPLE_S, rates, from_device, constants)

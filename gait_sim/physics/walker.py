"""Physics mode: the free body moves by its joint torques, the device's, the ground, pushes and trips alone."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from gait_analysis.conventions import COORDINATES, JOINTS, Array
from gait_analysis.core import modes
from gait_sim.body import Body
from gait_sim.body.prosthesis import felt_joints, joint_springs, passive_joints, powered_joints, prosthetic_motors
from gait_sim.body.strength import muscle_limits
from gait_sim.device.felt import STANDING
from gait_sim.physics.actuators import Actuators, Commands
from gait_sim.physics.controller import Controller
from gait_sim.physics.disturbances import Disturbances, generalised_force
from gait_sim.physics.gait_library import GaitLibrary
from gait_sim.physics.linearise import SIZE
from gait_sim.physics.mounts import Mounts
from gait_sim.physics.scenario import SET_OFF, PlannedAssistance, Scenario
from gait_sim.physics.stance_control import flexion_checks, knee_brakes
from gait_sim.physics.trace import Sample
from gait_sim.physics.wearer import ReactiveWearer, YieldingWearer
from gait_sim.physics.world import SAMPLE_S, World

# The walker has fallen if the pelvis is below this share of the body's height.
_FALLEN_HEIGHT_SHARE = 0.35
# It has also fallen if the pelvis pitches or rolls by more than this.
_FALLEN_TILT_RAD = 1.0
# In sitting and rising it is a pelvis below the seat, and the trunk may lean forward this far [rad].
_AT_THE_SEAT = (modes.SIT, modes.SIT_TO_STAND)
_FALLEN_LEAN_RAD = 1.5
# Sample times are sums of floats, and may fall this far short of a scheduled time.
_ROUNDING_S = 1e-9


class PhysicsWalker:
    """The state is set once, standing or seated, and never again.

    Args:
        body: As it is in the `world`. That of the `library` may differ, in what the wearer expects of a prosthesis.

    Attributes:
        t: The time of the next sample, since the start.
        foreseen: The poses and motions that the scenario calls for, which are prepared before the first sample.
        fell_at_s: When the body fell, if it has.
        stumbled_at_s: When a swinging foot first caught, if one has.
    """

    def __init__(self, body: Body, library: GaitLibrary, scenario: Scenario, world: World, mounts: Mounts) -> None:
        controller = Controller(library, world.terrain, scenario.variability, scenario.seed, scenario.seat_m)
        self.controller = controller
        self.foreseen = controller.foresee([command[1:] for command in scenario.commands or (SET_OFF,)])
        self.actuators = Actuators(scenario.device, body)
        yielding = YieldingWearer(controller, foreseen=isinstance(scenario.assistance, PlannedAssistance))
        self._wearer = ReactiveWearer(controller, body) if scenario.wearer == "reactive" else yielding
        self.t = -SAMPLE_S
        self.fell_at_s: float | None = None
        self.stumbled_at_s: float | None = None
        self._body, self._world, self._mounts, self._scenario = body, world, mounts, scenario
        self._commands, self._disturbances = deque(scenario.commands), Disturbances(scenario.pushes, scenario.trips)
        self._muscles = np.array([name not in body.prosthetic_joints for name in JOINTS], float)
        self._most, self._least = muscle_limits(body)
        self._passive = {JOINTS.index(name): joint for name, joint in passive_joints(body).items()}
        # Prosthetic motors that the regulator drives as if they were muscles.
        self._obedient = powered_joints(library.plan.body)
        self._braked = [index for index in self._passive if JOINTS[index] not in body.motors]
        self._ankles = {} if self._obedient else _unexpected_laws(body, library, world.slope_rad)
        if seat := controller.first_pose.plan.seat:
            world.ground.put_seat(seat)
        world.place(controller.first_pose.row[:SIZE])
        self._state = world.states()[0]

    def command(self, speed_m_s: float | None, turn_rad_s: float = 0.0) -> None:
        """Walk at `speed_m_s`, or the plan's for None, turning left by `turn_rad_s`. Scheduled commands end."""
        self._commands = deque([(self.t, speed_m_s, turn_rad_s)])

    def assist(self, commands: Commands) -> None:
        """Command the device's torques [N·m] or impedances, by joint name."""
        self.actuators.command(self.t, commands)

    def push(self, forward_n_s: float, left_n_s: float) -> None:
        """Give the pelvis a level impulse over 0.1 s: `forward_n_s` the way it faces, and `left_n_s` across."""
        self._disturbances.push(forward_n_s, left_n_s, self._state[3])

    def samples(self) -> Iterator[Sample]:
        """Samples until a fall."""
        wrenches: Array = np.zeros((2, 6))
        controller, weight_n = self.controller, self._body.weight_n
        while self.fell_at_s is None:
            self._state, on_ground = self._world.states()
            angles, rates, mounts = on_ground[6:SIZE], on_ground[SIZE + 6 :], self._mounts.read()
            controller.feel(self._world.slope_rad, [wrenches.item(side, 2) / weight_n for side in (0, 1)])
            if self.stumbled_at_s is None and controller.stumbling:
                self.stumbled_at_s = self.t
            self._follow_scenario()
            assistance, couplings = self.actuators.step(self.t, angles, rates)
            if self._ankles:
                laws = self._ankles.items()
                controller.feel_ankles(sum(assistance[i] + torque - slope * angles[i] for i, (torque, slope) in laws))
            force = self._disturbances.force(self.t + _ROUNDING_S, self._state[3], controller.progress)
            mode = controller.mode
            outside = force and generalised_force(controller.library.soles.model, self._state[:SIZE], *force)
            wanted = self._wearer.torques(on_ground, assistance * self._muscles, outside)
            torques = np.minimum(np.maximum(wanted, self._least), self._most)
            for name in self._obedient:
                index = JOINTS.index(name)
                assistance[index] = self.actuators.deliverable(name, wanted[index] + assistance[index], rates[index])
            direct, brakes = torques + assistance, self._brakes(wrenches, angles, rates)
            for index in couplings:
                direct[index] = torques[index]
            wrenches = self._world.step(direct, force, brakes, couplings)
            if not self._upright(on_ground, mode):
                self.fell_at_s = self.t
            self.t += SAMPLE_S
            for index, joint in self._passive.items():
                torques[index] = joint.torque(angles[index], rates[index]) - brakes.get(index, 0.0) * rates[index]
            yield Sample(self._state, torques, assistance, wrenches, mounts, mode)

    def _upright(self, on_ground: Array, mode: str) -> bool:
        x, _, z, _, pitch, roll = on_ground[:6].tolist()
        if mode in _AT_THE_SEAT:
            return z > (self._scenario.seat_m or 0.0) and abs(pitch) < _FALLEN_LEAN_RAD and abs(roll) < _FALLEN_TILT_RAD
        height_m = z - self._world.terrain.tread_m(x)
        return height_m > _FALLEN_HEIGHT_SHARE * self._body.height_m and max(abs(pitch), abs(roll)) < _FALLEN_TILT_RAD

    def _brakes(self, wrenches: Array, angles: Array, rates: Array) -> dict[int, float]:
        if not self._braked or self.controller.mode in _AT_THE_SEAT:
            return {}
        progress = self.controller.progress
        brakes = knee_brakes(self._body, wrenches, progress)
        checks = flexion_checks(self._body, progress, self.controller.rates_on_stairs())
        damping = {}
        for knee in brakes:
            if (joint := knee - 6) in self._braked:
                # A knee that lands bent is free to straighten, as far as its stop.
                flexing = rates[joint] > 0
                damping[joint] = brakes[knee] * (flexing or angles[joint] < 0) + checks[knee] * flexing
        return damping

    def _follow_scenario(self) -> None:
        controller = self.controller
        while self._commands and self._commands[0][0] <= self.t + _ROUNDING_S:
            _, speed, turn = self._commands.popleft()
            controller.command(speed, turn)
        assistance = self._scenario.assistance
        if isinstance(assistance, PlannedAssistance) and (planned := controller.planned_motor_torques()) is not None:
            self.assist({name: planned[JOINTS.index(name)] for name in assistance.profiles})
        elif assistance:
            self.assist(assistance(controller.phases()))


def _unexpected_laws(body: Body, library: GaitLibrary, slope_rad: float) -> dict[int, tuple[float, float]]:
    """What each powered ankle's own spring gives beyond the whole ankle of the body that the wearer has in mind.

    By index in `JOINTS`, the torque at an angle of zero [N·m] and the stiffness [N·m/rad], for a standing wearer.
    """
    laws, known = {}, library.plan.body
    for name in (name for name in prosthetic_motors(body) if "ankle" in name):
        own, passive, felt = joint_springs(body)[name], joint_springs(known)[name], felt_joints(known).get(name)
        angle = library.standing(slope_rad).row[COORDINATES.index(name)]
        offset, stiffness, _ = felt.law(STANDING, 0.0, angle) if felt else (0.0, 0.0, 0.0)
        at_zero = own.torque(0.0, 0.0) - passive.torque(0.0, 0.0) - offset
        laws[JOINTS.index(name)] = at_zero, own.stiffness - passive.stiffness - stiffness
    return laws

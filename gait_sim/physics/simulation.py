"""A running simulation: a body in its world, the sensors on it and the true events."""

from itertools import islice

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core.events import Event
from gait_analysis.core.modes import STAIR_MODES
from gait_sim.body import Body, build_urdf
from gait_sim.body.carrying import held_posture
from gait_sim.body.model import model_from_urdf
from gait_sim.motion import zero_moment_points
from gait_sim.physics.contacts import FootContact
from gait_sim.physics.gait_library import GaitLibrary, walkable_plan, with_passive_leg
from gait_sim.physics.linearise import SoleModel
from gait_sim.physics.mounts import Mounts
from gait_sim.physics.moving_reference import fastest_turn_rad_s
from gait_sim.physics.playback import play, require_playable
from gait_sim.physics.route import Regulated
from gait_sim.physics.scenario import Scenario
from gait_sim.physics.standing import RegulatedPose
from gait_sim.physics.steadiness import MOST_SWAY_M_S
from gait_sim.physics.trace import Sample, Trace
from gait_sim.physics.walker import PhysicsWalker
from gait_sim.physics.world import SAMPLE_S, World
from gait_sim.plan import Plan
from gait_sim.sensors.imu import ImuSamples, ImuSet
from gait_sim.surroundings import Surroundings

# The regulator's linear feed-forward of gravity carries a walker across a slope up to about this [rad].
_STEEPEST_CROSSING_RAD = np.radians(6)


class Simulation:
    """Yields a walk block by block, and keeps none of it.

    Args:
        start_s: The time of the first sample.
        repertoire: The gait library of an earlier simulation of the same plan and device, which is slow to prepare.
        body: In place of the plan's, from which it may differ in its motors.
        world: That of such an earlier simulation, which ends with this.

    Attributes:
        urdf: The simulated body.
        model: Its Pinocchio model.
        samples: How many have been yielded.
        walker: Takes commands, pushes and assistance in physics mode; None in playback.
    """

    def __init__(
        self,
        plan: Plan,
        scenario: Scenario,
        start_s: float = 0.0,
        repertoire: GaitLibrary | None = None,
        body: Body | None = None,
        world: World | None = None,
    ) -> None:
        self.plan, self.scenario, self.samples = plan, scenario, 0
        self._body = body or plan.body
        if scenario.mode == "playback":
            require_playable(plan)
        self.urdf = scenario.device.worn_on(build_urdf(plan.body))
        self.model = repertoire.soles.model if repertoire else model_from_urdf(self.urdf)
        self.imus = ImuSet(
            scenario.placements, scenario.sensors, scenario.seed, SAMPLE_S, bool(held_posture(plan.body))
        )
        self._start_s = start_s
        self.terrain = scenario.terrain(plan)
        if world:
            world.renew()
        self.world = world = world or World(self._body, self.urdf, self.terrain if scenario.mode == "physics" else None)
        frames = [*(f"imu_{name}" for name in scenario.placements), *(f"{side}_heel" for side in SIDES)]
        self._mounts = Mounts(world, plan.body, frames)
        self._feet = [FootContact(side) for side in SIDES]
        self.walker: PhysicsWalker | None = None
        self.repertoire = repertoire
        if scenario.mode == "physics":
            self.repertoire = repertoire.on_slopes(self.terrain.slopes) if repertoire else self._library(plan)
            self.walker = PhysicsWalker(self._body, self.repertoire, scenario, world, self._mounts)
        self._source = self.walker.samples() if self.walker else play(plan, world, self._mounts)
        # The sensors differentiate poses, so the body runs one sample ahead of what is yielded.
        self._window = list(islice(self._source, 2))

    @property
    def next_s(self) -> float:
        """The time of the next sample."""
        return self._start_s + self.samples * SAMPLE_S

    @property
    def fell_at_s(self) -> float | None:
        """When the body fell, which ends the simulation."""
        if self.walker is None or self.walker.fell_at_s is None:
            return None
        return self._start_s + self.walker.fell_at_s

    @property
    def surroundings(self) -> Surroundings:
        """The flights and the seat, in the level frame."""
        if self.walker is None:
            return Surroundings.of(self.plan)
        return Surroundings(tuple(self.terrain.placed_flights()), self.walker.controller.first_pose.plan.seat)

    def zero_moment_points(self, trace: Trace) -> Array:
        """The ZMP [m] on the floor at each of a `trace`'s samples; NaN on stairs, and from the first ramp on."""
        total, x = trace.wrenches.sum(axis=1), trace.q[:, 0]
        floors = np.outer([self.terrain.floor_m(one) for one in x.tolist()], (0, 0, 1))
        total[:, 3:] -= np.cross(floors, total[:, :3])
        points = zero_moment_points(total, self.terrain.slope_rad) + floors
        points[[mode in STAIR_MODES for mode in trace.modes]] = np.nan
        for start_m, *_ in self.terrain.ramps[:1]:
            points[x > start_m] = np.nan
        return points

    def change_plan(self, plan: Plan) -> None:
        """In physics mode, go over to another plan for the same body without stopping."""
        assert self.walker and self.repertoire
        repertoire = self._library(plan)
        self.plan, self.repertoire, self.walker.controller.next_library = plan, repertoire, repertoire

    def _library(self, plan: Plan) -> GaitLibrary:
        """A reactive wearer has no say over a prosthesis' motors, and walks as on the passive leg that they know."""
        if self.scenario.wearer == "reactive" and (habit := with_passive_leg(plan.body)) != plan.body:
            plan = walkable_plan(habit, plan.speed_m_s, plan.slope_rad)
        return GaitLibrary(plan, SoleModel(plan.body, self.model), self.terrain.slopes)

    def limits_met(self) -> list[str]:
        """A warning for each of the scenario's commands that asks for more than the walker does."""
        return [text for _, speed, turn in self.scenario.commands if (text := self.beyond_limits(speed, turn))]

    def cautions(self) -> list[str]:
        """`limits_met`, and a warning where a fall would say little about the device or the person."""
        risk = self.risk_of_falling()
        return self.limits_met() + [risk] * bool(risk)

    def mishaps(self) -> list[str]:
        """For the end of a run without a fall: warnings of a stumble, and of each flight that still lies ahead."""
        if self.walker is None or self.fell_at_s is not None:
            return []
        x_m, flights = self._window[-1].state[0], self.terrain.placed_flights()
        notes = [f"the walk ended before the flight at {flight.x_m:.3g} m" for flight in flights if flight.x_m > x_m]
        if (stumbled_s := self.walker.stumbled_at_s) is not None:
            notes.append(f"the walker stumbled at {self._start_s + stumbled_s:.2f} s, and recovered")
        return notes

    def risk_of_falling(self) -> str:
        """Why the walker may fall by itself, from the motions that the scenario calls for; empty if it should not."""
        if not self.walker:
            return ""
        worst = max(self.walker.foreseen, key=lambda motion: motion.sway_m_s)
        may_fall = "the simulated walker may fall by itself"
        if worst.sway_m_s > MOST_SWAY_M_S:
            return f"{may_fall} {_doing(worst)}: that leaves too little torque to balance with"
        steepest = abs(self.terrain.steepest_rad)
        if steepest > _STEEPEST_CROSSING_RAD and any(turn for *_, turn in self.scenario.commands):
            return f"{may_fall} in a turn on a slope of {np.degrees(steepest):.1f}°: no gait is planned across a slope"
        return ""

    def beyond_limits(self, speed_m_s: float | None, turn_rad_s: float) -> str:
        """Which limit a command is cut down to; empty if it is followed."""
        steepest = self.terrain.steepest_rad
        if abs(turn_rad_s) > (fastest := fastest_turn_rad_s(steepest)):
            where = f" on a slope of {np.degrees(steepest):.1f}°" if steepest else ""
            return f"a turn of {turn_rad_s:g} rad/s is beyond the walker's {fastest:.2g} rad/s{where}"
        if self.repertoire and not 0 <= (speed_m_s or 0) <= self.repertoire.fastest_m_s:
            return f"{speed_m_s:g} m/s is outside this walker's 0 to {self.repertoire.fastest_m_s:.2f} m/s"
        return ""

    def restarted(self) -> "Simulation":
        """The same simulation from its beginning, on a clock that goes on."""
        return Simulation(self.plan, self.scenario, self.next_s, self.repertoire, self._body)

    def advance(self, count: int) -> Trace:
        """The next `count` samples, or those up to a fall."""
        t, samples, imus, events = self.advance_unstacked(count)
        states, torques, assistance, wrenches = (np.array(part) for part in list(zip(*samples, strict=True))[:4])
        modes = [one.mode for one in samples]
        return Trace(np.array(t), states[:, :25], states[:, 25:], torques, assistance, wrenches, imus, events, modes)

    def advance_unstacked(self, count: int) -> tuple[list[float], list[Sample], ImuSamples, list[Event]]:
        """As `advance`, but with the times and samples as lists, which is quicker for a single one."""
        window = [*self._window, *islice(self._source, count)]
        self._window, samples = window[-2:], window[1:-1]
        t, events, weight_n = [], [], self.plan.body.weight_n
        for sample in samples:
            t.append(self.next_s)
            self.samples += 1
            for side, foot in enumerate(self._feet):
                heel = sample.mounts[side - len(SIDES), 3]
                if event := foot.update(t[-1], sample.wrenches.item(side, 2) / weight_n, heel):
                    events.append(event)
        poses = np.array([sample.mounts for sample in window])
        return t, samples, self.imus.measure(poses[:, : -len(SIDES), 3], poses[:, : -len(SIDES), :3]), events


def _doing(motion: Regulated) -> str:
    plan = motion.plan
    if plan.flight:
        return f"on stairs of {plan.flight.rise_m:g} m"
    if plan.seat:
        return "in sitting" if isinstance(motion, RegulatedPose) else "in rising"
    doing = {"stand": "in standing", "start": "in setting off", "stop": "in stopping"}
    slope = f" on a slope of {np.degrees(plan.slope_rad):.1f}°" if plan.slope_rad else ""
    return doing.get(plan.task, f"at {plan.speed_m_s:.2f} m/s") + slope

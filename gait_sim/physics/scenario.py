"""Everything about a simulation except the plan and its duration."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from gait_analysis.errors import BadInput, require_range
from gait_sim.device import AssistanceTable
from gait_sim.physics.exoskeleton import Exoskeleton
from gait_sim.physics.terrain import EASING_M, Terrain
from gait_sim.physics.wearer import WEARERS
from gait_sim.plan import MAX_SLOPE_DEG, Plan
from gait_sim.scenery import DEFAULT_GOING_M, GOING_RANGE_M, Flight, Seat
from gait_sim.sensors import SensorModel
from gait_sim.sensors.imu import DEFAULT_PLACEMENTS, SIMULATED_PLACEMENTS

MODES = ("physics", "playback")
MAX_SEED = 2**63 - 1
MAX_VARIABILITY = 0.08
MAX_PUSH_N_S = 1000.0
SET_OFF = (1.0, None, 0.0)
# The latest time that a scenario may name. A later one is taken for a mistake.
_LATEST_S = 1e7
# The ground is even for this far ahead of the origin, so that the walker can stand on it.
_FIRST_RAMP_M = 1.0
# The furthest place that a scenario may name.
_LONGEST_WAY_M = 1000.0
_PHYSICS_ONLY = (
    "commands",
    "pushes",
    "slope_rad",
    "variability",
    "device",
    "assistance",
    "wearer",
    "ramps",
    "trips",
    "flights",
    "seat_m",
)
# Each step is two bodies in Bullet.
STEP_RANGE = (2, 200)
# The level floor between a flight and the next flight or ramp [m], on which the walker regains its stride.
LANDING_M = 2.5


class PlannedAssistance(AssistanceTable):
    """A stride's own motor torques. In a passage or at rest, those of the plan that is followed take their place."""


@dataclass(frozen=True)
class Scenario:
    """How a plan is walked and measured. The attributes after `seed` need physics mode.

    Attributes:
        mode: `playback` poses the body as planned. In `physics` it stands, then walks by its joint torques.
        placements: Where IMUs are worn.
        sensors: Their errors and mounting.
        seed: Of everything that is random.
        commands: Rows of time [s], speed [m/s] or None for the plan's, and turn rate [rad/s]. The walker stands until
            the first.
        pushes: Rows of time [s], and impulse forward and to the left [N·s].
        slope_rad: The angle at which the ground rises along x [rad], within ±12°. With 0 it is the plan's.
        variability: The stride time's coefficient of variation, up to 0.08.
        device: The exoskeleton that is worn.
        assistance: Called for each sample with each side's true phase, None while standing. Returns the device's
            torques [N·m] by joint name.
        wearer: `yielding` gives way to the device's torque at once. `reactive` notices it late, and learns it.
        ramps: Rows of where along x a ramp starts [m], its length [m] and its slope [rad]. Each adds 5 m of easing.
        trips: Rows of time [s], and the impulse [N·s] that holds the next swinging foot back.
        flights: Rows of where along x the first edge of a flight of stairs lies [m], its number of steps, and their
            rise [m], which is negative downward. They stand on level ground.
        going_m: From each stair's edge to the next [m].
        seat_m: The height of a seat [m] on which the walker starts, and from which it rises to set off; None for none.

    Raises:
        BadInput: A mode or placement is unknown, a value is out of range, or playback is given what needs physics.
    """

    mode: str = "playback"
    placements: tuple[str, ...] = DEFAULT_PLACEMENTS
    sensors: SensorModel = field(default_factory=SensorModel)
    seed: int = 0
    commands: tuple[tuple[float, float | None, float], ...] = (SET_OFF,)
    pushes: tuple[tuple[float, float, float], ...] = ()
    slope_rad: float = 0.0
    variability: float = 0.02
    device: Exoskeleton = Exoskeleton()  # noqa: RUF009
    assistance: Callable[[Mapping[str, float | None]], Mapping[str, float]] | None = None
    wearer: str = "yielding"
    ramps: tuple[tuple[float, float, float], ...] = ()
    trips: tuple[tuple[float, float], ...] = ()
    flights: tuple[tuple[float, int, float], ...] = ()
    going_m: float = DEFAULT_GOING_M
    seat_m: float | None = None

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise BadInput(f"mode must be one of {', '.join(MODES)}, not {self.mode!r}")
        if not self.placements or not set(self.placements) <= set(SIMULATED_PLACEMENTS):
            raise BadInput(f"placements must be some of {', '.join(SIMULATED_PLACEMENTS)}, not {self.placements!r}")
        object.__setattr__(self, "placements", tuple(dict.fromkeys(self.placements)))
        if isinstance(self.seed, float) or not 0 <= self.seed <= MAX_SEED:
            raise BadInput(f"the seed must be a whole number from 0 to {MAX_SEED}, not {self.seed}")
        if self.wearer not in WEARERS:
            raise BadInput(f"the wearer must be one of {', '.join(WEARERS)}, not {self.wearer!r}")
        for slope in (self.slope_rad, *(slope for *_, slope in self.ramps)):
            require_range("the slope", round(math.degrees(slope), 9), -MAX_SLOPE_DEG, MAX_SLOPE_DEG, "degrees")
        require_range("the variability", self.variability, 0, MAX_VARIABILITY)
        self._check_schedule()
        self._check_scenery()
        if self.mode == "playback":
            for name in _PHYSICS_ONLY:
                if getattr(self, name) != getattr(Scenario, name):
                    raise BadInput(f"playback only repeats the plan; {name} needs the mode physics")

    def with_motors_of(self, plan: Plan) -> "Scenario":
        """With the `plan`'s own torque profiles as the assistance, in physics mode and unless there is another.

        Each is commanded early by its motor's lag. A yielding wearer's regulator drives a prosthesis' motors itself,
        so theirs are left out.
        """
        table = plan.commands() if self.mode == "physics" and not self.assistance else None
        profiles = {
            name: one
            for name, one in (table.profiles if table else {}).items()
            if name not in plan.body.prosthetic_joints
        }
        return replace(self, assistance=PlannedAssistance(profiles)) if profiles else self

    def terrain(self, plan: Plan) -> Terrain:
        """The ground on which this `plan` is walked.

        Raises:
            BadInput: A flight or a seat would stand on a slope.
        """
        slope = self.slope_rad or plan.slope_rad
        if (slope or plan.slope_rad) and (self.flights or self.seat_m):
            raise BadInput("a flight or a seat stands on level ground, and needs a plan for level ground")
        return Terrain(slope, self.ramps, self.flights, self.going_m)

    def _check_schedule(self) -> None:
        for t, speed, turn in self.commands:
            require_range("a command's time", t, 0, _LATEST_S, "s")
            require_range("a command's speed", speed or 0, 0, 10, "m/s")
            require_range("a command's turn rate", turn, -10, 10, "rad/s")
        for t, forward, left in self.pushes:
            require_range("a push's time", t, 0, _LATEST_S, "s")
            require_range("a push", math.hypot(forward, left), 0, MAX_PUSH_N_S, "N·s")
        for t, impulse in self.trips:
            require_range("a trip's time", t, 0, _LATEST_S, "s")
            require_range("a trip", impulse, 0, MAX_PUSH_N_S, "N·s")
        for name in ("commands", "pushes", "ramps", "trips", "flights"):
            object.__setattr__(self, name, tuple(sorted(map(tuple, getattr(self, name)), key=lambda row: row[0])))

    def _check_scenery(self) -> None:
        require_range("a stair's going", self.going_m, *GOING_RANGE_M, "m")
        if self.seat_m is not None:
            Seat(self.seat_m)
        # Of each ramp and flight: its start, its kind, the level way that it needs before it, and its length.
        spans = []
        for start, length, _ in self.ramps:
            require_range("a ramp's length", length, 0, _LONGEST_WAY_M, "m")
            spans.append((start, "ramp", 0.0, length + 2 * EASING_M))
        for start, steps, rise in self.flights:
            require_range("a flight's number of steps", steps, *STEP_RANGE)
            if steps != int(steps):
                raise BadInput(f"a flight's number of steps must be whole, not {steps:g}")
            Flight(0.0, rise)
            spans.append((start, "flight", LANDING_M, (steps - 1) * self.going_m + LANDING_M))
        require_range("the number of steps of all flights", sum(row[1] for row in self.flights), 0, STEP_RANGE[1])
        object.__setattr__(self, "flights", tuple((start, int(steps), rise) for start, steps, rise in self.flights))
        free_m, before = _FIRST_RAMP_M, ""
        for start, kind, run_up_m, length in sorted(spans):
            least_m = free_m + run_up_m * (before == "ramp")
            name = f"a {kind}'s start, clear of the walker and of the {before or kind} before,"
            require_range(name, start, least_m, _LONGEST_WAY_M, "m")
            free_m, before = start + length, kind

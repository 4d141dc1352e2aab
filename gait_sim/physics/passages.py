"""The optimised motions between sitting, standing, the gaits and a flight, each predicted when it is first needed."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from gait_analysis.conventions import SIDES, Array
from gait_analysis.core import modes
from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import Body
from gait_sim.physics.gait import RegulatedGait
from gait_sim.physics.linearise import SIZE, SoleModel
from gait_sim.physics.motion import RegulatedMotion, prepare_motion
from gait_sim.physics.standing import RegulatedPose, prepare_pose
from gait_sim.physics.terrain import flight_end_m, stair_mode
from gait_sim.plan import Plan, ground_axes
from gait_sim.scenery import Flight

if TYPE_CHECKING:
    from gait_sim.predict.transitions import Join

# The `progress` at which each foot lands.
CONTACTS = {"right": 0, "left": 2}
# Steps onto a flight are predicted for distances this far apart [m]. The regulator makes up the rest.
_GAP_SPACING_M = 0.04
# How many joins keep their regulators, which take 8 MB for each second.
_KEPT_JOINS = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """A `motion` from the progress `start` to `end`, after which the frame moves by `shift_m`.

    Attributes:
        modes: The locomotion mode of each of the motion's parts; None where the ground's slope decides it.
    """

    motion: RegulatedMotion
    start: int
    end: int
    shift_m: Array
    modes: tuple[str | None, ...]


@dataclass(frozen=True, eq=False)
class Passage:
    """Stretches to follow in turn, which end in a pose, or in a gait at the progress `enters`.

    Attributes:
        origin_m: On a flight, where along the ground the first stretch's frame must lie [m]; else None.
    """

    stretches: tuple[Stretch, ...]
    arrival: RegulatedGait | RegulatedPose
    enters: int = 0
    origin_m: float | None = None


class Passages:
    """For one body, as `soles` simulates it. A motion that the optimiser cannot find raises `NotReached`."""

    def __init__(self, soles: SoleModel) -> None:
        self._soles = soles
        self.standing = lru_cache(maxsize=None)(self._standing)
        self.seated = lru_cache(maxsize=None)(self._seated)
        self.rise = lru_cache(maxsize=None)(self._rise)
        self.stairs = lru_cache(maxsize=None)(self._stairs)
        self._join = lru_cache(maxsize=_KEPT_JOINS)(self._joined)

    def between(self, before: Plan, after: RegulatedGait | RegulatedPose, side: str) -> Passage:
        """From standing with the foot on `side` first, or from a stride as that foot lands."""
        stretch, enters = self._join(before, after.stride if isinstance(after, RegulatedGait) else after, side, None)
        return Passage((stretch,), after, enters)

    def over(self, flight: Flight, before: Plan, side: str, footprint_m: float, after: RegulatedGait) -> Passage:
        """As `between`, by way of a `flight`. The foot on `side` stands at `footprint_m` along the ground.

        Raises:
            BadInput: The flight has too few steps.
        """
        stairs = self.stairs(flight.rise_m, flight.going_m)
        gap_m = _GAP_SPACING_M * round((flight.x_m - footprint_m) / _GAP_SPACING_M)
        onto, progress = self._join(before, stairs, side, gap_m)
        assert onto.motion.plan.flight
        origin_m = flight.x_m - onto.motion.plan.flight.x_m
        stride_m, mode = stairs.plan.advance_m, stair_mode(flight)
        # From the stride's frame to the flight's end. The last steps begin as a foot lands on the tread before that.
        left_m = flight_end_m(flight) - origin_m - onto.shift_m[0]
        leaves, landing = self._last_contact(stairs, left_m)
        if leaves < progress:
            raise BadInput(f"a flight of {flight.steps} steps is too short for the steps onto it and off it")
        off, enters = self._join(stairs.plan, after.stride, landing, None)
        on_stairs = [
            Stretch(stairs, max(progress - lap, 0), min(leaves - lap, 4), stride_m * (leaves - lap >= 4), (mode,) * 4)
            for lap in range(0, leaves, 4)
            if leaves > progress
        ]
        return Passage((onto, *on_stairs, off), after, enters, origin_m)

    def _last_contact(self, stairs: RegulatedMotion, end_m: float) -> tuple[int, str]:
        """The progress and the side of the last contact on the tread that ends at `end_m` in the frame of `stairs`."""
        flight, stride_m = stairs.plan.flight, stairs.plan.advance_m[0]
        assert flight
        last_tread, contacts = flight.tread(end_m - flight.going_m / 2), []
        for side, progress in CONTACTS.items():
            footprint_m = self._soles.footprints(stairs.at(progress)[0][:SIZE])[SIDES.index(side), 0]
            strides, rest = divmod(last_tread - stairs.plan.tread_under(footprint_m), round(stride_m / flight.going_m))
            contacts += [(4 * int(strides) + progress, side)] * (not rest)
        return max(contacts)

    def _standing(self, slope_rad: float) -> RegulatedPose:
        return prepare_pose(_standing_plan(self._soles.body, slope_rad), self._soles.on_slope(slope_rad))

    def _seated(self, seat_m: float) -> RegulatedPose:
        return prepare_pose(_rising_plan(self._soles.body, seat_m), self._soles)

    def _rise(self, seat_m: float) -> Passage:
        standing = self.standing(0.0)
        motion = prepare_motion(_rising_plan(self._soles.body, seat_m), self._soles, standing.cost_to_go)
        return Passage((Stretch(motion, 0, 1, np.zeros(3), (modes.SIT_TO_STAND,)),), standing)

    def _stairs(self, rise_m: float, going_m: float) -> RegulatedMotion:
        return prepare_motion(_stair_plan(self._soles.body, rise_m, going_m), self._soles)

    def _joined(
        self, before: Plan, after: RegulatedMotion | RegulatedPose, side: str, gap_m: float | None
    ) -> tuple[Stretch, int]:
        """The steps between two plans, and the progress at which they enter the second."""
        join = _join_plans(before, after.plan, side, gap_m)
        if isinstance(join, NotReached):
            raise NotReached(str(join))
        if isinstance(after, RegulatedPose):
            enters, final_cost = 0, after.cost_to_go
        else:
            enters = round(after.parts.progress(join.enters_s)) % 4
            final_cost = after.costs_to_go[enters]
        slope = join.plan.slope_rad
        motion = prepare_motion(join.plan, self._soles.on_slope(slope), final_cost)
        shift_m = np.asarray(join.offset_m) @ ground_axes(slope)
        return Stretch(motion, motion.parts.first, motion.parts.last, shift_m, self._modes(motion)), enters

    def _modes(self, motion: RegulatedMotion) -> tuple[str | None, ...]:
        """Stairs last from the lift of the first foot that leaves one floor until both stand on the other."""
        plan, parts = motion.plan, motion.parts
        found: list[str | None] = [
            modes.STAND if parts.in_stride(part) is None else None for part in range(parts.first, parts.last)
        ]
        if flight := plan.flight:
            floor = 0 if plan.task == "onto_flight" else flight.steps
            forefeet = np.array([self._soles.contacts(q)[0][2::4, 0] for q in plan.q(parts.events_s)])
            off_the_floor = (flight.tread(forefeet) != floor).any(axis=1)
            for part in np.flatnonzero(off_the_floor[:-1] | off_the_floor[1:]):
                found[part] = stair_mode(flight)
        return tuple(found)


# The optimiser is slow to import and to run, so its results outlive a simulation. `standing` keeps its own.
def _standing_plan(body: Body, slope_rad: float) -> Plan:
    from gait_sim.predict.transitions import standing

    return standing(body, slope_rad)


@lru_cache(maxsize=8)
def _rising_plan(body: Body, seat_m: float) -> Plan:
    from gait_sim.predict.transitions import rise

    return rise(_standing_plan(body, 0.0), seat_m)


@lru_cache(maxsize=8)
def _stair_plan(body: Body, rise_m: float, going_m: float) -> Plan:
    from gait_sim.predict import Request, predict

    return predict(Request(body, stairs_m=rise_m, going_m=going_m)).plan


@lru_cache(maxsize=64)
def _join_plans(before: Plan, after: Plan, side: str, gap_m: float | None) -> "Join | NotReached":
    from gait_sim.predict.transitions import join

    try:
        return join(before, after, side, gap_m)
    except NotReached as failure:
        return failure.with_traceback(None)

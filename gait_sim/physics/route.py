"""What the walker does next: which gait it makes for, and when it rises, sets off, stops or takes a flight."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import TypeVar

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.errors import NotReached
from gait_sim.physics.gait import RegulatedGait
from gait_sim.physics.gait_library import GaitLibrary
from gait_sim.physics.motion import RegulatedMotion
from gait_sim.physics.moving_reference import MAX_TURN_RAD_S, MovingReference, clip
from gait_sim.physics.passages import Passage
from gait_sim.physics.standing import RegulatedPose
from gait_sim.physics.terrain import Terrain, flight_end_m
from gait_sim.scenery import Flight

_Found = TypeVar("_Found")
Regulated = RegulatedMotion | RegulatedPose

# The steps onto a flight begin at the first contact within this many of the gait's steps from it.
_ONTO_STEPS = 2.7
# If none are found from there, the next contact is tried, as long as it lies this many steps before the flight.
_LAST_CHANCE_STEPS = 0.6
# A start or a stop covers at most this many of the gait's steps.
_START_STEPS = 3.0
# A start, a stop or the steps off a flight are sought for this many gaits at most.
_TRIED_GAITS = 3
# A flight is approached at this speed at least, at the reference height [m/s].
_LEAST_APPROACH_M_S = 0.5
# Someone who will go step by step nearly halts on each tread, and slows to this speed beforehand [m/s].
_STEP_BY_STEP_APPROACH_M_S = 0.7
# The approach leaves room to change speed at this rate [m/s²], and this much more to settle [m].
_APPROACH_M_S2 = 0.25
_SETTLING_M = 1.0
# The heading turns toward a flight with this time constant [s].
_ALIGNING_S = 0.7
# A walker who heads back to a flight halts within this distance of it [m].
_HALTING_M = 4.0
# Every plan faces up or down its slope. The regulator can stop and stand on ground that tilts this far to the side.
_MOST_CROSS_SLOPE_RAD = math.radians(1.5)


class Route:
    """Follows the commanded speed and turn rate as far as the terrain lets it.

    Flights are taken along +x and squarely, so the approach to one overrides both. A stop that is asked for too near
    a flight, or on it, comes after it. Before a stop across a slope, the walker turns to face up or down it. Where the
    optimiser finds no way on, the methods raise `NotReached`.

    Attributes:
        library: The gaits and passages.
        commanded: The forward speed [m/s], or None for the plan's; and the turn rate [rad/s].
    """

    def __init__(self, library: GaitLibrary, terrain: Terrain, reference: MovingReference) -> None:
        self.library, self._flights, self._reference = library, terrain.flights, reference
        self._slopes = terrain.slopes
        self.commanded: tuple[float | None, float] = (0.0, 0.0)
        self._approaching = False
        amputated = list(library.soles.body.amputations)
        # Someone with one prosthesis prefers to take the first step with the sound leg.
        first = OTHER_SIDE[amputated[0]] if len(amputated) == 1 else "right"
        self._sides = (first,) if library.soles.body.symmetric else (first, OTHER_SIDE[first])

    @property
    def going(self) -> bool:
        """Whether the walker is to take steps."""
        return any(self._wanted())

    def speed(self, commanded_m_s: float | None) -> float:
        """What the walker makes of a commanded speed [m/s]."""
        library = self.library
        return library.plan.speed_m_s if commanded_m_s is None else clip(commanded_m_s, 0, library.fastest_m_s)

    def start(self, pose: RegulatedPose, speed_m_s: float) -> Passage:
        """The steps from standing in this `pose` into a gait on the way to this speed."""
        between = self.library.passages.between
        gaits = islice(self.library.gateways(speed_m_s, pose.plan.slope_rad), _TRIED_GAITS)
        return _first_found(partial(between, pose.plan, gait, side) for gait in gaits for side in self._sides)

    def stop(self, speed_m_s: float, slope_rad: float) -> tuple[RegulatedGait, str, Passage]:
        """The gait from which a walker at this speed stops, the foot whose contact begins that, and the steps."""
        passages, gaits = self.library.passages, islice(self.library.gateways(speed_m_s, slope_rad), _TRIED_GAITS)

        def steps(gait: RegulatedGait, side: str) -> tuple[RegulatedGait, str, Passage]:
            return gait, side, passages.between(gait.plan, passages.standing(gait.slope_rad), side)

        return _first_found(partial(steps, gait, side) for gait in gaits for side in self._sides)

    def approach_gait(self, speed_m_s: float) -> RegulatedGait:
        """The gait in which a walker at this speed comes to a flight."""
        return next(self._gaits_by_a_flight(speed_m_s))

    def foresee(self, pose: RegulatedPose, commands: Sequence[tuple[float | None, float]]) -> list[Regulated]:
        """The poses and motions that these `commands` call for, from a `pose` on.

        The steps onto a flight are not among them, since they depend on where the feet will fall.
        """
        library, slope = self.library, self._slopes[0]
        standing = library.standing(slope)
        found: list[Regulated] = [pose, standing]
        passages = [library.passages.rise(pose.plan.seat.height_m)] if pose.plan.seat else []
        gaits, speed_now = list[RegulatedGait](), None
        for speed, turn in ((self.speed(speed), turn) for speed, turn in commands):
            if speed or turn:
                if speed_now is None:
                    passages.append(self.start(standing, speed))
                    speed_now = passages[-1].arrival.plan.speed_m_s
                gaits += library.spanning(min(speed_now, speed), max(speed_now, speed), slope)
                gaits += [gait for ramp in self._slopes[1:] for gait in library.spanning(speed, speed, ramp)]
                speed_now = speed
            elif speed_now is not None:
                passages.append(self.stop(speed_now, slope)[2])
                speed_now = None
        found += [stretch.motion for passage in passages for stretch in passage.stretches]
        found += [gait.stride for gait in gaits]
        found += [library.passages.stairs(flight.rise_m, flight.going_m) for flight in self._flights]
        return list(dict.fromkeys(found))

    def pace(self) -> tuple[float, float]:
        """The speed and turn rate to make for while in a gait."""
        (speed, turn), reference = self._wanted(), self._reference
        if (flight := self._flight_ahead()) is None:
            self._approaching = False
        elif speed:
            self._approaching = self._approaching or flight.x_m - reference.x_m < self._approach_m(speed)
        elif self._has_room_to_stop(flight):
            self._approaching = False
        else:
            self._approaching, speed = True, reference.speed
        if self._approaching:
            return self.approach_gait(speed).speed_m_s, -reference.heading / _ALIGNING_S
        return (speed, turn) if speed or turn else (self._stop()[0].speed_m_s, self._turn_before_a_stop())

    def turn(self) -> float:
        """The turn rate to make for during a passage on open ground."""
        return 0.0 if self._approaching else self._wanted()[1]

    def from_rest(self, pose: RegulatedPose, footprints: Array) -> Passage:
        """How to get going from a `pose`, with the feet at these `footprints` along the ground (x, y) [m]."""
        speed, side = self._wanted()[0], self._sides[0]
        if pose.plan.seat:
            return self.library.passages.rise(pose.plan.seat.height_m)
        flight = self._flight_ahead()
        if flight and speed and flight.x_m - self._reference.x_m < self._approach_m(speed):
            self._approaching, gait = True, self.approach_gait(speed)
            speed, place_m = gait.speed_m_s, float(footprints[SIDES.index(side), 0])
            if flight.x_m - place_m < (_START_STEPS + _ONTO_STEPS - 1) * _step_m(gait):
                return self._over(flight, pose, side, place_m)
        return self.start(pose, speed)

    def at_contact(self, side: str, footprints: Array, steady: bool) -> Passage | None:
        """The passage to leave the gait by as the foot on `side` lands, if any. Only a `steady` walker stops."""
        reference, place_m = self._reference, float(footprints[SIDES.index(side), 0])
        self.pace()
        if self._approaching and (flight := self._flight_ahead()):
            gait = self.library.nearest(reference.speed, reference.slope_ahead)
            steps = (flight.x_m - place_m) / _step_m(gait)
            try:
                return self._over(flight, gait, side, place_m) if steps < _ONTO_STEPS else None
            except NotReached:
                if steps - 1 < _LAST_CHANCE_STEPS:
                    raise
                return None
        if self.going or reference.turn or self._turn_before_a_stop() or not steady:
            return None
        gait, landing, passage = self._stop()
        return passage if (gait.speed_m_s, landing) == (reference.speed, side) else None

    def _gaits_by_a_flight(self, speed_m_s: float) -> Iterator[RegulatedGait]:
        unit = math.sqrt(self.library.plan.body.scale)
        if self._step_by_step:
            speed_m_s = min(speed_m_s, _STEP_BY_STEP_APPROACH_M_S * unit)
        return self.library.gateways(speed_m_s, 0.0, _LEAST_APPROACH_M_S * unit)

    @cached_property
    def _step_by_step(self) -> bool:
        strides = (self.library.passages.stairs(flight.rise_m, flight.going_m).plan for flight in self._flights)
        return any(stride.step_by_step for stride in strides)

    def _stop(self) -> tuple[RegulatedGait, str, Passage]:
        return self.stop(self._reference.speed, self._reference.slope_ahead)

    def _turn_before_a_stop(self) -> float:
        """The turn rate toward the line of steepest slope, or zero if the walker can stand as it faces."""
        reference = self._reference
        if abs(reference.ground_slope * math.sin(reference.heading)) <= _MOST_CROSS_SLOPE_RAD:
            return 0.0
        return -math.copysign(MAX_TURN_RAD_S, math.remainder(reference.heading, math.pi))

    def _wanted(self) -> tuple[float, float]:
        (speed, turn), reference = self.commanded, self._reference
        if self._flights and (back := -math.cos(reference.heading)) > 0:
            behind = (reference.x_m - flight_end_m(flight) for flight in self._flights)
            if any(0 < distance < _HALTING_M * math.sqrt(back) for distance in behind):
                return 0.0, turn
        return self.speed(speed), turn

    def _flight_ahead(self) -> Flight | None:
        reference = self._reference
        if not self._flights or math.cos(reference.heading) <= 0:
            return None
        return next((flight for flight in self._flights if flight.x_m > reference.x_m), None)

    def _approach_m(self, speed_m_s: float) -> float:
        """How far before a flight its approach begins."""
        gait, reference = self.approach_gait(speed_m_s), self._reference
        changing_m = abs(reference.speed**2 - gait.speed_m_s**2) / (2 * _APPROACH_M_S2)
        # With a turn under way, the heading grows for a while before it comes back.
        angle = abs(reference.heading) + abs(reference.turn) * _ALIGNING_S
        turning_m = 2 * max(reference.speed, gait.speed_m_s) / MAX_TURN_RAD_S * math.sin(min(angle, math.pi / 2))
        return _ONTO_STEPS * _step_m(gait) + _SETTLING_M + max(changing_m, turning_m)

    def _has_room_to_stop(self, flight: Flight) -> bool:
        """Whether the walker can wait for the right contact, stop, and still have a step left before the `flight`."""
        return flight.x_m - self._reference.x_m > (_START_STEPS + 1) * _step_m(self._stop()[0])

    def _over(self, flight: Flight, before: RegulatedGait | RegulatedPose, side: str, place_m: float) -> Passage:
        over = partial(self.library.passages.over, flight, before.plan, side, place_m)
        gaits = islice(self._gaits_by_a_flight(self._wanted()[0] or self._reference.speed), _TRIED_GAITS)
        passage = _first_found(partial(over, after) for after in gaits)
        self._approaching = False
        return passage


def _first_found(searches: Iterable[Callable[[], _Found]]) -> _Found:
    """The result of the first of the `searches` in which the optimiser succeeds. If none does, the first failure."""
    failures = []
    for search in searches:
        try:
            return search()
        except NotReached as failure:
            failures.append(failure)
    raise failures[0]


def _step_m(gait: RegulatedGait) -> float:
    return gait.plan.length_m / 2

"""The motions that happen once: standing, rising and sitting down, and the steps from one gait to another.

Each begins or ends exactly in the state of another plan, so that a walker can follow one after the other.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from gait_analysis.conventions import OTHER_SIDE, SIDES, Array
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.plan import Plan
from gait_sim.predict.footfalls import Footfall, Footfalls, candidate_footfalls
from gait_sim.predict.footprints import footfalls_of, footprint_at
from gait_sim.predict.prediction import Prediction
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.ends import state_parameters
from gait_sim.predict.rolling.guess import USUAL_TO_EDGE, Layout, chair_layout
from gait_sim.predict.rolling.mesh import Treads
from gait_sim.predict.rolling.parameters import Key
from gait_sim.predict.rolling.search import attempt, found, on_enough_knots, require_balance, solve_motion
from gait_sim.predict.rolling.sequences import chair_mesh, standing_mesh, steps_mesh
from gait_sim.scenery import Flight

# More steps than this before a flight are better taken as strides.
MOST_APPROACH_STEPS = 8
# The length of a step toward a flight from standing [m at the reference height].
_FIRST_STEP_M = 0.5
# How many edges of a flight matter to the steps onto or off it.
_EDGES = 4


@dataclass(frozen=True)
class Join:
    """The steps from one plan to another.

    Attributes:
        prediction: Of those steps, in the frame of the plan before them.
        leaves_s: The time in that plan whose state they begin in [s].
        enters_s: The time in the plan after them whose state they end in [s].
        offset_m: Where the origin of that plan then lies [m].
    """

    prediction: Prediction
    leaves_s: float
    enters_s: float
    offset_m: Array

    @property
    def plan(self) -> Plan:
        return self.prediction.plan


# Every start, stop and task by a chair begins or ends in this pose.
@lru_cache(maxsize=16)
def standing(body: Body, slope_rad: float = 0.0) -> Plan:
    """The pose of least cost with the feet side by side at x = 0, on the toes if the heels cannot come down."""
    request = Request(body, slope_rad=slope_rad)
    toes = [footfalls for footfalls in candidate_footfalls(request) if Footfall("toe") in footfalls]
    choices = [(Footfall(), Footfall()), *toes]
    return found(attempt(solve_motion, request, standing_mesh(footfalls), "stand") for footfalls in choices).plan


def rise(upright: Plan, seat_m: float) -> Plan:
    """From sitting at rest on a seat of height `seat_m` [m] to the `upright` plan of `standing`, in its frame."""
    return by_a_chair(Request(upright.body, task="sit_to_stand", seat_m=seat_m), upright).plan


def sit_down(upright: Plan, seat_m: float) -> Plan:
    """From the `upright` plan of `standing` to sitting at rest on a seat of height `seat_m` [m]."""
    return by_a_chair(Request(upright.body, task="stand_to_sit", seat_m=seat_m), upright).plan


def by_a_chair(request: Request, upright: Plan, reserve: str | None = None) -> Prediction:
    """The `request`'s task to or from the `upright` plan. The seat's place behind the feet is predicted too.

    With a `reserve` of `strength` or `assistance`, the muscles may exceed their limits by as little of it as can be.
    """
    body, rising = request.body, request.task == "sit_to_stand"
    more = state_parameters("last" if rising else "first", upright, 0.0) | ({reserve: 1.0} if reserve else {})
    layout = chair_layout(np.array([footprint_at(upright, side, 0.0) for side in SIDES]) / body.scale)
    # A prosthetic ankle does not bend as far as a seated shank leans, and a tight calf may not.
    stiff = [side in body.amputations for side in SIDES]
    tight = [up or f"{side}_ankle_dorsiflexion" in dict(body.range_rad) for side, up in zip(SIDES, stiff, strict=True)]
    meshes = [chair_mesh(rising, footfalls_of(upright), heels_up) for heels_up in (stiff, tight, [False, False])]
    meshes = [replace(mesh, reserve=bool(reserve)) for mesh in dict.fromkeys(meshes)]
    return require_balance(found(attempt(solve_motion, request, mesh, request.task, layout, more) for mesh in meshes))


def join(before: Plan, after: Plan, side: str, gap_m: float | None = None) -> Join:
    """The steps of least cost from one gait, or standing, to another.

    Args:
        before, after: Plans of one body on one slope, of `standing` or strides of the rolling model. At most one is on
            stairs. The flight ends one tread beyond the one on which `side` has just landed.
        side: The foot whose contact in `before` begins the steps. From standing, the foot that steps first.
        gap_m: From the ankle of the foot that has just landed, or stands, to the first edge of the flight of `after`
            [m]. It is predicted if None.

    Raises:
        BadInput: The plans cannot be joined, or the gap is too long.
        NotReached: No such steps were found.
    """
    _require_joinable(before, after)
    lead = side if before.periodic else OTHER_SIDE[side]
    return _joined(before, after, lead, gap_m)


def _require_joinable(before: Plan, after: Plan) -> None:
    plans = (before, after)
    if any(plan.model != "rolling" or plan.task not in ("walk", "stand") for plan in plans):
        raise BadInput("only standing and the rolling model's strides can be joined")
    if before.body != after.body or before.slope_rad != after.slope_rad or (before.flight and after.flight):
        raise BadInput("plans can be joined only if they are of one body, on one slope, and at most one is on stairs")


def _joined(before: Plan, after: Plan, lead: str, gap_m: float | None) -> Join:
    body, flight = before.body, before.flight or after.flight
    leaves_s = before.contact_s.get(lead, 0.0)
    first = np.array([footprint_at(before, side, leaves_s) for side in (OTHER_SIDE[lead], lead)])
    under = _treads_under(before, after, lead, first, gap_m)
    sides = [lead if footprint % 2 else OTHER_SIDE[lead] for footprint in range(len(under))]
    enters_s = after.contact_s.get(sides[-1], 0.0)
    last = np.array([footprint_at(after, side, enters_s) for side in sides[-2:]])
    prints, edge_m = _sketch(before, after, under, first, last, gap_m)

    more: dict[Key, float] = state_parameters("first", before, leaves_s) | state_parameters("last", after, enters_s)
    treads = None
    if flight:
        # Tread numbers in `after`'s own frame are lower by this.
        shift = under[-1] - (after.tread_under(last[-1, 0]) if after.flight else 0)
        more["last height"] = shift * flight.rise_m / body.scale
        if after.flight:
            more["last edge"] = (flight.x_m - shift * flight.going_m) / body.scale
        if before.flight or gap_m is not None:
            more["edge"] = edge_m / body.scale
        edges = range(_EDGES) if after.flight else range(under[-1] - _EDGES, under[-1])
        treads = Treads(flight.rise_m > 0, tuple(under), edges)
        request = Request(body, stairs_m=flight.rise_m, going_m=flight.going_m)
    else:
        request = Request(body, max(before.speed_m_s, after.speed_m_s) or None, slope_rad=before.slope_rad)
    step_s = np.mean([plan.duration_s / 2 for plan in (before, after) if plan.periodic] or [Layout.step_s])
    # An amputee drops onto the sound foot so abruptly that a usual double support would start the search in a bounce.
    transfer_s = (before.toe_off_s[OTHER_SIDE[lead]] - leaves_s) % before.duration_s if before.flight else 0.0
    unit_s = math.sqrt(body.scale)
    layout = Layout(prints / body.scale, edge_m / body.scale, float(step_s) / unit_s, transfer_s / unit_s)
    at_rest, task = (not before.periodic, not after.periodic), _task(before, after)
    mesh_with = partial(steps_mesh, _footfalls(before, after, sides, under), lead, at_rest, treads)
    prediction = on_enough_knots(lambda intervals: solve_motion(request, mesh_with(intervals), task, layout, more))
    plan = prediction.plan
    return Join(prediction, leaves_s, enters_s, (plan.q(plan.duration_s) - after.q(enters_s))[:3])


def _task(before: Plan, after: Plan) -> str:
    if before.flight or after.flight:
        return "off_flight" if before.flight else "onto_flight"
    return "start" if not before.periodic else "stop" if not after.periodic else "change_gait"


def _goes_first(stairs: Plan) -> str | None:
    """The foot that is first on each tread when `stairs` go step by step, and None step over step."""
    treads = [stairs.tread_under(footprint_at(stairs, side, 0.0)[0]) for side in SIDES]
    if not stairs.step_by_step:
        return None
    return "left" if treads[0] == treads[1] else "right"


def _treads_under(before: Plan, after: Plan, lead: str, first: Array, gap_m: float | None) -> list[int]:
    """The tread of each footprint: all zero on a plane. `first` holds the first two footprints."""
    if before.flight:
        behind, here = map(before.tread_under, first[:, 0])
        follows = [here] * (_goes_first(before) == lead)
        return [behind, here, *follows, *[here + 1] * 3]
    if not after.flight:
        return [0] * 4
    goes_first = _goes_first(after)
    wanted = 1.0 if before.periodic else 0.0
    if gap_m is not None:
        step_m = before.length_m / 2 if before.periodic else _FIRST_STEP_M * before.body.scale
        wanted = (gap_m - USUAL_TO_EDGE * before.body.scale) / step_m
        if wanted > MOST_APPROACH_STEPS:
            raise BadInput(f"a flight {gap_m:g} m ahead is more than {MOST_APPROACH_STEPS} steps away")
    # After an even number of steps on the level, the foot that trails now is the first on the flight.
    counts = [n for n in range(MOST_APPROACH_STEPS + 1) if goes_first is None or (n % 2 == 1) == (goes_first == lead)]
    # Short steps are easier than long ones, and all the more for someone who must slow down to go step by step.
    reluctance = 2 if goes_first is None else 6
    count = min(counts, key=lambda n: n - wanted if n >= wanted else reluctance * (wanted - n))
    return [0] * (2 + count) + ([1, 1] if goes_first else [1, 2])


def _sketch(
    before: Plan, after: Plan, under: list[int], first: Array, last: Array, gap_m: float | None
) -> tuple[Array, float]:
    """The footprints to start the search from [m], and the place of edge 0. `last` is in the frame of `after`."""
    prints, to_edge = np.resize(first, (len(under), 2)), USUAL_TO_EDGE * before.body.scale
    step_m = sum(0.0 if plan.flight else plan.length_m / 2 for plan in (before, after)) / 2
    level_steps, edge_m = under.count(0) - 2, 0.0
    if before.flight:
        edge_m = before.flight.x_m
    elif after.flight:
        step_m = before.length_m / 2 if gap_m is None else (gap_m - to_edge) / max(level_steps, 1)
        edge_m = first[1, 0] + (level_steps * step_m + to_edge if gap_m is None else gap_m)
    flight: Flight | None = before.flight or after.flight
    for i in range(2, len(under)):
        on_stairs = flight and (under[i] > 0 if after.flight else under[i - 1] < under[-1])
        prints[i, 0] = (
            edge_m + under[i] * flight.going_m - to_edge if flight and on_stairs else prints[i - 1, 0] + step_m
        )
    prints[-1] = prints[-2, 0] + last[1, 0] - last[0, 0], last[1, 1]
    prints[-2, 1] = last[0, 1]
    return prints, float(edge_m)


def _footfalls(before: Plan, after: Plan, sides: list[str], under: list[int]) -> list[Footfall]:
    """Each foot lands and leaves as in the gait of the ground that it comes over or goes over."""
    gaits: dict[bool, Footfalls] = {}
    for plan in sorted((before, after), key=lambda plan: plan.periodic):
        gaits[plan.flight is not None] = footfalls_of(plan)
    padded = [under[0], under[1], *under, under[-2], under[-1]]
    sequence = []
    for i, side in enumerate(map(SIDES.index, sides)):
        own = [footfalls_of(plan)[side] for plan in (before, after)]
        arrival, departure = (gaits[padded[i + 2] != padded[j]][side] for j in (i, i + 4))
        if i < 2:
            arrival = own[0]
        if i == 0 and before.periodic:
            departure = own[0]
        if i == len(sides) - 2:
            departure = own[1] if after.periodic else Footfall(own[1].landing, own[1].landing != "toe")
        if i == len(sides) - 1:
            arrival = departure = own[1]
        landing = "forefoot" if arrival.landing == "toe" and departure.late_heel_off else arrival.landing
        sequence.append(Footfall(landing, departure.late_heel_off, arrival.late_heel_down))
    return sequence

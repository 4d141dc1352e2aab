"""Assembles the rolling model's problem, and turns its solution into a plan."""

from collections.abc import Mapping
from functools import lru_cache

import casadi
import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly

from gait_analysis.conventions import JOINTS, SIDES, Array
from gait_sim.body import build_model
from gait_sim.plan import Plan, Stances, ground_axes
from gait_sim.predict import rigid_body
from gait_sim.predict.mirror import MIRROR_ORDER, MIRROR_SIGN, WRENCH_MIRROR_SIGN
from gait_sim.predict.request import Request
from gait_sim.predict.rolling import constraints, costs, ends, seat, stairs, tracking
from gait_sim.predict.rolling.actuation import Actuation
from gait_sim.predict.rolling.mesh import MIRRORS, Mask, Mesh
from gait_sim.predict.rolling.parameters import Key, Kind, parameters_of
from gait_sim.predict.rolling.spline import SplineMotion
from gait_sim.predict.rolling.weights import CostWeights
from gait_sim.predict.transcription import Formulation, Transcription
from gait_sim.scenery import Flight, Seat

# The solver's damping of a force, relative to that of a spline coefficient. The dynamics are linear in forces.
_WRENCH_DAMPING = 0.1
# That of a phase's duration, in which they are far from linear.
_DURATION_DAMPING = 100.0


def rolling_problem(
    request: Request, mesh: Mesh, weights: CostWeights, more: Mapping[Key, float] | None = None
) -> Transcription:
    """The nonlinear programme that direct collocation on `mesh` makes of `request`, with `more` parameters."""
    parameters = parameters_of(request, mesh) | dict(more or {})
    formulation = rolling_formulation(tuple(parameters), mesh, weights)
    return Transcription(formulation, build_model(request.body), list(parameters.values()))


@lru_cache(maxsize=4)
def rolling_formulation(kind: Kind, mesh: Mesh, weights: CostWeights) -> Formulation:
    """The expressions that all requests of a `kind` share: see `parameters_of`."""
    motion = SplineMotion(kind, mesh)
    actuation = Actuation(motion)
    damping = np.ones(mesh.size)
    damping[mesh.duration_index] = _DURATION_DAMPING
    for index in (mesh.wrench_index, mesh.seat_index, mesh.motor_index):
        damping[index] = _WRENCH_DAMPING
    seat_wrench = motion.buttocks.wrench if motion.buttocks else casadi.SX(6, mesh.knots)
    return Formulation(
        variables=motion.variables,
        inputs=motion.inputs,
        outputs=motion.outputs,
        inputs_of_variables=motion.inputs_of_variables(),
        squares=costs.squares(motion, actuation, weights) | ends.squares(motion) | tracking.squares(motion),
        positive_parts=costs.positive_parts(motion, actuation, weights),
        equalities=constraints.equalities(motion, actuation) | seat.equalities(motion) | ends.equalities(motion),
        inequalities=constraints.inequalities(motion, actuation)
        | seat.inequalities(motion)
        | stairs.inequalities(motion),
        damping=damping / max(1, mesh.steps),
        durations=mesh.duration_index.tolist(),
        parameters=motion.given.column,
        reported=casadi.densify(casadi.vertcat(actuation.motor, seat_wrench)),
    )


def rolling_plan(request: Request, mesh: Mesh, problem: Transcription, x: Array, task: str = "walk") -> Plan:
    """The whole motion that the variables `x` describe."""
    body, knots = request.body, problem.inputs(x)
    q, v = knots[:, rigid_body.Q], knots[:, rigid_body.V]
    wrenches = np.stack([knots[:, side] for side in rigid_body.WRENCH], axis=1)
    intervals = mesh.interval_times(x[mesh.duration_index] * np.sqrt(body.scale))
    motors, seat_load = np.hsplit(problem.reported(x), [rigid_body.SIZE])
    motors, down = motors * body.mass_kg * body.scale, mesh.stays_down.reshape(2, -1)[:, : mesh.intervals]
    advance = _advance(request, mesh, intervals.sum())
    if mesh.closure == MIRRORS:
        mirrored = MIRROR_SIGN * q[:, MIRROR_ORDER], WRENCH_MIRROR_SIGN * wrenches[:, ::-1]
        q, wrenches = _appended(q, wrenches, *mirrored, advance)
        v, motors = (np.vstack([part, MIRROR_SIGN * part[:, MIRROR_ORDER]]) for part in (v, motors))
        intervals, down, advance = np.tile(intervals, 2), np.hstack([down, down[::-1]]), 2 * advance
    if mesh.periodic:
        q, wrenches = _appended(q, wrenches, q[:1], wrenches[:1], advance)
        v, motors = (np.vstack([part, part[:1]]) for part in (v, motors))
    t = np.append(0, np.cumsum(intervals))
    stances, place = _stances(t, down), float(x[mesh.index.get("place", 0)] * body.scale)
    events = [{side: stances[side][i][end] for side in SIDES if mesh.strides} for i, end in ((-1, 0), (0, 1))]
    way = q[-1, :3] - q[0, :3]
    speed = abs(way @ ground_axes(request.slope_rad)[:, 0]) / t[-1]
    seated = mesh.has_seat
    return Plan(
        body,
        "rolling",
        request.walking_speed_m_s if mesh.strides and not mesh.treads else float(speed),
        PPoly(CubicHermiteSpline(t, q, v).c, t),
        _linear(t, wrenches),
        events[0],
        events[1],
        request.slope_rad,
        motors=_linear(t, motors[:, -len(JOINTS) :]) if body.motors else None,
        task=task,
        flight=_flight(request, mesh, place),
        seat=Seat(request.seat_m, place) if seated else None,
        seat_load=_linear(t, seat_load * body.weight_n * np.repeat([1, body.scale], 3)) if seated else None,
        footing_s=None if mesh.strides else stances,
    )


def _advance(request: Request, mesh: Mesh, period_s: float) -> Array:
    """The way that a periodic motion makes over its mesh [m]."""
    if not mesh.strides:
        return np.zeros(3)
    if mesh.treads:
        return mesh.treads.under[mesh.steps + 1] * np.array([request.going_m, 0, request.stairs_m])
    return request.walking_speed_m_s * period_s * ground_axes(request.slope_rad)[:, 0]


def _stances(t: Array, down: Mask) -> Stances:
    """From the knots' times, and whether each foot is `down` in each interval."""
    changes = (t[np.flatnonzero(np.diff(foot, prepend=False, append=False))] for foot in down)
    return {
        side: tuple(zip(at[::2].tolist(), at[1::2].tolist(), strict=True))
        for side, at in zip(SIDES, changes, strict=True)
    }


def _flight(request: Request, mesh: Mesh, edge_m: float) -> Flight | None:
    if mesh.treads is None:
        return None
    if mesh.periodic:
        return Flight(edge_m, request.stairs_m, request.going_m)
    rise, going, edges = request.stairs_m, request.going_m, mesh.treads.edges
    return Flight(edge_m + edges.start * going, rise, going, len(edges), edges.start * rise)


def _linear(t: Array, values: Array) -> PPoly:
    return PPoly(np.stack([(np.diff(values, axis=0).T / np.diff(t)).T, values[:-1]]), t)


def _appended(q: Array, wrenches: Array, more_q: Array, more_wrenches: Array, advance: Array) -> tuple[Array, Array]:
    """Positions and wrenches, followed by more of them moved by the vector `advance` [m]."""
    more_q, more_wrenches = more_q.copy(), more_wrenches.copy()
    more_q[:, :3] += advance
    more_wrenches[..., 3:] += np.cross(advance, more_wrenches[..., :3])
    return np.vstack([q, more_q]), np.vstack([wrenches, more_wrenches])

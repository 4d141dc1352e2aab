"""Solves the rolling model's problem from the best start at hand."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES, Array
from gait_analysis.errors import NotReached
from gait_sim.body.prosthesis import passive_joints
from gait_sim.body.strength import joint_range, torque_limits
from gait_sim.metabolic import metabolic_cost
from gait_sim.plan import Plan
from gait_sim.predict.cache import cached_on_disk
from gait_sim.predict.footfalls import Footfalls, candidate_footfalls
from gait_sim.predict.prediction import Prediction, require_convergence
from gait_sim.predict.request import Request
from gait_sim.predict.rolling.design import cheapest_assistance
from gait_sim.predict.rolling.ends import led_into_its_ends
from gait_sim.predict.rolling.guess import Layout, cold_start, warm_start
from gait_sim.predict.rolling.mesh import Mesh, Treads
from gait_sim.predict.rolling.parameters import Key, aimed_at, designed_motors
from gait_sim.predict.rolling.problem import rolling_plan, rolling_problem
from gait_sim.predict.rolling.sequences import INTERVALS, stride_mesh
from gait_sim.predict.rolling.weights import weights_of
from gait_sim.predict.solver.sqp import solve

# Ten times the most that ordinary walks show.
_WORST_IMBALANCE_BW = 0.15
# The swing of a heavy foot, or of a knee that strikes its stop, ends too abruptly for the usual knots. Both of
# its phases get more, or the solver would move that end into the coarser one.
_FINE_INTERVALS = (4, 3, 20, 12)
# The tread of each footprint in a stride on stairs, from the left foot's before the right lands: step over step, and
# step by step with the right or the left foot first.
_TREADS = {None: (-1, 0, 1, 2), "right": (-1, 0, 0, 1), "left": (0, 0, 1, 1)}
_ENDLESS = range(-3, 4)
# The knee's peak moment in a climb step over step [N·m/kg] (PMID 12127184).
_CLIMBING_KNEE_NM_KG = 1.16
# Step over step, people's knees bend by about 90°. One that stops short of this cannot swing clear of a tread [rad].
_CLIMBING_KNEE_RAD = math.radians(80)
# People's pelvis turns through about 10° in a stride. A leg that cannot otherwise reach its tread needs more [rad].
_MOST_PELVIC_ROTATION_RAD = math.radians(15)

Outcome = Prediction | NotReached


def predict_rolling(request: Request, start: Prediction | None) -> Prediction:
    """The cheapest gait among the contact sequences that suit `request`. Raises `NotReached` if there is none."""
    began = time.thread_time()
    best = _on_stairs(request) if request.stairs_m else cheapest(_strides(request, None, start))
    return replace(best, solve_s=time.thread_time() - began - best.setup_s)


def _on_stairs(request: Request) -> Prediction:
    """The first of the ways that needs no contortion, or else the first that is found at all."""
    outcomes = []
    for first in _ways_on_stairs(request):
        outcomes.append(outcome := attempt(found, _strides(request, first, None)))
        if isinstance(outcome, Prediction) and _pelvic_rotation_rad(outcome.plan) <= _MOST_PELVIC_ROTATION_RAD:
            return outcome
    return found(outcomes)


def _pelvic_rotation_rad(plan: Plan) -> float:
    return float(np.ptp(plan.q(plan.motion.x)[:, COORDINATES.index("pelvis_yaw")]))


def attempt(search: Callable[..., Prediction], *arguments: Any) -> Outcome:
    """What `search` returns for these `arguments`, or the `NotReached` that it raises."""
    try:
        return search(*arguments)
    except NotReached as failure:
        return failure


def found(outcomes: Iterable[Outcome]) -> Prediction:
    """The first prediction among `outcomes`. If there is none, this raises the first failure."""
    failures = []
    for outcome in outcomes:
        if isinstance(outcome, Prediction):
            return outcome
        failures.append(outcome)
    raise failures[0]


def cheapest(outcomes: Iterable[Outcome]) -> Prediction:
    """The prediction of least cost among `outcomes`. If there is none, this raises the first failure."""
    return found(sorted(outcomes, key=lambda one: one.solution.cost if isinstance(one, Prediction) else np.inf))


def solve_motion(
    request: Request,
    mesh: Mesh,
    task: str = "walk",
    layout: Layout | None = None,
    more: Mapping[Key, float] | None = None,
    warm: Array | None = None,
) -> Prediction:
    """Solve any motion on `mesh`: from the variables `warm`, or else from a sketch of its `layout`.

    Assistance that is to be designed takes three steps, as in an experiment. The wearer moves with the motors at
    rest. The torques are found with which that motion has the least metabolic cost. Then the wearer adapts to them.

    Raises:
        NotReached: The solver did not converge.
    """
    began, mesh = time.thread_time(), with_motors(request, mesh)
    first = _solve(request, mesh, task, layout, more, warm)
    joints = [joint for joint in designed_motors(request.body, mesh) if joint not in request.body.prosthetic_joints]
    if not joints or mesh.reserve:
        return first
    designed = dict(more or {})
    for joint, torques_nm in zip(joints, cheapest_assistance(first.plan, joints).T, strict=True):
        designed |= aimed_at(request.body, mesh, joint, torques_nm)
    best = min(_solve(request, mesh, task, layout, designed, first.solution.x), first, key=_reported_cost)
    return replace(best, setup_s=first.setup_s, solve_s=time.thread_time() - began - first.setup_s)


def _reported_cost(prediction: Prediction) -> float:
    """A stride's metabolic power, or the energy of a motion that happens once."""
    plan = prediction.plan
    return metabolic_cost(plan) * (1 if plan.periodic else plan.duration_s)


@cached_on_disk
def _solve(
    request: Request, mesh: Mesh, task: str, layout: Layout | None, more: Mapping[Key, float] | None, warm: Array | None
) -> Prediction:
    began = time.thread_time()
    problem = rolling_problem(request, mesh, weights_of(mesh, request.slope_rad), more)
    built = time.thread_time()
    solution = None if warm is None else solve(problem, warm, warm=True)
    if solution is None or not solution.converged:
        solution = solve(problem, led_into_its_ends(cold_start(request, mesh, layout), mesh, more or {}))
    require_convergence(request, solution, task)
    plan = rolling_plan(request, mesh, problem, solution.x, task)
    terms = problem.cost_terms(solution.x)
    return Prediction(request, plan, solution, terms, built - began, time.thread_time() - built, mesh=mesh)


def with_motors(request: Request, mesh: Mesh) -> Mesh:
    """`mesh` with a variable at each knot for each motor whose torque is designed."""
    return replace(mesh, motors=len(designed_motors(request.body, mesh)))


def require_balance(prediction: Prediction) -> Prediction:
    """Raise `NotReached` if the forces balance at the knots alone."""
    if (imbalance := _imbalance_bw(prediction.plan)) > _WORST_IMBALANCE_BW:
        advice = "Ask for a more usual stride or speed"
        if prediction.plan.flight or prediction.plan.seat:
            advice = "These stairs or this seat ask too much of this body's ranges of motion or strength"
        raise NotReached(
            f"no gait was found; not met: the balance of forces between the knots, by {imbalance:.0%} of body weight. "
            + advice
        )
    return prediction


def _ways_on_stairs(request: Request) -> list[str | None]:
    """The ways to try in turn: None for step over step, or else the foot that goes first to each tread.

    That is the sounder foot on the way up, and the other on the way down, so that the sound knee does the work.
    """
    body = request.body
    knees = [f"{side}_knee_flexion" for side in SIDES]
    strength = dict(zip(JOINTS, torque_limits(body)[:, 1] / body.total_mass_kg / body.scale, strict=True))
    passive = [knee for knee in knees if knee in passive_joints(body)]
    weak = [knee for knee in sorted(knees, key=strength.__getitem__) if strength[knee] < _CLIMBING_KNEE_NM_KG]
    bend = {knee: joint_range(body, knee)[1] for knee in knees}
    tight = [knee for knee in sorted(knees, key=bend.__getitem__) if bend[knee] < _CLIMBING_KNEE_RAD]
    impaired = [*passive, *tight, *weak, *body.prosthetic_joints]
    impaired += [
        name for name, _ in (*sorted(body.weak, key=lambda pair: pair[1]), *body.range_rad, *body.stiff_nm_rad)
    ]
    left_is_worse = bool(impaired) and impaired[0].startswith("left")
    first = "right" if left_is_worse == (request.stairs_m > 0) else "left"
    if request.step_by_step is not None:
        return [first] if request.step_by_step else [None]
    assisted = all(knee in body.motors and body.motors[knee].active for knee in weak)
    return [first] if passive or tight or not assisted else [None, first]


def _strides(request: Request, first: str | None, start: Prediction | None) -> Iterator[Outcome]:
    """The outcome for each contact sequence, solved only when it is asked for."""
    return (attempt(_stride, request, footfalls, first, start) for footfalls in candidate_footfalls(request))


def _stride(request: Request, footfalls: Footfalls, first: str | None, start: Prediction | None) -> Prediction:
    def solve_with(intervals: tuple[int, ...]) -> Prediction:
        mesh = mesh_of_a_stride(request, footfalls, first, intervals)
        return solve_motion(request, mesh, warm=warm_variables(request, mesh, footfalls, start))

    return replace(on_enough_knots(solve_with), footfalls=footfalls)


def on_enough_knots(solve_with: Callable[[tuple[int, ...]], Prediction]) -> Prediction:
    """Solve with a step's usual intervals, and with finer ones if the forces balance at the knots alone."""
    prediction = solve_with(INTERVALS)
    if _imbalance_bw(prediction.plan) <= _WORST_IMBALANCE_BW:
        return prediction
    with contextlib.suppress(NotReached):
        prediction = solve_with(_FINE_INTERVALS)
    return require_balance(prediction)


def mesh_of_a_stride(
    request: Request, footfalls: Footfalls, first: str | None, intervals: tuple[int, ...] = INTERVALS
) -> Mesh:
    """One step if the stride is symmetric, else two. `first` is the foot that goes first to each tread, if one does."""
    steps = 1 if request.symmetric and first is None else 2
    treads = Treads(request.stairs_m > 0, _TREADS[first][: steps + 2], _ENDLESS) if request.stairs_m else None
    return with_motors(request, stride_mesh(steps, footfalls, treads, intervals))


def warm_variables(request: Request, mesh: Mesh, footfalls: Footfalls, start: Prediction | None) -> Array | None:
    """The variables from `start`, if that is a stride on a plane with these `footfalls` and as many knots a step."""
    if (
        start is None
        or (other := start.mesh) is None
        or start.footfalls != footfalls
        or other.treads
        or not other.strides
    ):
        return None
    alike = other.intervals * mesh.steps == mesh.intervals * other.steps
    return warm_start(request, mesh, start.request, other, start.solution.x) if alike else None


def _imbalance_bw(plan: Plan) -> float:
    """An impossible request can be met at the knots alone, by a motion that is thrown about between them."""
    forces = plan.generalised_forces(np.linspace(0, plan.duration_s, 200))[:, :3]
    return float(np.linalg.norm(forces, axis=1).max() / plan.body.weight_n)

"""Every named cost and constraint against central differences, through the spline and Pinocchio."""

import numpy as np
import pytest

from gait_sim.body import Body
from gait_sim.predict import Request
from gait_sim.predict.footfalls import ORDINARY, candidate_footfalls
from gait_sim.predict.rolling.guess import chair_layout, cold_start
from gait_sim.predict.rolling.problem import rolling_problem
from gait_sim.predict.rolling.search import mesh_of_a_stride
from gait_sim.predict.rolling.sequences import chair_mesh, stride_mesh
from gait_sim.predict.rolling.weights import weights_of

EVERYTHING = Body(1.5, 60, "female", "texting", 0.5, "left", prosthesis="right:transfemoral")
DOWNSTAIRS = Request(Body(), stairs_m=-0.17)
STEP = 1e-6


@pytest.fixture(
    scope="module",
    params=[
        (Request(Body(), 1.2), stride_mesh(1)),
        (Request(EVERYTHING, 1.0, 1.1, 0.1, 0.48, 0.52), stride_mesh(2)),
        (DOWNSTAIRS, mesh_of_a_stride(DOWNSTAIRS, candidate_footfalls(DOWNSTAIRS)[0], None)),
        (Request(EVERYTHING, task="sit_to_stand"), chair_mesh(True, ORDINARY, [False, True])),
    ],
    ids=["step", "stride", "stairs", "chair"],
)
def probe(request):
    """A problem, a point off its solution, and directions to look along."""
    (asked, mesh), random = request.param, np.random.default_rng(1)
    layout = chair_layout(np.array([[0, 0.1], [0, -0.1]])) if mesh.has_seat else None
    x = cold_start(asked, mesh, layout) + 0.003 * random.normal(size=mesh.size)
    return rolling_problem(asked, mesh, weights_of(mesh, asked.slope_rad)), x, random.normal(size=(3, mesh.size))


def test_each_constraint(probe):
    problem, x, directions = probe
    point, names = problem.linearise(x), np.array(problem.constraint_names)
    for direction in directions:
        ahead, behind = problem.values(x + STEP * direction), problem.values(x - STEP * direction)
        differences = np.append(ahead.equalities - behind.equalities, ahead.inequalities - behind.inequalities)
        slopes = np.append(point.equality_jacobian @ direction, point.inequality_jacobian @ direction)
        for name in set(names):
            expected = differences[names == name] / (2 * STEP)
            assert slopes[names == name] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max()), name


def test_each_cost(probe):
    problem, x, directions = probe
    point, formulation, direction = problem.linearise(x), problem.formulation, directions[0]
    ahead, behind = (problem.evaluate(x + sign * STEP * direction)[0] for sign in (1, -1))
    slopes, start = point.hessian_root @ direction / np.sqrt(2), 0
    for name, term in formulation.squares.items():
        rows = slice(start, start := start + term.numel())
        expected = (ahead - behind)[rows] / (2 * STEP)
        assert slopes[rows] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max(initial=0)), name


def test_the_whole_cost_with_the_work_term(probe):
    problem, x, directions = probe
    for direction in directions:
        ahead, behind = (problem.values(x + sign * STEP * direction).cost for sign in (1, -1))
        assert problem.linearise(x).gradient @ direction == pytest.approx((ahead - behind) / (2 * STEP), rel=1e-5)
    assert sum(problem.cost_terms(x).values()) == pytest.approx(problem.values(x).cost)

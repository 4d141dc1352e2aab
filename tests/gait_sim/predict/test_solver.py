import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.sparse import csr_array

from gait_sim.predict.solver.cholesky import BandedCholesky
from gait_sim.predict.solver.problem import Linearisation, Values
from gait_sim.predict.solver.qp import solve_qp
from gait_sim.predict.solver.sqp import solve

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 300), st.integers(1, 40), st.integers(0, 5))
def test_banded_cholesky_equals_the_dense_one(seed, size, band, border):
    random, index = np.random.default_rng(seed), np.arange(size)
    ahead = (index - index[:, None]) % size
    root = random.normal(size=(size, size)) * ((ahead < band) | (index >= size - border))
    root[random.random(size) < seed % 3 / 2] = 0
    factor = BandedCholesky([csr_array(root[::2]), csr_array(root[1::2])], np.ones(size))
    dense, side = np.linalg.cholesky(root.T @ root + np.eye(size)), random.normal(size=(size, 3))
    assert factor.forward(side) == pytest.approx(np.linalg.solve(dense, side), abs=1e-9)
    assert factor.backward(side[:, 0]) == pytest.approx(np.linalg.solve(dense.T, side[:, 0]), abs=1e-9)


def test_an_indefinite_matrix_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        BandedCholesky([csr_array(np.array([[1.0, 2]]))], np.array([-2.0, 0]))


@given(seeds)
def test_the_step_meets_the_optimality_conditions(seed):
    random = np.random.default_rng(seed)
    root, equality, inequality = (random.normal(size=(rows, 12)) for rows in (15, 3, 20))
    inside, gradient = random.normal(size=12), 10 * random.normal(size=12)
    values = Values(0.0, -equality @ inside, 0.5 - inequality @ inside)
    point = Linearisation(values, gradient, *map(csr_array, (root, equality, inequality)))
    step = solve_qp(point, np.full(12, 0.1), np.zeros(3), np.zeros(0, int))
    d, y, z = step.direction, step.equality_multipliers, step.inequality_multipliers
    slack = inequality @ d + values.inequalities
    assert root.T @ root @ d + 0.1 * d + gradient + equality.T @ y - inequality.T @ z == pytest.approx(0, abs=1e-5)
    assert equality @ d + values.equalities == pytest.approx(0, abs=1e-3)
    assert min(slack.min(), z.min()) > -1e-4
    assert slack * z == pytest.approx(0, abs=1e-3)


class Valley:
    """Rosenbrock's function, plus 1, on the unit circle and above a floor."""

    def __init__(self, floor):
        self.floor, self.constraint_names, self.damping, self.durations = floor, ["circle", "floor"], np.ones(2), []

    def residuals(self, x):
        return np.array([1 - x[0], 10 * (x[1] - x[0] ** 2)])

    def values(self, x):
        return Values(1 + np.sum(self.residuals(x) ** 2), np.array([x @ x - 1]), np.array([x[1] - self.floor]))

    def linearise(self, x):
        jacobian = np.array([[-1, 0], [-20 * x[0], 10]])
        matrices = (np.sqrt(2) * jacobian, 2 * x[None], np.array([[0.0, 1]]))
        return Linearisation(self.values(x), 2 * self.residuals(x) @ jacobian, *map(csr_array, matrices))


@pytest.mark.parametrize("floor", [0.0, 0.7])
def test_it_finds_the_minimum_that_scipy_finds(floor):
    problem, start = Valley(floor), np.array([0.5, 0.1])
    constraints = [
        {"type": "eq", "fun": lambda x: problem.values(x).equalities},
        {"type": "ineq", "fun": lambda x: problem.values(x).inequalities},
    ]
    reference = optimize.minimize(lambda x: problem.values(x).cost, start, constraints=constraints, tol=1e-10)
    solution = solve(problem, start)
    assert solution.converged
    assert solution.x == pytest.approx(reference.x, abs=1e-3)


def test_contradicting_constraints_are_named():
    solution = solve(Valley(2.0), np.array([0.5, 0.1]))
    assert not solution.converged
    assert solution.unmet
    assert set(solution.unmet) <= {"circle", "floor"}

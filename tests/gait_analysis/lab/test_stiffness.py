import math

import numpy as np
import pytest

from gait_analysis.lab.stiffness import StiffnessFilter
from gait_sim.slip import Leg, SpringMassWalker
from support.slip import equal_legs, sampled, steadiest

UNEQUAL = SpringMassWalker(80.0, Leg(1.0, 17696, math.radians(70)), Leg(1.0, 13696, math.radians(70)))


def estimates(estimator, rows, with_velocity=True):
    random = np.random.default_rng(1)
    return np.array(
        [
            estimator.update(t, com + random.normal(0, 0.001, 3), feet, noisy if with_velocity else None)
            for t, com, feet, velocity in rows
            for noisy in [velocity + random.normal(0, 0.01, 3)]
        ]
    )


@pytest.mark.parametrize(
    ("stiffness", "angle", "energy", "thesis_error"),
    [(11800, 68, 812, 470), (15700, 70, 820, 60), (23500, 73, 825, 1157)],
)
def test_beats_the_errors_of_ochoa_diaz(stiffness, angle, energy, thesis_error):
    rows = sampled(steadiest(equal_legs(stiffness, angle), energy), 10, 200)
    errors = estimates(StiffnessFilter(80, (1, 1), model_noise=0.01), rows)[200:] - stiffness
    assert np.sqrt(np.mean(errors**2)) < thesis_error


def test_tells_the_legs_apart_from_positions_alone_across_gaps_and_a_clock_reset():
    rows = list(sampled(steadiest(UNEQUAL, 820), 8, 100))
    rows[300] = (rows[300][0], np.full(3, np.nan), *rows[300][2:])
    found = estimates(StiffnessFilter(80, (1, 1)), rows[:400] + rows[450:] + rows[:200], with_velocity=False)
    assert np.isnan(found[1, 1])
    assert found[-1] == pytest.approx([17696, 13696], rel=0.03)


def test_takes_the_rest_lengths_from_the_landings():
    found = estimates(StiffnessFilter(80), sampled(steadiest(UNEQUAL, 820), 8, 500))
    assert found[-1] == pytest.approx([17696, 13696], rel=0.05)


def test_a_rest_length_that_is_two_centimetres_off_is_fitted():
    rows = list(sampled(steadiest(UNEQUAL, 820), 8, 200))
    estimator = StiffnessFilter(80, (0.98, 0.98), rest_length_error_m=0.03)
    assert estimates(estimator, rows)[-1] == pytest.approx([17696, 13696], rel=0.05)
    assert estimator.rest_lengths_m == pytest.approx([1, 1], abs=0.003)
    assert estimates(StiffnessFilter(80, (0.98, 0.98)), rows)[-1, 0] > 1.3 * 17696

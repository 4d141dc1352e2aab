import numpy as np
import pytest

from gait_analysis.symmetry import step_share, step_times


def test_a_right_step_ends_at_a_right_contact():
    sides = ["left", "right", "left", "right", "left"]
    steps = step_times(sides, [0.0, 0.4, 1.0, 1.4, 2.0])
    assert step_share(sides, steps) == pytest.approx(0.4)
    assert step_share(sides, steps, "left") == pytest.approx(0.6)


def test_pauses_and_missed_contacts_are_no_steps():
    steps = step_times(["left", "right", "right", "left", "right"], [0.0, 0.5, 1.5, 9.0, 9.5])
    np.testing.assert_allclose(steps, [np.nan, 0.5, np.nan, np.nan, 0.5])


def test_one_side_alone_has_no_symmetry():
    assert np.isnan(step_share(["right", "left"], [0.5, np.nan]))
    assert np.isnan(step_share([], []))

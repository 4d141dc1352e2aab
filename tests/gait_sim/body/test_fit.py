from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.conventions import COORDINATES
from gait_sim.body import Body, build_model
from gait_sim.body.fit import Targets, fit_body, outcome_of, passes
from gait_sim.body.fit.smoothing import smoothed
from gait_sim.motion import zero_moment_points
from support.predictions import predicted

KNEES = [COORDINATES.index(f"{side}_knee_flexion") for side in ("left", "right")]


def squat(depth_rad, seconds=2.0):
    """Flat feet and a COM that sways, while both knees bend and straighten."""
    t = np.arange(0, seconds, 0.01)
    soles = np.zeros((len(t), 2, 5))
    soles[..., 1] = 0.1, -0.1
    posture = np.zeros((len(t), len(COORDINATES)))
    posture[:, KNEES] = 0.2 + depth_rad * np.sin(np.pi * t / 2)[:, None] ** 2
    tolerance = np.array([np.inf] * 3 + [0.002] * 3 + [1.0] * 12 + [0.01] * 7)
    tolerance[KNEES] = 0.04
    com = np.column_stack([np.full(len(t), -0.03), 0.03 * np.sin(np.pi * t)])
    return Targets(t, com, soles, np.ones((len(t), 2)), posture, tolerance)


def test_knees_and_com_are_followed_together_by_letting_the_com_sink():
    targets = squat(0.5)
    q = fit_body(Body(), targets)
    outcome = outcome_of(Body(), 0.01, q)
    assert np.abs(outcome.com[:, :2] - targets.com).max() < 0.001
    assert np.abs(outcome.tips.mean(axis=2) - targets.soles[..., :3]).max() < 0.001
    assert q[:, KNEES].mean(axis=1) == pytest.approx(targets.posture[:, KNEES[0]], abs=0.02)
    assert np.ptp(outcome.com[:, 2]) > 0.03


def test_joint_limits_win_over_the_knees_and_the_feet_stay_put():
    targets, model = squat(2.0), build_model(Body())
    q = fit_body(Body(), targets)
    assert ((q >= model.lowerPositionLimit - 1e-9) & (q <= model.upperPositionLimit + 1e-9)).all()
    ankle = COORDINATES.index("left_ankle_dorsiflexion")
    assert q[:, ankle].max() == pytest.approx(model.upperPositionLimit[ankle])
    assert np.abs(outcome_of(Body(), 0.01, q).tips.mean(axis=2) - targets.soles[..., :3]).max() < 0.005


def test_a_walk_fitted_in_parts_has_no_seam(monkeypatch):
    targets = squat(0.5, seconds=4)
    whole = fit_body(Body(), targets)
    monkeypatch.setattr(passes, "PART_ROWS", 210)
    np.testing.assert_allclose(fit_body(Body(), targets), whole, atol=1e-5)


def test_the_fit_is_the_same_in_any_direction():
    targets, turn = squat(0.3, seconds=1), np.array([[0.0, 1.0], [-1.0, 0.0]])
    soles, posture = targets.soles.copy(), targets.posture.copy()
    soles[..., :2], soles[..., 3], posture[:, 3] = soles[..., :2] @ turn, np.pi / 2, np.pi / 2
    turned = fit_body(Body(), replace(targets, com=targets.com @ turn, soles=soles, posture=posture))
    np.testing.assert_allclose(turned[:, 4:], fit_body(Body(), targets)[:, 4:], atol=1e-5)


def test_the_multibody_zmp_of_a_prediction_is_its_centre_of_pressure():
    plan, t = predicted().plan, np.arange(0, 1, 0.002)
    difference = outcome_of(plan.body, 0.002, plan.q(t)).zmp - zero_moment_points(plan.wrenches(t).sum(axis=1))[:, :2]
    assert np.sqrt((difference[2:-2] ** 2).mean()) < 0.01


def test_smoothing_equals_the_dense_least_squares_solution():
    random = np.random.default_rng(0)
    q, pull, roots = random.normal(size=(9, 3)), random.normal(size=(9, 3)), random.normal(size=(9, 3, 3))
    curvature, tolerance = roots @ roots.swapaxes(1, 2) + np.eye(3), np.array([1.0, 5.0, 20.0])
    jerk = np.kron(np.diff(np.eye(9), 3, axis=0) / 0.5**3, np.diag(1 / tolerance))
    dense = np.einsum("nm,nij->nimj", np.eye(9), curvature).reshape(27, 27) + jerk.T @ jerk
    change = np.linalg.solve(dense, pull.ravel() - jerk.T @ jerk @ q.ravel())
    np.testing.assert_allclose(smoothed(q, curvature, pull, 0.5, tolerance), q + change.reshape(9, 3))

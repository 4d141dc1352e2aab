import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_analysis.conventions import COORDINATES, GRAVITY
from gait_sim.body import Body, build_model, build_urdf
from gait_sim.device import read_device
from gait_sim.physics.gait import BlendedGait, blend_bulge, prepare_gait
from gait_sim.physics.gait_library import walkable_plan
from gait_sim.physics.linearise import SoleModel
from gait_sim.physics.world import SAMPLE_S, World
from support.predictions import predicted

SOLES = SoleModel(Body(), build_model(Body()))


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_slope_of_the_contact_jacobians_is_that_of_finite_differences(seed):
    q = np.random.default_rng(seed).uniform(-0.5, 0.5, 25)
    differences = [SOLES.contacts(q + step)[1] - SOLES.contacts(q - step)[1] for step in 1e-6 * np.eye(25)]
    assert np.abs(np.stack(differences, axis=-1) / 2e-6 - SOLES.contacts(q)[2]).max() < 1e-7


def test_in_the_air_bullet_and_the_linear_model_move_alike_under_torques():
    random = np.random.default_rng(0)
    q, torques = random.uniform(0.1, 0.3, 25) + 2 * np.eye(25)[2], random.uniform(-1, 1, 19)
    q[[7, 13]] = -0.2  # Legs apart.
    world = World(Body(), build_urdf(Body()))
    world.place(q)
    assert world.states()[0][:25] == pytest.approx(q, abs=1e-6)
    world.step(torques)
    falling = -GRAVITY * np.eye(25)[2]
    linear = SOLES.linearise(q, np.zeros(25), falling, np.zeros((2, 6)), {})
    expected = SAMPLE_S * falling + linear.transition[25:, 56:] @ torques
    assert world.states()[0][25:] == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


@pytest.mark.parametrize("powered", [True, False])
def test_only_a_passive_knee_is_modelled_with_its_brake(powered):
    body = Body(device=read_device("powered-knee-ankle")) if powered else Body(prosthesis="right:transfemoral")
    soles, rest, knee = SoleModel(body, build_model(body)), np.zeros(25), COORDINATES.index("right_knee_flexion")
    free, braked = (soles.linearise(rest, rest, rest, np.zeros((2, 6)), {knee: one}).transition for one in (0, 100))
    assert np.array_equal(free, braked) == powered


def test_a_standing_foot_does_not_slide_in_a_blend_of_two_gaits():
    plan = predicted(1.2).plan
    slower, faster = (prepare_gait(one, SOLES) for one in (walkable_plan(Body(), 0.1), plan))
    blend = BlendedGait(slower, faster, 0.5, blend_bulge(slower, faster, SOLES))
    for progress in np.linspace(1.1, 1.9, 9):
        row = blend.at(progress)[0]
        assert np.abs(SOLES.contacts(row[:25])[1][6:, 0] @ row[25:50]).max() < 0.03

"""The impact map against the laws of mechanics, and against Pinocchio's own."""

import numpy as np
import pinocchio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gait_analysis.conventions import SIDES
from gait_sim.body import Body, build_model
from gait_sim.predict.impact.collision import collide, foot_jacobian
from gait_sim.predict.impact.variants import VARIANTS

BODY = Body(1.7, 70, carry="texting", load_kg=0.6)
MODEL = build_model(BODY)
FREEDOMS = {
    "all": list(range(25)),
    "held arm": VARIANTS["impact"].moving(BODY),
    "planar": VARIANTS["planar"].moving(BODY),
}
landings = given(st.integers(0, 2**32), st.sampled_from(SIDES), st.sampled_from(list(FREEDOMS)))


def state(seed, moving):
    q, v = np.zeros((2, 25))
    q[moving], v[moving] = np.random.default_rng(seed).uniform(-1, 1, (2, len(moving))) * [[0.7], [3]]
    return q, v


def momentum(q, v):
    """Linear, and angular about the world's origin."""
    data = MODEL.createData()
    about_com = pinocchio.computeCentroidalMomentum(MODEL, data, q, v)
    return np.append(about_com.linear, about_com.angular + np.cross(data.com[0], about_com.linear))


def energy(q, v):
    return pinocchio.computeKineticEnergy(MODEL, MODEL.createData(), q, v)


@settings(max_examples=40)
@landings
def test_the_landing_foot_is_at_rest(seed, side, freedom):
    q, before = state(seed, FREEDOMS[freedom])
    after, data = collide(MODEL, q, before, side, FREEDOMS[freedom]).velocity, MODEL.createData()
    pinocchio.forwardKinematics(MODEL, data, q, after)
    twist = pinocchio.getFrameVelocity(MODEL, data, MODEL.getFrameId(f"{side}_foot"))
    assert twist.vector == pytest.approx(0, abs=1e-8)


@settings(max_examples=40)
@landings
def test_momentum_changes_by_the_impulse(seed, side, freedom):
    q, before = state(seed, FREEDOMS[freedom])
    collision = collide(MODEL, q, before, side, FREEDOMS[freedom])
    axes = VARIANTS["planar" if freedom == "planar" else "impact"].wrench_axes
    assert momentum(q, collision.velocity - before)[axes] == pytest.approx(collision.impulse[axes], abs=1e-7)


@settings(max_examples=40)
@landings
def test_the_energy_lost_is_that_of_the_lost_velocity(seed, side, freedom):
    """Carnot's theorem, which also shows that no impact gains energy."""
    q, before = state(seed, FREEDOMS[freedom])
    collision = collide(MODEL, q, before, side, FREEDOMS[freedom])
    assert collision.energy_lost_j == pytest.approx(energy(q, before) - energy(q, collision.velocity))
    assert collision.energy_lost_j == pytest.approx(energy(q, collision.velocity - before))
    assert collision.energy_lost_j > 0


@settings(max_examples=20)
@landings
def test_a_foot_at_rest_makes_no_impact(seed, side, freedom):
    q, before = state(seed, FREEDOMS[freedom])
    resting = collide(MODEL, q, before, side, FREEDOMS[freedom]).velocity
    again = collide(MODEL, q, resting, side, FREEDOMS[freedom])
    assert again.velocity == pytest.approx(resting, abs=1e-7)
    assert again.impulse == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("side", SIDES)
def test_it_agrees_with_pinocchio(side):
    q, before = state(1, FREEDOMS["all"])
    data = MODEL.createData()
    after = pinocchio.impulseDynamics(MODEL, data, q, before, foot_jacobian(MODEL, q, side), 0.0, 0.0)
    collision = collide(MODEL, q, before, side, FREEDOMS["all"])
    assert collision.velocity == pytest.approx(after, abs=1e-7)
    assert collision.impulse == pytest.approx(data.impulse_c, abs=1e-6)


def test_a_statue_that_falls_stops_dead():
    falling, mass = -2.0 * np.eye(25)[2], BODY.mass_kg + BODY.load_kg
    collision = collide(MODEL, np.zeros(25), falling, "left", list(range(6)))
    assert collision.velocity == pytest.approx(0, abs=1e-9)
    assert collision.impulse[:3] == pytest.approx([0, 0, 2 * mass], abs=1e-3)
    assert collision.energy_lost_j == pytest.approx(2 * mass, abs=1e-3)

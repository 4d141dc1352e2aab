import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import PPoly

from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.plan import Plan, read_plan

BODY = Body()


@pytest.fixture
def glide():
    """A rigid body at 1.5 m/s for 1 s, its weight on the right foot at x = 0.2 m."""
    motion = np.zeros((2, 1, 25))
    motion[0, 0, 0], motion[1, 0, 2] = 1.5, 0.9
    ground = np.zeros((1, 1, 2, 6))
    ground[0, 0, 1, [2, 4]] = BODY.weight_n, -0.2 * BODY.weight_n
    events = {"left": 0.5, "right": 0.0}, {"left": 0.1, "right": 0.6}
    return Plan(BODY, "rolling", 1.5, PPoly(motion, [0, 1]), PPoly(ground, [0, 1]), *events)


def test_sampling_continues_forward(glide):
    t = np.array([-0.5, 0.25, 7.25])
    assert glide.q(t)[:, 0] == pytest.approx(1.5 * t)
    assert glide.v(3.0)[0] == 1.5
    right = glide.wrenches(t)[:, 1]
    assert -right[:, 4] / right[:, 2] == pytest.approx(0.2 + 1.5 * np.array([-1, 0, 7]))


def test_contact_wraps_round_the_stride(glide):
    assert glide.in_contact([0.05, 1.3, 2.55, 0.8]).tolist() == [[1, 1], [0, 1], [1, 1], [1, 0]]


def test_the_ground_carries_the_weight(glide):
    assert glide.generalised_forces(0.3)[:3] == pytest.approx(0, abs=1e-4)
    assert glide.torques(np.zeros((4, 2))).shape == (4, 2, 19)


def test_json_round_trip(glide, tmp_path):
    (tmp_path / "plan.json").write_text(glide.to_json())
    assert read_plan(tmp_path).to_json() == glide.to_json()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4}, "upgrade"),
        ({"speed_m_s": 1.0}, "pelvis_x does not repeat"),
        ({"speed_m_s": None}, "not a plan"),
        ({"contact_s": {"left": 0.5}}, "lacks the key 'right'"),
        ({"toe_off_s": {"left": 3, "right": 0}}, "toe_off_s"),
        ({"contact_s": {"left": 0, "right": 0}}, "land in turn"),
        ({"ground": {"breaks": [0, 1], "coefficients": [[1]]}}, "do not fit"),
        ({"body": {"height_m": 9}}, "height_m"),
    ],
)
def test_a_damaged_plan_is_refused(glide, change, message):
    with pytest.raises(BadInput, match=message):
        Plan.from_json(json.dumps(json.loads(glide.to_json()) | change))


def test_a_folder_without_a_plan_is_refused(tmp_path):
    with pytest.raises(BadInput, match="gait predict"):
        read_plan(tmp_path)


def test_a_stored_plan_of_version_1_still_opens():
    plan = Plan.from_json(gzip.decompress(Path(__file__).with_name("plan_version_1.json.gz").read_bytes()))
    assert (plan.body, plan.model, plan.speed_m_s) == (BODY, "rolling", 1.3)
    assert plan.q(plan.duration_s)[0] - plan.q(0.0)[0] == pytest.approx(plan.length_m)
    assert plan.generalised_forces(plan.motion.x)[:, :6] == pytest.approx(0, abs=1)

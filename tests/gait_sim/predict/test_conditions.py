"""Slopes, loads, impairments and devices, against the balance of energy and forces."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS
from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.body.as_text import body_conditions
from gait_sim.device import Motor, read_assistance, read_device
from gait_sim.metabolic import metabolic_cost
from gait_sim.plan import Plan
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.footfalls import candidate_footfalls
from gait_sim.predict.measures import cautions, cycle_table


@cache
def predicted(slope_deg=0.0, **conditions):
    return predict(Request(Body(**body_conditions(conditions)), 1.1, slope_rad=math.radians(slope_deg)))


def stride(plan):
    return np.linspace(0, plan.duration_s, 400, endpoint=False)


@pytest.mark.parametrize("slope_deg", [-6.0, 6.0])
def test_the_joints_net_work_is_what_the_climb_takes(slope_deg):
    plan = predicted(slope_deg).plan
    t = stride(plan)
    power = (plan.torques(t) * plan.v(t)[:, 6:]).sum(axis=1).mean()
    assert power == pytest.approx(73 * GRAVITY * 1.1 * math.sin(math.radians(slope_deg)), rel=0.1)
    assert Plan.from_json(plan.to_json()).q(7.0) == pytest.approx(plan.q(7.0))


def test_the_ground_bears_a_backpack_and_the_trunk_leans_under_it():
    plan = predicted(backpack_kg=16).plan
    assert plan.wrenches(stride(plan))[..., 2].sum(axis=1).mean() == pytest.approx(89 * GRAVITY, rel=0.005)
    assert plan.q(stride(plan))[:, COORDINATES.index("pelvis_pitch")].mean() > math.radians(4)


def test_heavy_feet_get_a_gait_that_balances_between_the_knots_and_can_start_another():
    body = Body(masses_kg={"foot": 4})
    heavy = predict(Request(body, 1.25))
    for plan in (heavy.plan, predict(Request(body, 1.0), heavy).plan):
        assert np.abs(plan.generalised_forces(stride(plan))[:, :3]).max() < 0.1 * body.weight_n


def test_cost_follows_the_measured_order_of_slopes():
    down, level, up = (metabolic_cost(predicted(slope).plan) for slope in (-6.0, 0.0, 6.0))
    assert level == pytest.approx(2.41, rel=0.1)
    assert down < 0.85 * level < 1.5 * level < up


def test_a_designed_motor_keeps_its_limits_and_lowers_the_cost():
    plan = predicted(device="ankle-exoskeleton").plan
    torque = plan.motor_torques(stride(plan))[:, JOINTS.index("left_ankle_dorsiflexion")]
    assert -50.1 < torque.min() < -40 and torque.max() < 0.1
    assert metabolic_cost(plan) < 0.85 * metabolic_cost(predicted().plan)
    played = plan.assistance()({"left": 0.5, "right": None})
    assert played["left_ankle_dorsiflexion"] < -20 and played["right_ankle_dorsiflexion"] == 0


def test_a_range_is_written_in_degrees():
    ((joint, ends),) = body_conditions({"range_deg": "left_knee:-45:90"})["range_rad"]
    assert (joint, ends) == ("left_knee", pytest.approx((-math.pi / 4, math.pi / 2)))


def test_a_tight_calf_walks_on_its_toes_within_its_range():
    prediction = predicted(range_deg="ankle:-50:-10")
    angle = prediction.plan.q(stride(prediction.plan))[:, COORDINATES.index("left_ankle_dorsiflexion")]
    assert [footfall.landing for footfall in prediction.footfalls] == ["toe", "toe"]
    assert math.degrees(angle.max()) < -9


def test_a_limp_leaves_the_arms_swing_human():
    plan = predict(Request(Body(), 1.2, tsi=0.42)).plan
    assert np.degrees(np.ptp(plan.q(stride(plan))[:, COORDINATES.index("right_shoulder_flexion")])) < 45


def test_an_imposed_cadence_is_kept_and_a_running_speed_is_named():
    plan = predict(Request(Body(), 2.3, cadence_steps_min=150)).plan
    assert measure(plan)["cadence_steps_min"] == pytest.approx(150, abs=0.1)
    assert "people of this height run at this speed" in cautions(plan, measure(plan))


@given(st.floats(-500, 500), st.floats(-30, 30))
def test_a_motor_never_passes_its_limits(torque, rate):
    given_nm = Motor((-50, 20), speed_rad_s=10, power_w=100).deliverable(torque, rate)
    assert -50 <= given_nm <= 20 and abs(given_nm * rate) <= 100 + 1e-9 and given_nm * torque >= 0
    assert abs(rate) <= 10 or given_nm * rate <= 0


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("joints: {knee: {motor: {torque: 5}}}", "joints.knee.motor: there is no entry 'torque'"),
        ("joints: {knee: {stiffness_nm_rad: -1}}", "joints.knee: stiffness_nm_rad"),
        ("masses_kg: {shin: 1}", "masses_kg has no 'shin'"),
    ],
)
def test_a_bad_device_file_names_the_key(tmp_path, text, named):
    (tmp_path / "device.yaml").write_text(f"format_version: 1\n{text}\n")
    with pytest.raises(BadInput, match=named):
        read_device(tmp_path / "device.yaml")


@pytest.mark.parametrize("text", ["phase,knee\n0,0\n0.5,10\n1,0\n", "Phase;Knee Flexion;\n0;0;\n0,5;10;\n1;0;\n"])
def test_a_table_without_sides_plays_on_both(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    assert read_assistance(tmp_path / "table.csv")({"left": 0.25, "right": 0.5}) == {
        "left_knee_flexion": 5,
        "right_knee_flexion": 10,
    }


@pytest.mark.parametrize(("difference_m", "landings"), [(0.04, ["heel", "toe"]), (-0.04, ["toe", "heel"])])
def test_the_short_leg_is_the_one_that_may_walk_on_its_toes(difference_m, landings):
    _, other = candidate_footfalls(Request(Body(leg_difference_m=difference_m), 1.1))
    assert [footfall.landing for footfall in other] == landings


def test_a_passive_knee_bends_once_in_a_slow_swing():
    plan = predict(Request(Body(prosthesis="left:transfemoral"), 0.55)).plan
    knee = np.degrees(cycle_table(plan).left_knee_flexion)
    assert len(find_peaks(knee, height=15)[0]) == 1

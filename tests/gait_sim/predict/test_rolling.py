import numpy as np
import pandas as pd
import pytest

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS
from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import Body
from gait_sim.body.carrying import held_posture
from gait_sim.body.prosthesis import passive_joints
from gait_sim.motion import centres_of_mass
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.measures import cautions, cycle_table
from support.predictions import predicted

TEXTING = Body(carry="texting", load_kg=0.19, carry_side="left")
AMPUTEE = Body(prosthesis="left:transfemoral")


@pytest.fixture(params=[(1.3, Body()), (1.3, TEXTING), (1.0, AMPUTEE)], ids=["plain", "texting", "amputee"])
def plan(request):
    return predicted(*request.param).plan


def test_the_centre_of_mass_obeys_newton_across_strides(plan):
    t, dt = np.linspace(0.5 * plan.duration_s, 2.5 * plan.duration_s, 801, retstep=True)
    acceleration = np.diff(centres_of_mass(plan.rigid_body, plan.q(t)), 2, axis=0) / dt**2
    force = plan.wrenches(t[1:-1])[..., :3].sum(axis=1) / (plan.body.mass_kg + plan.body.load_kg)
    assert np.sqrt(np.mean((acceleration - force + [0, 0, GRAVITY]) ** 2)) < 0.06


def test_acceleration_is_continuous_and_the_knots_are_balanced(plan):
    knots = plan.motion.x
    assert plan.a(knots - 1e-10) == pytest.approx(plan.a(knots + 1e-10), abs=1e-3)
    assert plan.generalised_forces(knots)[:, :6] == pytest.approx(0, abs=1e-2)


def test_the_ground_only_pushes_a_foot_that_is_on_it(plan):
    t = np.linspace(0, plan.duration_s, 500)
    force = plan.wrenches(t)[..., :3]
    assert force[~plan.in_contact(t)] == pytest.approx(0, abs=1e-6)
    assert np.all(np.abs(force[..., :2]) <= 0.5 * force[..., 2:] + 1e-3)
    residuals = measure(plan)["residuals"]
    assert residuals["sole_max_m"] < 0.003
    assert residuals["force_rms_bw"] < 0.01


def test_bodies_of_any_size_walk_alike_at_equal_froude_number():
    ratio = 1.1 / 1.75
    adult, child = measure(predicted().plan), measure(predicted(1.3 * np.sqrt(ratio), Body(1.1, 20)).plan)
    assert child["stride_length_m"] == pytest.approx(ratio * adult["stride_length_m"], rel=0.01)
    assert child["stance_percent"] == pytest.approx(adult["stance_percent"], abs=0.3)


def test_faster_walking_has_longer_quicker_steps_and_less_stance():
    slow, usual = measure(predicted(0.8).plan), measure(predicted().plan)
    for key in ("stride_length_m", "cadence_steps_min", "hand_rms_m_s2", "com_acceleration_range_m_s2"):
        assert slow[key] < usual[key], key
    assert 70 > slow["stance_percent"] > usual["stance_percent"] > 58


@pytest.mark.parametrize(("label", "speed", "degrees"), [("very_slow", 0.852, 4.5), ("fast", 1.961, 6)])
def test_the_knee_moves_like_that_of_real_adults(gait_data, label, speed, degrees):
    curves = pd.read_csv(gait_data / "lab" / "normative_bovi2011" / "curves.csv")
    real = curves.query("group == 'adult' and speed == @label and variable == 'knee_flexion'")
    ours = np.degrees(cycle_table(predicted(speed, Body(1.70, 68)).plan).right_knee_flexion)
    assert np.sqrt(np.mean((np.interp(real.cycle_percent, np.arange(101), ours) - real["mean"]) ** 2)) < degrees


def test_only_an_unusual_speed_draws_a_caution():
    usual, racing = predicted().plan, predicted(2.6).plan
    assert not cautions(usual, measure(usual))
    assert "compared with people" in cautions(racing, measure(racing))[0]


def test_a_free_stride_of_an_even_body_is_two_equal_steps():
    step = predicted()
    stride = predict(Request(Body(carry="swinging", load_kg=1e-6), 1.3))
    assert stride.solution.cost == pytest.approx(step.solution.cost, rel=1e-3)
    assert measure(stride.plan)["tsi"] == pytest.approx(0.5, abs=0.002)


def test_imposed_values_are_met_on_the_carrying_side():
    imposed = {"stride_length_m": 1.3, "step_width_m": 0.16, "tsi": 0.47, "ssi": 0.52}
    plan = predicted(1.3, TEXTING, **imposed).plan
    figures = measure(plan)
    assert {key: figures[key] for key in imposed} == pytest.approx(imposed, abs=1e-3)
    assert plan.contact_s["left"] == pytest.approx(0.47 * plan.duration_s)


def test_texting_holds_the_arm_and_calms_the_hand():
    plan = predicted(1.3, TEXTING).plan
    for joint, angle in held_posture(TEXTING).items():
        assert plan.q(np.linspace(0, 1, 50))[:, COORDINATES.index(joint)] == pytest.approx(angle, abs=1e-5)
    assert measure(plan)["hand_rms_m_s2"] < 0.8 * measure(predicted().plan)["hand_rms_m_s2"]


def test_prosthetic_joints_are_passive():
    plan = predicted(1.0, AMPUTEE).plan
    knots, t = plan.motion.x, np.linspace(0, plan.duration_s, 1000, endpoint=False)
    for name, joint in passive_joints(AMPUTEE).items():
        row, column = COORDINATES.index(name), JOINTS.index(name)
        passive = joint.torque(plan.q(knots)[:, row], plan.v(knots)[:, row])
        assert plan.torques(knots)[:, column] == pytest.approx(passive, abs=1e-2)
        assert np.mean(plan.torques(t)[:, column] * plan.v(t)[:, row]) < 0.1, name


def test_a_prosthetic_knee_stays_straight_under_load_and_its_leg_stands_for_less_time():
    plan = predicted(1.0, AMPUTEE).plan
    bearing = np.linspace(plan.contact_s["left"], plan.duration_s, 50)
    assert plan.q(bearing)[:, COORDINATES.index("left_knee_flexion")].max() < 0.005
    sides = measure(plan)["sides"]
    assert sides["left"]["single_support_s"] < 0.95 * sides["right"]["single_support_s"]


def test_a_warm_start_is_shorter_and_ends_at_the_same_cost():
    cold = predicted(1.3, TEXTING)
    warm = predict(cold.request, start=predicted())
    assert warm.solution.iterations < cold.solution.iterations
    assert warm.solution.cost == pytest.approx(cold.solution.cost, rel=5e-3)
    assert predict(Request(Body(), 1.3), start=warm).solution.cost == pytest.approx(predicted().solution.cost, rel=0.01)


def test_a_stride_that_holds_at_the_knots_alone_is_no_gait():
    with pytest.raises(NotReached, match="balance of forces"):
        predict(Request(Body(), 0.8, stride_length_m=3.5))


def test_an_infeasible_request_names_its_constraints():
    with pytest.raises(NotReached, match=r"not met.*joint torque limit"):
        predict(Request(Body(1.5, 30, carry="texting", load_kg=10), 1.0))


@pytest.mark.parametrize("bad", [{"speed_m_s": 0}, {"speed_m_s": np.nan}, {"tsi": 0.9}, {"model": "hopping"}])
def test_a_bad_request_is_refused(bad):
    with pytest.raises(BadInput, match=next(iter(bad)).split("_")[0]):
        Request(**{"body": Body(), "speed_m_s": 1.0} | bad)


@pytest.mark.parametrize(("level", "speed", "measured_s"), [("transfemoral", 1.0, 0.211), ("transtibial", 1.3, 0.16)])
def test_amputees_pass_their_weight_onto_the_prosthesis_slowly(level, speed, measured_s):
    """The double supports are those of Ochoa-Diaz's table 4.2 and of LaPrè et al.'s force plates."""
    sides = measure(predict(Request(Body(1.78, 78, prosthesis=f"left:{level}"), speed)).plan)["sides"]
    assert sides["left"]["double_support_s"] == pytest.approx(measured_s, abs=0.025)
    assert sides["left"]["double_support_s"] > 1.2 * sides["right"]["double_support_s"]


def test_the_hip_extends_hardly_further_down_a_gentle_ramp_than_on_the_level():
    level, ramp = (predict(Request(Body(), 1.2, slope_rad=np.radians(slope))).plan for slope in (0, -5))
    hip = COORDINATES.index("right_hip_flexion")
    least = [plan.q(np.linspace(0, plan.duration_s, 101))[:, hip].min() for plan in (level, ramp)]
    assert least[1] > least[0] - np.radians(1)

"""Stairs, chairs and the steps between gaits, against mechanics and published figures."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS, SIDES
from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import Body
from gait_sim.body.foot import foot_of
from gait_sim.device import read_device
from gait_sim.motion import centres_of_mass
from gait_sim.physics.gait_library import with_passive_leg
from gait_sim.plan import Plan
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.footprints import footprint_at, frame_poses, rocker_heights
from gait_sim.predict.measures import cautions, cycle_table
from gait_sim.predict.reserve import least_assistance_nm, least_strength
from gait_sim.predict.transitions import by_a_chair, join, standing
from support.predictions import predicted

HIP, KNEE = JOINTS.index("right_hip_flexion"), JOINTS.index("right_knee_flexion")
SOUND = Body()


@cache
def planned(body=SOUND, **request):
    return predict(Request(body, **request)).plan


def times(plan):
    return np.linspace(0, plan.duration_s, 400)


def work_over_climb(plan):
    t = times(plan)
    work = np.sum(plan.torques(t) * plan.v(t)[:, -len(JOINTS) :], axis=1).mean() * plan.duration_s
    start, end = centres_of_mass(plan.rigid_body, plan.q(t[[0, -1]]))[:, 2]
    return work / (plan.body.total_mass_kg * GRAVITY * (end - start))


@pytest.fixture(params=[0.15, -0.15], ids=["up", "down"])
def stairs(request):
    return planned(stairs_m=request.param)


def test_a_stride_takes_two_stairs_and_the_joints_do_the_work_of_the_climb(stairs):
    way = stairs.q(stairs.duration_s)[:3] - stairs.q(0.0)[:3]
    assert way == pytest.approx([0.58, 0, 2 * stairs.flight.rise_m], abs=1e-6)
    assert work_over_climb(stairs) == pytest.approx(1, abs=0.03)
    assert cautions(stairs, measure(stairs)) == []


def test_the_forefoot_lands_first_and_no_part_of_a_swinging_foot_meets_a_stair(stairs):
    t, foot = times(stairs), foot_of(stairs.body)
    poses = frame_poses(stairs, stairs.q(t), "right_foot")[:, 0]
    heel, forefoot = rocker_heights(stairs, poses[0])
    assert heel > forefoot == pytest.approx(0, abs=1e-3)
    sole = np.array([[x, 0, -foot.ankle_height, 1] for x in np.linspace(foot.heel.x, foot.forefoot.x, 6)])
    x, _, z, _ = (poses[~stairs.in_contact(t)[:, 1]] @ sole.T).swapaxes(0, 1)
    assert (z - stairs.flight.height(x)).min() > -0.005


def test_stairs_look_like_people_s(stairs, gait_data):
    curves = pd.read_csv(gait_data / "mobility/curves/terrain_scherpereel2023/curves.csv")
    task, cycle = "stairs_up" if stairs.flight.rise_m > 0 else "stairs_down", cycle_table(stairs)
    for joint in ("hip_flexion", "knee_flexion", "ankle_dorsiflexion"):
        rows = curves[(curves.speed == task) & (curves.variable == joint)]
        theirs = np.interp(np.arange(101), rows.cycle_percent, rows["mean"])
        assert np.std(np.degrees(cycle[f"right_{joint}"]) - theirs) < 6, joint


@pytest.mark.parametrize("rise_m", [0.17, -0.17])
def test_a_transtibial_prosthesis_takes_ordinary_stairs_step_over_step_and_clears_each_nosing(rise_m):
    plan = planned(Body(prosthesis="left:transtibial"), stairs_m=rise_m)
    assert not plan.step_by_step
    assert np.degrees(np.ptp(cycle_table(plan).pelvis_yaw)) < 12
    t, foot = times(plan), foot_of(plan.body)
    for index, side in enumerate(SIDES):
        poses = frame_poses(plan, plan.q(t), f"{side}_foot")[~plan.in_contact(t)[:, index], 0]
        x, _, z, _ = (poses @ np.append(foot.centre(foot.forefoot), 1)).T
        # On the way down the forefoot may lag by 3 cm.
        assert (z - foot.forefoot.radius - plan.flight.height(x - 0.03 * (rise_m < 0))).min() > -0.003, side


def test_a_transtibial_amputee_leaves_a_flight_without_a_bounce():
    body = Body(prosthesis="left:transtibial")
    plan = join(planned(body, stairs_m=-0.17), planned(body, speed_m_s=1.0), "right").plan
    assert plan.wrenches(times(plan))[..., 2].sum(axis=1).max() < 1.8 * body.weight_n


def test_a_transtibial_prosthesis_goes_down_steep_stairs_step_by_step():
    assert planned(Body(prosthesis="left:transtibial"), stairs_m=-0.2, going_m=0.27).step_by_step


def test_a_weak_knee_follows_the_sound_leg_up_step_by_step():
    plan = planned(Body(weak={"right_knee": 0.2}), stairs_m=0.17)
    assert plan.step_by_step
    left, right = (plan.flight.tread(footprint_at(plan, side, 0.0)[0]) for side in SIDES)
    assert left == right, "the right foot lands beside the left, which went first"
    extension = -plan.torques(times(plan))
    assert extension[:, KNEE].max() < 0.3 * extension[:, JOINTS.index("left_knee_flexion")].max()


def test_a_foot_longer_than_the_tread_steps_onto_a_flight_and_off_it():
    body = Body(1.97, 90)
    level, stairs = planned(body, speed_m_s=1.2), planned(body, stairs_m=0.15, going_m=0.29)
    for before, after in ((level, stairs), (stairs, level)):
        steps = join(before, after, "right")
        ends = steps.plan.q(steps.plan.duration_s), after.q(steps.enters_s)
        assert ends[0][3:] == pytest.approx(ends[1][3:], abs=0.01)
        assert steps.offset_m[2] / 0.15 == pytest.approx(round(steps.offset_m[2] / 0.15), abs=0.02)


def test_a_knee_that_hardly_bends_leads_the_way_down_step_by_step():
    plan = planned(Body(range_rad={"left_knee": (0, np.radians(65))}), stairs_m=-0.15)
    assert plan.step_by_step
    left, right = (plan.flight.tread(footprint_at(plan, side, 0.0)[0]) for side in SIDES)
    assert left == right, "the right foot lands beside the left, which went first"


@pytest.mark.parametrize("task", ["sit_to_stand", "stand_to_sit"])
def test_the_seat_and_the_feet_together_move_the_centre_of_mass(task):
    plan = Plan.from_json(planned(task=task).to_json())
    t = times(plan)
    acceleration = np.diff(centres_of_mass(plan.rigid_body, plan.q(t)), 2, axis=0) / t[1] ** 2
    seat = plan.seat_wrench(t)[:, :3]
    force = (plan.wrenches(t)[..., :3].sum(axis=1) + seat)[1:-1] / plan.body.mass_kg
    assert np.abs(acceleration - force + [0, 0, GRAVITY]).mean() < 0.03
    assert sorted(seat[[0, -1], 2] / plan.body.weight_n) == pytest.approx([0, 0.78], abs=0.08)
    assert plan.v(t[[0, -1]]) == pytest.approx(0, abs=1e-3)
    assert work_over_climb(plan) == pytest.approx(1, abs=0.05)
    assert 1.4 < plan.duration_s < 2.4


def test_a_heavy_passive_leg_climbs_without_bouncing_its_knee_off_the_stop():
    plan = planned(with_passive_leg(Body(1.88, 95, device=read_device("powered-knee-ankle"))), stairs_m=0.17)
    t = np.linspace(0, plan.duration_s, 400)
    assert plan.q(t[~plan.in_contact(t)[:, 1]])[:, COORDINATES.index("right_knee_flexion")].min() > -0.04


def test_a_transfemoral_prosthesis_leaves_most_of_a_rise_to_the_sound_leg():
    """People's asymmetry of the vertical force is 53 to 69 % (PMID 21524913)."""
    plan = planned(Body(prosthesis="right:transfemoral"), task="sit_to_stand")
    loads = plan.wrenches(times(plan))[..., 2]
    sound, prosthetic = loads[loads.sum(axis=1).argmax()]
    assert 0.53 < (sound - prosthetic) / (sound + prosthetic) < 0.69


def test_a_transtibial_amputee_sits_at_ease_rises_mostly_on_the_sound_leg_and_stands_evenly():
    plan = planned(Body(prosthesis="right:transtibial"), task="sit_to_stand")
    assert plan.seat_wrench(0.0)[2] / plan.body.weight_n == pytest.approx(0.78, abs=0.05)
    assert plan.wrenches(plan.duration_s)[:, 2] / plan.body.weight_n == pytest.approx(0.5, abs=0.03)
    sound, prosthetic = plan.wrenches(times(plan))[..., 2].mean(axis=0)
    assert 0.35 < prosthetic / (sound + prosthetic) < 0.45


def test_the_closing_step_of_a_stop_is_no_twitch():
    stop = join(predicted().plan, standing(SOUND), "right").plan
    swings = [later[0] - earlier[1] for earlier, later in stop.stances.values()]
    assert min(swings) > 0.3


def test_the_least_strength_needs_the_published_least_moments():
    """Peak hip and knee moments sum to at least 1.53 N·m/kg (doi:10.1186/1475-925X-6-26)."""
    plan = by_a_chair(Request(SOUND, task="sit_to_stand"), standing(SOUND), "strength").plan
    peaks = np.abs(plan.torques(plan.motion.x)).max(axis=0) / SOUND.mass_kg
    assert peaks[HIP] + peaks[KNEE] == pytest.approx(1.53, abs=0.1)


def test_a_body_too_weak_to_rise_is_told_what_it_would_take():
    body = Body(weak={"knee": 0.15, "hip": 0.15})
    request, upright = Request(body, task="sit_to_stand"), standing(body)
    with pytest.raises(NotReached, match=r"strength of \w+_knee_flexion.*It takes 1\.\d+ times") as refusal:
        predict(request)
    share, assistance_nm = least_strength(request, upright), least_assistance_nm(request, upright)
    assert f"{assistance_nm:.0f} N·m" in str(refusal.value)
    # Either remedy brings a joint's 0.15 × 3 N·m/kg to about half of the published least sum.
    assert [0.45 * share, 0.45 + assistance_nm / body.mass_kg] == pytest.approx([0.765, 0.765], abs=0.09)


def test_a_seat_too_low_for_a_stiff_knee_is_refused_by_that_range():
    body = Body(range_rad={"knee": (0, 0.9)})
    with pytest.raises(NotReached, match="range of left_knee_flexion"):
        by_a_chair(Request(body, task="sit_to_stand"), standing(body))


@pytest.mark.parametrize("way", ["start", "onto_flight"])
def test_steps_between_two_plans_begin_and_end_in_their_states(way):
    level = predicted().plan
    before, after = (standing(SOUND), level) if way == "start" else (level, planned(stairs_m=0.15))
    joined = join(before, after, "right")
    plan, offset = joined.plan, np.pad(joined.offset_m, (0, len(COORDINATES) - 3))
    assert plan.task == way
    assert plan.q(0.0) == pytest.approx(before.q(joined.leaves_s), abs=1e-3)
    assert plan.q(plan.duration_s) == pytest.approx(after.q(joined.enters_s) + offset, abs=1e-3)
    assert plan.v(plan.duration_s) == pytest.approx(after.v(joined.enters_s), abs=1e-3)
    assert measure(plan)["residuals"]["force_rms_bw"] < 0.01


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"stairs_m": 0.3}, "rise"),
        ({"stairs_m": 0.17, "going_m": 0.1}, "going"),
        ({"stairs_m": 0.17, "slope_rad": 0.1}, "slope"),
        ({"task": "sit_to_stand", "seat_m": 0.2}, "seat"),
        ({"task": "sit_to_stand", "speed_m_s": 1.0}, "speed"),
        ({"task": "start", "model": "planar"}, "rolling model"),
        ({"step_by_step": True}, "stairs"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(bad, named):
    with pytest.raises(BadInput, match=named):
        Request(SOUND, **bad)

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pinocchio
import pybullet
import pytest

from gait_analysis.conventions import COORDINATES, JOINTS, SIDES
from gait_analysis.exo import Proportions
from gait_sim.body import Body, build_model, build_urdf
from gait_sim.body.fit import sole_of
from gait_sim.physics import Scenario, simulate
from gait_sim.scenery import Flight
from gait_suite.cli import main
from gait_suite.exo.climbs import changes_in, with_climbs, with_seats
from gait_suite.exo.sources import from_prediction
from support.exo import cart_table_zmp, straight_steps
from support.predictions import predicted

EXAMPLE = Path(__file__).parents[3] / "examples" / "footsteps.csv"


def run(out, path, *options):
    assert main(["exo", str(path), "--out", str(out), *options]) == 0
    return json.loads((out / "summary.json").read_text()), pd.read_csv(out / "references.csv")


def assert_sound(summary, table):
    com, zmp = table[["com_x", "com_y"]].to_numpy(), table[["zmp_x", "zmp_y"]].to_numpy()
    assert np.abs(cart_table_zmp(table.t, com, table.com_z[0]) - zmp[1:-1]).max() < 0.01
    assert table.body_com_z.mean() == pytest.approx(table.com_z[0], rel=0.03)
    assert summary["fit"]["com_max_m"] < 0.01
    assert summary["fit"]["stance_foot_max_m"] < 0.005
    model, angles = build_model(Body.from_dict(summary["body"])), table[list(JOINTS)]
    assert ((angles >= model.lowerPositionLimit[6:] - 1e-8) & (angles <= model.upperPositionLimit[6:] + 1e-8)).all(
        axis=None
    )
    assert (angles.diff().abs().max() / table.t.diff().mean() <= model.velocityLimit[6:] + 1e-5).all()


def test_given_footsteps_become_joint_angles_that_put_bullets_feet_and_com_on_the_references(tmp_path):
    summary, table = run(tmp_path / "out", EXAMPLE, "--output-rate", "250", "--height", "1.6", "--sex", "female")
    assert_sound(summary, table)
    assert summary["fit"]["knee_rad"] is None
    assert "ZMP and COM over the footprints" in (tmp_path / "out" / "report.html").read_text()

    body = Body(height_m=1.6, sex="female")
    (tmp_path / "body.urdf").write_text(build_urdf(body))
    client = {"physicsClientId": pybullet.connect(pybullet.DIRECT)}
    robot = pybullet.loadURDF(str(tmp_path / "body.urdf"), **client)
    infos = [pybullet.getJointInfo(robot, index, **client) for index in range(pybullet.getNumJoints(robot, **client))]
    joints, links = ({info[field].decode(): info[0] for info in infos} for field in (1, 12))
    masses = [pybullet.getDynamicsInfo(robot, link, **client)[0] for link in range(-1, len(infos))]
    inertial_frame = pybullet.getDynamicsInfo(robot, -1, **client)[3:5]
    for _, row in table.iloc[::37].iterrows():
        turn = pybullet.getQuaternionFromEuler((row.pelvis_roll, row.pelvis_pitch, row.pelvis_yaw))
        base = pybullet.multiplyTransforms((row.pelvis_x, row.pelvis_y, row.pelvis_z), turn, *inertial_frame)
        pybullet.resetBasePositionAndOrientation(robot, *base, **client)
        for name in JOINTS:
            pybullet.resetJointState(robot, joints[name], row[name], **client)
        states = pybullet.getLinkStates(robot, range(len(infos)), computeForwardKinematics=True, **client)
        com = np.average([base[0], *(state[0] for state in states)], axis=0, weights=masses)
        assert com[:2] == pytest.approx((row.com_x, row.com_y), abs=0.002)
        for side in (side for side in SIDES if row[f"{side}_contact"]):
            sole, _ = pybullet.multiplyTransforms(*states[links[f"{side}_foot"]][4:6], sole_of(body)[1], (0, 0, 0, 1))
            assert sole == pytest.approx([row[f"{side}_foot_{axis}"] for axis in "xyz"], abs=0.005)
    pybullet.disconnect(**client)


def test_a_predictions_own_com_zmp_and_knees_are_met(tmp_path):
    plan = predicted().plan
    (tmp_path / "plan.json").write_text(plan.to_json())
    summary, table = run(tmp_path / "out", tmp_path / "plan.json", "--no-report")
    assert_sound(summary, table)
    assert summary["speed_m_s"] == pytest.approx(plan.speed_m_s, rel=0.01)
    assert np.degrees(summary["fit"]["knee_rad"]) < 5
    assert max(summary["against_measured"].values()) < 0.04


def test_from_a_chair_over_stairs_the_fitted_feet_keep_off_the_real_steps(tmp_path):
    summary, table = run(tmp_path / "out", EXAMPLE.with_name("footsteps_stairs.csv"))
    assert summary["modes"][:4] == ["sit", "sit_to_stand", "stand", "level"]
    assert not summary["warnings"]
    assert summary["rise_m"] == pytest.approx(0.51)
    assert summary["fit"]["com_z_m"] < 0.04
    assert "Heights" in (tmp_path / "out" / "report.html").read_text()
    model, flight = build_model(Body()), Flight(1.35, 0.17, steps=3)
    data = model.createData()
    for q in table[list(COORDINATES)].to_numpy():
        pinocchio.framesForwardKinematics(model, data, q)
        for name in ("left_heel", "left_forefoot", "right_heel", "right_forefoot"):
            x, _, z = data.oMf[model.getFrameId(name)].translation
            assert z > flight.height(x) - 0.005
    assert np.degrees(table[table["mode"] == "stairs_up"].right_knee_flexion.max()) > 85
    assert table.pelvis_z[0] == pytest.approx(0.45 + 0.08, abs=0.04)


def test_a_predicted_slope_is_climbed():
    plan = predicted(1.1, slope_rad=np.radians(8)).plan
    steps = from_prediction(plan, plan.body).steps
    assert steps.heights[1:-1] == pytest.approx(np.tan(plan.slope_rad) * steps.position[1:-1, 0], abs=1e-3)
    assert set(steps.terrains) == {"ramp_up"}


def test_a_predicted_rise_has_the_optimisers_zmp_and_com(tmp_path):
    (tmp_path / "plan.json").write_text(predicted(None, task="sit_to_stand").plan.to_json())
    summary, _ = run(tmp_path / "out", tmp_path / "plan.json", "--no-report")
    assert (summary["modes"], summary["step_count"]) == (["sit", "sit_to_stand", "stand"], 0)
    assert max(summary["against_measured"].values()) < 0.035


def test_a_recordings_flight_gets_even_treads_and_its_seat_gives_way_to_the_steps():
    steps, size = straight_steps(12, length=0.3), Proportions.of_height(1.75)
    # The path has a point a stride, which blurs the five risers that end on the footprints 5 to 9.
    true = 0.16 * np.clip(np.arange(14) - 4, 0, 5)
    blurred = np.interp(np.arange(14), np.arange(1, 14, 2), true[1::2])
    rows = [(-1, 0.4, "sit_to_stand"), (0.4, 2.4, "level"), (2.4, 5.0, "stairs_up"), (5.0, 9, "level")]
    modes = pd.DataFrame(rows, columns=["t_start", "t_end", "mode"])
    climbed, warnings = with_climbs(steps, blurred, modes, None, size)
    assert (climbed.heights, warnings) == (pytest.approx(true), [])
    assert "measure no height" in with_climbs(steps, 0 * true, modes, None, size)[1][0]
    assert "gains 0.8 m on no ramp" in with_climbs(steps, blurred, modes.assign(mode="level"), None, size)[1][0]
    (rise,) = with_seats(steps, changes_in(modes))[0].changes
    assert (rise.start, rise.end) == pytest.approx((steps.lift[2] - 1.4, steps.lift[2]))
    assert "stay upright" in with_seats(steps, [rise._replace(start=3, end=4)])[1][0]


def test_the_references_stop_before_a_simulated_fall_and_name_it(tmp_path):
    simulate(predicted().plan, 5, Scenario(placements=("left_foot", "right_foot"))).write(tmp_path, motion=False)
    (tmp_path / "summary.json").write_text('{"fell_at_s": 4.0}')
    summary, _ = run(tmp_path / "out", tmp_path, "--no-report")
    assert any("fell at 4.00 s" in warning for warning in summary["warnings"])
    assert 2.4 < pd.read_csv(tmp_path / "out" / "footsteps.csv").t_land.iloc[-2] < 3


def test_a_real_walk_with_a_turn(gait_data, tmp_path):
    summary, table = run(tmp_path, gait_data / "imu/gaitmap_healthy/2x20m", "--no-report", "--height", "1.8")
    assert_sound(summary, table)
    assert 19 < np.ptp(table.com_x) < 21.5
    assert abs(table.pelvis_yaw[table.t.between(24, 26)].mean()) == pytest.approx(np.pi, abs=0.2)


@pytest.mark.parametrize(
    "trial", ["treadmill_c3d/treadmill_events.c3d", "opensim_subject01/subject01_walk1.trc"], ids=["c3d", "trc"]
)
def test_on_a_treadmill_the_references_meet_the_measured_pressure_com_and_knees(gait_data, tmp_path, trial):
    summary, table = run(tmp_path, gait_data / "lab" / trial, "--no-report")
    assert_sound(summary, table)
    assert table.measured_zmp_x.notna().sum() > 150
    assert max(summary["against_measured"].values()) < 0.03
    assert np.degrees(summary["fit"]["knee_rad"]) < 5


def test_with_one_foot_of_unknown_side_the_other_foots_steps_are_assumed(tmp_path):
    plan = predicted().plan
    simulate(plan, 5, Scenario(placements=("left_foot",))).write(tmp_path, motion=False)
    lone = next(tmp_path.glob("left_foot.csv*"))
    lone = lone.rename(lone.with_name(lone.name.removeprefix("left_")))
    summary, _ = run(tmp_path / "out", lone, "--no-report")
    steps = pd.read_csv(tmp_path / "out" / "footsteps.csv")
    assert steps.x.diff().median() == pytest.approx(plan.length_m / 2, rel=0.1)
    assert any("assumed" in warning for warning in summary["warnings"])


def test_steps_beyond_the_bodys_reach_are_warned_of(tmp_path):
    (tmp_path / "leap.csv").write_text("side,x,y,t_land\nleft,0,0.06,\nright,0,-0.06,\nleft,1.6,0.06,1\n")
    summary, table = run(tmp_path / "out", tmp_path / "leap.csv", "--height", "1.0", "--mass", "16", "--no-report")
    assert "cannot reach" in summary["warnings"][0]
    assert np.isfinite(table[list(JOINTS)]).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["nowhere"], "nowhere"), ([EXAMPLE, "--output-rate", "0"], "rate"), ([EXAMPLE, "--height", "172"], "height")],
)
def test_bad_input_is_named(tmp_path, capsys, arguments, cause):
    assert main(["exo", *map(str, arguments), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_recording_without_steps_is_not_reached(tmp_path, capsys):
    still = pd.DataFrame({"t": np.arange(500) / 100, "ax": 0, "ay": 0, "az": 9.81, "gx": 0, "gy": 0, "gz": 0})
    (still + np.random.default_rng(0).normal(0, 1e-3, still.shape)).to_csv(tmp_path / "left_foot.csv", index=False)
    assert main(["exo", str(tmp_path / "left_foot.csv"), "--out", str(tmp_path / "out")]) == 1
    assert "two foot contacts" in capsys.readouterr().err

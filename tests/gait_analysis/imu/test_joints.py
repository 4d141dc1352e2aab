from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import COORDINATES, GRAVITY, JOINTS
from gait_analysis.core.cycle import usual_cycle
from gait_analysis.exo import MeasuredCycle
from gait_analysis.imu import GaitTracker, analyze_recording
from gait_analysis.imu.joints import chain
from gait_analysis.imu.joints.alignment import Axes
from gait_analysis.imu.joints.soft_tissue import bone_pitches, hinge_residual
from gait_analysis.imu.joints.step_length import BOTH_LEGS, step_lengths
from gait_analysis.imu.joints.zeros import zero_warnings
from gait_analysis.imu.sampling import select
from gait_analysis.imu.segment.state import Segment
from gait_analysis.recording import ImuSeries, read_recording
from gait_sim.body import Body
from gait_sim.body.following import WearerFollower
from gait_sim.physics import Scenario, simulate
from gait_sim.sensors import SensorModel
from gait_suite.wearer import wearer_motion
from support.predictions import predicted


@cache
def walked(duration_s=14, **imposed):
    scenario = Scenario(mode="playback", placements=chain.CHAIN, sensors=SensorModel(mounting_rad=np.pi))
    return simulate(predicted(1.2, **imposed).plan, duration_s, scenario)


@cache
def analysed(causal=False):
    return analyze_recording(walked().recording, causal=causal)


def errors_deg(angles, joint, since=0.0):
    true = walked().motion.query("t >= @since")
    return np.degrees(np.interp(true.t, angles.t, angles[joint]) - true[joint].to_numpy())


def changed(**imus):
    return replace(walked().recording, imus=walked().recording.imus | imus)


@pytest.mark.parametrize("joint", chain.JOINTS)
@pytest.mark.parametrize(("causal", "shape_deg"), [(False, 2), (True, 3)])
def test_a_simulated_walk_in_any_mounting(joint, causal, shape_deg):
    errors = errors_deg(analysed(causal).angles, joint, since=9)
    assert errors.std() < shape_deg
    assert abs(errors.mean()) < 9
    assert set(analysed(causal).summary["angles"]["zeros"].values()) == {"assumed"}


@pytest.mark.parametrize("causal", [False, True])
def test_sensors_on_a_rigid_leg_get_no_correction_for_flesh(causal):
    assert analysed(causal).summary["angles"]["soft_tissue_corrected"] == []
    true = walked().motion.query("t >= 9").left_knee_flexion
    assert np.polyfit(np.degrees(true), errors_deg(analysed(causal).angles, "left_knee_flexion", 9), 1)[
        0
    ] == pytest.approx(0, abs=0.03)


def test_the_hinge_residual_is_that_of_the_turning_which_no_hinge_allows():
    t, mounts = np.arange(0, 6, 0.01), Rotation.random(2, random_state=1)
    upper = np.c_[0.5 * np.sin(5 * t), 2 * np.sin(6 * t), 0.8 * np.cos(7 * t)]
    angle, rate = 0.6 - 0.6 * np.cos(6 * t), 3.6 * np.sin(6 * t)
    lower = Rotation.from_rotvec(np.outer(-angle, [0, 1, 0])).apply(upper) + np.outer(rate, [0, 1, 0])
    guesses = mounts.apply(Rotation.from_rotvec([[0.1, 0, 0], [0, 0, 0.1]]).apply([0, 1, 0]))

    def residual(twist_rad_s):
        twisted = upper + np.outer(twist_rad_s * np.sin(31 * t), [0, 0, 1])
        return hinge_residual(np.array([mounts[0].apply(twisted), mounts[1].apply(lower)]), guesses)

    assert residual(0) < 0.002
    # The twist's RMS over the knee's is 0.6 / 3.6, and about 0.8 of it lies along the turning across the axis.
    assert residual(0.6) == pytest.approx(0.8 * 0.6 / 3.6, rel=0.2)


def test_flesh_is_corrected_only_as_far_as_it_was_measured_and_needs_both_pitches():
    thigh, shank = bone_pitches(np.radians([0, 90, 130, 30]), np.radians([0, 0, 0, np.nan]))
    assert np.degrees(thigh - shank)[:3] == pytest.approx([0, 90 - 10.4, 130 - 10.4])
    assert np.degrees(thigh[3]) == pytest.approx(30)


@pytest.mark.parametrize(
    ("name", "causal"),
    [("tan_treadmill/c_1", False), ("neura_angles/s02_walk", False), ("neura_angles/s02_walk", True)],
)
def test_a_real_knee_has_the_range_of_motion_capture(gait_data, name, causal):
    analysis = analyze_recording(read_recording(gait_data / "imu_daily" / name), causal=causal)
    true = pd.read_csv(gait_data / "imu_daily" / name / "truth_angles.csv.gz")
    assert analysis.summary["angles"]["soft_tissue_corrected"] == ["left", "right"]
    for knee in ("left_knee_flexion", "right_knee_flexion"):
        found = pd.Series(np.interp(true.t, analysis.angles.t, analysis.angles[knee]))
        assert found.std() / true[knee][found.notna()].std() == pytest.approx(1, abs=0.06)


def test_one_sample_at_a_time_gives_the_angles_too():
    imus = {name: walked().recording.imus[name] for name in ("left_thigh", "left_shank")}
    tracker, knee = GaitTracker(list(imus)), []
    for row in range(0, len(imus["left_thigh"].t), 2):
        for name, imu in imus.items():
            tracker.push(name, imu.t[row], imu.acceleration[row], imu.angular_velocity[row])
        knee.append(tracker.joint_angles().get("left_knee_flexion", np.nan))
    assert errors_deg(pd.DataFrame({"t": imu.t[::2], "left_knee_flexion": knee}), "left_knee_flexion", 9).std() < 3


def test_a_segment_whose_lower_end_is_forward_has_a_positive_pitch_until_that_is_its_zero():
    mounting = Axes(left=np.array([0.0, 1, 0]), upright=np.array([0.0, 0, 1]))
    # A turn about the left axis takes the lower end backward.
    up = Rotation.from_rotvec([0, -0.3, 0]).inv().apply([0, 0, 1])
    assert mounting.pitch(up) == pytest.approx(0.3)
    assert mounting.zeroed_at(0.2).pitch(up) == pytest.approx(0.1)


def test_a_constant_bias_leaves_no_tilt():
    t = np.arange(0, 1800, 0.02)
    angle, rate = 0.4 * np.sin(6 * t), 2.4 * np.cos(6 * t)
    up = np.c_[np.sin(angle), 0 * t, np.cos(angle)]
    segment = Segment()
    segment.follow(t, GRAVITY * up, np.c_[0 * t, -rate, 0 * t] + [0.02, -0.03, 0.01])
    assert np.degrees(np.linalg.norm(segment.ups - up, axis=1)[t > 60].max()) < 0.5


def test_exchanged_segments_and_sides_are_named_and_give_no_curve():
    imus = walked().recording.imus
    for first, second, cause in (
        ("left_thigh", "left_shank", "exchanged"),
        ("left_shank", "right_shank", "different legs"),
    ):
        analysis = analyze_recording(changed(**{first: imus[second], second: imus[first]}))
        assert cause in " ".join(analysis.summary["warnings"])
        assert analysis.angles.left_knee_flexion.isna().all()


def test_a_sensor_that_slips_loses_its_joints_from_then_on():
    recording = walked(40).recording
    imu = recording.imus["right_shank"]
    turn, late = Rotation.from_rotvec(0.8 * imu.acceleration.mean(axis=0) / GRAVITY), (imu.t > 27)[:, None]
    slipped = ImuSeries(
        imu.t, *(np.where(late, turn.apply(one), one) for one in (imu.acceleration, imu.angular_velocity))
    )
    analysis = analyze_recording(
        replace(recording, imus={"right_thigh": recording.imus["right_thigh"], "right_shank": slipped})
    )
    knee = analysis.angles.set_index("t").right_knee_flexion
    assert "right_shank: its joints have no angles, since it has slipped" in " ".join(analysis.summary["warnings"])
    assert knee.loc[27:].isna().all()
    assert knee.loc[:8].notna().all()


def test_too_short_a_walk_gives_no_angles():
    short = {name: select(imu, imu.t < 2.1) for name, imu in walked().recording.imus.items()}
    analysis = analyze_recording(changed(**short), causal=True)
    assert analysis.angles.left_knee_flexion.isna().all()
    assert "too little" in " ".join(analysis.summary["warnings"])


def test_forces_and_moments_are_those_of_the_simulated_body():
    wearer, true = wearer_motion(analysed(), Body()), walked().motion.query("3 < t < 12")

    def rms(table, column, expected):
        return np.sqrt(np.mean((np.interp(true.t, table.t, table[column]) - expected / Body().mass_kg) ** 2))

    assert rms(wearer.forces, "right_up", true.right_force_z) < 0.1 * GRAVITY
    assert rms(wearer.forces, "left_forward", true.left_force_x) < 0.06 * GRAVITY
    for joint in ("right_hip_flexion", "right_knee_flexion", "left_ankle_dorsiflexion"):
        assert rms(wearer.moments, joint, true[f"{joint}_torque"]) < 0.3
    assert np.ptp(wearer.motion.pelvis_x) / np.ptp(wearer.motion.t) == pytest.approx(1.2, rel=0.1)


def test_the_followed_body_has_the_simulated_centre_of_mass_and_marks_what_it_infers():
    follower, true, heights = WearerFollower(Body()), walked().motion.iloc[::8], []
    for row in true.itertuples():
        follower.follow(row.t, {name: getattr(row, name) for name in chain.JOINTS}, {}, 1.2)
        heights.append(follower.com[2])
    assert follower.measured
    assert heights == pytest.approx(true.com_z, abs=0.04)
    q = [follower.follow(20 + tick / 25, {}, {"right": (0.72, 1.0)}, 1.3) for tick in range(25)][-1]
    assert np.degrees(q[COORDINATES.index("right_knee_flexion")]) == pytest.approx(65, abs=4)
    assert not follower.measured
    assert "right_shank" in follower.inferred_links


def test_the_sound_legs_cycle_is_mirrored_onto_the_other():
    measured, fallback = MeasuredCycle("left"), usual_cycle(1.3)
    for tick in range(501):
        measured.observe_angles(tick / 100, {"left_knee_flexion": 0.5 + 0.3 * np.sin(2 * np.pi * tick / 100)})
        if tick % 100 == 0:
            measured.observe_contact("left", tick / 100)
    angles, wave = measured.cycle(fallback, 1.0).angles, 0.3 * np.sin(np.linspace(0, 2 * np.pi, 101))
    assert angles[:, JOINTS.index("right_knee_flexion")] == pytest.approx(0.5 + wave, abs=1e-3)
    assert angles[:, JOINTS.index("left_knee_flexion")] == pytest.approx(0.5 - wave, abs=1e-3)
    assert (angles[:, 0] == fallback.angles[:, 0]).all()


def test_a_gyroscope_of_twice_the_gain_gives_no_angle(gait_data):
    recording = read_recording(gait_data / "imu/legs_pressure/young_20180518_1")
    shank = recording.imus["right_shank"]
    imus = {**recording.imus, "right_shank": replace(shank, angular_velocity=2 * shank.angular_velocity)}
    analysis = analyze_recording(replace(recording, imus=imus))
    assert "left_knee_flexion" in analysis.angles and "right_knee_flexion" not in analysis.angles
    assert set(analysis.modes["mode"]) <= {"rest", "stand", "level", "other"}


@pytest.mark.parametrize("ssi", [0.46, 0.53])
def test_seven_sensors_find_unequal_steps_with_no_standing_and_fewer_give_none(ssi):
    recording = walked(ssi=ssi).recording
    assert analyze_recording(recording).summary["ssi"] == pytest.approx(ssi, abs=0.01)
    for missing in ("waist", "left_foot"):
        imus = {name: imu for name, imu in recording.imus.items() if name != missing}
        assert analyze_recording(replace(recording, imus=imus)).strides.step_length_m.isna().all()


def test_doubtful_zeros_are_named():
    assert "zeros are those of usual level walking" in " ".join(analysed().summary["warnings"])
    analysis = analysed()
    stood = {"zeros": dict.fromkeys(chain.CHAIN, "standing")}
    kinematics = replace(analysis.kinematics, summary=stood)
    assert zero_warnings(kinematics, analysis.strides, analysis.modes) == []
    bent = analysis.angles.assign(left_knee_flexion=analysis.angles.left_knee_flexion - np.radians(20))
    on_toes = analysis.strides.assign(contact_angle_rad=np.where(analysis.strides.side == "right", -0.1, 0.3))
    toes, knee = zero_warnings(replace(kinematics, angles=bent), on_toes, analysis.modes)
    assert toes.startswith("right_foot lands without a heel strike")
    assert knee.startswith("left_knee_flexion goes 15° beyond")
    assert np.isnan(step_lengths(on_toes, analysis.kinematics, 1.75)).all()


def test_forces_on_a_ramp_are_doubted():
    ramp = replace(analysed(), modes=analysed().modes.assign(mode="ramp_up"))
    assert "on a ramp" in wearer_motion(ramp, Body()).warnings[0]
    assert wearer_motion(analysed(), Body()).warnings == ()


def test_the_longer_step_is_that_which_ends_with_the_legs_further_apart():
    t = np.arange(4.0)
    strides = pd.DataFrame({"side": ["left", "right"] * 2, "t_end": t, "length_m": 1.2, "bout": 0})
    # Straight legs of 0.49 heights, whose ankles are 0.7 m apart at a left contact and 0.5 m at a right one.
    left = np.arcsin(np.array([0.7, -0.5, 0.7, -0.5]) / (2 * 0.49 * 1.8))
    pitches = {name: left if name.startswith("left") else -left for name in BOTH_LEGS}
    kinematics = SimpleNamespace(
        angles=pd.DataFrame({"t": t}), pitches=pitches, summary={"zeros": dict.fromkeys(pitches, "standing")}
    )
    assert step_lengths(strides, kinematics, 1.8) == pytest.approx([np.nan, 0.5, 0.7, 0.5], nan_ok=True)

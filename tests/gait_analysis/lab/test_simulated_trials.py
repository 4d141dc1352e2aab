"""A predicted gait seen through markers and plates, against the prediction itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gait_analysis.conventions import GRAVITY, SIDES
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.lab.axes import walking_axes
from gait_analysis.lab.strikes import nearest_on_sole
from gait_analysis.recording.lab import Markers, Plate, Trial
from support.lab import moved, simulated, sound, standing, without, write_trc

SAGITTAL = ("hip_flexion", "knee_flexion", "ankle_dorsiflexion")


def angle_error_deg(analysis, name):
    truth = simulated()
    found = np.interp(truth.trial.markers.t, analysis.t, analysis.angles[name])
    return np.degrees(np.sqrt(np.mean((found - truth.angles[name]) ** 2)))


def event_errors_s(analysis, truth):
    return [np.abs(truth.event_times(row.side, row.event) - row.t).min() for row in analysis.events.itertuples()]


def with_positions(positions):
    trial = simulated().trial
    return replace(trial, markers=replace(trial.markers, positions=positions))


def assert_same_gait(analysis, keys=("speed_m_s", "cadence_steps_min", "tsi", "ssi", "mass_kg"), rel=0.005):
    assert [analysis.summary[key] for key in keys] == pytest.approx([sound().summary[key] for key in keys], rel=rel)
    assert list(analysis.steps.side) == list(sound().steps.side)


def test_pace_mass_and_events_are_the_plans():
    truth, analysis = simulated(), sound()
    assert analysis.summary["speed_m_s"] == pytest.approx(truth.plan.speed_m_s, rel=0.005)
    assert analysis.strides.length_m.to_numpy() == pytest.approx(truth.plan.length_m, rel=0.005)
    assert analysis.mass_kg == pytest.approx(truth.plan.body.mass_kg, rel=0.01)
    assert set(analysis.events.source) == {"forces"}
    assert max(event_errors_s(analysis, truth)) < 0.02
    assert analysis.treadmill_speed_m_s == 0
    assert not analysis.summary["warnings"]


@pytest.mark.parametrize("joint", [*SAGITTAL, "hip_adduction", "hip_rotation"])
def test_angles_are_the_plans(joint):
    assert max(angle_error_deg(sound(), f"{side}_{joint}") for side in SIDES) < 4


def test_imposed_asymmetry_comes_back_on_the_right_side():
    trial = simulated(tsi=0.47, ssi=0.53).trial
    right, left = (analyze_trial(trial, device_side=side).summary for side in ("right", "left"))
    assert (right["tsi"], left["tsi"]) == pytest.approx((0.47, 0.53), abs=0.005)
    assert right["ssi"] == pytest.approx(0.53, abs=0.01)
    assert right["symmetry"]["com_harmonic"]["value"] < sound().summary["symmetry"]["com_harmonic"]["value"]


@pytest.mark.parametrize(("method", "limit_m"), [("forces", 0.002), ("segments", 0.003), ("sacrum", 0.008)])
def test_the_com_rises_and_falls_as_the_models_does(method, limit_m):
    truth, analysis = simulated(), sound()
    assert (
        np.nanstd(np.interp(truth.trial.markers.t, analysis.t, analysis.com[method][:, 2]) - truth.com[:, 2]) < limit_m
    )


def test_work_is_that_of_the_true_force_on_the_true_com():
    truth, steps = simulated(), sound().steps
    t = truth.trial.markers.t
    power = np.sum(truth.plan.wrenches(t)[:, 1, :3] * np.gradient(truth.com, t, axis=0), axis=1)
    stride = (t >= truth.plan.duration_s) & (t < 2 * truth.plan.duration_s)
    positive = np.maximum(power[stride], 0).sum() * (t[1] - t[0])
    assert steps.positive_work_j.mean() == pytest.approx(positive, rel=0.06)
    assert steps.negative_work_j.mean() == pytest.approx(-positive, rel=0.06)
    assert -1.06 * positive < steps.collision_j.mean() < 0 < steps.push_off_j.mean() < 1.06 * positive
    weight_times_stride = truth.plan.body.mass_kg * GRAVITY * truth.plan.length_m
    assert sound().summary["cost_of_transport"] == pytest.approx(4 * positive / weight_times_stride, rel=0.06)


@settings(max_examples=12)
@given(st.integers(0, 23), st.floats(-np.pi, np.pi), st.booleans(), st.booleans())
def test_axes_heading_handedness_and_treadmill_do_not_matter(turn, heading, mirrored, on_treadmill):
    matrix = Rotation.create_group("O")[turn].as_matrix().round() @ np.diag([1, -1 if mirrored else 1, 1])
    heading = np.pi / 2 * round(heading) if on_treadmill else heading
    belt = 1.3 * on_treadmill
    analysis = analyze_trial(moved(simulated().trial, matrix @ Rotation.from_euler("z", heading).as_matrix(), belt))
    assert_same_gait(analysis)
    assert analysis.treadmill_speed_m_s == pytest.approx(belt, abs=0.01)
    assert angle_error_deg(analysis, "left_knee_flexion") < 4
    assert any("left-handed" in warning for warning in analysis.summary["warnings"]) == mirrored


def test_a_belt_that_speeds_up_is_followed():
    markers = simulated(12.0).trial.markers
    travel = 1.1 * markers.t + 0.02 * markers.t**2
    positions = markers.positions - np.outer(travel - 0.05 * markers.t, [1, 0, 0])[:, None]
    analysis = analyze_trial(Trial(markers=replace(markers, positions=positions)))
    assert analysis.strides.length_m.to_numpy() == pytest.approx(simulated().plan.length_m, rel=0.04)


def test_a_walk_round_a_circle_keeps_its_steps_and_angles():
    markers = simulated(12.0).trial.markers
    x, y, z = markers.positions.transpose(2, 0, 1)
    radius = 4.0
    bent = np.stack([(radius - y) * np.sin(x / radius), radius - (radius - y) * np.cos(x / radius), z], axis=2)
    analysis = analyze_trial(Trial(markers=replace(markers, positions=bent)))
    for key in ("speed_m_s", "cadence_steps_min"):
        assert analysis.summary[key] == pytest.approx(sound().summary[key], rel=0.02)
    assert np.degrees(np.nanmedian(np.abs(analysis.angles["left_pelvis_rotation"]))) < 8


def mean_deg(analysis, name):
    return np.degrees(np.nanmean(analysis.curves[name]["left"]))


def test_a_walkway_slightly_off_the_axes_turns_no_angle():
    analysis = analyze_trial(moved(simulated().trial, Rotation.from_euler("z", 7, degrees=True).as_matrix()))
    assert mean_deg(analysis, "foot_progression") == pytest.approx(mean_deg(sound(), "foot_progression"), abs=1)


def test_passes_back_and_forth_equal_one_pass_even_with_a_foot_turned_out():
    markers = simulated().trial.markers
    there = markers.positions.copy()
    there[:, markers.names.index("LTOE"), 1] += 0.05
    back = there * [-1, -1, 1] + [7, 1, 0]
    one = analyze_trial(Trial(markers=replace(markers, positions=there)))
    positions = np.concatenate([there, np.full_like(there[:35], np.nan), back])
    both = analyze_trial(Trial(markers=Markers(np.arange(len(positions)) / 100, markers.names, positions)))
    assert both.summary["distance_m"] == pytest.approx(2 * one.summary["distance_m"], rel=0.005)
    assert len(both.strides) == 2 * len(one.strides)
    for name in ("foot_progression", "pelvis_rotation"):
        assert mean_deg(both, name) == pytest.approx(mean_deg(one, name), abs=1)


def test_a_sharp_turn_stays_out_of_the_means():
    markers = simulated(12.0).trial.markers
    x, y, z = markers.positions.transpose(2, 0, 1)
    radius, start = 0.6, 7.0
    angle = np.clip((x - start) / radius, 0, np.pi)
    ahead = np.minimum(x, start) + (radius - y) * np.sin(angle) - np.maximum(x - start - np.pi * radius, 0)
    bent = np.stack([ahead, radius - (radius - y) * np.cos(angle), z], axis=2)
    analysis = analyze_trial(Trial(markers=replace(markers, positions=bent)))
    straight = analyze_trial(Trial(markers=markers))
    assert 3 <= analysis.steps.turning.sum() <= 8
    for key in ("step_count", "speed_m_s", "ssi"):
        assert analysis.summary[key] == pytest.approx(straight.summary[key], rel=0.01)


def test_walking_backward_is_named_and_keeps_its_width():
    markers = simulated().trial.markers
    analysis = analyze_trial(Trial(markers=replace(markers, positions=markers.positions[::-1])))
    assert any("walks backward" in warning for warning in analysis.summary["warnings"])
    assert analysis.steps.step_width_m.mean() == pytest.approx(sound().steps.step_width_m.mean(), abs=0.02)


def test_markers_alone_find_every_event():
    analysis = analyze_trial(Trial(markers=simulated().trial.markers))
    assert len(analysis.events) >= len(sound().events) - 1
    assert np.mean(event_errors_s(analysis, simulated())) < 0.03
    assert analysis.mass_kg is None


@pytest.mark.parametrize("belt", [0.0, 1.3])
def test_forces_alone_tell_the_sides_and_the_pace(belt):
    trial = moved(simulated().trial, np.diag([-1.0, -1, 1]), belt)
    analysis = analyze_trial(Trial(plates=trial.plates[::-1]))
    assert_same_gait(analysis, ("cadence_steps_min", "mass_kg"), rel=0.01)
    assert analysis.summary["speed_m_s"] == pytest.approx(1.3, rel=0.12 if belt else 0.02)


@pytest.mark.parametrize("kept", [None, ("HEE", "TOE")])
def test_unknown_labels_still_give_steps_and_a_map_gives_the_rest(kept):
    trial = simulated().trial
    trial = without(trial, *[name for name in trial.markers.names if name[1:] not in kept]) if kept else trial
    labels = {name: f"point {index}" for index, name in enumerate(trial.markers.names)}
    trial = moved(replace(trial, markers=replace(trial.markers, names=tuple(labels.values()))), np.eye(3)[[2, 0, 1]])
    assert_same_gait(analyze_trial(trial))
    if not kept:
        landmarks = {"asis": "ASI", "psis": "PSI", "knee_lateral": "KNE", "ankle_lateral": "ANK"}
        mapping = {f"{s}_{name}": labels[s[0].upper() + label] for s in SIDES for name, label in landmarks.items()}
        assert angle_error_deg(analyze_trial(trial, marker_map=mapping), "right_knee_flexion") < 4
    with pytest.raises(BadInput, match="map names absent"):
        analyze_trial(trial, marker_map={"left_heel": "absent"})


@pytest.mark.parametrize("lost", [("KNM", "MED"), ("PSI",), ("SACR", "LPSI"), ("LASI",), ("TOE",), ("RHEE",)])
def test_a_missing_marker_costs_little(lost):
    analysis = analyze_trial(without(simulated().trial, *lost))
    assert_same_gait(analysis, ("speed_m_s", "cadence_steps_min", "tsi"))
    assert max(angle_error_deg(analysis, f"{side}_{joint}") for side in SIDES for joint in SAGITTAL[:2]) < 4


def test_a_standing_trial_supplies_joints_whose_markers_were_taken_off():
    walk = without(simulated().trial, "KNE", "KNM", "ANK", "MED")
    assert "left_knee_flexion" not in analyze_trial(walk).angles
    analysis = analyze_trial(replace(walk, static=standing(simulated().plan)))
    assert max(angle_error_deg(analysis, f"left_{joint}") for joint in SAGITTAL) < 4


def named(trial, prefix):
    return replace(trial, markers=replace(trial.markers, names=tuple(prefix + name for name in trial.markers.names)))


def test_a_standing_trial_serves_under_another_subjects_name():
    walk = named(without(simulated().trial, "KNE", "KNM", "ANK", "MED"), "Sub_01_")
    analysis = analyze_trial(replace(walk, static=named(standing(simulated().plan), "static-")))
    assert angle_error_deg(analysis, "left_knee_flexion") < 4


@pytest.mark.parametrize("separator", ":_")
def test_two_people_are_refused_until_one_is_chosen(tmp_path, separator):
    ann = named(simulated().trial, f"Ann{separator}").markers
    bob = named(simulated(tsi=0.47, ssi=0.53).trial, f"Bob{separator}").markers
    positions = np.concatenate([bob.positions + np.array([0, 0.8, 0]), ann.positions], axis=1)
    path = write_trc(tmp_path / "pair.trc", Markers(ann.t, bob.names + ann.names, positions))
    with pytest.raises(BadInput, match=r"several people \(Bob, Ann\)"):
        load_trial(path)
    with pytest.raises(BadInput, match="no subject 'Cy'; its labels name Bob, Ann"):
        load_trial(path, subject="Cy")
    shares = [analyze_trial(load_trial(path, subject=name)).summary["tsi"] for name in ("ann", "Bob")]
    assert shares == pytest.approx([0.5, 0.47], abs=0.012)


def test_twin_labels_are_told_apart_by_where_they_sit():
    trial = simulated().trial
    names = tuple(name.replace("KNM", "KNE").replace("MED", "ANK") for name in trial.markers.names)
    analysis = analyze_trial(
        replace(trial, markers=Markers(trial.markers.t, names[::-1], trial.markers.positions[:, ::-1]))
    )
    assert analysis.angles["left_hip_rotation"] == pytest.approx(sound().angles["left_hip_rotation"], abs=1e-6)


def test_gaps_noise_and_a_leaping_marker_are_mended():
    markers, random = simulated().trial.markers, np.random.default_rng(1)
    positions = markers.positions + random.normal(0, 0.001, markers.positions.shape)
    positions[100:220, markers.names.index("RASI")] = np.nan
    positions[150:153, markers.names.index("LHEE")] += 0.4
    for marker in range(len(markers.names)):
        start = random.integers(250, 450)
        positions[start : start + 8, marker] = np.nan
    analysis = analyze_trial(with_positions(positions))
    assert_same_gait(analysis)
    assert max(angle_error_deg(analysis, f"{side}_{joint}") for side in SIDES for joint in SAGITTAL) < 4


def test_no_stride_is_made_up_across_a_blackout():
    positions = simulated().trial.markers.positions.copy()
    positions[170:300] = np.nan
    analysis = analyze_trial(with_positions(positions))
    assert analysis.strides.stride_time_s.to_numpy() == pytest.approx(simulated().plan.duration_s, abs=0.01)
    assert analysis.summary["speed_m_s"] == pytest.approx(1.3, rel=0.01)


def test_one_plate_under_both_feet_is_split():
    trial = moved(simulated().trial, belt_m_s=1.3)
    left, right = trial.plates
    both = replace(left, force=left.force + right.force, moment=left.moment + right.moment)
    analysis = analyze_trial(replace(trial, plates=(both,)))
    assert {stance.strike for stance in analysis.stances} == {"shared"}
    error = (analysis.force["left"] - sound().force["left"])[:, 2] / (sound().mass_kg * GRAVITY)
    assert np.sqrt(np.mean(error**2)) < 0.05
    assert analysis.mass_kg == pytest.approx(sound().mass_kg, rel=0.01)


def test_a_foot_across_two_plates_is_summed_and_one_half_off_is_refused():
    trial, plan = simulated().trial, simulated().plan
    left, right = trial.plates
    rear = np.clip((plan.duration_s + 0.35 - right.t) / 0.15, 0, 1)[:, None]
    rear[right.t > 2 * plan.duration_s - 0.1] = 1
    parts = [
        Plate(right.t, share * right.force + [3, -2, 15], share * right.moment, right.surface)
        for share in (rear, 1 - rear)
    ]
    summed = analyze_trial(replace(trial, plates=(left, *parts)))
    assert summed.force["right"] == pytest.approx(sound().force["right"], abs=6)
    missed = analyze_trial(replace(trial, plates=(left, parts[0])))
    (partial,) = [stance for stance in missed.stances if stance.strike == "partial"]
    assert (partial.side, partial.end_source) == ("right", "markers")
    assert np.isnan(missed.force["right"][partial.samples(missed.t)]).all()


def test_forces_from_elsewhere_are_left_out():
    trial = simulated().trial
    analysis = analyze_trial(with_positions(trial.markers.positions + np.array([0, 1.0, 0])))
    assert any("not under the feet" in warning for warning in analysis.summary["warnings"])
    assert set(analysis.events.source) == {"markers"}


def test_one_marker_on_each_foot_gives_the_pace():
    trial = simulated().trial
    heels = without(trial, *[name for name in trial.markers.names if name not in ("LHEE", "RHEE", "SACR")])
    assert_same_gait(analyze_trial(replace(heels, plates=())), ("speed_m_s", "cadence_steps_min"), rel=0.01)


@pytest.mark.parametrize("frames", [2, 6, 30])
def test_a_snippet_is_no_walk(frames):
    markers = simulated().trial.markers
    with pytest.raises(NotReached, match="shows no walking"):
        analyze_trial(Trial(markers=Markers(markers.t[:frames], markers.names, markers.positions[:frames])))


def test_standing_is_no_walk():
    with pytest.raises(NotReached, match="stands still"):
        analyze_trial(standing(simulated().plan))


def test_a_standing_trial_weighs_the_subject():
    t, force = np.arange(20) / 100, np.tile([0, 0, 73.5 * GRAVITY / 2], (20, 1))
    static = replace(standing(simulated().plan), plates=(Plate(t, force, 0 * force, np.zeros(3)),) * 2)
    assert analyze_trial(replace(simulated().trial, static=static)).summary["mass_kg"] == pytest.approx(73.5)


def test_the_sole_ends_at_the_heel():
    foot = {"left_heel": np.array([[0.0, 0, 0.03]]), "left_toe": np.array([[0.2, 0, 0.03]])}
    assert nearest_on_sole(foot, "left", np.array([[-0.3, 0.1, 0.0]]))[0] == pytest.approx([0, 0, 0])


@pytest.mark.parametrize(("slope_deg", "words"), [(-8, "falls by 8°"), (6, "rises by 6°")])
def test_a_slope_is_named_and_leaves_the_ankles_zero_alone(slope_deg, words):
    truth, uphill = simulated(), Rotation.from_euler("y", -slope_deg, degrees=True).as_matrix()
    analysis = analyze_trial(replace(moved(truth.trial, uphill), plates=()))
    assert words in " ".join(analysis.summary["warnings"])
    true = truth.angles["left_ankle_dorsiflexion"].mean()
    assert np.degrees(np.nanmean(analysis.angles["left_ankle_dorsiflexion"]) - true) == pytest.approx(0, abs=3)


@pytest.mark.parametrize("share", [0.15, 0.3, 0.4])
def test_short_high_steps_do_not_tilt_the_vertical(share):
    positions = simulated().trial.markers.positions * [share, 1, 1]
    assert walking_axes(positions, 100)[2] == pytest.approx([0, 0, 1])

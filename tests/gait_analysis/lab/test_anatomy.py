"""Everyday slips in a trial are repaired or named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gait_analysis.lab import analyze_trial, load_trial
from support.lab import simulated, sound, without, write_trc


def analysed(positions):
    trial = simulated().trial
    return analyze_trial(replace(trial, markers=replace(trial.markers, positions=positions)))


@pytest.mark.parametrize("frames", [slice(None), slice(200, 300)], ids=["throughout", "for a second"])
@pytest.mark.parametrize("label", ["ASI", "PSI", "KNE", "ANK", "HEE", "TOE"])
def test_exchanged_sides_are_put_right(label, frames):
    markers = simulated().trial.markers
    pair, positions = [markers.names.index(side + label) for side in "LR"], markers.positions.copy()
    positions[frames, pair] = positions[frames, pair[::-1]]
    found, right = analysed(positions), sound()
    assert any("exchanged" in warning for warning in found.summary["warnings"])
    for name in ("left_pelvis_tilt", "left_hip_flexion", "right_knee_flexion", "right_ankle_dorsiflexion"):
        assert np.degrees(np.sqrt(np.nanmean((found.angles[name] - right.angles[name]) ** 2))) < 1


def test_a_marker_that_jumps_away_is_named():
    markers = simulated().trial.markers
    positions = markers.positions.copy()
    positions[200:240, markers.names.index("LHEE")] += [0, 0.1, 0.2]
    assert any("left heel marker is off its segment from 2.3" in one for one in analysed(positions).summary["warnings"])


@pytest.mark.parametrize(("wrong", "label"), [("RTH3", "RKNE"), ("RSH3", "RANK")])
def test_a_segments_marker_under_a_joints_label_is_not_its_medial_one(wrong, label):
    trial = without(simulated().trial, "KNM", "MED")
    names = [label if name == wrong else name for name in trial.markers.names]
    reordered = replace(trial.markers, names=tuple(names[::-1]), positions=trial.markers.positions[:, ::-1])
    found, right = analyze_trial(replace(trial, markers=reordered)), analyze_trial(trial)
    assert any("two markers carry the label" in warning for warning in found.summary["warnings"])
    assert found.angles["right_knee_flexion"] == pytest.approx(right.angles["right_knee_flexion"], abs=0.002)


def test_a_blank_label_shifts_no_marker(tmp_path):
    markers = simulated().trial.markers
    names = tuple("" if name == "LSH1" else name for name in markers.names)
    trial = load_trial(write_trc(tmp_path / "walk.trc", replace(markers, names=names)))
    assert trial.markers.names == names and "the header of walk.trc" in trial.warnings[0]
    assert trial.markers.positions == pytest.approx(markers.positions, abs=1e-6)


@pytest.fixture
def case(gait_data):
    return lambda name: analyze_trial(load_trial(next((gait_data / "cases/lab" / name).glob("walk.*"))))


def test_a_standing_trial_does_not_move_the_knee_with_the_foot(case, gait_data):
    found = case("static_knee_follows_foot")
    true = pd.read_csv(gait_data / "cases/lab/static_knee_follows_foot/plugin_gait_knee.csv")
    error = np.degrees(np.interp(true.t, found.t, found.angles["left_knee_flexion"])) - true.left_knee_deg
    assert np.sqrt(np.nanmean(error**2)) < 3


def test_a_toe_walkers_equinus_shows(case):
    found = case("toe_walker")
    assert np.degrees(np.nanmax(found.angles["left_ankle_dorsiflexion"])) == pytest.approx(-6, abs=4)
    assert any("heel never comes down" in warning for warning in found.summary["warnings"])


def test_slow_gait_gets_no_false_first_contact(case):
    assert case("false_first_contact").summary["cadence_steps_min"] == pytest.approx(105, abs=2)


@pytest.mark.parametrize("name", ["pose2sim_joint_centres", "opencap_labels"])
def test_video_keypoints_are_not_moved_like_skin_markers(case, name):
    assert case(name).summary["hip_width_m"] == pytest.approx(0.129, abs=0.003)


def test_a_knee_labelled_as_the_ankle_leaves_that_leg_without_angles_and_moments():
    markers = simulated().trial.markers
    rows, positions = [markers.names.index(name) for name in ("RKNE", "RKNM", "RANK", "RMED")], markers.positions.copy()
    positions[:, rows] = positions[:, np.roll(rows, 2)]
    found = analysed(positions)
    assert "left_knee_flexion" in found.angles and "right_hip_flexion" not in found.angles
    assert list(found.summary["joint_work_j_kg"]) == ["left"]

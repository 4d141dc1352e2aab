"""Markers of a simulated walk are removed, repeated or joined by reflections."""

import re
from dataclasses import replace

import numpy as np
import pytest

from gait_analysis.lab import analyze_trial, load_trial
from gait_analysis.recording.lab import Markers
from support.lab import simulated, sound, standing, without, write_mot, write_trc


def assert_same_walk(analysis, within_deg):
    for name in ("left_ankle_dorsiflexion", "right_ankle_dorsiflexion", "right_knee_flexion"):
        assert np.degrees(np.sqrt(np.nanmean((analysis.angles[name] - sound().angles[name]) ** 2))) < within_deg
    for key in ("speed_m_s", "tsi", "mass_kg"):
        assert analysis.summary[key] == pytest.approx(sound().summary[key], rel=0.01)


def with_more(markers, names, positions):
    return Markers(markers.t, (*names, *markers.names), np.concatenate([positions, markers.positions], axis=1))


@pytest.mark.parametrize("lost", [["HEE"], ["RHEE"], ["TOE", "MT5"]])
def test_a_point_on_the_shank_is_no_end_of_the_foot(lost):
    trial = without(simulated().trial, *lost)
    tracks = dict(zip(trial.markers.names, trial.markers.positions.swapaxes(0, 1), strict=True))
    wands = [0.85 * tracks[f"{side}ANK"] + 0.15 * tracks[f"{side}SH2"] - [0.04, 0, 0] for side in "LR"]
    analysis = analyze_trial(replace(trial, markers=with_more(trial.markers, ["a", "b"], np.stack(wands, axis=1))))
    assert_same_walk(analysis, within_deg=2.5)
    assert [one for one in analysis.summary["warnings"] if "is constructed" not in one] == []


def test_a_heel_under_an_unknown_label_is_found():
    trial = simulated().trial
    names = tuple(name.replace("HEE", "Ferse") for name in trial.markers.names)
    analysis = analyze_trial(replace(trial, markers=replace(trial.markers, names=names)))
    assert analysis.points["left_heel"] == pytest.approx(sound().points["left_heel"])


@pytest.mark.parametrize("fault", ["repeated", "reflections", "reflection under a label"])
def test_copies_and_strays_cost_no_companion(tmp_path, fault):
    truth = simulated()
    strays = np.random.default_rng(0).uniform([-6, -6, 0], [9, 6, 3], size=(12, 3))

    def spoilt(markers):
        if fault == "repeated":
            return with_more(markers, markers.names, markers.positions)
        names = [f"*{number}" for number in range(11)] + ["*11" if fault == "reflections" else "RHEE"]
        return with_more(markers, names, np.tile(strays, (len(markers.t), 1, 1)))

    write_mot(tmp_path / "walk_grf.mot", truth.trial.plates)
    write_trc(tmp_path / "static.trc", spoilt(standing(truth.plan).markers))
    walk = write_trc(tmp_path / "walk.trc", spoilt(without(truth.trial, "KNE", "KNM").markers))
    assert_same_walk(analyze_trial(load_trial(walk)), within_deg=3.5)


@pytest.mark.parametrize("fault", ["in two pieces", "the other heel under the label", "a heel on the shank"])
def test_labels_that_mislead_leave_the_walk_as_it_is(fault):
    markers = simulated().trial.markers
    positions, at = markers.positions.copy(), markers.names.index
    if fault == "in two pieces":
        later = np.where((markers.t > markers.t.mean())[:, None, None], positions, np.nan)
        markers = with_more(
            replace(markers, positions=np.where(np.isnan(later), positions, np.nan)), markers.names, later
        )
    elif fault == "a heel on the shank":
        positions[:, at("RHEE")] = (positions[:, at("RANK")] + positions[:, at("RKNE")]) / 2
        markers = replace(markers, positions=positions)
    else:
        markers = with_more(markers, ["RHEE"], positions[:, [at("LHEE")]])
    assert_same_walk(analyze_trial(replace(simulated().trial, markers=markers)), within_deg=2.5)


def test_a_medial_knee_marker_that_sits_too_far_forward_is_named():
    markers = simulated().trial.markers
    positions, at = markers.positions.copy(), markers.names.index
    forward = positions[:, at("LTH1")] - positions[:, at("LTH2")]
    positions[:, at("LKNM")] += forward * 0.05 / np.linalg.norm(forward, axis=1, keepdims=True)
    (warning,) = analyze_trial(replace(simulated().trial, markers=replace(markers, positions=positions))).summary[
        "warnings"
    ]
    # The axis turns by atan(0.05 / 0.11), which is 24°.
    assert "left knee" in warning and 20 < int(re.search(r"(\d+)°", warning)[1]) < 28


def test_one_step_of_an_amputee_is_not_doubled(gait_data):
    trial = load_trial(gait_data / "mobility/lab/amputee_lapre2017/a01_1/walk.trc")
    summary = analyze_trial(trial).summary
    assert summary["speed_m_s"] == pytest.approx(1.308, abs=0.03)
    assert "only one side's step" in summary["warnings"][0]

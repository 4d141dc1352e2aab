"""Public trials, against what their laboratories measured or computed."""

from functools import cache

import numpy as np
import pytest

from gait_analysis.lab import analyze_trial, load_trial

HORST = "horst2019/S01_0002_Gait.c3d"
OPENSIM = "opensim_subject01/subject01_walk1.trc"
RAJAGOPAL = "rajagopal2016/motion_capture_walk.trc"
PLUG_IN = "plugin_gait_norm/walkNorm_NP1012a07.c3d"
TREADMILL = "treadmill_c3d/treadmill_events.c3d"
STROKE = "stroke_rcnl/Trial10_forces_ec_reordered_filtered.mot"
WANG = "emg_wang_treadmill/subject06_3p6kmh.csv"


@pytest.fixture(scope="module")
def analysed(gait_data):
    @cache
    def analyse(name):
        trial = load_trial(gait_data / "lab" / name)
        return trial, analyze_trial(trial)

    return analyse


@pytest.mark.parametrize(("name", "speed"), [(HORST, 1.43), (RAJAGOPAL, 1.25), (STROKE, 0.8), (WANG, 1.0)])
def test_speed_is_the_published_one(analysed, name, speed):
    assert analysed(name)[1].summary["speed_m_s"] == pytest.approx(speed, rel=0.04)


@pytest.mark.parametrize(("name", "mass"), [(OPENSIM, 72.6), (RAJAGOPAL, 85.1), (STROKE, 79.5)])
def test_the_plates_weigh_the_walker(analysed, name, mass):
    assert analysed(name)[1].mass_kg == pytest.approx(mass, rel=0.015)


@pytest.mark.parametrize("name", [HORST, OPENSIM, RAJAGOPAL, PLUG_IN, TREADMILL, "bmclab/Gait.c3d"])
def test_markers_and_forces_tell_the_same_story(analysed, name):
    analysis = analysed(name)[1]
    assert np.mean(list(analysis.summary["marker_event_error_s"].values())) < 0.02
    difference = (analysis.com["forces"] - analysis.com["segments"])[:, 2]
    assert np.sqrt(np.nanmean(difference**2)) < 0.005


@pytest.mark.parametrize(
    ("name", "strikes"),
    [
        (PLUG_IN, ["partial", "clean", "clean"]),
        ("bmclab/walk2.trc", ["clean", "clean", "clean", "partial"]),
        ("bmclab/walk1.trc", ["clean", "clean", "clean", "partial"]),
        (RAJAGOPAL, ["clean"] * 3),
    ],
)
def test_partial_strikes_are_found(analysed, name, strikes):
    assert [stance.strike for stance in analysed(name)[1].stances if stance.strike != "none"] == strikes


@pytest.mark.parametrize("name", [PLUG_IN, TREADMILL])
def test_sagittal_angles_are_plug_in_gaits(analysed, name):
    trial, analysis = analysed(name)
    for ours, theirs in (("hip_flexion", "Hip"), ("knee_flexion", "Knee"), ("ankle_dorsiflexion", "Ankle")):
        found = np.interp(trial.markers.t, analysis.t, analysis.angles[f"left_{ours}"])
        assert np.degrees(np.sqrt(np.nanmean((found - trial.model_outputs[f"L{theirs}Angles"][:, 0]) ** 2))) < 5


@pytest.mark.parametrize("name", [PLUG_IN, TREADMILL])
def test_the_other_planes_have_plug_in_gaits_signs(analysed, name):
    trial, analysis = analysed(name)
    pairs = {"pelvis_obliquity": ("Pelvis", 1), "pelvis_rotation": ("Pelvis", 2), "hip_adduction": ("Hip", 1)}
    pairs["hip_rotation"] = ("Hip", 2)
    for side in ("left", "right"):
        for ours, (theirs, axis) in pairs.items():
            found = np.interp(trial.markers.t, analysis.t, analysis.angles[f"{side}_{ours}"])
            error = found - trial.model_outputs[f"{side[0].upper()}{theirs}Angles"][:, axis]
            assert np.degrees(np.sqrt(np.nanmean(error**2))) < 2.5


def test_events_are_those_stored_with_the_treadmill_trial(analysed):
    trial, analysis = analysed(TREADMILL)
    errors = []
    for t, side, label in trial.events:
        event = "initial_contact" if label == "Foot Strike" else "toe_off"
        own = analysis.events[(analysis.events.side == side.lower()) & (analysis.events.event == event)]
        errors.append(np.abs(own.t - t).min())
    assert np.median(errors) < 0.03


@pytest.mark.parametrize("name", [PLUG_IN, "plugin_gait_norm/walkNorm_NP1022a05.c3d"])
def test_every_plane_of_every_joint_has_the_stored_moment(analysed, gait_data, name):
    from support.plug_in_gait import moment_errors

    rows = list(moment_errors(gait_data / "lab" / name, *analysed(name)))
    assert len({row["moment"] for row in rows}) == 9
    for row in rows:
        assert row["at 10 Hz"] < 0.03 + 0.1 * row["their peak"], row

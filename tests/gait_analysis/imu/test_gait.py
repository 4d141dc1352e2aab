"""The filter and the front end, on real recordings and on signals whose faults are put in by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gait_analysis.core.cycle import generic_table
from gait_analysis.errors import BadInput
from gait_analysis.imu import GaitTracker, Mounting, Wearer, analyze_recording, mountings_to_json, read_mountings
from gait_analysis.imu.gait.model import build_model
from gait_analysis.imu.modes.timeline import modes_at
from gait_analysis.imu.sampling import select
from gait_analysis.imu.segment.repairs import accelerometer_lag_s, without_held_readings
from gait_analysis.imu.segment.state import Field, Segment
from gait_analysis.recording import ImuSeries, read_recording
from support.feet import Walk


def followed(placement, imu, wearer=None):
    tracker, rows = GaitTracker([placement], wearer), []
    for t, force, rate in zip(imu.t.tolist(), imu.acceleration, imu.angular_velocity, strict=True):
        tracker.push(placement, t, force, rate)
        phases = tracker.phases()
        rows.append((t, phases.mode, phases.problem, *phases.get("right", (0, 0)), phases.moments))
    return tracker, pd.DataFrame(rows, columns=["t", "mode", "problem", "phase", "rate", "moments"])


@pytest.mark.parametrize("sources", [("left_shank",), ("thigh",), ("right_hip", "left_hip", "waist")])
def test_each_states_transitions_add_up_to_one(sources):
    model = build_model(generic_table(), sources)
    assert np.add.reduceat(model.edges["chance"], model.states["first_edge"]) == pytest.approx(1)
    assert (model.spread > 0).all()


@pytest.mark.parametrize(("pitch_rad", "mode"), [(0.05, "stand"), (1.5, "sit")])
def test_a_still_thigh_knows_its_posture_only_from_a_mounting(pitch_rad, mode):
    t, turn = np.arange(0, 1.5, 0.02), Rotation.random(random_state=1)
    force = turn.apply(9.81 * np.array([np.sin(pitch_rad), 0, np.cos(pitch_rad)]))
    noise = np.random.default_rng(0).normal(size=(len(t), 3))
    imu = ImuSeries(t, force + 0.02 * noise, 0.002 * noise)
    assert "posture is not known" in followed("right_thigh", imu)[1].problem.iloc[-1]
    mounting = Mounting(tuple(turn.apply([0, 1, 0])), tuple(turn.apply([0, 0, 1])))
    last = followed("right_thigh", imu, Wearer(mountings={"right_thigh": mounting}))[1].iloc[-1]
    assert (last["mode"], last.problem) == (mode, "the wearer sits" if mode == "sit" else "")


def test_a_timed_up_and_go_is_followed_only_while_it_is_a_walk(gait_data, tmp_path):
    folder = gait_data / "mobility/imu/tug_phone/s07_01"
    imu, truth = read_recording(folder).imus["pocket"], pd.read_csv(folder / "truth_activities.csv")
    tracker, log = followed("right_thigh", imu)
    for start, end, activity in truth.itertuples(index=False):
        if "sit" in activity:
            assert log.problem[log.t.between(start + 0.3, end)].all()
    back = truth[truth.activity == "walk"].iloc[-1]
    assert not log.problem[log.t.between(back.t_start, back.t_end)].any()
    (tmp_path / "mountings.json").write_text(mountings_to_json(tracker.mountings()))
    again = followed("right_thigh", imu, Wearer(mountings=read_mountings(tmp_path / "mountings.json")))[1]
    assert again["mode"][again.t.between(0.5, 1.5)].eq("sit").all()
    assert "sit_to_stand" in set(again["mode"][again.t < 3.5])


def test_sitting_down_out_of_a_turn_is_no_swing(gait_data):
    folder = gait_data / "mobility/imu/tug_phone/s07_04"
    start = pd.read_csv(folder / "truth_activities.csv").set_index("activity").t_start["stand_to_sit"]
    log = followed("right_thigh", read_recording(folder).imus["pocket"])[1]
    assert not log.rate[log.t > start + 0.3].any()


def test_a_wobbling_thigh_lands_once_a_stride_and_pushes_off_at_the_usual_time(gait_data):
    imu = read_recording(gait_data / "mobility/imu/hard/thigh_loses_swings").imus["right_thigh"]
    log = followed("right_thigh", ImuSeries(imu.t[:700], imu.acceleration[:700], imu.angular_velocity[:700]))[1]
    late = log[log.t > log.t[0] + 4]
    assert (late.rate > 0).mean() > 0.95
    # People's plantarflexors peak at about 1.5 N·m/kg, a little before half of the stride.
    ankle = pd.DataFrame(late.moments.tolist(), late.index).right_ankle_dorsiflexion
    assert (ankle.min(), late.phase[ankle.idxmin()]) == (pytest.approx(-1.5, abs=0.3), pytest.approx(0.47, abs=0.06))


def test_stepping_feet_overrule_a_thigh_that_takes_its_first_swing_for_rising(gait_data):
    walk = read_recording(gait_data / "imu/legs_pressure/elderly_20180417_4")
    assert "sit_to_stand" in set(followed("right_thigh", walk.imus["right_thigh"])[1]["mode"])
    tracker, said = GaitTracker(["right_foot", "right_thigh"]), set()
    for i, t in enumerate(walk.imus["right_foot"].t[:900].tolist()):
        for name in ("right_foot", "right_thigh"):
            tracker.push(name, t, walk.imus[name].acceleration[i], walk.imus[name].angular_velocity[i])
        said |= set() if tracker.in_contact.get("right", True) else {tracker.mode}
    assert said == {"walk", "level"}


def test_a_sensor_below_the_knee_that_is_called_a_thigh_reads_no_stairs(gait_data):
    imu = read_recording(gait_data / "imu/legs_pressure/elderly_20180403_9").imus["right_shank"]
    said = set(followed("right_thigh", imu)[1]["mode"])
    assert "level" in said
    assert not {"stairs_up", "stairs_down"} & said


def test_a_shank_that_is_switched_on_in_mid_walk_seldom_reads_stairs(gait_data):
    folder = gait_data / "imu_daily/ncsu_terrain/s7_4"
    imu, level = read_recording(folder).imus["shank"], pd.read_csv(folder / "truth_modes.csv").query("mode == 'level'")
    first = level.t_start[(level.t_end - level.t_start).idxmax()] + 5
    starts = [select(imu, (imu.t > t) & (imu.t < t + 3)) for t in first + 0.73 * np.arange(20)]
    said = pd.concat(followed("right_shank", start)[1]["mode"] for start in starts)
    assert said.eq("level").mean() > 0.8
    assert said.str.contains("stairs").mean() < 0.03


def test_a_first_mistake_does_not_rule_out_pedalling(gait_data):
    imu = read_recording(gait_data / "imu_daily/dsads/p7_bike_upright").imus["right_thigh"]
    log = followed("right_thigh", select(imu, imu.t < imu.t[0] + 7))[1]
    assert log["mode"][log.t > imu.t[0] + 3].eq("cycle").all()


def test_hindsight_knows_the_vertical_at_the_first_sample_of_a_swinging_pendulum():
    t, w, radius_m = np.arange(0, 6, 0.01), 6.0, 0.5
    angle, rate = 0.5 * np.cos(w * t + 0.5), -0.5 * w * np.sin(w * t + 0.5)
    up = np.c_[np.sin(angle), 0 * t, np.cos(angle)]
    samples = t, 9.81 * up + radius_m * np.c_[-(w**2) * angle, 0 * t, rate**2], np.c_[0 * t, -rate, 0 * t]
    live, offline = Segment("shank"), Segment("shank")
    offline.look_ahead(*samples)
    assert live.follow(*samples)[0, Field.TILT_ERROR] > 0.5 > 0.01 > offline.follow(*samples)[0, Field.TILT_ERROR]
    assert offline.ups == pytest.approx(up, abs=0.06)


def test_a_hip_exoskeleton_tells_its_circuit(gait_data):
    folder = gait_data / "mobility/imu/hip_exo_circuit/ab01_ccw_zi_1"
    waist, hips = pd.read_csv(folder / "waist.csv.gz").to_numpy()[::2], pd.read_csv(folder / "exoskeleton.csv.gz")[::2]
    tracker, said = GaitTracker(["waist"]), []
    for row, left, right in zip(waist, hips.left_hip_flexion, hips.right_hip_flexion, strict=True):
        tracker.push("waist", row[0], row[1:4], row[4:7])
        tracker.push_encoder("left_hip_flexion", row[0], left)
        tracker.push_encoder("right_hip_flexion", row[0], right)
        said.append(tracker.mode)
    true = modes_at(pd.read_csv(folder / "truth_modes.csv"), waist[:, 0] - 0.4)
    assert np.mean((true == said)[waist[:, 0] > 3]) > 0.8
    assert {"ramp_up", "stairs_down"} <= set(said)


@pytest.mark.parametrize("lag_s", [-0.03, 0.0, 0.04])
def test_a_lagging_accelerometer_is_timed_and_makes_no_slope(gait_data, lag_s):
    recording = read_recording(gait_data / "imu/ipol_healthy/s07_t1", "left_foot")
    imu = recording.imus["left_foot"]
    late = replace(imu, acceleration=np.transpose([np.interp(imu.t - lag_s, imu.t, one) for one in imu.acceleration.T]))
    assert accelerometer_lag_s(late) == pytest.approx(lag_s, abs=0.005)
    summary = analyze_recording(replace(recording, imus={"left_foot": late})).summary
    assert not {"ramp_up", "ramp_down"} & set(summary["modes"])
    assert any("gyroscope by about" in warning for warning in summary["warnings"]) == bool(lag_s)


@given(st.integers(1, 20))
def test_a_held_reading_becomes_a_hole(count):
    imu = Walk(duration_s=3).imu("left", 100)
    rates, first = imu.angular_velocity.copy(), int(np.linalg.norm(imu.angular_velocity, axis=1).argmax()) + 1
    rates[first : first + count] = rates[first - 1]
    kept = without_held_readings(replace(imu, angular_velocity=rates))[0]
    assert kept.t.tolist() == np.delete(imu.t, range(first, first + count) if count > 2 else []).tolist()


def test_a_load_cell_may_have_either_sign():
    tracker, events = GaitTracker([]), []
    for t in np.arange(0, 3.2, 0.01).tolist():
        events += tracker.push_load("left", t, -700.0 * (t % 1 < 0.6)).events
    assert [event.t for event in events if event.kind == "initial_contact"] == pytest.approx([1, 2, 3], abs=0.011)


@pytest.mark.parametrize(
    ("mountings", "cause"),
    [
        ({"left_tigh": {"left": [0, 1, 0], "up": [0, 0, 1]}}, "did you mean left_thigh"),
        ({"left_thigh": {"left": [0, 0, 2], "up": [0, 0, 1]}}, "right angles"),
        ({"left_thigh": {"left": [0, 0, 0], "up": [0, 0, 1]}}, "not all 0"),
        ({"left_thigh": {"left": [0, 1, 0]}}, "must be given"),
        ({}, "empty"),
    ],
)
def test_a_wrong_mountings_file_is_refused_with_the_cause(tmp_path, mountings, cause):
    (tmp_path / "mountings.json").write_text(json.dumps({"format_version": 1, "mountings": mountings}))
    with pytest.raises(BadInput, match=cause):
        read_mountings(tmp_path / "mountings.json")

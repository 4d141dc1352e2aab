import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.imu import GaitTracker, SensorSettings, analyze_recording
from gait_analysis.imu.sampling import select
from gait_analysis.recording import Recording, read_recording
from support.feet import Walk
from support.legs import walked
from support.quirks import FAULTS, REPAIRS, messages

WALK = Walk(duration_s=8)


def followed(quirk, settings=None):
    tracker, lengths = GaitTracker(["left_foot", "right_foot"], sensors=settings), []
    for arrival_s, placement, stamp, force, rate in messages(WALK, quirk):
        update = tracker.push(placement, stamp, force, rate, arrival_s)
        lengths += [stride["length_m"] for stride in update.strides]
        phases = tracker.phases(0.08)
    return tracker, phases, lengths


@pytest.mark.parametrize("quirk", ["healthy", *REPAIRS])
def test_what_is_unambiguous_is_repaired(quirk):
    tracker, phases, lengths = followed(quirk)
    assert not phases.problem
    assert lengths[-4:] == pytest.approx([WALK.length_m] * 4, abs=0.04)
    assert (phases["right"][0] - phases["left"][0]) % 1 == pytest.approx(0.5, abs=0.05)
    assert bool(tracker.notes()) == (quirk != "healthy")


@pytest.mark.parametrize(("quirk", "fault"), FAULTS.items())
def test_the_rest_is_named_and_takes_the_side_out(quirk, fault):
    tracker, phases, _ = followed(quirk)
    assert fault in tracker.faults()["right_foot"]
    assert "right" not in phases
    assert "_foot: " in phases.problem


def test_a_declared_unit_is_not_overruled_and_an_unknown_one_is_refused():
    assert "gyroscope scale" in followed("deg/s", SensorSettings(gyro_unit="rad/s"))[0].faults()["right_foot"]
    with pytest.raises(BadInput, match="furlong"):
        SensorSettings(acc_unit="furlong")


def test_stamping_by_arrival_mends_clocks_that_are_apart():
    _, phases, _ = followed("50 ms apart", SensorSettings(stamps="arrival"))
    assert (phases["right"][0] - phases["left"][0]) % 1 == pytest.approx(0.5, abs=0.02)


@cache
def foot():
    return Walk().imu("left", 100)


def test_a_stride_with_a_hole_in_its_swing_has_no_length():
    t = foot().t
    strides = analyze_recording(Recording({"left_foot": select(foot(), (t < 5.8) | (t > 5.9))})).strides
    holed = (strides.t_start < 5.8) & (strides.t_end > 5.9)
    assert holed.sum() == 1
    assert strides.length_m[holed].isna().all()
    assert strides.length_m[~holed].dropna().to_numpy() == pytest.approx(1.3, abs=0.05)


def test_files_name_a_sensor_given_twice_and_a_wrong_rate():
    twice = analyze_recording(Recording({"left_foot": foot(), "right_foot": foot()}))
    assert "given twice" in " ".join(twice.summary["warnings"])
    try:
        said = " ".join(analyze_recording(Recording({"foot": replace(foot(), t=2 * foot().t)})).summary["warnings"])
    except BadInput as error:
        said = str(error)
    assert "--rate" in said


def test_a_file_stamped_in_bursts_keeps_its_lengths():
    t = foot().t
    analysis = analyze_recording(
        Recording({"foot": replace(foot(), t=(t + 1e-4) // 0.05 * 0.05 + (t + 1e-4) % 0.05 / 100)})
    )
    assert np.nanmedian(analysis.strides.length_m) == pytest.approx(1.3, abs=0.02)


def thigh_is_doubted(imu, sign):
    tracker, problems = GaitTracker(["right_thigh"]), []
    for t, force, rate in zip(imu.t.tolist(), imu.acceleration, sign * imu.angular_velocity, strict=True):
        tracker.push("right_thigh", t, force, rate)
        problems.append("same axes and signs" in tracker.phases().problem)
    return np.array(problems)


def test_a_thighs_reversed_gyroscope_is_named_in_a_steady_walk():
    imu = walked(1.2)[0].imus["right_thigh"]
    assert thigh_is_doubted(imu, -1)[imu.t > 6.5].all()
    assert not thigh_is_doubted(imu, 1).any()


def test_a_thighs_reversed_gyroscope_is_named_in_the_first_stride_from_standing(gait_data):
    imu = read_recording(gait_data / "imu/legs_pressure/elderly_20180403_3").imus["right_thigh"]
    set_off_s = imu.t[np.linalg.norm(imu.angular_velocity, axis=1) > 0.7][0]
    assert thigh_is_doubted(imu, -1)[imu.t > set_off_s + 1.2].all()
    assert not thigh_is_doubted(imu, 1).any()


def test_an_ankle_called_a_foot_is_doubted_and_the_foot_below_it_is_not(gait_data):
    imus = read_recording(gait_data / "imu/stroke_treadmill/pp01").imus
    for worn, doubted in (("left_shank", True), ("left_foot", False)):
        imu, tracker = select(imus[worn], slice(2500)), GaitTracker(["left_foot"])
        for t, force, rate in zip(
            imu.t.tolist(), imu.acceleration.tolist(), imu.angular_velocity.tolist(), strict=True
        ):
            tracker.push("left_foot", t, force, rate)
        offline = analyze_recording(Recording({"left_foot": imu})).summary["warnings"]
        for said in (offline, tracker.notes().get("left_foot", [])):
            assert ("check the placement" in " ".join(said)) == doubted


def test_live_a_lagging_accelerometer_is_named(gait_data):
    imu, tracker = read_recording(gait_data / "imu/stroke_treadmill/pp05").imus["left_foot"], GaitTracker(["left_foot"])
    for t, force, rate in zip(imu.t[4:2000].tolist(), imu.acceleration, imu.angular_velocity[4:], strict=False):
        tracker.push("left_foot", t, force, rate)
    assert int(re.findall(r"lags the gyroscope by about (\d+) ms", tracker.notes()["left_foot"][0])[0]) in range(30, 51)


def test_live_a_stride_with_held_readings_in_its_swing_has_no_length():
    imu, tracker, strides = foot(), GaitTracker(["left_foot"]), []
    rows = np.arange(len(imu.t))
    rows[581:589] = 580
    for t, row in zip(imu.t.tolist(), rows, strict=True):
        strides += tracker.push("left_foot", t, imu.acceleration[row], imu.angular_velocity[row]).strides
    assert [np.isnan(one["length_m"]) for one in strides] == [one["t_start"] < 5.8 < one["t_end"] for one in strides]


@pytest.mark.parametrize("fault", ["held", "lagging"])
def test_a_causal_analysis_repairs_no_more_than_the_tracker_does(fault, gait_data):
    imu = select(read_recording(gait_data / "imu/stroke_treadmill/pp05").imus["left_foot"], slice(1200))
    rows = np.arange(len(imu.t))
    if fault == "held":
        imu = replace(select(imu, np.where(rows % 300 < 8, rows - rows % 300, rows)), t=imu.t)
    else:
        imu = replace(imu, acceleration=imu.acceleration[(rows - 4).clip(0)])
    tracker, live = GaitTracker(["left_foot"]), []
    for t, force, rate in zip(imu.t.tolist(), imu.acceleration.tolist(), imu.angular_velocity.tolist(), strict=True):
        live += [stride["length_m"] for stride in tracker.push("left_foot", t, force, rate).strides]
    causal, offline = (analyze_recording(Recording({"left_foot": imu}), causal=one) for one in (True, False))
    assert len(live) > 5
    np.testing.assert_array_equal(causal.strides.length_m, live)
    assert ("lags" in " ".join(causal.summary["warnings"])) == (fault == "lagging")
    assert ("lags" if fault == "lagging" else "only held") in " ".join(offline.summary["warnings"])

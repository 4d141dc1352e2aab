import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_analysis.imu import GaitTracker, Wearer, analyze_recording
from gait_analysis.imu.estimator import Event
from gait_analysis.imu.phase import PhaseEstimator
from gait_analysis.imu.sampling import SampleGate, usable_samples
from gait_analysis.recording import ImuSeries, read_recording
from support.feet import Walk

WALK = Walk(tsi=0.44, duration_s=13, stop_s=8)


@cache
def recording():
    return WALK.recording(rate_hz=100)


@cache
def followed():
    tracker, events, phases = GaitTracker(["left_foot", "right_foot"]), [], []
    for index, t in enumerate(recording().imus["left_foot"].t):
        for name, imu in recording().imus.items():
            events += tracker.push(name, t, imu.acceleration[index], imu.angular_velocity[index]).events
        phases.append((t, *tracker.phases()["left"]))
    return events, np.array(phases).T


def test_one_sample_at_a_time_gives_the_causal_analysis():
    expected = analyze_recording(recording(), causal=True).events
    assert sorted((event.t, event.detected_at) for event in followed()[0]) == list(
        zip(expected.t, expected.detected_at, strict=True)
    )


@pytest.mark.parametrize("folder", ["imu/legs_pressure/elderly_20180403_9", "mobility/imu/ipol_patients/neuro_053"])
def test_the_causal_analysis_is_the_trackers_with_six_sensors_or_a_freezing_one(gait_data, folder):
    real = read_recording(gait_data / folder)
    tracker, events, lengths = GaitTracker(list(real.imus), Wearer(real.height_m)), [], []
    for t, name, i in sorted((t, name, i) for name, imu in real.imus.items() for i, t in enumerate(imu.t.tolist())):
        update = tracker.push(name, t, real.imus[name].acceleration[i], real.imus[name].angular_velocity[i])
        events += [event.t for event in update.events]
        lengths += [stride["length_m"] for stride in update.strides]
    causal = analyze_recording(real, causal=True)
    assert len(lengths) > 8
    assert sorted(events) == causal.events.t.tolist()
    np.testing.assert_array_equal(np.sort(lengths), np.sort(causal.strides.length_m))


def test_the_phase_follows_the_stride_smoothly_and_rests_with_the_wearer():
    t, phase, rate = followed()[1]
    true = (t - WALK.contacts("left")[0]) / WALK.stride_s
    error = (phase - true + 0.5) % 1 - 0.5
    assert np.sqrt(np.mean(error[(t > 4) & (t < 8)] ** 2)) < 0.015
    assert (np.diff(phase[(t > 4) & (t < 8)]) % 1).max() < 0.025
    assert not rate[t > 11].any()


def test_the_phase_recovers_from_a_false_first_stride():
    estimator = PhaseEstimator("left")
    contacts = [0.0, 0.45, *np.arange(1.0, 9.0)]
    for tick in range(851):
        if tick / 100 in contacts:
            estimator.observe(Event(tick / 100, "left", "initial_contact", tick / 100))
        estimator.advance(tick / 100)
    assert (estimator.phase, estimator.rate) == pytest.approx((0.5, 1.0), abs=0.02)


@pytest.mark.parametrize("spoilt", ["reading", "stamp", "encoder"])
def test_the_only_sensor_is_named_while_it_sends_nan(spoilt):
    imu, tracker, problems = recording().imus["left_foot"], GaitTracker(["left_foot"]), []
    for t, force, rate in zip(imu.t[:700].tolist(), imu.acceleration, imu.angular_velocity, strict=False):
        nan = math.nan if 5 < t < 6 else 0.0
        if spoilt == "encoder":
            tracker.push_encoder("left_knee_flexion", t, 0.5 * math.sin(5 * t) + nan)
        else:
            tracker.push("left_foot", t + (spoilt == "stamp" and nan), force + (spoilt == "reading" and nan), rate)
        problems.append("not finite" in tracker.phases().problem)
    named = imu.t[:700][problems]
    assert 5.02 < named[0] < 5.15
    assert named[-1] == pytest.approx(6, abs=0.02)


def test_a_leg_sensor_without_a_gyroscope_and_an_unknown_placement_are_named():
    tracker = GaitTracker(["left_foot"])
    tracker.push("left_foot", 0.0, (0, 0, 9.81))
    assert tracker.faults() == {"left_foot": {"no gyroscope": 1}}
    with pytest.raises(BadInput, match="not 'elbow'"):
        tracker.push("elbow", 0.0, (0, 0, 9.81), (0, 0, 0))


@given(st.lists(st.tuples(st.floats(-1e9, 1e9), *[st.floats()] * 2), max_size=30), st.booleans())
def test_no_input_makes_the_phase_or_the_pose_invalid(samples, close_together):
    tracker = GaitTracker(["left_foot", "left_shank"])
    for index, (t, force, rate) in enumerate(samples):
        for name in ("left_foot", "left_shank"):
            tracker.push(name, index / 100 if close_together else t, (force, 0, 9.81), (0, rate, 0))
        assert all(0 <= phase < 1 and math.isfinite(speed) for phase, speed in tracker.phases().values())
    assert math.isfinite(tracker.pose.x)


@given(st.lists(st.tuples(st.integers(0, 90), st.sampled_from([0.0, 0.0, 0.0, math.nan, math.inf])), min_size=1))
def test_live_and_offline_keep_the_same_samples(rows):
    t, values = np.array(rows).T
    gate = SampleGate()
    kept = [time / 100 for time, value in rows if gate.check(time / 100, [value]) not in SampleGate.REFUSED]
    assert list(usable_samples(ImuSeries(t / 100, np.outer(values, [1, 1, 1]))).t) == kept

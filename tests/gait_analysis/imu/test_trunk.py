from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from gait_analysis.imu import GaitTracker, Wearer, analyze_recording
from gait_analysis.imu.sampling import select
from gait_analysis.imu.trunk import tracker
from gait_analysis.imu.trunk.contacts import toe_offs
from gait_analysis.imu.trunk.motion import BodyMotion
from gait_analysis.recording import read_recording
from gait_analysis.recording.types import ImuSeries, Recording
from support.trunk import fidgeting, walk

TRUNK = ["waist", "hand", "pocket"]


def analyze(placement, samples, **options):
    return analyze_recording(Recording({placement: samples}, 1.75), **options)


def contacts(analysis):
    return analysis.events[analysis.events.event == "initial_contact"]


def without_gyroscope(samples):
    return ImuSeries(samples.t, samples.acceleration)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([50, 100, 128, 400, 1000]), st.floats(1.1, 2.6), st.booleans())
def test_the_waist_finds_each_contact_and_its_side_at_any_mounting_rate_and_pace(seed, rate_hz, step_hz, gyroscope):
    truth = walk(20, step_hz, rate_hz=rate_hz, seed=seed)
    found = contacts(analyze("waist", truth.samples if gyroscope else without_gyroscope(truth.samples)))
    found = found[found.t.between(truth.contacts[0] - 0.2, truth.contacts[-1] + 0.2)]
    assert list(found.side) == truth.sides
    assert found.t.to_numpy() == pytest.approx(truth.contacts, abs=0.08)


@pytest.mark.parametrize("step_hz", [1.0, 1.4, 1.9, 2.8])
@pytest.mark.parametrize("swing", [0, 1.5])
def test_a_phone_counts_steps_even_where_the_stride_frequency_is_stronger(step_hz, swing):
    lift_m_s2 = 0.035 / 2 * (2 * np.pi * step_hz) ** 2
    truth = walk(40, step_hz, swing_m_s2=swing * min(lift_m_s2, 2.5))
    summary = analyze("hand", truth.samples).summary
    assert summary["step_count"] == pytest.approx(40, abs=2)
    assert summary["cadence_steps_min"] == pytest.approx(60 * step_hz, rel=0.02)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(("placement", "size_m_s2"), [("waist", 0.01), ("waist", 0.2), ("hand", 0.3), ("pocket", 1.0)])
def test_standing_and_fidgeting_give_no_steps(placement, size_m_s2, causal):
    assert analyze(placement, fidgeting(40, size_m_s2, 0.1), causal=causal).summary["step_count"] == 0


@pytest.mark.parametrize("name", ["s05_t1", "s07_t1"])
def test_a_real_waist_whose_roll_hides_its_sway_needs_no_gyroscope(gait_data, name):
    folder = gait_data / "imu" / "ipol_healthy" / name
    analysis = analyze("waist", without_gyroscope(read_recording(folder).imus["waist"]))
    true = pd.read_csv(folder / "truth_events.csv").query("event == 'initial_contact'").t.to_numpy()
    assert np.mean(np.abs(np.subtract.outer(true, contacts(analysis).t.to_numpy())).min(axis=1) < 0.1) > 0.85
    assert "left and right can be exchanged" in " ".join(analysis.summary["warnings"])


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("placement", ["waist", "hand"])
def test_the_path_follows_a_left_turn(placement, causal):
    analysis = analyze(placement, walk(40, turn_rad=np.pi / 2).samples, causal=causal)
    end, half = analysis.track.iloc[-1], analysis.summary["distance_m"] / 2
    assert analysis.turns.angle_rad.to_numpy() == pytest.approx([np.pi / 2], abs=0.2)
    assert (end.x, end.y) == pytest.approx((1.1 * half, 0.9 * half), rel=0.15)


def test_without_a_gyroscope_turns_are_unknown():
    analysis = analyze("hand", without_gyroscope(walk(turn_rad=1).samples))
    assert analysis.strides.turn_rad.isna().all()
    assert sum("without a gyroscope" in warning for warning in analysis.summary["warnings"]) == 1


@pytest.mark.parametrize("placement", ["waist", "hand"])
def test_lost_packets_cost_nothing_and_no_stride_spans_a_gap(placement):
    samples = walk(60).samples
    kept = (np.random.default_rng(0).random(len(samples.t)) > 0.25) & (np.abs(samples.t - 20) > 0.6)
    analysis = analyze(placement, select(samples, kept))
    assert 56 <= analysis.summary["step_count"] <= 60
    assert analysis.summary["bout_count"] == 2
    assert not ((analysis.strides.t_start < 20) & (analysis.strides.t_end > 20)).any()


@pytest.mark.parametrize("placement", TRUNK)
@pytest.mark.parametrize("count", [2, 3, 30, 51, 70, 130])
def test_a_very_short_stretch_holds_no_walk(placement, count):
    assert analyze(placement, select(walk().samples, slice(500, 500 + count))).summary["step_count"] == 0


@pytest.mark.parametrize(("placement", "rate_hz"), [("waist", 60), ("hand", 400)])
def test_live_findings_do_not_depend_on_chunking(placement, rate_hz):
    samples = walk(14, rate_hz=rate_hz).samples

    def run(size):
        live = tracker.TrunkTracker(placement, Wearer())
        parts = [live.push(select(samples, slice(i, i + size))) for i in range(0, len(samples.t), size)]
        kinds = ("events", "strides", "moves")
        return [[repr(astuple(item)) for part in parts for item in getattr(part, kind)] for kind in kinds]

    whole = run(len(samples.t))
    assert all(len(items) > 4 for items in whole)
    assert run(1) == run(37) == whole


@pytest.mark.parametrize("placement", ["waist", "hand"])
def test_the_seams_of_a_long_recording_lose_and_double_nothing(placement, monkeypatch):
    samples = walk(60).samples
    whole = analyze(placement, samples)
    monkeypatch.setattr(tracker, "OFFLINE", tracker.Windowing(1.7, 10.0, 10.0))
    pieces = analyze(placement, samples)
    assert contacts(pieces).t.to_numpy() == pytest.approx(contacts(whole).t.to_numpy(), abs=0.021)
    assert pieces.summary["distance_m"] == pytest.approx(whole.summary["distance_m"], rel=0.005)


@pytest.mark.parametrize("placement", TRUNK)
def test_a_recording_may_end_at_a_seam(placement, monkeypatch):
    samples = walk(30, rate_hz=400).samples
    monkeypatch.setattr(tracker, "OFFLINE", tracker.Windowing(12.0, 10.0, 10.0))
    counts = [analyze(placement, select(samples, slice(end))).summary["step_count"] for end in (4797, 4800, 4803)]
    assert counts[0] == counts[1] == counts[2] > 10


def test_a_waist_sensor_alone_drives_phase_and_odometry_live():
    truth, live = walk(30), GaitTracker(["waist"], Wearer(1.75))
    errors, delays = [], []
    for t, force, rate in zip(truth.samples.t, truth.samples.acceleration, truth.samples.angular_velocity, strict=True):
        update, phases = live.push("waist", t, force, rate), live.phases()
        if truth.contacts[10] < t < truth.contacts[-1]:
            errors.append((phases["right"][0] - (t - truth.contacts[0]) * 0.9 + 0.5) % 1 - 0.5)
            delays += [t - event.t for event in update.events]
    # A sine has no impact to mark the contact, so the offset is looser than the scatter.
    assert np.std(errors) < 0.015
    assert abs(np.mean(errors)) < 0.04
    assert 0 < min(delays) <= max(delays) < 0.7
    assert live.pose.x == pytest.approx(analyze("waist", truth.samples).summary["distance_m"], rel=0.05)


def test_the_other_foot_leaves_where_the_trunk_brakes_hardest():
    samples = np.arange(200)
    forward = np.exp(-(((samples - 130) / 4) ** 2)) - np.exp(-(((samples - 112) / 4) ** 2))
    motion = BodyMotion(np.zeros(200), forward, np.zeros(200), None, np.eye(3)[[0] * 200])
    assert toe_offs(motion, np.array([100])) == pytest.approx([112], abs=1)


def test_a_real_walk_with_half_its_accelerations_is_still_found(gait_data):
    folder = gait_data / "imu" / "mobilised_lab" / "ha002_test5_trial2"
    samples = read_recording(folder).imus["waist"]
    gravity = gaussian_filter1d(samples.acceleration, 100, axis=0)
    faint = ImuSeries(samples.t, (samples.acceleration + gravity) / 2, samples.angular_velocity)
    true = pd.read_csv(folder / "truth_events.csv").query("event == 'initial_contact'").t.to_numpy()
    assert (np.abs(np.subtract.outer(true, contacts(analyze("waist", faint)).t.to_numpy())).min(axis=1) < 0.25).all()


def test_a_walk_with_little_bounce_for_its_cadence_is_warned_of():
    doubts = [
        " ".join(analyze("waist", walk(30, 2.0, bounce_m).samples).summary["warnings"]) for bounce_m in (0.012, 0.04)
    ]
    assert ["shorter than is usual" in text for text in doubts] == [True, False]


@pytest.mark.parametrize("name", ["s03_02", "s03_03", "s09_01"])
def test_a_loose_pocket_gives_steps_all_through_a_timed_up_and_go(gait_data, name):
    folder = gait_data / "mobility" / "imu" / "tug_phone" / name
    t = contacts(analyze_recording(read_recording(folder))).t
    walks = pd.read_csv(folder / "truth_activities.csv").query("activity == 'walk'")
    start, end = walks.t_start.min(), walks.t_end.max()
    assert np.diff([start, *t[t.between(start, end)], end]).max() < 1.2


def test_steps_that_a_pocket_misses_in_a_pivot_turn_are_warned_of(gait_data):
    for name, warned in (("s01_01", True), ("s03_03", False)):
        summary = analyze_recording(read_recording(gait_data / "mobility" / "imu" / "tug_phone" / name)).summary
        assert ("steps were missed" in " ".join(summary["warnings"])) == warned

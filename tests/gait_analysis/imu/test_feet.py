import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gait_analysis.imu import Wearer, analyze_recording
from gait_analysis.imu.estimator import Findings
from gait_analysis.imu.registry import estimator_for
from gait_analysis.imu.sampling import select
from gait_analysis.recording import ImuSeries, Recording
from support.feet import CONTACT_ANGLE, TOE_OFF, Walk, contact_times, errors


@settings(max_examples=15, phases=[Phase.generate])
@given(
    stride_s=st.floats(0.85, 1.8),
    length_m=st.floats(0.6, 1.7),
    rate_hz=st.sampled_from([50, 100, 204.8, 1000]),
    seed=st.integers(0, 1000),
    causal=st.booleans(),
)
def test_any_gait_rate_and_mounting_from_mid_walk(stride_s, length_m, rate_hz, seed, causal):
    walk = Walk(stride_s, length_m, duration_s=7.4 * stride_s)
    analysis = analyze_recording(walk.recording(rate_hz=rate_hz, seed=seed), causal=causal)
    for side in ("left", "right"):
        found, true = contact_times(analysis.events, side), walk.contacts(side)
        assert np.abs(errors(found, true[2:])).max() < 0.025
        assert np.abs(errors(true, found)).max() < 0.03
    steady = analysis.strides[analysis.strides.steady]
    assert len(steady) >= 7
    assert steady.length_m.to_numpy() == pytest.approx(length_m, abs=0.03)
    assert steady.stance_time_s.to_numpy() == pytest.approx(TOE_OFF * stride_s, abs=0.035)
    assert steady.double_support_s.to_numpy() == pytest.approx((2 * TOE_OFF - 1) * stride_s, abs=0.07)
    assert steady.contact_angle_rad.to_numpy() == pytest.approx(CONTACT_ANGLE, abs=0.09)
    assert analysis.summary["cadence_steps_min"] == pytest.approx(120 / stride_s, rel=0.005)


@pytest.mark.parametrize("tsi", [0.495, 0.5, 0.505, 0.44])
def test_tsi_is_resolved_below_the_sampling_interval(tsi):
    summary = analyze_recording(Walk(1.087, tsi=tsi, duration_s=20).recording(rate_hz=100)).summary
    assert summary["tsi"] == pytest.approx(tsi, abs=0.001)


def test_a_circle_closes_and_is_one_left_turn():
    analysis = analyze_recording(Walk(turn_rad=2 * np.pi / 12, duration_s=18).recording())
    path = analysis.track[["x", "y"]].to_numpy()
    assert np.linalg.norm(path[13] - path[1]) < 0.1
    assert np.ptp(path[:, 1]) == pytest.approx(1.3 / np.sin(np.pi / 12), rel=0.04)
    assert analysis.strides.turn_rad.to_numpy() == pytest.approx(2 * np.pi / 12, abs=0.01)
    assert len(analysis.turns) == 1
    assert analysis.turns.angle_rad[0] > 2 * np.pi


@given(cuts=st.lists(st.integers(0, 1200), max_size=40))
def test_chunking_changes_nothing(cuts):
    samples = Walk(duration_s=6).imu("left")
    whole, chunked = (estimator_for("left_foot").live("left_foot", Wearer()) for _ in range(2))
    findings = Findings()
    for rows in np.split(np.arange(1200), sorted(cuts)):
        findings.extend(chunked.push(select(samples, rows)))
    assert len(findings.strides) >= 4
    assert repr(findings) == repr(whole.push(samples))


def test_no_stride_spans_a_gap_and_bad_samples_are_left_out():
    imus = {}
    for placement, imu in Walk(duration_s=20).recording().imus.items():
        imus[placement] = select(imu, np.r_[:300, 299, 250, 300:1800, 1900:4000])
        imus[placement].acceleration[500] = np.nan
    analysis = analyze_recording(Recording(imus))
    assert not ((analysis.strides.t_start < 9.5) & (analysis.strides.t_end > 9)).any()
    assert len(analysis.bouts) == 2
    assert analysis.strides.length_m.to_numpy() == pytest.approx(1.3, abs=0.03)
    warnings = " ".join(analysis.summary["warnings"])
    assert "left out 3 samples" in warnings
    assert "1 gap" in warnings


@pytest.mark.parametrize("causal", [False, True])
def test_standing_and_tapping_give_no_steps(causal):
    t = np.arange(0, 20, 0.01)
    pitch = 0.4 * np.maximum(np.sin(2 * np.pi * t), 0) ** 3 * (t > 5)
    rate = np.gradient(pitch, t)
    # The heel rises about the toes, 15 cm ahead of the sensor.
    force = np.c_[0.15 * rate**2 - 9.81 * np.sin(pitch), 0 * t, 0.15 * np.gradient(rate, t) + 9.81 * np.cos(pitch)]
    summary = analyze_recording(
        Recording({"foot": ImuSeries(t, force, np.outer(rate, [0, 1, 0]))}), causal=causal
    ).summary
    assert (summary["step_count"], summary["distance_m"]) == (0, 0)
    assert np.isnan(summary["speed_m_s"])
    assert summary["warnings"] == ["no walking was found"]

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from gait_analysis.imu import analyze_recording
from gait_analysis.imu.modes.timeline import modes_at
from gait_analysis.imu.sampling import select
from gait_analysis.recording import ImuSeries, Recording, read_recording
from gait_sim.physics import Scenario, simulate
from support.feet import Walk, there_and_back
from support.predictions import predicted


@cache
def playback(speed=1.2):
    placements = ("left_shank", "left_thigh", "waist")
    return simulate(predicted(speed).plan, 14, Scenario(mode="playback", placements=placements))


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize(
    ("length_m", "rise_m", "mode"),
    [
        (1.3, 0.0, "level"),
        (1.2, 0.12, "ramp_up"),
        (1.2, -0.12, "ramp_down"),
        (0.6, 0.34, "stairs_up"),
        (0.6, -0.34, "stairs_down"),
    ],
)
def test_a_foot_tells_the_terrain_and_its_rise(length_m, rise_m, mode, causal):
    analysis = analyze_recording(Walk(length_m=length_m, rise_m=rise_m).recording(rate_hz=100), causal=causal)
    late = analysis.strides[analysis.strides.t_start > 6]
    assert set(late["mode"]) == {mode}
    assert late.rise_m.to_numpy() == pytest.approx(rise_m, abs=0.03)
    assert analysis.summary["modes"][mode]["speed_m_s"] == pytest.approx(length_m / 1.1, rel=0.04)


@pytest.mark.parametrize("gain", [0.988, 1.012])
def test_an_accelerometer_slightly_off_makes_no_slope_of_a_slow_walk(gain):
    imu = Walk(stride_s=2.2, length_m=0.7, duration_s=25).imu("left", 100)
    true, off = (
        analyze_recording(Recording({"left_foot": replace(imu, acceleration=one * imu.acceleration)})).strides.rise_m
        for one in (1.0, gain)
    )
    assert off[2:].mean() == pytest.approx(true[2:].mean(), abs=0.004)
    assert off[2:].mean() == pytest.approx(0, abs=0.02)


def test_a_foot_finds_a_gentle_ramp_between_level_stretches():
    scenario = Scenario("physics", ("left_foot",), ramps=((10.0, 8.0, np.radians(2.7)),))
    table = analyze_recording(simulate(predicted(1.2).plan, 27, scenario).recording, causal=True).modes
    assert modes_at(table, np.array([9.0, 16.5, 18.5, 26.0])).tolist() == ["level", "ramp_up", "ramp_up", "level"]


@pytest.mark.parametrize(
    ("name", "placement"), [("ipol_healthy/s07_t1", "left_foot"), ("stroke_treadmill/pp05", "left_shank")]
)
def test_real_level_walks_have_no_ramp(gait_data, name, placement):
    modes = analyze_recording(read_recording(gait_data / "imu" / name, placement)).summary["modes"]
    assert "level" in modes
    assert not {"ramp_up", "ramp_down"} & set(modes)


def test_a_foot_knows_a_descent_before_it_lands_on_the_first_tread(gait_data):
    analysis = analyze_recording(read_recording(gait_data / "imu_daily/gaitmap_stairs/down"), causal=True)
    first = analysis.strides[analysis.strides.rise_m < -0.1].sort_values("t_end").iloc[0]
    assert first.rise_m > -0.2
    assert modes_at(analysis.modes, first.t_end - np.array([0.5, -0.02])).tolist() == ["level", "stairs_down"]


def test_feet_hold_from_the_first_tread_of_a_climb_to_its_landing(gait_data):
    table = analyze_recording(read_recording(gait_data / "imu_daily/gaitmap_stairs/up"), causal=True).modes
    assert set(modes_at(table, np.arange(6.4, 13.4, 0.1))) == {"stairs_up"}


def test_a_thigh_that_never_walks_warns_that_its_postures_may_be_swapped(gait_data):
    imu = read_recording(gait_data / "mobility/imu/hard/sits_and_rises").imus["right_thigh"]
    summary = analyze_recording(Recording({"right_thigh": select(imu, imu.t > imu.t[0] + 9.8)})).summary
    assert any("may be swapped" in warning for warning in summary["warnings"])


def test_a_pivot_is_no_backward_step(gait_data):
    recording = read_recording(gait_data / "imu/ipol_healthy/s09_t3")
    assert "backward" not in set(analyze_recording(recording).modes["mode"])


def test_a_shank_gives_no_rise_against_a_flight_and_warns_of_the_rest(gait_data):
    imu = read_recording(gait_data / "imu_daily/ncsu_terrain/s1_1").imus["shank"]
    analysis = analyze_recording(Recording({"shank": select(imu, (imu.t > 60) & (imu.t < 160))}))
    rises = analysis.strides.groupby("mode").rise_m
    assert rises.max()["stairs_down"] < 0
    assert not rises.min()["stairs_up"] < 0
    assert any("hardly rests on stairs" in warning for warning in analysis.summary["warnings"])


def test_modes_cover_the_recording_and_end_in_rest():
    table = analyze_recording(Walk(duration_s=14, stop_s=7).recording(rate_hz=50)).modes
    assert table.t_start.iloc[1:].tolist() == table.t_end.iloc[:-1].tolist()
    assert (table.t_start.iloc[0], table.t_end.iloc[-1]) == pytest.approx((0, 13.98))
    assert modes_at(table, np.array([4.0, 11.0])).tolist() == ["level", "rest"]


@pytest.mark.parametrize("placement", ["left_foot", "left_shank", "left_thigh"])
def test_a_walk_played_in_reverse_is_backward(placement):
    forth = Walk(duration_s=14, stop_s=11).imu("left", 100)
    if placement != "left_foot":
        forth = playback().recording.imus[placement]
    table = analyze_recording(Recording({placement: there_and_back(forth)}), causal=True).modes
    assert modes_at(table, np.array([8.0, 10.0, 19.0, 21.0])).tolist() == ["level", "level", "backward", "backward"]


def test_side_steps_are_no_forward_walk():
    """After a forward walk, the same motion with the sensor turned a quarter round the vertical goes sideways."""
    imu = Walk(duration_s=8, stop_s=5, length_m=0.6).imu("left", 100)
    first = Walk(duration_s=10, stop_s=7).imu("left", 100)
    turn = Rotation.from_rotvec(np.pi / 2 * first.acceleration[-100:].mean(axis=0) / 9.81)
    start = np.searchsorted(imu.t, 0.55 + 0.25)
    joined = ImuSeries(
        np.r_[first.t, first.t[-1] + 0.01 + imu.t[start:] - imu.t[start]],
        np.r_[first.acceleration, turn.apply(imu.acceleration[start:])],
        np.r_[first.angular_velocity, turn.apply(imu.angular_velocity[start:])],
    )
    table = analyze_recording(Recording({"left_foot": joined}), causal=True).modes
    assert modes_at(table, np.array([5.0, 11.5, 12.5])).tolist() == ["level", "other", "other"]


@pytest.mark.parametrize("rate_hz", [25, 100])
def test_a_pedalling_thigh_makes_no_steps(rate_hz):
    t = np.arange(0, 30, 1 / rate_hz)
    w, r = 2 * np.pi * 1.1, 0.35
    angle, rate, spin_up = 1.1 + 0.37 * np.sin(w * t), 0.37 * w * np.cos(w * t), -0.37 * w**2 * np.sin(w * t)
    force = np.c_[9.81 * np.sin(angle) + r * spin_up, 0 * t, 9.81 * np.cos(angle) + r * rate**2]
    analysis = analyze_recording(Recording({"thigh": ImuSeries(t, force, np.c_[0 * t, -rate, 0 * t])}))
    assert set(modes_at(analysis.modes, t[(t > 3) & (t < 29)])) == {"cycle"}
    assert analysis.summary["step_count"] == 0


def test_a_shank_keeps_its_height_on_the_level_and_a_wrong_gain_gives_no_impossible_lift():
    shank = playback().recording.imus["left_shank"]
    for gain in (0.95, 1.0, 1.05):
        analysis = analyze_recording(Recording({"left_shank": replace(shank, acceleration=gain * shank.acceleration)}))
        assert not analysis.track.z.any()
        assert analysis.strides.clearance_m.dropna().between(0, 0.4).all()


def test_a_leg_without_a_gyroscope_counts_steps():
    run = playback()
    shank = replace(run.recording.imus["left_shank"], angular_velocity=None)
    summary = analyze_recording(Recording({"left_shank": shank})).summary
    assert summary["step_count"] == pytest.approx((run.truth.events.event == "initial_contact").sum(), abs=3)
    assert np.isnan(summary["distance_m"])


@pytest.mark.parametrize("stretch", [0.75, 1.6, 2.4, 3.2])
def test_the_waist_counts_a_walk_at_any_tempo(stretch):
    """Slowed k times, a motion has 1/k of its angular velocity and 1/k² of its acceleration."""
    run = playback()
    waist, up = run.recording.imus["waist"], run.recording.imus["waist"].acceleration.mean(axis=0)
    slowed = ImuSeries(stretch * waist.t, up + (waist.acceleration - up) / stretch**2)
    analysis = analyze_recording(Recording({"waist": slowed}))
    assert analysis.summary["step_count"] == pytest.approx((run.truth.events.event == "initial_contact").sum(), abs=3)
    assert modes_at(analysis.modes, np.array([7 * stretch])).tolist() == ["walk"]


@pytest.mark.parametrize(
    ("recording", "placement"),
    [("ncsu_terrain/s3_1", "shank"), ("dsads/p5_stairs_up", "right_thigh"), ("dsads/p3_treadmill_run", "left_thigh")],
)
def test_real_modes_are_recalled(gait_data, recording, placement):
    folder = gait_data / "imu_daily" / recording
    table = analyze_recording(read_recording(folder, placement)).modes
    true = pd.read_csv(folder / "truth_modes.csv").query("mode != 'stand'")
    for mode, spans in true.groupby("mode"):
        t = np.concatenate([np.arange(row.t_start + 1, row.t_end - 1, 0.1) for row in spans.itertuples()])
        assert (modes_at(table, t) == mode).mean() > 0.85

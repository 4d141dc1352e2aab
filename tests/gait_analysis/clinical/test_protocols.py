import numpy as np
import pytest

from gait_analysis.clinical import find_activities, timed_test
from gait_analysis.errors import BadInput, NotReached
from gait_analysis.imu import analyze_recording
from gait_analysis.recording import ImuSeries, Recording, in_window, read_recording
from support.trunk import STANDING_S, chair, walk


def analysed(samples):
    return analyze_recording(Recording({"waist": samples}, 1.75))


def up_and_go(**changes):
    return chair(
        **{"rises_s": [2], "seats_s": [11], "stepping": [(3.2, 11)], "turns_s": [5.5, 9.4]} | changes, duration_s=15
    )


def test_a_timed_up_and_go_has_its_time_and_phases():
    analysis = analysed(up_and_go())
    test = timed_test("tug", analysis)
    assert test.figures["test_time_s"] == pytest.approx(10.2, abs=0.4)
    assert list(test.phases.t_start) == pytest.approx([2, 3.2, 5.5, 7, 9.4, 11], abs=0.45)
    activities = find_activities(analysis).set_index("activity")
    assert list(activities.angle_rad["turn"]) == pytest.approx([np.pi, np.pi], abs=0.15)
    # A movement of least jerk peaks at 1.875 times its mean speed. The smoothing takes up to a quarter off.
    assert list(activities.peak_rate_rad_s["turn"] / (1.875 * np.pi / 1.5)) == pytest.approx([0.9, 0.9], abs=0.1)
    assert 0.7 < activities.peak_speed_m_s["sit_to_stand"] / (1.875 * 0.4 / 1.2) < 1.05


@pytest.mark.parametrize(
    ("change", "missing"),
    [({"seats_s": []}, "no sitting down"), ({"turns_s": []}, "no about-turn"), ({"stepping": []}, "no walk")],
)
def test_a_broken_up_and_go_says_what_is_missing(change, missing):
    with pytest.raises(NotReached, match=missing):
        timed_test("tug", analysed(up_and_go(**change)))


@pytest.mark.parametrize(("change_s", "cycle_s"), [(0.8, 1.7), (1.2, 2.8), (2.2, 6.0)])
def test_five_rises_are_timed_until_the_fifth_stand(change_s, cycle_s):
    rises = 3 + cycle_s * np.arange(5)
    analysis = analysed(chair(rises, rises + cycle_s / 2, 6 + 5 * cycle_s, change_s))
    assert timed_test("5sts", analysis).figures["test_time_s"] == pytest.approx(4 * cycle_s + change_s, abs=0.5)
    assert analysis.summary["step_count"] == 0


def test_four_rises_are_not_the_test():
    rises = 3 + 3.0 * np.arange(4)
    with pytest.raises(NotReached, match="only 4 of the 5"):
        timed_test("5sts", analysed(chair(rises, rises + 1.5, 18)))


def test_a_known_course_gives_the_true_speed_whatever_the_bounce():
    for bounce_m in (0.025, 0.045):
        analysis = analysed(walk(16, 1.8, bounce_m).samples)
        assert timed_test("10mwt", analysis, 10).figures["test_speed_m_s"] == pytest.approx(10 / 16 * 1.8, rel=0.05)
    assert timed_test("10mwt", analysis).figures["test_speed_m_s"] == pytest.approx(analysis.summary["speed_m_s"], 0.03)
    with pytest.raises(NotReached, match="the longest is"):
        timed_test("10mwt", analysed(walk(6).samples))


def test_six_minutes_give_each_minute_and_the_rest():
    brisk, tired = walk(360, 2.0).samples, walk(290, 1.6).samples
    t = np.append(brisk.t, brisk.t[-1] + 0.01 + tired.t)
    both = (
        np.vstack([getattr(part, name) for part in (brisk, tired)]) for name in ("acceleration", "angular_velocity")
    )
    recording = Recording({"waist": ImuSeries(t, *both)}, 1.75)
    analysis = analyze_recording(recording)
    figures = timed_test("6mwt", analysis).figures
    # The bounce, and so the step's length, is the same in both halves.
    assert figures["test_change_percent"] == pytest.approx(-20, abs=4)
    assert figures["test_steps"] == pytest.approx(360 + 1.6 * (180 - 2 * STANDING_S), abs=3)
    assert figures["test_distance_m"] == pytest.approx(
        figures["test_steps"] * analysis.summary["stride_length_m"] / 2, 0.03
    )
    assert (figures["test_rests"], figures["test_rest_s"]) == pytest.approx((1, 2 * STANDING_S), abs=0.8)
    with pytest.raises(NotReached, match=r"ends 9[78] s after"):
        timed_test("6mwt", analyze_recording(in_window(recording, 0, 100)))


@pytest.mark.parametrize("steps", [2, 3])
def test_a_few_steps_are_a_walk(steps):
    walks = find_activities(analysed(walk(steps).samples)).query("activity == 'walk'")
    # The made-up walk starts and stops with a jolt, each of which can pass for a step.
    assert len(walks) == 1 and steps <= walks.steps.iloc[0] <= steps + 2


@pytest.mark.parametrize("name", ["tug", "5sts", "10mwt", "6mwt"])
def test_standing_holds_no_test(name):
    with pytest.raises(NotReached, match=r"no |only 0"):
        timed_test(name, analysed(walk(0).samples))


@pytest.mark.parametrize("window", [(5, 2), (-1, 2), (100, 200), (np.nan, 3)])
def test_a_window_without_samples_is_refused(window):
    with pytest.raises(BadInput):
        in_window(Recording({"waist": walk(4).samples}), *window)


@pytest.mark.parametrize(("name", "time_s"), [("s01_01", 9.76)])
def test_a_real_test_from_a_pocket(gait_data, name, time_s):
    analysis = analyze_recording(read_recording(gait_data / "mobility/imu/tug_phone" / name))
    assert timed_test("tug", analysis).figures["test_time_s"] == pytest.approx(time_s, abs=1.1)

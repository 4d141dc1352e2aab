"""A person's file, examination and habit, and the walks that cannot carry a model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput, NotReached
from gait_sim.body import Body, build_model
from gait_sim.body.anthropometry import MIDLINE_SEGMENTS, segments_of
from gait_sim.body.habit import LEG_JOINTS, POINTS, Habit
from gait_sim.person import MeasuredWalk, examined, fit_person, read_person, write_person
from gait_sim.plan import Plan
from gait_sim.predict import Request, measure, predict
from gait_sim.predict.stride import PHASES, StrideCurves
from support.predictions import predicted

SWING_DEG = 6 * np.sin(np.pi * np.clip((np.arange(POINTS) - 15) / 10, 0, 1)) ** 2
HABIT = Habit(1.3, 1.05, angles_rad=(("left_knee_flexion", tuple(np.radians(SWING_DEG.round(1)))),))


def walk_like(stride, cycles=4, **changes):
    angles = {joint: np.tile(np.append(one, one[0]), (cycles, 1)) for joint, one in stride.angles.items()}
    timing = stride.speed_m_s, stride.duration_s, stride.left_step_share, stride.stance_shares, stride.step_width_m
    walk = MeasuredWalk(*timing, np.full(cycles, stride.duration_s), angles, height_m=1.75, mass_kg=73.0)
    return replace(walk, **changes)


@pytest.fixture(scope="module")
def usual():
    return StrideCurves.of(predicted().plan)


def test_a_person_s_file_gives_back_her_body(tmp_path):
    conditions = {
        "weak": {"right_dorsiflexors": 0.05},
        "range_rad": {"left_knee": (math.radians(15), math.radians(90))},
    }
    body = Body(1.6, 55, "female", prosthesis="left:transtibial", thigh_m=0.41, habit=HABIT, **conditions)
    write_person(tmp_path / "person.yaml", body)
    assert read_person(tmp_path) == body == Body.from_dict(body.to_dict())


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("format_version: 2\nheight_m: 1.7\nmass_kg: 60", "newer"),
        ("format_version: 1\nheight_m: 170\nmass_kg: 60", "height_m"),
        ("format_version: 1\nheight_m: 1.7\nmass_kg: 60\nweek: {knee: 0.5}", "did you mean weak"),
        ("format_version: 1\nheight_m: 1.7\nmass_kg: 60\nthigh_m: 0.9", "thigh_m"),
        (
            "format_version: 1\nheight_m: 1.7\nmass_kg: 60\nhabit: {speed_m_s: 1, left_landing: tip}",
            "landings",
        ),
    ],
)
def test_a_bad_person_is_refused_by_name(tmp_path, text, named):
    (tmp_path / "person.yaml").write_text(text)
    with pytest.raises(BadInput, match=named):
        read_person(tmp_path)


def test_an_examination_gives_weaknesses_and_ranges(tmp_path):
    (tmp_path / "exam.yaml").write_text(
        "grades: {right_dorsiflexors: 2, knee_extensors: 5}\nrange_deg: {right_ankle: [-40, 5]}"
    )
    body = examined(Body(), tmp_path / "exam.yaml")
    assert dict(body.weak) == {"right_dorsiflexors": 0.1, "left_knee_extensors": 1, "right_knee_extensors": 1}
    assert dict(body.range_rad)["right_ankle_dorsiflexion"] == pytest.approx(np.radians([-40, 5]))


def test_measured_legs_keep_the_height_and_the_mass():
    body = Body(thigh_m=0.47, shank_m=0.44)
    own, plain = segments_of(body), segments_of(Body())
    stacked = [name for name in (*MIDLINE_SEGMENTS, "thigh", "shank") if name in own]
    assert (own["thigh"].length, own["shank"].length) == (0.47, 0.44)
    assert sum(own[name].length for name in stacked) == pytest.approx(sum(plain[name].length for name in stacked))
    assert sum(inertia.mass for inertia in build_model(body).inertias) == pytest.approx(73, abs=0.05)


@given(stance=st.floats(0.55, 0.75), size=st.floats(-0.2, 0.2), shift=st.floats(0, 1))
def test_a_habit_added_to_the_model_gives_back_the_stride(usual, stance, size, shift):
    """The stride is the model's with another stance and a smooth difference."""
    phases = np.interp(PHASES, [0, stance, 1], [0, usual.stance_shares["left"], 1])
    wave = size * np.sin(2 * np.pi * (PHASES + shift))
    angles = {joint: np.interp(phases, PHASES, usual.angles[joint], period=1) + wave for joint in LEG_JOINTS}
    own = replace(usual, duration_s=1.2, stance_shares={"left": stance, "right": stance}, angles=angles)
    again = usual.with_habit(own.habit_beside(usual, ("heel", "heel")))
    assert again.duration_s == pytest.approx(1.2)
    assert max(own.shape_errors(again).values()) < math.radians(0.2)


def test_a_habit_moves_the_prediction_and_still_obeys_newton(usual):
    plan = Plan.from_json(predict(Request(Body(habit=HABIT))).plan.to_json())
    own = StrideCurves.of(plan)
    more = {
        side: np.degrees(own.angles[f"{side}_knee_flexion"] - usual.angles[f"{side}_knee_flexion"])
        for side in ("left", "right")
    }
    assert more["left"][75:85].mean() == pytest.approx(5.7, abs=1.2)
    assert np.abs(more["right"]).mean() < 1
    assert plan.duration_s == pytest.approx(1.05 * usual.duration_s, rel=0.01)
    assert measure(plan)["residuals"]["force_rms_bw"] < 0.01


def test_a_walk_that_is_too_short_or_irregular_or_a_run_is_refused(usual):
    walk = walk_like(usual)
    for bad, cause in (
        (replace(walk, angles={j: a for j, a in walk.angles.items() if j != "left_knee_flexion"}), "left_knee_flexion"),
        (replace(walk, stride_times_s=np.array([0.7, 1.5, 0.8, 1.4])), "too irregular"),
        (replace(walk, stance_shares={"left": 0.4, "right": 0.4}), "no walk"),
        (replace(walk, thigh_m=0.9, shank_m=0.4), "thigh"),
    ):
        with pytest.raises(NotReached, match=cause):
            fit_person(bad)
    assert "1 cycle" in walk_like(usual, cycles=1).doubts()[0]


def test_a_comment_in_another_script_does_not_spoil_the_file(tmp_path):
    (tmp_path / "person.yaml").write_text(
        "# 驰妓刘捕 −\nformat_version: 1\nheight_m: 1.7\nmass_kg: 60", encoding="utf-8"
    )
    assert read_person(tmp_path) == Body(1.7, 60)

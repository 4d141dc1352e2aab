import contextlib

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_suite.dataset import read_spec
from gait_suite.dataset.case import VARIABLES
from gait_suite.graph.share import share_folder

POPULATION = "person: {height_m: {normal: [1.7, 0.1]}}\nwalk: {speed_m_s: {uniform: [0.8, 1.6]}}\n"


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    file = tmp_path_factory.mktemp("spec") / "spec.yaml"

    def read(text):
        file.write_text(text, encoding="utf-8")
        return list(read_spec(file))

    return read


def test_the_shipped_specifications_are_valid():
    assert len(read_spec(share_folder() / "config" / "dataset-example.yaml")) >= 12
    assert len(read_spec(share_folder() / "config" / "experiment-example.yaml")) == 3


def test_draws_follow_their_distributions(cases):
    heights, speeds = np.transpose([list(case.values.values()) for case in cases("people: 1500\n" + POPULATION)])
    # Cutting a normal distribution at 2.5 standard deviations leaves 0.955 of its spread.
    assert (heights.mean(), heights.std()) == pytest.approx((1.7, 0.0955), abs=0.006)
    assert np.abs(heights - 1.7).max() <= 0.25
    assert (speeds.mean(), speeds.std()) == pytest.approx((1.2, 0.8 / 12**0.5), abs=0.015)
    assert abs(np.corrcoef(heights, speeds)[0, 1]) < 0.08


def test_a_person_keeps_their_body_through_the_grid(cases):
    found = cases("people: 2\ngrid: {sex: [male], hand: {free: {}, busy: {carry: texting}}}\n" + POPULATION)
    assert [tuple(case.labels.values()) for case in found[1:3]] == [("person_000", "busy"), ("person_001", "free")]
    assert [len({case.values[name] for case in found}) for name in ("height_m", "speed_m_s")] == [2, 4]
    assert [case.request().body.carry for case in found] == ["none", "texting"] * 2
    assert len({case.seed for case in found}) == 4


def test_more_people_leave_the_first_as_they_were_and_another_seed_does_not(cases):
    few = cases("people: 3\n" + POPULATION)
    assert cases("people: 5\n" + POPULATION)[:3] == few
    assert cases("people: 3\nseed: 1\n" + POPULATION)[0].values != few[0].values


def test_levels_keep_their_typed_names_and_numbers_are_decimal(cases):
    found = cases("person: {mass_kg: 070}\ngrid: {shoe: {1.1: {}, 1.10: {speed_m_s: 1}, off: , null: {}}}")
    assert [case.labels["shoe"] for case in found] == ["1.1", "1.10", "off", "null"]
    assert found[0].values == {"mass_kg": 70}


def test_cadence_and_bmi_become_a_stride_length_and_a_mass(cases):
    (case,) = cases("walk: {speed_m_s: 1.5, cadence_steps_min: 120, height_m: 2, bmi: 25, gyroscope_bias: 1e-2}")
    assert (case.request().stride_length_m, case.request().body.mass_kg) == (1.5, 100)
    assert case.scenario().sensors.gyroscope_bias == 0.01


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("walk: {speed: 1}", "did you mean speed_m_s"),
        ("walk: {speed_m_s: [1, 2]}", "move it under grid"),
        ("walk: {speed_m_s: '1,2'}", "must be a number"),
        ("person: {height_m: 175}", "case 00000: height_m must be from"),
        ("walk: {speed_m_s: 1}\ngrid: {speed_m_s: [1]}", "two places"),
        ("walk: {mass_kg: 70, bmi: 22}", "exclude each other"),
        ("seed: 1\nseed: 2", "line 2: seed stands twice"),
        ("format_version: 2", "newer"),
        ("people: 100000\ngrid: {sex: [male, female]}", "200000 cases"),
        ("walk: " + "[" * 5000, "nested deeper"),
        pytest.param("walk: [" + "1," * 60_000 + "]", "more than 50,000", id="long"),
        ("walk: &a {}\nperson: *a", "aliases"),
        ("walk: !!python/object/apply:len [[]]", "line 1"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_its_cause(cases, text, cause):
    with pytest.raises(BadInput, match=cause):
        cases(text)


NAMES = st.sampled_from([*VARIABLES, "uniform", "normal", "choice", "other"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
TREES = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=2))


@given(
    st.dictionaries(st.sampled_from(["person", "walk", "grid", "placements"]), st.dictionaries(NAMES, TREES) | TREES)
)
def test_any_structure_gives_cases_or_a_clear_error(cases, content):
    with contextlib.suppress(BadInput):
        assert cases(yaml.safe_dump(content))

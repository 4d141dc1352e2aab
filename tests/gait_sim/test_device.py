import contextlib

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.body.in_words import conditions_in_a_title, device_cautions
from gait_sim.device import read_device
from gait_sim.device.reading import EXAMPLES, device_from_dict


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    file = tmp_path_factory.mktemp("device") / "mine.yaml"

    def read(text):
        file.write_text("format_version: 1\n" * ("format_version" not in text) + text, encoding="utf-8")
        return read_device(file)

    return read


def test_numbers_are_decimal_and_names_stay_text(typed):
    device = typed("name: 1.10\njoints:\n  left_knee: {stiffness_nm_rad: 050, motor: {torque_nm: 1e2, profile: off}}")
    ((_, knee),) = device.joints
    assert (device.name, knee.stiffness_nm_rad, knee.motor.torque_nm) == ("1.10", 50, (-100, 100))
    assert not knee.motor.active


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("joints: {knee: {stiffness_nm_rad: 1:30}}", "joints.knee.stiffness_nm_rad must be a number, not '1:30'"),
        ("joints: {knee: {stiffness_nm_rad: nan}}", "must be a number"),
        ("joints: {knee: {stiffness: 3}}", "joints.knee: there is no entry 'stiffness'; did you mean stiffness_nm_rad"),
        ("joints: {knee: {motor: {lag_s: 0}}}", "joints.knee.motor.torque_nm must be given"),
        ("joints: {knee: {motor: {torque_nm: 5, lag_s: 9}}}", "joints.knee: lag_s must be from 0 to 0.5"),
        ("joints: [knee]", "joints must hold lines"),
        ("format_version: 2\nbattery: 1", "format_version 2 needs a newer"),
        ("format_version:\nmasses_kg: {foot: 1}", "format_version must be given"),
    ],
)
def test_a_refusal_names_the_entry(typed, text, cause):
    with pytest.raises(BadInput, match=cause):
        typed(text)


KEYS = st.sampled_from(["joints", "knee", "motor", "torque_nm", "profile", "phase", "masses_kg", "foot", "replaces"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)


@given(st.dictionaries(KEYS, st.recursive(LEAVES, lambda one: st.lists(one, max_size=2) | st.dictionaries(KEYS, one))))
def test_any_structure_gives_a_device_or_a_clear_error(typed, content):
    with contextlib.suppress(BadInput):
        assert typed(yaml.safe_dump(content))


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_device_takes_a_side_and_is_stored_whole(name):
    left, right, both = (read_device(f"{side}:{name}") for side in ("left", "right", "both"))
    assert (left.sides, right.sides, both.symmetric) == (("left",), ("right",), True)
    assert left.worn_on("right") == right and left.worn_on("both") == both
    assert read_device(name) in (right, both)
    assert device_from_dict(left.to_dict()) == left


def test_a_brace_on_the_sound_leg_is_warned_of_and_a_title_names_it():
    wrong, right = (
        Body(weak={"left_dorsiflexors": 0.05}, device=read_device(f"{side}ankle-foot-orthosis"))
        for side in ("", "left:")
    )
    assert "on the right, but the impaired side is the left" in device_cautions(wrong)[0]
    assert not device_cautions(right)
    assert (
        conditions_in_a_title(right) == ": left dorsiflexors at 5 % strength, Ankle-foot orthosis on the left (0.35 kg)"
    )
    assert device_cautions(Body(prosthesis="left:transfemoral", device=read_device("powered-knee-ankle")))

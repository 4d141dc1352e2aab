import contextlib

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gait_analysis.errors import BadInput
from gait_sim.body import Body
from gait_sim.body.in_words import conditions_in_a_title, device_cautions
from gait_sim.body.prosthesis import joint_springs
from gait_sim.device import DeviceJoint, Motor, read_device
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
        ("format_version: 3\nbattery: 1", "format_version 3 needs a newer"),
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


def test_a_strap_is_in_series_with_a_spring_and_is_stored(tmp_path):
    text = "format_version: 2\njoints: {right_ankle: {stiffness_nm_rad: 100, strap_nm_rad: 300}}"
    (tmp_path / "orthosis.yaml").write_text(text)
    body = Body(device=read_device(tmp_path / "orthosis.yaml"))
    assert joint_springs(body)["right_ankle_dorsiflexion"].stiffness == pytest.approx(1 / (1 / 100 + 1 / 300))
    assert Body.from_dict(body.to_dict()) == body
    (tmp_path / "orthosis.yaml").write_text(text.replace("300", "0"))
    with pytest.raises(BadInput, match=r"joints\.right_ankle: strap_nm_rad"):
        read_device(tmp_path / "orthosis.yaml")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_motor_winds_its_strap_up_at_its_top_speed_and_then_at_its_power(sign):
    """On a joint at rest the torque first rises by stiffness times speed, and later the strap's energy by the power."""
    joint, torques = DeviceJoint(motor=Motor((-80, 80), speed_rad_s=2, power_w=40), strap_nm_rad=100), [0.0]
    for _ in range(900):
        torques.append(joint.deliverable(sign * 80, 0.0, torques[-1], 0.001))
    assert torques[50] == pytest.approx(sign * 100 * 2 * 0.05)
    assert (torques[500] ** 2 - torques[200] ** 2) / (2 * 100) == pytest.approx(40 * 0.3, rel=0.01)
    assert torques[-1] == sign * 80

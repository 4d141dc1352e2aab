import pytest

from gait_analysis.core.phases import Phases, Pose

pytest.importorskip("rclpy")
from rclpy.serialization import deserialize_message, serialize_message

from gait_analysis.nodes.gait_state import from_state_message, to_state_message

CLIMBING = Phases(
    {"right": (0.25, 0.8)},
    "the wearer climbs stairs",
    {"left": 0.0, "right": 0.9},
    Pose(3.0, 1.0, -2.0, 0.3, 0.1, 0.5),
    0.4,
    "left",
    "stairs_up",
    0.97,
    {"right_knee_flexion": -0.9},
)


def test_the_whole_state_survives_the_wire():
    message = to_state_message(3.5, CLIMBING)
    t, phases = from_state_message(deserialize_message(serialize_message(message), type(message)))
    assert (t, phases, vars(phases)) == (3.5, CLIMBING, vars(CLIMBING))
    assert (phases["right"], phases.confidence["right"]) == ((0.25, 0.0), 0.0)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [("format_version", "2", "format_version 1"), ("right_rate", "fast", "text in place"), ("pose_x", None, "pose_x")],
)
def test_a_damaged_message_holds_and_names_the_cause(key, text, cause):
    message = to_state_message(0.0, CLIMBING)
    (pair,) = (pair for pair in message.status[0].values if pair.key == key)
    pair.key, pair.value = (key, text) if text else ("other", "")
    phases = from_state_message(message)[1]
    assert not phases
    assert cause in phases.problem

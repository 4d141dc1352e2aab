import numpy as np
import pytest

from gait_analysis.errors import BadInput
from gait_analysis.recording.bag_writer import BagWriter
from gait_analysis.recording.device_samples import read_device_samples

KNEE = "right_knee_flexion"


def test_a_table_gives_each_sensor_without_its_empty_cells(tmp_path):
    (tmp_path / "device.csv").write_text(f"t;{KNEE};Right_load;left_switch;note\n0,01;0,5;;1;7\n0,00;0,4;650,5;0;7\n")
    assert read_device_samples(tmp_path) == {
        KNEE: [(0.0, (0.4, None)), (0.01, (0.5, None))],
        "right_load": [(0.0, 650.5)],
        "left_switch": [(0.0, False), (0.01, True)],
    }
    (tmp_path / "device.csv").write_text(f"time,{KNEE}\n0,1\n1,1\n")
    with pytest.raises(BadInput, match="'t'"):
        read_device_samples(tmp_path)


def test_a_bag_gives_the_device_s_topics_by_their_stamps_even_with_padding(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    types = bag.types.types
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](3, 500_000_000), "")
    joints = types["sensor_msgs/msg/JointState"](header, [KNEE, "winch"], np.array([0.5, 9]), np.ones(2), np.zeros(0))
    for topic, message in (
        ("/a/device/joint_states", joints),
        ("/a/device/left/contact", types["std_msgs/msg/Bool"](True)),
    ):
        bag.add_topic(topic, message.__msgtype__)
        bag.write(topic, 10**12, bytes(bag.types.serialize_cdr(message, message.__msgtype__)) + bytes(4))
    bag.close()
    assert read_device_samples(bag.path) == {KNEE: [(3.5, (0.5, 1.0))], "left_switch": [(3.5, True)]}
